"""Why a plan needs its trucks, and which further places would help. Advice is given only once a solve has shown it.

The relaxation's prices name the hours and quotas that set the fleet size. Places are added where they are dearest, up
to 24, until it gains a truck or a box. Advice is given only if a solve with those places gains it too, and names only
the places that this solve used.
"""

import math
from collections import Counter
from contextlib import suppress
from dataclasses import replace

import numpy as np

from solver.budget import Budget
from solver.calendar import local
from solver.lp.highs import OutOfTime, Runner
from solver.lp.relaxation import Relaxation, Relaxed
from solver.model.ranking import score
from solver.model.runs import PlacePool
from solver.model.slots import pool_of, quota_of
from solver.model.trips import loading_minutes
from solver.model.usage import Usage
from solver.network.aims import Aim, Goal
from solver.network.draft import Draft, draft_of
from solver.network.lanes import Pairs
from solver.network.network import Network
from solver.options import Options
from solver.plan import Advice, Explanation, Places, Plan
from solver.problem import Minute, Problem, Slot
from solver.search.horizon import is_long
from solver.search.run import solve_by_colony

MOST_PLACES, MOST_BINDING = 24, 8
"""More places than this are no longer a few, and more slots no longer a short list."""
PLACES_A_STEP, PLACES_A_SLOT = 2, 4
"""How many are added before the prices are read again, and the most that one slot is asked for stranded boxes."""
SLACK = 0.15
"""How far beyond a whole truck or box the relaxation must gain, for whole timelines to follow it."""
STUDY_SHARE = 0.6
"""Of the time. The rest is for the solves that confirm the advice."""
TOLERANCE, LEAST_PRICE = 0.01, 1e-4
"""In trucks or boxes: how closely the relaxation is solved, and the price below which a quota does not bind."""
PRICE_PARTS = 1e6
"""Prices are added up in whole parts, so that equal hours compare as equal."""
LEAST_SOLVE_S = 0.01
"""With no time left, a solve still gives its first ant's plan."""


def explain(problem: Problem, plan: Plan, seconds: float) -> Explanation:
    """The hours and quotas that set the fleet size, and the further places that would help."""
    problem = replace(problem, frozen_until=None, start=max(problem.start, problem.frozen_until or 0))
    begun = {trip.id for trip in problem.started} | {trip.id for trip in plan.trips if trip.load_at < problem.start}
    pins = tuple(trip for trip in plan.trips if trip.id in problem.pinned and trip.id not in begun)
    problem = replace(problem, started=tuple(trip for trip in plan.trips if trip.id in begun), standing=pins)
    problem = replace(problem, next_trip_no=plan.next_trip_no)
    budget = Budget(seconds, None)
    if is_long(problem):  # Its relaxation is too large, and two rough plans prove nothing.
        return Explanation((), (), ())
    study = _Study(problem, plan, Budget(seconds * STUDY_SHARE, None))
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
        self._goal = Goal.of(aim, self._draft.score, pure=True)
        self._runner = Runner(budget)
        self._relaxation = Relaxation(network, self._runner, np.random.default_rng(0))
        self.peaks: tuple[tuple[Minute, Minute], ...] = ()
        self.binding: tuple[Places, ...] = ()

    def run(self) -> Counter[PlacePool]:
        """Add places where they are dearest, until the relaxation gains a truck or a box."""
        network, root, ask = self._network, Draft(self._network), Counter[PlacePool]()
        quotas = {number: name for name, number in network.resources.places.items() if isinstance(name, PlacePool)}
        wanted = self._draft.score[self._goal.aim] - 1 - SLACK
        self._relaxation.master.add(self._draft.timelines.values())
        with suppress(OutOfTime):
            while self._draft.timelines:
                relaxed = self._relaxation.solve(
                    root, self._goal, lambda value, bound: value - bound < TOLERANCE, whole=False
                )
                prices = -relaxed.solution.duals
                priced = (number for number in quotas if prices[number] > LEAST_PRICE)
                dearest = sorted(priced, key=prices.item, reverse=True)
                if not ask:
                    self.peaks = self._priced_hours(relaxed)
                    names = sorted(map(quotas.__getitem__, dearest[:MOST_BINDING]), key=lambda name: name.slot.start)
                    self.binding = tuple(_places(name, quota_of(*name)) for name in names)
                if relaxed.solution.value <= wanted or ask.total() >= MOST_PLACES or not dearest:
                    self._runner.close()
                    return ask if relaxed.solution.value <= wanted + SLACK else Counter()
                root.stock.counted[dearest[0]] += PLACES_A_STEP
                ask[name := quotas[dearest[0]]] += PLACES_A_STEP
                for other, number in network.resources.places.items():
                    if isinstance(other, Pairs) and other.of == name:
                        root.stock.counted[number] += PLACES_A_STEP // 2
        self._runner.close()
        return Counter()

    def _priced_hours(self, relaxed: Relaxed) -> tuple[tuple[Minute, Minute], ...]:
        """Each run's price is spread over its time away. These hours carry at least half as much as the dearest."""
        network, load = self._network, Counter[Minute]()
        origin = network.resources.origin
        offset = local(origin, network.problem.site.zone).minute - origin
        for lane, minute in (run for timeline in self._draft.timelines.values() for run in timeline.runs):
            minutes = network.lanes[lane].busy_min
            for hour in range(minute - (minute + offset) % 60, minute + minutes, 60):
                overlap = min(hour + 60, minute + minutes) - max(hour, minute)
                load[hour] += round(PRICE_PARTS * max(0, relaxed.prices.lanes[lane]) * overlap / minutes)
        dearest, peaks = max(load.values(), default=0), list[tuple[Minute, Minute]]()
        for hour in sorted(hour for hour, price in load.items() if price and 2 * price >= dearest):
            begins = peaks.pop()[0] if peaks and peaks[-1][1] == hour else hour
            peaks.append((begins, hour + 60))
        return tuple(peaks)


