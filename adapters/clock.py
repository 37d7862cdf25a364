"""The daemon's clock: the server's, or a rehearsal's."""

import time
from collections.abc import Callable
from threading import Lock

from daemon.clock import HeldClock
from daemon.state import Seconds

JUMP_S = 3600
DOUBT_S = 300
"""A step of more than `JUMP_S` is believed once it has lasted this long."""


class RehearsalClock:
    doubted_s = 0.0

    def __init__(self, start: Seconds, speed: float) -> None:
        self.speed, self._start, self._began = speed, start, time.monotonic()

    def __call__(self) -> Seconds:
        return self._start + (time.monotonic() - self._began) * self.speed


class ServerClock:
    """A clock that is wrong for a moment must not start the day's trips or close the day."""

    speed = 1.0

    def __init__(self, wall: Callable[[], float] = time.time, steady: Callable[[], float] = time.monotonic) -> None:
        self._wall, self._steady = wall, steady
        self._offset, self._trusted_at = wall() - steady(), steady()
        self._lock = Lock()
        self.doubted_s = 0.0
        """The step that is being waited out."""

    def __call__(self) -> Seconds:
        with self._lock:
            return self._read()

    def _read(self) -> Seconds:
        steady = self._steady()
        step = self._wall() - steady - self._offset
        if abs(step) > JUMP_S and (not self.doubted_s or steady < self._trusted_at + DOUBT_S):
            self._trusted_at = self._trusted_at if self.doubted_s else steady
            self.doubted_s = step
        else:
            self._offset, self.doubted_s = self._wall() - steady, 0.0
        return steady + self._offset


Clock = HeldClock | RehearsalClock | ServerClock
