"""Moving to a new client id without losing an input. Each step may be repeated after a crash.

The new session subscribes first, so that every input is in one session or in both. Then the former session's
inputs are taken, in their order and ahead of the new one's, and the former session is ended.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from time import monotonic
from typing import Protocol
from uuid import uuid4

from adapters.mqtt.connection import Connection, Listener, Refused
from adapters.mqtt.endpoint import Endpoint

QUIET_S = 3.0
"""Where the marker does not come back, a session that has been silent for this long is empty."""
ID_REFUSALS = ("Client identifier not valid", "Not authorized", "Bad user name or password", "Banned")


class Host(Listener, Protocol):
    def turn_until(self, connection: Connection, condition: Callable[[], bool]) -> None: ...

    def publish_on(self, connection: Connection | None) -> None: ...


class NewIdRefused(Exception):
    """The broker may allow only certain ids."""


def hand_over(endpoint: Endpoint, former_id: str, new_id: str, host: Host) -> bool:
    """Whether the broker had a session under either id. Raises OSError if it is to be tried again."""
    with _opened(Connection(endpoint, new_id)) as new:
        try:
            host.turn_until(new, lambda: new.accepted)
            new.subscribe_to_inputs(with_retained=False)
            host.turn_until(new, lambda: new.ready)
        except OSError as error:  # Some brokers refuse by hanging up.
            raise NewIdRefused(str(error)) from error
    backlog = _Backlog(host)
    with _opened(Connection(endpoint, former_id, backlog)) as former:
        try:
            host.turn_until(former, lambda: former.accepted)
        except Refused as error:
            if error.reason in ID_REFUSALS:
                return new.had_session
            raise
        if former.had_session:
            backlog.take(former)
    with _opened(Connection(endpoint, former_id), ends_session=True) as last:
        host.turn_until(last, lambda: last.accepted)
    return former.had_session or new.had_session


@contextmanager
def _opened(connection: Connection, *, ends_session: bool = False) -> Iterator[Connection]:
    try:
        connection.open(ends_session=ends_session)
        yield connection
    finally:
        connection.close(gracefully=True)


class _Backlog:
    """The former session's inputs, up to an empty one that marks their end. Later ones are in the new session too."""

    def __init__(self, host: Host) -> None:
        self._host, self._marker = host, f"in/handover/{uuid4().hex}"
        self._is_marked, self._active_at = False, monotonic()
        self._unanswered: set[object] = set()

    def take(self, connection: Connection) -> None:
        self._active_at = monotonic()
        self._host.publish_on(connection)
        try:
            connection.publish(self._marker, b"", retain=False)
            self._host.turn_until(connection, lambda: self._is_taken() and connection.is_drained)
        finally:
            self._host.publish_on(None)

    def input(self, topic: str, payload: bytes, acknowledge: Callable[[], None]) -> None:
        def answered() -> None:
            acknowledge()
            self._active_at = monotonic()
            self._unanswered.discard(answered)

        self._is_marked |= topic == self._marker
        if not self._is_marked:
            self._unanswered.add(answered)
            self._host.input(topic, payload, answered)

    def foreign(self, topic: str, payload: bytes, acknowledge: Callable[[], None]) -> None:
        self._host.foreign(topic, payload, acknowledge)

    def found(self, topic: str, payload: bytes) -> None:
        """The next connection finds it again."""

    def denied(self, topic: str, error: str) -> None:
        if topic != self._marker:
            self._host.denied(topic, error)

    def _is_taken(self) -> bool:
        return not self._unanswered and (self._is_marked or monotonic() > self._active_at + QUIET_S)
