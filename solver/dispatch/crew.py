"""Whom to call in: the plan's trucks, and as few more as keep the risk on simulated days within the yard's.

A fleet group that has a roster for a day works with exactly those trucks.
"""

from collections import Counter
from collections.abc import Mapping
from datetime import date
from typing import NamedTuple

from solver.budget import Budget
from solver.calendar import today
from solver.dispatch.outset import open_trips, outset
from solver.dispatch.prices import Prices
from solver.dispatch.situation import TruckShift
from solver.dispatch.stock import Stock
from solver.dispatch.strain import Strain
from solver.dispatch.times import Times
from solver.dispatch.world import Disturbances, Luck, Start, some_days
from solver.plan import Crew, Plan
from solver.problem import NEVER, DutyKey, Problem

MISSED_SLOTS_PER_RISK = 4
"""The share of boxes that miss their slot may be this many times `risk`. Each costs a call to the terminal."""
OVERTIME_MIN = 4.0
"""What a driver of the crew may expect to work past the end of the shift."""
ROUGH_DAYS, FEWEST_DAYS, MOST_DAYS = 6, 4, 200
"""For finding about the right size, and the limits for settling it. More would not change the figures as shown."""
STEADY_DAYS, FEWEST_TRIPS = 16, 6000
"""However short the time, the size is settled on so many days or trips, or luck would decide on several trucks."""
TRIALS = 6
"""About so many crews are tried in settling the size."""
TRIP_S = 16e-6
"""What a simulated trip takes on a small server. It turns seconds into days, so that a seed always gives one crew."""
STEP_SHARE = 0.025
"""A crew grows by at least this share between trials."""


class _Risk(NamedTuple):
    lost: float
    missed_slots: float
    overtime_min: float


NEGLIGIBLE = _Risk(0.05, 1.0, 60.0)
"""A crew that comes this close to the whole fleet is enough, whatever its risk: more trucks would not help."""


