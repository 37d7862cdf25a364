"""The bookings that suit a crew best, from a linear programme in which boxes and trucks flow like a fluid.

A loading takes a share of a truck in each later step of time: the chance that the trip is not over by then. The same
bookings must also fit the plan's own trucks on the planned times. The programme sees the whole day at once, which
single moves do not. Like the prices it only suggests, and its costs are in strain.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from functools import cache
from typing import Literal, NamedTuple

import highspy
import numpy as np

from solver.budget import Budget
from solver.calendar import Workday
from solver.dispatch.situation import TruckShift
from solver.dispatch.stock import Stock
from solver.dispatch.strain import OVERTIME_PER_MIN, chance_of_more, mean_excess
from solver.dispatch.timetable import Job
from solver.dispatch.world import Disturbances
from solver.lp.highs import INFINITY, add_columns, new_model
from solver.problem import Minute

STEP_MIN = 15
BUSY_COSTS = (0.7, 0.0), (0.1, 0.002), (0.1, 0.006), (0.05, 0.015), (0.05, 0.03)
"""Shares of the trucks at work, and the cost of keeping a truck of each share busy for a step. Queues grow steeply."""
TRUCK_SHORT, BOX_SHORT = 0.3, 3.0
"""For a step of a truck that is not there, and for a box that none takes. With these there is always a solution."""
RESERVE = 0.3
"""For taking the last free place of a call's last slot, which catches a box that is late or turned away."""
LEAST_SHARE = 0.02
"""A trip counts as over once it is this unlikely to go on."""

_Layer = Literal["crew", "paper"]
_TURN_AWAYS = Disturbances().turn_aways


class Weights(NamedTuple):
    busy: float
    """A factor on `BUSY_COSTS`."""
    tight_min: float
    """A loading this long before its last minute costs 1/e of one in that minute."""
    overtime: float
    """A factor on the strain of overtime. A fluid packs a shift better than trucks can, and so expects too little."""
    early: float = 0.0
    """For each hour by which an hour's work is booked later. Boxes that are booked early let a lucky day get ahead."""


WEIGHTS = Weights(0.3, 30, 2.5), Weights(1.0, 20, 5.0, 0.01), Weights(1.0, 60, 5.0)
"""None was best on every generated day, so simulated days choose among their results."""
LAST_MINUTE, LAST_MINUTE_OF_CALL = 0.15, 1.0
"""For a loading in a job's last minute: a rebooking or, in the call's last job, the box."""


class _Programme:
    """Any key names a row, and a row without `limits` may not be above nought."""

    def __init__(self) -> None:
        self.limits: dict[Hashable, tuple[float, float]] = {}
        self._rows: dict[Hashable, int] = {}
        self._columns: list[dict[int, float]] = []
        self._costs: list[Callable[[Weights], float] | float] = []
        self._upper: list[float] = []

    def add(
        self, entries: Mapping[Hashable, float], cost: Callable[[Weights], float] | float = 0.0, upper: float = INFINITY
    ) -> None:
        rows = self._rows
        self._columns.append({rows.setdefault(key, len(rows)): value for key, value in entries.items()})
        self._costs.append(cost)
        self._upper.append(upper)

    def solutions(self, budget: Budget) -> Iterator[list[float]]:
        """One for each of the weights, while there is time."""
        lower, upper = np.array([self.limits.get(key, (-INFINITY, 0.0)) for key in self._rows]).T
        model, count = new_model(lower.copy(), upper.copy()), len(self._costs)
        add_columns(model, self._columns, np.zeros(count), np.array(self._upper))
        for weights in WEIGHTS:
            costs = np.array([cost(weights) if callable(cost) else cost for cost in self._costs])
            model.changeColsCost(count, np.arange(count, dtype=np.int32), costs)
            if (left_s := budget.left_s) <= 0:
                return
            model.setOptionValue("time_limit", model.getRunTime() + left_s)
            model.run()
            if model.getModelStatus() == highspy.HighsModelStatus.kOptimal:
                yield list(model.getSolution().col_value)


def fluid_bookings(
    stock: Stock, crew: Sequence[TruckShift], on_paper: Sequence[TruckShift], movable: Sequence[Job], budget: Budget
) -> Iterator[list[float]]:
    """Some proposals, each in boxes by the job's number. `movable` has the job of each box that may change it."""
    if not movable:
        return
    lp, table, free = _Programme(), stock.table, Counter(movable)
    fixed = [len(stock.boxes[job.number]) - free[job] for job in table.jobs]
    pinned = Counter(job for _, job, _ in stock.pinned)
    taken = [boxes + pinned[job] for job, boxes in zip(table.jobs, fixed, strict=True)]
    for job in table.jobs:
        lp.add({("crew", job): 1, ("paper", job): 1, job.call.key: 1, job.slot: 1})
    for key, jobs in table.of_call.items():
        boxes = sum(free[job] for job in jobs)
        lp.limits[key] = boxes, boxes
    last_slots = {jobs[-1].slot for jobs in table.of_call.values() if jobs}
    for slot, jobs, left in zip(table.slots, table.in_slot, stock.places_left, strict=True):
        places = max(0, left) + sum(free[job] for job in jobs)
        reserve = min(places, slot in last_slots)
        lp.limits[slot] = -INFINITY, places - reserve
        lp.add({slot: -1}, RESERVE, reserve)
    _Flow(lp, stock, taken, "crew").add(crew)
    _Flow(lp, stock, taken, "paper").add(on_paper)
    for values in lp.solutions(budget):
        yield [boxes + moved for boxes, moved in zip(fixed, values, strict=False)]


