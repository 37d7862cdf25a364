"""The loop that runs a yard. The daemon, its previews, simulations and the demo all run this one.

One thread owns the state, and other threads only post calls to it. Each turn does what the clock has made due, takes
what has been posted, commits, publishes, and starts the solves that are owed.
"""

import math
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from queue import Empty, SimpleQueue
from time import monotonic

from daemon.clock import HeldClock
from daemon.faults import Guard
from daemon.inputs import Input, Seconds
from daemon.payloads import ReceiptPayload
from daemon.planning.job import Job
from daemon.ports import Store, StoreFailed, Worker
from daemon.publishing.alerts import Alerts
from daemon.reception import Reception
from daemon.scheduler.debouncing import RevisionDebouncer
from daemon.scheduler.solves import Scheduler
from daemon.scheduler.workers import Solve, WorkerClient
from daemon.state.journal import Journal
from daemon.yard import Yard
from solver.dispatch.lookahead import LOOK_EVERY_MIN
from solver.problem import Minute

TURN_S = 0.25
"""The longest wait for something to do, and the longest that posted calls may put a commit off."""
RETRY_S = 1.0


class Loop:
    def __init__(
        self,
        yard: Yard,
        store: Store,
        workers: tuple[Worker, Worker | None],
        speed: float = 0,
        solve: Solve = Job.solved,
    ) -> None:
        """The first worker solves. Without the second, nothing is done that no input has asked for."""
        self.yard, self._store, self._speed = yard, store, speed
        self._inbox: SimpleQueue[Callable[[], None]] = SimpleQueue()
        self.post = self._inbox.put
        """Safe from any thread and from a signal handler. The other methods that change anything are not."""
        self.alerts = Alerts(yard.site)
        yard.faults = self.alerts.faults
        self.guard = Guard(yard, self.alerts)
        self.reception = Reception(yard, store.first_seen, self.guard)
        solver = WorkerClient(workers[0], self.post, yard, monotonic, solve)
        spare = WorkerClient(workers[1], self.post, yard, monotonic, solve) if workers[1] else None
        self.scheduler = Scheduler(yard, self.alerts, self.guard, solver, spare, speed)
        self.works_unasked = True
        """If not, solves and revisions start only in `advance`, so real time has no part in what they yield."""
        self._debouncer = RevisionDebouncer()
        self._targets: deque[tuple[Seconds, Callable[[Seconds], None]]] = deque()
        self._ticked_in: Minute | None = None
        self._dirty, self._retry_at = True, 0.0

    def take(self, topic: str, payload: bytes, read: Callable[[], Input]) -> ReceiptPayload:
        """Takes one input. Its receipt may go out after the next commit."""
        version = self.yard.version
        receipt = self.reception.receive(topic, payload, read)
        self._dirty = True
        self._debouncer.heard()
        if not self.yard.answers_reports_itself or self.yard.version != version:  # A queue's events never pause.
            self.scheduler.heard()
        return receipt

    def advance(self, to: Seconds, done: Callable[[Seconds], None]) -> None:
        """Moves a held clock on, a minute at a time. It finishes all that is due in each, and then calls `done`.

        While the store fails, the clock stays where it is, and `done` is called at once.
        """
        self._targets.append((to, done))

    def step_to(self, to: Seconds) -> None:
        """`advance`, for a caller that is the loop's own thread."""
        reached: list[Seconds] = []
        self.advance(to, reached.append)
        self._dirty, wait_s = True, 0.0
        while not reached:
            wait_s = self.turn(wait_s)

    def settle(self) -> None:
        """Finishes all that is due now."""
        self.step_to(self.yard.clock())

    def keep_time(self) -> None:
        """Do what the clock has made due, also if that has been done in this minute."""
        self._ticked_in = None
        self._tick()

    def turn(self, wait_s: float) -> float:
        """Waits at most so long for a posted call. Returns how long the next turn may wait."""
        self._take_posts(wait_s)
        self._conclude()
        if "store_failed" in self.alerts.faults:
            while self._targets:
                self._targets.popleft()[1](self.yard.clock())
            return TURN_S
        wait_s = self._start_what_is_due()
        if self._targets and self._is_settled():
            self._move_the_clock()
            return 0.0
        to_next_minute_s = (60 - self.yard.clock() % 60) / self._speed if self._speed else math.inf
        return 0.0 if self._dirty else min(TURN_S, wait_s, to_next_minute_s)

    def _is_settled(self) -> bool:
        return self._inbox.empty() and not self._dirty and not self.scheduler.is_busy

    def _move_the_clock(self) -> None:
        clock, (to, done) = self.yard.clock, self._targets[0]
        if isinstance(clock, HeldClock) and clock.seconds < to:
            clock.seconds = min(to, 60.0 * (self.yard.now() + 1))
        else:
            self._targets.popleft()
            done(clock())

    def _take_posts(self, wait_s: float) -> None:
        try:
            call = self._inbox.get(timeout=wait_s) if wait_s else self._inbox.get_nowait()
        except Empty:
            self._tick()
            return
        self._tick()
        self._dirty, until = True, monotonic() + TURN_S
        self._carry_out(call)
        with suppress(Empty):
            while monotonic() < until:
                self._carry_out(self._inbox.get_nowait())

    def _carry_out(self, call: Callable[[], None]) -> None:
        try:
            call()
        except Exception as error:
            self.guard.lost(error, "work_failed", "work_failed", {})

    def _tick(self) -> None:
        if self.yard.now() == self._ticked_in:
            return
        now = self.yard.mark_time()
        if self.guard.attempt("tick_failed", self._each_minute):
            self._ticked_in, self._dirty = now, True

    def _each_minute(self) -> None:
        self.yard.tick()

    def _start_what_is_due(self) -> float:
        """Returns the seconds until something next may be. On the way to a target, nothing waits for quiet."""
        hurries = bool(self._targets)
        if not (hurries or self.works_unasked):
            return math.inf
        wait_s = self.scheduler.step(more_is_coming=not self._inbox.empty(), hurries=hurries)
        if not self.yard.wants_revision:
            return wait_s
        self._debouncer.owed()
        has_news = bool(self.yard.state.marks.unpublished)
        if hurries and not has_news and self._can_put_off_a_forecast():
            return wait_s
        if not hurries and (pause_s := self._debouncer.wait_s(has_news=has_news)):
            return min(wait_s, pause_s)
        with self._debouncer.revising():
            is_revised = self.guard.attempt("revision_failed", self.yard.revise)
            self._dirty |= is_revised
            self._conclude()
        if is_revised and hurries:  # The revision may have made a solve or a look ahead due.
            return self._start_what_is_due()
        return wait_s

    def _can_put_off_a_forecast(self) -> bool:
        """On the way to a target, nobody reads the forecasts in between. The daemon itself does for a look ahead."""
        return self.yard.clock() < self._targets[0][0] and bool(self.yard.now() % LOOK_EVERY_MIN)

    def _conclude(self) -> None:
        """While the store fails nothing can be published, so no instruction is made: it would count as followed."""
        if self._dirty and "store_failed" not in self.alerts.faults:
            self.guard.attempt("dispatch_failed", self.yard.dispatch)
        if self._dirty and monotonic() >= self._retry_at and self._commit():
            self._dirty = False
            self._publish()

    def _commit(self) -> bool:
        try:
            self._store.commit(self.yard.state, self.yard.journal)
        except Exception as error:
            if not isinstance(error, StoreFailed) and "store_failed" not in self.alerts.faults:
                self.guard.note(error, "store_failed")
            self._retry_at = monotonic() + RETRY_S
            self.alerts.fault("store_failed", error=str(error))
            return False
        self.alerts.clear("store_failed")
        return True

    def _publish(self) -> None:
        """The state is on disk. A loop without readers has nothing to tell."""
        self.yard.journal, self.yard.notices = Journal(), []
