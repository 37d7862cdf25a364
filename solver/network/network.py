"""A problem in the colony's terms: lanes, grids and pools of interchangeable trucks, with the fixed trips taken out."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from typing import NamedTuple

import numpy as np

from solver.calendar import DAY, Pause, day_of, duty_day, workday
from solver.emissions import co2_kg
from solver.model.outlook import can_wait
from solver.model.standing import still_lawful
from solver.model.trips import buffer_min, loading_minutes, make_trip, planned_free_at, round_trip_min, stay_min
from solver.model.usage import Usage, owed_pause
from solver.network.aims import Ints, Score
from solver.network.grid import Grid, Lane, build_grid
from solver.problem import FleetGroup, Minute, Problem, Slot, Trip

Stop = tuple[int, Minute]
"""A trip, as its lane and its loading minute."""

WAITS, AT_RISK, LOST = 1, 4, 16
"""The weight of a box left behind: coming slots should take it, they may not, or there are none to come."""


class Terms(NamedTuple):
    """All that tells one truck from another on one workday."""

    opens: Minute
    closes: Minute
    pause: Pause | None
    """None also where the break is behind it."""
    back_at: Minute | None
    """The end of the duty's fixed trips."""
    staffed: bool
    """On duty anyway, so that using it costs no truck."""
    keep: frozenset[Stop]


@dataclass(frozen=True, eq=False)
class Pool:
    index: int
    grid: Grid
    terms: Terms
    trucks: tuple[str, ...]
    overnight: bool
    """Whether a duty here can clash with the same truck's on the day before or after."""

    @cached_property
    def kept_arcs(self) -> Ints:
        """The tracks and the nodes of the standing instructions."""
        grid = self.grid
        arcs = [
            (grid.track_of[lane], node)
            for lane, minute in sorted(self.terms.keep)
            if lane in grid.track_of
            for node in grid.nodes_at(minute)
            if grid.lane_at[grid.track_of[lane], node] == lane
        ]
        return np.array(arcs, dtype=np.intp).reshape(-1, 2).T


class Tour(NamedTuple):
    """The open trips of one duty."""

    pool: int
    stops: tuple[Stop, ...]
    score: Score


