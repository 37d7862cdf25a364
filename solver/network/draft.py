"""A plan in the making: its timelines, and what they leave. A draft is lawful at every moment."""

from collections.abc import Iterable, Iterator
from copy import copy

from solver.calendar import Span
from solver.model.runs import journeys
from solver.network.aims import AimVector
from solver.network.lanes import LaneRun
from solver.network.network import Network, Timeline
from solver.network.pools import Pool
from solver.network.stock import Stock
from solver.network.weights import WAITS
from solver.problem import Minute, Trip

PoolTruck = tuple[int, str]
"""A pool's number and one of its trucks."""

TRUCKS_COMPARED = 48
"""Of the free trucks that fit, how many are looked at for the closest fit. More only slows large fleets down."""


class Draft:
    def __init__(self, network: Network) -> None:
        self.network = network
        self.stock = Stock(network.lanes, network.resources)
        self.trucks = [len(pool.trucks) for pool in network.pools]
        """How many are free, by pool."""
        self.timelines: dict[PoolTruck, Timeline] = {}
        self.totals = AimVector()
        """Of the timelines, so without the shortfall."""

    def copy(self) -> "Draft":
        twin = copy(self)
        twin.stock, twin.trucks, twin.timelines = self.stock.copy(), self.trucks.copy(), self.timelines.copy()
        return twin

    def without(self, trucks: Iterable[PoolTruck]) -> "Draft":
        rest = self.copy()
        for truck in trucks:
            rest.remove(truck)
        return rest

    @property
    def boxes_left(self) -> list[int]:
        """By call. Where calls share seats, the boxes that matter least are the ones left."""
        network, seating = self.network, self.network.seating
        if not seating.shared:
            return self.stock.counted[: len(network.calls)]
        spare, left = self.stock.counted[: len(seating.sets)], [0] * len(network.calls)
        for number, most in network.least_urgent:
            if spare[seating.widest_of[number]] > 0:
                sets = seating.sets_of[number]
                boxes = max(0, min(most, *[spare[index] for index in sets]))
                left[number] += boxes
                for index in sets:
                    spare[index] -= boxes
        return left

    @property
    def score(self) -> AimVector:
        network = self.network
        by_call = zip(self.boxes_left, network.can_wait, network.wait_weight, network.box_weight, strict=True)
        shortfall = sum(
            waits * left + (weight - waits) * max(0, left - can_wait) for left, can_wait, waits, weight in by_call
        )
        return self.totals._replace(shortfall=shortfall)

    @property
    def least_unseated_kg(self) -> float:
        """The least CO2 that no lane counts, of any plan with no greater shortfall and no fewer boxes."""
        network = self.network
        most_left = sum(self.boxes_left) if network.ranked else self.score.shortfall // WAITS
        return network.emissions.least_unseated_kg(max(0, sum(network.boxes) - most_left))

    def add(self, pool: Pool, runs: tuple[LaneRun, ...], truck: str | None = None) -> Timeline | None:
        """Give a truck of the pool as many of the runs as can be had."""
        if not runs or not self.trucks[pool.index]:
            return None
        network = self.network
        truck = truck or self._truck_for(pool, runs[0][1], network.free_at(runs[-1]))
        opens, closes = self.limits(pool, truck)
        if runs[0][1] < opens or network.free_at(runs[-1]) > closes:
            runs = tuple(run for run in runs if run[1] >= opens and network.free_at(run) <= closes)
        if not (runs := self.stock.fitting(runs)):
            return None
        timeline = self.timelines[pool.index, truck] = network.timeline(pool, runs)
        self._count(timeline, 1)
        return timeline

    def remove(self, truck: PoolTruck) -> Timeline:
        timeline = self.timelines.pop(truck)
        self._count(timeline, -1)
        return timeline

    def _count(self, timeline: Timeline, times: int) -> None:
        self.stock.take(timeline.runs, times)
        self.trucks[timeline.pool] -= times
        self.totals = self.totals.plus(timeline.score, times)

    def limits(self, pool: Pool, truck: str) -> Span:
        """From when a truck can load and by when it must be back, given its timelines on other days."""
        opens, closes = pool.free.opens, pool.free.closes
        if pool.overnight:
            before, after = self.network.adjacent[pool.index, truck]
            for other in before:
                if earlier := self.timelines.get((other, truck)):
                    opens = max(opens, self.network.free_at(earlier.runs[-1]))
            for other in after:
                if later := self.timelines.get((other, truck)):
                    closes = min(closes, later.runs[0][1])
        return opens, closes

    def free_trucks(self, pool: Pool) -> Iterator[str]:
        return (truck for truck in pool.trucks if (pool.index, truck) not in self.timelines)

    def widest_limits(self, pool: Pool) -> Span:
        """The limits of the pool's least hindered free truck."""
        widest = pool.free.opens, pool.free.closes
        if not pool.overnight or any(self.limits(pool, truck) == widest for truck in self.free_trucks(pool)):
            return widest
        return self.limits(pool, self._truck_for(pool, *widest))

    def _truck_for(self, pool: Pool, begins: Minute, ends: Minute) -> str:
        """A free truck. Over several days it is the closest fit, which keeps the others for timelines that need it."""
        if not pool.overnight:
            return next(self.free_trucks(pool))
        horizon = pool.grid.minute_at.item(-1)
        ranks, fits = {}, 0
        for truck in self.free_trucks(pool):
            opens, closes = self.limits(pool, truck)
            lost = max(0, opens - begins) + max(0, min(ends, horizon) - closes)
            ranks[truck] = lost, min(closes, horizon) - opens
            fits += not lost
            if fits == TRUCKS_COMPARED:
                break
        return min(ranks, key=ranks.__getitem__)


def draft_of(network: Network, trips: Iterable[Trip]) -> Draft:
    """Lawful trips, in order of loading, as a draft. The pinned ones are no part of it."""
    runs: dict[PoolTruck, list[LaneRun]] = {}
    for together in journeys(trips):
        trip = together[0]
        if trip.id in network.problem.pinned:
            continue
        if (run := network.run_of(together)) and (pool := network.pool_of.get(network.duty_of(trip))):
            runs.setdefault((pool.index, trip.truck), []).append(run)
    draft = Draft(network)
    for (pool_index, truck), own in runs.items():
        draft.add(network.pools[pool_index], tuple(own), truck)
    return draft
