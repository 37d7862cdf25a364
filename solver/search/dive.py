"""A dive: fix the timelines that the relaxation leans to, solve it again, and let the ants finish."""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from solver.budget import Budget
from solver.colony.ants import Colony
from solver.lp.master import NO_SHARE, Solution
from solver.lp.relaxation import Relaxation, Relaxed
from solver.lp.rows import Prices
from solver.network.aims import Aim, Goal
from solver.network.draft import Draft
from solver.network.network import Timeline

ANTS, GENERATIONS = 4, 2
"""Few, because the time is better spent on the next dive. One sweep serves four ants almost as fast as one."""
ANTS_FROM_TRUCKS, ANTS_AGAIN_SHARE = 7, 0.6
"""The ants set out when the relaxation has this many trucks left to place, and again at this share of that number.
Earlier they would lose more to greed than the relaxation has to spare."""
LATE_ANTS_FROM_TRUCKS = 4
"""With shared runs they set out later, since careful steps lose less than they do."""
CAREFUL_FROM_TRUCKS, CANDIDATES = 12, 6
"""With shared runs or bays, nearly all of a dive's loss comes with its last trucks. Each gets so many tries."""
STEP_SHARE = 1 / 16
"""Of the trucks left, how many to place before the relaxation is solved again, so that large fleets take few steps."""
HASTY_STEP_SHARE, HASTY_TOLERANCE_FACTOR, TIME_MARGIN = 1 / 3, 5, 1.5
"""With shared runs, a dive that would not end in time at its pace, with this margin, takes larger and rougher steps."""
SHARE_NOISE = 0.2
"""How far a timeline's share is raised at random, so that two dives differ."""
FIRST_SLACK_SHARE, STEPS_SLACK_SHARE = 1 / 4, 1 / 2
"""Of the slack between the relaxation and the target, what may be lost by cutting column generation short: at the
start, and over all steps. The rest is for rounding."""
LEAST_STEP_SHARE = 0.1
"""Of the tolerance, what a step may lose where there is no slack."""
CAREFUL_AT_BAYS = 7
"""With bays, care begins only with this many trucks left. Each try is dear, and earlier ones seldom differ."""
LAST_WITHOUT_RESERVE = 2
"""With bays, the careful steps use the reserve up, so that none is kept when only so many trucks are left."""
LOST_TRUCKS = 0.05
"""A relaxation that exceeds the trucks wanted by more than this part of one does not come back within them."""
ROOM_TO_DIVE = 0.3
"""A relaxation that needs this part of a truck less than the target is good enough to dive on, solved or not."""
BOLD_STEP_SHARE, BOLD_FROM_TRUCKS = 1 / 5, 12
"""With bays, the share that follows a step which cost nothing, while more trucks than this are left to place."""
PARTS_A_TRUCK = 1000
"""Shares are added up in whole parts, so that rounding errors cannot add a truck."""


class Target(NamedTuple):
    """What a dive is after, in values of the goal."""

    goal: Goal
    value: float
    """Good enough to stop."""
    limit: float
    """Give up if no completion can be within it."""
    tolerance: float
    """Values closer than this are not worth telling apart."""


