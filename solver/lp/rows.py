"""The constraints that tie the duties together, and what their prices make a trip worth."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from solver.lp.highs import INFINITY, Column
from solver.network.aims import UNIT, Aim, Floats, Goal, Score
from solver.network.draft import Draft
from solver.network.grid import Grid
from solver.network.network import WAITS, Network, Stop

SLACK = 1e-7
"""Added to caps, which are met exactly by the best plan so far."""


class Rows:
    """A row for each call (=), slot, bay minute, capped aim and pool (<=), in that order.

    The first columns of every model stand for boxes left behind: for each call those that can wait, then the others.
    """

    def __init__(self, network: Network) -> None:
        self.network = network
        edges = np.cumsum(
            [0, len(network.calls), len(network.slots), len(network.bays), Aim.WAITING, len(network.pools)]
        )
        self.calls, self.slots, self.bays, self.aims, self.pools = map(slice, edges.tolist(), edges[1:].tolist())
        self.count = int(edges[-1])
        self.left_weights = np.array([WAITS] * len(network.calls) + network.box_weight, dtype=float)
        self.left_upper = np.array(network.can_wait + network.boxes, dtype=float)

    def left_columns(self) -> list[Column]:
        calls = len(self.network.calls)
        return [{at % calls: 1, self.aims.start: weight} for at, weight in enumerate(self.left_weights.tolist())]

    def column(self, stops: Iterable[Stop], score: Score) -> Column:
        """What some trips take from each row but the pools'."""
        network = self.network
        column: Column = {}
        for index, minute in stops:
            lane = network.lanes[index]
            slot = self.slots.start + lane.slot
            column[lane.call] = column.get(lane.call, 0) + 1
            column[slot] = column.get(slot, 0) + 1
            if len(network.bays):
                first = self.bays.start + minute - network.origin
                column |= dict.fromkeys(range(first, first + network.problem.site.loading_min), 1)
        for aim in (Aim.RUSHED, Aim.TRUCKS, Aim.CHANGES, Aim.CO2):
            if score[aim]:
                column[self.aims.start + aim] = score[aim] * UNIT.item(aim)
        return column

    def limits(self, base: Draft, goal: Goal) -> tuple[Floats, Floats]:
        """The lower and upper limit of each row, for completing a draft."""
        caps = np.full(Aim.WAITING, INFINITY)
        caps[: goal.aim] = np.subtract(goal.best[: goal.aim], base.totals[: goal.aim]) * UNIT[: goal.aim] + SLACK
        caps[Aim.TRUCKS] -= goal.reserve
        upper = np.concatenate([base.boxes, base.places, base.bays, caps, base.trucks])
        lower = np.full(self.count, -INFINITY)
        lower[self.calls] = base.boxes
        return lower, upper


@dataclass(frozen=True)
class Prices:
    """Row prices, as a truck sees them."""

    weights: Floats
    """Of each aim: the goal's weight, plus the price of its cap."""
    lanes: Floats
    """What a box is worth, less its place and any rush."""
    bays: Floats

    @classmethod
    def of(cls, rows: Rows, goal: Goal, duals: Floats) -> "Prices":
        network = rows.network
        weights = goal.weights - np.append(duals[rows.aims], 0)
        lanes = duals[network.lane_call] + duals[rows.slots][network.lane_slot]
        return cls(weights, lanes - weights[Aim.RUSHED] * network.lane_rushed, -duals[rows.bays])

    def values(self, grid: Grid) -> Floats:
        return self.lanes - self.weights.item(Aim.CO2) * grid.co2_kg
