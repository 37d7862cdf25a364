"""What a hurried re-plan leaves for later: a second look at its plan, a stronger bound, and fresh advice."""

from dataclasses import replace
from functools import partial

import structlog

from daemon.planning.job import Job, Solved
from daemon.planning.salvage import short_of_trucks
from daemon.publishing.changes import differences
from daemon.scheduler.workers import WorkerClient
from daemon.state import Revision
from daemon.yard import Yard
from solver.explain import explain
from solver.plan import Explanation
from solver.search.bound import trucks_bound

log = structlog.get_logger()

LEISURE_LIMIT_S = 6.0
"""For the bound, and for the advice. Each is then in within ten seconds of the re-plan before it."""


class Background:
    def __init__(self, yard: Yard, speed: float) -> None:
        self._yard, self._speed = yard, speed
        self.is_looking = False
        self.advice: Explanation | None = None
        """For the standing plan. It is dropped when a re-plan changes that."""
        self._wants_second_look = False
        self._wants_advice = self._wants_bound = bool(yard.state.revision.plan.trips)

    def follow_up(self, job: Job, old: Revision) -> None:
        """A solve has been adopted. A hurried one may have missed a box, or a truck on a day that has not begun."""
        new = self._yard.state.revision
        changed = differences(old.booked_plan, new.booked_plan, set())
        if changed or (old.calls, old.slots) != (new.calls, new.slots):
            self.advice, self._wants_advice = None, True
        self._wants_bound = bool(job.problem.standing)
        if job.problem.standing and not job.problem.reconsider:
            later = any(trip.day > new.day for _, trip in changed if trip)
            unproven = later and new.trucks != new.plan.bounds.trucks
            lost, lost_before = (short_of_trucks(one.calls, one.booked_plan) for one in (new, old))
            self._wants_second_look |= unproven or lost > lost_before

    def look_again(self, worker: WorkerClient) -> None:
        if self._wants_second_look and not (worker.busy or self.is_looking):
            job = self._yard.job(self._speed, second_look=True)
            self._wants_second_look, self.is_looking = False, True
            worker.solve(job, self._looked)

    def step(self, worker: WorkerClient) -> None:
        yard, revision = self._yard, self._yard.state.revision
        if self.advice and not yard.policy.advice:
            self.advice, self._wants_advice = None, True
        if worker.busy:
            return
        if self._wants_second_look:
            self.look_again(worker)
        elif self._wants_bound and revision.trucks != revision.plan.bounds.trucks:
            self._wants_bound = False
            work = partial(trucks_bound, yard.problem(), revision.booked_plan, LEISURE_LIMIT_S)
            worker.run(work, LEISURE_LIMIT_S, partial(self._bounded, yard.version))
        else:
            self.advise(worker)

    def advise(self, worker: WorkerClient) -> None:
        yard, revision = self._yard, self._yard.state.revision
        if self._wants_advice and yard.policy.advice and not worker.busy:
            self._wants_advice = False
            problem = replace(yard.problem(), standing=())
            worker.run(partial(explain, problem, revision.booked_plan, LEISURE_LIMIT_S), LEISURE_LIMIT_S, self._advised)

    def _looked(self, job: Job, solve_s: float, result: Solved | Exception) -> None:
        yard, old = self._yard, self._yard.state.revision
        self.is_looking = False
        if isinstance(result, Exception):
            log.warning("second look failed", error=str(result))
        elif job.version != yard.version:
            self._wants_second_look = True
        else:
            yard.adopt_if_better(job, result.plan, solve_s, result.crews)
            self.follow_up(job, old)

    def _bounded(self, version: int, result: int | Exception) -> None:
        if isinstance(result, Exception):
            log.warning("bound failed", error=str(result))
        elif version == self._yard.version:
            self._yard.adopt_bound(result)

    def _advised(self, result: Explanation | Exception) -> None:
        if isinstance(result, Exception):
            log.warning("advice failed", error=str(result))
        elif not self._wants_advice:
            self.advice = result
