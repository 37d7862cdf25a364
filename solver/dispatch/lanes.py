"""A plan's duties, kept lawful while its boxes change slots. No move adds a duty, so the trucks stay the fewest."""

from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterator
from copy import copy
from dataclasses import replace
from itertools import chain, combinations_with_replacement, pairwise
from random import Random
from typing import NamedTuple

from solver.calendar import Pause, Workday, first_fits, workday
from solver.dispatch.outset import open_trips
from solver.dispatch.timetable import Job, Timetable
from solver.model.assemble import assemble
from solver.model.trips import loading_minutes, make_trip, round_trip_min
from solver.model.usage import Usage
from solver.plan import Plan
from solver.problem import NEVER, DutyKey, Minute, Problem, Trip


class _Loading(NamedTuple):
    first_load: Minute
    last_load: Minute
    away_min: int
    job: Job | None
    """None for a trip that stays as it is."""
    trip: Trip


class _Frame(NamedTuple):
    """What a duty's trips must fit into."""

    truck: str
    hours: Workday
    free_from: Minute
    return_by: Minute
    pauses: tuple[Pause, ...]


class _Lane(NamedTuple):
    stops: tuple[_Loading, ...]
    loads: tuple[Minute, ...]
    free: tuple[Minute, ...]
    due: tuple[Minute, ...]
    """For each gap, breaks and bays aside: the earliest that it can begin, and the latest that it can end."""


class Lanes:
    def __init__(self, problem: Problem, plan: Plan, table: Timetable) -> None:
        self._problem, self._plan, site = problem, plan, problem.site
        self._bay_min = site.loading_min if site.loading_bays else 0
        self._loading = dict(Counter(trip.load_at + step for trip in plan.trips for step in range(self._bay_min)))
        promised = {(trip.id, trip.slot_start) for trip in problem.standing}
        promised |= {(trip.id, trip.slot_start) for trip in plan.trips if trip.id in problem.pinned}
        members: dict[DutyKey, list[Trip]] = {}
        for trip in open_trips(problem, plan):
            members.setdefault(trip.duty, []).append(trip)
        self._frames = list(_frames(problem, list(members.values())))
        self._lanes = []
        for frame, trips in zip(self._frames, members.values(), strict=True):
            stops = []
            for trip in trips:
                job = table.job(trip.call, trip.slot_start)
                fixed = (trip.id, trip.slot_start) in promised or trip.load_at < (problem.frozen_until or 0)
                as_it_is = _Loading(trip.load_at, trip.load_at, trip.return_at - trip.load_at, None, trip)
                stops.append(self._stop(job, trip) if job and not fixed else as_it_is)
            self._lanes.append(_lane(frame, tuple(stops), tuple(trip.load_at for trip in trips)))

    def copy(self) -> "Lanes":
        other = copy(self)
        other._lanes, other._loading = self._lanes[:], self._loading.copy()
        return other

    def movable(self) -> list[Job]:
        """The job of each box that may change its slot."""
        return [stop.job for lane in self._lanes for stop in lane.stops if stop.job]

    def take(self, job: Job, rng: Random) -> Trip | None:
        """Take a box of this job off its truck. It must be put somewhere again."""
        holders = [
            (number, at)
            for number, lane in enumerate(self._lanes)
            for at, stop in enumerate(lane.stops)
            if stop.job is job
        ]
        if not holders:
            return None
        number, at = rng.choice(holders)
        old = self._lanes[number]
        self._set(number, _without(self._frames[number], old, at))
        return old.stops[at].trip

    def put(self, box: Trip, job: Job, rng: Random) -> bool:
        """Whether some truck has room for the box with this job. Places are the caller's care."""
        stop = first_load, last_load, away_min, _, _ = self._stop(job, box)
        for number in self._in_turn(rng):
            stops, _, free, due = self._lanes[number]
            for at in range(bisect_left(due, first_load + away_min), bisect_right(free, last_load)):
                if free[at] + away_min <= due[at] and self._try(number, (*stops[:at], stop, *stops[at:])):
                    return True
        return False

    def displace(self, box: Trip, job: Job, rng: Random) -> tuple[Trip, Job] | None:
        """Put the box in the stead of another, which is returned with its job."""
        stop = first_load, last_load, away_min, _, _ = self._stop(job, box)
        for number in self._in_turn(rng):
            stops, _, free, due = self._lanes[number]
            for at in range(
                bisect_left(due, first_load + away_min, 1) - 1, bisect_right(free, last_load, 0, len(stops))
            ):
                other = stops[at]
                fits = other.job is not job and free[at] + away_min <= due[at + 1]
                if fits and other.job and self._try(number, (*stops[:at], stop, *stops[at + 1 :])):
                    return other.trip, other.job
        return None

    def plan(self) -> Plan:
        problem, trips = self._problem, []
        for frame, lane in zip(self._frames, self._lanes, strict=True):
            for (*_, job, old), load_at in zip(lane.stops, lane.loads, strict=True):
                new = job and make_trip(problem.site, frame.hours.group, frame.truck, job.call, job.slot, load_at)
                trips.append(replace(new, id=old.id, container=old.container) if new else old)
        plan = replace(assemble(problem, trips), bounds=self._plan.bounds)
        if not problem.standing:
            return plan
        named = sorted([*problem.started, *trips], key=lambda trip: (trip.load_at, trip.truck))
        return replace(plan, trips=tuple(named), next_trip_no=self._plan.next_trip_no)

    def _stop(self, job: Job, trip: Trip) -> _Loading:
        site = self._problem.site
        minutes = loading_minutes(site, job.call, job.slot)
        first_load = max(minutes[0], self._problem.frozen_until or 0)
        return _Loading(first_load, minutes[-1], round_trip_min(site, job.slot), job, trip)

    def _in_turn(self, rng: Random) -> Iterator[int]:
        first = rng.randrange(len(self._lanes))
        return chain(range(first, len(self._lanes)), range(first))

    def _try(self, number: int, stops: tuple[_Loading, ...]) -> bool:
        frame, old = self._frames[number], self._lanes[number]
        loads = self._earliest_loads(frame, stops, old.loads)
        if loads:
            self._set(number, _lane(frame, stops, loads))
        return bool(loads)

    def _earliest_loads(
        self, frame: _Frame, stops: tuple[_Loading, ...], own: tuple[Minute, ...]
    ) -> tuple[Minute, ...]:
        """With the breaks in the last gaps where they work. Empty if they work in none."""
        pauses, count = frame.pauses, len(stops)
        for gaps in combinations_with_replacement(range(count, -1, -1), len(pauses)):
            free, loads, breaks_before, taken = frame.free_from, list[Minute](), (*reversed(gaps), -1), 0
            for at in range(count + 1):
                if at == count and free > frame.return_by:
                    break
                while at == breaks_before[taken] and free <= (pause := pauses[taken]).latest:
                    free, taken = max(free, pause.earliest) + pause.minutes, taken + 1
                if at == breaks_before[taken]:
                    break
                if at == count:
                    return tuple(loads)
                stop = stops[at]
                load_at = self._first_bay(max(free, stop.first_load), own)
                if load_at > stop.last_load or load_at >= frame.hours.ends:
                    break
                loads.append(load_at)
                free = load_at + stop.away_min
        return ()

    def _first_bay(self, load_at: Minute, own: tuple[Minute, ...]) -> Minute:
        """The truck's `own` loadings so far are not in its way."""
        bays, minute = self._problem.site.loading_bays or 0, load_at
        while minute < load_at + self._bay_min:
            if self._loading.get(minute, 0) >= bays and not any(0 <= minute - at < self._bay_min for at in own):
                load_at = minute + 1
            minute += 1
        return load_at

    def _set(self, number: int, lane: _Lane) -> None:
        if self._bay_min:
            old, new = set(self._lanes[number].loads), set(lane.loads)
            self._count(old - new, -1)
            self._count(new - old, 1)
        self._lanes[number] = lane

    def _count(self, loads: set[Minute], change: int) -> None:
        for step in range(self._bay_min):
            for load_at in loads:
                self._loading[load_at + step] = self._loading.get(load_at + step, 0) + change


