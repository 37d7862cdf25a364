"""The one way in to the solvers."""

from solver.check import verify
from solver.model.standing import with_lawful_pins
from solver.options import Listener, Options
from solver.paper.colony import solve_by_paper
from solver.plan import Plan
from solver.problem import Problem
from solver.search.run import solve_by_colony


def solve(problem: Problem, options: Options | None = None, listener: Listener | None = None) -> Plan:
    """A plan that has passed the checker. The traditional mode keeps no appointments, and is not checked."""
    options, problem = options or Options(), with_lawful_pins(problem)
    plan = (solve_by_colony if options.solver == "colony" else solve_by_paper)(problem, options, listener)
    if options.solver != "traditional":
        verify(problem, plan)
    return plan
