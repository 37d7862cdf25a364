"""The ants. Each completes a draft truck after truck, with the timeline that its trail values most."""

from collections.abc import Generator, Iterable, Sequence
from functools import cache

import numpy as np

from solver.budget import Budget
from solver.colony.pheromone import Pheromone
from solver.lp.rows import Prices
from solver.network.aims import Aim, Floats
from solver.network.best_timelines import Best, Request, best_timelines, window
from solver.network.draft import Draft
from solver.network.lanes import LaneRun
from solver.network.network import Network, Timeline
from solver.network.pools import Pool

NOISE = 0.03
"""How far an ant strays from the trail, as a share of a typical run's worth: it reorders only near ties."""
RUN_BONUS = 0.02
"""As such a share, what any run is worth on top. Many have a price of 0, and a truck should still take them."""
LEAST_TYPICAL = 1e-3
"""Stands in for a typical run's worth where all prices are 0."""
CAN_WAIT_SHARE = 0.2
"""Without prices, what a box that can wait for quota is worth beside one that cannot."""
PRIORITY_FACTOR = 12.0
"""Without prices, what a box is worth beside one of the next lower priority: more than need and urgency can make up."""
OVERTIME_S = 8.0
"""An ant finishes its plan even past the time limit, but on an enormous problem not for longer than this."""

Construction = Generator[Request, Best, None]
"""An ant at work. It asks for a timeline and is sent one, so that one sweep serves all ants."""


def plain_prices(network: Network) -> Prices:
    """Prices without a relaxation: a run is worth its time, and more where its boxes have few places to spare."""
    worth = _worth_of_exports(network) if network.seating.plain else _worth_of_seats(network)
    lanes = worth * np.where(network.rushed, -1, 1)
    weights = np.zeros(len(Aim))
    weights[Aim.CHANGES] = 2 * lanes.max(initial=0)  # More than the two runs that could take a kept one's time.
    return Prices(weights, lanes, np.zeros(len(network.resources.bays)))


def _box_worth(network: Network, places: Floats) -> Floats:
    need = np.minimum(1, np.array(network.boxes) / np.maximum(places, 1))
    worth: Floats = (1 + need) * np.where(np.array(network.can_wait) < network.boxes, 1.0, CAN_WAIT_SHARE)
    return worth * PRIORITY_FACTOR ** np.array(network.level) if network.ranked else worth