def _lane(frame: _Frame, stops: tuple[_Loading, ...], loads: tuple[Minute, ...]) -> _Lane:
    free, due = [frame.free_from], [frame.return_by]
    for stop, from_end in zip(stops, reversed(stops), strict=True):
        free.append(max(free[-1], stop.first_load) + stop.away_min)
        due.append(min(due[-1] - from_end.away_min, from_end.last_load))
    return _Lane(stops, loads, tuple(free), tuple(reversed(due)))


def _without(frame: _Frame, lane: _Lane, at: int) -> _Lane:
    return _lane(frame, lane.stops[:at] + lane.stops[at + 1 :], lane.loads[:at] + lane.loads[at + 1 :])


def _frames(problem: Problem, duties: list[list[Trip]]) -> Iterator[_Frame]:
    """Two duties of one truck are kept apart at a fixed minute, so that each can change on its own."""
    site, started = problem.site, Usage(problem, problem.started)
    groups = {group.name: group for group in site.fleet}
    hours = {trips[0].id: workday(site, groups[trips[0].fleet], trips[0].day) for trips in duties}
    begins, ends = {}, {}
    for earlier, later in pairwise(sorted(duties, key=lambda trips: (trips[0].truck, trips[0].load_at))):
        if earlier[0].truck == later[0].truck:
            ends[earlier[0].id] = begins[later[0].id] = max(earlier[-1].return_at, hours[later[0].id].begins)
    for first, *_ in duties:
        truck, own = first.truck, hours[first.id]
        busy, backs = started.busy(truck, own), (trip.free_at for trip in started.by_truck.get(truck, ()))
        free_from = max(problem.start, own.begins, problem.down_until.get(truck, 0), begins.get(first.id, 0), *backs)
        owed = tuple(
            replace(pause, latest=max(pause.latest, begins))
            for pause, (begins, over) in zip(own.pauses, first_fits(own.pauses, busy), strict=True)
            if over > free_from
        )
        yield _Frame(truck, own, free_from, min(own.return_by, ends.get(first.id, NEVER)), owed)
