"""The most valuable timeline for each of many trucks at once, by dynamic programming over a grid.

It is the pricing step of column generation (`solver.lp.relaxation`), and each step of an ant.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from solver.calendar import Span, first_fits
from solver.network.aims import Floats, Ints
from solver.network.grid import BREAK, NO_ARC, Grid
from solver.network.lanes import LaneRun
from solver.network.network import Network
from solver.network.pools import Pool
from solver.network.shortlist import Shortlist, shortlist
from solver.network.stock import BayCosts
from solver.problem import NEVER, Minute

BATCH_CELLS = 400_000
"""Arcs times requests in one sweep. More would only leave the processor's cache."""


class Window(NamedTuple):
    """By layer of the grid, a truck's earliest first loading and the latest end of its last run."""

    opens: tuple[Minute, ...]
    closes: tuple[Minute, ...]


class Request(NamedTuple):
    """A truck that asks for its best timeline."""

    pool: Pool
    window: Window
    values: Floats
    """What a run in each lane is worth to it. Minus infinity closes the lane."""
    bay_costs: BayCosts
    standing_value: float
    """What it is worth to keep a standing instruction."""
    like: Floats | None = None
    """Values that it shares with other requests, but for closed days or noise. They then share a shortlist."""
    slack: float = 0.0
    """How far noise has moved its values from those."""


class Best(NamedTuple):
    value: float
    runs: tuple[LaneRun, ...]


NOTHING = Best(-np.inf, ())


def window(pool: Pool, limits: Span | None = None, busy: Sequence[Span] = ()) -> Window:
    """For a truck of the pool: in all of its time, or within limits after being `busy`."""
    opens, closes = limits or (pool.free.opens, pool.free.closes)
    firsts, lasts, rests = [opens], [], iter(first_fits(pool.pauses, busy))
    for pause in pool.free.pauses:
        rested_at = next(rests)[1] if pause else opens
        if rested_at <= opens:
            firsts = [NEVER] * len(firsts)
        firsts.append(max(opens, rested_at))
        lasts.append(min(closes, pause.latest) if pause else closes)
    return Window(tuple(firsts), (*lasts, closes))


