"""One solve, as it is handed to a worker."""

from dataclasses import dataclass
from typing import NamedTuple

from daemon.state import Remark
from solver.dispatch.booking import book
from solver.dispatch.times import Times
from solver.options import Options
from solver.plan import Crew, Plan
from solver.problem import Problem
from solver.solve import solve


class Solved(NamedTuple):
    plan: Plan
    crews: tuple[Crew, ...] = ()


@dataclass(frozen=True, slots=True)
class Job:
    problem: Problem
    """With the times as learned."""
    options: Options
    causes: tuple[Remark, ...]
    version: int
    last_input: int

    def solved(self) -> Solved:
        problem = self.problem
        if problem.site.dispatch == "queue":
            return Solved(*book(problem, self.options, Times(problem.site.zone)))
        return Solved(solve(problem, self.options))
