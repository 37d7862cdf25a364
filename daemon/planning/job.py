"""One solve, as it is handed to a worker."""

from dataclasses import dataclass, replace
from typing import NamedTuple

from daemon.state import Remark
from solver.dispatch.booking import SOLVE_SHARE, book, solved_for_queue
from solver.dispatch.times import Times
from solver.options import Options
from solver.plan import Crew, Plan
from solver.problem import Problem
from solver.solve import solve

PINNING = "pinned", "pinned_truck", "pinned_time", "unpinned"
"""The causes of a pin, and of its end."""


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
        if problem.site.dispatch != "queue":
            return Solved(solve(problem, self.options))
        if self._keeps_crews():
            limit_s = self.options.time_limit_s
            options = replace(self.options, time_limit_s=limit_s and SOLVE_SHARE * limit_s)
            return Solved(solved_for_queue(problem, options))
        return Solved(*book(problem, self.options, Times(problem.site.zone)))

    def _keeps_crews(self) -> bool:
        """A pin changes no crew once its day has begun, so it need not wait for one to be sized."""
        begun, days = {duty.day for duty in self.problem.on_duty}, {trip.id: trip.day for trip in self.problem.standing}
        return bool(self.causes) and all(
            cause.code in PINNING and days.get(str(cause.facts["trip"]), min(begun, default=None)) in begun
            for cause in self.causes
        )
