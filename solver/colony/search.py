"""The colony's main loop: one aim after the other, each until its gap is closed or it stops improving."""

import math
from dataclasses import dataclass, replace

import numpy as np

from solver.assemble import assemble
from solver.budget import Budget
from solver.colony import exact
from solver.colony.aims import UNIT, Aim, Goal
from solver.colony.ants import Colony, plain_prices
from solver.colony.descent import Descent
from solver.colony.draft import Draft, Seat, standing_draft
from solver.colony.highs import OutOfTime, Runner
from solver.colony.network import Network
from solver.colony.relaxation import Relaxation, Relaxed
from solver.colony.tidy import tidy
from solver.options import Listener, Options, Progress
from solver.plan import Bounds, Plan
from solver.problem import Problem
import os
DEBUG=os.environ.get("DBG")
PATIENCE = {Aim.SHORTFALL: 150, Aim.RUSHED: 10, Aim.TRUCKS: 150, Aim.CHANGES: 20, Aim.CO2: 30, Aim.WAITING: 2}
"""Iterations without gain, after which an aim is left as it is."""


class Search:
    def __init__(self, problem: Problem, options: Options, budget: Budget, listener: Listener | None) -> None:
        self.network = network = Network(problem)
        self._options, self._budget, self._listener = options, budget, listener
        self._random = np.random.default_rng(options.seed)
        self._runner = Runner(budget)
        self._colony = Colony(network, self._random)
        self._relaxation = Relaxation(network, self._runner, self._random)
        self._descent = Descent(self._relaxation, self._colony, self._random, self._offer)
        self.root = Draft(network)
        self.best = self._colony.march(standing_draft(network), plain_prices(network), [], 1)[0]
        self.bounds = {}

    def run(self):
        try:
            for aim in Aim:
                self._pursue(aim)
        except OutOfTime:
            pass
        self._runner.close()
        self.best = tidy(self.best)

    def _offer(self, draft: Draft, stage: str) -> None:
        if draft.score < self.best.score:
            self.best = draft
            if DEBUG: print("   ", round(self._budget.elapsed_s,3), self._budget.iteration, self._relaxation.rounds, stage, draft.score)
            self.log.append((self._budget.elapsed_s, draft.score))
    log=[]
    def _goal(self, aim, pure):
        return Goal.of(aim, self.best.score, self.network.trip_co2_kg, pure=pure)

    def _pursue(self, aim: Aim) -> None:
        if aim == Aim.WAITING:
            self.best = tidy(self.best)
        if self.best.score[aim] == 0:
            self.bounds[aim] = 0
            return
        self._relaxation.master.add(self.best.tours.values())
        have = self.best.score[aim] * UNIT[aim]
        gap = self._options.co2_gap * have
        if aim == Aim.CO2:
            enough = lambda value, bound: value - bound < gap / 5 or have - bound < gap
        elif aim == Aim.WAITING:
            enough = lambda value, bound: value - bound < 20
        else:
            enough = lambda value, bound: bound > math.ceil(value - 1e-5) - 1 + 1e-5
        relaxed = self._relaxation.solve(self.root, self._goal(aim, True), enough, whole=False)
        bound = self.bounds[aim] = relaxed.bound if aim == Aim.CO2 else math.ceil(relaxed.bound - 1e-5)
        if DEBUG: print(" ", aim.name, round(self._budget.elapsed_s,3), self._relaxation.rounds, relaxed.mix.value, relaxed.bound)
        target = bound + gap if aim == Aim.CO2 else bound + 1e-4
        grain = gap / 10 if aim == Aim.CO2 else 10 if aim == Aim.WAITING else 0.01
        current, stalled = None, 0
        while self.best.score[aim] * UNIT[aim] > target and stalled < PATIENCE[aim] and not self._budget.spent:
            self._budget.iteration += 1
            goal, before = self._goal(aim, False), self.best.score[: aim + 1]
            source = self.best if current is None or (aim >= Aim.CHANGES and self._budget.iteration % 2) else current
            base = self.root if current is None else source.without(self._released(source, relaxed))
            limit = goal.value(source.score) - (grain if aim >= Aim.CO2 else 1 - 1e-4)
            if current is None: limit = math.inf
            found = self._descent.run(base, goal, target, limit, grain)
            if DEBUG == "2": print("      it", round(self._budget.elapsed_s,3), len(base.tours), self._relaxation.rounds, found and found.score)
            if found and (current is None or goal.value(found.score) <= goal.value(current.score)):
                current = found
            self._size = min(self._size * 1.15, len(source.tours)) if found is None else max(6, self._size * 0.95)
            stalled = stalled + 1 if before == self.best.score[: aim + 1] or aim == Aim.WAITING else 0
    _size = 10
    def _released(self, draft: Draft, relaxed: Relaxed) -> list[Seat]:
        """Seats to plan again: mostly those whose tours the relaxation would not have chosen."""
        bay_cost = self.root.bay_cost(relaxed.prices.bays)
        duals = relaxed.mix.duals[self._relaxation.rows.pools]
        waste = np.array([self._relaxation.reduced_cost(tour, relaxed.prices, bay_cost) - duals[tour.pool] for tour in draft.tours.values()])
        waste = np.maximum(waste, 0)
        odds = waste + waste.mean() * 0.5 + 1e-9
        seats = list(draft.tours)
        count = min(len(seats), int(self._size * self._random.uniform(0.7, 1.4)))
        return [seats[index] for index in self._random.choice(len(seats), count, replace=False, p=odds / odds.sum())]