class Network:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        site = problem.site
        self.frozen_until = max(problem.start, problem.frozen_until or problem.start)
        self.lawful = still_lawful(problem)
        self.frozen = [trip for trip in self.lawful if trip.load_at < self.frozen_until]
        self._usage = usage = Usage(problem, [*problem.started, *self.frozen])
        self._started = {trip.id for trip in problem.started}
        self.calls = [call for call in problem.calls if usage.boxes_left(call)]
        self.boxes = [usage.boxes_left(call) for call in self.calls]
        self._weigh_boxes()
        self._lay_lanes()
        self.places = [usage.places_left(slot) for slot in self.slots]
        self.pools: list[Pool] = []
        self.pool_of: dict[tuple[str, date], Pool] = {}
        self._keep: dict[tuple[str, date], set[Stop]] = defaultdict(set)
        for trip in problem.standing:
            self._keep[trip.truck, trip.day].update(filter(None, [self.stop_of(trip)]))
        for group in site.fleet:
            self._add_pools(group)
        self.origin = min((lane.first for lane in self.lanes), default=0)
        self.bays = np.zeros(0, dtype=np.intp)
        if site.loading_bays and site.loading_min and self.lanes:
            minutes = range(self.origin, max(lane.last for lane in self.lanes) + site.loading_min)
            self.bays = np.maximum(0, [site.loading_bays - usage.loading[minute] for minute in minutes])
        self.trip_co2_kg = max((float(pool.grid.co2_kg.max()) for pool in self.pools), default=0.0)
        self.trip_days = 1 + int(self.lane_min.max(initial=0)) // 1380

    def _lay_lanes(self) -> None:
        site = self.problem.site
        self.lanes: list[Lane] = []
        self._lanes_of = defaultdict(list)
        numbers: dict[Slot, int] = {}
        for number, call in enumerate(self.calls):
            for slot in filter(self._usage.places_left, self._usage.slots.within(call)):
                minutes = loading_minutes(site, call, slot)
                for rushed, first, end in (
                    (True, max(minutes.start, self.problem.start), min(minutes.stop, self.frozen_until)),
                    (False, max(minutes.start, self.frozen_until), minutes.stop),
                ):
                    if first < end and not (rushed and self.can_wait[number] >= self.boxes[number]):
                        self._lanes_of[call.key].append(len(self.lanes))
                        place = numbers.setdefault(slot, len(numbers))
                        busy_min = round_trip_min(site, slot) + buffer_min(site)
                        self.lanes.append(Lane(number, place, first, end - 1, busy_min, rushed))
        self.slots = list(numbers)
        self.lane_call, self.lane_slot, _, _, self.lane_min, self.lane_rushed = (
            np.array(self.lanes, dtype=np.intp).reshape(-1, len(Lane._fields)).T
        )

    def _weigh_boxes(self) -> None:
        expected = can_wait(self.problem, self._usage)
        self.can_wait = [expected.get(call.key, 0) for call in self.calls]
        self.box_weight = [AT_RISK if call.key in expected else LOST for call in self.calls]
        if len(set(self.box_weight)) == 1 and not any(self.can_wait):
            self.box_weight = [WAITS] * len(self.calls)

    def _add_pools(self, group: FleetGroup) -> None:
        site = self.problem.site
        if not self.lanes:
            return
        co2_mg = [
            round(1e6 * co2_kg(group.energy, site.terminals[slot.terminal].distance_km, stay_min(site, slot)))
            for slot in (self.slots[lane.slot] for lane in self.lanes)
        ]
        days = [workday(site, group, day) for day in self._days(group)]
        days = [replace(hours, return_by=hours.return_by + buffer_min(site)) for hours in days]
        grids = [grid for hours in days if (grid := build_grid(hours, self.lanes, co2_mg))]
        for grid in grids:
            alike = defaultdict(list)
            for truck in group.trucks:
                terms = self._terms(truck, grid)
                if terms.opens < min(terms.closes, grid.workday.ends):
                    alike[terms].append(truck)
            for terms, trucks in alike.items():
                pool = Pool(len(self.pools), grid, terms, tuple(trucks), len(grids) > 1 and not group.shift)
                self.pools.append(pool)
                self.pool_of |= {(truck, grid.workday.day): pool for truck in trucks}

    def _days(self, group: FleetGroup) -> Iterator[date]:
        day = duty_day(self.problem.site, group, min(lane.first for lane in self.lanes))
        last = duty_day(self.problem.site, group, max(lane.last for lane in self.lanes))
        return (day + DAY * step for step in range((last - day).days + 1))

    def _terms(self, truck: str, grid: Grid) -> Terms:
        problem, hours = self.problem, grid.workday
        fixed = self._usage.by_truck.get(truck, ())
        opens = max(
            problem.start,
            hours.begins,
            problem.down_until.get(truck, 0),
            *(
                planned_free_at(problem.site, trip)
                for trip in fixed
                if trip.load_at < hours.ends or trip.id in self._started
            ),
        )
        closes = min([hours.return_by, *(trip.load_at for trip in fixed if trip.load_at >= hours.ends)])
        busy = self._usage.busy(truck, hours)
        pause = owed_pause(hours, busy)
        if pause:
            earliest = pause.first_fit(busy)
            pause = Pause(pause.minutes, earliest, pause.latest) if earliest + pause.minutes > opens else None
        standing = self._keep.get((truck, hours.day))
        staffed = bool(busy) or (standing is not None and hours.day <= self._today)
        staffed |= (truck, hours.day) in problem.on_duty
        return Terms(opens, closes, pause, busy[-1][1] if busy else None, staffed, frozenset(standing or ()))

    @cached_property
    def _today(self) -> date:
        return day_of(self.frozen_until, self.problem.site.day_starts, self.problem.site.zone)

    def stop_of(self, trip: Trip) -> Stop | None:
        """The lane that a standing trip would take today."""
        for index in self._lanes_of.get(trip.call, ()):
            lane = self.lanes[index]
            if lane.first <= trip.load_at <= lane.last and not lane.rushed:
                return index, trip.load_at
        return None

    def tour(self, pool: Pool, stops: tuple[Stop, ...]) -> Tour:
        terms, co2_mg = pool.terms, pool.grid.co2_mg
        rushed = co2 = away = 0
        for index, _ in stops:
            lane = self.lanes[index]
            rushed += lane.rushed
            away += lane.round_trip_min
            co2 += co2_mg[index]
        waiting = self.return_at(stops[-1]) - (stops[0][1] if terms.back_at is None else terms.back_at) - away
        kept = len(terms.keep.intersection(stops)) if terms.keep else 0
        return Tour(pool.index, stops, (0, rushed, int(not terms.staffed), -kept, co2, waiting))

    def least_co2_kg(self) -> float:
        """Of delivering every box, each in its call's cleanest lane."""
        cleanest = np.full(len(self.calls), self.trip_co2_kg)
        for grid in {pool.grid for pool in self.pools}:
            np.minimum.at(cleanest, self.lane_call, grid.co2_kg)
        return float(cleanest @ self.boxes)

    def return_at(self, stop: Stop) -> Minute:
        return stop[1] + self.lanes[stop[0]].round_trip_min

    def busy(self, stops: list[Stop]) -> list[tuple[Minute, Minute]]:
        return [(stop[1], self.return_at(stop)) for stop in stops]

    def trips(self, truck: str, tour: Tour) -> Iterator[Trip]:
        group = self.pools[tour.pool].grid.workday.group
        for index, minute in tour.stops:
            lane = self.lanes[index]
            yield make_trip(self.problem.site, group, truck, self.calls[lane.call], self.slots[lane.slot], minute)
