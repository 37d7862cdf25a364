"""When to solve: once a burst of inputs has ended, and again after a failure. Between solves, the queue looks ahead."""

import math
from collections.abc import Callable
from functools import partial
from time import monotonic

import structlog

from daemon.faults import Guard
from daemon.planning.job import Job, Solved
from daemon.publishing.alerts import Alerts
from daemon.scheduler.background import Background
from daemon.scheduler.workers import WorkerClient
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
    """The `spare` worker does what nobody waits for. Without one, the queue does not look ahead either."""

    def __init__(
        self,
        yard: Yard,
        alerts: Alerts,
        guard: Guard,
        worker: WorkerClient,
        spare: WorkerClient | None,
        speed: float,
        steady: Callable[[], float] = monotonic,
    ) -> None:
        self._yard, self._alerts, self._guard, self._speed, self._steady = yard, alerts, guard, speed, steady
        self._worker, self._spare = worker, spare
        self.background = Background(yard, speed)
        self.advises_in_haste = False
        """Advice changes no plan, so a loop that always hurries can still have it worked out."""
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

    @property
    def is_busy(self) -> bool:
        """Whether work is under way that may change the plan."""
        return self._worker.busy or self.background.is_looking

    def step(self, *, more_is_coming: bool = False, hurries: bool = False) -> float:
        """Start what is due. Returns the seconds until something next may be.

        While inputs wait to be taken, their burst has not ended, however long the last of them took. A loop that
        `hurries` waits for no quiet, and has no leisure.
        """
        yard, now = self._yard, self._steady()
        if yard.wants_solve and not self._waiting:
            self._waiting, self._first_at, self.owed_since = True, now, min(self.owed_since, now)
        elif self._waiting and not yard.state.marks.pending:  # A preview's plan has answered it.
            self._waiting, self.owed_since = False, math.inf
        if self._worker.busy:
            return math.inf
        if hurries:
            self._last_at = now
        if not self._waiting:
            self._guard.attempt("foresight_failed", partial(self._use_spare_time, hurries=hurries))
            return math.inf
        quiet_at = math.inf if more_is_coming else self._last_at + yard.policy.quiet_s
        due = max(self._retry_at, now if hurries else min(quiet_at, self._first_at + yard.policy.longest_wait_s))
        if now < due:
            return due - now
        self._waiting = False
        try:
            job = yard.job(self._speed)
        except Exception as error:
            self._failed(error)
        else:
            self._worker.solve(job, self._solved)
        return math.inf

    def _use_spare_time(self, *, hurries: bool) -> None:
        if not self._spare:
            return
        self._look_ahead()
        if hurries:
            self.background.look_again(self._worker)
            if self.advises_in_haste:
                self.background.advise(self._spare)
        elif self._steady() > self._last_at + LEISURE_S:
            self.background.step(self._spare)

    def _solved(self, job: Job, solve_s: float, result: Solved | Exception) -> None:
        yard, old = self._yard, self._yard.state.revision
        if isinstance(result, Exception):
            self._failed(result)
            return
        try:
            yard.adopt(job, result.plan, solve_s, result.crews)
        except Exception as error:
            self._failed(error)
            return
        self.solves, self._failures_in_a_row, self._looked_in = self.solves + 1, 0, None
        self._alerts.clear("solver_failed")
        self.owed_since = self._first_at if self._waiting else math.inf
        if yard.state.revision is old:
            log.info("plan unchanged", revision=old.number, causes=[cause.code for cause in job.causes])
        self.background.follow_up(job, old)

    def _failed(self, error: Exception) -> None:
        """In making the job, in solving it or in adopting its plan."""
        self._guard.note(error, "solve_failed")
        self.failures, self._failures_in_a_row = self.failures + 1, self._failures_in_a_row + 1
        self._retry_at = self._steady() + min(LONGEST_RETRY_S, 2 ** (self._failures_in_a_row - 1))
        self._alerts.fault("solver_failed", error=str(error) or type(error).__name__)
        self._yard.put_job_back()
        self._guard.attempt("revision_failed", self._yard.fall_back)

    def _look_ahead(self) -> None:
        """Once a period, and once more in it if a box comes into danger: a call-in cannot wait for the next."""
        period, in_danger = self._yard.now() // LOOK_EVERY_MIN, bool(self._yard.state.revision.endangered)
        if period != self._looked_in or (in_danger and not self._looked_at_danger):
            self._looked_in, self._looked_at_danger = period, in_danger
            if situation := self._yard.situation():
                self._worker.run(partial(look_ahead, situation), LOOK_S, self._looked)

    def _looked(self, result: Decisions | Exception) -> None:
        if isinstance(result, Exception):
            self._guard.note(result, "look_ahead_failed")
        else:
            self._yard.follow(result)
