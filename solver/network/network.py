"""A problem in the search's terms: lanes, resources, grids and pools of trucks, with the fixed runs taken out."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

import numpy as np

from solver.calendar import DAY, SHORTEST_DAY_MIN, Span, Workday
from solver.model.outlook import can_wait
from solver.model.runs import run_co2_kg, trips_of
from solver.model.standing import still_lawful
from solver.model.usage import Usage
from solver.network.aims import MG_PER_KG, Score
from solver.network.grid import build_grid
from solver.network.lanes import Resources, Run, Uses, lay_lanes, split_at
from solver.network.pools import Calendar, Pool
from solver.network.stretches import Join, Stretch, can_join, is_one_days_work, is_stricter_joined, workdays
from solver.problem import BoxKey, Minute, Problem, Trip

WAITS, AT_RISK, LOST = 1, 4, 16
"""The weight of a box left behind: coming slots should take it, they may not, or there are none to come.
Each is four of the one before, which is more boxes than one run's time is ever traded for."""


class Timeline(NamedTuple):
    """The open runs of one truck in one stretch, in order. They lie anywhere among its fixed ones."""

    pool: int
    runs: tuple[Run, ...]
    score: Score


class Network:
    """`around` are open trips that stay as they are, anywhere in time, and are no part of a draft."""

    def __init__(self, problem: Problem, join: Join = Join.ONE_DAYS_WORK, around: Sequence[Trip] = ()) -> None:
        self.problem = problem
        site = problem.site
        self.frozen_until = max(problem.start, problem.frozen_until or problem.start)
        self.lawful = still_lawful(problem, around) if problem.standing else []
        self.frozen = [trip for trip in self.lawful if trip.load_at < self.frozen_until]
        self.fixed = [*problem.started, *self.frozen, *around]
        usage = Usage(problem, self.fixed)
        self.calls = [call for call in problem.calls if usage.boxes_left(call)]
        """The boxes of call i are resource i."""
        self.boxes = [usage.boxes_left(call) for call in self.calls]
        self.can_wait, self.box_weight = self._urgency(usage)
        self.lanes, names = lay_lanes(problem, usage, self.calls, self.can_wait, self.frozen_until)
        days = [workdays(site, group, self.lanes) for group in site.fleet]
        possible = [own for own in days if can_join(own)]
        joinable = [own for own in possible if join is Join.ALWAYS or not is_stricter_joined(own, self.lanes)]
        one_day = bool(possible) and is_one_days_work(site, self.lanes, self.fixed)
        self.joined = bool(joinable) and (one_day if join is Join.ONE_DAYS_WORK else join is not Join.NEVER)
        self.joinable = bool(joinable) and not self.joined
        self.apart_for_a_break = one_day and len(joinable) < len(possible)
        if self.joined:
            self.lanes = split_at(self.lanes, [day.begins for day in joinable[0][1:]])
        self.resources = Resources(problem, usage, self.lanes, names)
        self.busy_min = np.array([lane.busy_min for lane in self.lanes], dtype=np.intp)
        self.rushed = np.array([lane.rushed for lane in self.lanes], dtype=np.intp)
        self.pools: list[Pool] = []
        self.pool_of: dict[tuple[str, date], Pool] = {}
        shortest_min = min((lane.busy_min for lane in self.lanes), default=0)
        calendar = Calendar(problem, usage, self._standing_runs(), self.frozen_until, shortest_min)
        for own in filter(None, days):
            self._add_pools(calendar, [own] if self.joined and own in joinable else [[day] for day in own])
        self.run_co2_kg = max((float(pool.grid.co2_kg.max()) for pool in self.pools), default=0.0)
        """Of the dearest run."""

    def _urgency(self, usage: Usage) -> tuple[list[int], list[int]]:
        """By call, how many boxes can wait for quota, and the weight of each other one that is left behind."""
        expected = can_wait(self.problem, usage)
        waiting = [expected.get(call.key, 0) for call in self.calls]
        weights = [AT_RISK if call.key in expected else LOST for call in self.calls]
        return waiting, [WAITS] * len(weights) if len(set(weights)) == 1 and not any(waiting) else weights

    def _standing_runs(self) -> dict[tuple[str, date], set[Run]]:
        runs: dict[tuple[str, date], set[Run]] = defaultdict(set)
        for trip in self.problem.standing:
            runs[trip.truck, trip.day].update(filter(None, [self.run_of(trip)]))
        return runs

    def _add_pools(self, calendar: Calendar, stretches: list[list[Workday]]) -> None:
        site, group = self.problem.site, stretches[0][0].group
        co2_mg = [round(MG_PER_KG * run_co2_kg(site, group.energy, lane.visits)) for lane in self.lanes]
        grids = [grid for days in stretches if (grid := build_grid(Stretch.of(site, days), self.lanes, co2_mg))]
        for grid in grids:
            alike = defaultdict(list)
            for truck in group.trucks:
                free = calendar.availability(truck, grid)
                if free.opens < min(free.closes, grid.stretch.ends):
                    alike[free].append(truck)
            for free, trucks in alike.items():
                pool = Pool(len(self.pools), grid, free, tuple(trucks), len(grids) > 1 and not group.shift)
                self.pools.append(pool)
                self.pool_of |= {(truck, day.day): pool for truck in trucks for day in grid.stretch.days}

    @cached_property
    def _lanes_of(self) -> dict[BoxKey, list[int]]:
        found = defaultdict(list)
        for index, lane in enumerate(self.lanes):
            for resource, _ in self.cargo[index] if not lane.rushed else ():
                found[self.calls[resource].key].append(index)
        return found

    @cached_property
    def cargo(self) -> list[Uses]:
        """By lane, the boxes among what it uses. Lanes with the same cargo can stand in for each other."""
        return [tuple(use for use in lane.uses if use[0] < len(self.calls)) for lane in self.lanes]

    @cached_property
    def room(self) -> list[Uses]:
        """By lane, what it uses beside its cargo."""
        return [tuple(use for use in lane.uses if use[0] >= len(self.calls)) for lane in self.lanes]

    @cached_property
    def adjacent(self) -> dict[tuple[int, str], tuple[list[int], list[int]]]:
        """By overnight pool and truck, its pools on the days before and after whose runs can clash with these."""
        reach = range(1, 2 + int(self.busy_min.max(initial=0)) // SHORTEST_DAY_MIN)
        found: dict[tuple[int, str], tuple[list[int], list[int]]] = {}

        def pools(truck: str, days: list[date]) -> list[int]:
            return [other.index for day in days if (other := self.pool_of.get((truck, day)))]

        for pool in (pool for pool in self.pools if pool.overnight):
            day = pool.grid.stretch.days[0].day
            before, after = [day - DAY * step for step in reach], [day + DAY * step for step in reach]
            found |= {(pool.index, truck): (pools(truck, before), pools(truck, after)) for truck in pool.trucks}
        return found

    def run_of(self, trip: Trip) -> Run | None:
        """The run that a standing trip would be today."""
        for index in self._lanes_of.get(trip.call, ()):
            if self.lanes[index].first <= trip.load_at <= self.lanes[index].last:
                return index, trip.load_at
        return None

    def timeline(self, pool: Pool, runs: tuple[Run, ...]) -> Timeline:
        free, grid, lanes = pool.free, pool.grid, self.lanes
        rushed = co2_mg = waiting_min = duties = 0
        for index, _ in runs:
            lane = lanes[index]
            rushed += lane.rushed
            waiting_min -= lane.busy_min
            co2_mg += grid.co2_mg[index]
        for day, own in self._by_day(pool, runs):
            begin, end, paid = own[0][1], self.free_at(own[-1]), free.paid[day]
            waiting_min += max(0, paid[0] - begin) + max(0, end - paid[1]) if paid else end - begin
            duties += not free.staffed[day]
        kept = len(free.standing.intersection(runs)) if free.standing else 0
        trucks = pool.truck_cost
        return Timeline(pool.index, runs, Score(0, rushed, trucks, duties - trucks, -kept, co2_mg, waiting_min))

    def _by_day(self, pool: Pool, runs: Sequence[Run]) -> list[tuple[int, Sequence[Run]]]:
        if len(pool.free.paid) == 1:
            return [(0, runs)]
        return [(day, list(own)) for day, own in groupby(runs, lambda run: pool.grid.day_of[run[0]])]

    def least_co2_kg(self) -> float:
        """Of delivering every box, each with its equal share of the cleanest run that can carry it."""
        cleanest, resources = np.full(len(self.resources.counted), self.run_co2_kg), self.resources
        boxes = np.array([sum(amount for _, amount in cargo) for cargo in self.cargo])
        for grid in {pool.grid for pool in self.pools}:
            np.minimum.at(cleanest, resources.entry_resource, (grid.co2_kg / boxes)[resources.entry_lane])
        return float(cleanest[: len(self.boxes)] @ self.boxes)

    def free_at(self, run: Run) -> Minute:
        """When the truck can load again."""
        return run[1] + self.lanes[run[0]].busy_min

    def busy(self, pool: Pool, runs: Iterable[Run]) -> list[Span]:
        """When a truck of the pool is away on these runs and its fixed ones, in order."""
        return sorted([*pool.free.fixed, *[(run[1], self.free_at(run)) for run in runs]])

    def trips(self, truck: str, timeline: Timeline) -> Iterator[Trip]:
        group = self.pools[timeline.pool].grid.stretch.group
        for index, minute in timeline.runs:
            yield from trips_of(self.problem.site, group, truck, self.lanes[index].visits, minute)
