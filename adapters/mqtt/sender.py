"""Publishing inputs until each has a receipt. A broker may drop a message that it has acknowledged."""

import json
import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from time import monotonic, sleep
from typing import NamedTuple
from uuid import uuid4

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode

from adapters.errors import BadInput
from adapters.mqtt.endpoint import Endpoint
from adapters.mqtt.terms import Terms
from daemon.inputs import InputId
from daemon.payloads import ReceiptPayload

WINDOW = 200
FIRST_PATIENCE_S, LONGEST_PATIENCE_S = 3.0, 60.0


class OutgoingInput(NamedTuple):
    id: InputId
    topic: str
    """Below the yard's prefix."""
    payload: bytes
    label: str


class Sender:
    """`say` is told why a receipt is long in coming."""

    def __init__(self, endpoint: Endpoint, parcels: list[OutgoingInput], say: Callable[[str], None]) -> None:
        self.unanswered = dict(enumerate(parcels))
        self._endpoint, self._say = endpoint, say
        self._sent: set[int] = set()
        self._answered: list[tuple[OutgoingInput, ReceiptPayload]] = []
        self._subscribed, self._terms, self._in_flight = False, Terms(), 0

    def run(self, timeout_s: float = math.inf) -> Iterator[tuple[OutgoingInput, ReceiptPayload]]:
        until, said = monotonic() + timeout_s, ""
        while self.unanswered and monotonic() < until:
            client = self._endpoint.client(f"drayd-send-{uuid4().hex[:12]}")
            client.on_connect, client.on_subscribe = self._on_connect, self._on_subscribe
            client.on_message, client.on_publish = self._on_message, self._on_publish
            try:
                self._endpoint.connect(client)
                yield from self._exchange(client, until)
            except OSError as error:
                if str(error) != said:
                    self._say(f"the broker at {self._endpoint} is unavailable ({error}); trying again")
                said = str(error)
                sleep(0.5)
            finally:
                client.disconnect()

    def _exchange(self, client: Client, until: float) -> Iterator[tuple[OutgoingInput, ReceiptPayload]]:
        self._sent, self._subscribed, self._in_flight = set(), False, 0
        heard_at, patience_s = monotonic(), FIRST_PATIENCE_S
        while self.unanswered and monotonic() < until:
            for number, parcel in self.unanswered.items() if self._subscribed else ():
                if len(self._sent) >= WINDOW or self._in_flight >= self._terms.in_flight:
                    break
                if number not in self._sent:
                    self._sent.add(number)
                    self._in_flight += 1
                    client.publish(f"{self._endpoint.prefix}/{parcel.topic}", parcel.payload, self._terms.qos)
            failed = client.loop(0.1)
            if self._answered:
                heard_at, patience_s, answered, self._answered = monotonic(), FIRST_PATIENCE_S, self._answered, []
                yield from answered
            if failed:
                raise ConnectionError("the connection was lost")
            if monotonic() > heard_at + patience_s:
                self._say(f"no receipt yet for {len(self.unanswered)} inputs; is the daemon running? Sending again")
                self._sent, heard_at, patience_s = set(), monotonic(), min(LONGEST_PATIENCE_S, 2 * patience_s)

    def _refused(self, what: str, reason: ReasonCode) -> None:
        if reason.is_failure:
            raise BadInput(f"the broker at {self._endpoint} refused {what}: {reason}")

    def _refuse_too_large(self) -> None:
        """Before any is sent, as with every other error in a file."""
        problems = [
            f"{parcel.label}: it has {len(parcel.payload):,} bytes, and the broker at {self._endpoint} takes at most "
            f"{room_bytes:,}. Send it as several smaller inputs, or raise the broker's maximum packet size"
            for parcel in self.unanswered.values()
            if len(parcel.payload) > (room_bytes := self._terms.room_bytes(f"{self._endpoint.prefix}/{parcel.topic}"))
        ]
        if problems:
            raise BadInput(*problems)

    def _on_connect(
        self, client: Client, _: object, __: object, reason: ReasonCode, connack: Properties | None
    ) -> None:
        self._refused("the connection", reason)
        self._terms = Terms.of(connack)
        self._refuse_too_large()
        client.subscribe(f"{self._endpoint.prefix}/receipt", qos=1)

    def _on_subscribe(self, _: object, __: object, ___: int, reasons: list[ReasonCode], ____: object) -> None:
        self._refused("the subscription to receipts", reasons[0])
        self._subscribed = True

    def _on_publish(self, _: object, __: object, ___: int, reason: ReasonCode, ____: object) -> None:
        self._in_flight -= 1
        self._refused("an input", reason)

    def _on_message(self, _: object, __: object, message: MQTTMessage) -> None:
        with suppress(ValueError, TypeError, KeyError):
            receipt = json.loads(message.payload)
            for number in sorted(self._sent):
                parcel = self.unanswered[number]
                if (parcel.id, f"{self._endpoint.prefix}/{parcel.topic}") == (receipt["id"], receipt["topic"]):
                    self._sent.remove(number)
                    self._answered.append((self.unanswered.pop(number), receipt))
                    return
