"""When to solve: once a burst of inputs has ended, and again after a failure. Between solves, the queue looks ahead."""

import math
from collections.abc import Callable
from functools import partial
from time import monotonic

import structlog

from daemon.planning.job import Job, Solved
from daemon.ports import Worker
from daemon.publishing.alerts import Alerts
from daemon.scheduler.background import Background
from daemon.scheduler.errands import Errands, Post
from daemon.yard import Yard
from solver.dispatch.lookahead import LOOK_EVERY_MIN, look_ahead
from solver.dispatch.situation import Decisions

log = structlog.get_logger()

LONGEST_RETRY_S = 60
LEISURE_S = 1.5
"""Of quiet, before the second worker starts."""
LOOK_S = 5.0
"""A look ahead takes a second on the largest day. Past this and the grace, it counts as hung."""


class Scheduler:
    """`post` hands a call back to the thread that owns the yard. The second worker does what nobody waits for."""

    def __init__(
        self,
        yard: Yard,
        alerts: Alerts,
        workers: tuple[Worker, Worker],
        post: Post,
        speed: float,
        steady: Callable[[], float] = monotonic,
    ) -> None:
        self._yard, self._alerts, self._speed, self._steady = yard, alerts, speed, steady
        self._errands, spare = (Errands(worker, post, yard, steady) for worker in workers)
        self.background = Background(yard, spare, speed)
        self.solves = self.failures = 0
        self.owed_since = math.inf
        """When the oldest cause that no solve has answered came."""
        self._first_at = self._last_at = self._retry_at = 0.0
        self._waiting, self._failures_in_a_row = False, 0
        self._looked_in: int | None = None
        self._looked_at_danger = False

    def heard(self) -> None:
        """An input has come. Even one that changes nothing belongs to its burst."""
        self._last_at = self._steady()

    def step(self, *, more_is_coming: bool = False) -> float:
        """Start what is due. Returns the seconds until something next may be.

        While inputs wait to be taken, their burst has not ended, however long the last of them took.
        """
        yard, now = self._yard, self._steady()
        if yard.wants_solve and not self._waiting:
            self._waiting, self._first_at, self.owed_since = True, now, min(self.owed_since, now)
        elif self._waiting and not yard.state.marks.pending:  # A preview's plan has answered it.
            self._waiting, self.owed_since = False, math.inf
        if self._errands.busy:
            return math.inf
        if not self._waiting:
            self._look_ahead()
            if now > self._last_at + LEISURE_S:
                self.background.step()
            return math.inf
        quiet_at = math.inf if more_is_coming else self._last_at + yard.policy.quiet_s
        due = max(self._retry_at, min(quiet_at, self._first_at + yard.policy.longest_wait_s))
        if now < due:
            return due - now
        self._waiting = False
        self._errands.solve(yard.job(self._speed), self._solved)
        return math.inf

    def _solved(self, job: Job, solve_s: float, result: Solved | Exception) -> None:
        yard, old = self._yard, self._yard.state.revision
        if isinstance(result, Exception):
            self._failed(result)
            return
        self.solves, self._failures_in_a_row, self._looked_in = self.solves + 1, 0, None
        self._alerts.clear("solver_failed")
        yard.adopt(job, result.plan, solve_s, result.crews)
        self.owed_since = self._first_at if self._waiting else math.inf
        if yard.state.revision is old:
            log.info("plan unchanged", revision=old.number, causes=[cause.code for cause in job.causes])
        self.background.follow_up(job, old)

    def _failed(self, error: Exception) -> None:
        self.failures, self._failures_in_a_row = self.failures + 1, self._failures_in_a_row + 1
        self._retry_at = self._steady() + min(LONGEST_RETRY_S, 2 ** (self._failures_in_a_row - 1))
        log.error("solve failed", error=str(error), detail="".join(getattr(error, "__notes__", ())))
        self._alerts.fault("solver_failed", error=str(error))
        self._yard.fall_back()

    def _look_ahead(self) -> None:
        """Once a period, and once more in it if a box comes into danger: a call-in cannot wait for the next."""
        period, in_danger = self._yard.now() // LOOK_EVERY_MIN, bool(self._yard.state.revision.endangered)
        if period != self._looked_in or (in_danger and not self._looked_at_danger):
            self._looked_in, self._looked_at_danger = period, in_danger
            if situation := self._yard.situation():
                self._errands.run(partial(look_ahead, situation), LOOK_S, self._looked)

    def _looked(self, result: Decisions | Exception) -> None:
        if isinstance(result, Exception):
            log.warning("look ahead failed", error=str(result))
        else:
            self._yard.follow(result)
