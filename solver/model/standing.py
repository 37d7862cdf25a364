"""Which instructions of the last plan still hold."""

from collections.abc import Sequence
from dataclasses import replace

from solver.calendar import workday
from solver.model.trips import loading_minutes, make_trip
from solver.model.usage import Usage, owed_pause
from solver.problem import FleetGroup, Problem, Trip


def still_lawful(problem: Problem, fixed: Sequence[Trip] = ()) -> list[Trip]:
    """The standing trips that break no rule, timed by today's facts. Where two compete, the earlier one stays.

    `fixed` are other open trips, which come first wherever they lie.
    """
    site = problem.site
    usage = Usage(problem, [*problem.started, *fixed])
    groups = {truck: group for group in site.fleet for truck in group.trucks}
    calls = {call.key: call for call in problem.calls}
    kept = []
    for old in sorted(problem.standing, key=lambda trip: trip.load_at):
        group, call, terminal = groups.get(old.truck), calls.get(old.call), site.terminals.get(old.call.terminal)
        if not (group and call and terminal and usage.boxes_left(call)):
            continue
        slot = usage.slots.at(terminal.id, old.load_at + site.loading_min + terminal.drive_min)
        if not (slot and usage.places_left(slot) and old.load_at in loading_minutes(site, call, slot)):
            continue
        trip = replace(make_trip(site, group, old.truck, call, slot, old.load_at), id=old.id, container=old.container)
        if _has_bay(problem, usage, trip) and _truck_can(problem, usage, group, trip):
            usage.add(trip)
            kept.append(trip)
    return kept


def _has_bay(problem: Problem, usage: Usage, trip: Trip) -> bool:
    bays = problem.site.loading_bays
    return not bays or all(usage.loading[trip.load_at + step] < bays for step in range(problem.site.loading_min))


def _truck_can(problem: Problem, usage: Usage, group: FleetGroup, trip: Trip) -> bool:
    if trip.load_at < max(problem.start, problem.down_until.get(trip.truck, 0)):
        return False
    others = usage.by_truck.get(trip.truck, ())
    if any(usage.away_from(other) < trip.return_at and trip.load_at < other.free_at for other in others):
        return False
    hours = workday(problem.site, group, trip.day)
    busy = usage.busy(trip.truck, hours)
    pause = owed_pause(hours, busy)
    rests = not pause or pause.fits(sorted([*busy, (trip.load_at, trip.return_at)]))
    return trip.return_at <= hours.return_by and rests
