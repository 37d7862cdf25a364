"""What is left of each resource."""

from collections.abc import Iterable, Sequence
from copy import copy

import numpy as np

from solver.network.aims import Flags, Floats, Ints
from solver.network.lanes import Lane, LaneRun, Resources, Uses

BayCosts = dict[int, Floats]
"""By the length of a loading: what its bay costs, for each minute in which it may start. Infinite without a bay."""


class Stock:
    def __init__(self, lanes: Sequence[Lane], resources: Resources) -> None:
        self._lanes, self._resources = lanes, resources
        self.counted = list(resources.counted)
        self.bays = resources.bays.copy()

    def copy(self) -> "Stock":
        twin = copy(self)
        twin.counted, twin.bays = self.counted.copy(), self.bays.copy()
        return twin

    def vector(self) -> Ints:
        """By the number of the resource."""
        return np.concatenate([np.array(self.counted, dtype=np.intp), self.bays])

    def open_lanes(self) -> Flags:
        """The lanes for which enough is left, bays aside."""
        resources, is_open = self._resources, np.ones(len(self._lanes), dtype=bool)
        short = np.array(self.counted)[resources.entry_resource] < resources.entry_amount
        is_open[resources.entry_lane[short]] = False
        return is_open

    def bay_costs(self, prices: Floats) -> BayCosts:
        if not len(self.bays):
            return {}
        by_minute = np.where(self.bays > 0, prices, np.inf)
        return {length: np.convolve(by_minute, np.ones(length))[length - 1 :] for length in self._resources.bay_lengths}

    def has(self, uses: Uses) -> bool:
        counted = self.counted
        for resource, amount in uses:  # noqa: SIM110  A generator takes three times as long, and this runs most.
            if counted[resource] < amount:
                return False
        return True

    def has_bay(self, run: LaneRun) -> bool:
        index, minute = run
        length, offset = self._lanes[index].bay_min, minute - self._resources.origin
        return not length or 0 not in self.bays[offset : offset + length].tolist()

    def fits(self, run: LaneRun) -> bool:
        return self.has(self._lanes[run[0]].uses) and self.has_bay(run)

    def fitting(self, runs: Iterable[LaneRun], *, bays: bool = True) -> tuple[LaneRun, ...]:
        """As many of one truck's runs as can be had together. They never compete for a bay.

        Without `bays`, each is known to have one.
        """
        lanes, counted, taken, found = self._lanes, self.counted, dict[int, int](), []
        for run in runs:
            uses = lanes[run[0]].uses
            for resource, amount in uses:
                if counted[resource] < taken.get(resource, 0) + amount:
                    break
            else:
                if not bays or self.has_bay(run):
                    found.append(run)
                    for resource, amount in uses:
                        taken[resource] = taken.get(resource, 0) + amount
        return tuple(found)

    def take(self, runs: Iterable[LaneRun], times: int = 1) -> None:
        lanes, counted = self._lanes, self.counted
        for index, minute in runs:
            lane = lanes[index]
            for resource, amount in lane.uses:
                counted[resource] -= times * amount
            if lane.bay_min:
                offset = minute - self._resources.origin
                self.bays[offset : offset + lane.bay_min] -= times

    def give_back(self, runs: Iterable[LaneRun]) -> None:
        self.take(runs, -1)
