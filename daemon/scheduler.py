"""When to solve: once a burst of inputs has ended, again after a failure, and at leisure for advice."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from time import monotonic
from typing import TypeVar

import structlog

from daemon.planning.task import problem_at
from daemon.ports import Worker
from daemon.publishing.alerts import Alerts
from daemon.publishing.changes import differences
from daemon.state import Revision
from daemon.yard import Job, Yard
from solver.explain import explain
from solver.plan import Explanation, Plan
from solver.solve import solve

T = TypeVar("T")
log = structlog.get_logger()

LONGEST_RETRY_S = 60
LEISURE_S = 1.5
"""Of quiet, before the second worker starts."""
ADVICE_S = 6.0


class Planning:
    """`post` hands a call back to the thread that owns the yard. `spare` does the work that nobody waits for."""

    def __init__(
        self,
        yard: Yard,
        alerts: Alerts,
        workers: tuple[Worker, Worker],
        post: Callable[[Callable[[], None]], None],
        speed: float,
    ) -> None:
        self._yard, self._alerts, self._post, self._speed = yard, alerts, post, speed
        self._worker, self._spare = workers
        self.advice: tuple[Revision, Explanation] | None = None
        self.solves = self.failures = 0
        self.owed_since = math.inf
        """When the oldest cause that no solve has answered came."""
        self._first_at = self._last_at = self._retry_at = 0.0
        self._waiting, self._failures_in_a_row = False, 0
        self._solving = self._pondering = self._wants_second_look = False
        self._wants_advice = bool(yard.state.revision.plan.trips)

    def heard(self) -> None:
        """An input has come. Even one that changes nothing belongs to its burst."""
        self._last_at = monotonic()

    def step(self) -> float:
        """Start what is due. Returns the seconds until something next may be."""
        yard, now = self._yard, monotonic()
        if yard.wants_solve and not self._waiting:
            self._waiting, self._first_at, self.owed_since = True, now, min(self.owed_since, now)
        if self._solving:
            return math.inf
        if not self._waiting:
            if not self._pondering and now > self._last_at + LEISURE_S:
                self._ponder()
            return math.inf
        due = max(self._retry_at, min(self._last_at + yard.policy.quiet_s, self._first_at + yard.policy.longest_wait_s))
        if now < due:
            return due - now
        self._solving, self._waiting = True, False
        self._solve(self._worker, yard.job(self._speed), self._solved)
        return math.inf

    def _run(
        self, worker: Worker, work: Callable[[], T], seconds: float, then: Callable[[T | Exception], None]
    ) -> None:
        worker.run(work, seconds + self._yard.policy.grace_s, lambda result: self._post(partial(then, result)))

    def _solve(self, worker: Worker, job: Job, then: Callable[[Job, float, Plan | Exception], None]) -> None:
        seconds = self._yard.policy.seconds_for(job.options)
        self._run(worker, partial(solve, job.problem, job.options), seconds, partial(then, job, monotonic()))

    def _solved(self, job: Job, began: float, result: Plan | Exception) -> None:
        yard, old = self._yard, self._yard.state.revision
        self._solving = False
        if isinstance(result, Exception):
            self._failed(result)
            return
        self.solves, self._failures_in_a_row = self.solves + 1, 0
        self._alerts.clear("solver_failed")
        yard.adopt(job, result, monotonic() - began)
        self.owed_since = self._first_at if self._waiting else math.inf
        new = yard.state.revision
        if new is old:
            log.info("plan unchanged", revision=old.number, causes=[cause.code for cause in job.causes])
        changed = [now for _, now in differences(old.plan, new.plan, set()) if now]
        if changed or (old.calls, old.slots) != (new.calls, new.slots):
            self.advice, self._wants_advice = None, True
        if job.problem.standing and not job.problem.reconsider:
            unproven = new.plan.trucks != new.plan.bounds.trucks and any(trip.day > new.day for trip in changed)
            self._wants_second_look |= unproven or _short_of_trucks(new.plan) > _short_of_trucks(old.plan)

    def _failed(self, error: Exception) -> None:
        self.failures, self._failures_in_a_row = self.failures + 1, self._failures_in_a_row + 1
        self._retry_at = monotonic() + min(LONGEST_RETRY_S, 2 ** (self._failures_in_a_row - 1))
        log.error("solve failed", error=str(error), detail="".join(getattr(error, "__notes__", ())))
        self._alerts.fault("solver_failed", error=str(error))
        self._yard.fall_back()

    def _ponder(self) -> None:
        """A hurried re-plan may have missed a box, or a truck on a day that has not begun. Then comes the advice."""
        yard = self._yard
        if self._wants_second_look:
            self._pondering, self._wants_second_look = True, False
            self._solve(self._spare, yard.job(self._speed, second_look=True), self._looked)
        elif self._wants_advice and yard.policy.advice:
            self._pondering, self._wants_advice = True, False
            revision = yard.state.revision
            problem = replace(problem_at(yard.state, yard.site, yard.now()), standing=())
            work = partial(explain, problem, revision.plan, ADVICE_S)
            self._run(self._spare, work, ADVICE_S, partial(self._advised, revision))

    def _looked(self, job: Job, began: float, result: Plan | Exception) -> None:
        self._pondering = False
        if isinstance(result, Exception):
            log.warning("second look failed", error=str(result))
        elif job.version != self._yard.version:
            self._wants_second_look = True
        else:
            self._yard.adopt_if_better(job, result, monotonic() - began)

    def _advised(self, revision: Revision, result: Explanation | Exception) -> None:
        self._pondering = False
        if isinstance(result, Exception):
            log.warning("advice failed", error=str(result))
        elif not self._wants_advice:
            self.advice = revision, result


def _short_of_trucks(plan: Plan) -> int:
    return sum(row.boxes for row in plan.undelivered if row.reason == "fleet")
