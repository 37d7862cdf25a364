"""What a broker allows. It says so when it accepts a connection, and ends one that goes beyond it."""

from dataclasses import dataclass, replace

from paho.mqtt.properties import Properties

LARGEST_PACKET_BYTES = 268_435_455
"""MQTT's own limit."""
IN_FLIGHT = 20
"""paho would hold back any more in a queue of its own."""
SESSION_S = 30 * 86_400
"""How long the broker is asked to keep inputs for a daemon that is away."""
_HEADER_BYTES = 10
"""Of a PUBLISH at most: its type 1, length 4, topic's length 2, packet id 2, and empty properties 1."""
SMALLEST_GUESS_BYTES = 4_096
"""Where a message this small was under way, its size is not why a connection ended."""
STRIKES = 2
"""One connection can end over a large message by chance."""


@dataclass(frozen=True)
class Terms:
    """paho itself follows the broker's Server Keep Alive."""

    packet_bytes: int = LARGEST_PACKET_BYTES
    in_flight: int = IN_FLIGHT
    qos: int = 1
    retains: bool = True
    session_s: int = SESSION_S
    is_guess: bool = False
    """Whether `packet_bytes` is drayd's estimate of a cap that the broker does not announce."""

    @classmethod
    def of(cls, connack: Properties | None) -> "Terms":
        return cls(
            getattr(connack, "MaximumPacketSize", LARGEST_PACKET_BYTES),
            min(IN_FLIGHT, getattr(connack, "ReceiveMaximum", IN_FLIGHT)),
            min(1, getattr(connack, "MaximumQoS", 1)),
            bool(getattr(connack, "RetainAvailable", True)),
            getattr(connack, "SessionExpiryInterval", SESSION_S),
        )

    def room_bytes(self, topic: str) -> int:
        """For a payload on this topic, as it is on the broker."""
        return self.packet_bytes - packet_bytes(topic, b"")

    def shortcomings(self) -> list[str]:
        found = {
            "it keeps no retained messages, so a reader gets only what is published while it listens": not self.retains,
            "it has no QoS 1, so messages can be lost; senders must repeat what has no receipt": not self.qos,
            f"it keeps inputs for only {self.session_s:,} s while the daemon is away": self.session_s < SESSION_S,
        }
        return [text for text, holds in found.items() if holds]


def packet_bytes(topic: str, payload: bytes) -> int:
    return _HEADER_BYTES + len(topic.encode()) + len(payload)


class HiddenCap:
    """A cap that a broker does not announce shows in connections that end at once, over a large message."""

    def __init__(self) -> None:
        self._guess_bytes, self._strikes = LARGEST_PACKET_BYTES, 0

    def applied_to(self, terms: Terms) -> Terms:
        is_lower = self._guess_bytes < terms.packet_bytes
        return replace(terms, packet_bytes=self._guess_bytes, is_guess=True) if is_lower else terms

    def note_end(self, *, taken_bytes: int, unanswered_bytes: int) -> None:
        """Of a connection that did not last: the largest packet that the broker took, and the largest it did not."""
        self._strikes = self._strikes + 1 if unanswered_bytes > max(taken_bytes, SMALLEST_GUESS_BYTES) else 0
        if self._strikes >= STRIKES:
            self._guess_bytes = max(taken_bytes, unanswered_bytes // 2, SMALLEST_GUESS_BYTES)
