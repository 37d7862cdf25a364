"""Which instructions of the last plan still hold."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations

from solver.calendar import all_fit, group_at, workday
from solver.model.runs import PlacePool, Visits, as_one_run, bay_min, can_carry, journeys, trips_of, uses, visits_at
from solver.model.trips import on_their_way_back
from solver.model.usage import Usage, owed_pauses
from solver.problem import FleetGroup, Problem, Trip


def still_lawful(problem: Problem, fixed: Sequence[Trip] = ()) -> list[Trip]:
    """The standing trips that break no rule, timed by today's facts. Of two that compete, the pinned or earlier stays.

    A run that cannot stay whole keeps its truck, its loading minute and as many boxes as it can, its exports first.
    Outside the freeze it takes only what the whole runs leave. `fixed` are other open trips, which come first
    wherever they lie.
    """
    keeper, broken = Keeper(problem, fixed), []
    offered = _without_cancelled(problem, keeper.usage)
    for run in journeys(sorted(offered, key=lambda trip: (trip.id not in problem.pinned, trip.load_at))):
        if not keeper.keep(run):
            if run[0].load_at < (problem.frozen_until or 0) or run[0].id in problem.pinned:
                keeper.keep_part(run)
            else:
                broken.append(run)
    for run in broken:
        keeper.keep_part(run)
    return sorted(keeper.kept, key=lambda trip: trip.load_at)


def with_lawful_pins(problem: Problem) -> Problem:
    """Only runs that are lawful as a whole stay pinned, timed by today's facts. The others are merely standing."""
    if not problem.pinned:
        return problem
    keeper = Keeper(problem)
    for run in journeys(sorted(problem.standing, key=lambda trip: trip.load_at)):
        if any(trip.id in problem.pinned for trip in run):
            keeper.keep(run)
    pins = {trip.id: trip for trip in keeper.kept}
    standing = tuple(pins.get(trip.id, trip) for trip in problem.standing)
    return replace(problem, standing=standing, pinned=frozenset(pins))


def _without_cancelled(problem: Problem, usage: Usage) -> Iterator[Trip]:
    """Where a call has lost boxes, a shared run loses the one whose container is gone, and no other run changes."""
    calls, surplus = {call.key: call for call in problem.calls}, Counter(trip.call for trip in problem.standing)
    surplus.subtract({call.key: usage.boxes_left(call) for call in problem.calls})
    for trip in problem.standing:
        call = calls.get(trip.call)
        named = (
            trip.run and trip.id not in problem.pinned and trip.container and call and (call.containers or call.held)
        )
        if named and call and surplus[trip.call] > 0 and trip.container not in call.containers:
            surplus[trip.call] -= 1
        else:
            yield trip


class Keeper:
    """Takes runs one by one, each if it is lawful beside the started trips and the runs before it."""

    def __init__(self, problem: Problem, fixed: Sequence[Trip] = ()) -> None:
        self._problem, self._site = problem, problem.site
        self._calls = {call.key: call for call in problem.calls}
        self.usage = Usage(problem, [*problem.started, *fixed])
        self.kept: list[Trip] = []
        self._fixed, self._away = fixed, on_their_way_back(problem)

    def keep_part(self, run: Sequence[Trip]) -> bool:
        return any(self.keep(part) for size in range(len(run) - 1, 0, -1) for part in combinations(run, size))

    def keep(self, run: Sequence[Trip]) -> bool:
        site, truck, load_at = self._site, run[0].truck, run[0].load_at
        group, calls = group_at(site, truck, load_at), [self._calls[old.call] for old in run if old.call in self._calls]
        visits = visits_at(site, self.usage.slots, calls, load_at) if len(calls) == len(run) else None
        if not (group and visits and can_carry(group, visits) and self._has_room(visits, load_at)):
            return False
        timed = zip(trips_of(site, group, truck, visits, load_at), run, strict=True)
        trips = as_one_run([replace(trip, id=old.id, container=old.container) for trip, old in timed])
        if not _truck_can(self._problem, self.usage, group, trips[0]) or (self._away and not self._has_boxes(trips)):
            return False
        for trip in trips:
            self.usage.add(trip)
        self.kept += trips
        return True

    def _has_boxes(self, run: Sequence[Trip]) -> bool:
        """Whether each box that was turned away can still be one that loads after it is back."""
        for key in self._away.keys() & {trip.call for trip in run}:
            others = [trip.load_at for trip in (*self._fixed, *self.kept) if trip.call == key]
            loads = others + [trip.load_at for trip in run if trip.call == key]
            boxes = self.usage.boxes_left(self._calls[key]) + len(others)
            for away, missed in enumerate(self._away[key], 1):
                if run[0].load_at < missed.free_at and sum(at < missed.free_at for at in loads) > boxes - away:
                    return False
        return True

    def _has_room(self, visits: Visits, load_at: int) -> bool:
        usage, bays = self.usage, self._site.loading_bays or 0
        for name, amount in uses(self._site, visits).items():
            left = usage.places_left(*name) if isinstance(name, PlacePool) else usage.boxes_left(self._calls[name.call])
            if amount > left:
                return False
        return all(usage.loading[load_at + step] < bays for step in range(bay_min(self._site, visits)))


def _truck_can(problem: Problem, usage: Usage, group: FleetGroup, trip: Trip) -> bool:
    if trip.load_at < max(problem.start, problem.down_until.get(trip.truck, 0)):
        return False
    others = usage.by_truck.get(trip.truck, ())
    if any(usage.away_from(other) < trip.return_at and trip.load_at < other.free_at for other in others):
        return False
    hours = workday(problem.site, group, trip.day)
    busy = usage.busy(trip.truck, hours)
    rests = not hours.pause or all_fit(owed_pauses(hours, busy), sorted([*busy, (trip.load_at, trip.return_at)]))
    return trip.return_at <= hours.return_by and rests
