"""One connection of the daemon to the broker. Only the link's thread touches the paho client."""

import select
import socket
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple, Protocol

import structlog
from paho.mqtt.client import ConnectFlags, MQTTMessage
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode
from paho.mqtt.subscribeoptions import SubscribeOptions

from adapters.mqtt.endpoint import Endpoint
from adapters.mqtt.terms import SESSION_S, Terms, packet_bytes
from daemon.publishing.splitting import MORE
from daemon.publishing.topics import RETAINED, encode

log = structlog.get_logger()

RECEIVE_MAXIMUM = 500
OFFLINE = encode({"state": "offline"})


class Listener(Protocol):
    """Topics are below the yard's prefix."""

    def input(self, topic: str, payload: bytes, acknowledge: Callable[[], None]) -> None: ...

    def foreign(self, topic: str, payload: bytes, acknowledge: Callable[[], None]) -> None:
        """Its topic is outside the prefix, and is given whole."""

    def found(self, topic: str, payload: bytes) -> None: ...

    def denied(self, topic: str, error: str) -> None: ...


class Refused(ConnectionError):
    """The broker has answered, and the answer is no."""

    def __init__(self, what: str, reason: ReasonCode) -> None:
        super().__init__(f"the broker refused {what}: {reason}")
        self.reason = str(reason)


class _Publish(NamedTuple):
    topic: str
    payload: bytes
    retain: bool


