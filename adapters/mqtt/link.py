"""The thread that keeps the daemon connected, and hands what arrives to the thread that owns the state."""

from collections.abc import Callable
from functools import partial
from threading import Event, Semaphore, Thread
from time import monotonic

import structlog

from adapters.formats.inputs import items_of, read_payload, terminal_named
from adapters.mqtt.connection import OFFLINE, Connection
from adapters.mqtt.endpoint import Endpoint
from daemon.intake import limits
from daemon.publishing.topics import KINDS
from daemon.service import Message, Service

log = structlog.get_logger()

FIRST_RETRY_S, LONGEST_RETRY_S = 0.1, 3.0
STEADY_S = 5.0
"""A connection that has lasted this long was not evicted by a client with the same id."""
FAREWELL_S = 1.5
QUEUED_INPUTS = 200
"""Past this many, the socket is left unread until the service has caught up."""


class Link:
    def __init__(self, endpoint: Endpoint, client_id: str) -> None:
        self._endpoint, self._client_id = endpoint, client_id
        self._connection: Connection | None = None
        self._stopping, self._room = Event(), Semaphore(QUEUED_INPUTS)
        self._thread = Thread(target=self._run, name="mqtt", daemon=True)
        self._last_error, self._was_ready = "", False
        self.turned_at = monotonic()

    def start(self, service: Service) -> None:
        self._service = service
        self._thread.start()

    def stop(self) -> None:
        self._stopping.set()
        if connection := self._connection:
            connection.wake()
        self._thread.join(FAREWELL_S + 0.5)

    def publish(self, topic: str, payload: bytes, *, retain: bool) -> None:
        if connection := self._connection:
            connection.publish(topic, payload, retain)

    def _run(self) -> None:
        retry_s = 0.0
        while not self._stopping.wait(retry_s):
            self.turned_at = began = monotonic()
            try:
                self._serve()
            except OSError as error:
                if str(error) != self._last_error:
                    log.warning("broker unavailable", broker=str(self._endpoint), error=str(error))
                self._last_error = str(error)
            except Exception:
                log.exception("connection failed", broker=str(self._endpoint))
            lasted = monotonic() - began > STEADY_S
            if not lasted and retry_s >= 1 and self._was_ready:
                log.warning("connections end at once; is another drayd using this client id?", id=self._client_id)
            retry_s = FIRST_RETRY_S if lasted else min(LONGEST_RETRY_S, max(FIRST_RETRY_S, 2 * retry_s))

    def _serve(self) -> None:
        connection, said_goodbye = Connection(self._endpoint, self._client_id, self), False
        try:
            connection.open()
            self._connection = connection
            while not self._stopping.is_set():
                connection.turn(0.5)
                self.turned_at = monotonic()
            connection.publish("status", OFFLINE, retain=True)
            until = monotonic() + FAREWELL_S
            while connection.ready and not connection.is_drained and monotonic() < until:
                connection.turn(0.05)
            said_goodbye = connection.is_drained
        finally:
            self._connection = None
            connection.close(gracefully=said_goodbye)
            self._was_ready = connection.ready
            if connection.ready:
                self._service.post(partial(self._service.set_connected, False))

    def subscribed(self) -> None:
        log.info("connected", broker=str(self._endpoint), prefix=self._endpoint.prefix)
        self._last_error = ""
        self._service.post(partial(self._service.set_connected, True))

    def input(self, topic: str, payload: bytes, acknowledge: Callable[[], None]) -> None:
        while not self._room.acquire(timeout=0.2):
            if self._stopping.is_set():
                return
        site, payload = self._service.yard.site, payload[: limits.PAYLOAD_BYTES + 1]
        kind, subtopic = [*topic.split("/", 3), "", ""][1:3]
        source = terminal_named(site, subtopic) or ("/" + kind if kind in KINDS else "")
        read = partial(read_payload, site, kind, subtopic, payload)
        items = partial(items_of, site, kind, subtopic, payload)
        self._service.post(self._room.release)
        message = Message(f"{self._endpoint.prefix}/{topic}"[:1000], source, payload, read, acknowledge, items)
        self._service.post(partial(self._service.receive, message))

    def found(self, topic: str, payload: bytes) -> None:
        self._service.post(partial(self._service.found, topic, payload))

    def denied(self, topic: str, error: str) -> None:
        self._service.post(partial(self._service.denied, f"{self._endpoint.prefix}/{topic}", error))
