"""The few arcs of a grid that can be on a best timeline.

With imports and pairs a hundred runs can load in one minute. A truck may wait, so a run is of no use beside one that
loads in the same minute, is back no later and is worth as much. That leaves about a tenth, and loses nothing.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from solver.network.aims import Floats, Ints
from solver.network.grid import BREAK, NO_ARC, Grid
from solver.network.network import Network
from solver.network.pools import Pool
from solver.network.stock import BayCosts


class Shortlist(NamedTuple):
    """By track and node, as in a grid."""

    lane_at: Ints
    head_at: Ints
    bay_cost: Floats | None


def shortlist(
    network: Network, grid: Grid, values: Floats, bay_costs: BayCosts, pools: Iterable[Pool], slack: float
) -> Shortlist:
    """It has the pools' standing runs too, and the runs that fall short by less than `slack`."""
    arcs = grid.arcs
    gain, bay_cost = values.take(arcs.lane), None
    if bay_costs:
        table = np.zeros((max(bay_costs) + 1, len(grid.minute_at)))
        for length, costs in bay_costs.items():
            table[length] = costs.take(grid.minute_at - network.resources.origin, mode="clip")
        gain -= (bay_cost := table.take(arcs.bay_cell))
    possible = gain > -np.inf
    kept = np.flatnonzero(possible)
    if len(kept):
        rising, tails = (gain, arcs.tail) if len(kept) == len(gain) else (gain.take(kept), arcs.tail.take(kept))
        rising += tails * (2 * (np.ptp(rising) + slack) + 1)  # So one running maximum serves all nodes.
        useful = np.ones(len(kept), dtype=bool)
        np.greater(rising[1:], np.maximum.accumulate(rising)[:-1] - slack, out=useful[1:])
        kept = kept[useful]
    if standing := [pool.standing_numbers for pool in pools if pool.free.standing]:
        told = np.concatenate(standing)
        chosen = np.zeros(len(possible), dtype=bool)
        chosen[kept], chosen[told] = True, possible[told]
        kept = np.flatnonzero(chosen)
    tails, nodes = arcs.tail.take(kept), len(grid.minute_at)
    counts = np.bincount(tails, minlength=nodes)
    cells = (np.arange(len(kept)) - (counts.cumsum() - counts).take(tails)) * nodes + tails
    shape = int(counts.max()) + 1, nodes
    lane_at, head_at = np.full(shape, NO_ARC), np.full(shape, nodes - 1)
    lane_at.put(cells, arcs.lane.take(kept))
    head_at.put(cells, arcs.head.take(kept))
    breaks = grid.lane_at[-1] == BREAK
    lane_at[-1, breaks], head_at[-1, breaks] = BREAK, grid.head_at[-1, breaks]
    if bay_cost is None:
        return Shortlist(lane_at, head_at, None)
    cost_at = np.zeros(shape)
    cost_at.put(cells, bay_cost.take(kept))
    return Shortlist(lane_at, head_at, cost_at)
