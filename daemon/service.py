"""The daemon's one thread that owns the state. Other threads only post calls to it.

Each turn takes what has been posted, commits, and only then answers and publishes.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from queue import Empty, SimpleQueue
from time import monotonic
from typing import NamedTuple

import structlog

from daemon.desk.previews import Previews, Refusal
from daemon.desk.trial import Parcel
from daemon.inputs import Input, Item
from daemon.intake import limits
from daemon.payloads import ReceiptPayload
from daemon.policy import Policy
from daemon.ports import Broker, Screen, Store, StoreFailed, Worker
from daemon.publishing import session
from daemon.publishing.alerts import Alerts
from daemon.publishing.answers import Answers
from daemon.publishing.publisher import Publisher
from daemon.reception import Reception, over_the_limit
from daemon.scheduler.announcing import Announcer, log_revision
from daemon.scheduler.errands import Errands
from daemon.scheduler.gathering import Gathering
from daemon.scheduler.notifying import Notifier
from daemon.scheduler.solves import Scheduler
from daemon.state.journal import Journal
from daemon.state.wording import sentence
from daemon.yard import Yard
from solver.problem import Site

log = structlog.get_logger()

TURN_S = 0.25
"""The longest wait for something to do, and the longest that posted calls may put a commit off."""
RETRY_S = 1.0
ANSWERS_HELD = 2_000
"""While the store fails. The broker keeps those with QoS 1, so only a flood with QoS 0 gets that far."""
OUT_OF_DATE_S = 60.0
HARMLESS_FAULTS = ("clock_jumped", "too_large", "session_lost", "reload_refused", "notify_failed")
"""The daemon does its work in spite of them, and a restart would mend none."""


class Message(NamedTuple):
    topic: str
    """As on the broker."""
    source: str
    payload: bytes
    read: Callable[[], Input]
    acknowledge: Callable[[], None]
    items: Callable[[], Sequence[Item]] = tuple
    """The inputs in it, if it is a list of them."""
    answered: Callable[[ReceiptPayload], None] | None = None
    """Gets each receipt, once its input is stored."""


class Service:
    def __init__(
        self,
        yard: Yard,
        store: Store,
        broker: Broker,
        screen: Screen,
        workers: tuple[Worker, Worker, Worker],
        speed: float,
    ) -> None:
        """The workers are for solves, for what nobody waits for, and for previews."""
        self.yard, self._store, self._broker = yard, store, broker
        self._inbox: SimpleQueue[Callable[[], None]] = SimpleQueue()
        self.post = self._inbox.put
        """Safe from any thread and from a signal handler. The other methods that change anything are not."""
        self.alerts = Alerts(yard.site)
        self.publisher = Publisher(broker, screen, yard.state.revision)
        self._gathering = Gathering()
        self.scheduler = Scheduler(yard, self.alerts, workers[:2], self.post, speed)
        errands = Errands(workers[2], self.post, yard, monotonic)
        self.previews = Previews(yard, errands, store.first_seen, self.scheduler.background.follow_up)
        self.notifier = Notifier(yard, self.alerts, self.post)
        yard.faults = self.alerts.faults
        self._announcer = Announcer(yard, self.alerts, self.publisher, self.scheduler.background)
        self._answers = Answers(broker)
        self.receipts, self.when_stored = self._answers.receipts, self._answers.when_stored
        self.turned_at = monotonic()
        self._reception = Reception(yard, store.first_seen)
        self._allowance = limits.Allowance()
        self._running, self._dirty = True, True
        self._retry_at = 0.0

    def run(self) -> None:
        self.keep_time()
        wait_s = 0.0
        while self._running:
            self._take_posts(wait_s)
            self._conclude()
            self.notifier.step()
            wait_s = TURN_S if "store_failed" in self.alerts.faults else min(TURN_S, self._start_what_is_due())
            self.turned_at = monotonic()

    def stop(self) -> None:
        self._running = False

    def complaints(self) -> list[str]:
        """Why the daemon is not healthy. Safe from any thread."""
        found = [sentence(fault) for fault in self.alerts.faults.copy().values() if fault.code not in HARMLESS_FAULTS]
        if not self.publisher.connected:
            found.append("The broker is not connected")
        if monotonic() - min(self.scheduler.owed_since, self.turned_at) > OUT_OF_DATE_S:
            found.append("The plan is out of date")
        return found

    def keep_time(self) -> None:
        """Do all that the clock has made due. Each part runs once, however often it is called."""
        self.yard.close_day()
        self.yard.plan_next_day()
        self.each_minute()

    def each_minute(self) -> None:
        self.yard.call_up()
        self.yard.watch_waiting_boxes()
        session.watch(self.yard.state, self.alerts, self.yard.now(), connected=self.publisher.connected)

    def clock_stepped(self, doubted_min: int) -> None:
        """The server's clock was set. A large step is in doubt for a while, and the yard's time runs on without it."""
        self.alerts.clear("clock_jumped")
        if doubted_min:
            self.alerts.fault("clock_jumped", minutes=doubted_min)
        self.keep_time()

    def receive(self, message: Message) -> None:
        if self._answers.held >= ANSWERS_HELD and "store_failed" in self.alerts.faults:
            return
        version = self.yard.version
        items = message.items() or [Item(message.payload, message.read)]
        for item in items:
            if self._allowance.admits(message.source, len(item.payload), monotonic()):
                receipt = self._reception.receive(message.topic, item.payload, item.read)
            else:
                receipt = over_the_limit(message.topic, item.read)
            if item.index is not None:
                receipt["index"] = item.index
            self._answers.hold(receipt, message.acknowledge if item is items[-1] else lambda: None)
            if message.answered:
                self.when_stored(partial(message.answered, receipt))
        self._gathering.heard()
        if self.yard.site.dispatch == "roster" or self.yard.version != version:  # A queue's events never pause.
            self.scheduler.heard()

    def pass_over(self, acknowledge: Callable[[], None]) -> None:
        """A message that is not for this yard. Acknowledgements keep their order, so it waits for earlier inputs."""
        if self._answers.held:
            self.when_stored(acknowledge)
        else:
            acknowledge()

    def confirm(self, preview: str, done: Callable[[list[ReceiptPayload] | Refusal], None]) -> None:
        """Takes the inputs of a preview. `done` gets their receipts once they are stored, or why none was taken."""
        receipts: list[ReceiptPayload] = []

        def receive(parcels: Sequence[Parcel]) -> None:
            for topic, payload, read in parcels:
                self.receive(Message(topic, "/board", payload, read, lambda: None, answered=receipts.append))
            self._reception.finish()

        if refusal := self.previews.confirm(preview, receive):
            done(refusal)
        else:
            self.when_stored(lambda: done(receipts))

    def reconfigure(self, site: Site, policy: Policy) -> None:
        self.yard.reconfigure(site, policy)
        self.keep_time()

    def set_connected(self, connected: bool) -> None:
        """What a lost connection could not acknowledge, the broker delivers again."""
        if not connected and "store_failed" in self.alerts.faults:
            self._answers.drop()
        self.publisher.set_connected(connected)

    def resumed(self, *, was_kept: bool, is_secret: bool) -> None:
        """The link is subscribed again, in the session that the broker kept or in a new one."""
        session.note_resumed(self.yard.state, self.yard.now(), was_kept=was_kept, is_secret=is_secret)
        session.watch(self.yard.state, self.alerts, self.yard.now(), connected=True)

    def found(self, topic: str, payload: bytes) -> None:
        self._announcer.found(topic, payload)

    def denied(self, topic: str, error: str) -> None:
        self._announcer.denied(topic, error)

    def _take_posts(self, wait_s: float) -> None:
        with suppress(Empty):
            call = self._inbox.get(timeout=wait_s)
            self._dirty, until = True, monotonic() + TURN_S
            call()
            while monotonic() < until:
                self._inbox.get_nowait()()

    def _start_what_is_due(self) -> float:
        """Returns the seconds until something next may be."""
        self.previews.step()
        wait_s = self.scheduler.step(more_is_coming=not self._inbox.empty())
        if not self.yard.wants_revision:
            return wait_s
        self._gathering.owed()
        if gather_s := self._gathering.wait_s(has_news=bool(self.yard.state.marks.unpublished)):
            return min(wait_s, gather_s)
        with self._gathering.revising():
            self._guarded(self.yard.revise)
            self._dirty = True
            self._conclude()
        return wait_s

    def _guarded(self, step: Callable[[], None]) -> None:
        """A fault in the queue must not end the daemon: it would meet the same state again after each restart."""
        try:
            step()
        except Exception as error:
            if "dispatch_failed" not in self.alerts.faults:
                log.exception("dispatch failed")
            self.alerts.fault("dispatch_failed", error=type(error).__name__)
        else:
            if step == self.yard.revise:
                self.alerts.clear("dispatch_failed")

    def _conclude(self) -> None:
        """While the store fails nothing can be published, so no instruction is made: it would count as followed."""
        yard = self.yard
        if self._dirty and "store_failed" not in self.alerts.faults:
            self._guarded(yard.dispatch)
        if self._dirty and monotonic() >= self._retry_at and self._commit():
            self._answers.give()
            self._announcer.publish()
            self._dirty = self._announcer.forget_acknowledgements()
        self._announcer.raise_alerts()

    def _commit(self) -> bool:
        yard = self.yard
        self._reception.finish()
        try:
            self._store.commit(yard.state, yard.journal)
        except StoreFailed as error:
            self._retry_at = monotonic() + RETRY_S
            self.alerts.fault("store_failed", error=str(error))
            return False
        self.alerts.clear("store_failed")
        for revision in yard.journal.revisions:
            log_revision(revision)
        yard.journal = Journal()
        return True
