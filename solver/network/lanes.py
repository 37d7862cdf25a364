"""The runs that are possible, gathered into lanes, and the numbered resources that they use."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from solver.model import runs
from solver.model.runs import Bays, Boxes, Places, Resource, Visits
from solver.model.trips import buffer_min
from solver.model.usage import Usage
from solver.network.aims import Floats, Ints
from solver.problem import Call, Minute, Problem

Uses = tuple[tuple[int, int], ...]
"""A sparse vector: the number of each resource, and how much of it."""

Run = tuple[int, Minute]
"""The number of its lane, and its loading minute."""


class Lane(NamedTuple):
    """The runs with the same visits and length. They differ only in their loading minute, from `first` to `last`."""

    visits: Visits
    uses: Uses
    """Apart from the bays, whose minutes depend on the loading minute."""
    first: Minute
    last: Minute
    busy_min: int
    """Until the truck can load again: the time away, and any buffer."""
    bay_min: int
    rushed: bool
    """It loads inside the freeze."""


def lay_lanes(
    problem: Problem, usage: Usage, calls: Sequence[Call], can_wait: Sequence[int], frozen_until: Minute
) -> tuple[list[Lane], list[Boxes | Places]]:
    """The lanes, and the resources in the order of their numbers. The boxes of `calls` come first."""
    site, lanes = problem.site, []
    numbers: dict[Boxes | Places, int] = {Boxes(call.key): number for number, call in enumerate(calls)}
    for call, waiting in zip(calls, can_wait, strict=True):
        may_rush = waiting < usage.boxes_left(call)
        for visits in runs.possible_visits(usage, call):
            window = runs.loading_window(site, visits)
            for rushed, first, end in (
                (True, max(window.start, problem.start), min(window.stop, frozen_until)),
                (False, max(window.start, frozen_until), window.stop),
            ):
                if first < end and (may_rush or not rushed):
                    used = runs.uses(visits).items()
                    uses = tuple((numbers.setdefault(name, len(numbers)), amount) for name, amount in used)
                    busy_min = runs.away_min(site, visits) + buffer_min(site)
                    lanes.append(Lane(visits, uses, first, end - 1, busy_min, runs.bay_min(site, visits), rushed))
    return lanes, list(numbers)


def split_at(lanes: Sequence[Lane], minutes: Sequence[Minute]) -> list[Lane]:
    """The same runs, with a new lane beginning at each of the minutes."""
    return [
        lane._replace(first=first, last=end - 1)
        for lane in lanes
        for first, end in pairwise([lane.first, *(at for at in minutes if lane.first < at <= lane.last), lane.last + 1])
    ]


class Resources:
    """All that runs compete for, by number: the boxes of each call, what else lanes use, and the bays of each minute.

    The first two kinds are *counted*: a lane uses the same of them at any minute.
    """

    def __init__(self, problem: Problem, usage: Usage, lanes: Sequence[Lane], names: list[Boxes | Places]) -> None:
        calls = {call.key: call for call in problem.calls}
        self._lanes, self._names = lanes, names
        self.counted = [
            usage.boxes_left(calls[name.call]) if isinstance(name, Boxes) else usage.places_left(name.slot)
            for name in names
        ]
        """How much there is of each."""
        self.origin = min((lane.first for lane in lanes), default=0)
        """The minute of the first entry of `bays`."""
        end = max((lane.last + lane.bay_min for lane in lanes if lane.bay_min), default=self.origin)
        free = [(problem.site.loading_bays or 0) - usage.loading[minute] for minute in range(self.origin, end)]
        self.bays: Ints = np.maximum(0, np.array(free, dtype=np.intp))
        self.bay_lengths = sorted({lane.bay_min for lane in lanes} - {0})
        entries = [(index, *use) for index, lane in enumerate(lanes) for use in lane.uses]
        self.entry_lane, self.entry_resource, self.entry_amount = (
            np.array(entries, dtype=np.intp).reshape(-1, 3).T.copy()
        )

    def __len__(self) -> int:
        return len(self.counted) + len(self.bays)

    def name(self, number: int) -> Resource:
        counted = len(self._names)
        return self._names[number] if number < counted else Bays(self.origin + number - counted)

    def used_by(self, run: Run) -> Uses:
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