class Connection:
    """`publish` and the acknowledgements are safe from any thread, and keep their order.

    Without a listener, what arrives stays unacknowledged, and so stays in the session.
    """

    def __init__(self, endpoint: Endpoint, client_id: str, listener: Listener | None = None) -> None:
        self.accepted = self.had_session = self.ready = False
        self.terms = Terms()
        self.taken_bytes = 0
        """The largest packet that the broker has acknowledged."""
        self._endpoint, self._listener, self._error = endpoint, listener, "the connection was lost"
        self._outbox: deque[_Publish | MQTTMessage] = deque()
        self._in_flight: dict[int, tuple[str, int]] = {}
        self._acks: deque[tuple[int, MQTTMessage]] = deque()
        self._sent = self._inputs_mid = 0
        self.followed: frozenset[str] = frozenset()
        self._foreign_mids: dict[int | None, str] = {}
        self._woken, self._waker = socket.socketpair()
        self._waker.setblocking(False)
        self._client = client = endpoint.client(client_id, manual_ack=True)
        client.on_connect, client.on_disconnect = self._on_connect, self._on_disconnect
        client.on_subscribe, client.on_message, client.on_publish = (
            self._on_subscribe,
            self._on_message,
            self._on_publish,
        )

    def open(self, will: Terms | None = None, *, ends_session: bool = False) -> None:
        """`will` is what the last will must keep within. Turn until `accepted` before anything else."""
        if will:
            self._client.will_set(f"{self._endpoint.prefix}/status", OFFLINE, will.qos, will.retains)
        session: Any = Properties(PacketTypes.CONNECT)  # type: ignore[no-untyped-call]
        session.SessionExpiryInterval, session.ReceiveMaximum = SESSION_S, RECEIVE_MAXIMUM
        self._endpoint.connect(self._client, None if ends_session else session)

    def subscribe_to_outputs(self) -> None:
        """One by one, because hosted brokers limit the filters in a packet."""
        for topic in (*RETAINED, f"{MORE}/#"):
            self._client.subscribe(f"{self._endpoint.prefix}/{topic}", options=SubscribeOptions(qos=0, noLocal=True))

    def subscribe_to_inputs(self, *, with_retained: bool = True) -> None:
        """Turn until `ready`."""
        retained = SubscribeOptions.RETAIN_SEND_ON_SUBSCRIBE if with_retained else SubscribeOptions.RETAIN_DO_NOT_SEND
        options = SubscribeOptions(qos=1, retainHandling=retained)
        self._inputs_mid = self._client.subscribe(f"{self._endpoint.prefix}/in/#", options=options)[1] or 0

    def follow(self, filters: frozenset[str]) -> None:
        """Subscribe to these topics outside the prefix, in place of those before."""
        for topic in self.followed - filters:
            self._client.unsubscribe(topic)
        for topic in sorted(filters - self.followed):
            self._foreign_mids[self._client.subscribe(topic, options=SubscribeOptions(qos=1))[1]] = topic
        self.followed = filters

    def publish(self, topic: str, payload: bytes, *, retain: bool) -> None:
        self._queue(_Publish(topic, payload, retain))

    def room_bytes(self, topic: str) -> int:
        return self.terms.room_bytes(f"{self._endpoint.prefix}/{topic}")

    def wake(self) -> None:
        with suppress(OSError):
            self._waker.send(b"\0")

    @property
    def is_drained(self) -> bool:
        return not (self._outbox or self._in_flight or self._acks or self._client.want_write())

    @property
    def unanswered_bytes(self) -> int:
        """The largest packet that is under way."""
        return max((size for _, size in self._in_flight.values()), default=0)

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
            if sock in readable:
                _acknowledge_at_once(sock)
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
        terms = self.terms
        while self._outbox and len(self._in_flight) < terms.in_flight:
            if isinstance(item := self._outbox[0], MQTTMessage):
                self._acks.append((self._sent, item))
            else:
                topic = f"{self._endpoint.prefix}/{item.topic}"
                sent = self._client.publish(topic, item.payload, terms.qos, item.retain and terms.retains)
                if terms.qos:
                    self._in_flight[sent.mid] = item.topic, packet_bytes(topic, item.payload)
                    self._sent += 1
            self._outbox.popleft()  # Only now, or another thread could find the connection drained in between.
        while self._acks and self._acks[0][0] <= self._sent - len(self._in_flight):
            _, message = self._acks.popleft()
            self._client.ack(message.mid, message.qos)

    def _on_connect(
        self, _: object, __: object, flags: ConnectFlags, reason: ReasonCode, connack: Properties | None
    ) -> None:
        if reason.is_failure:
            raise Refused("the connection", reason)
        self.accepted, self.had_session, self.terms = True, flags.session_present, Terms.of(connack)

    def _on_disconnect(self, _: object, __: object, flags: Any, reason: ReasonCode, ___: object) -> None:
        if flags.is_disconnect_packet_from_server:
            self._error = f"the broker ended the connection: {reason}"

    def _on_subscribe(self, _: object, __: object, mid: int, reasons: list[ReasonCode], ___: object) -> None:
        """The daemon can work without reading its own outputs."""
        if mid == self._inputs_mid:
            if reasons[0].is_failure:
                raise Refused("a subscription", reasons[0])
            self.ready = True
        elif (topic := self._foreign_mids.pop(mid, None)) and reasons[0].is_failure:
            log.warning("the broker refused a subscription to geofence events", topic=topic, error=str(reasons[0]))

    def _on_message(self, _: object, __: object, message: MQTTMessage) -> None:
        if not self._listener:
            return
        topic = message.topic.removeprefix(f"{self._endpoint.prefix}/")
        if topic == message.topic or topic.split("/")[0] == "in":
            take = self._listener.foreign if topic == message.topic else self._listener.input
            take(topic, bytes(message.payload), partial(self._queue, message))
            return
        if message.retain and message.payload:
            self._listener.found(topic, bytes(message.payload))
        if message.qos:
            self._queue(message)

    def _on_publish(self, _: object, __: object, mid: int, reason: ReasonCode, ___: object) -> None:
        if not self.terms.qos:
            return
        topic, size = self._in_flight.pop(mid)
        if not reason.is_failure:
            self.taken_bytes = max(self.taken_bytes, size)
        elif self._listener:
            self._listener.denied(topic, str(reason))


def _acknowledge_at_once(sock: Any) -> None:
    """Mosquitto holds a small packet back until the one before is acknowledged, which Linux puts off for 40 ms."""
    with suppress(AttributeError, OSError):
        sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_QUICKACK, 1)
