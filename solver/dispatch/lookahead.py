"""The hours ahead: what is expected of them, and what to do when a box is in danger."""

from collections import Counter
from collections.abc import Sequence
from statistics import fmean

from solver.dispatch.rule import Queue, Truck
from solver.dispatch.situation import Decisions, Departure, Driver, Prospect, Situation
from solver.dispatch.stock import Stock
from solver.dispatch.timetable import Job
from solver.dispatch.world import Disturbances, QuickDay, Start, draw_luck
from solver.problem import NEVER, Minute

LOOK_EVERY_MIN = 30
HORIZON_MIN = 240


def look_ahead(situation: Situation) -> Decisions:
    stock, now = Stock.of(situation), situation.now
    lucks = [draw_luck(situation.site, stock.table.calls, Disturbances(), (now, n)) for n in range(3)]

    def lost(drivers: Sequence[Driver]) -> float:
        start = Start(stock, drivers, situation.loadings, now)
        return fmean(len(QuickDay(start, luck, now + HORIZON_MIN).lost) for luck in lucks)

    if (before := lost(situation.drivers)) >= 0.5:
        spare = {one.hours.begins: one for one in situation.drivers if not one.in_crew and one.free_from < NEVER}
        for one in spare.values():
            called = one._replace(in_crew=True, free_from=max(one.free_from, now + situation.site.call_in_min))
            if lost([*situation.drivers, called]) <= before - 0.5:
                return Decisions(call_ins=[(one.truck, one.hours.day)])
    return Decisions()


def prospect(situation: Situation) -> Prospect:
    """The rule plays on with mean round trips, and rebooks nothing."""
    stock, departures = Stock.of(situation), {}
    stock.unplaced.clear()
    stock.places_left = [0] * len(stock.places_left)

    def expect(truck: Truck, job: Job, box: str, load_at: Minute) -> Minute:
        departures[box] = Departure(box, *truck.key, load_at)
        return load_at + job.mean_min

    last = max((job.last_load for job in stock.table.jobs if stock.boxes[job.number]), default=situation.now)
    breaks_end = (one.hours.pause.latest for one in situation.drivers if one.in_crew and one.hours.pause)
    queue = Queue(stock, situation.drivers, situation.loadings, situation.now, expect)
    for load_at in range(situation.now + 1, max(last, *breaks_end, situation.now) + 1):
        queue.step(load_at)
    in_danger = [one for one in situation.bookings if one.slot and one.id not in departures]
    guessed: Counter[str] = Counter()
    for booking in in_danger:
        if (call := situation.calls.get(booking.call)) and booking.slot and situation.drivers:
            job = stock.table.job(call.key, booking.slot.start)
            load_at = job.last_load if job else situation.now + 1
            driver = min(
                situation.drivers,
                key=lambda one: (not one.hours.begins <= load_at < one.hours.ends, not one.in_crew, guessed[one.truck]),
            )
            guessed[driver.truck] += 1
            departures[booking.id] = Departure(booking.id, driver.truck, driver.hours.day, load_at)
    return Prospect(list(departures.values()), queue.breaks, frozenset(booking.id for booking in in_danger))
