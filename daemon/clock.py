"""A clock that moves only when it is told to."""

from daemon.inputs import Seconds


class HeldClock:
    speed = 0.0
    doubted_s = 0.0

    def __init__(self, seconds: Seconds) -> None:
        self.seconds = seconds

    def __call__(self) -> Seconds:
        return self.seconds