def size_crews(
    problem: Problem, plan: Plan, times: Times, seconds: float, seed: int = 0, *, timed: bool = True
) -> tuple[Crew, ...]:
    """A crew for each day of the plan's open trips. Unless `timed`, the seconds only say how many days to play."""
    if not (trips := len(open_trips(problem, plan))):
        return ()
    sizing, budget = Sizing(problem, plan, times, seed), Budget(seconds if timed else None, None)
    sizing.settle(days_for(seconds, trips, ROUGH_DAYS, 0.2), budget)
    sizing.settle(max(days_for(seconds, trips, MOST_DAYS, 0.8), min(STEADY_DAYS, FEWEST_TRIPS // trips)), budget)
    return sizing.crews()


def days_for(seconds: float, trips: int, most: int, share: float = 1.0) -> int:
    """How many days each trial can play, in a share of the time."""
    return max(min(FEWEST_DAYS, most // 3), int(min(most, share * seconds / (TRIALS * trips * TRIP_S))))


class Sizing:
    """Each day has a ladder of spare trucks, the most useful first, and its crew takes so many rungs.

    The days hardly affect each other, so one trial tries a crew for each. Rung -1 is the plan's trucks less one.
    """

    def __init__(self, problem: Problem, plan: Plan, times: Times, seed: int) -> None:
        self._problem, self._seed, self._learned = problem, seed, times.learned
        trips = open_trips(problem, plan)
        self._boxes = Counter(trip.day for trip in trips)
        situation = outset(problem, plan, times, ())
        rostered = [driver.key for driver in situation.drivers if driver.in_crew]
        used = [duty.key for duty in sorted(plan.duties, key=lambda duty: -duty.trips)]
        self._planned = {*used, *rostered, *problem.on_duty}
        self._least_used = {key.day: key for key in (*used, *(key for key in rostered if key not in used))}
        self._start = Start(Stock.of(situation), situation.drivers, situation.loadings, situation.now)
        self._spare: dict[date, list[TruckShift]] = {day: [] for day in sorted(self._boxes)}
        for driver in sorted(situation.drivers, key=_co2_kg_per_km):
            if driver.key not in self._planned and driver.free_from < min(NEVER, driver.hours.ends):
                self._spare.get(driver.hours.day, []).append(driver)
        self._ladders: dict[date, list[DutyKey]] = {day: [] for day in self._spare}
        self._rungs = dict.fromkeys(self._spare, 0)
        self._day_of_job = [self._nearest_day(job.last_load) for job in self._start.stock.table.jobs]
        self._unplanned = self._left_by_set_crews(plan)
        self._tried: dict[date, dict[int, _Risk]] = {}
        self._days: list[Luck] = []
        self._shunned: set[tuple[str, date]] = set()
        """Fleet groups whose last trucks bought nothing on these days."""

    def start(self, fewer: int = 0) -> Start:
        """With the crews as they stand, less some of the trucks that were added to the plan's."""
        return self._with(self._crew({day: max(0, rung - fewer) for day, rung in self._rungs.items()}))

    def settle(self, days: int, budget: Budget) -> None:
        """Find each day's smallest crew that is enough on so many days. Out of time, the smallest found so far."""
        self._days = some_days(self._start.stock, Disturbances(), (self._seed, 0, days), days)
        self._tried, self._shunned = {day: {} for day in self._spare}, set()
        whole_fleet = {driver.key for driver in self._start.drivers}
        self._floor = self._risks(Strain(self._with(whole_fleet), self._days))
        rungs = dict(self._rungs)
        while True:
            strain = Strain(self._with(self._crew(rungs)), self._days)
            prices = Prices(self._start.stock, strain)
            for day, risk in self._risks(strain).items():
                self._tried[day][rungs[day]] = risk
            wanted = {day: self._next_rung(day, prices, hurry=budget.spent) for day in rungs}
            if all(rung is None for rung in wanted.values()):
                return
            rungs = {day: self._rungs[day] if rung is None else rung for day, rung in wanted.items()}

    def crews(self) -> tuple[Crew, ...]:
        crew, found = self._crew(self._rungs), []
        for day, rung in self._rungs.items():
            groups = [
                (group.name, tuple(truck for truck in group.trucks_on(day) if (truck, day, group.name) in crew))
                for group in self._problem.site.fleet
            ]
            lost = {at - rung: risk.lost for at, risk in self._tried[day].items()}
            if unplanned := self._unplanned[day]:  # Only a solve could tell how many of them a further truck takes.
                lost = {at: boxes + unplanned for at, boxes in lost.items() if at <= 0}
            groups = [(name, trucks) for name, trucks in groups if trucks]
            found.append(Crew(day, tuple(groups), lost[0], lost.get(-1), lost.get(1), self._basis(day)))
        return tuple(found)

    def _left_by_set_crews(self, plan: Plan) -> Counter[date]:
        """On each day that has a roster or has begun, the boxes due by then for which even the plan has no truck."""
        begun = {duty.day for duty in self._problem.on_duty}
        cutoffs, left = {call.key: call.cutoff for call in self._problem.calls}, Counter[date]()
        for row in plan.undelivered:
            day = self._nearest_day(cutoffs[row.call] - 1)
            if row.reason == "fleet" and (day in begun or self._has_roster(day)):
                left[day] += row.boxes
        return left

    def _has_roster(self, day: date) -> bool:
        return any(day in group.rosters for group in self._problem.site.fleet)

    def _next_rung(self, day: date, prices: Prices, *, hurry: bool) -> int | None:
        """Up until a crew is enough, then down by bisection, then its two neighbours. None once all are known."""
        tried, ladder = self._tried[day], self._ladders[day]
        step = max(1, round(STEP_SHARE * self._size(day, 0) * (1 + len(tried) // 4)))
        if not (enough := [rung for rung in tried if rung >= 0 and not self._excess(day, rung)]):
            self._drop_useless(day)
            top = self._rungs[day] = max(tried)
            self._extend(day, top + step * (2 if hurry else 1), prices)
            if len(ladder) > top:
                return min(len(ladder), top + step * (2 if hurry else 1))
            return None if top - 1 in tried else top - 1
        best = self._rungs[day] = min(enough)
        if best - 1 not in tried and not hurry:
            below = [rung for rung in tried if rung < best]
            return (max(below) + best) // 2 if below else max(best - step, min(0, best - 1))
        self._extend(day, best + 1, prices)
        neighbours = (rung for rung in (best - 1, best + 1) if rung <= len(ladder) and rung not in tried)
        return next(neighbours, None)

    def _drop_useless(self, day: date) -> None:
        """Takes the top rungs off if they changed no risk that is too high, so that another fleet group is tried.

        The prices also count strain that no truck can take off, and would else have a whole group called in.
        """
        tried, ladder = self._tried[day], self._ladders[day]
        top = max(tried)
        below = max((rung for rung in tried if 0 <= rung < top), default=top)
        if any(getattr(tried[top], name) != getattr(tried[below], name) for name in self._excess(day, top)):
            return
        groups = {_group_of(driver) for driver in self._spare[day] if driver.key in ladder[below:top]}
        if groups - self._shunned and set(map(_group_of, self._unused(day))) - groups - self._shunned:
            self._shunned |= groups
            del ladder[below:], tried[top]

    def _unused(self, day: date) -> list[TruckShift]:
        taken = set(self._ladders[day])
        return [driver for driver in self._spare[day] if driver.key not in taken]

    def _extend(self, day: date, rungs: int, prices: Prices) -> None:
        ladder, unused = self._ladders[day], self._unused(day)
        while len(ladder) < rungs and unused:
            choice = [driver for driver in unused if _group_of(driver) not in self._shunned] or unused
            unused.remove(driver := prices.most_useful(choice, self._problem.start) or choice[0])
            ladder.append(driver.key)

    def _excess(self, day: date, rung: int) -> list[str]:
        """The names of the risks that are too high, and that more trucks would lower."""
        share = self._problem.site.risk * self._boxes[day]
        limit = _Risk(share, MISSED_SLOTS_PER_RISK * share, OVERTIME_MIN * self._size(day, rung))
        return [
            name
            for name, risk, most, floor, negligible in zip(
                _Risk._fields, self._tried[day][rung], limit, self._floor[day], NEGLIGIBLE, strict=True
            )
            if risk > max(most, floor + negligible)
        ]

    def _size(self, day: date, rung: int) -> int:
        return sum(key.day == day for key in self._planned) + rung

    def _crew(self, rungs: Mapping[date, int]) -> set[DutyKey]:
        added = {key for day, rung in rungs.items() for key in self._ladders[day][: max(0, rung)]}
        return (self._planned | added) - {self._least_used[day] for day, rung in rungs.items() if rung < 0}

    def _with(self, crew: set[DutyKey]) -> Start:
        drivers = [one._replace(in_crew=True) for one in self._start.drivers if one.key in crew]
        return self._start._replace(drivers=drivers)

    def _risks(self, strain: Strain) -> dict[date, _Risk]:
        def of(day: date, by_job: list[float]) -> float:
            return sum(value for value, its_day in zip(by_job, self._day_of_job, strict=True) if its_day == day)

        return {
            day: _Risk(of(day, strain.lost), of(day, strain.missed), of(day, strain.overtime_min))
            for day in self._spare
        }

    def _nearest_day(self, minute: int) -> date:
        its_day = today(self._problem.site, minute)
        return max((day for day in self._boxes if day <= its_day), default=min(self._boxes))

    def _basis(self, day: date) -> str:
        rung = self._rungs[day]
        text = (
            f"The mean of {len(self._days)} simulated days with {self._boxes[day]:,} boxes, "
            f"{'learned' if self._learned else 'planned'} times, each terminal's spread of stays, and assumed "
            "breakdowns. It leaves out boxes that a terminal turns away, and what call-ins and early rebookings save."
        )
        if unplanned := self._unplanned[day]:
            return f"{text} It includes {unplanned:,} for which the crew has no truck even on the planned times."
        if self._tried[day][rung].lost > self._problem.site.risk * self._boxes[day]:
            if self._has_roster(day):
                return f"{text} The yard's risk is exceeded with the roster that was set for this day."
            return f"{text} The yard's risk is exceeded, and the fleet has no further truck that would help."
        reasons = {"missed_slots": "too many boxes would miss their slot", "overtime_min": "overtime would be too long"}
        excess = self._excess(day, rung - 1) if rung > 0 else []
        return f"{text} With one truck fewer, {reasons[excess[0]]}." if excess and excess[0] in reasons else text


def _group_of(driver: TruckShift) -> tuple[str, date]:
    return driver.hours.group.name, driver.hours.day


def _co2_kg_per_km(driver: TruckShift) -> float:
    energy = driver.hours.group.energy
    return (energy.loaded_per_km + energy.empty_per_km) * energy.co2_kg_per_unit
