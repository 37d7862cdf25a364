"""What one more box in a job would add to the strain, and what one more truck would take off it.

A truck that is a minute late makes each of its later loadings a minute late, until it next stands idle. Adding up what
those minutes cost gives the worth of a truck's minute at each time of day, from days that were played anyway. This is
infinitesimal perturbation analysis. It only suggests: every change is tried on simulated days before it is made.
"""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from solver.dispatch.situation import TruckShift
from solver.dispatch.stock import Stock
from solver.dispatch.strain import Strain
from solver.problem import Minute

SMOOTHING_MIN = 31
"""A truck's minute is worth the mean over the loadings in the half hour around it."""


class Prices:
    def __init__(self, stock: Stock, strain: Strain) -> None:
        jobs = stock.table.jobs
        self._first = np.array([job.first_load for job in jobs], dtype=np.int64)
        self._last = np.array([job.last_load for job in jobs], dtype=np.int64)
        self._away = np.array([job.mean_min for job in jobs], dtype=np.int64)
        self._borne = np.array(strain.waiting) + strain.hours
        self.boxes = np.array([len(boxes) for boxes in stock.boxes])
        self.own: NDArray[np.float64] = (self._borne + strain.exposure) / np.maximum(1, self.boxes)
        """By job: the strain that each of its boxes bears."""
        minutes, costs = np.array(strain.delays or [(0, 0.0)]).T
        self._origin = int(minutes.min()) - SMOOTHING_MIN
        bins, window = (minutes - self._origin).astype(np.int64), np.ones(SMOOTHING_MIN)
        loadings = np.convolve(np.bincount(bins), window)[SMOOTHING_MIN // 2 :]
        self._worth = np.cumsum(np.convolve(np.bincount(bins, costs), window)[SMOOTHING_MIN // 2 :] / (loadings + 1))

    def crowding(self) -> NDArray[np.float64]:
        """By job: the strain that a box puts on the others by keeping a truck, from a third into its loading time."""
        loads = self._first + (self._last - self._first) // 3
        return self._worth_until(loads + self._away) - self._worth_until(loads)

    def most_useful(self, spare: Iterable[TruckShift], earliest: Minute) -> TruckShift | None:
        """The driver whose hours from `earliest` on cover the most strain, if any do. Of equals, the first."""
        best, most, seen = None, 0.0, set()
        for driver in spare:
            hours = driver.hours
            begins = max(earliest, hours.begins, driver.free_from)
            if (kind := (hours.group.name, hours.day, begins)) in seen or begins >= hours.ends:
                continue
            seen.add(kind)
            loads = np.maximum(self._first, begins)
            can_take = (loads <= self._last) & (loads < hours.ends) & (loads + self._away <= hours.return_by)
            if can_take.any():
                span = self._worth_until(np.array([begins, np.minimum(self._last[can_take], hours.ends).max()]))
                if (use := self._borne[can_take].sum() + span[1] - span[0]) > most:
                    best, most = driver, use
        return best

    def _worth_until(self, minutes: NDArray[np.int64]) -> NDArray[np.float64]:
        return np.take(self._worth, minutes - self._origin, mode="clip")
