"""Column generation: it solves the master problem over all timelines. That gives the bounds, and the ants' prices.

The pricing step. With the master's duals y (resources), m (caps) and u (pools), timeline t of pool p improves it if

    reduced cost(t) = sum over aims a of (weight[a] - m[a]) * score[t, a]  -  sum over r of y[r] * use[t, r]  -  u[p]

is negative. All but the truck and its extra duties is a sum over the runs of t, so `best_timelines` finds the least
for each pool and each set of days. The gain of a pool is minus that least, without u. Then for any duals

    bound = the duals times the rows' limits, without the pools  -  sum over pools of max(0, gain) * its free trucks

is the Lagrangian bound: no completion within the caps does better. Boxes left behind enter it like timelines.
"""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from solver.lp.highs import Runner
from solver.lp.master import Master, Solution
from solver.lp.rows import Prices, Rows
from solver.network.aims import UNIT, Aim, Floats, Goal
from solver.network.best_timelines import Request, best_timelines, window
from solver.network.draft import Draft
from solver.network.network import Network, Timeline
from solver.network.pools import Pool
from solver.network.stock import BayCosts

REQUESTS_A_ROUND = 16
"""Timelines sought in each round, over all pools. One sweep finds this many in little more time than one."""
PERTURBATION = 0.05
"""How far perturbed values stray from the prices, at most: enough for another timeline, and still a good one."""
SLACK_SHARE = 0.01
"""Of the best run's value, how far a run may fall short of another and still be tried with perturbed values."""
SMOOTHING, SMOOTHING_WITH_BAYS = 0.5, 0.8
"""How far the second set of duals leans towards the best so far. The prices of single minutes swing the most."""
BAY_NOISE = 0.01
"""Of the best run's value, the most that a perturbed request pays on top for a bay. It spreads the loadings."""
LEAST_FACTOR = 0.01
"""A perturbation never turns a value's sign."""
ROUNDING = 1e-5
"""A value this close to a whole number counts as that number. It is well above HiGHS's tolerance."""
IMPROVING = -1e-6
"""A reduced cost below this is no rounding error."""


class Relaxed(NamedTuple):
    solution: Solution
    bound: float
    """No completion of the draft does better on the goal."""
    prices: Prices


def rounded_up(value: float) -> int:
    return math.ceil(value - ROUNDING)


