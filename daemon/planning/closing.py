"""The day's close: trips of past days leave the plan, and what is older than the time to keep is forgotten."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date

from daemon.intake.calls import in_force
from daemon.intake.intake import SCHEDULE_DAYS
from daemon.planning.task import by_call, with_trips
from daemon.state import Delivered, State, key_of
from daemon.state.trucks import observed, outage, settle
from solver.calendar import day_start, workday
from solver.problem import NEVER, Minute, Site, Trip


def turn_day(state: State, site: Site, day: date, now: Minute) -> tuple[Trip, ...]:
    """The trips that stay in the plan. If the clock has come back from a wrong day, the last close is undone."""
    trips = state.revision.plan.trips
    if day < state.revision.day:
        trips = (*state.closed, *trips)
    else:
        for key, closed in by_call(observed(state, site, trip) for trip in state.closed).items():
            state.delivered[key_of(*key)] = with_trips(state.delivered.get(key_of(*key), Delivered()), closed)
    state.closed = tuple(_over(settle(state, site, trips, now).started, site, day_start(site, day)))
    held = {trip.id for trip in trips}
    state.sightings = {trip: seen for trip, seen in state.sightings.items() if trip in held}
    held -= {trip.id for trip in state.closed}
    return tuple(trip for trip in trips if trip.id in held)


def _over(trips: tuple[Trip, ...], site: Site, begins: Minute) -> Iterator[Trip]:
    """A trip stays while its truck is out, its slot is open or its shift goes on: later trips depend on it."""
    groups = {group.name: group for group in site.fleet}
    for trip in trips:
        shift_ends = workday(site, groups[trip.fleet], trip.day).return_by if trip.fleet in groups else NEVER
        if max(trip.free_at, trip.slot_end, shift_ends if shift_ends < NEVER else 0) <= begins:
            yield trip


def forget(state: State, before: Minute, slots_before: Minute) -> None:
    """Slots go sooner than calls: a cut-off can still be moved once it has passed, and then its boxes count."""
    in_plan = {key_of(*trip.call) for trip in (*state.closed, *state.revision.plan.trips)}
    state.calls = {
        key: known for key, known in state.calls.items() if key in in_plan or in_force(state, key).cutoff >= before
    }
    state.delivered = {key: gone for key, gone in state.delivered.items() if key in state.calls}
    state.scheduled = {
        key: entry
        for key, entry in state.scheduled.items()
        if key.rpartition("\x1f")[0] in state.calls or max(entry.value, entry.received + SCHEDULE_DAYS * 1440) >= before
    }
    slots = {key: tuple(one for one in known if one.slot.end >= slots_before) for key, known in state.slots.items()}
    state.slots = {terminal: known for terminal, known in slots.items() if known}
    state.outages = {
        truck: seen
        for truck, seen in state.outages.items()
        if max(outage(state, truck).stop, *(one.at for one in seen.values())) >= before
    }
    called = tuple(slot for slot in state.marks.called_up if slot[1] >= slots_before)
    state.marks = replace(state.marks, called_up=called)