def _worth_of_exports(network: Network) -> Floats:
    resources, calls = network.resources, len(network.calls)
    runs_possible = [min(resources.counted[resource] // amount for resource, amount in room) for room in network.room]
    worth = np.zeros(len(resources.counted))
    worth[:calls] = _box_worth(network, resources.by_resource(np.array(runs_possible, dtype=float))[:calls])
    return network.busy_min * resources.by_lane(worth)


def _worth_of_seats(network: Network) -> Floats:
    """A box is worth the time that it would take alone, so a run that shares its time is worth more."""
    places, alone_min = np.zeros(len(network.calls)), np.zeros(len(network.calls))
    for lane, room in zip(network.lanes, network.room, strict=True):
        if len(lane.seats) == 1:
            places[list(lane.seats[0])] += network.resources.counted[room[0][0]]
            alone_min[list(lane.seats[0])] = lane.busy_min
    worth = (_box_worth(network, places) * np.maximum(alone_min, 1)).tolist()
    of_seat = cache(lambda seat: max(worth[number] for number in seat))
    return np.array([sum(map(of_seat, lane.seats)) for lane in network.lanes], dtype=float)


class Colony:
    """The trail on a lane is its price in the relaxation, plus the pheromone that earlier ants have left."""

    def __init__(self, network: Network, random: np.random.Generator, budget: Budget, *, learns: bool) -> None:
        self._network, self._random, self._budget = network, random, budget
        self.pheromone = Pheromone(network, learns=learns)

    def generation(self, base: Draft, prices: Prices, models: Sequence[Timeline], ants: int) -> list[Draft]:
        """A complete draft from each ant. They first use a truck of the pool and on the days of each of `models`."""
        drafts, tau = [base.copy() for _ in range(ants)], self.pheromone.by_lane()
        at_work = []
        for number, draft in enumerate(drafts):
            noise = NOISE * bool(number) * self._random.standard_normal(len(tau))  # The first ant does not stray.
            at_work.append(_Ant(draft, prices, tau + noise).construct(models, self._budget))
        asking = {ant: request for ant in at_work if (request := next(ant, None))}
        while asking:
            found = best_timelines(self._network, list(asking.values()))
            asking = {ant: request for ant, best in zip(asking, found, strict=True) if (request := _send(ant, best))}
        return drafts


def _send(ant: Construction, best: Best) -> Request | None:
    try:
        return ant.send(best)
    except StopIteration:
        return None


class _Ant:
    def __init__(self, draft: Draft, prices: Prices, bias: Floats) -> None:
        self.draft, self.prices, self.bias = draft, prices, bias

    def construct(self, models: Iterable[Timeline], budget: Budget) -> Construction:
        """The trucks that the relaxation uses take the runs that pay. Then any truck takes any run."""
        draft, pools = self.draft, self.draft.network.pools
        for model in models:
            pool = pools[model.pool]
            if draft.trucks[pool.index] and draft.stock.open_lanes().any():
                values = self._values(pool, eager=False)
                if self.prices.weights[Aim.EXTRA_DUTIES]:
                    worked = {pool.grid.day_of[lane] for lane, _ in model.runs}
                    values += pool.closed_on([day for day in range(len(pool.free.staffed)) if day not in worked])
                yield from self._add_truck(pool, values)
        for pool in sorted(pools, key=lambda pool: (pool.truck_cost, pool.grid.co2_kg.sum())):
            before, values = None, self._values(pool, eager=True)
            while draft.trucks[pool.index] not in (0, before) and draft.stock.open_lanes().any():
                if budget.left_s <= -OVERTIME_S:
                    return
                before = draft.trucks[pool.index]
                unspoilt = yield from self._add_truck(pool, values)
                # Choices only get fewer, so a best timeline that still fits is still the best.
                while unspoilt and draft.stock.fitting(unspoilt) == unspoilt and self._is_free_for(pool, unspoilt):
                    draft.add(pool, unspoilt)

    def _is_free_for(self, pool: Pool, runs: tuple[LaneRun, ...]) -> bool:
        if not self.draft.trucks[pool.index]:
            return False
        opens, closes = self.draft.widest_limits(pool)
        return opens <= runs[0][1] and self.draft.network.free_at(runs[-1]) <= closes

    def _values(self, pool: Pool, *, eager: bool) -> Floats:
        """To an `eager` ant every run is worth something, in the same order."""
        values = self.prices.values(pool.grid)
        typical = max(float(np.maximum(values, 0).mean()), LEAST_TYPICAL)
        values = values + typical * (self.bias + RUN_BONUS)
        if eager:
            floor = RUN_BONUS * typical
            values = np.where(values > 0, values + floor, floor / (1 - np.minimum(values, 0) / typical))
        return values

    def _add_truck(self, pool: Pool, values: Floats) -> Generator[Request, Best, tuple[LaneRun, ...]]:
        """Where the best timeline wants more of a resource than is left, the ant asks again from there.

        Returns the runs if it did not have to.
        """
        draft, stock, network = self.draft, self.draft.stock, self.draft.network
        opens, closes = draft.widest_limits(pool)
        runs: list[LaneRun] = []
        while True:
            best = yield Request(
                pool,
                window(pool, (network.free_at(runs[-1]) if runs else opens, closes), network.busy(pool, runs)),
                np.where(stock.open_lanes(), values, -np.inf),
                stock.bay_costs(self.prices.bays),
                self.prices.weights.item(Aim.CHANGES),
            )
            if not best.runs or (best.value <= 0 and not len(stock.bays)) or self._take(best.runs, runs):
                break
        stock.give_back(runs)
        added = draft.add(pool, tuple(runs))
        return best.runs if added and added.runs == best.runs else ()

    def _take(self, wanted: Iterable[LaneRun], runs: list[LaneRun]) -> bool:
        """Add to `runs` up to the first that cannot be had. True if all could."""
        stock = self.draft.stock
        for run in wanted:
            if not stock.fits(run):
                return False
            stock.take((run,))
            runs.append(run)
        return True
