"""Publishing within one connection's cap on a packet, and knowing what did not fit."""

from collections.abc import Callable

from daemon.ports import Broker
from daemon.publishing.alerts import Alerts
from daemon.publishing.fitting import fitted

MORE = "more"
"""The further parts of a retained topic are on `more/<topic>/<part>`, where no reader takes one for the whole."""
IN_PARTS = ("truck", "dispatch", "booking", "co2", "crew", "alerts", "orders")
"""By first level, the retained topics that can have further parts."""
_PART_DIGITS = 6


class PacketSplitter:
    """A `Broker` in front of another. `room_bytes` gives the largest payload that a topic can carry."""

    def __init__(self, broker: Broker, room_bytes: Callable[[str], int]) -> None:
        self._broker, self._room_bytes = broker, room_bytes
        self._unfit: dict[str, list[str] | None] = {}
        """The topics of a topic's further parts, or None if it is withheld."""
        self._further: set[str] = set()

    def publish(self, topic: str, payload: bytes, *, retain: bool) -> None:
        if topic in self._further:  # The publisher clears what it has found and does not know.
            return
        if len(payload) <= self._room_bytes(topic):
            self._broker.publish(topic, payload, retain=retain)
            self._note(topic, [], fits=True)
        elif retain:
            self._retain_in_parts(topic, payload)
        else:
            messages, is_whole = fitted(topic, payload, self._room_bytes(topic))
            for message in messages:
                self._broker.publish(topic, message, retain=False)
            self._note(topic, [], fits=is_whole)

    @property
    def all_fits(self) -> bool:
        return not self._unfit

    def report(self, alerts: Alerts, limit_bytes: int, *, is_guess: bool = False) -> None:
        """Topics with an id are named by their filter, so that the alert stays short and rarely changes."""
        if self.all_fits:
            alerts.clear("too_large")
            return
        names = sorted({topic.partition("/")[0] + "/#" * ("/" in topic) for topic in self._unfit})
        remedy = "The whole plan is on the board, at /api/plan, and from drayd export"
        remedy += f". Further parts of a topic are under {MORE}/" * bool(self._further)
        remedy += ". The limit is an estimate: the broker does not announce it" * is_guess
        alerts.fault("too_large", limit=limit_bytes, topics=", ".join(names), remedy=remedy)

    def _retain_in_parts(self, topic: str, payload: bytes) -> None:
        """The first part goes last: whoever has seen it can rely on the others."""
        messages = fitted(topic, payload, self._room_bytes(f"{MORE}/{topic}/") - _PART_DIGITS).messages
        further = {f"{MORE}/{topic}/{number}": message for number, message in enumerate(messages[1:], 2)}
        for name, message in further.items():
            self._broker.publish(name, message, retain=True)
        if messages or self._unfit.get(topic, []) is not None:  # An older copy must not pass for this one.
            self._broker.publish(topic, messages[0] if messages else b"", retain=True)
        self._note(topic, list(further) if messages else None, fits=False)

    def _note(self, topic: str, further: list[str] | None, *, fits: bool) -> None:
        gone = set(self._unfit.pop(topic, None) or ()).difference(further or ())
        for name in sorted(gone):
            self._broker.publish(name, b"", retain=True)
        self._further -= gone
        self._further.update(further or ())
        if not fits:
            self._unfit[topic] = further
