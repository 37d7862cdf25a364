"""From trips to a plan: ids, containers, duties, and the boxes left behind."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from datetime import date
from itertools import count, pairwise

from solver.calendar import first_fits, workday
from solver.model.reasons import undelivered
from solver.model.runs import as_one_run
from solver.model.trips import on_their_way_back
from solver.plan import Duty, Plan
from solver.problem import BoxKey, Minute, Problem, Site, Trip


def assemble(problem: Problem, open_trips: Iterable[Trip]) -> Plan:
    """The plan that consists of the problem's started trips and these."""
    named, next_trip_no = _name(problem, sorted(open_trips, key=_order))
    return plan_of(problem, _in_runs(named), next_trip_no)


def plan_of(problem: Problem, open_trips: Iterable[Trip], next_trip_no: int) -> Plan:
    """The same, for trips that have their ids, and whose runs are named."""
    named = sorted(open_trips, key=_order)
    trips = tuple(sorted([*problem.started, *_with_containers(problem, named)], key=_order))
    return Plan(trips, tuple(undelivered(problem, trips)), duties(problem.site, trips), next_trip_no)


def instruction(trip: Trip) -> tuple[str, BoxKey, Minute]:
    """What a driver is told. A trip in which this stays the same is unchanged."""
    return trip.truck, trip.call, trip.load_at


def _order(trip: Trip) -> tuple[Minute, str, str, str]:
    return trip.load_at, trip.truck, trip.call.direction, trip.id if trip.run else ""


def _in_runs(trips: Iterable[Trip]) -> list[Trip]:
    alone, shared = [], defaultdict(list)
    for trip in trips:
        if trip.part:
            shared[trip.truck, trip.load_at, trip.return_at].append(trip)
        else:
            alone += as_one_run([trip])
    return alone + [trip for run in shared.values() for trip in as_one_run(run)]


def _name(problem: Problem, trips: list[Trip]) -> tuple[list[Trip], int]:
    """Match the trips with standing ones: unchanged first, then the same truck's, then the call's nearest."""
    standing, listed = defaultdict(list), {call.key: set(call.containers) for call in problem.calls}
    for old in problem.standing:
        standing[instruction(old)].append(old)
    heirs = {}
    for index, trip in enumerate(trips):
        if same := standing.get(instruction(trip)):  # Of a pair that has lost a box, the one that is still listed.
            heirs[index] = min(
                same, key=lambda old: (old.id not in problem.pinned, old.container not in listed.get(old.call, ()))
            )
            same.remove(heirs[index])
    dropped = defaultdict(list)
    for old in (old for same in standing.values() for old in same):
        dropped[old.call].append(old)
    for same_truck in (True, False):
        for index, trip in enumerate(trips):
            if index in heirs:
                continue
            choice = [old for old in dropped[trip.call] if not same_truck or old.truck == trip.truck]
            if choice:
                heirs[index] = min(choice, key=lambda old: abs(old.load_at - trip.load_at))
                dropped[trip.call].remove(heirs[index])
    numbers = count(problem.next_trip_no)
    named = [
        replace(trip, id=heirs[index].id, container=heirs[index].container)
        if index in heirs
        else replace(trip, id=f"trip-{next(numbers):04d}", container=None)
        for index, trip in enumerate(trips)
    ]
    return named, next(numbers)


def _with_containers(problem: Problem, trips: list[Trip]) -> list[Trip]:
    """A trip keeps its container while the forecast lists it. The others take the rest, in the forecast's order."""
    waiting = defaultdict(dict, {call.key: dict.fromkeys(call.containers) for call in problem.calls})
    for trip in problem.started:
        if trip.container and not trip.missed:
            waiting[trip.call].pop(trip.container, None)
    keeps = [waiting[trip.call].pop(trip.container or "", "gone") is None for trip in trips]
    rest = {key: iter(numbers) for key, numbers in waiting.items()}
    for index, trip in enumerate(trips):
        if not keeps[index] and (container := next(rest[trip.call], None)) != trip.container:
            trips[index] = replace(trip, container=container)
    for missed in (trip for own in on_their_way_back(problem).values() for trip in own if trip.container):
        _after_its_return(missed, trips, problem)
    return trips


def _after_its_return(missed: Trip, trips: list[Trip], problem: Problem) -> None:
    """A container that was turned away, and would load before it is back, changes places with a later one."""
    own = [index for index, trip in enumerate(trips) if trip.call == missed.call]
    early = next(
        (at for at in own if trips[at].container == missed.container and trips[at].load_at < missed.free_at), None
    )
    if early is None:
        return
    away = {trip.container for trip in problem.started if trip.missed and trip.free_at > trips[early].load_at}
    taken = {trip.container for trip in (*trips, *problem.started) if not trip.missed}
    listed = (number for call in problem.calls if call.key == missed.call for number in call.containers)
    later = next(
        (at for at in reversed(own) if trips[at].load_at >= missed.free_at and trips[at].container not in away), None
    )
    if later is None:
        trips[early] = replace(trips[early], container=next((one for one in listed if one not in taken | away), None))
    else:
        trips[early] = replace(trips[early], container=trips[later].container)
        trips[later] = replace(trips[later], container=missed.container)


def duties(site: Site, trips: Iterable[Trip]) -> tuple[Duty, ...]:
    """The duties of trips that are in order of loading. `Duty.trips` counts boxes, and waiting is between runs."""
    groups = {group.name: group for group in site.fleet}
    members: dict[tuple[date, str, str], list[Trip]] = defaultdict(list)
    for trip in trips:
        members[trip.day, trip.truck, trip.fleet].append(trip)
    found = []
    for (day, truck, fleet), own in sorted(members.items()):
        rules = workday(site, groups[fleet], day).pauses if fleet in groups else ()
        waiting = sum(max(0, later.load_at - earlier.free_at) for earlier, later in pairwise(own))
        duty = Duty(truck, fleet, day, own[0].load_at, own[-1].free_at, len(own), waiting)
        if rules:
            duty = duty.with_pauses(first_fits(rules, [(trip.load_at, trip.free_at) for trip in own]))
        found.append(duty)
    return tuple(found)
