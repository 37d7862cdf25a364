"""What the daemon needs of the world."""

from collections.abc import Callable, Mapping
from typing import NamedTuple, Protocol, TypeVar

from daemon.state import Seconds, StateView
from daemon.state.journal import Journal

T = TypeVar("T")


class StoreFailed(Exception):
    """Nothing of the commit is on disk, and it may be tried again."""


class Store(Protocol):
    def first_seen(self, digest: str) -> Seconds | None: ...

    def commit(self, state: StateView, journal: Journal) -> None: ...


class NoStore:
    """For a yard that is thrown away. `seen` has the inputs that count as received before, by digest."""

    def __init__(self, seen: Mapping[str, Seconds] | None = None) -> None:
        self._seen = seen or {}

    def first_seen(self, digest: str) -> Seconds | None:
        return self._seen.get(digest)

    def commit(self, state: StateView, journal: Journal) -> None:
        pass


class Broker(Protocol):
    def publish(self, topic: str, payload: bytes, *, retain: bool) -> None:
        """The topic is below the yard's prefix. What a connection does not deliver is lost with it."""


class Screen(Protocol):
    def show(self, topics: Mapping[str, bytes]) -> None:
        """The latest payload of every topic. Must not block."""


class Worker(Protocol):
    def run(self, work: Callable[[], T], deadline_s: float, done: Callable[[T | Exception], None]) -> None:
        """Do the work in another process. `done` is called once, from any thread."""


class News(NamedTuple):
    """The texts of alerts, by key."""

    raised: Mapping[str, str]
    changed: Mapping[str, str]
    cleared: Mapping[str, str]


class Channel(Protocol):
    name: str
    codes: frozenset[str]
    """Of the alerts that it wants. Empty for all."""

    def send(self, news: News, done: Callable[[str | None], None]) -> None:
        """Must not block. `done` is called once, from any thread, with the error if there is one."""
