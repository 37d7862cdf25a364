"""The linear relaxation, solved by column generation. It gives the bounds, and the prices that guide the ants."""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from solver.lp.highs import Runner
from solver.lp.master import Master, Mix
from solver.lp.rows import Prices, Rows
from solver.network.aims import UNIT, Aim, Floats, Goal
from solver.network.draft import Draft
from solver.network.network import Network, Pool, Tour
from solver.network.paths import Path, Walker, best_paths, walker

SCOUTS = 16
"""Paths sought in each round, over all pools."""
BLUR = 0.05
"""How far a scout's values stray from the prices, at most."""


class Relaxed(NamedTuple):
    mix: Mix
    bound: float
    """No completion of the draft does better on the goal."""
    prices: Prices


def rounds_up_alike(value: float, proven: float) -> bool:
    """Whether more work cannot raise the proven bound of an aim that takes whole numbers."""
    return proven >= math.ceil(value - 1e-5)


class Relaxation:
    def __init__(self, network: Network, runner: Runner, random: np.random.Generator) -> None:
        self.network, self._random = network, random
        self.rows = Rows(network)
        self.master = Master(self.rows, runner)

    def solve(self, base: Draft, goal: Goal, enough: Callable[[float, float], bool], *, whole: bool = True) -> Relaxed:
        """Add tours until none helps, or `enough(value, bound)` says so. For `whole`, see `Master.aim_at`."""
        self.master.aim_at(base, goal, whole=whole)
        bound, centre = -np.inf, None
        while True:
            mix = self.master.solve()
            if enough(mix.value, bound):
                break
            points = [mix.duals] if centre is None else [mix.duals, (centre + mix.duals) / 2]
            bounds, tours = self._price(base, goal, points, whole)
            if max(bounds) > bound:
                bound, centre = max(bounds), points[int(np.argmax(bounds))]
            if enough(mix.value, bound) or not self.master.add(tours):
                break
        return Relaxed(mix, bound, Prices.of(self.rows, goal, mix.duals))

    def _price(self, base: Draft, goal: Goal, points: list[Floats], whole: bool) -> tuple[list[float], list[Tour]]:
        """The bound at each set of duals, and tours that would improve the mix at the first.

        Later sets lean towards the best duals so far, which damps the swings of the simplex method's.
        """
        pools = [pool for pool in self.network.pools if base.trucks[pool.index]]
        if len(pools) > SCOUTS:
            points = points[:1]
        closed = np.where(base.open_lanes(), 0, -np.inf)
        prices = [Prices.of(self.rows, goal, duals) for duals in points]
        bounds, found = [], []
        everyone = []
        for price in prices:
            bay_cost, keep_value = base.bay_cost(price.bays), price.weights.item(Aim.CHANGES)
            values = {grid: price.values(grid) + closed for grid in {pool.grid for pool in pools}}
            everyone += [
                walker(pool, values[pool.grid])._replace(bay_cost=bay_cost, keep_value=keep_value) for pool in pools
            ]
        everyone += self._scouts(everyone[-len(pools) :], SCOUTS - len(everyone))
        paths = best_paths(self.network, everyone)
        for number, (duals, price) in enumerate(zip(points, prices, strict=True)):
            own = paths[number * len(pools) : (number + 1) * len(pools)]
            bounds.append(self._bound(base, goal, duals, price, list(zip(pools, own, strict=True))))
        bay_cost = base.bay_cost(prices[0].bays)
        for one, path in zip(everyone, paths, strict=True):
            if stops := base.fitting(path.stops) if whole else path.stops:
                tour = self.network.tour(one.pool, stops)
                if self._reduced_cost(tour, prices[0], bay_cost) - points[0][self.rows.pools][tour.pool] < -1e-6:
                    found.append(tour)
        return bounds, found

    def _scouts(self, models: list[Walker], count: int) -> list[Walker]:
        """Walkers with blurred values, who bring back other good tours than the one best."""
        scouts = []
        for number in range(max(0, count) if models else 0):
            model = models[number % len(models)]
            blur = 1 + BLUR * self._random.random() * self._random.standard_normal(len(model.values))
            scouts.append(model._replace(values=model.values * np.maximum(blur, 0.01)))
        return scouts

    def waste(self, base: Draft, relaxed: Relaxed, tours: Iterable[Tour]) -> list[float]:
        """How much worse each tour is than those that the relaxation takes."""
        bay_cost, duals = base.bay_cost(relaxed.prices.bays), relaxed.mix.duals[self.rows.pools]
        return [self._reduced_cost(tour, relaxed.prices, bay_cost) - duals.item(tour.pool) for tour in tours]

    def _reduced_cost(self, tour: Tour, prices: Prices, bay_cost: Floats | None) -> float:
        """What a tour costs beyond the worth of its trips."""
        weights = prices.weights.tolist()
        cost: float = sum(weights[aim] * tour.score[aim] * UNIT.item(aim) for aim in range(Aim.TRUCKS, len(Aim)))
        for lane, minute in tour.stops:
            cost -= prices.lanes.item(lane)
            if bay_cost is not None:
                cost += bay_cost.item(minute - self.network.origin)
        return cost

    def _bound(self, base: Draft, goal: Goal, duals: Floats, prices: Prices, best: list[tuple[Pool, Path]]) -> float:
        """The Lagrangian bound. It holds for any duals of the right sign, so it does not rest on HiGHS being exact."""
        rows = self.rows
        limits = rows.limits(base, goal)[1][: rows.pools.start]
        bound = goal.weights @ (base.totals * UNIT) + duals[: len(limits)] @ np.where(np.isfinite(limits), limits, 0)
        left = prices.weights[Aim.SHORTFALL] * rows.left_weights - np.tile(duals[rows.calls], 2)
        bound += np.minimum(left, 0) @ np.minimum(rows.left_upper, np.tile(base.boxes, 2))
        # No plan worth having takes more trucks than the best one so far.
        spare = (goal.best[Aim.TRUCKS] - base.totals[Aim.TRUCKS]) if goal.aim >= Aim.TRUCKS else sum(base.boxes)
        gains = [(path.value - prices.weights[Aim.TRUCKS] * (not pool.terms.staffed), pool) for pool, path in best]
        for gain, pool in sorted(gains, key=lambda entry: -entry[0]):
            if gain > 0:
                trucks = base.trucks[pool.index]
                if not pool.terms.staffed:
                    trucks = max(0, min(trucks, spare))
                    spare -= trucks
                bound -= gain * trucks
        return float(bound)
