"""The ants. Each completes a draft truck after truck, along the paths that smell best to it."""

from collections.abc import Generator, Iterable, Sequence
from itertools import chain

import numpy as np

from solver.budget import Budget
from solver.lp.rows import Prices
from solver.network.aims import Aim, Floats
from solver.network.draft import Draft
from solver.network.network import Network, Pool, Stop
from solver.network.paths import Path, Walker, best_paths, walker
from solver.problem import NEVER

EVAPORATION = 0.2
DEPOSIT = 0.05
WHIM = 0.03
"""How far an ant's taste for a lane strays from the trail, as a share of a typical trip's worth."""
OVERTIME_S = 8.0
"""An ant finishes its plan even past the time limit, but on an enormous problem not for longer than this."""

Walk = Generator[Walker, Path, None]
"""An ant at work. It asks for a path and is sent one, so that all ants' paths are found in one sweep."""


def plain_prices(network: Network) -> Prices:
    """Prices without a relaxation: a trip is worth its time, and more where its call has few places to spare."""
    places = np.bincount(network.lane_call, np.take(network.places, network.lane_slot), len(network.calls))
    need = np.minimum(1, np.array(network.boxes) / np.maximum(places, 1))
    urgent = np.where(np.array(network.can_wait) < network.boxes, 1.0, 0.2)
    lanes = network.lane_min * ((1 + need) * urgent)[network.lane_call] * np.where(network.lane_rushed, -1, 1)
    weights = np.zeros(len(Aim))
    weights[Aim.CHANGES] = 2 * lanes.max(initial=0)
    return Prices(weights, lanes, np.zeros(len(network.bays)))


class Colony:
    """The trail on a lane is its price in the relaxation, plus the pheromone that earlier ants have left."""

    def __init__(self, network: Network, random: np.random.Generator, budget: Budget, *, learns: bool) -> None:
        self._network, self._random, self._deposit = network, random, DEPOSIT * learns
        self._budget = budget
        self.pheromone = np.zeros(len(network.lanes))

    def march(self, base: Draft, prices: Prices, pools: Sequence[Pool], ants: int) -> list[Draft]:
        """One generation: a complete draft from each ant. They try a truck of each of `pools` first."""
        drafts = [base.copy() for _ in range(ants)]
        walks = [
            _Ant(draft, prices, self._taste(number)).walk(pools, self._budget) for number, draft in enumerate(drafts)
        ]
        asking = {walk: asked for walk in walks if (asked := next(walk, None))}
        while asking:
            paths = best_paths(self._network, list(asking.values()))
            asking = {walk: asked for walk, path in zip(asking, paths, strict=True) if (asked := _send(walk, path))}
        return drafts

    def _taste(self, number: int) -> Floats:
        """The first ant follows the trail as it is."""
        return self.pheromone + WHIM * bool(number) * self._random.standard_normal(len(self.pheromone))

    def learn(self, best: Draft, base: Draft, surplus: int) -> None:
        """tau <- (1 - rho) tau + deposit, on the boxes for which the best ant had no truck, or needed one too many.

        The next ants take those boxes sooner, while there is still a choice.
        """
        network = self._network
        awkward = np.array(best.boxes, dtype=float)
        own = sorted((tour.stops for seat, tour in best.tours.items() if seat not in base.tours), key=len)
        for lane, _ in chain.from_iterable(own[:surplus]):
            awkward[network.lanes[lane].call] += 1
        self.pheromone *= 1 - EVAPORATION
        self.pheromone += self._deposit * (awkward / max(1, awkward.max(initial=0)))[network.lane_call]


def _send(walk: Walk, path: Path) -> Walker | None:
    try:
        return walk.send(path)
    except StopIteration:
        return None


class _Ant:
    def __init__(self, draft: Draft, prices: Prices, taste: Floats) -> None:
        self.draft, self.prices, self.taste = draft, prices, taste

    def walk(self, first: Iterable[Pool], budget: Budget) -> Walk:
        """The trucks that the relaxation uses take the trips that pay. Then any truck takes any trip."""
        draft = self.draft
        for pool in first:
            if draft.trucks[pool.index] and draft.open_lanes().any():
                yield from self._drive(pool, self._values(pool, eager=False))
        for pool in sorted(draft.network.pools, key=lambda pool: (not pool.terms.staffed, pool.grid.co2_kg.sum())):
            before = None
            while (
                draft.trucks[pool.index] not in (0, before) and draft.open_lanes().any() and budget.left_s > -OVERTIME_S
            ):
                before = draft.trucks[pool.index]
                yield from self._drive(pool, self._values(pool, eager=True))

    def _values(self, pool: Pool, *, eager: bool) -> Floats:
        values = self.prices.values(pool.grid)
        typical = max(float(np.maximum(values, 0).mean()), 1e-3)
        values = values + typical * (self.taste + 0.02)
        if eager:
            floor = 0.02 * typical
            values = np.where(values > 0, values + floor, floor / (1 - np.minimum(values, 0) / typical))
        return values

    def _drive(self, pool: Pool, values: Floats) -> Walk:
        """One duty. Where the path wants more of a lane than is left, the ant looks again from there."""
        draft = self.draft
        start = walker(pool, values, draft.widest_limits(pool))
        stops: list[Stop] = []
        while True:
            path = yield self._onward(start, stops)._replace(
                values=np.where(draft.open_lanes(), values, -np.inf),
                bay_cost=draft.bay_cost(self.prices.bays),
                keep_value=self.prices.weights.item(Aim.CHANGES),
            )
            if not path.stops or (path.value <= 0 and not len(draft.bays)) or self._follow(path, stops):
                break
        for stop in stops:
            draft.take(stop, -1)
        draft.add(pool, tuple(stops))

    def _follow(self, path: Path, stops: list[Stop]) -> bool:
        for stop in path.stops:
            if not self.draft.can_take(stop):
                return False
            self.draft.take(stop)
            stops.append(stop)
        return True

    def _onward(self, start: Walker, stops: list[Stop]) -> Walker:
        if not stops:
            return start
        network = self.draft.network
        back_at = network.return_at(stops[-1])
        if pause := start.pool.terms.pause:
            rested_at = pause.first_fit(network.busy(stops)) + pause.minutes
            if rested_at > back_at:
                return start._replace(unrested_from=back_at, rested_from=rested_at)
        return start._replace(unrested_from=NEVER, rested_from=back_at)