def best_timelines(network: Network, requests: Sequence[Request]) -> list[Best]:
    alike: dict[tuple[Grid, int, int], list[int]] = {}
    for index, (pool, _, values, bay_costs, _, like, _) in enumerate(requests):
        shared = (0, 0) if network.seating.plain else (id(values if like is None else like), id(bay_costs))
        alike.setdefault((pool.grid, *shared), []).append(index)
    found = [NOTHING] * len(requests)
    for (grid, _, _), indexes in alike.items():
        short = None if network.seating.plain else _shortlist(network, [requests[index] for index in indexes])
        size = max(1, BATCH_CELLS // (short or grid).lane_at.size)
        for batch in (indexes[at : at + size] for at in range(0, len(indexes), size)):
            sweep = _Sweep(network, grid, [requests[index] for index in batch], short)
            for index, best in zip(batch, sweep.results(), strict=True):
                found[index] = best
    return found


def _shortlist(network: Network, requests: list[Request]) -> Shortlist:
    pool, _, values, bay_costs, _, like, _ = requests[0]
    pools, slack = {request.pool for request in requests}, max(request.slack for request in requests)
    return shortlist(network, pool.grid, values if like is None else like, bay_costs, pools, slack)


class _Sweep:
    """Backward recursion over the nodes, with the requests on the last axis.

    end[n]  = 0 if the truck may be back as late as n, else minus infinity
    go[n]   = the best of (gain of an arc from n) + best[its head]
    best[n] = max(end[n], go[n], best[n + 1])
    """

    def __init__(self, network: Network, grid: Grid, requests: list[Request], short: Shortlist | None) -> None:
        self.grid, self.requests = grid, requests
        self.lane_at, self.head_at = (short or grid).lane_at, (short or grid).head_at
        self.gain = self._gains_on(network, short) if short else self._gains(network)
        closes = self._by_node([request.window.closes for request in requests])
        self.end = np.where(grid.minute_at[:, None] <= closes, 0.0, -np.inf)
        self.go = np.full_like(self.end, -np.inf)
        self.best = self.end.copy()
        for begin, end in grid.blocks:
            options = self.best.take(self.head_at[:, begin:end], axis=0)
            options += self.gain[:, begin:end]
            go = np.maximum.reduce(options, axis=0, out=self.go[begin:end])
            best = np.maximum(go, self.end[begin:end], out=self.best[begin:end])
            if end not in grid.layer_starts:  # Waiting leads to the next layer only by way of the break.
                best = self.best[begin : end + 1]
            np.maximum.accumulate(best[::-1], axis=0, out=best[::-1])

    def _by_node(self, by_layer: list[tuple[Minute, ...]]) -> Ints:
        table = np.array(by_layer).T
        return table if len(table) == 1 else table.take(self.grid.layer_at, axis=0)

    def _values(self, network: Network) -> Floats:
        table = np.empty((len(network.lanes) + 2, len(self.requests)))
        table[:BREAK] = np.array([request.values for request in self.requests]).T
        table[BREAK], table[NO_ARC] = 0, -np.inf
        return table.take(self.lane_at, axis=0)

    def _gains_on(self, network: Network, short: Shortlist) -> Floats:
        gain = self._values(network)
        if short.bay_cost is not None:
            gain -= short.bay_cost[:, :, None]
        for column, request in enumerate(self.requests):
            pool = request.pool
            if request.standing_value and pool.free.standing:
                nodes, lanes = pool.standing_arcs[1], self.grid.arcs.lane[pool.standing_numbers]
                tracks, found = np.nonzero(self.lane_at[:, nodes] == lanes)
                gain[tracks, nodes[found], column] += request.standing_value
            if pool.free.fixed:
                gain[pool.blocked(self.head_at), column] = -np.inf
        return gain

    def _gains(self, network: Network) -> Floats:
        grid, requests, gain = self.grid, self.requests, self._values(network)
        for length, tracks in grid.bay_tracks.items():
            costs = np.array([request.bay_costs[length] for request in requests]).T
            gain[tracks] -= costs.take(grid.minute_at - network.resources.origin, axis=0, mode="clip")
        for column, request in enumerate(requests):
            pool = request.pool
            if request.standing_value and pool.free.standing:
                gain[(*pool.standing_arcs, column)] += request.standing_value
            if pool.free.fixed:
                gain[pool.blocked_arcs, column] = -np.inf
        return gain

    def _first_nodes(self) -> tuple[Ints, Floats]:
        opens = self._by_node([request.window.opens for request in self.requests])
        worth = np.where(self.grid.minute_at[:, None] < opens, -np.inf, self.go)
        nodes = worth.argmax(axis=0)
        return nodes, worth[nodes, np.arange(len(self.requests))]

    def results(self) -> list[Best]:
        nodes, values = self._first_nodes()
        grid, columns = self.grid, np.arange(len(self.requests))
        last = len(grid.minute_at) - 1
        onward = np.where(self.go >= self.best, np.arange(last + 1)[:, None], last)
        onward = np.minimum.accumulate(onward[::-1], axis=0)[::-1]
        onward = np.where(self.best > self.end, onward, last)  # The last node has no arcs.
        nodes = np.where(values > -np.inf, nodes, last)
        lanes, minutes = [], []
        while nodes.min() < last:
            heads = self.head_at[:, nodes]
            tracks = (self.gain[:, nodes, columns] + self.best[heads, columns]).argmax(axis=0)
            lanes.append(self.lane_at[tracks, nodes])
            minutes.append(grid.minute_at[nodes])
            nodes = onward[heads[tracks, columns], columns]
        if not lanes:
            return [NOTHING] * len(columns)
        return [
            Best(value, tuple([run for run in zip(own, when, strict=True) if run[0] >= 0]))
            for value, own, when in zip(
                values.tolist(), np.array(lanes).T.tolist(), np.array(minutes).T.tolist(), strict=True
            )
        ]
