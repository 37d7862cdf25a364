"""The aims in their order, and how the search weighs them while it pursues one."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]


class Aim(IntEnum):
    """Less is better, and an earlier aim outranks all later ones."""

    SHORTFALL = 0
    """Boxes left behind. Where some can wait for quota, the others weigh more."""
    RUSHED = 1
    """New trips inside the freeze."""
    TRUCKS = 2
    """Duties that are not staffed already."""
    CHANGES = 3
    """Counted as minus the standing instructions kept."""
    CO2 = 4
    WAITING = 5


Score = tuple[int, ...]
"""A whole number for each aim, so that equal plans compare as equal. CO2 is in milligrams."""

UNIT: Floats = np.array([1, 1, 1, 1, 1e-6, 1])
"""From a score to what the relaxation works in, which is kilograms for CO2."""


@dataclass(frozen=True)
class Goal:
    """Make one aim small while the earlier ones stay within their caps."""

    aim: Aim
    best: Score
    """Of the best plan so far, which sets the caps."""
    weights: Floats
    penalties: Floats
    """What exceeding a cap costs in the relaxation, which must always have a solution."""
    reserve: float = 0.0
    """A part of a truck that the relaxation must leave unused, so that whole duties can still meet the cap."""

    @classmethod
    def of(cls, aim: Aim, best: Score, trip_co2_kg: float, *, pure: bool) -> "Goal":
        """A pure goal gives a bound. The other kind breaks ties by later aims, which spares work on them."""
        weights = np.zeros(len(Aim))
        weights[aim] = 1
        if not pure:
            for later, weight in _TIE_BREAKS.get(aim, {}).items():
                weights[later] = weight
        base = {Aim.CHANGES: 40, Aim.CO2: 4 * trip_co2_kg + 1}.get(aim, 3)
        penalties = np.array([base * 2.0 ** (aim - earlier - 1) if earlier < aim else 0 for earlier in Aim])
        return cls(aim, best, weights, penalties)

    def value(self, score: Score) -> float:
        """What the relaxation would give for a plan."""
        figures = np.array(score) * UNIT
        return float(self.weights @ figures + self.penalties @ np.maximum(0, figures - self.best * UNIT))


_TIE_BREAKS = {
    Aim.SHORTFALL: {Aim.RUSHED: 2e-2, Aim.CHANGES: 2e-4},
    Aim.RUSHED: {Aim.CHANGES: 1e-3},
    Aim.TRUCKS: {Aim.CHANGES: 2e-3},
}
