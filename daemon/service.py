"""The daemon: the loop, with a broker, a board, previews, and people to notify."""

from collections.abc import Callable, Sequence
from functools import partial
from time import monotonic
from typing import NamedTuple

from daemon.desk.dry_run import RawInput
from daemon.desk.previews import Previews, Refusal
from daemon.inputs import Input, Item
from daemon.intake import limits
from daemon.loop import Loop
from daemon.payloads import ReceiptPayload
from daemon.policy import Policy
from daemon.ports import Broker, Screen, Store, Worker
from daemon.publishing.answers import Answers
from daemon.publishing.publisher import Publisher
from daemon.reception import over_the_limit
from daemon.scheduler.announcing import Announcer
from daemon.scheduler.notifying import Notifier
from daemon.scheduler.workers import WorkerClient
from daemon.state.wording import sentence, shown
from daemon.yard import Yard
from solver.problem import Site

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


class Service(Loop):
    def __init__(
        self,
        yard: Yard,
        store: Store,
        broker: Broker,
        screen: Screen,
        workers: tuple[Worker, Worker | None, Worker],
        speed: float,
    ) -> None:
        """The workers are for solves, for what nobody waits for, and for previews."""
        super().__init__(yard, store, workers[:2], speed)
        self.publisher = Publisher(broker, screen, yard.state.revision)
        previewer = WorkerClient(workers[2], self.post, yard, monotonic)
        self.previews = Previews(yard, previewer, store.first_seen, self.scheduler.background.follow_up)
        self.notifier = Notifier(yard, self.alerts, self.post)
        self._announcer = Announcer(yard, self.alerts, self.publisher, self.scheduler.background)
        self._answers = Answers(broker)
        self.receipts, self.when_stored = self._answers.receipts, self._answers.when_stored
        self.turned_at = monotonic()
        self._allowance = limits.Allowance()
        self._running = True

    def run(self) -> None:
        wait_s = 0.0
        while self._running:
            wait_s = self.turn(wait_s)

    def turn(self, wait_s: float) -> float:
        wait_s = super().turn(wait_s)
        self._carry_out(self.notifier.step)
        self.turned_at = monotonic()
        return wait_s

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

    def clock_stepped(self, doubted_min: int) -> None:
        """The server's clock was set. A large step is in doubt for a while, and the yard's time runs on without it."""
        self.alerts.clear("clock_jumped")
        if doubted_min:
            self.alerts.fault("clock_jumped", minutes=doubted_min)

    def receive(self, message: Message) -> None:
        if self._answers.held >= ANSWERS_HELD and "store_failed" in self.alerts.faults:
            return
        items = message.items() or [Item(message.payload, message.read)]
        for item in items:
            if self._allowance.admits(message.source, len(item.payload), monotonic()):
                receipt = self.take(message.topic, item.payload, item.read)
            else:
                receipt = over_the_limit(message.topic, item.read)
            if item.index is not None:
                receipt["index"] = item.index
            self._answers.hold(receipt, message.acknowledge if item is items[-1] else lambda: None)
            if message.answered:
                self.when_stored(partial(message.answered, receipt))

    def pass_over(self, acknowledge: Callable[[], None]) -> None:
        """A message that is not for this yard. Acknowledgements keep their order, so it waits for earlier inputs."""
        if self._answers.held:
            self.when_stored(acknowledge)
        else:
            acknowledge()

    def confirm(self, preview: str, done: Callable[[list[ReceiptPayload] | Refusal], None]) -> None:
        """Takes the inputs of a preview. `done` gets their receipts once they are stored, or why none was taken."""
        receipts: list[ReceiptPayload] = []

        def receive(inputs: Sequence[RawInput]) -> None:
            for topic, payload, read in inputs:
                self.receive(Message(topic, "/board", payload, read, lambda: None, answered=receipts.append))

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
        self.yard.notes.resume_session(self.yard.now(), was_kept=was_kept, is_secret=is_secret)
        self._watch_session(connected=True)

    def found(self, topic: str, payload: bytes) -> None:
        self._announcer.found(topic, payload)

    def denied(self, topic: str, error: str) -> None:
        self._announcer.denied(topic, error)

    def _each_minute(self) -> None:
        super()._each_minute()
        self._watch_session(connected=self.publisher.connected)

    def _watch_session(self, *, connected: bool) -> None:
        if lost := self.yard.notes.watch_session(self.yard.now(), connected=connected):
            since, until = (shown(self.yard.site, minute) for minute in lost)
            self.alerts.fault("session_lost", since=since, until=until)
        else:
            self.alerts.clear("session_lost")

    def _start_what_is_due(self) -> float:
        self._carry_out(self.previews.step)
        return super()._start_what_is_due()

    def _conclude(self) -> None:
        super()._conclude()
        self._carry_out(self._announcer.raise_alerts)

    def _publish(self) -> None:
        self._answers.give()
        if self.guard.attempt("publish_failed", self._announcer.publish):
            self._dirty = self._announcer.note_alerts()
        super()._publish()
