"""The stop rule of a search."""

import math
from collections.abc import Callable
from time import perf_counter


class Budget:
    """Seconds and iterations left. The stopwatch is the only thing that a solver reads from outside."""

    def __init__(
        self, seconds: float | None, iterations: int | None, stopwatch: Callable[[], float] = perf_counter
    ) -> None:
        self.seconds = math.inf if seconds is None else seconds
        self.iteration = 0
        self._iterations = math.inf if iterations is None else iterations
        self._stopwatch = stopwatch
        self._began = stopwatch()

    @property
    def elapsed_s(self) -> float:
        return self._stopwatch() - self._began

    @property
    def left_s(self) -> float:
        return self.seconds - self.elapsed_s

    @property
    def spent(self) -> bool:
        return self.iteration >= self._iterations or self.left_s <= 0