class Dive:
    """`finish` takes the best ant's draft, and returns it after local search."""

    def __init__(
        self,
        relaxation: Relaxation,
        colony: Colony,
        random: np.random.Generator,
        finish: Callable[[Draft, Target], Draft],
        budget: Budget,
    ) -> None:
        self._budget = budget
        self._relaxation, self._colony, self._random, self._finish = relaxation, colony, random, finish

    def run(self, base: Draft, target: Target) -> Draft | None:
        """The best completion found."""
        goal, wanted, limit, tolerance = target
        tight = base.network.few_bays
        careful = (tight or not base.network.seating.plain) and goal.aim != Aim.CHANGES  # A re-plan has no time for it.
        kept_back = 0 if base.network.seating.plain and not tight else goal.reserve

        def least(relaxed: Relaxed) -> float:
            """The bound, were the reserve free for use. Shared runs need a reserve too large to overlook."""
            return relaxed.bound - kept_back * relaxed.prices.weights.item(Aim.TRUCKS)

        def enough(value: float, bound: float) -> bool:
            if goal.aim == Aim.TRUCKS and value <= wanted - ROOM_TO_DIVE:
                return True
            return bound - kept_back * goal.penalties.item(Aim.TRUCKS) > limit or value - bound < max(
                tolerance, (wanted - value) * FIRST_SLACK_SHARE
            )

        relaxed = self._relaxation.solve(base, goal, enough)
        if least(relaxed) > limit:
            return None
        draft, found, ants_at = base.copy(), [], LATE_ANTS_FROM_TRUCKS if careful else ANTS_FROM_TRUCKS
        began_s, steps, bold = self._budget.elapsed_s, 0, False
        while True:
            solution, step_s = relaxed.solution, (self._budget.elapsed_s - began_s) / max(1, steps)
            needed_s, steps = (
                TIME_MARGIN * step_s * min(solution.trucks, 1 / STEP_SHARE + CAREFUL_FROM_TRUCKS),
                steps + 1,
            )
            hasty = not base.network.seating.plain and needed_s > self._budget.left_s
            if tight and least(relaxed) > limit:
                break
            if tight and solution.trucks < CAREFUL_AT_BAYS:
                reserve = goal.reserve * max(0, solution.trucks - LAST_WITHOUT_RESERVE) / CAREFUL_AT_BAYS
                target = target._replace(goal=replace(goal, reserve=reserve))
            if 0 < solution.trucks <= ants_at and not solution.is_whole:
                ants_at = int(solution.trucks * ANTS_AGAIN_SHARE)
                found.append(self._complete(draft, target, relaxed, ANTS, GENERATIONS))
                if goal.value(found[-1].score) <= max(wanted, least(relaxed) + tolerance):
                    break
            if (
                careful
                and not hasty
                and not (tight and _is_lost(draft, solution, target))
                and _needs_care(solution, CAREFUL_AT_BAYS if tight else CAREFUL_FROM_TRUCKS)
                and (best := self._careful_step(draft, target, solution))
            ):
                draft, relaxed = best
                continue
            placed = self._fix(draft, solution, HASTY_STEP_SHARE if hasty else BOLD_STEP_SHARE if bold else STEP_SHARE)
            if not placed or solution.is_whole:
                found.append(self._complete(draft, target, relaxed, 1, 1))
                break
            slack = (wanted - solution.value) * placed / solution.trucks * STEPS_SLACK_SHARE
            step = target._replace(tolerance=tolerance * HASTY_TOLERANCE_FACTOR) if hasty else target
            harmless = solution.value + max(tolerance * LEAST_STEP_SHARE, slack)
            relaxed = self._relax(draft, step, harmless)
            bold = (
                bool(len(draft.stock.bays))
                and relaxed.solution.value <= harmless
                and relaxed.solution.trucks > BOLD_FROM_TRUCKS
            )
        return min(found, key=lambda draft: goal.value(draft.score), default=None)

    def round_off(self) -> Draft | None:
        """When the time is up: the whole timelines of the master's last solution, and one ant for the rest."""
        if not self._relaxation.latest:
            return None
        base, goal, solution = self._relaxation.latest
        draft, prices = base.copy(), Prices.of(self._relaxation.rows, goal, solution.duals)
        self._fix(draft, solution)
        return self._colony.generation(draft, prices, [], 1)[0]

    def _relax(self, draft: Draft, target: Target, good_enough: float) -> Relaxed:
        return self._relaxation.solve(
            draft, target.goal, lambda value, bound: value <= good_enough or value - bound < target.tolerance
        )

    def _careful_step(self, draft: Draft, target: Target, solution: Solution) -> tuple[Draft, Relaxed] | None:
        """Strong diving: of the timelines that the solution leans to most, fix the one that costs it least."""
        best: tuple[Draft, Relaxed] | None = None
        least, harmless = math.inf, solution.value + target.tolerance

        def enough(value: float, bound: float) -> bool:
            return value <= harmless or bound >= least or value - bound < target.tolerance

        for timeline in self._by_leaning(solution)[:CANDIDATES]:
            trial = draft.copy()
            if trial.add(draft.network.pools[timeline.pool], timeline.runs):
                relaxed = self._relaxation.solve(trial, target.goal, enough)
                if relaxed.solution.value < least:
                    best, least = (trial, relaxed), relaxed.solution.value
            if least <= harmless:
                break
        return best

    def _by_leaning(self, solution: Solution) -> list[Timeline]:
        leaning = [share * (1 + SHARE_NOISE * self._random.random()) for share, _ in solution.shares]
        return [solution.shares[index][1] for index in np.argsort(leaning, kind="stable")[::-1]]

    def _fix(self, draft: Draft, solution: Solution, step_share: float = STEP_SHARE) -> int:
        """Add the timelines that the solution takes whole or, failing those, the ones that it leans to most."""
        pools, placed = draft.network.pools, 0
        for share, timeline in solution.shares:
            for _ in range(int(share + NO_SHARE)):
                placed += draft.add(pools[timeline.pool], draft.stock.fitting(timeline.runs)) is not None
        if placed:
            return placed
        for timeline in self._by_leaning(solution)[: max(1, int(solution.trucks * step_share))]:
            if draft.stock.fitting(timeline.runs) == timeline.runs or not placed:
                placed += draft.add(pools[timeline.pool], timeline.runs) is not None
        return placed

    def _complete(self, base: Draft, target: Target, relaxed: Relaxed, ants: int, generations: int) -> Draft:
        found, goal = [], target.goal
        for _ in range(generations):
            drafts = self._colony.generation(base, relaxed.prices, self._models(base, relaxed.solution), ants)
            best = min(drafts, key=lambda draft: goal.value(draft.score))
            surplus = len(best.timelines) - len(base.timelines) - math.ceil(relaxed.solution.trucks - NO_SHARE)
            self._colony.pheromone.update(best, base, max(0, surplus))
            found.append(best)
            if goal.value(best.score) <= target.value:
                break
            self._relaxation.master.add(
                own for draft in drafts for truck, own in draft.timelines.items() if truck not in base.timelines
            )
        return self._finish(min(found, key=lambda draft: goal.value(draft.score)), target)

    def _models(self, base: Draft, solution: Solution) -> list[Timeline]:
        """For each truck that the solution uses, a timeline of its pool and on its days, in a random order."""
        parts, examples = Counter[Timeline](), dict[tuple[int, frozenset[int]], Timeline]()
        for share, timeline in solution.shares:
            day_of = base.network.pools[timeline.pool].grid.day_of
            kind = timeline.pool, frozenset([day_of[lane] for lane, _ in timeline.runs])
            parts[examples.setdefault(kind, timeline)] += round(share * PARTS_A_TRUCK)
        models = [
            one for one, count in parts.items() for _ in range(int(count / PARTS_A_TRUCK + self._random.random()))
        ]
        return [models[index] for index in self._random.permutation(len(models))]


def _is_lost(draft: Draft, solution: Solution, target: Target) -> bool:
    """Whether the dive will end with a truck too many, whatever care it takes."""
    trucks = target.value if target.goal.aim == Aim.TRUCKS else target.goal.best.trucks
    paid = sum(share * timeline.score.trucks for share, timeline in solution.shares)
    return target.goal.aim >= Aim.TRUCKS and draft.totals.trucks + paid > trucks + LOST_TRUCKS


def _needs_care(solution: Solution, from_trucks: int) -> bool:
    return 0 < solution.trucks <= from_trucks and all(share < 1 - NO_SHARE for share, _ in solution.shares)
