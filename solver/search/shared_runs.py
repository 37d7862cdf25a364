"""The search of a day with imports or pairs.

Where runs are shared, plans with equally few trucks differ in CO2 by more than later dives can win back. So a plan from
scratch pursues both at once: its dives go for the least CO2, with the trucks capped just above their bound, then at it.

The last truck can cost several per cent of CO2, since only runs that are quick, not short, do without it. A large fleet
keeps that truck if shedding it would cost more than `Options.last_truck_co2_share`.
"""

import math
from collections.abc import Callable
from dataclasses import replace

from solver.budget import Budget
from solver.colony.ants import plain_prices
from solver.local_search.riding import with_boxes_riding
from solver.lp.relaxation import Relaxed
from solver.lp.seating import open_trips
from solver.network.aims import Aim, AimVector, Goal
from solver.network.draft import Draft
from solver.network.network import Network
from solver.options import Options
from solver.search import tuning
from solver.search.dive import Target
from solver.search.few_bays import FewBaysSearch
from solver.search.search import Search

LARGE_FLEET = 15
"""With fewer trucks one more is too large a part of the day's cost, and the aims keep their strict order."""
TOLERANCE_SHARE = 0.0006
"""Of the CO2, how closely relaxations are solved: a tenth of what rounding loses."""
ROUNDING_SHARE = 0.005
"""Of the CO2, the least that whole timelines lose against the relaxation where no truck is spare."""
RESERVE = 0.6
"""See `Goal.reserve`. Shared runs are long, and the last trucks of a dive waste about this much of one."""
RESERVE_SHARE = 0.004
"""Of the CO2, the most that a first dive's reserve may cost."""
RESERVE_STEP, MOST_RESERVE = 0.15, 1.0
"""After a dive that needed a truck too many, the reserve rises by the first, up to the second."""
PENALTY_FACTOR, PRICE_FACTOR = 16, 2
"""The relaxation's penalty for a truck, in the usual ones: so high that it meets the cap. A dive's penalty is at least
this many times the cap's price: enough to keep the reserve where it is cheap, and not where the CO2 would soar."""
DIVES_A_CAP = 3
"""Before the trucks are pursued alone."""
ROUND_OFF_S = 0.04
"""In a re-plan the first ant has little to do. The one that finishes a dive which was cut short needs this more."""
MOST_RELEASED = 18
"""A dive with more trucks takes as long as one with all."""


