"""The constraints that tie the timelines together, and what their prices make a run worth."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from solver.lp.highs import INFINITY, Column
from solver.network.aims import UNIT, Aim, AimVector, Floats, Goal
from solver.network.draft import Draft
from solver.network.grid import Grid
from solver.network.lanes import LaneRun
from solver.network.network import Network, Timeline

CAP_SLACK = 1e-7
"""Added to caps against rounding, since the best plan so far meets them exactly."""


class Rows:
    """A row for each resource, capped aim and pool, in that order. The widest sets of calls have equations.

    The first columns of every model stand for boxes left behind: for each call those that can wait, then the others.
    """

    def __init__(self, network: Network) -> None:
        self.network = network
        resources = network.resources
        self.equations = np.array(network.seating.widest, dtype=np.intp)
        self.bays = slice(len(resources.counted), len(resources))
        self.capped = [aim for aim in Aim if aim != Aim.WAITING and (aim != Aim.EXTRA_DUTIES or network.joined)]
        """The last aim is never a cap, and only timelines across midnight have extra duties."""
        self.aims = slice(self.bays.stop, self.bays.stop + len(self.capped))
        self.pools = slice(self.aims.stop, self.aims.stop + len(network.pools))
        self.count: int = self.pools.stop
        self.left_weights = np.array(network.wait_weight + network.box_weight, dtype=float)
        self.left_upper = np.array(network.can_wait + network.boxes, dtype=float)
        members = [(number, index) for index, own in enumerate(network.seating.sets) for number in own]
        self._member, self._member_of = np.array(members, dtype=np.intp).reshape(-1, 2).T

    def left_columns(self) -> list[Column]:
        """A box left behind counts like one in a seat that is for its call alone."""
        entries = zip(self.network.seating.sets_of * 2, self.left_weights.tolist(), strict=True)
        return [dict.fromkeys(sets, 1.0) | {self.aims.start: weight} for sets, weight in entries]

    def by_call(self, duals: Floats) -> Floats:
        """What a box of each call is worth."""
        return np.bincount(self._member, duals[self._member_of], len(self.network.calls)).astype(float, copy=False)

    def column(self, runs: Iterable[LaneRun], score: AimVector) -> Column:
        """What some runs take from each row but the pools'."""
        used_by = self.network.resources.used_by
        column: Column = {}
        for run in runs:
            for resource, amount in used_by(run):
                column[resource] = column.get(resource, 0) + amount
        for row, aim in enumerate(self.capped, self.aims.start):
            if score[aim]:
                column[row] = score[aim] * UNIT.item(aim)
        return column

    def timeline_column(self, timeline: Timeline) -> Column:
        return self.column(timeline.runs, timeline.score) | {self.pools.start + timeline.pool: 1}

    def limits(self, base: Draft, goal: Goal) -> tuple[Floats, Floats]:
        """The lower and upper limit of each row, for completing a draft."""
        caps, aim = np.full(len(Aim), INFINITY), goal.aim
        caps[:aim] = np.subtract(goal.best.before(aim), base.totals.before(aim)) * UNIT[:aim] + CAP_SLACK
        caps[Aim.TRUCKS] -= goal.reserve
        upper = np.concatenate([base.stock.vector(), caps[self.capped], base.trucks])
        lower = np.full(self.count, -INFINITY)
        lower[self.equations] = upper[self.equations]
        return lower, upper


@dataclass(frozen=True)
class Prices:
    """Row prices, as a truck sees them."""

    weights: Floats
    """Of each aim: the goal's weight, plus the price of its cap."""
    lanes: Floats
    """What a run's boxes are worth, less the other resources that it uses and any rush."""
    bays: Floats
    """By minute."""

    @classmethod
    def of(cls, rows: Rows, goal: Goal, duals: Floats) -> "Prices":
        network = rows.network
        weights = goal.weights.copy()
        weights[rows.capped] -= duals[rows.aims]
        lanes = network.resources.by_lane(duals) - weights[Aim.RUSHED] * network.rushed
        return cls(weights, lanes, -duals[rows.bays])

    def values(self, grid: Grid) -> Floats:
        return self.lanes - self.weights.item(Aim.CO2) * grid.co2_kg
