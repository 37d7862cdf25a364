"""When a search has stopped improving: it has gone without a gain worth having for a share of its time."""

from solver.budget import Budget
from solver.network.aims import Aim, AimVector

WHOLE_SHARE, LEAST_WHOLE_S = 0.3, 2.5
"""For a box, a truck or an instruction: the share of the time limit, and the least time. That is some five dives."""
CO2_SHARE, LEAST_CO2_S = 0.13, 1.1
"""The same for CO2, whose gains come in small steps, and ever more slowly."""
NEAR_SHARE, MOST_FACTOR = 0.003, 3
"""With CO2 more than this share above its bound, the search waits longer in proportion, up to so many times."""


class Patience:
    """A gain in CO2 counts once it adds up to `co2_gap`. Without a time limit, patience never runs out."""

    def __init__(self, budget: Budget, first: AimVector, co2_gap: float) -> None:
        self._budget, self._co2_gap, self._mark = budget, co2_gap, first
        self.renew()

    def renew(self) -> None:
        self._since_s, self._since_iteration = self._budget.elapsed_s, self._budget.iteration
        self._asked_s, self._asked_iteration, self._iteration_s = self._since_s, self._since_iteration, 0.0

    def note(self, best: AimVector) -> None:
        mark = self._mark
        if best.before(Aim.CO2) != mark.before(Aim.CO2) or best.co2_mg < mark.co2_mg * (1 - self._co2_gap):
            self._mark = best
            self.renew()

    def is_over(self, aim: Aim, gap_share: float) -> bool:
        """Whether another iteration like the last would outlast it. One is always tried, and two far from the bound."""
        budget, now_s = self._budget, self._budget.elapsed_s
        if budget.iteration != self._asked_iteration:
            self._iteration_s, self._asked_s, self._asked_iteration = now_s - self._asked_s, now_s, budget.iteration
        factor = min(MOST_FACTOR, max(1, gap_share / NEAR_SHARE)) if aim == Aim.CO2 else MOST_FACTOR
        if aim == Aim.CO2:
            wait_s = factor * max(LEAST_CO2_S, CO2_SHARE * budget.seconds)
        else:
            wait_s = max(LEAST_WHOLE_S, WHOLE_SHARE * budget.seconds)
        tried = budget.iteration - self._since_iteration
        return tried >= 1 + (factor == MOST_FACTOR) and now_s + self._iteration_s - self._since_s > wait_s
