"""The day's close: trips of past days leave the plan, and what is older than the time to keep is forgotten."""

from dataclasses import replace
from datetime import date

from daemon.intake.calls import in_force
from daemon.intake.intake import SCHEDULE_DAYS
from daemon.intake.lots import vessel_call
from daemon.intake.releases import forget_events
from daemon.planning.task import by_call, with_trips
from daemon.state import Delivered, State, stored_key
from daemon.state.learning import observations
from daemon.state.past import Past
from solver.calendar import day_start, workday
from solver.dispatch.times import absorbed
from solver.problem import NEVER, Minute, Site, Trip


def turn_day(state: State, site: Site, past: Past, day: date) -> set[str]:
    """Returns the trips that leave the state. If the clock has come back from a wrong day, the last close is undone."""
    trips, keep_from = [*past.started, *past.standing], min(day, state.revision.day)
    gone = past.instructions.closed if day > state.revision.day else set()
    if day > state.revision.day:
        for key, closed in by_call(past.closed).items():
            state.delivered[stored_key(key)] = with_trips(state.delivered.get(stored_key(key), Delivered()), closed)
        _forget_reports(state, past, gone, day_start(site, state.revision.day))
    else:
        trips += [past.by_id[trip.id].trip if trip.id in past.by_id else trip for trip in state.closed]
    begins = day_start(site, day)
    open_calls = {call.key for call in state.revision.calls if call.cutoff > begins}
    state.closed = tuple(
        trip
        for trip in trips
        if trip.id in past.by_id
        and _is_over(trip, site, past, begins)
        and not (trip.call in open_calls and _is_stranded(trip, past, begins))
    )
    closed_ids = {trip.id for trip in state.closed}
    if site.learn_times:
        fresh = (past.by_id[name] for name in closed_ids - past.instructions.closed)
        state.experience = absorbed(state.experience, observations(state, site, fresh), site.zone)
    kept = sorted((trip for trip in trips if trip.id not in closed_ids), key=lambda trip: (trip.load_at, trip.truck))
    state.revision = replace(state.revision, day=day, plan=replace(state.revision.plan, trips=tuple(kept)))
    state.posts = {key: post for key, post in state.posts.items() if post.day >= keep_from}
    return gone


def _is_over(trip: Trip, site: Site, past: Past, begins: Minute) -> bool:
    """A trip stays while its truck is out, its slot is open or its shift goes on: later trips depend on it."""
    group = next((group for group in site.fleet if group.name == trip.fleet), None)
    shift_ends = workday(site, group, trip.day).return_by if group else NEVER
    awaited = past.timelines[trip.truck].awaited
    is_back = not awaited or awaited.journey is not past.by_id[trip.id].journey
    slots_end = max(trip.slot_end, *(one.slot_end for one in past.by_id[trip.id].journey.trips))
    return is_back and max(trip.free_at, slots_end, shift_ends if shift_ends < NEVER else 0) <= begins


def _is_stranded(trip: Trip, past: Past, begins: Minute) -> bool:
    """Its truck broke down on the way and is still down, and nobody has said what became of the box."""
    is_silent = not past.by_id[trip.id].journey.seen.keys() - {"loaded", "down", "delayed"}
    return is_silent and any(
        begins in down and trip.load_at <= down.start < trip.arrive_at for down in past.outages(trip.truck)
    )


def _forget_reports(state: State, past: Past, gone: set[str], before: Minute) -> None:
    """A report goes with its trip. One about the truck goes once the time out of service that it is part of is old."""
    for truck, reports in list(state.reports.items()):
        journeys = past.matchings[truck].journeys
        of_trips = {report: name for name, journey in journeys.items() for report in journey.reports}
        since = min([before, *(outage.start for outage in past.outages(truck) if outage.stop > before)])
        kept = tuple(one for one in reports if (of_trips[one] not in gone if one in of_trips else one.at >= since))
        if not kept:
            del state.reports[truck]
        elif kept != reports:
            state.reports[truck] = kept
    told = {
        name: replace(one, taken_back=tuple(trip for trip in one.taken_back if trip.load_at >= before))
        for name, one in state.told.items()
        if name not in gone
    }
    state.told = {name: one for name, one in told.items() if one.current or one.taken_back}


def forget(state: State, before: Minute, slots_before: Minute) -> None:
    """Slots go sooner than calls: a cut-off can still be moved once it has passed, and then its boxes count."""
    in_plan = {stored_key(trip.call) for trip in (*state.closed, *state.revision.plan.trips)}
    state.calls = {
        key: known for key, known in state.calls.items() if key in in_plan or in_force(state, key).cutoff >= before
    }
    state.delivered = {key: gone for key, gone in state.delivered.items() if key in state.calls}
    forget_events(state, before)
    calls = set(map(vessel_call, state.calls))
    state.scheduled = {
        key: entry
        for key, entry in state.scheduled.items()
        if vessel_call(key) in calls or max(entry.value, entry.received + SCHEDULE_DAYS * 1440) >= before
    }
    slots = {key: tuple(one for one in known if one.slot.end >= slots_before) for key, known in state.slots.items()}
    state.slots = {terminal: known for terminal, known in slots.items() if known}
    called = tuple(slot for slot in state.marks.called_up if slot[1] >= slots_before)
    state.marks = replace(state.marks, called_up=called)