class Relaxation:
    """`without` is that of the options."""

    def __init__(
        self, network: Network, runner: Runner, random: np.random.Generator, without: frozenset[str] = frozenset()
    ) -> None:
        self.network, self._random, self._without = network, random, without
        self.rows = Rows(network)
        self.master = Master(self.rows, runner)
        self._smoothing = SMOOTHING_WITH_BAYS if len(network.resources.bays) else SMOOTHING
        self._windows = [window(pool) for pool in network.pools]
        self.latest: tuple[Draft, Goal, Solution] | None = None
        """What the master was last solved for, and its answer. It is all there is if the time runs out."""

    def solve(self, base: Draft, goal: Goal, enough: Callable[[float, float], bool], *, whole: bool = True) -> Relaxed:
        """Add timelines until none helps, or `enough(value, bound)` says so. For `whole`, see `Master.aim_at`."""
        self.master.aim_at(base, goal, whole=whole)
        bound, centre, solved_for = -np.inf, None, base.copy()
        while True:
            solution = self.master.solve()
            self.latest = solved_for, goal, solution
            if enough(solution.value, bound):
                break
            points = [solution.duals]
            if centre is not None and "smoothing" not in self._without:
                points.append(self._smoothing * centre + (1 - self._smoothing) * solution.duals)
            bounds, timelines = self._price(base, goal, points, whole)
            if max(bounds) > bound:
                bound, centre = max(bounds), points[int(np.argmax(bounds))]
            if enough(solution.value, bound) or not self.master.add(timelines):
                break
        return Relaxed(solution, bound, Prices.of(self.rows, goal, solution.duals))

    def _price(self, base: Draft, goal: Goal, points: list[Floats], whole: bool) -> tuple[list[float], list[Timeline]]:
        """The bound at each set of duals, and timelines that would improve the master at the first.

        The second set leans towards the best duals so far, which damps the swings of the simplex method's.
        """
        pools = [pool for pool in self.network.pools if base.trucks[pool.index]]
        if len(pools) > REQUESTS_A_ROUND:
            points = points[:1]
        prices = [Prices.of(self.rows, goal, duals) for duals in points]
        asked = [self._requests(base, pools, price) for price in prices]
        requests = [request for own in asked for request, _ in own]
        if "perturbation" not in self._without:
            requests += self._perturbed([request for request, _ in asked[-1]], REQUESTS_A_ROUND - len(requests))
        found = best_timelines(self.network, requests)
        bounds, results = [], iter(found)
        for duals, price, own in zip(points, prices, asked, strict=True):
            gains = dict.fromkeys(pools, -math.inf)
            for (request, cost), best in zip(own, results, strict=False):
                gains[request.pool] = max(gains[request.pool], best.value - cost)
            bounds.append(self._bound(base, goal, duals, price, gains))
        distinct = dict.fromkeys((request.pool, best.runs) for request, best in zip(requests, found, strict=True))
        timelines = [
            self.network.timeline(pool, runs)
            for pool, best in distinct
            if (runs := base.stock.fitting(best, bays=False) if whole else best)
        ]
        costs = self._reduced_costs(timelines, prices[0], base.stock.bay_costs(prices[0].bays), points[0])
        return bounds, [timeline for timeline, cost in zip(timelines, costs, strict=True) if cost < IMPROVING]

    def _requests(self, base: Draft, pools: list[Pool], prices: Prices) -> list[tuple[Request, float]]:
        """One for each pool and set of days, with what its truck and its extra duties cost."""
        closed = np.where(base.stock.open_lanes(), 0, -np.inf)
        values = {grid: prices.values(grid) + closed for grid in {pool.grid for pool in pools}}
        bay_costs, weights, requests = base.stock.bay_costs(prices.bays), prices.weights.tolist(), []
        for pool in pools:
            request = Request(pool, self._windows[pool.index], values[pool.grid], bay_costs, weights[Aim.CHANGES])
            request = request._replace(like=request.values)
            truck, duty = weights[Aim.TRUCKS] * pool.truck_cost, weights[Aim.EXTRA_DUTIES]
            if not duty:
                requests.append((request, truck))
                continue
            for days_off, extra_duties in pool.day_choices:
                requests.append((request._replace(values=request.values + days_off), truck + duty * extra_duties))
        return requests

    def _perturbed(self, models: list[Request], count: int) -> list[Request]:
        """Requests with noisy values, which bring back other good timelines than the one best."""
        requests = []
        for number in range(max(0, count) if models else 0):
            model = models[number % len(models)]
            factors = 1 + PERTURBATION * self._random.random() * self._random.standard_normal(len(model.values))
            values = model.values * np.maximum(factors, LEAST_FACTOR)
            best, bay_costs = model.values.max(initial=0), model.bay_costs
            if self.network.seating.plain:  # Shared runs have one shortlist for all, which needs the same costs.
                bay_costs = {
                    key: own + BAY_NOISE * best * self._random.random(len(own)) for key, own in bay_costs.items()
                }
            requests.append(model._replace(values=values, bay_costs=bay_costs, slack=SLACK_SHARE * best))
        return requests

    def reduced_costs(self, base: Draft, relaxed: Relaxed, timelines: Iterable[Timeline]) -> list[float]:
        """How much worse each timeline is than those that the master takes."""
        bay_costs = base.stock.bay_costs(relaxed.prices.bays)
        return self._reduced_costs(timelines, relaxed.prices, bay_costs, relaxed.solution.duals)

    def _reduced_costs(
        self, timelines: Iterable[Timeline], prices: Prices, bay_costs: BayCosts, duals: Floats
    ) -> list[float]:
        weights = (prices.weights * UNIT).tolist()
        weights[Aim.RUSHED] = 0  # It is in the lanes' prices.
        lanes, origin, costs = self.network.lanes, self.network.resources.origin, []
        for timeline in timelines:
            cost = sum([weight * figure for weight, figure in zip(weights, timeline.score, strict=True)])
            for index, minute in timeline.runs:
                cost -= prices.lanes.item(index)
                if bay_costs and (length := lanes[index].bay_min):
                    cost += bay_costs[length].item(minute - origin)
            costs.append(cost - duals.item(self.rows.pools.start + timeline.pool))
        return costs

    def _bound(self, base: Draft, goal: Goal, duals: Floats, prices: Prices, gains: dict[Pool, float]) -> float:
        """The Lagrangian bound. It holds for any duals of the right sign, so it does not rest on HiGHS being exact."""
        rows = self.rows
        limits = rows.limits(base, goal)[1][: rows.pools.start]
        bound = goal.weights @ (base.totals * UNIT) + duals[: len(limits)] @ np.where(np.isfinite(limits), limits, 0)
        left = prices.weights[Aim.SHORTFALL] * rows.left_weights - np.tile(rows.by_call(duals), 2)
        bound += np.minimum(left, 0) @ np.minimum(
            rows.left_upper, np.tile(base.stock.counted[: len(self.network.calls)], 2)
        )
        # No plan worth having takes more trucks than the best one so far, or than there are boxes.
        spare = goal.best.trucks - base.totals.trucks if goal.aim >= Aim.TRUCKS else sum(base.boxes_left)
        for pool, gain in sorted(gains.items(), key=lambda entry: -entry[1]):
            if gain > 0:
                trucks = base.trucks[pool.index]
                if pool.truck_cost:
                    trucks = max(0, min(trucks, spare))
                    spare -= trucks
                bound -= gain * trucks
        return float(bound)
