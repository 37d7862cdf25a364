"""Why a plan needs its trucks, and which further places would help. Advice is given only once a solve has shown it."""

import math
from collections import Counter
from contextlib import suppress
from dataclasses import replace

import numpy as np

from solver.budget import Budget
from solver.calendar import local
from solver.lp.highs import OutOfTime, Runner
from solver.lp.relaxation import Relaxation, Relaxed
from solver.model.trips import loading_minutes
from solver.model.usage import Usage
from solver.network.aims import Aim, Goal
from solver.network.draft import Draft, draft_of
from solver.network.network import Network
from solver.options import Options
from solver.plan import Advice, Explanation, Places, Plan
from solver.problem import Minute, Problem, Slot
from solver.search.run import solve_by_colony

MOST_PLACES = 24
"""More than this is no longer a few."""
MOST_BINDING = 8
SLACK = 0.15
"""How far beyond a whole truck or box the relaxation must gain, for whole duties to follow it."""


def explain(problem: Problem, plan: Plan, seconds: float) -> Explanation:
    problem = replace(problem, standing=(), frozen_until=None, start=max(problem.start, problem.frozen_until or 0))
    begun = {trip.id for trip in problem.started} | {trip.id for trip in plan.trips if trip.load_at < problem.start}
    problem = replace(problem, started=tuple(trip for trip in plan.trips if trip.id in begun))
    budget = Budget(seconds, None)
    study = _Study(problem, plan, Budget(seconds * 0.6, None))
    asks = [ask for ask in (_places_for_stranded(problem, plan), study.run()) if ask]
    advice = (_confirmed(problem, plan, ask, budget.left_s / (len(asks) - number)) for number, ask in enumerate(asks))
    return Explanation(study.peaks, study.binding, tuple(filter(None, advice)))


class _Study:
    """Reads the prices of the relaxation: of boxes left where the fleet is short, and otherwise of trucks."""

    def __init__(self, problem: Problem, plan: Plan, budget: Budget) -> None:
        self._network = network = Network(problem)
        begun = {trip.id for trip in problem.started}
        self._draft = draft_of(network, (trip for trip in plan.trips if trip.id not in begun))
        aim = Aim.SHORTFALL if any(row.reason == "fleet" for row in plan.undelivered) else Aim.TRUCKS
        self._goal = Goal.of(aim, self._draft.score, 0, pure=True)
        self._runner = Runner(budget)
        self._relaxation = Relaxation(network, self._runner, np.random.default_rng(0))
        self.peaks: tuple[tuple[Minute, Minute], ...] = ()
        self.binding: tuple[Places, ...] = ()

    def run(self) -> Counter[Slot]:
        """Add places where they are dearest, until the relaxation gains a truck or a box."""
        network, root, ask = self._network, Draft(self._network), Counter[Slot]()
        wanted = self._draft.score[self._goal.aim] - 1 - SLACK
        self._relaxation.master.add(self._draft.tours.values())
        with suppress(OutOfTime):
            while self._draft.tours:
                relaxed = self._relaxation.solve(
                    root, self._goal, lambda value, bound: value - bound < 0.01, whole=False
                )
                prices = -relaxed.mix.duals[self._relaxation.rows.slots]
                dearest = [slot for slot in np.argsort(-prices, kind="stable").tolist() if prices[slot] > 1e-4]
                if not ask:
                    self.peaks = self._priced_hours(relaxed)
                    slots = sorted(
                        (network.slots[slot] for slot in dearest[:MOST_BINDING]), key=lambda slot: slot.start
                    )
                    self.binding = tuple(Places(slot.terminal, slot.start, slot.end, slot.quota) for slot in slots)
                if relaxed.mix.value <= wanted or ask.total() >= MOST_PLACES or not dearest:
                    self._runner.close()
                    return ask if relaxed.mix.value <= wanted + SLACK else Counter()
                root.places[dearest[0]] += 2
                ask[network.slots[dearest[0]]] += 2
        self._runner.close()
        return Counter()

    def _priced_hours(self, relaxed: Relaxed) -> tuple[tuple[Minute, Minute], ...]:
        """Each trip's price is spread over its time away. These hours carry at least half as much as the dearest."""
        network, load = self._network, Counter[Minute]()
        offset = local(network.origin, network.problem.site.zone).minute - network.origin
        for lane, minute in (stop for tour in self._draft.tours.values() for stop in tour.stops):
            minutes = network.lanes[lane].round_trip_min
            for hour in range(minute - (minute + offset) % 60, minute + minutes, 60):
                overlap = min(hour + 60, minute + minutes) - max(hour, minute)
                load[hour] += round(1e6 * max(0, relaxed.prices.lanes[lane]) * overlap / minutes)
        dearest, peaks = max(load.values(), default=0), list[tuple[Minute, Minute]]()
        for hour in sorted(hour for hour, price in load.items() if price and 2 * price >= dearest):
            begins = peaks.pop()[0] if peaks and peaks[-1][1] == hour else hour
            peaks.append((begins, hour + 60))
        return tuple(peaks)


def _places_for_stranded(problem: Problem, plan: Plan) -> Counter[Slot]:
    """A place for each box that lacks only that, spread over its slots, the yard's quietest first."""
    usage, ask = Usage(problem, plan.trips), Counter[Slot]()
    calls = {call.key: call for call in problem.calls}

    def trucks_away(slot: Slot) -> int:
        return sum(trip.load_at <= slot.start < trip.free_at for trip in plan.trips)

    for row in plan.undelivered:
        if row.reason != "quota":
            continue
        call = calls[row.call]
        slots = [
            slot
            for slot in usage.slots.within(call)
            if problem.start <= max(loading_minutes(problem.site, call, slot), default=-1)
        ]
        for slot in sorted(slots, key=trucks_away)[: math.ceil(row.boxes / 4)]:
            ask[slot] += min(4, row.boxes, max(0, MOST_PLACES - ask.total()))
    return +ask


def _confirmed(problem: Problem, plan: Plan, ask: Counter[Slot], seconds: float) -> Advice | None:
    """The advice names only the places that the better plan used."""
    raised = {replace(slot, quota=slot.quota + ask[slot]): slot for slot in problem.slots}
    trial = replace(problem, slots=tuple(raised))
    better = solve_by_colony(trial, Options(time_limit_s=max(seconds, 0.01)), None, last=Aim.TRUCKS)
    usage = Usage(trial, better.trips)
    used = [
        Places(slot.terminal, slot.start, slot.end, usage.places_used(slot) - old.quota)
        for slot, old in raised.items()
        if ask[old] and usage.places_used(slot) > old.quota
    ]
    if used and (better.boxes_left, better.trucks) < (plan.boxes_left, plan.trucks):
        return Advice(tuple(used), plan.trucks - better.trucks, plan.boxes_left - better.boxes_left)
    return None
