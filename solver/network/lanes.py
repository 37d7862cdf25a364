"""The runs that are possible, gathered into lanes, and the numbered resources that they use."""

from bisect import bisect_right
from collections.abc import Sequence
from itertools import chain, pairwise
from operator import sub
from typing import NamedTuple

import numpy as np

from solver.model.runs import PlacePool, Visits
from solver.model.usage import Usage
from solver.network.aims import Floats, Ints
from solver.network.seats import Seat, Seating
from solver.problem import FleetGroup, Minute, Problem

Uses = tuple[tuple[int, int], ...]
"""A sparse vector: the number of each resource, and how much of it."""

LaneRun = tuple[int, Minute]
"""The number of its lane, and its loading minute."""


class Pairs(NamedTuple):
    """The whole pairs that an odd number of boxes or places allows. Without this the relaxation takes half a pair."""

    of: int | PlacePool
    """The number of a set of calls, or a slot's places."""
    most: int


class Lane(NamedTuple):
    """The runs with the same visits and seats. They differ only in their loading minute, from `first` to `last`."""

    visits: Visits
    """The first call of each seat stands in for its box."""
    uses: Uses
    """Apart from the bays, whose minutes depend on the loading minute."""
    first: Minute
    last: Minute
    busy_min: int
    """Until the truck can load again: the time away, and any buffer. In traffic, the longest."""
    bay_min: int
    rushed: bool
    """It loads inside the freeze."""
    seats: tuple[Seat, ...]
    """The exports' first."""
    twin_t: float | None = None
    """With a pair, the `twin_box_t` that a truck needs."""
    ends: tuple[Minute, ...] = ()
    """Where traffic makes the runs differ in length, when the truck can load again after each. They never fall."""

    def free_at(self, minute: Minute) -> Minute:
        return self.ends[minute - self.first] if self.ends else minute + self.busy_min

    @property
    def shortest_min(self) -> int:
        return min(map(sub, self.ends, range(self.first, self.last + 1))) if self.ends else self.busy_min

    def last_to_end_by(self, minute: Minute) -> Minute:
        """The last loading minute after which the truck is free by then. It may be before `first`."""
        return self.first + bisect_right(self.ends, minute) - 1 if self.ends else min(self.last, minute - self.busy_min)

    def suits(self, group: FleetGroup) -> bool:
        return self.twin_t is None or (group.twin_box_t is not None and self.twin_t <= group.twin_box_t)


def split_at(lanes: Sequence[Lane], minutes: Sequence[Minute]) -> list[Lane]:
    """The same runs, with a new lane beginning at each of the minutes."""
    return [
        lane._replace(first=first, last=end - 1, ends=lane.ends[first - lane.first : end - lane.first])
        for lane in lanes
        for first, end in pairwise([lane.first, *(at for at in minutes if lane.first < at <= lane.last), lane.last + 1])
    ]


class Resources:
    """All that runs compete for, by number: each set of calls' boxes, the places and pairs, and the bays.

    The first two kinds are *counted*: a lane uses the same of them at any minute.
    """

    def __init__(
        self,
        problem: Problem,
        usage: Usage,
        lanes: Sequence[Lane],
        seating: Seating,
        places: dict[PlacePool | Pairs, int],
    ) -> None:
        self._lanes, self.places = lanes, places
        self.counted = [seating.boxes_in(index) for index in range(len(seating.sets))]
        self.counted += [usage.places_left(*name) if isinstance(name, PlacePool) else name.most for name in places]
        """How much there is of each."""
        self.origin = min((lane.first for lane in lanes), default=0)
        """The minute of the first entry of `bays`."""
        end = max((lane.last + lane.bay_min for lane in lanes if lane.bay_min), default=self.origin)
        free = [(problem.site.loading_bays or 0) - usage.loading[minute] for minute in range(self.origin, end)]
        self.bays: Ints = np.maximum(0, np.array(free, dtype=np.intp))
        self.bay_lengths = sorted({lane.bay_min for lane in lanes} - {0})
        self.entry_lane = np.repeat(np.arange(len(lanes)), [len(lane.uses) for lane in lanes])
        entries = np.fromiter(chain.from_iterable(chain.from_iterable(lane.uses for lane in lanes)), np.intp)
        self.entry_resource, self.entry_amount = entries.reshape(-1, 2).T.copy()

    def __len__(self) -> int:
        return len(self.counted) + len(self.bays)

    def used_by(self, run: LaneRun) -> Uses:
        """A run's whole vector."""
        index, minute = run
        lane = self._lanes[index]
        if not lane.bay_min:
            return lane.uses
        first = len(self.counted) + minute - self.origin
        return (*lane.uses, *[(number, 1) for number in range(first, first + lane.bay_min)])

    def by_lane(self, per_unit: Floats) -> Floats:
        """For each lane, the sum of a figure over the counted resources that it uses, such as their price."""
        weights = per_unit[self.entry_resource] * self.entry_amount
        return np.bincount(self.entry_lane, weights, len(self._lanes)).astype(float, copy=False)

    def by_resource(self, per_lane: Floats) -> Floats:
        """For each counted resource, the sum of a figure over the lanes that use it."""
        weights = per_lane[self.entry_lane] * self.entry_amount
        return np.bincount(self.entry_resource, weights, len(self.counted)).astype(float, copy=False)
