"""The demo's clock. Its day flies by, but not while someone at the board is reading or deciding."""

from collections.abc import Callable
from threading import Lock
from time import monotonic

from adapters.clock import RehearsalClock
from daemon.state import Seconds

WAIT_S = 5.0
"""After each sign of a person. A board gives one each second for as long as a dialog is open."""


class PatientClock(RehearsalClock):
    def __init__(self, start: Seconds, speed: float, steady: Callable[[], float] = monotonic) -> None:
        self.speed = self._full_speed = speed
        self._now, self._steady, self._lock = start, steady, Lock()
        self._read_at = self._waits_until = steady()

    def __call__(self) -> Seconds:
        with self._lock:
            before, self._read_at = self._read_at, self._steady()
            waited_s = max(0.0, min(self._read_at, self._waits_until) - before)
            self._now += waited_s + (self._read_at - before - waited_s) * self._full_speed
            self.speed = min(1.0, self._full_speed) if self._read_at < self._waits_until else self._full_speed
            return self._now

    def wait(self) -> None:
        """Run in real time for a while."""
        self()
        self._waits_until = self._steady() + WAIT_S
