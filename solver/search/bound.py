"""The least number of duties and the most boxes, proven afresh for a plan whose own search had other aims."""

from contextlib import closing, suppress
from dataclasses import replace

import numpy as np

from solver.budget import Budget
from solver.lp.highs import OutOfTime, Runner
from solver.lp.relaxation import Relaxation, rounded_up
from solver.model.trips import keeps_buffer
from solver.network.aims import Aim, Goal
from solver.network.draft import Draft, draft_of
from solver.network.network import Network
from solver.network.weights import WAITS
from solver.plan import Plan
from solver.problem import Problem
from solver.search.horizon import is_long


def begun_duties(problem: Problem) -> int:
    return len({(trip.truck, trip.fleet, trip.day) for trip in problem.started})


def trucks_bound(problem: Problem, plan: Plan, seconds: float) -> int:
    """The duties that have begun, plus the least that delivering as much needs, were every open trip free to change.

    It holds for plans that keep the site's buffer, or for all plans where this one does not keep it.
    With too few seconds, or for a problem that is planned day by day, it is weaker and still true.
    """
    budget = Budget(seconds, None)
    if is_long(problem):
        return begun_duties(problem)
    started = {trip.id for trip in problem.started}
    site = problem.site if keeps_buffer(problem.site, plan.trips, started) else replace(problem.site, buffer_min=0)
    network = Network(
        replace(problem, site=site, standing=(), frozen_until=None, on_duty=frozenset(), pinned=frozenset())
    )
    draft = draft_of(network, (trip for trip in plan.trips if trip.id not in started))
    proven = _least(draft, Goal.fewest_duties(draft.score), budget) if draft.score.duties else 0
    return begun_duties(problem) + proven


def boxes_bound(problem: Problem, plan: Plan, seconds: float) -> int | None:
    """The most boxes of any lawful plan from scratch, whatever their priorities. None where some can wait for quota."""
    if not plan.boxes_left:
        return len(plan.trips)
    budget = Budget(seconds, None)
    network = Network(replace(problem, calls=tuple(replace(call, priority=0) for call in problem.calls)))
    if not set(network.box_weight) <= {WAITS}:
        return None
    started = {trip.id for trip in problem.started}
    draft = draft_of(network, (trip for trip in plan.trips if trip.id not in started))
    return len(started) + sum(network.boxes) - _least(draft, Goal.of(Aim.SHORTFALL, draft.score, pure=True), budget)


def _least(draft: Draft, goal: Goal, budget: Budget) -> int:
    """What the relaxation proves of a goal in the time, setting out from a plan."""
    proven = 0

    def enough(value: float, bound: float) -> bool:
        nonlocal proven
        proven = rounded_up(max(proven, bound))
        return proven >= rounded_up(value)

    with closing(Runner(budget)) as runner, suppress(OutOfTime):
        relaxation = Relaxation(draft.network, runner, np.random.default_rng(0))
        relaxation.master.add(draft.timelines.values())
        relaxation.solve(Draft(draft.network), goal, enough, whole=False)
    return proven
