"""From the state to the problem that is to be solved now."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace

from daemon.intake import limits
from daemon.intake.calls import calls_in_force
from daemon.state import Delivered, State, key_of, standing_slots
from daemon.state.trucks import observed, outage, settle
from solver.calendar import day_start
from solver.model.standing import still_lawful
from solver.plan import Plan, Undelivered
from solver.problem import Call, CallKey, Minute, Problem, Site, Slot, Trip


def problem_at(state: State, site: Site, now: Minute, lead_min: int = 0) -> Problem:
    """`lead_min` is how far the clock may move during the solve. Lawful trips that load by then count as started."""
    revision = state.revision
    started, standing, _ = settle(state, site, revision.plan.trips, now)
    calls = tuple(call for call in current_calls(state, site) if call.key.terminal in site.terminals)
    problem = Problem(
        site,
        now + 1,
        calls,
        planned_slots(state, site, calls, now, since=day_start(site, revision.day) - 1440),
        started,
        standing,
        frozen_until=now + 1 + lead_min + site.freeze_min,
        down_until={truck: until for truck in state.outages if (until := outage(state, truck).stop) > now},
        next_trip_no=revision.plan.next_trip_no,
    )
    if lead_min:
        leaving = {trip.id: trip for trip in still_lawful(problem) if trip.load_at <= now + lead_min}
        started += tuple(trip for trip in standing if trip.id in leaving)
        standing = tuple(trip for trip in standing if trip.id not in leaving)
    frozen = range(now + 1, problem.frozen_until or 0)
    standing += tuple(trip for trip in revision.withdrawn if trip.load_at not in frozen)
    return replace(problem, start=now + 1 + lead_min, started=started, standing=standing)


def problem_from(state: State, site: Site, start: Minute) -> Problem:
    """A plan from scratch, for every call that is known."""
    calls = tuple(calls_in_force(state))
    return Problem(site, start, calls, planned_slots(state, site, calls, start, since=0))


def current_calls(state: State, site: Site) -> Iterator[Call]:
    """Those that are not over, or have a trip in the plan, less the boxes that went on earlier days."""
    begins, in_plan = day_start(site, state.revision.day), {trip.call for trip in state.revision.plan.trips}
    closed = by_call(observed(state, site, trip) for trip in state.closed)
    for call in sorted(calls_in_force(state), key=lambda call: call.key):
        if call.cutoff > begins or call.key in in_plan:
            gone = with_trips(state.delivered.get(key_of(*call.key), Delivered()), closed[call.key])
            numbers = set(gone.containers)
            left = tuple(number for number in call.containers if number not in numbers)
            yield replace(call, delivered=gone.boxes, containers=left)


def by_call(trips: Iterable[Trip]) -> defaultdict[CallKey, list[Trip]]:
    """The trips that deliver a box."""
    found = defaultdict(list)
    for trip in trips:
        if not trip.missed:
            found[trip.call].append(trip)
    return found


def with_trips(delivered: Delivered, trips: list[Trip]) -> Delivered:
    containers = tuple(trip.container for trip in trips if trip.container)
    return Delivered(delivered.boxes + len(trips), delivered.containers + containers)


def planned_slots(state: State, site: Site, calls: Iterable[Call], now: Minute, since: Minute) -> tuple[Slot, ...]:
    openings = (call.opens for call in calls if call.boxes > call.delivered and call.cutoff > now)
    horizon = max(now, min(openings, default=now + limits.DAYS_AHEAD * 1440)) + limits.PLANNED_DAYS * 1440
    slots = (slot for terminal in site.terminals for slot in standing_slots(state.slots.get(terminal, ())))
    return tuple(slot for slot in slots if slot.end > since and slot.start < horizon)


def with_orphans(plan: Plan, calls: Iterable[Call], site: Site) -> Plan:
    """The boxes for a terminal that has left the configuration are undelivered, not forgotten."""
    sent = by_call(plan.trips)
    rows = [
        Undelivered(call.key, left, "terminal", left)
        for call in calls
        if call.key.terminal not in site.terminals and (left := call.boxes - call.delivered - len(sent[call.key])) > 0
    ]
    return replace(plan, undelivered=(*plan.undelivered, *rows))
