"""One iteration: follow the relaxation's strongest trails truck by truck, and let the ants finish."""

import math
from collections import Counter
from typing import NamedTuple, Protocol

import numpy as np

from solver.colony.ants import Colony
from solver.lp.master import Mix
from solver.lp.relaxation import Relaxation, Relaxed
from solver.network.aims import Goal
from solver.network.draft import Draft
from solver.network.network import Pool

ANTS = 4
GENERATIONS = 2
ANTS_FROM_TRUCKS = 7
"""The ants set out when the relaxation has this many trucks left to place, and again as that number falls."""
STEP_SHARE = 1 / 16
"""Of the trucks left, how many to place before the relaxation is solved again."""


class Quest(NamedTuple):
    """What a descent is after, in values of the goal."""

    goal: Goal
    target: float
    """Good enough to stop."""
    limit: float
    """Give up if no completion can be within it."""
    grain: float
    """Values closer than this are not worth telling apart."""


class Judge(Protocol):
    def __call__(self, draft: Draft, quest: Quest) -> Draft:
        """Take the best ant's plan, and return it finished."""


class Descent:
    def __init__(self, relaxation: Relaxation, colony: Colony, random: np.random.Generator, judge: Judge) -> None:
        self._relaxation, self._colony, self._random, self._judge = relaxation, colony, random, judge

    def run(self, base: Draft, quest: Quest) -> Draft | None:
        """The best completion found."""
        goal, target, limit, grain = quest
        relaxed = self._relaxation.solve(
            base, goal, lambda value, bound: bound > limit or value - bound < max(grain, (target - value) / 4)
        )
        if relaxed.bound > limit:
            return None
        draft, found, ants_at = base.copy(), [], ANTS_FROM_TRUCKS
        while True:
            trucks = relaxed.mix.trucks
            if 0 < trucks <= ants_at and not _is_whole(relaxed.mix):
                ants_at = int(trucks * 0.6)
                found.append(self._march(draft, quest, relaxed, ANTS, GENERATIONS))
                if goal.value(found[-1].score) <= max(target, relaxed.bound + grain):
                    break
            placed = self._commit(draft, relaxed.mix)
            if not placed or _is_whole(relaxed.mix):
                found.append(self._march(draft, quest, relaxed, 1, 1))
                break
            # Each step may use up its share of half the slack between the relaxation and the target.
            value = relaxed.mix.value
            relaxed = self._relax(draft, quest, value + max(grain / 10, (target - value) * placed / trucks / 2))
        return min(found, key=lambda draft: goal.value(draft.score))

    def _relax(self, draft: Draft, quest: Quest, fine: float) -> Relaxed:
        return self._relaxation.solve(
            draft, quest.goal, lambda value, bound: value <= fine or value - bound < quest.grain
        )

    def _commit(self, draft: Draft, mix: Mix) -> int:
        """Add the tours that the mix takes whole or, failing those, the ones that it leans to most."""
        pools, placed = draft.network.pools, 0
        for share, tour in mix.shares:
            for _ in range(int(share + 1e-6)):
                placed += draft.add(pools[tour.pool], draft.fitting(tour.stops)) is not None
        if placed:
            return placed
        leaning = [share * (1 + 0.2 * self._random.random()) for share, _ in mix.shares]
        ranked = [mix.shares[index][1] for index in np.argsort(leaning, kind="stable")[::-1]]
        for tour in ranked[: max(1, int(mix.trucks * STEP_SHARE))]:
            if draft.fitting(tour.stops) == tour.stops or not placed:
                placed += draft.add(pools[tour.pool], tour.stops) is not None
        return placed

    def _march(self, base: Draft, quest: Quest, relaxed: Relaxed, ants: int, generations: int) -> Draft:
        found = []
        for _ in range(generations):
            drafts = self._colony.march(base, relaxed.prices, self._staffing(base, relaxed.mix), ants)
            best = min(drafts, key=lambda draft: quest.goal.value(draft.score))
            surplus = len(best.tours) - len(base.tours) - math.ceil(relaxed.mix.trucks - 1e-6)
            self._colony.learn(best, base, max(0, surplus))
            found.append(best)
            if quest.goal.value(best.score) <= quest.target:
                break
            self._relaxation.master.add(
                tour for draft in drafts for seat, tour in draft.tours.items() if seat not in base.tours
            )
        return self._judge(min(found, key=lambda draft: quest.goal.value(draft.score)), quest)

    def _staffing(self, base: Draft, mix: Mix) -> list[Pool]:
        """A pool for each truck that the mix uses, in a random order."""
        used: Counter[int] = Counter()
        for share, tour in mix.shares:
            used[tour.pool] += round(share * 1000)
        trucks = [pool for pool, count in used.items() for _ in range(int(count / 1000 + self._random.random()))]
        self._random.shuffle(trucks)
        return [base.network.pools[pool] for pool in trucks]


def _is_whole(mix: Mix) -> bool:
    return all(abs(share - round(share)) < 1e-6 for share, _ in mix.shares)