class SharedRunsSearch(Search):
    def __init__(
        self, network: Network, options: Options, budget: Budget, report: Callable[[Search, str], None]
    ) -> None:
        super().__init__(network, options, budget, report)
        self._cleanest = self.best
        """With up to one truck above the bound."""
        self._one_more = 0
        self._co2_bound_with_one_more: float | None = None
        self._extra_duties_of_bound = 0
        if self._standing.timelines and (
            self.best.score.shortfall or self.best.score.trucks > self._start.score.trucks
        ):
            riding = with_boxes_riding(self._start, budget)
            self._offer(self._colony.generation(riding, plain_prices(network), [], 1)[0], "first ant")
            self._first_ant_s += ROUND_OFF_S

    def _pursue(self, aim: Aim) -> None:
        """A re-plan in a hurry has time for one relaxation. So it first hopes that the standing trucks are enough."""
        if aim == Aim.TRUCKS and self._standing.timelines and self.best.score.trucks > self._start.score.trucks:
            self._relaxation.master.add([*self._standing.timelines.values(), *self.best.timelines.values()])
            self._dive_calmly(aim, self._start.score.trucks)
        super()._pursue(aim)

    def _offer(self, draft: Draft, stage: str) -> None:
        self._cleanest = min(self._cleanest, draft, key=lambda one: _with_trucks(one.score, self._one_more))
        super()._offer(draft, stage)

    def _relax(self, aim: Aim) -> Relaxed:
        relaxed = super()._relax(aim)
        if aim == Aim.TRUCKS and self._standing.timelines and self._may_keep_a_truck:
            self._enough_trucks = int(self.bounds[aim]) + 1  # Or a re-plan would shed what the first plan kept.
        return relaxed

    @property
    def _may_keep_a_truck(self) -> bool:
        return self._options.last_truck_co2_share is not None and self.bounds[Aim.TRUCKS] >= LARGE_FLEET

    def _iterate(self, aim: Aim, relaxed: Relaxed | None, until_s: float, current: Draft | None = None) -> None:
        if self._standing.timelines or relaxed is None or aim not in (Aim.TRUCKS, Aim.CO2):
            super()._iterate(aim, relaxed, until_s)
        elif aim == Aim.CO2:
            self._trim_co2(relaxed, until_s)
        elif not self._is_settled(aim) or self._may_keep_a_truck:
            self._shed_trucks(until_s)
            super()._iterate(aim, relaxed, until_s, self.best)

    def _take_up(self, aim: Aim) -> None:
        """The dives that gave a clean plan with few trucks were for CO2 already."""
        if aim != Aim.CO2 or self._co2_bound_with_one_more is None or not self._is_clean(self.best, math.inf):
            super()._take_up(aim)

    def _shed_trucks(self, until_s: float) -> None:
        fewest = int(self.bounds[Aim.TRUCKS])
        if self._may_keep_a_truck:
            self._one_more, relaxed = fewest + 1, self._relax_capped(fewest + 1)
            self._co2_bound_with_one_more, self._extra_duties_of_bound = relaxed.bound, self.best.score.extra_duties
            self._dives(fewest + 1, relaxed, self._until(until_s, lambda: self._is_clean(self._cleanest, fewest + 1)))
        relaxed = self._relax_capped(fewest)
        if (
            self._may_keep_a_truck
            and (relaxed.bound + self.best.least_unseated_kg) * (1 + ROUNDING_SHARE) > self._ceiling_kg
        ):
            self._enough_trucks, self.best = fewest + 1, self._cleanest
        else:
            self._dives(
                fewest,
                relaxed,
                self._until(until_s, lambda: self._is_settled(Aim.TRUCKS) or self._is_stale(Aim.TRUCKS)),
            )

    def _until(self, until_s: float, done: Callable[[], bool]) -> Callable[[], bool]:
        budget, last = self._budget, self._budget.iteration + DIVES_A_CAP
        return lambda: budget.iteration >= last or budget.elapsed_s > until_s or done()

    def _trim_co2(self, relaxed: Relaxed, until_s: float) -> None:
        best, gained_at = self.best, self._budget.iteration

        def done() -> bool:
            nonlocal best, gained_at
            if self.best is not best:
                best, gained_at = self.best, self._budget.iteration
            stalled = self._budget.iteration - gained_at >= tuning.PATIENCE[Aim.CO2]
            return stalled or self._is_settled(Aim.CO2) or self._is_stale(Aim.CO2) or self._budget.elapsed_s > until_s

        self._dives(self._rank(self.best).trucks, relaxed, done, afresh=not self._is_clean(self.best, math.inf))

    def _capped(self, trucks: int, penalty_factor: float) -> Goal:
        goal = Goal.of(Aim.CO2, self.best.score._replace(trucks=trucks), self.network.run_co2_kg, pure=True)
        return replace(goal, penalties=goal.penalties * penalty_factor)

    def _goal(self, aim: Aim, *, pure: bool) -> Goal:
        goal = super()._goal(aim, pure=pure)
        return replace(goal, penalties=goal.penalties * PENALTY_FACTOR) if aim == Aim.CO2 and pure else goal

    def _relax_capped(self, trucks: int) -> Relaxed:
        goal, tolerance = self._capped(trucks, PENALTY_FACTOR), TOLERANCE_SHARE * self._have(Aim.CO2)
        return self._relaxation.solve(self.root, goal, lambda value, bound: value - bound < tolerance, whole=False)

    def _dives(self, trucks: int, relaxed: Relaxed, done: Callable[[], bool], *, afresh: bool = True) -> None:
        """For the least CO2 with so many trucks. The first plans every truck, if `afresh`, and the others a few."""
        usual, price = self._capped(trucks, 1).penalties.item(Aim.TRUCKS), relaxed.prices.weights.item(Aim.TRUCKS)
        goal, co2_kg = self._capped(trucks, max(1, PRICE_FACTOR * price / usual)), self._have(Aim.CO2)
        reserve = RESERVE if price * RESERVE <= RESERVE_SHARE * co2_kg else RESERVE_SHARE * co2_kg / price
        current, size = None if afresh else self.best, tuning.FIRST_RELEASED
        while not (self._budget.spent or done()):
            self._budget.iteration += 1
            goal, tolerance = replace(goal, reserve=reserve), TOLERANCE_SHARE * co2_kg
            if current is None:
                found = current = self._dive.run(self.root, Target(goal, -math.inf, math.inf, tolerance))
            else:
                current = min(current, self.best, key=lambda draft: goal.value(draft.score))
                base = current.without(self._draw_released(current, relaxed, size))
                tolerance *= min(1, 2 * size / max(1, len(current.timelines)))
                found = self._dive.run(base, Target(goal, -math.inf, goal.value(current.score) - tolerance, tolerance))
                size = size * tuning.GROWTH if size < MOST_RELEASED else tuning.FIRST_RELEASED
                if found and goal.value(found.score) <= goal.value(current.score):
                    current = found
            too_many = found and found.score.trucks > trucks
            reserve = min(MOST_RESERVE, reserve + RESERVE_STEP) if too_many else reserve * tuning.RESERVE_DECAY
            self._report(self, "iteration")

    @property
    def _ceiling_kg(self) -> float:
        """The most CO2 that the open runs of a plan without the last truck may emit."""
        bound, share = self._co2_bound_with_one_more, self._options.last_truck_co2_share
        return math.inf if bound is None or share is None else (bound + self.best.least_unseated_kg) * (1 + share)

    def _co2_kg(self, draft: Draft) -> float:
        """Of the open runs, with the boxes dealt."""
        return sum(trip.co2_kg for trip in open_trips(draft)[len(self.network.frozen) :])

    def _is_clean(self, draft: Draft, trucks: float) -> bool:
        return draft.score.trucks <= trucks and self._co2_kg(draft) <= self._ceiling_kg

    def _chosen(self) -> Draft:
        chosen, bound = super()._chosen(), self._co2_bound_with_one_more
        if bound is None or chosen.score.trucks > self._one_more:
            return chosen
        is_cleaner = _with_trucks(self._cleanest.score, self._one_more) < _with_trucks(chosen.score, self._one_more)
        if is_cleaner and not self._is_clean(chosen, math.inf):
            chosen = self._cleanest
            self.bounds.pop(Aim.CO2, None)  # It may hold only for fewer trucks.
        if chosen.score.extra_duties <= self._extra_duties_of_bound:
            self._prove(Aim.CO2, bound)
        return chosen


def _with_trucks(score: AimVector, at_least: int) -> AimVector:
    return score._replace(trucks=max(score.trucks, at_least))


def search_for(network: Network, options: Options, budget: Budget, report: Callable[[Search, str], None]) -> Search:
    if network.few_bays:
        return FewBaysSearch(network, options, budget, report)
    return (Search if network.seating.plain else SharedRunsSearch)(network, options, budget, report)
