"""The problem, the plan and the ways to solve and check it. No I/O.

docs/model.md has the rules and the yard's words. docs/solver.md has the method and the solver's words.
"""