def _places_for_stranded(problem: Problem, plan: Plan) -> Counter[PlacePool]:
    """A place for each box that lacks only that, spread over its slots, the yard's quietest first."""
    usage, ask = Usage(problem, plan.trips), Counter[PlacePool]()
    calls = {call.key: call for call in problem.calls}

    def trucks_away(slot: Slot) -> int:
        return len({trip.run_id for trip in plan.trips if trip.load_at <= slot.start < trip.free_at})

    for row in plan.undelivered:
        if row.reason != "quota":
            continue
        call = calls[row.call]
        slots = [
            slot
            for slot in usage.slots.within(call)
            if problem.start <= max(loading_minutes(problem.site, call, slot), default=-1)
        ]
        for slot in sorted(slots, key=trucks_away)[: math.ceil(row.boxes / PLACES_A_SLOT)]:
            ask[PlacePool(slot, pool_of(slot, call.key.direction))] += min(
                PLACES_A_SLOT, row.boxes, max(0, MOST_PLACES - ask.total())
            )
    return +ask


def _places(name: PlacePool, count: int) -> Places:
    return Places(name.slot.terminal, name.slot.start, name.slot.end, count, name.pool)


def _raised(slot: Slot, ask: Counter[PlacePool]) -> Slot:
    for_imports = None if slot.import_quota is None else slot.import_quota + ask[PlacePool(slot, "import")]
    return replace(slot, quota=slot.quota + ask[PlacePool(slot)], import_quota=for_imports)


def _confirmed(problem: Problem, plan: Plan, ask: Counter[PlacePool], seconds: float) -> Advice | None:
    """The advice names only the places that the better plan used."""
    raised = {_raised(slot, ask): slot for slot in problem.slots}
    trial = replace(problem, slots=tuple(raised))
    better = solve_by_colony(trial, Options(time_limit_s=max(seconds, LEAST_SOLVE_S)), None, last=Aim.EXTRA_DUTIES)
    usage = Usage(trial, better.trips)
    used = [
        _places(name, more)
        for slot, old in raised.items()
        for name in (PlacePool(old), PlacePool(old, "import"))
        if ask[name] and (more := usage.places_used(slot, name.pool) - quota_of(*name)) > 0
    ]
    before, after = score(problem.calls, plan), score(problem.calls, better)
    boxes_gained, trucks_saved = before.boxes_left - after.boxes_left, before.trucks - after.trucks
    has_gain_to_show = boxes_gained > 0 or (boxes_gained == 0 and trucks_saved > 0)
    if used and after < before and has_gain_to_show:
        return Advice(tuple(used), trucks_saved, boxes_gained)
    return None
