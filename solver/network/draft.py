"""A plan in the making: its tours, and what they leave. A draft is lawful at every moment."""

from collections.abc import Iterable, Iterator
from copy import copy

import numpy as np
from numpy.typing import NDArray

from solver.calendar import DAY
from solver.network.aims import Aim, Floats, Score
from solver.network.network import WAITS, Network, Pool, Stop, Tour
from solver.problem import Minute, Trip

Seat = tuple[int, str]
"""A pool and one of its trucks."""

TRUCKS_COMPARED = 48


class Draft:
    def __init__(self, network: Network) -> None:
        self.network = network
        self.boxes = list(network.boxes)
        self.places = list(network.places)
        self.bays = network.bays.copy()
        self.trucks = [len(pool.trucks) for pool in network.pools]
        self.tours: dict[Seat, Tour] = {}
        self.totals = [0] * len(Aim)

    def copy(self) -> "Draft":
        twin = copy(self)
        twin.boxes, twin.places, twin.bays = self.boxes.copy(), self.places.copy(), self.bays.copy()
        twin.trucks, twin.tours, twin.totals = self.trucks.copy(), self.tours.copy(), self.totals.copy()
        return twin

    def without(self, seats: Iterable[Seat]) -> "Draft":
        rest = self.copy()
        for seat in seats:
            rest.remove(seat)
        return rest

    @property
    def score(self) -> Score:
        network = self.network
        shortfall = sum(
            WAITS * left + (weight - WAITS) * max(0, left - can_wait)
            for left, can_wait, weight in zip(self.boxes, network.can_wait, network.box_weight, strict=True)
        )
        return shortfall, *self.totals[1:]

    def open_lanes(self) -> NDArray[np.bool_]:
        network = self.network
        return (np.array(self.boxes)[network.lane_call] > 0) & (np.array(self.places)[network.lane_slot] > 0)

    def bay_cost(self, prices: Floats | None = None) -> Floats | None:
        """For each minute, the price of the bay time of a loading that starts in it. Infinite without a free bay."""
        if not len(self.bays):
            return None
        loading_min = self.network.problem.site.loading_min
        by_minute = np.where(self.bays > 0, 0.0 if prices is None else prices, np.inf)
        return np.convolve(by_minute, np.ones(loading_min))[loading_min - 1 :]

    def can_take(self, stop: Stop) -> bool:
        lane = self.network.lanes[stop[0]]
        return self.boxes[lane.call] > 0 and self.places[lane.slot] > 0 and self.has_bay(stop[1])

    def has_bay(self, minute: Minute) -> bool:
        return not len(self.bays) or bool(self.bays[self._loading(minute)].all())

    def take(self, stop: Stop, count: int = 1) -> None:
        """Book a trip's box, place and bay, or with -1 free them."""
        lane = self.network.lanes[stop[0]]
        self.boxes[lane.call] -= count
        self.places[lane.slot] -= count
        if len(self.bays):
            self.bays[self._loading(stop[1])] -= count

    def _loading(self, minute: Minute) -> slice:
        offset = minute - self.network.origin
        return slice(offset, offset + self.network.problem.site.loading_min)

    def fitting(self, stops: Iterable[Stop]) -> tuple[Stop, ...]:
        """Those of the stops for which there is a box, a place and a bay."""
        taken = self._take_all(stops)
        for stop in taken:
            self.take(stop, -1)
        return taken

    def _take_all(self, stops: Iterable[Stop]) -> tuple[Stop, ...]:
        taken = []
        for stop in stops:
            if self.can_take(stop):
                self.take(stop)
                taken.append(stop)
        return tuple(taken)

    def add(self, pool: Pool, stops: tuple[Stop, ...], truck: str | None = None) -> Tour | None:
        """Give a truck of the pool as many of the stops as can be had."""
        if not stops or not self.trucks[pool.index]:
            return None
        truck = truck or self._truck_for(pool, stops[0][1], self.network.return_at(stops[-1]))
        opens, closes = self.limits(pool, truck)
        stops = self._take_all(stop for stop in stops if stop[1] >= opens and self.network.return_at(stop) <= closes)
        if not stops:
            return None
        tour = self.tours[pool.index, truck] = self.network.tour(pool, stops)
        self._count(tour, 1)
        return tour

    def remove(self, seat: Seat) -> Tour:
        tour = self.tours.pop(seat)
        for stop in tour.stops:
            self.take(stop, -1)
        self._count(tour, -1)
        return tour

    def _count(self, tour: Tour, sign: int) -> None:
        self.trucks[tour.pool] -= sign
        self.totals = [total + sign * part for total, part in zip(self.totals, tour.score, strict=True)]

    def limits(self, pool: Pool, truck: str) -> tuple[Minute, Minute]:
        """From when a truck can load and by when it must be back, given its tours on other days."""
        opens, closes = pool.terms.opens, pool.terms.closes
        if pool.overnight:
            for days in range(1, self.network.trip_days + 1):
                if earlier := self._tour_on(pool, truck, -days):
                    opens = max(opens, self.network.return_at(earlier.stops[-1]))
                if later := self._tour_on(pool, truck, days):
                    closes = min(closes, later.stops[0][1])
        return opens, closes

    def _tour_on(self, pool: Pool, truck: str, days_later: int) -> Tour | None:
        other = self.network.pool_of.get((truck, pool.grid.workday.day + DAY * days_later))
        return self.tours.get((other.index, truck)) if other else None

    def _free_trucks(self, pool: Pool) -> Iterator[str]:
        return (truck for truck in pool.trucks if (pool.index, truck) not in self.tours)

    def widest_limits(self, pool: Pool) -> tuple[Minute, Minute]:
        """The limits of the pool's least hindered free truck."""
        if not pool.overnight:
            return pool.terms.opens, pool.terms.closes
        return self.limits(pool, self._truck_for(pool, pool.terms.opens, pool.terms.closes))

    def _truck_for(self, pool: Pool, begins: Minute, ends: Minute) -> str:
        """A free truck. Across midnight it is the closest fit, which keeps the others for duties that need them."""
        if not pool.overnight:
            return next(self._free_trucks(pool))
        horizon = pool.grid.minute_at.item(-1)
        ranks, fits = {}, 0
        for truck in self._free_trucks(pool):
            opens, closes = self.limits(pool, truck)
            lost = max(0, opens - begins) + max(0, min(ends, horizon) - closes)
            ranks[truck] = lost, min(closes, horizon) - opens
            fits += not lost
            if fits == TRUCKS_COMPARED:
                break
        return min(ranks, key=ranks.__getitem__)

    def trips(self) -> list[Trip]:
        """The open trips, the frozen ones among them."""
        planned = [trip for (_, truck), tour in self.tours.items() for trip in self.network.trips(truck, tour)]
        return [*self.network.frozen, *planned]


def draft_of(network: Network, trips: Iterable[Trip]) -> Draft:
    """Lawful trips, in order of loading, as a draft."""
    stops: dict[Seat, list[Stop]] = {}
    for trip in trips:
        if (stop := network.stop_of(trip)) and (pool := network.pool_of.get((trip.truck, trip.day))):
            stops.setdefault((pool.index, trip.truck), []).append(stop)
    draft = Draft(network)
    for (pool_index, truck), own in stops.items():
        draft.add(network.pools[pool_index], tuple(own), truck)
    return draft