class _Flow:
    """Some trucks take the booked boxes: the crew with varying stays, or the plan's with the planned ones."""

    def __init__(self, lp: _Programme, stock: Stock, fixed: Sequence[int], layer: _Layer) -> None:
        self._lp, self._table, self._layer, self._away = lp, stock.table, layer, cache(_away)
        self._at_work: Counter[int] = Counter()
        for job, boxes in zip(stock.table.jobs, fixed, strict=True):
            lp.limits[layer, job] = -INFINITY, -boxes
            lp.add({(layer, job): -1}, BOX_SHORT)

    def add(self, drivers: Sequence[TruckShift]) -> None:
        shifts = defaultdict[Hashable, list[TruckShift]](list)
        for driver in drivers:
            shifts[self._layer, driver.hours.group.name, driver.hours.day].append(driver)
        for shift, members in shifts.items():
            self._add_shift(shift, members)
        site = self._table.site
        for step, trucks in self._at_work.items():
            self._lp.limits[self._layer, "bays", step] = -INFINITY, STEP_MIN * (site.loading_bays or INFINITY)
            for share, cost in BUSY_COSTS if self._layer == "crew" else ((1.0, 0.0),):
                self._lp.add({(self._layer, step): -1}, _busy_cost(cost), share * trucks)

    def _add_shift(self, shift: Hashable, members: list[TruckShift]) -> None:
        lp, layer, jobs, hours = self._lp, self._layer, self._table.jobs, members[0].hours
        begins = max(hours.begins, self._table.by_first_load[0].first_load, min(one.free_from for one in members))
        ends = min(hours.ends, max(job.last_load + job.mean_min for job in jobs))
        steps = range(begins // STEP_MIN, -(-ends // STEP_MIN))

        def taken(at: Minute, fixed_min: int, stay_min: float = 0, sigma: float = 0) -> dict[Hashable, float]:
            shares = enumerate(self._away(at % STEP_MIN, fixed_min, stay_min, sigma), at // STEP_MIN)
            return {(shift, step): share for step, share in shares if step in steps}

        for step in steps:
            trucks = sum(driver.free_from < (step + 1) * STEP_MIN for driver in members)
            self._at_work[step] += trucks
            lp.add({(shift, step): -1, (layer, step): 1}, 0.0, trucks)
            lp.add({(shift, step): -1}, TRUCK_SHORT)
        for pause in hours.pauses:
            lp.limits[shift, pause] = -INFINITY, -sum(driver.free_from <= pause.latest for driver in members)
            for at in (*range(pause.earliest, pause.latest, STEP_MIN), pause.latest):
                lp.add({(shift, pause): -1} | taken(at, pause.minutes))
        loading_min = self._table.site.loading_min
        for job in jobs:
            on_road_min = loading_min + round(2 * job.drive_min)
            last = min(job.last_load, hours.ends - 1, hours.return_by - job.planned_min)
            for at in range(max(job.first_load, begins), last + 1, STEP_MIN):
                entries: dict[Hashable, float] = {(layer, job): -1, (layer, "bays", at // STEP_MIN): loading_min}
                if layer == "crew":
                    entries |= taken(at, on_road_min + 1, job.stay_min, job.stay_sigma)
                    lp.add(entries, self._loading_cost(job, hours, at, at + on_road_min))
                else:
                    lp.add(entries | taken(at, job.planned_min))

    def _loading_cost(self, job: Job, hours: Workday, at: Minute, on_road_until: Minute) -> Callable[[Weights], float]:
        last_job = self._table.of_call[job.call.key][-1]
        stake = LAST_MINUTE_OF_CALL if job is last_job else LAST_MINUTE
        overtime = OVERTIME_PER_MIN * mean_excess(job, hours.return_by - on_road_until)
        exposure = _TURN_AWAYS * (on_road_until + STEP_MIN >= last_job.last_load)
        lateness = (job.first_load - self._table.by_first_load[0].first_load) / 60 * job.mean_min / 60
        return lambda weights: (
            exposure
            + weights.early * lateness
            + weights.overtime * overtime
            + stake * math.exp((at - job.last_load) / weights.tight_min)
        )


def _busy_cost(cost: float) -> Callable[[Weights], float]:
    return lambda weights: weights.busy * cost


def _away(into_step_min: int, fixed_min: int, stay_min: float, sigma: float) -> list[float]:
    """For each step from that of the loading, the share of it for which the truck is away."""
    shares: list[float] = []
    while len(shares) < 2 or shares[-1] > LEAST_SHARE:
        since = [len(shares) * STEP_MIN - into_step_min + minute for minute in range(1, STEP_MIN, 3)]
        shares.append(sum(chance_of_more(stay_min, sigma, one - fixed_min) for one in since if one >= 0) / len(since))
    return shares[:-1]
