"""The search's form of `solver.model.ranking`, and how it weighs the aims while it pursues one."""

from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.model.ranking import MG_PER_KG

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Flags = NDArray[np.bool_]


class Aim(IntEnum):
    """The fields of a score, for code that treats them all alike."""

    SHORTFALL = 0
    RUSHED = 1
    TRUCKS = 2
    EXTRA_DUTIES = 3
    CHANGES = 4
    CO2 = 5
    WAITING = 6


class AimVector(NamedTuple):
    """Less is better, and an earlier field outranks all later ones. Whole numbers, so that equal plans are equal."""

    shortfall: int = 0
    """Boxes left behind. Where some can wait for quota, the others weigh more."""
    rushed: int = 0
    """New runs inside the freeze."""
    trucks: int = 0
    """Timelines of trucks that are not staffed already."""
    extra_duties: int = 0
    """The further duties of timelines that cross midnight."""
    changes: int = 0
    """Counted as minus the standing instructions kept."""
    co2_mg: int = 0
    waiting_min: int = 0

    @property
    def duties(self) -> int:
        return self.trucks + self.extra_duties

    def before(self, aim: Aim) -> tuple[int, ...]:
        """The fields that outrank an aim."""
        return self[:aim]

    def up_to(self, aim: Aim) -> tuple[int, ...]:
        return self[: aim + 1]

    def with_value(self, aim: Aim, value: int) -> "AimVector":
        return self._replace(**{self._fields[aim]: value})

    def plus(self, other: "AimVector", times: int = 1) -> "AimVector":
        return AimVector._make([own + times * added for own, added in zip(self, other, strict=True)])


UNIT: Floats = np.array([1 / MG_PER_KG if aim == Aim.CO2 else 1 for aim in Aim])
"""From a score to what the linear programmes work in, which is kilograms for CO2."""

_TIE_BREAKS = {
    Aim.SHORTFALL: {Aim.RUSHED: 2e-2, Aim.CHANGES: 2e-4},
    Aim.RUSHED: {Aim.CHANGES: 1e-3},
    Aim.TRUCKS: {Aim.CHANGES: 2e-3},
    Aim.EXTRA_DUTIES: {Aim.CHANGES: 2e-3},
}
"""Weights of later aims: so small that a day's worth of one does not outweigh a unit of the aim itself."""
_PENALTY = {Aim.EXTRA_DUTIES: 8, Aim.CHANGES: 40}
_USUAL_PENALTY, _PENALTY_IN_RUNS = 3, 4
"""More than exceeding the nearest cap by one can gain: in units of the aim, and for CO2 in the dearest run's."""
_RANK = dict(zip(Aim, (0, 1, 2, 2.5, 3, 4, 5), strict=True))
"""A cap's penalty doubles with each rank that it lies further ahead. An extra duty ranks just behind a truck."""


@dataclass(frozen=True)
class Goal:
    """Make one aim small while the earlier ones stay within their caps."""

    aim: Aim
    best: AimVector
    """Of the best plan so far, which sets the caps."""
    weights: Floats
    penalties: Floats
    """What exceeding a cap costs in the master problem, which must always have a solution."""
    reserve: float = 0.0
    """A part of a truck that the master problem must leave unused, so that whole timelines can still meet the cap."""

    @classmethod
    def of(cls, aim: Aim, best: AimVector, run_co2_kg: float = 0, *, pure: bool) -> "Goal":
        """A pure goal gives a bound. The other kind breaks ties by later aims, which spares work on them."""
        weights = np.zeros(len(Aim))
        weights[aim] = 1
        if not pure:
            for later, weight in _TIE_BREAKS.get(aim, {}).items():
                weights[later] = weight
        base = _PENALTY_IN_RUNS * run_co2_kg + 1 if aim == Aim.CO2 else _PENALTY.get(aim, _USUAL_PENALTY)
        penalties = [base * 2.0 ** (_RANK[aim] - _RANK[earlier] - 1) if earlier < aim else 0 for earlier in Aim]
        return cls(aim, best, weights, np.array(penalties))

    @classmethod
    def fewest_duties(cls, best: AimVector) -> "Goal":
        """A truck's first duty and its further ones count alike."""
        goal = cls.of(Aim.TRUCKS, best._replace(trucks=best.duties), pure=True)
        goal.weights[Aim.EXTRA_DUTIES] = 1
        return goal

    def value(self, score: AimVector) -> float:
        """What the master problem would give for a plan."""
        figures = np.array(score) * UNIT
        return float(self.weights @ figures + self.penalties @ np.maximum(0, figures - self.best * UNIT))
