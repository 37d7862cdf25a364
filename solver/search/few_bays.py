"""The search of a day on which few loading bays bind the timelines together.

The relaxation stays within its target until a dive's last few trucks, for which the gaps at the bays then do not fit.
So a dive that ends with a truck too many is not thrown away. Its last steps are taken back, ever more of them, and
tried again for the fewest trucks alone.
"""

import math
from dataclasses import replace

from solver.lp.relaxation import ROUNDING, Relaxed
from solver.network.aims import Aim
from solver.network.draft import Draft
from solver.search import tuning
from solver.search.dive import Target
from solver.search.search import Search

TAKEN_BACK = (6, 8, 8, 10, 10, 12, 14, 16)
"""The trucks that each further try plans again. Beyond those it takes as long as a new dive."""
RESERVE, RESERVE_SHARE, RESERVE_STEP = 0.2, 0.7, 0.15
"""See `Goal.reserve`: that of the first dive for CO2, the most as a share of what is spare, and its rise after each."""
TOLERANCE_SHARE = 0.0003
"""Of the CO2, how closely the relaxations of such a dive are solved: a tenth of what rounding loses."""


class FewBaysSearch(Search):
    def _iterate(self, aim: Aim, relaxed: Relaxed | None, until_s: float, current: Draft | None = None) -> None:
        if relaxed is not None and len(self.best.timelines) > max(TAKEN_BACK):
            if aim == Aim.TRUCKS:
                self._shed_trucks(until_s)
                return
            if aim == Aim.CO2:
                self._dive_for_co2(until_s)
                current = self.best
        super()._iterate(aim, relaxed, until_s, current)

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
            self._fractional_trucks = min(self._fractional_trucks, self._dive.first_value)
            self._report(self, "iteration")
            self._mend(found, self.best.score.trucks - 1, Aim.TRUCKS, until_s)

    def _dive_for_co2(self, until_s: float) -> None:
        """Until a dive with every truck has kept the caps."""
        reserve, last = RESERVE, self._budget.iteration + tuning.PATIENCE[Aim.CO2]
        while self._budget.iteration < last and self._goes_on(Aim.CO2, until_s):
            goal = replace(self._goal(Aim.CO2, pure=False), reserve=min(reserve, RESERVE_SHARE * self._spare_truck))
            wanted, tolerance = self._wanted(Aim.CO2) + self._gap(Aim.CO2), TOLERANCE_SHARE * self._have(Aim.CO2)
            found = self._dive.run(self.root, Target(goal, wanted, math.inf, tolerance))
            self._report(self, "iteration")
            if self._mend(found, self.best.score.trucks, Aim.CO2, until_s):
                return
            reserve += RESERVE_STEP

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
