"""The demo's clock. Its day flies by, but not while someone at the board is reading or deciding."""

from collections import deque
from collections.abc import Callable
from threading import Lock
from time import monotonic

from daemon.clock import HeldClock
from daemon.state import Seconds

WAIT_S = 5.0
"""After each sign of a person. A board gives one each second for as long as a dialog is open."""
CATCH_UP_S = 2.0
"""A day that has fallen behind makes up this much real time at most. Beyond that, it ends later."""
MEASURED_S = 2.0
"""The board is told the speed that the clock has had for this long."""


class PatientClock(HeldClock):
    """It is held like a rehearsal's, and also says how far real time allows it to be moved."""

    def __init__(self, start: Seconds, full_speed: float, steady: Callable[[], float] = monotonic) -> None:
        super().__init__(start)
        self.full_speed = full_speed
        self._steady = steady
        self._lock = Lock()
        self._allowed = start
        self._read_at = self._waits_until = steady()
        self._readings = deque([(self._read_at, start)])
        """Of real time, and of the time to show then."""

    @property
    def is_slowed(self) -> bool:
        return self._steady() < self._waits_until

    def wait(self) -> None:
        """Run in real time for a while, and make up no lost time."""
        with self._lock:
            self._read()
            if not self.is_slowed:
                self._allowed = self.seconds
            self._waits_until = self._read_at + WAIT_S

    def allowed(self) -> Seconds:
        with self._lock:
            self._read()
            return self._allowed

    def pulse(self) -> dict[str, object]:
        """The time and the speed by which a board runs its own clock until the next pulse."""
        with self._lock:
            self._read()
            (first_at, first), (last_at, last) = self._readings[0], self._readings[-1]
        if self.is_slowed:
            speed = min(1.0, self.full_speed)
        elif last_at > first_at:
            speed = min(max(0.0, last - first) / (last_at - first_at), self.full_speed)
        else:
            speed = 0.0
        return {"now": last, "speed": speed, "is_patient": True, "is_slowed": self.is_slowed}

    def _read(self) -> None:
        before, self._read_at = self._read_at, self._steady()
        slowed_s = max(0.0, min(self._read_at, self._waits_until) - before)
        fast_s = self._read_at - before - slowed_s
        earned = self._allowed + slowed_s * min(1.0, self.full_speed) + fast_s * self.full_speed
        held = self.seconds
        self._allowed = max(held, min(earned, held + 60 + CATCH_UP_S * self.full_speed))
        self._readings.append((self._read_at, min(self._allowed, held + 59)))
        while self._readings[1][0] <= self._read_at - MEASURED_S:
            self._readings.popleft()
