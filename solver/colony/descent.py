"""One iteration: follow the relaxation's strongest trails truck by truck, and let the ants finish."""

import math
from collections import Counter
from collections.abc import Callable

import numpy as np

from solver.colony.aims import Aim, Goal
from solver.colony.ants import Colony
from solver.colony.draft import Draft
from solver.colony.master import Mix
from solver.colony.network import Pool
from solver.colony.relaxation import Relaxation, Relaxed

import os
ANTS = int(os.environ.get("AN", 6))
GENERATIONS = int(os.environ.get("GN", 2))
ANTS_FROM_TRUCKS = int(os.environ.get("AF", 8))
"""The ants set out when the relaxation has this many trucks left to place, and again each time that number halves."""
AL = float(os.environ.get("AL", 0.5))
ST = float(os.environ.get("ST", 16))

class Descent:
    def __init__(
        self, relaxation: Relaxation, colony: Colony, random: np.random.Generator, offer: Callable[[Draft, str], None]
    ) -> None:
        self._relaxation, self._colony, self._random, self._offer = relaxation, colony, random, offer

    def run(self, base: Draft, goal: Goal, target: float, limit: float, grain: float) -> Draft | None:
        """The best completion found. It aims at the value `target`, and gives up if none can be within `limit`.

        Values closer than `grain` are not worth telling apart.
        """
        relaxed = self._relaxation.solve(
            base, goal, lambda value, bound: bound > limit or value - bound < max(grain, (target - value) / 4), whole=True
        )
        if relaxed.bound > limit:
            return None
        draft, found, ants_at = base.copy(), [], ANTS_FROM_TRUCKS
        while True:
            trucks = sum(share for share, _ in relaxed.mix.shares)
            if os.environ.get("TR"): print("        ", len(draft.tours), round(relaxed.mix.value,3), round(relaxed.bound,3), self._relaxation.rounds, round(trucks,2), len(relaxed.mix.shares), round(max([s for s,_ in relaxed.mix.shares],default=0),2))
            if 0 < trucks <= ants_at and not _is_whole(relaxed.mix):
                ants_at = int(trucks) // 2
                found.append(self._march(draft, goal, relaxed, ANTS, GENERATIONS))
                if goal.value(found[-1].score) <= target:
                    break
            placed = self._commit(draft, relaxed.mix, trucks)
            if not placed or _is_whole(relaxed.mix):
                found.append(self._march(draft, goal, relaxed, 1, 1))
                break
            # Each step may use up its share of the slack between the relaxation and the target.
            value = relaxed.mix.value
            fine = value + max(grain / 10, AL * (target - value) * placed / trucks)
            relaxed = self._relaxation.solve(
                draft, goal, lambda value, bound, fine=fine: value <= fine or value - bound < grain, whole=True
            )
        return min(found, key=lambda draft: goal.value(draft.score))

    def _commit(self, draft: Draft, mix: Mix, trucks: float) -> int:
        """Add the tours that the mix takes whole or, failing those, the ones that it leans to most."""
        pools, placed = draft.network.pools, 0
        for share, tour in mix.shares:
            for _ in range(int(share + 1e-6)):
                placed += draft.add(pools[tour.pool], draft.fitting(tour.stops)) is not None
        if placed:
            return placed
        leaning = [share * (1 + 0.2 * self._random.random()) for share, _ in mix.shares]
        ranked = [mix.shares[index][1] for index in np.argsort(leaning, kind="stable")[::-1]]
        for tour in ranked[: max(1, int(trucks / ST))]:
            if draft.fitting(tour.stops) == tour.stops or not placed:
                placed += draft.add(pools[tour.pool], tour.stops) is not None
        return placed

    def _march(self, base: Draft, goal: Goal, relaxed: Relaxed, ants: int, generations: int) -> Draft:
        found = []
        for _ in range(generations):
            drafts = self._colony.march(base, relaxed.prices, self._staffing(base, relaxed.mix), ants)
            best = min(drafts, key=lambda draft: goal.value(draft.score))
            self._offer(best, "ants")
            self._colony.learn(best, base, max(0, len(best.tours) - len(base.tours) - math.ceil(sum(s for s, _ in relaxed.mix.shares) - 1e-6)))
            found.append(best)
            if ants > 1:
                self._relaxation.master.add(
                    tour for draft in drafts for seat, tour in draft.tours.items() if seat not in base.tours
                )
        return min(found, key=lambda draft: goal.value(draft.score))

    def _staffing(self, base: Draft, mix: Mix) -> list[Pool]:
        """A pool for each truck that the mix uses, in a random order."""
        used: dict[int, float] = Counter()
        for share, tour in mix.shares:
            used[tour.pool] += share
        trucks = [pool for pool, count in used.items() for _ in range(int(count + self._random.random()))]
        self._random.shuffle(trucks)
        return [base.network.pools[pool] for pool in trucks]


def _is_whole(mix: Mix) -> bool:
    return all(abs(share - round(share)) < 1e-6 for share, _ in mix.shares)
