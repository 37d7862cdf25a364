"""One connection of the daemon to the broker. Only the link's thread touches the paho client."""

import select
import socket
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple, Protocol

from paho.mqtt.client import MQTTMessage
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode
from paho.mqtt.subscribeoptions import SubscribeOptions

from adapters.mqtt.endpoint import Endpoint
from daemon.publishing.topics import RETAINED, encode

SESSION_S = 30 * 86_400
"""How long the broker keeps inputs for a daemon that is away."""
RECEIVE_MAXIMUM = 500
IN_FLIGHT = 20
OFFLINE = encode({"state": "offline"})


class Listener(Protocol):
    """Topics are below the yard's prefix."""

    def subscribed(self) -> None: ...

    def input(self, topic: str, payload: bytes, acknowledge: Callable[[], None]) -> None: ...

    def found(self, topic: str, payload: bytes) -> None: ...

    def denied(self, topic: str, error: str) -> None: ...


class _Publish(NamedTuple):
    topic: str
    payload: bytes
    retain: bool


class Connection:
    """`publish` and the acknowledgements are safe from any thread, and keep their order."""

    def __init__(self, endpoint: Endpoint, client_id: str, listener: Listener) -> None:
        self.ready = False
        self._endpoint, self._listener, self._error = endpoint, listener, "the connection was lost"
        self._outbox: deque[_Publish | MQTTMessage] = deque()
        self._in_flight: dict[int, str] = {}
        self._acks: deque[tuple[int, MQTTMessage]] = deque()
        self._sent = self._inputs_mid = 0
        self._woken, self._waker = socket.socketpair()
        self._waker.setblocking(False)
        self._client = client = endpoint.client(client_id, manual_ack=True)
        client.will_set(f"{endpoint.prefix}/status", OFFLINE, qos=1, retain=True)
        client.on_connect, client.on_disconnect = self._on_connect, self._on_disconnect
        client.on_subscribe, client.on_message, client.on_publish = (
            self._on_subscribe,
            self._on_message,
            self._on_publish,
        )

    def open(self) -> None:
        session: Any = Properties(PacketTypes.CONNECT)  # type: ignore[no-untyped-call]
        session.SessionExpiryInterval, session.ReceiveMaximum = SESSION_S, RECEIVE_MAXIMUM
        self._endpoint.connect(self._client, session)

    def publish(self, topic: str, payload: bytes, retain: bool) -> None:
        self._queue(_Publish(topic, payload, retain))

    def wake(self) -> None:
        with suppress(OSError):
            self._waker.send(b"\0")

    @property
    def is_drained(self) -> bool:
        return not (self._outbox or self._in_flight or self._acks)

    def turn(self, wait_s: float) -> None:
        """Raises OSError when the connection has ended."""
        client, sock = self._client, self._client.socket()
        if sock is None:
            raise ConnectionError(self._error)
        decrypted = getattr(sock, "pending", int)()
        writing = [sock] if client.want_write() else []
        readable, _, _ = select.select([sock, self._woken], writing, [], 0 if decrypted else wait_s)
        if self._woken in readable:
            self._woken.recv(65_536)
        failed = (decrypted or sock in readable) and client.loop_read()
        if not failed:
            self._send()
        if failed or client.loop_write() or client.loop_misc():
            raise ConnectionError(self._error)

    def close(self, *, gracefully: bool) -> None:
        """Otherwise the broker publishes the last will."""
        if gracefully:
            self._client.disconnect()
        for sock in (self._client.socket(), self._woken, self._waker):
            if sock:
                sock.close()

    def _queue(self, item: _Publish | MQTTMessage) -> None:
        self._outbox.append(item)
        self.wake()

    def _send(self) -> None:
        """An input is acknowledged once the broker has all that came before, its receipt included."""
        while self._outbox and len(self._in_flight) < IN_FLIGHT:
            if isinstance(item := self._outbox.popleft(), MQTTMessage):
                self._acks.append((self._sent, item))
            else:
                sent = self._client.publish(f"{self._endpoint.prefix}/{item.topic}", item.payload, 1, item.retain)
                self._in_flight[sent.mid] = item.topic
                self._sent += 1
        while self._acks and self._acks[0][0] <= self._sent - len(self._in_flight):
            _, message = self._acks.popleft()
            self._client.ack(message.mid, message.qos)

    def _on_connect(self, _: object, __: object, ___: object, reason: ReasonCode, ____: object) -> None:
        """The outputs come first, so that what the broker retains is known before anything is published."""
        if reason.is_failure:
            raise ConnectionError(f"the broker refused the connection: {reason}")
        prefix, own = self._endpoint.prefix, SubscribeOptions(qos=0, noLocal=True)
        self._client.subscribe([(f"{prefix}/{topic}", own) for topic in RETAINED])
        self._inputs_mid = self._client.subscribe(f"{prefix}/in/#", qos=1)[1] or 0

    def _on_disconnect(self, _: object, __: object, flags: Any, reason: ReasonCode, ___: object) -> None:
        if flags.is_disconnect_packet_from_server:
            self._error = f"the broker ended the connection: {reason}"

    def _on_subscribe(self, _: object, __: object, mid: int, reasons: list[ReasonCode], ___: object) -> None:
        if refused := [reason for reason in reasons if reason.is_failure]:
            raise ConnectionError(f"the broker refused a subscription: {refused[0]}")
        if mid == self._inputs_mid:
            self.ready = True
            self._listener.subscribed()

    def _on_message(self, _: object, __: object, message: MQTTMessage) -> None:
        """An empty input only clears a retained one."""
        topic = message.topic.removeprefix(f"{self._endpoint.prefix}/")
        if topic.split("/")[0] == "in" and message.payload:
            self._listener.input(topic, bytes(message.payload), partial(self._queue, message))
            return
        if message.retain and message.payload:
            self._listener.found(topic, bytes(message.payload))
        if message.qos:
            self._queue(message)

    def _on_publish(self, _: object, __: object, mid: int, reason: ReasonCode, ___: object) -> None:
        topic = self._in_flight.pop(mid)
        if reason.is_failure:
            self._listener.denied(topic, str(reason))
