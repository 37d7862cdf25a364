"""How hard some simulated days were, as one number in boxes lost.

Boxes are lost too seldom for a few days to tell two choices apart. So a near miss counts for a part of a miss, and
what may yet happen to a loaded truck counts by its probability, not by that day's luck.
"""

import math
from collections.abc import Sequence

from solver.dispatch.rule import BREAK_GRACE_MIN
from solver.dispatch.stock import Stock
from solver.dispatch.timetable import Job
from solver.dispatch.trucks import Truck
from solver.dispatch.world import Disturbances, Luck, QuickDay, Start
from solver.problem import NEVER, Minute

REBOOKING = 0.15
"""A rebooking costs a call to the terminal. About seven of them are as bad as a box left behind."""
MISSED_BREAK = 1.5
OVERTIME_PER_MIN = 1 / 120
NEAR_MISS_MIN = 12
"""A box that loads this long before its last minute counts for 1/e of one that loads in it."""
NEAR_MISS = 0.5
"""One that loads in its last minute would have missed it on about every second day."""

_USUAL = Disturbances()
STEADY = Disturbances(breakdowns=0, turn_aways=0)
"""For comparing choices. The rare mishaps would only add noise."""


class Strain:
    """Means over the days played. The lists are by the number of the job that bears the strain."""

    def __init__(self, start: Start, days: Sequence[Luck], until: Minute = NEVER) -> None:
        jobs = start.stock.table.jobs
        self.waiting = [0.0] * len(jobs)
        """From boxes that found a truck late or never."""
        self.hours = [0.0] * len(jobs)
        """From overtime and missed breaks."""
        self.exposure = [0.0] * len(jobs)
        """From boxes that would find no other place if they were turned away."""
        self.lost = [0.0] * len(jobs)
        self.missed = [0.0] * len(jobs)
        """Boxes, not weighted."""
        self.overtime_min = [0.0] * len(jobs)
        self.delays: list[tuple[Minute, float]] = []
        """For each loading: when, and the strain that it and its truck's later trips gain if it is a minute later."""
        self._share = 1 / len(days)
        self._last_free = _last_free_loads(start.stock)
        self._stakes = [
            len(job.calls) * (REBOOKING if self._last_free[job.call_number] > job.last_load else _worth(job))
            for job in jobs
        ]
        self.by_day: list[float] = []
        """Each day's whole strain."""
        for luck in days:
            self._add(QuickDay(start, luck, until))
            self.by_day.append(self.total * len(days) - sum(self.by_day))

    @property
    def total(self) -> float:
        return sum(self.waiting) + sum(self.hours) + sum(self.exposure)

    def _add(self, day: QuickDay) -> None:
        share, waiting, stakes, last_free = self._share, self.waiting, self._stakes, self._last_free
        for _, job in day.stock.missed:
            self.missed[job.number] += share
            waiting[job.number] += share * REBOOKING
        for job in day.lost:
            self.lost[job.number] += share
            waiting[job.number] += share * (_worth(job) - REBOOKING)
        knock_on: dict[Truck, float] = {}
        for job, load_at, truck, break_until, truck_was_awaited in reversed(day.loads):
            number = job.number
            near_miss = stakes[number] * NEAR_MISS * math.exp((load_at - job.last_load) / NEAR_MISS_MIN)
            waiting[number] += share * near_miss
            per_min = near_miss / NEAR_MISS_MIN + knock_on.get(truck, 0.0)
            on_road_until = load_at + job.loading_min + 2 * job.drive_min + job.after_min
            if on_road_until >= last_free[job.call_number]:
                self.exposure[number] += share * _USUAL.turn_aways
            if load_at + job.p99_min > truck.return_by:
                longest_min = truck.return_by - on_road_until
                overtime_min = share * mean_excess(job, longest_min)
                self.overtime_min[number] += overtime_min
                self.hours[number] += OVERTIME_PER_MIN * overtime_min
                per_min += OVERTIME_PER_MIN * chance_of_more(job.stay_min, job.stay_sigma, longest_min)
            if load_at + job.p99_min > break_until:
                longest_min = break_until + BREAK_GRACE_MIN - on_road_until
                self.hours[number] += share * MISSED_BREAK * chance_of_more(job.stay_min, job.stay_sigma, longest_min)
            knock_on[truck] = per_min if truck_was_awaited else 0.0
            self.delays.append((load_at, knock_on[truck]))


def _worth(job: Job) -> float:
    """Each step of priority counts as one more box, so that bookings and remedies favour those boxes."""
    return 1.0 + job.priority


def _last_free_loads(stock: Stock) -> list[Minute]:
    """By call: the last minute in which a box could load for a place that is free."""
    return [
        max((job.last_load for job in jobs if stock.has_room(job)), default=0) for jobs in stock.table.of_call.values()
    ]


def chance_of_more(median: float, sigma: float, limit: float) -> float:
    """That a log-normal time is longer than the limit."""
    if min(median, sigma, limit) <= 0:
        return float(median > limit)
    return math.erfc(math.log(limit / median) / (sigma * math.sqrt(2))) / 2


def mean_excess(job: Job, limit_min: float) -> float:
    """E[max(0, stay - limit)], by the log-normal's partial expectation."""
    median, sigma = job.stay_min, job.stay_sigma
    longer = median * math.exp(sigma**2 / 2) * chance_of_more(median * math.exp(sigma**2), sigma, limit_min)
    return longer - limit_min * chance_of_more(median, sigma, limit_min)
