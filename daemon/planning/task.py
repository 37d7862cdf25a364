"""From the state to the problem that is to be solved now."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace

from daemon.intake import limits
from daemon.intake.calls import calls_in_force
from daemon.state import Delivered, StateView, standing_slots, stored_key
from daemon.state.past import Past
from solver.calendar import day_start
from solver.model.standing import still_lawful
from solver.plan import Plan, Undelivered
from solver.problem import BoxKey, Call, Minute, Problem, Site, Slot, Trip
from solver.run import Run


def problem_at(state: StateView, site: Site, past: Past) -> Problem:
    """With the configured times. A truck that is out on a trip of a closed day counts as down until it is back."""
    now, revision = past.now, state.revision
    calls = tuple(
        call for call in current_calls(state, site, past, past.standing_runs) if call.key.terminal in site.terminals
    )
    frozen = range(now + 1, now + 1 + site.freeze_min * (site.dispatch == "roster"))
    withdrawn = (
        trip
        for trip in revision.withdrawn
        if (trip.load_at not in frozen or trip.id in state.pins)
        and not any(trip.id in known for known in (past.instructions.current, past.by_id, state.voided))
    )
    down_until = {truck: timeline.down_until for truck, timeline in past.timelines.items()}
    for trip in past.closed:
        down_until[trip.truck] = max(down_until[trip.truck], trip.free_at)
    down_until |= {truck: timeline.free_at for truck, timeline in past.timelines.items() if timeline.awaited}
    return Problem(
        site,
        now + 1,
        calls,
        current_slots(state, site, calls, now),
        past.started,
        (*past.standing, *withdrawn),
        frozen_until=frozen.stop,
        down_until={truck: until for truck, until in down_until.items() if until > now},
        next_trip_no=revision.plan.next_trip_no,
    )


def with_lead(problem: Problem, past: Past, lead_min: int) -> Problem:
    """`lead_min` is how far the clock may move during the solve. Lawful trips that load by then count as started."""
    if not lead_min:
        return problem
    start = problem.start + lead_min
    leaving = {trip.id for trip in still_lawful(problem) if trip.load_at < start} & past.instructions.current.keys()
    return replace(
        problem,
        start=start,
        started=(*problem.started, *(trip for trip in problem.standing if trip.id in leaving)),
        standing=tuple(trip for trip in problem.standing if trip.id not in leaving),
        frozen_until=(problem.frozen_until or problem.start) + lead_min,
        pinned=problem.pinned - leaving,
    )


def problem_from(state: StateView, site: Site, start: Minute) -> Problem:
    """A plan from scratch, for every call that is known."""
    calls = tuple(calls_in_force(state))
    return Problem(site, start, calls, planned_slots(state, site, calls, start, since=0))


def current_calls(state: StateView, site: Site, past: Past, open_runs: Iterable[Run]) -> Iterator[Call]:
    """Those that are not over, or have a trip in the plan, less the boxes that went on earlier days."""
    begins = day_start(site, state.revision.day)
    in_plan = {load.call for run in (*past.started_runs, *open_runs) for load in run.loads}
    closed, started = by_call(past.closed), by_call(past.started)
    for call in sorted(calls_in_force(state), key=lambda call: call.key):
        if call.cutoff > begins or call.key in in_plan:
            gone = with_trips(state.delivered.get(stored_key(call.key), Delivered()), closed[call.key])
            numbers = set(gone.containers)
            left = tuple(number for number in call.containers if number not in numbers)
            numbers.update(trip.container for trip in started[call.key] if trip.container)
            held = tuple(number for number in call.held if number not in numbers)
            yield replace(call, delivered=gone.boxes, containers=left, held=held)


def by_call(trips: Iterable[Trip]) -> defaultdict[BoxKey, list[Trip]]:
    """The trips that deliver a box."""
    found = defaultdict(list)
    for trip in trips:
        if not trip.missed:
            found[trip.call].append(trip)
    return found


def with_trips(delivered: Delivered, trips: list[Trip]) -> Delivered:
    containers = tuple(trip.container for trip in trips if trip.container)
    return Delivered(delivered.boxes + len(trips), delivered.containers + containers)


def current_slots(state: StateView, site: Site, calls: Iterable[Call], now: Minute) -> tuple[Slot, ...]:
    """Yesterday's are among them, as the pattern for the days that are not released yet."""
    calls = (call for call in calls if call.key.terminal in site.terminals)
    return planned_slots(state, site, calls, now, since=day_start(site, state.revision.day) - 1440)


def planned_slots(state: StateView, site: Site, calls: Iterable[Call], now: Minute, since: Minute) -> tuple[Slot, ...]:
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


def without_orphans(plan: Plan) -> Plan:
    return replace(plan, undelivered=tuple(row for row in plan.undelivered if row.reason != "terminal"))
