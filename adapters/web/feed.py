"""The payloads on their way to browsers. Planning only swaps a reference, so no browser can hold it up."""

import asyncio
from collections.abc import AsyncIterator, Callable, Mapping
from time import monotonic

from daemon.publishing.topics import encode

POLL_S = 0.05
PULSE_S = 1.0
_FOR_THE_BOARD = {"plan", "co2", "advice", "alerts", "changes", "booking", "firm", "road", "times", "orders"}


class Feed:
    def __init__(self) -> None:
        self.topics: Mapping[str, bytes] = {}
        self.closed = False
        self.beside: Callable[[], dict[str, bytes]] = dict
        """Makes the payloads that only the board gets."""
        self.ask: Callable[[], None] = lambda: None
        """A reader calls it, to have those made afresh if they may have changed."""

    def show(self, topics: Mapping[str, bytes]) -> None:
        self.topics = for_the_board(topics) | self.beside()

    def refresh(self) -> None:
        if (topics := {**self.topics, **self.beside()}) != self.topics:
            self.topics = topics

    async def events(self, pulse: Callable[[], object], may_read: Callable[[], bool]) -> AsyncIterator[bytes]:
        """A slow reader skips to the latest. `topics` names every topic, with null for those that are unchanged."""
        sent: Mapping[str, bytes] = {}
        pulsed_at = 0.0
        while not self.closed:
            self.ask()
            if monotonic() > pulsed_at + PULSE_S:
                if not may_read():
                    return
                pulsed_at = monotonic()
                yield b"event: pulse\ndata: %s\n\n" % encode(pulse())
            if (latest := self.topics) is not sent:
                news = {topic: b"null" if sent.get(topic) == payload else payload for topic, payload in latest.items()}
                sent = latest
                yield b"event: topics\ndata: %s\n\n" % joined(news)
            await asyncio.sleep(POLL_S)


def for_the_board(topics: Mapping[str, bytes]) -> dict[str, bytes]:
    return {topic: payload for topic, payload in topics.items() if topic.split("/")[0] in _FOR_THE_BOARD}


def joined(topics: Mapping[str, bytes]) -> bytes:
    """One JSON object of payloads that are JSON already."""
    return b"{%s}" % b",".join(encode(topic) + b":" + payload for topic, payload in topics.items())
