"""The thread that keeps the daemon connected, and hands what arrives to the thread that owns the state."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from threading import Event, Semaphore, Thread
from time import monotonic
from typing import Any

import structlog

from adapters.formats.geofences import Fences
from adapters.formats.inputs import items_of, read_payload, terminal_named
from adapters.mqtt.connection import OFFLINE, Connection, Refused
from adapters.mqtt.endpoint import Endpoint
from adapters.mqtt.handover import NewIdRefused, hand_over
from adapters.mqtt.identity import Identity
from adapters.mqtt.terms import HiddenCap, Terms
from daemon.intake import limits
from daemon.publishing.splitting import PacketSplitter
from daemon.publishing.topics import KINDS
from daemon.service import Message, Service

log = structlog.get_logger()

FIRST_RETRY_S, LONGEST_RETRY_S = 0.1, 3.0
STEADY_S = 5.0
"""A connection that has lasted this long was not evicted by a client with the same id."""
FAREWELL_S = 1.5
QUEUED_INPUTS = 200
"""Past this many, the socket is left unread until the service has caught up."""
_WILL_REFUSALS: dict[str, dict[str, Any]] = {
    "QoS not supported": {"qos": 0},
    "Retain not supported": {"retains": False},
}


class _Stopping(Exception):
    pass


class Link:
    def __init__(self, endpoint: Endpoint, identity: Identity) -> None:
        self._endpoint, self._identity, self._fences = endpoint, identity, Fences()
        self._current: tuple[Connection, PacketSplitter] | None = None
        self._will, self._hidden_cap = Terms(), HiddenCap()
        self._was_kept, self._is_review_due = True, False
        self._stopping, self._room = Event(), Semaphore(QUEUED_INPUTS)
        self._thread = Thread(target=self._run, name="mqtt", daemon=True)
        self._last_error, self._was_ready = "", False
        self.turned_at = monotonic()

    def start(self, service: Service) -> None:
        self._service = service
        self._thread.start()

    def use(self, endpoint: Endpoint, fences: Fences) -> None:
        """Safe from any thread. The broker is the same, and a new login or certificate is for the next connection."""
        self._endpoint, self._fences = endpoint, fences
        if current := self._current:
            current[0].wake()

    def stop(self) -> None:
        self._stopping.set()
        if current := self._current:
            current[0].wake()
        self._thread.join(FAREWELL_S + 0.5)

    def publish(self, topic: str, payload: bytes, *, retain: bool) -> None:
        """Only for the service's thread."""
        if not (current := self._current):
            return
        connection, splitter = current
        splitter.publish(topic, payload, retain=retain)
        needs_review = not splitter.all_fits or "too_large" in self._service.alerts.faults
        if needs_review and connection.ready and not self._is_review_due:
            self._is_review_due = True
            self._service.post(self._review)

    @property
    def is_connected(self) -> bool:
        current = self._current
        return current is not None and current[0].ready

    @property
    def is_drained(self) -> bool:
        """Whether the broker is there, and has confirmed all that was published. Safe from any thread."""
        current = self._current
        return current is not None and current[0].ready and current[0].is_drained

    def publish_on(self, connection: Connection | None) -> None:
        before = self._current
        self._current = (connection, PacketSplitter(connection, connection.room_bytes)) if connection else None
        if before:
            self._service.post(partial(self._service.set_connected, False))

    def turn_until(self, connection: Connection, condition: Callable[[], bool]) -> None:
        while not condition():
            if self._stopping.is_set():
                raise _Stopping
            connection.turn(0.5)
            self.turned_at = monotonic()

    def _review(self) -> None:
        """After a round of publishing, the alert names what does not fit now."""
        self._is_review_due = False
        if current := self._current:
            connection, splitter = current
            splitter.report(self._service.alerts, connection.terms.packet_bytes, is_guess=connection.terms.is_guess)

    def _run(self) -> None:
        retry_s = 0.0
        while not self._stopping.wait(retry_s):
            self.turned_at = began = monotonic()
            self._was_ready = False
            try:
                self._serve(self._moved())
            except _Stopping:
                return
            except OSError as error:
                if str(error) != self._last_error:
                    log.warning("broker unavailable", broker=str(self._endpoint), error=str(error))
                self._last_error = str(error)
            except Exception:
                log.exception("connection failed", broker=str(self._endpoint))
            lasted = monotonic() - began > STEADY_S
            if not lasted and retry_s >= 1 and self._was_ready:
                log.warning("connections end at once; is another drayd using this client id?")
            retry_s = FIRST_RETRY_S if lasted else min(LONGEST_RETRY_S, max(FIRST_RETRY_S, 2 * retry_s))

    def _moved(self) -> Identity:
        """The identity to connect with, once no input waits under a former one."""
        if former_id := self._identity.former_id:
            try:
                self._was_kept &= hand_over(self._endpoint, former_id, self._identity.client_id, self)
            except NewIdRefused:
                return Identity(former_id)
            self._identity = replace(self._identity, former_id=None)
        return self._identity

    def _serve(self, identity: Identity) -> None:
        connection, said_goodbye, began = Connection(self._endpoint, identity.client_id, self), False, monotonic()
        try:
            self._subscribe(connection)
            self._announce(connection.terms, identity)
            self._stay(connection)
        except _Stopping:
            said_goodbye = connection.ready and _say_goodbye(connection)
        finally:
            self.publish_on(None)
            if monotonic() - began > STEADY_S:
                self._hidden_cap = HiddenCap()  # The broker may come back with other settings.
            elif connection.ready:
                self._hidden_cap.note_end(
                    taken_bytes=connection.taken_bytes, unanswered_bytes=connection.unanswered_bytes
                )
            self._was_ready = connection.ready
            connection.close(gracefully=said_goodbye)

    def _stay(self, connection: Connection) -> None:
        """Until the connection ends."""
        while True:
            connection.follow(self._fences.filters)
            self.turn_until(connection, lambda: connection.followed != self._fences.filters)

    def _subscribe(self, connection: Connection) -> None:
        """The outputs come first, so that what the broker retains is known before anything is published."""
        connection.open(self._will)
        try:
            self.turn_until(connection, lambda: connection.accepted)
        except Refused as error:
            self._will = replace(self._will, **_WILL_REFUSALS.get(error.reason, {}))
            raise
        self._will = connection.terms = self._hidden_cap.applied_to(connection.terms)
        self._was_kept &= connection.had_session
        self.publish_on(connection)
        connection.subscribe_to_outputs()
        connection.follow(self._fences.filters)
        connection.subscribe_to_inputs()
        self.turn_until(connection, lambda: connection.ready)

    def _announce(self, terms: Terms, identity: Identity) -> None:
        log.info("connected", broker=str(self._endpoint), prefix=self._endpoint.prefix)
        for shortcoming in terms.shortcomings():
            log.warning("the broker falls short", detail=shortcoming)
        if identity is not self._identity:
            log.warning("the broker refuses a secret client id, so one that can be guessed is used; set mqtt.client_id")
        service = self._service
        service.post(partial(service.resumed, was_kept=self._was_kept, is_secret=identity.is_secret))
        service.post(partial(service.set_connected, True))
        self._last_error, self._was_kept = "", True

    def input(self, topic: str, payload: bytes, acknowledge: Callable[[], None]) -> None:
        """An empty input only clears a retained one."""
        if not payload:
            acknowledge()
            return
        yard, payload = self._service.yard, payload[: limits.PAYLOAD_BYTES + 1]
        kind, subtopic = [*topic.split("/", 3), "", ""][1:3]
        source = terminal_named(yard.site, subtopic) or ("/" + kind if kind in KINDS else "")
        message = Message(
            f"{self._endpoint.prefix}/{topic}"[:1000],
            source,
            payload,
            lambda: read_payload(yard.site, kind, subtopic, payload),  # The site may change while the input waits.
            acknowledge,
            lambda: items_of(yard.site, kind, subtopic, payload),
        )
        self._hand_in(partial(self._service.receive, message))

    def foreign(self, topic: str, payload: bytes, acknowledge: Callable[[], None]) -> None:
        """A session may also have subscriptions from an earlier configuration."""
        service, payload = self._service, payload[: limits.PAYLOAD_BYTES + 1]
        if read := self._fences.reader(topic, payload, _note_unknown_fence):
            message = Message(topic, "/geofence", payload, lambda: read(service.yard.site), acknowledge)
            self._hand_in(partial(service.receive, message))
        else:
            self._hand_in(partial(service.pass_over, acknowledge))

    def _hand_in(self, call: Callable[[], None]) -> None:
        while not self._room.acquire(timeout=0.2):
            if self._stopping.is_set():
                return
        self._service.post(self._room.release)
        self._service.post(call)

    def found(self, topic: str, payload: bytes) -> None:
        self._service.post(partial(self._service.found, topic, payload))

    def denied(self, topic: str, error: str) -> None:
        self._service.post(partial(self._service.denied, f"{self._endpoint.prefix}/{topic}", error))


def _note_unknown_fence(truck: str, fence: str) -> None:
    """It may be misspelt, but it may as well be the driver's home."""
    log.debug("a fence that is not configured", truck=truck, fence=fence)


def _say_goodbye(connection: Connection) -> bool:
    """Whether the broker has all that was published."""
    connection.publish("status", OFFLINE, retain=True)
    until = monotonic() + FAREWELL_S
    while not connection.is_drained and monotonic() < until:
        connection.turn(0.05)
    return connection.is_drained
