"""Whether a truck can take a run at a given minute, and if not, which rule is in the way."""

from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache, partial
from itertools import combinations
from typing import NamedTuple

from solver.calendar import Span, Workday, all_fit, duty_day, group_at, workday
from solver.model.runs import PlacePool, Visits, as_one_run, bay_min, can_carry, trips_of, uses, visits_at
from solver.model.trips import on_their_way_back, ready_from
from solver.model.usage import Usage, owed_pauses
from solver.problem import NEVER, Call, FleetGroup, Minute, Problem, Trip


class Violation(NamedTuple):
    code: str
    facts: Mapping[str, str | int] = {}
    """A fact named `time` is a minute."""
    until: Minute = 0
    """The same truck need not be tried again for the minutes from this one until then."""


class Excuses(NamedTuple):
    """What need not hold for one run."""

    trips: Container[str] = ()
    """These give up their truck for it."""
    bays: bool = False


_NO_EXCUSES = Excuses()


class Keeper:
    """Takes runs one by one, each if it is lawful beside the started trips, the fixed ones and the runs before it."""

    def __init__(self, problem: Problem, fixed: Sequence[Trip] = ()) -> None:
        self.problem, self.site = problem, problem.site
        self.calls = {call.key: call for call in problem.calls}
        self.usage = Usage(problem, [*problem.started, *fixed])
        self.kept: list[Trip] = []
        self._fixed, self._away = fixed, on_their_way_back(problem)
        self._workday = cache(partial(workday, problem.site))

    def keep(self, run: Sequence[Trip]) -> bool:
        """On its own truck and at its own minute, timed by today's facts."""
        trips = self.tried(run, run[0].truck, run[0].load_at)
        if isinstance(trips, Violation):
            return False
        self.add(trips)
        return True

    def keep_part(self, run: Sequence[Trip]) -> bool:
        return any(self.keep(part) for size in range(len(run) - 1, 0, -1) for part in combinations(run, size))

    def add(self, run: Sequence[Trip]) -> None:
        for trip in run:
            self.usage.add(trip)
        self.kept += run

    def first_fit(
        self, run: Sequence[Trip], truck: str, minutes: Iterable[Minute], excuses: Excuses = _NO_EXCUSES
    ) -> list[Trip] | Violation | None:
        """The run at the first of these minutes that is lawful, or else what is in the way of the first of all."""
        first, blocked = None, range(0)
        for load_at in minutes:
            if load_at not in blocked:
                found = self.tried(run, truck, load_at, excuses)
                if not isinstance(found, Violation):
                    return found
                first = first or found
                if found.until > load_at:
                    blocked = range(load_at, found.until)
        return first

    def tried(
        self, run: Sequence[Trip], truck: str, load_at: Minute, excuses: Excuses = _NO_EXCUSES
    ) -> list[Trip] | Violation:
        """The run's trips on that truck and at that minute. Nothing is kept."""
        if load_at < self.problem.start:
            return Violation("passed", {"time": load_at}, self.problem.start)
        if not (group := group_at(self.site, truck, load_at)):
            return Violation("not_working", {"truck": truck, "time": load_at})
        if any(trip.call not in self.calls for trip in run):
            return Violation("call_over", until=NEVER)
        calls = [self.calls[trip.call] for trip in run]
        if (ready_at := max(map(ready_from, calls))) > load_at:
            return Violation("not_ready", {"time": ready_at}, ready_at)
        if not (visits := self._visits(calls, load_at)):
            return Violation("no_slot", {"time": load_at})
        hours = self._workday(group, duty_day(self.site, group, load_at))
        if not can_carry(group, visits):
            return Violation("cannot_pair", {"truck": truck}, hours.ends)
        trips = self._timed(run, group, truck, visits, load_at)
        violation = next(self._of_truck(trips[0], hours, excuses), None)
        return violation or next(self._of_room(trips, visits, excuses), None) or trips

    def _visits(self, calls: Sequence[Call], load_at: Minute) -> Visits | None:
        return visits_at(self.site, self.usage.slots, calls, load_at)

    def _timed(self, run: Sequence[Trip], group: FleetGroup, truck: str, visits: Visits, load_at: Minute) -> list[Trip]:
        timed = zip(trips_of(self.site, group, truck, visits, load_at), run, strict=True)
        return as_one_run([replace(trip, id=old.id, container=old.container) for trip, old in timed])

    def _of_truck(self, trip: Trip, hours: Workday, excuses: Excuses) -> Iterator[Violation]:
        truck, usage = trip.truck, self.usage
        if trip.return_at > hours.return_by:
            yield Violation("outside_shift", {"truck": truck}, hours.ends)
        if (up_at := self.problem.down_until.get(truck, 0)) == NEVER:
            yield Violation("out_of_service", {"truck": truck}, NEVER)
        elif up_at > trip.load_at:
            yield Violation("not_available", {"truck": truck, "time": up_at}, up_at)
        for other in usage.by_truck.get(truck, ()):
            if (
                usage.away_from(other) < trip.return_at
                and trip.load_at < other.free_at
                and other.id not in excuses.trips
            ):
                yield Violation("truck_busy", {"truck": truck, "other": other.id, "time": other.load_at}, other.free_at)
        if hours.pause:
            busy = [(one.load_at, one.free_at) for one in usage.on_duty(truck, hours) if one.id not in excuses.trips]
            if not self._can_rest(trip, hours, busy):
                yield Violation("no_break", {"truck": truck})

    def _can_rest(self, trip: Trip, hours: Workday, busy: list[Span]) -> bool:
        return all_fit(owed_pauses(hours, busy), sorted([*busy, (trip.load_at, trip.return_at)]))

    def _of_room(self, run: Sequence[Trip], visits: Visits, excuses: Excuses) -> Iterator[Violation]:
        usage, load_at = self.usage, run[0].load_at
        for name, amount in uses(self.site, visits).items():
            if not isinstance(name, PlacePool):
                if amount > usage.boxes_left(self.calls[name.call]):
                    yield Violation("no_box", until=NEVER)
            elif amount > usage.places_left(*name):
                yield Violation("slot_full", {"terminal": name.slot.terminal, "time": name.slot.start})
        if back_at := self._awaits_its_box(run):
            yield Violation("box_not_back", {"time": back_at}, back_at)
        loading = (usage.loading[load_at + step] for step in range(bay_min(self.site, visits)))
        if not excuses.bays and any(trucks >= (self.site.loading_bays or 0) for trucks in loading):
            yield Violation("no_bay", {"time": load_at})

    def _awaits_its_box(self, run: Sequence[Trip]) -> Minute | None:
        """Each box that was turned away must be one that loads after it is back. Returns when the one in the way is."""
        for key in self._away.keys() & {trip.call for trip in run}:
            others = [trip.load_at for trip in (*self._fixed, *self.kept) if trip.call == key]
            loads = others + [trip.load_at for trip in run if trip.call == key]
            boxes = self.usage.boxes_left(self.calls[key]) + len(others)
            for away, missed in enumerate(self._away[key], 1):
                if run[0].load_at < missed.free_at and sum(at < missed.free_at for at in loads) > boxes - away:
                    return missed.free_at
        return None
