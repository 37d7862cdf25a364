"""When each truck is free in a stretch, and the pools of trucks that are alike in that."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import numpy as np

from solver.calendar import Pause, Span, Workday, all_fit, first_fits, last_fits, today
from solver.model.trips import planned_free_at
from solver.model.usage import Usage, owed_pauses
from solver.network.aims import Flags, Floats, Ints
from solver.network.grid import Grid
from solver.network.lanes import LaneRun
from solver.problem import DutyKey, Minute, Problem, Site, Trip


class Availability(NamedTuple):
    """All that tells one truck from another in one stretch."""

    opens: Minute
    closes: Minute
    fixed: tuple[Span, ...]
    """Its fixed runs between the two, in order. Those with no room before or after them move the two instead."""
    pauses: tuple[Pause | None, ...]
    """Each break of the stretch, as far as the fixed runs leave room for it. None where it is behind the truck."""
    paid: tuple[Span | None, ...]
    """By day, from its first fixed run to the end of its last. It begins at 0 if nothing can go before."""
    staffed: tuple[bool, ...]
    """By day, whether it is on duty anyway."""
    standing: frozenset[LaneRun]
    """The instructions that it has, and should keep."""


class Choice(NamedTuple):
    """A set of days on which a truck may work."""

    closed: Floats
    """By lane: minus infinity on the other days, else 0."""
    extra_duties: int


@dataclass(frozen=True, eq=False)
class Pool:
    index: int
    grid: Grid
    free: Availability
    trucks: tuple[str, ...]
    overnight: bool
    """Whether a timeline here can clash with the same truck's in the stretch before or after."""

    @cached_property
    def truck_cost(self) -> int:
        """What a timeline adds to the aim of trucks."""
        return int(not any(self.free.staffed))

    @cached_property
    def pauses(self) -> list[Pause]:
        """Those that are still ahead, in order."""
        return [pause for pause in self.free.pauses if pause]

    @cached_property
    def standing_arcs(self) -> Ints:
        """The tracks and the nodes of the standing instructions."""
        grid = self.grid
        arcs = [
            (grid.track_of[lane], node)
            for lane, minute in sorted(self.free.standing)
            if lane in grid.track_of
            for node in grid.nodes_at(minute)
            if grid.lane_at[grid.track_of[lane], node] == lane
        ]
        return np.array(arcs, dtype=np.intp).reshape(-1, 2).T

    @cached_property
    def standing_numbers(self) -> Ints:
        """The same, as places in the grid's list of arcs."""
        arcs, (tracks, nodes) = self.grid.arcs, self.standing_arcs
        spans = zip(self.grid.lane_at[tracks, nodes], *np.searchsorted(arcs.tail, [nodes, nodes + 1]), strict=True)
        return np.array([begin + (arcs.lane[begin:end] == lane).argmax() for lane, begin, end in spans], dtype=np.intp)

    @cached_property
    def blocked_arcs(self) -> Flags:
        return self.blocked(self.grid.head_at)

    def blocked(self, head_at: Ints) -> Flags:
        """By track and node, whether the arc overlaps a fixed run."""
        tails, heads = self.grid.minute_at, self.grid.minute_at[head_at]
        blocked = np.zeros(heads.shape, dtype=bool)
        for begin, end in self.free.fixed:
            blocked |= (tails < end) & (heads > begin)
        return blocked

    @cached_property
    def day_choices(self) -> list[Choice]:
        """Each set of days that costs differently, all days first. A staffed day is in every set."""
        unstaffed = [day for day, staffed in enumerate(self.free.staffed) if not staffed]
        return [
            Choice(self.closed_on(days_off), len(unstaffed) - count - self.truck_cost)
            for count in range(len(unstaffed) - self.truck_cost + 1)
            for days_off in combinations(unstaffed, count)
        ]

    def closed_on(self, days: Sequence[int]) -> Floats:
        return np.where(np.isin(self.grid.day_of, days), -np.inf, 0)


class Calendar:
    """Works out availabilities from the fixed trips and the standing instructions."""

    def __init__(
        self,
        problem: Problem,
        fixed: Usage,
        standing: Mapping[DutyKey, set[LaneRun]],
        frozen_until: Minute,
        shortest_min: int,
    ) -> None:
        self._problem, self._fixed, self._standing, self._shortest_min = problem, fixed, standing, shortest_min
        self._today = today(problem.site, frozen_until)

    def availability(self, truck: str, grid: Grid) -> Availability:
        problem, stretch = self._problem, grid.stretch
        trips = self._fixed.by_truck.get(truck, [])
        opens, closes = max(problem.start, stretch.begins, problem.down_until.get(truck, 0)), stretch.free_by
        fixed = _merged([(self._fixed.away_from(trip), planned_free_at(problem.site, trip)) for trip in trips])
        while fixed and (fixed[-1][0] >= stretch.ends or fixed[-1][1] + self._shortest_min > closes > fixed[-1][0]):
            closes = min(closes, fixed.pop()[0])
        while fixed and fixed[0][0] < max(opens, grid.layers[0].start) + self._shortest_min:
            opens = max(opens, fixed.pop(0)[1])
        pauses, paid, staffed, standing = [], list[Span | None](), [], set[LaneRun]()
        for day in stretch.days:
            own, duty = self._fixed.on_duty(truck, day), DutyKey(truck, day.day, day.group.name)
            for pause in _pauses_left(problem.site, day, own):
                pauses.append(pause if pause.earliest + pause.minutes > opens else None)
            paid.append((own[0].load_at if own[0].load_at > opens else 0, own[-1].free_at) if own else None)
            told = self._standing.get(duty)
            under_way = told is not None and stretch.days[0].day <= self._today
            staffed.append(bool(own) or under_way or duty in problem.on_duty)
            standing.update(told or ())
        return Availability(
            opens, closes, tuple(fixed), tuple(pauses), tuple(paid), tuple(staffed), frozenset(standing)
        )


def _merged(spans: list[Span]) -> list[Span]:
    merged: list[Span] = []
    for begin, end in sorted(spans):
        if merged and begin <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(end, merged[-1][1])
        else:
            merged.append((begin, end))
    return merged


def _pauses_left(site: Site, day: Workday, trips: list[Trip]) -> list[Pause]:
    """Each from the first to the last start that the day's fixed trips and its other breaks leave.

    They keep out of the trips' buffers if they can.
    """
    if not day.pause:
        return []
    busy = [(trip.load_at, planned_free_at(site, trip)) for trip in trips]
    if not all_fit(day.pauses, busy):
        busy = [(trip.load_at, trip.free_at) for trip in trips]
    owed = owed_pauses(day, busy)
    chances = zip(owed, first_fits(owed, busy), last_fits(owed, busy), strict=True)
    return [Pause(pause.minutes, first, last) for pause, (first, _), (last, _) in chances]
