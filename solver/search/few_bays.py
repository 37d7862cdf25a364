"""The search of a day on which few loading bays bind the timelines together.

The relaxation stays within its target until a dive's last few trucks, for which the gaps at the bays then do not fit.
So a dive that ends with a truck too many is not thrown away. Its last steps are taken back, ever more of them, and
tried again for the fewest trucks alone.
"""

import math
from dataclasses import replace

from solver.lp.relaxation import ROUNDING, Relaxed
from solver.network.aims import Aim, Goal
from solver.network.draft import Draft
from solver.search import tuning
from solver.search.dive import Target
from solver.search.search import Search

TAKEN_BACK = (6, 8, 8, 10, 10, 12, 14, 16)
"""The trucks that each further try plans again. Beyond those it takes as long as a new dive."""
RESERVE, RESERVE_SHARE, RESERVE_STEP = 0.25, 0.004, 0.08
"""See `Goal.reserve`: that of the first dive for CO2, the share of the CO2 that it may cost, and its rise after a
dive that failed."""
CLEAN_SHARE = 0.008
"""Further above the bound on CO2, another whole dive with half the reserve gains more than planning a few trucks."""
PENALTY_FACTOR, PRICE_FACTOR = 16, 2
"""The relaxation's penalty for a truck, in the usual ones: so high that it meets the cap, which raises the bound on
CO2. A dive's penalty is at least this many times the cap's price, so it keeps the reserve as far as that is cheap."""
TOLERANCE_SHARE = 0.0003
"""Of the CO2, how closely the relaxations of such a dive are solved: a tenth of what rounding loses."""


class FewBaysSearch(Search):
    def _iterate(self, aim: Aim, relaxed: Relaxed | None, until_s: float, current: Draft | None = None) -> None:
        if relaxed is not None and len(self.best.timelines) > max(TAKEN_BACK):
            if aim == Aim.TRUCKS:
                self._shed_trucks(until_s)
                return
            if aim == Aim.CO2:
                self._dive_for_co2(relaxed.prices.weights.item(Aim.TRUCKS), until_s)
                current = self.best
        super()._iterate(aim, relaxed, until_s, current)

    def _goal(self, aim: Aim, *, pure: bool) -> Goal:
        goal = super()._goal(aim, pure=pure)
        return replace(goal, penalties=goal.penalties * PENALTY_FACTOR) if aim == Aim.CO2 and pure else goal

    def _goes_on(self, aim: Aim, until_s: float) -> bool:
        """If so, it counts an iteration."""
        budget = self._budget
        if self._is_settled(aim) or budget.spent or budget.elapsed_s > until_s or self._is_stale(aim):
            return False
        budget.iteration += 1
        return True

    def _shed_trucks(self, until_s: float) -> None:
        last = self._budget.iteration + tuning.PATIENCE[Aim.TRUCKS]
        while self._budget.iteration < last and self._goes_on(Aim.TRUCKS, until_s):
            wanted = self._wanted(Aim.TRUCKS)
            target = Target(self._goal(Aim.TRUCKS, pure=False), wanted + ROUNDING, math.inf, tuning.WHOLE_TOLERANCE)
            found = self._dive.run(self.root, target)
            self._report(self, "iteration")
            self._mend(found, self.best.score.trucks - 1, Aim.TRUCKS, until_s)

    def _dive_for_co2(self, truck_kg: float, until_s: float) -> None:
        """Until a dive with every truck has given a clean plan. `truck_kg` is the CO2 that a further truck saves."""
        reserve = min(RESERVE, RESERVE_SHARE * self._have(Aim.CO2) / max(truck_kg, 1))
        last = self._budget.iteration + tuning.PATIENCE[Aim.CO2]
        while self._budget.iteration < last and self._goes_on(Aim.CO2, until_s):
            goal = self._goal(Aim.CO2, pure=False)
            factor = max(1, PRICE_FACTOR * truck_kg / goal.penalties.item(Aim.TRUCKS))
            goal = replace(goal, penalties=goal.penalties * factor, reserve=reserve)
            wanted, tolerance = self._wanted(Aim.CO2) + self._gap(Aim.CO2), TOLERANCE_SHARE * self._have(Aim.CO2)
            found = self._dive.run(self.root, Target(goal, wanted, math.inf, tolerance))
            self._report(self, "iteration")
            if not self._mend(found, self.best.score.trucks, Aim.CO2, until_s):
                reserve += RESERVE_STEP
            elif self._have(Aim.CO2) > (1 + CLEAN_SHARE) * self.bounds[Aim.CO2]:
                reserve /= 2
            else:
                return

    def _mend(self, dived: Draft | None, trucks: int, aim: Aim, until_s: float) -> bool:
        """Whether the dive, or a further try at its last steps, came within so many trucks."""

        def is_within(draft: Draft | None) -> bool:
            return draft is not None and draft.score.up_to(Aim.TRUCKS) <= (*self.best.score.before(Aim.TRUCKS), trucks)

        found = dived
        for count in TAKEN_BACK:
            if not dived or is_within(found) or not self._goes_on(aim, until_s):
                break
            goal, tolerance = self._goal(Aim.TRUCKS, pure=False), tuning.WHOLE_TOLERANCE
            base = dived.without(list(dived.timelines)[-count:])
            found = self._dive.run(base, Target(goal, trucks + ROUNDING, trucks + tolerance, tolerance))
            self._report(self, "iteration")
        return is_within(found)
