"""Receipts, acknowledgements and other answers, held until what they answer is on disk."""

from collections import Counter
from collections.abc import Callable

import structlog

from daemon.payloads import ReceiptPayload
from daemon.ports import Broker
from daemon.publishing.topics import encode

log = structlog.get_logger()


class Answers:
    def __init__(self, broker: Broker) -> None:
        self._broker = broker
        self.receipts: Counter[str] = Counter()
        """How many have been given, by status."""
        self._held: list[tuple[ReceiptPayload, Callable[[], None]]] = []
        self._once_stored: list[Callable[[], None]] = []

    @property
    def held(self) -> int:
        return len(self._held)

    def hold(self, receipt: ReceiptPayload, acknowledge: Callable[[], None]) -> None:
        self._held.append((receipt, acknowledge))

    def when_stored(self, call: Callable[[], None]) -> None:
        """Make the call once the state, as it is now, is on disk."""
        self._once_stored.append(call)

    def drop(self) -> None:
        self._held = []

    def give(self) -> None:
        """The receipt goes before the acknowledgement: if it is lost, the broker delivers the input again."""
        for receipt, acknowledge in self._held:
            self.receipts[receipt["status"]] += 1
            say = log.warning if receipt["status"] == "rejected" else log.debug
            say("input", id=receipt["id"], topic=receipt["topic"], status=receipt["status"], reason=receipt["reason"])
            self._broker.publish("receipt", encode(receipt), retain=False)
            acknowledge()
        calls, self._held, self._once_stored = self._once_stored, [], []
        for call in calls:
            call()
