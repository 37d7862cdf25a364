"""The main loop: one aim after the other, each until its gap is closed or it stops improving."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from random import Random

import numpy as np

from solver.budget import Budget
from solver.colony.ants import Colony, plain_prices
from solver.local_search.finish import LocalSearch
from solver.local_search.vehicles import on_fewest_vehicles
from solver.lp import exact
from solver.lp.highs import OutOfTime, Runner
from solver.lp.recombine import recombine
from solver.lp.relaxation import ROUNDING, Relaxation, Relaxed, rounded_up
from solver.model.runs import journeys
from solver.network.aims import UNIT, Aim, AimVector, Goal
from solver.network.draft import Draft, PoolTruck, draft_of
from solver.network.network import Network
from solver.options import Options
from solver.search import tuning
from solver.search.dive import ANTS, Dive, Target
from solver.search.patience import Patience


class Search:
    """`best` is lawful at every moment, and `bounds` has what is proven of each aim, in the relaxation's units."""

    def __init__(
        self, network: Network, options: Options, budget: Budget, report: Callable[["Search", str], None]
    ) -> None:
        self.network, self.root = network, Draft(network)
        self.bounds: dict[Aim, float] = {}
        self._options, self._budget, self._report, self._without = options, budget, report, options.without
        self._random = np.random.default_rng(options.seed)
        self._runner = Runner(budget)
        self._colony = Colony(network, self._random, budget, learns="learning" not in options.without)
        self._local_search = LocalSearch(Random(options.seed), budget, options.without)
        self._relaxation = Relaxation(network, self._runner, self._random, options.without)
        self._dive = Dive(self._relaxation, self._colony, self._random, self._finish, budget)
        self._fractional_trucks = math.inf
        self._enough_trucks = 0
        """Fewer count as no gain."""
        self._standing = draft_of(network, network.lawful)
        self._standing_runs = len(journeys(network.problem.standing)), len(journeys(network.lawful))
        start = self._local_search.with_gaps_filled(self._standing) if self._standing.timelines else self._standing
        self._start, began_s = start, budget.elapsed_s
        self.best = self._calmest = self._colony.generation(start, plain_prices(network), [], 1)[0]
        self._first_ant_s = budget.elapsed_s - began_s
        self._patience = Patience(budget, self.best.score, options.co2_gap)

    def run(self, last: Aim | None = Aim.WAITING) -> None:
        """Pursue the aims up to `last`. With None the first ant's plan stays."""
        self._report(self, "first ant")
        with suppress(OutOfTime):
            for aim in (aim for aim in tuning.PATIENCE if last is not None and aim <= last):
                if aim <= Aim.TRUCKS and not (self._standing.timelines and self.network.seating.plain):
                    self._pursue_or_round_off(aim)
                else:
                    self._pursue(aim)
                if self._standing_holds():
                    break
        self.best = self._chosen()
        if self._standing_holds():
            self.best = self._standing
        elif last == Aim.WAITING and "local search" not in self._without:
            self._offer(self._local_search.with_less_waiting(self.best), "local search")
            with suppress(OutOfTime):
                if self.best.score.waiting_min:
                    self._solve_exactly(Aim.WAITING)
        if not self.network.problem.standing:
            self.best = on_fewest_vehicles(self.best)
        self._runner.close()

    def _chosen(self) -> Draft:
        problem = self.network.problem
        return self._calmest if (problem.started or problem.pinned) and not problem.reconsider else self.best

    def _rank(self, draft: Draft) -> AimVector:
        score = draft.score
        return score._replace(trucks=self._enough_trucks) if score.trucks < self._enough_trucks else score

    def _standing_holds(self) -> bool:
        """Whether the last plan is lawful as a whole, and no plan found delivers more."""
        network = self.network
        whole = 0 < len(network.lawful) == len(network.problem.standing) and not network.problem.reconsider
        return whole and self._standing.score.shortfall <= self.best.score.shortfall

    def _upheaval(self, draft: Draft) -> tuple[int, ...]:
        """The aims in their order, but for a limit on the changes that one duty is worth."""
        (standing, lawful), score = self._standing_runs, draft.score
        if not standing:
            return score
        forced = standing - lawful
        worth = max(tuning.CHANGES_A_TRUCK, int(self._options.calm_share * standing) - forced)
        return score.shortfall, score.rushed, worth * score.duties + score.changes, *score

    def _offer(self, draft: Draft, stage: str) -> None:
        self._calmest = min(self._calmest, draft, key=self._upheaval)
        if self._rank(draft) < self._rank(self.best):
            self.best = draft
            self._patience.note(draft.score)
            self._report(self, stage)

    def _finish(self, draft: Draft, target: Target) -> Draft:
        self._offer(draft, "ants")
        if "local search" not in self._without and target.goal.value(draft.score) > target.value:
            draft = self._local_search.finish(draft, target.goal, target.value)
            self._offer(draft, "local search")
        return draft

    def _goal(self, aim: Aim, *, pure: bool) -> Goal:
        return Goal.of(aim, self._rank(self.best), self.network.run_co2_kg, pure=pure)

    def _have(self, aim: Aim) -> float:
        return self.best.score[aim] * UNIT.item(aim)

    def _gap(self, aim: Aim) -> float:
        """How close to its bound an aim counts as settled."""
        return max(self._options.co2_gap * self._have(aim), ROUNDING) if aim == Aim.CO2 else ROUNDING

    @property
    def _spare_truck(self) -> float:
        """How much of the best plan's trucks the relaxation can do without."""
        return min(1, max(0, self.best.score.trucks - self._fractional_trucks))

    def _is_settled(self, aim: Aim) -> bool:
        return self._have(aim) <= self._wanted(aim) + self._gap(aim)

    def _is_stale(self, aim: Aim) -> bool:
        return self._patience.is_over(aim, 1 - self.bounds[aim] / (self._have(aim) or 1))

    def _wanted(self, aim: Aim) -> float:
        return max(self.bounds[aim], self._enough_trucks) if aim == Aim.TRUCKS else self.bounds[aim]

    def _pursue_or_round_off(self, aim: Aim) -> None:
        """An ant's time is kept back, so that a dive which the limit cuts short still gives a plan."""
        seconds = self._budget.seconds
        self._budget.seconds -= min(self._first_ant_s, tuning.MOST_ROUND_OFF_SHARE * seconds)
        try:
            self._pursue(aim)
        except OutOfTime:
            if draft := self._dive.round_off():
                self._offer(draft, "ants")
            raise
        finally:
            self._budget.seconds = seconds

    def _pursue(self, aim: Aim) -> None:
        self.bounds[aim] = self._plain_bound(aim)
        if self._have(aim) <= self.bounds[aim] + ROUNDING:
            return
        until_s = self._budget.elapsed_s + tuning.TIME_SHARE[aim] * self._budget.left_s
        if "relaxation" in self._without:
            self._iterate(aim, None, until_s)
            return
        tries_first = aim == Aim.TRUCKS and not self._standing.timelines and "local search" not in self._without
        if tries_first and self.network.seating.plain:
            self._offer(self._local_search.without_a_remainder(self.best), "local search")
        relaxed = self._relax(aim)
        self._take_up(aim)
        if aim == Aim.TRUCKS:
            self._fractional_trucks = relaxed.solution.value
        self._report(self, "bound")
        if tries_first:
            self._offer(self._local_search.with_fewer_trucks(self.best, self.bounds[aim]), "local search")
        if self._have(aim) > self.bounds[aim] + ROUNDING:
            self._solve_exactly(aim)
        if aim < Aim.CHANGES and self._standing.timelines and not self._is_settled(aim):
            self._dive_calmly(aim, int(self._wanted(aim)))
        self._recombine(aim, relaxed)
        self._iterate(aim, relaxed, until_s)

    def _take_up(self, aim: Aim) -> None:
        """Each aim has its own share of patience."""
        self._patience.renew()

    def _dive_calmly(self, aim: Aim, value: int) -> None:
        """Hope that the aim can have this value, and go straight for the fewest changes.

        Pursuing the aim alone would move instructions to gain parts of a truck that no whole plan can save.
        """
        if "calm dive" not in self._without:
            hoped = self.best.score.with_value(aim, value)
            goal = Goal.of(Aim.CHANGES, hoped, self.network.run_co2_kg, pure=True)
            self._dive.run(self.root, Target(goal, -math.inf, math.inf, tuning.CALM_TOLERANCE))

    def _recombine(self, aim: Aim, relaxed: Relaxed | None) -> None:
        """Only for changes: on the other aims, it was measured to cost more time than it saves."""
        if relaxed and aim == Aim.CHANGES and not (self._is_settled(aim) or {"exact", "recombination"} & self._without):
            known = self._relaxation.master.timelines
            order = np.argsort(self._relaxation.reduced_costs(self.root, relaxed, known), kind="stable").tolist()
            chosen = [known[index] for index in order[: tuning.RECOMBINED_TIMELINES]]
            self._offer(recombine(self.best, chosen, self._goal(aim, pure=True), self._runner), "exact")

    def _plain_bound(self, aim: Aim) -> float:
        """A bound that needs no relaxation."""
        if aim == Aim.CHANGES:
            return -sum(len(pool.free.standing) * len(pool.trucks) for pool in self.network.pools)
        if aim == Aim.CO2 and not self.best.score.shortfall:
            return self.network.least_co2_kg()
        return 0

    def _prove(self, aim: Aim, bound: float) -> None:
        if math.isfinite(bound):
            self.bounds[aim] = max(self.bounds.get(aim, 0), bound if aim == Aim.CO2 else rounded_up(bound))

    def _relax(self, aim: Aim) -> Relaxed:
        have, gap = self._have(aim), self._gap(aim)

        def enough(value: float, bound: float) -> bool:
            self._prove(aim, bound)
            if aim == Aim.CO2:
                return value - bound < gap * tuning.CO2_BOUND_SHARE or have - bound < gap
            return self.bounds[aim] >= rounded_up(value)

        self._relaxation.master.add(self.best.timelines.values())
        return self._relaxation.solve(self.root, self._goal(aim, pure=True), enough, whole=False)

    def _solve_exactly(self, aim: Aim) -> None:
        if sum(self.network.boxes) > tuning.EXACT_BOXES or "exact" in self._without:
            return
        if exact.arc_count(self.root) <= tuning.EXACT_ARCS:
            draft, bound = exact.complete(self.root, self._goal(aim, pure=True), self._runner, **tuning.EXACT_OPTIONS)
            self._prove(aim, bound)
            if draft:
                self._offer(draft, "exact")

    def _iterate(self, aim: Aim, relaxed: Relaxed | None, until_s: float, current: Draft | None = None) -> None:
        """Without a `current` plan a dive plans every truck. Later ones plan some: more, while that is in vain."""
        budget, stalled, size, is_co2 = self._budget, 0, tuning.FIRST_RELEASED, aim == Aim.CO2
        reserve = min(tuning.FIRST_RESERVE, self._spare_truck / 2) if is_co2 else 0.0
        tolerance = self._gap(aim) * tuning.CO2_TOLERANCE_SHARE if is_co2 else tuning.WHOLE_TOLERANCE
        while not (self._is_settled(aim) or stalled >= tuning.PATIENCE[aim] or budget.spent):
            if budget.elapsed_s > until_s or self._is_stale(aim):
                break
            budget.iteration += 1
            goal, before = replace(self._goal(aim, pure=False), reserve=reserve), self.best.score.up_to(aim)
            target, found = Target(goal, self._wanted(aim) + self._gap(aim), math.inf, tolerance), None
            if relaxed is None:
                self._send_unguided_ants(target)
            elif current is None or size >= len(current.timelines):
                found = current = self._dive.run(self.root, target)
                size = tuning.FIRST_RELEASED
            else:
                limit = goal.value(current.score) - (tolerance if is_co2 else tuning.WHOLE_GAIN)
                base = current.without(self._draw_released(current, relaxed, size))
                found = self._dive.run(base, target._replace(limit=limit))
                size *= tuning.GROWTH if found else tuning.GROWTH_IF_HOPELESS
                if found and goal.value(found.score) <= goal.value(current.score):
                    current = found
            self._recombine(aim, relaxed)
            if is_co2:
                reserve = self._next_reserve(goal, found)
                if current and _exceeds_caps(current, goal):  # Winning its truck back may take all the time.
                    current, size = self.best, tuning.RELEASED_AFTER_FAILURE
            stalled = stalled + 1 if before == self.best.score.up_to(aim) else 0
            self._report(self, "iteration")

    def _next_reserve(self, goal: Goal, found: Draft | None) -> float:
        if found and _exceeds_caps(found, goal):
            return min(tuning.MOST_RESERVE_SHARE * self._spare_truck, goal.reserve + tuning.RESERVE_STEP)
        return goal.reserve * tuning.RESERVE_DECAY

    def _send_unguided_ants(self, target: Target) -> None:
        drafts = self._colony.generation(self.root, plain_prices(self.network), [], ANTS)
        best = min(drafts, key=lambda draft: draft.score)
        self._colony.pheromone.update(best, self.root, 1)
        self._finish(best, target)

    def _draw_released(self, draft: Draft, relaxed: Relaxed, size: float) -> list[PoolTruck]:
        """Trucks to plan again: mostly those whose timelines the relaxation would not have chosen."""
        waste = np.maximum(0, self._relaxation.reduced_costs(self.root, relaxed, draft.timelines.values()))
        odds = waste + waste.mean() * tuning.EVEN_ODDS_SHARE + tuning.LEAST_ODDS
        trucks = list(draft.timelines)
        count = min(len(trucks), int(size * self._random.uniform(*tuning.RELEASED_SPREAD)))
        return [trucks[index] for index in self._random.choice(len(trucks), count, replace=False, p=odds / odds.sum())]


def _exceeds_caps(draft: Draft, goal: Goal) -> bool:
    return draft.score.before(goal.aim) > goal.best.before(goal.aim)
