"""When to make a revision that needs no solve. While one is made, no driver gets an answer."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from time import monotonic

PAUSES_FOR_FORECASTS, PAUSES_FOR_NEWS = 30, 8
"""The pause after a revision, in times what it took. With 30, one truck in 31 at most finds the daemon busy."""
QUIET_S, LONGEST_WAIT_S = 0.25, 2.0
"""It also waits for a gap between inputs, since one event is often followed by the next."""


class RevisionDebouncer:
    def __init__(self, steady: Callable[[], float] = monotonic) -> None:
        self._steady = steady
        self._ended_at = self._heard_at = self._owed_at = -math.inf
        self._took_s = 0.0

    def heard(self) -> None:
        self._heard_at = self._steady()

    def owed(self) -> None:
        if self._owed_at < self._ended_at or math.isinf(self._owed_at):
            self._owed_at = self._steady()

    def wait_s(self, *, has_news: bool) -> float:
        """News is a rebooking or a call-in, and the rest only changes forecasts."""
        rested_at = self._ended_at + self._took_s * (PAUSES_FOR_NEWS if has_news else PAUSES_FOR_FORECASTS)
        quiet_at = min(self._heard_at + QUIET_S, max(rested_at, self._owed_at) + LONGEST_WAIT_S)
        return max(0.0, max(rested_at, quiet_at) - self._steady())

    @contextmanager
    def revising(self) -> Iterator[None]:
        began = self._steady()
        yield
        self._ended_at = self._steady()
        self._took_s = self._ended_at - began
