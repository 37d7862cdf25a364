"""The situation from which the queue sets out on a plan."""

from collections.abc import Collection, Iterable

from solver.calendar import DAY, duty_day, workday
from solver.dispatch.cargo import by_visit
from solver.dispatch.situation import Booking, Pin, Situation, TruckShift
from solver.dispatch.times import Times
from solver.model.runs import runs_of
from solver.model.usage import Usage
from solver.plan import Plan
from solver.problem import DutyKey, Minute, Problem, Site, Trip


def open_trips(problem: Problem, plan: Plan) -> list[Trip]:
    started = {trip.id for trip in problem.started}
    return [trip for trip in plan.trips if trip.id not in started]


def outset(problem: Problem, plan: Plan, times: Times, crew: Collection[DutyKey]) -> Situation:
    """The minute before the problem's start, with a booking for each of the plan's open trips.

    The trucks of a roster are in the crew in any case.
    """
    site, now, usage, started = (
        problem.site,
        problem.start - 1,
        Usage(problem, plan.trips),
        Usage(problem, problem.started),
    )
    trips = open_trips(problem, plan)
    pins = {trip.id: Pin(trip.truck, trip.load_at) for trip in trips if trip.id in problem.pinned}
    bookings = [
        Booking.of(run, usage.slots.at(run[0].call.terminal, run[0].slot_start), pin=pins.get(run[0].id))
        for run in by_visit(trips)
    ]
    drivers = []
    for group in site.fleet if trips else ():
        day = duty_day(site, group, max(problem.start, min(trip.slot_start for trip in trips) - 1440))
        while (hours := workday(site, group, day)).begins < max(trip.slot_end for trip in trips):
            for truck in hours.trucks if hours.ends > problem.start else ():
                back = max((trip.free_at for trip in started.by_truck.get(truck, ())), default=0)
                free_from, away = max(back, problem.down_until.get(truck, 0)), tuple(started.busy(truck, hours))
                in_crew = day in group.rosters or DutyKey(truck, day, group.name) in crew
                drivers.append(TruckShift(truck, hours, in_crew, free_from, back > now, away))
            day += DAY
    places_left = {slot: usage.places_left(slot) for slot in problem.slots if slot.end > now}
    own_places = {slot: usage.places_left(slot, "import") for slot in places_left if slot.import_quota is not None}
    calls, loadings = {call.key: call for call in problem.calls}, loadings_of(site, problem.started, now)
    return Situation(site, now, calls, places_left, bookings, drivers, loadings, times, own_places)


def loadings_of(site: Site, trips: Iterable[Trip], now: Minute) -> list[Minute]:
    """When each export begins to load that may still take a bay. The second of a pair follows the first."""
    recent = (trip for trip in trips if trip.load_at + 2 * site.loading_min > now and trip.call.direction == "export")
    return [trip.load_at + turn * site.loading_min for run in runs_of(recent).values() for turn, trip in enumerate(run)]
