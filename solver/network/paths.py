"""The most valuable duty for each of many trucks at once: a longest path through a grid."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from solver.network.aims import Floats, Ints
from solver.network.grid import BREAK, NO_ARC, Grid
from solver.network.network import Network, Pool, Stop
from solver.problem import NEVER, Minute

BATCH_CELLS = 400_000
"""Arcs times walkers in one sweep. More would only leave the processor's cache."""


class Walker(NamedTuple):
    """A truck that looks for its best path."""

    pool: Pool
    values: Floats
    """What a trip in each lane is worth to it. Minus infinity closes the lane."""
    unrested_from: Minute
    """Its earliest loading with the break still to come."""
    rested_from: Minute
    """Its earliest loading with the break behind it."""
    closes: Minute
    bay_cost: Floats | None = None
    """What loading costs, by minute from the network's origin."""
    keep_value: float = 0.0
    """What it is worth to keep a standing instruction."""


class Path(NamedTuple):
    value: float
    stops: tuple[Stop, ...]


NO_PATH = Path(-np.inf, ())


def walker(pool: Pool, values: Floats, limits: tuple[Minute, Minute] | None = None) -> Walker:
    """A truck of the pool at the start of its open time, or within narrower limits."""
    terms = pool.terms
    opens, closes = limits or (terms.opens, terms.closes)
    if pause := terms.pause:
        rested_from = max(opens, pause.earliest + pause.minutes)
        return Walker(pool, values, opens, rested_from, closes)
    return Walker(pool, values, NEVER, opens, closes)


def best_paths(network: Network, walkers: Sequence[Walker]) -> list[Path]:
    by_grid: dict[Grid, list[int]] = {}
    for index, one in enumerate(walkers):
        by_grid.setdefault(one.pool.grid, []).append(index)
    paths = [NO_PATH] * len(walkers)
    for grid, indexes in by_grid.items():
        size = max(1, BATCH_CELLS // grid.lane_at.size)
        for batch in (indexes[at : at + size] for at in range(0, len(indexes), size)):
            sweep = _Sweep(network, grid, [walkers[index] for index in batch])
            for index, path in zip(batch, sweep.paths(), strict=True):
                paths[index] = path
    return paths


class _Sweep:
    """Backward recursion over the nodes, with the walkers on the last axis.

    go[n]   = the best of (gain of an arc from n) + best[its head]
    best[n] = max(stop[n], go[n], best[n + 1])
    """

    def __init__(self, network: Network, grid: Grid, walkers: list[Walker]) -> None:
        self.grid, self.walkers = grid, walkers
        self.gain = self._gains(network)
        minutes = grid.minute_at[:, None]
        self.stop = np.where(minutes <= np.array([one.closes for one in walkers]), 0.0, -np.inf)
        self.go = np.full_like(self.stop, -np.inf)
        self.best = self.stop.copy()
        for begin, end in grid.blocks:
            options = self.best.take(grid.head_at[:, begin:end], axis=0)
            options += self.gain[:, begin:end]
            go = np.maximum.reduce(options, axis=0, out=self.go[begin:end])
            best = np.maximum(go, self.stop[begin:end], out=self.best[begin:end])
            if end != grid.rested_from:  # Waiting leads from one layer to the other only by way of the break.
                best = self.best[begin : end + 1]
            np.maximum.accumulate(best[::-1], axis=0, out=best[::-1])

    def _gains(self, network: Network) -> Floats:
        grid, walkers = self.grid, self.walkers
        table = np.empty((len(network.lanes) + 2, len(walkers)))
        table[:BREAK] = np.array([one.values for one in walkers]).T
        table[BREAK], table[NO_ARC] = 0, -np.inf
        gain = table.take(grid.lane_at, axis=0)
        if len(network.bays):
            costs = np.array([one.bay_cost for one in walkers]).T
            trips = gain[:-1] if grid.rested_from else gain
            trips -= costs.take(grid.minute_at - network.origin, axis=0, mode="clip")
        for column, one in enumerate(walkers):
            if one.keep_value and one.pool.terms.keep:
                gain[(*one.pool.kept_arcs, column)] += one.keep_value
        return gain

    def _first_nodes(self) -> tuple[Ints, Floats]:
        grid, walkers = self.grid, self.walkers
        minutes, split = grid.minute_at[:, None], grid.rested_from
        worth = self.go.copy()
        worth[:split][minutes[:split] < np.array([one.unrested_from for one in walkers])] = -np.inf
        worth[split:][minutes[split:] < np.array([one.rested_from for one in walkers])] = -np.inf
        nodes = worth.argmax(axis=0)
        return nodes, worth[nodes, np.arange(len(walkers))]

    def paths(self) -> list[Path]:
        nodes, values = self._first_nodes()
        grid, columns = self.grid, np.arange(len(self.walkers))
        last = len(grid.minute_at) - 1
        onward = np.where(self.go >= self.best, np.arange(last + 1)[:, None], last)
        onward = np.minimum.accumulate(onward[::-1], axis=0)[::-1]
        onward = np.where(self.best > self.stop, onward, last)  # The last node has no arcs.
        nodes = np.where(values > -np.inf, nodes, last)
        lanes, minutes = [], []
        while nodes.min() < last:
            heads = grid.head_at[:, nodes]
            tracks = (self.gain[:, nodes, columns] + self.best[heads, columns]).argmax(axis=0)
            lanes.append(grid.lane_at[tracks, nodes])
            minutes.append(grid.minute_at[nodes])
            nodes = onward[heads[tracks, columns], columns]
        if not lanes:
            return [NO_PATH] * len(columns)
        return [
            Path(value, tuple([stop for stop in zip(own, when, strict=True) if stop[0] >= 0]))
            for value, own, when in zip(
                values.tolist(), np.array(lanes).T.tolist(), np.array(minutes).T.tolist(), strict=True
            )
        ]
