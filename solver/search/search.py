"""The colony's main loop: one aim after the other, each until its gap is closed or it stops improving."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from random import Random

import numpy as np

from solver.budget import Budget
from solver.colony.ants import Colony, plain_prices
from solver.local_search.finish import Finisher
from solver.lp import exact
from solver.lp.highs import OutOfTime, Runner
from solver.lp.recombine import recombine
from solver.lp.relaxation import Relaxation, Relaxed, rounds_up_alike
from solver.network.aims import UNIT, Aim, Goal, Score
from solver.network.draft import Draft, Seat, draft_of
from solver.network.network import Network
from solver.options import Options
from solver.search.descent import ANTS, Descent, Quest

PATIENCE = {Aim.SHORTFALL: 40, Aim.RUSHED: 5, Aim.TRUCKS: 60, Aim.CHANGES: 12, Aim.CO2: 40}
"""Iterations without gain, after which an aim is left as it is."""
TIME_SHARE = {Aim.SHORTFALL: 0.85, Aim.RUSHED: 0.3, Aim.TRUCKS: 0.75, Aim.CHANGES: 0.8, Aim.CO2: 0.95}
"""Of the time that is left, how much an aim may take before the next has its turn."""
EXACT_BOXES, EXACT_ARCS = 12, 1500
"""Up to this size a gap is closed by the exact model."""
EXACT_OPTIONS: dict[str, float | str] = {"mip_max_nodes": 300, "mip_pscost_minreliable": 0, "presolve": "off"}
"""Presolve can take many seconds on these long chains of minutes, however few the boxes."""
FIRST_RESERVE, RESERVE_STEP = 0.15, 0.08
"""The least CO2 uses every minute of every truck, which whole duties cannot. See `Goal.reserve`."""
WAITING_MOVES = 24_000
RECOMBINED_TOURS = 150
CHANGES_A_TRUCK = 12
"""However few the open instructions, saving a truck is worth moving this many more."""
CALM_GRAIN = 2
"""A calm descent stops this many changes above its bound."""


class Search:
    """`best` is lawful at every moment, and `bounds` has what is proven of each aim, in the relaxation's units."""

    def __init__(
        self, network: Network, options: Options, budget: Budget, report: Callable[["Search", str], None]
    ) -> None:
        self.network, self.root = network, Draft(network)
        self.bounds: dict[Aim, float] = {}
        self._options, self._budget, self._report = options, budget, report
        self._random = np.random.default_rng(options.seed)
        self._runner = Runner(budget)
        self._colony = Colony(network, self._random, budget, learns="learning" not in options.without)
        self._finisher = Finisher(Random(options.seed), budget)
        self._relaxation = Relaxation(network, self._runner, self._random)
        self._descent = Descent(self._relaxation, self._colony, self._random, self._judge)
        self._least_trucks = math.inf
        self._standing = draft_of(network, network.lawful)
        start = self._finisher.with_gaps_filled(self._standing) if self._standing.tours else self._standing
        self.best = self._calmest = self._colony.march(start, plain_prices(network), [], 1)[0]
        report(self, "first ant")

    def run(self, last: Aim = Aim.WAITING) -> None:
        """Pursue the aims up to `last`."""
        with suppress(OutOfTime):
            for aim in map(Aim, range(min(last, Aim.CO2) + 1)):
                self._pursue(aim)
                if self._standing_holds():
                    break
        if self.network.problem.started and not self.network.problem.reconsider:
            self.best = self._calmest
        if self._standing_holds():
            self.best = self._standing
        elif last == Aim.WAITING and "local search" not in self._options.without:
            self._offer(self._finisher.with_less_waiting(self.best, WAITING_MOVES), "local search")
            with suppress(OutOfTime):
                if self.best.score[Aim.WAITING]:
                    self._solve_exactly(Aim.WAITING)
        self._runner.close()

    def _standing_holds(self) -> bool:
        """Whether the last plan is lawful as a whole, and no plan found delivers more."""
        network = self.network
        whole = 0 < len(network.lawful) == len(network.problem.standing) and not network.problem.reconsider
        return whole and self._standing.score[Aim.SHORTFALL] <= self.best.score[Aim.SHORTFALL]

    def _upheaval(self, draft: Draft) -> Score:
        """The aims in their order, but for a limit on the changes that one truck is worth."""
        standing, score = len(self.network.problem.standing), draft.score
        forced = standing - len(self.network.lawful)
        worth = max(CHANGES_A_TRUCK, int(self._options.calm_share * standing) - forced)
        return *score[: Aim.TRUCKS], worth * score[Aim.TRUCKS] + score[Aim.CHANGES], *score[Aim.TRUCKS :]

    def _offer(self, draft: Draft, stage: str) -> None:
        self._calmest = min(self._calmest, draft, key=self._upheaval)
        if draft.score < self.best.score:
            self.best = draft
            self._report(self, stage)

    def _judge(self, draft: Draft, quest: Quest) -> Draft:
        self._offer(draft, "ants")
        if "local search" not in self._options.without and quest.goal.value(draft.score) > quest.target:
            draft = self._finisher.finish(draft, quest.goal, quest.target)
            self._offer(draft, "local search")
        return draft

    def _goal(self, aim: Aim, *, pure: bool) -> Goal:
        return Goal.of(aim, self.best.score, self.network.trip_co2_kg, pure=pure)

    def _have(self, aim: Aim) -> float:
        return self.best.score[aim] * UNIT.item(aim)

    def _gap(self, aim: Aim) -> float:
        """How close to its bound an aim counts as settled."""
        return max(self._options.co2_gap * self._have(aim), 1e-5) if aim == Aim.CO2 else 0.4

    @property
    def _spare_truck(self) -> float:
        """How much of the best plan's trucks the relaxation can do without."""
        return min(1, max(0, self.best.score[Aim.TRUCKS] - self._least_trucks))

    def _is_settled(self, aim: Aim) -> bool:
        return self._have(aim) <= self.bounds[aim] + self._gap(aim)

    def _pursue(self, aim: Aim) -> None:
        self.bounds[aim] = self._plain_bound(aim)
        if self._have(aim) <= self.bounds[aim] + 1e-5:
            return
        until_s = self._budget.elapsed_s + TIME_SHARE[aim] * self._budget.left_s
        if "relaxation" in self._options.without:
            self._iterate(aim, None, until_s)
            return
        relaxed = self._relax(aim)
        if aim == Aim.TRUCKS:
            self._least_trucks = relaxed.mix.value
        self._report(self, "bound")
        if aim == Aim.TRUCKS and not self._standing.tours and "local search" not in self._options.without:
            self._offer(self._finisher.with_fewer_trucks(self.best, self.bounds[aim]), "local search")
        if self._have(aim) > self.bounds[aim] + 1e-5:
            self._solve_exactly(aim)
        if aim < Aim.CHANGES and self._standing.tours and not self._is_settled(aim):
            self._descend_calmly(aim)
        self._recombine(aim, relaxed)
        self._iterate(aim, relaxed, until_s)

    def _descend_calmly(self, aim: Aim) -> None:
        """Hope that the aim's bound can be met, and go straight for the fewest changes.

        Pursuing the aim alone would move instructions to gain parts of a truck that no whole plan can save.
        """
        hoped = (*self.best.score[:aim], int(self.bounds[aim]), *self.best.score[aim + 1 :])
        goal = Goal.of(Aim.CHANGES, hoped, self.network.trip_co2_kg, pure=True)
        self._descent.run(self.root, Quest(goal, -math.inf, math.inf, CALM_GRAIN))

    def _recombine(self, aim: Aim, relaxed: Relaxed | None) -> None:
        """Only for changes: on the other aims, it was measured to cost more time than it saves."""
        if relaxed and aim == Aim.CHANGES and not self._is_settled(aim) and "exact" not in self._options.without:
            tours = self._relaxation.master.tours
            order = np.argsort(self._relaxation.waste(self.root, relaxed, tours), kind="stable").tolist()
            chosen = [tours[index] for index in order[:RECOMBINED_TOURS]]
            self._offer(recombine(self.best, chosen, self._goal(aim, pure=True), self._runner), "exact")

    def _plain_bound(self, aim: Aim) -> float:
        """A bound that needs no relaxation."""
        if aim == Aim.CHANGES:
            return -sum(len(pool.terms.keep) * len(pool.trucks) for pool in self.network.pools)
        if aim == Aim.CO2 and not self.best.score[Aim.SHORTFALL]:
            return self.network.least_co2_kg()
        return 0

    def _relax(self, aim: Aim) -> Relaxed:
        have, gap = self._have(aim), self._gap(aim)

        def enough(value: float, bound: float) -> bool:
            if bound > self.bounds[aim]:
                self.bounds[aim] = _rounded(aim, bound)
            if aim == Aim.CO2:
                return value - bound < gap / 5 or have - bound < gap
            return rounds_up_alike(value, self.bounds[aim])

        self._relaxation.master.add(self.best.tours.values())
        return self._relaxation.solve(self.root, self._goal(aim, pure=True), enough, whole=False)

    def _solve_exactly(self, aim: Aim) -> None:
        if sum(self.root.boxes) > EXACT_BOXES or "exact" in self._options.without:
            return
        if exact.arc_count(self.root) <= EXACT_ARCS:
            draft, bound = exact.complete(self.root, self._goal(aim, pure=True), self._runner, **EXACT_OPTIONS)
            if math.isfinite(bound):
                self.bounds[aim] = max(self.bounds.get(aim, 0), _rounded(aim, bound))
            if draft:
                self._offer(draft, "exact")

    def _iterate(self, aim: Aim, relaxed: Relaxed | None, until_s: float) -> None:
        """The first descent plans every truck. Later ones plan some trucks again: more, while that is in vain."""
        budget, current, stalled, size = self._budget, None, 0, 10.0
        reserve = min(FIRST_RESERVE, self._spare_truck / 2) if aim == Aim.CO2 else 0.0
        grain = self._gap(aim) / 10 if aim == Aim.CO2 else 0.01
        while not (self._is_settled(aim) or stalled >= PATIENCE[aim] or budget.spent or budget.elapsed_s > until_s):
            budget.iteration += 1
            goal, before = replace(self._goal(aim, pure=False), reserve=reserve), self.best.score[: aim + 1]
            target = self.bounds[aim] + (self._gap(aim) if aim == Aim.CO2 else 1e-4)
            found = None
            if relaxed is None:
                self._march_unguided(Quest(goal, target, math.inf, grain))
            elif current is None or size >= len(current.tours) or not current.tours:
                found = current = self._descent.run(self.root, Quest(goal, target, math.inf, grain))
                size = 10.0
            else:
                limit = goal.value(current.score) - (grain if aim == Aim.CO2 else 0.5)
                base = current.without(self._released(current, relaxed, size))
                found = self._descent.run(base, Quest(goal, target, limit, grain))
                size *= 1.1 if found else 1.25
                if found and goal.value(found.score) <= goal.value(current.score):
                    current = found
            self._recombine(aim, relaxed)
            if aim == Aim.CO2:
                failed = found and found.score[:aim] > goal.best[:aim]
                reserve = min(0.8 * self._spare_truck, reserve + RESERVE_STEP) if failed else reserve * 0.6
                if current and current.score[:aim] > goal.best[:aim]:  # Winning its truck back may take all the time.
                    current, size = self.best, 12.0
            stalled = stalled + 1 if before == self.best.score[: aim + 1] else 0
            self._report(self, "iteration")

    def _march_unguided(self, quest: Quest) -> None:
        drafts = self._colony.march(self.root, plain_prices(self.network), [], ANTS)
        best = min(drafts, key=lambda draft: draft.score)
        self._colony.learn(best, self.root, 1)
        self._judge(best, quest)

    def _released(self, draft: Draft, relaxed: Relaxed, size: float) -> list[Seat]:
        """Seats to plan again: mostly those whose tours the relaxation would not have chosen."""
        waste = np.maximum(0, self._relaxation.waste(self.root, relaxed, draft.tours.values()))
        odds = waste + waste.mean() / 2 + 1e-9
        seats = list(draft.tours)
        count = min(len(seats), int(size * self._random.uniform(0.7, 1.4)))
        return [seats[index] for index in self._random.choice(len(seats), count, replace=False, p=odds / odds.sum())]


def _rounded(aim: Aim, bound: float) -> float:
    return bound if aim == Aim.CO2 else math.ceil(bound - 1e-5)
