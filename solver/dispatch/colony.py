"""Ants look for the bookings that do best on simulated days, among those that need no further truck on paper.

In each iteration the ants set out from the best bookings so far and move some boxes each. All are tried on the same
new days, and the best goes on. The pheromone lies on the jobs, that is on call and slot. As in AntNet, what an ant lays
on a job depends on how that job went, and not on the ant's whole score, which a few days give too roughly.
"""

from random import Random
from typing import NamedTuple

import numpy as np

from solver.budget import Budget
from solver.dispatch.lanes import Lanes
from solver.dispatch.prices import Prices
from solver.dispatch.stock import Stock
from solver.dispatch.strain import STEADY, Strain
from solver.dispatch.timetable import Job
from solver.dispatch.world import Luck, Start, some_days

ANTS = 2
DAYS = 2
"""Many small iterations did better than a few thorough ones, since the pheromone averages over all their days."""
MOVED_SHARE = 0.05
"""An ant moves up to this share of the boxes."""
TRIES = 4
"""For each move that it wants. Most find no room on a plan with the fewest trucks."""
LONGEST_CHAIN = 8
"""Of boxes that make way for one another on the trucks."""
EVAPORATION = 0.12
ALPHA = 2.0
"""An ant picks a slot in proportion to its pheromone to this power."""
LEAST_PRICE = 0.004
"""The pheromone is 1 / (this + the job's price), so no job is ever the only choice."""
CO2_PER_KG = 1 / 300
"""In boxes lost. It keeps boxes out of slots with long waits where the move would gain next to nothing."""
FINAL_DAYS = 8
"""On which the result must beat the bookings that the search began with."""
LEAST_GAIN = 0.05
"""By so many boxes. For less, the solver's plan stands, with its least CO2 and waiting."""


class _Ant(NamedTuple):
    lanes: Lanes
    stock: Stock


class Colony:
    """Without `learns` the pheromone stays level, and the ants sample at random."""

    def __init__(self, lanes: Lanes, start: Start, seed: int, *, learns: bool = True) -> None:
        self._first = self._best = _Ant(lanes, start.stock)
        self._start, self._seed, self._rng, self._learns = start, seed, Random(seed), learns
        self._table = table = start.stock.table
        kg_per_h = max(group.energy.idle_per_h * group.energy.co2_kg_per_unit for group in table.site.fleet)
        self._co2 = np.array([job.stay_min for job in table.jobs]) * kg_per_h / 60 * CO2_PER_KG
        self._idling = self._co2 - [
            min(self._co2[one.number] for one in table.of_call[job.call.key]) for job in table.jobs
        ]
        self._own, self._crowding = np.zeros(len(table.jobs)), np.zeros(len(table.jobs))
        self._deposits = 0

    def search(self, budget: Budget) -> Lanes | None:
        """None if nothing better was found."""
        while not budget.spent:
            days = some_days(self._start.stock, STEADY, (self._seed, 1, budget.iteration), DAYS)
            least = self._score(best := self._best, days)
            for _ in range(ANTS):
                if (ant := self._walk()) is not self._best and (score := self._score(ant, days)) < least:
                    best, least = ant, score
            self._best = best
            budget.iteration += 1
        if self._best is self._first:
            return None
        days = some_days(self._start.stock, STEADY, (self._seed, 2), min(FINAL_DAYS, budget.iteration))
        gain = self._score(self._first, days) - self._score(self._best, days)
        return self._best.lanes if gain > LEAST_GAIN else None

    def _score(self, ant: _Ant, days: list[Luck]) -> float:
        strain = Strain(self._start._replace(stock=ant.stock), days)
        prices = Prices(ant.stock, strain)
        if self._learns:
            self._deposit(prices)
        return strain.total + float(prices.boxes @ self._co2)

    def _deposit(self, prices: Prices) -> None:
        """A job without boxes shows nothing of its own strain, and keeps what was last seen."""
        self._deposits += 1
        rate = max(EVAPORATION, 1 / self._deposits)
        self._own += rate * (prices.own - self._own) * (prices.boxes > 0)
        self._crowding += rate * (prices.crowding() - self._crowding)

    def _walk(self) -> _Ant:
        """Boxes leave the jobs with little pheromone for those with much."""
        ant, rng = self._best, self._rng
        pheromone = (1 / (LEAST_PRICE + self._idling + self._own + self._crowding)).tolist()
        movable = ant.lanes.movable()
        wanted = rng.randint(1, max(1, round(MOVED_SHARE * len(movable))))
        for source in rng.choices(movable, [1 / pheromone[job.number] for job in movable], k=TRIES * wanted):
            if moved := self._move(ant, source, pheromone):
                ant, wanted = moved, wanted - 1
                if not wanted:
                    break
        return ant

    def _move(self, ant: _Ant, source: Job, pheromone: list[float]) -> _Ant | None:
        """An ejection chain: a box for which no truck has room displaces another, which then picks its slot."""
        rng, places_left = self._rng, ant.stock.places_left[:]
        if (target := self._pick(source, places_left, pheromone)) is source:
            return None
        lanes = ant.lanes.copy()
        moves: list[tuple[Job, Job]] = []
        box = lanes.take(source, rng)
        while box and len(moves) < LONGEST_CHAIN:
            moves.append((source, target))
            places_left[source.slot_number] += 1
            places_left[target.slot_number] -= 1
            if lanes.put(box, target, rng):
                stock = ant.stock.copy()
                for move in moves:
                    stock.move(*move)
                stock.moves.clear()
                return _Ant(lanes, stock)
            if not (displaced := lanes.displace(box, target, rng)):
                break
            box, source = displaced
            target = self._pick(source, places_left, pheromone)
        return None

    def _pick(self, source: Job, places_left: list[int], pheromone: list[float]) -> Job:
        jobs = [
            job for job in self._table.of_call[source.call.key] if job is source or places_left[job.slot_number] > 0
        ]
        return self._rng.choices(jobs, [pheromone[job.number] ** ALPHA for job in jobs])[0]
