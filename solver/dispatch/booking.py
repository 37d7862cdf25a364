"""The day before: book the slots, and size the crews."""

from solver.dispatch.crew import size_crews
from solver.dispatch.times import Times
from solver.options import Listener, Options
from solver.plan import Crew, Plan
from solver.problem import Problem
from solver.solve import solve


def book(
    problem: Problem, options: Options, times: Times, listener: Listener | None = None
) -> tuple[Plan, tuple[Crew, ...]]:
    plan = solve(problem, options, listener)
    return plan, size_crews(problem, plan, times, 2, options.seed)
