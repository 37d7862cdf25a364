"""The default solver: it runs the stages, one aim after the other.

docs/solver.md describes the stages, the bounds and when the search stops.
"""
