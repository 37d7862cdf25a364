"""A problem in the search's terms: lanes, resources, grids and pools of trucks, with the fixed runs taken out."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date
from functools import cached_property
from itertools import groupby, permutations
from operator import contains
from typing import NamedTuple

import numpy as np

from solver.calendar import DAY, SHORTEST_DAY_MIN, Span, Workday, group_at
from solver.model.outlook import can_wait
from solver.model.runs import journeys, visits_at
from solver.model.standing import still_lawful
from solver.model.trips import on_their_way_back, once_back
from solver.model.usage import Usage
from solver.network.aims import AimVector
from solver.network.emissions import Emissions
from solver.network.grid import build_grid
from solver.network.lanes import Lane, LaneRun, Resources, Uses, split_at
from solver.network.laying import Layer
from solver.network.pools import Calendar, Pool
from solver.network.seats import Seating
from solver.network.stretches import Join, Stretch, can_join, is_one_days_work, is_stricter_joined, workdays
from solver.network.weights import weigh
from solver.problem import DutyKey, Energy, FleetGroup, Minute, Problem, Trip

Shape = tuple[int, ...]
"""What a run carries, whenever it loads: for each seat, in order, the widest set of calls that it is in."""


class Timeline(NamedTuple):
    """The open runs of one truck in one stretch, in order. They lie anywhere among its fixed ones."""

    pool: int
    runs: tuple[LaneRun, ...]
    score: AimVector


class Network:
    """`around` are open trips that stay as they are, anywhere in time, and are no part of a draft.

    With `alone`, each new run has one box.
    """

    def __init__(
        self, problem: Problem, join: Join = Join.ONE_DAYS_WORK, around: Sequence[Trip] = (), *, alone: bool = False
    ) -> None:
        self.problem = problem
        site = problem.site
        self.frozen_until = max(problem.start, problem.frozen_until or problem.start)
        self.lawful = still_lawful(problem, around) if problem.standing else []
        self.frozen = [trip for trip in self.lawful if trip.load_at < self.frozen_until or trip.id in problem.pinned]
        """The open trips that stay as they are: those inside the freeze, and the pinned ones."""
        self.fixed = [*problem.started, *self.frozen, *around]
        usage = Usage(problem, self.fixed)
        self.calls = [call for call in problem.calls if usage.boxes_left(call)]
        """The boxes of call i are resource i. A box on its way back is a further call, with the same key."""
        self._numbers = {call.key: number for number, call in enumerate(self.calls)}
        self.boxes = [usage.boxes_left(call) for call in self.calls]
        self._second_tries = self._set_returning_boxes_apart()
        self.seating = Seating(problem, usage, self.calls, self.boxes, alone=alone)
        self.can_wait, self.wait_weight, self.box_weight, self.level = weigh(
            self.calls, self.boxes, can_wait(problem, usage)
        )
        self.ranked = any(self.level)
        """Whether the boxes differ in priority."""
        urgent = [waiting < boxes for waiting, boxes in zip(self.can_wait, self.boxes, strict=True)]
        layer = Layer(problem, usage, self.calls, self.seating, urgent, self.frozen_until)
        self.lanes = list(layer.lanes())
        self._told = journeys([*problem.standing]) + ([] if self.seating.plain else journeys(self.lawful))
        self._told = [run for run in self._told if run[0].id not in problem.pinned]
        if self.seating.shared:
            self.lanes += self._standing_lanes(layer, usage)
        days = [workdays(site, group, self.lanes) for group in site.fleet]
        possible = [own for own in days if can_join(own)]
        joinable = [own for own in possible if join is Join.ALWAYS or not is_stricter_joined(own, self.lanes)]
        one_day = bool(possible) and is_one_days_work(site, self.lanes, self.fixed, sum(self.boxes))
        self.joined = bool(joinable) and (one_day if join is Join.ONE_DAYS_WORK else join is not Join.NEVER)
        self.joinable = bool(joinable) and not self.joined
        self.apart_for_a_break = one_day and len(joinable) < len(possible)
        if self.joined:
            self.lanes = split_at(self.lanes, sorted({day.begins for own in joinable for day in own[1:]}))
        self.resources = Resources(problem, usage, self.lanes, self.seating, layer.places)
        self.busy_min = np.array([lane.busy_min for lane in self.lanes], dtype=np.intp)
        self.rushed = np.array([lane.rushed for lane in self.lanes], dtype=np.intp)
        self.pools: list[Pool] = []
        self.pool_of: dict[DutyKey, Pool] = {}
        shortest_min = min((lane.shortest_min for lane in self.lanes), default=0)
        calendar = Calendar(problem, usage, self._standing_runs(), self.frozen_until, shortest_min)
        self.emissions = Emissions(site, self.calls, self.seating, self.lanes)
        self._co2_mg: dict[Energy, list[int]] = {}
        for own in filter(None, days):
            self._add_pools(calendar, [own] if self.joined and own in joinable else [[day] for day in own])
        self.run_co2_kg = max((float(pool.grid.co2_kg.max()) for pool in self.pools), default=0.0)
        """Of the dearest run."""

    def _set_returning_boxes_apart(self) -> dict[str, int]:
        """Returns, by its id, the call of each standing trip that stands for such a box."""
        found = {}
        for key, away in on_their_way_back(self.problem).items():
            if (number := self._numbers.get(key)) is None:
                continue
            told = [trip for trip in self.lawful if trip.call == key and trip not in self.frozen]
            for missed in away[: self.boxes[number]]:
                if len(told) >= self.boxes[number] and told[-1].load_at >= missed.free_at:
                    found[told.pop().id] = len(self.calls)
                self.boxes[number] -= 1
                self.calls.append(once_back(self.calls[number], missed))
                self.boxes.append(1)
        return found

    def number_of(self, trip: Trip) -> int:
        """That of its call, or -1 if the call has no box left."""
        return self._second_tries.get(trip.id, self._numbers.get(trip.call, -1))

    def _standing_lanes(self, layer: Layer, usage: Usage) -> list[Lane]:
        """A standing run names its boxes, so it has a lane of its own, whose seats are for their calls alone."""
        found = {}
        for run in self._told:
            numbers, load_at = [self.number_of(trip) for trip in run], run[0].load_at
            if load_at < self.frozen_until or -1 in numbers or (tuple(numbers), load_at) in found:
                continue
            if visits := visits_at(self.problem.site, usage.slots, [self.calls[at] for at in numbers], load_at):
                found[tuple(numbers), load_at] = layer.exactly(visits, tuple((at,) for at in numbers), load_at)
        return list(found.values())

    def _standing_runs(self) -> dict[DutyKey, set[LaneRun]]:
        """A run that is no longer lawful as a whole is also kept by what `still_lawful` has left of it."""
        runs: dict[DutyKey, set[LaneRun]] = defaultdict(set)
        for trips in self._told:
            runs[self.duty_of(trips[0])].update(filter(None, [self.run_of(trips)]))
        return runs

    @cached_property
    def least_urgent(self) -> list[tuple[int, int]]:
        """Calls, each with a number of its boxes, the lightest first. Of equals, those that can wait come first."""
        waiting = [(self.wait_weight[number], number, boxes) for number, boxes in enumerate(self.can_wait) if boxes]
        others = [(self.box_weight[number], number, boxes) for number, boxes in enumerate(self.boxes)]
        return [(number, boxes) for _, number, boxes in sorted(waiting + others, key=lambda entry: entry[0])]

    @cached_property
    def set_weight(self) -> list[int]:
        """By set of calls, the weight of its most urgent box. Only the widest have one, so that a seat counts once."""
        sets, widest = self.seating.sets, set(self.seating.widest)
        return [max(self.box_weight[at] for at in own) * (index in widest) for index, own in enumerate(sets)]

    def _add_pools(self, calendar: Calendar, stretches: list[list[Workday]]) -> None:
        site, group = self.problem.site, stretches[0][0].group
        if group.energy not in self._co2_mg:
            self._co2_mg[group.energy] = self.emissions.by_lane_mg(group.energy)
        co2_mg = self._co2_mg[group.energy]
        grids = [grid for days in stretches if (grid := build_grid(Stretch.of(site, days), self.lanes, co2_mg))]
        for grid in grids:
            alike = defaultdict(list)
            for truck in grid.stretch.days[0].trucks:
                free = calendar.availability(truck, grid)
                if free.opens < min(free.closes, grid.stretch.ends):
                    alike[free].append(truck)
            for free, trucks in alike.items():
                pool = Pool(len(self.pools), grid, free, tuple(trucks), len(grids) > 1 and not group.shift)
                self.pools.append(pool)
                self.pool_of |= {
                    DutyKey(truck, day.day, group.name): pool for truck in trucks for day in grid.stretch.days
                }

    @cached_property
    def few_bays(self) -> bool:
        """Whether it is a plan from scratch, of single boxes, with a limit on the bays: see `search.few_bays`."""
        return self.seating.plain and bool(len(self.resources.bays)) and not self.problem.standing

    @cached_property
    def shapes(self) -> list[Shape]:
        """By lane."""
        widest = self.seating.widest_of
        return [tuple(sorted([widest[seat[0]] for seat in lane.seats])) for lane in self.lanes]

    @cached_property
    def lanes_of(self) -> dict[Shape, list[int]]:
        """Outside the freeze. Those of standing runs come last."""
        found = defaultdict(list)
        for index, (lane, shape) in enumerate(zip(self.lanes, self.shapes, strict=True)):
            if not lane.rushed:
                found[shape].append(index)
        return dict(found)

    @cached_property
    def cargo(self) -> list[Uses]:
        """By lane, the boxes among what it uses. Lanes with the same cargo can stand in for each other."""
        sets = len(self.seating.sets)
        return [tuple(use for use in lane.uses if use[0] < sets) for lane in self.lanes]

    @cached_property
    def room(self) -> list[Uses]:
        """By lane, what it uses beside its cargo."""
        return [lane.uses[len(cargo) :] for lane, cargo in zip(self.lanes, self.cargo, strict=True)]

    @cached_property
    def adjacent(self) -> dict[tuple[int, str], tuple[list[int], list[int]]]:
        """By overnight pool and truck, its pools on the days before and after whose runs can clash with these."""
        reach = range(1, 2 + int(self.busy_min.max(initial=0)) // SHORTEST_DAY_MIN)
        found: dict[tuple[int, str], tuple[list[int], list[int]]] = {}

        def pools(truck: str, days: list[date]) -> list[int]:
            duties = (DutyKey(truck, day, group.name) for day in days for group in self._groups_of[truck])
            return [other.index for duty in duties if (other := self.pool_of.get(duty))]

        for pool in (pool for pool in self.pools if pool.overnight):
            day = pool.grid.stretch.days[0].day
            before, after = [day - DAY * step for step in reach], [day + DAY * step for step in reach]
            found |= {(pool.index, truck): (pools(truck, before), pools(truck, after)) for truck in pool.trucks}
        return found

    @cached_property
    def _groups_of(self) -> dict[str, list[FleetGroup]]:
        found = defaultdict(list)
        for group in self.problem.site.fleet:
            for truck in group.all_trucks:
                found[truck].append(group)
        return found

    def _group_of(self, trip: Trip) -> FleetGroup | None:
        groups = self._groups_of[trip.truck]
        return groups[0] if len(groups) == 1 else group_at(self.problem.site, trip.truck, trip.load_at)

    def duty_of(self, trip: Trip) -> DutyKey:
        """With the group that its truck is in today, which an old trip may not name."""
        return DutyKey(trip.truck, trip.day, group.name if (group := self._group_of(trip)) else trip.fleet)

    def run_of(self, trips: Sequence[Trip]) -> LaneRun | None:
        """The run that the trips of a standing one would be today."""
        numbers, load_at = [self.number_of(trip) for trip in trips], trips[0].load_at
        group = self._group_of(trips[0])
        if -1 in numbers:
            return None
        for index in reversed(self.lanes_of.get(tuple(sorted([self.seating.widest_of[at] for at in numbers])), ())):
            lane = self.lanes[index]
            fits = lane.first <= load_at <= lane.last and (lane.twin_t is None or (group and lane.suits(group)))
            if fits and any(all(map(contains, lane.seats, order)) for order in permutations(numbers)):
                return index, load_at
        return None

    def timeline(self, pool: Pool, runs: tuple[LaneRun, ...]) -> Timeline:
        free, grid, lanes = pool.free, pool.grid, self.lanes
        rushed = co2_mg = waiting_min = duties = 0
        for index, minute in runs:
            lane = lanes[index]
            rushed += lane.rushed
            waiting_min -= lane.free_at(minute) - minute
            co2_mg += grid.co2_mg[index]
        for day, own in self._by_day(pool, runs):
            begin, end, paid = own[0][1], self.free_at(own[-1]), free.paid[day]
            waiting_min += max(0, paid[0] - begin) + max(0, end - paid[1]) if paid else end - begin
            duties += not free.staffed[day]
        kept = len(free.standing.intersection(runs)) if free.standing else 0
        trucks = pool.truck_cost
        return Timeline(pool.index, runs, AimVector(0, rushed, trucks, duties - trucks, -kept, co2_mg, waiting_min))

    def _by_day(self, pool: Pool, runs: Sequence[LaneRun]) -> list[tuple[int, Sequence[LaneRun]]]:
        if len(pool.free.paid) == 1:
            return [(0, runs)]
        return [(day, list(own)) for day, own in groupby(runs, lambda run: pool.grid.day_of[run[0]])]

    def least_co2_kg(self) -> float:
        """Of delivering every box, each with its equal share of the cleanest run that can carry it."""
        if self.seating.shared:
            return 0
        cleanest, resources = np.full(len(self.resources.counted), self.run_co2_kg), self.resources
        boxes = np.array([sum(amount for _, amount in cargo) for cargo in self.cargo])
        for grid in {pool.grid for pool in self.pools}:
            np.minimum.at(cleanest, resources.entry_resource, (grid.co2_kg / boxes)[resources.entry_lane])
        return float(cleanest[: len(self.boxes)] @ self.boxes)

    def free_at(self, run: LaneRun) -> Minute:
        """When the truck can load again."""
        return self.lanes[run[0]].free_at(run[1])

    def busy(self, pool: Pool, runs: Iterable[LaneRun]) -> list[Span]:
        """When a truck of the pool is away on these runs and its fixed ones, in order."""
        return sorted([*pool.free.fixed, *[(run[1], self.free_at(run)) for run in runs]])
