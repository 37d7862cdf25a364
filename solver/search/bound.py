"""The least number of duties, proven afresh for a plan whose own search had other aims."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from solver.budget import Budget
from solver.lp.highs import OutOfTime, Runner
from solver.lp.relaxation import Relaxation, rounds_up_alike
from solver.model.trips import keeps_buffer
from solver.network.aims import Aim, Goal
from solver.network.draft import Draft, draft_of
from solver.network.network import Network
from solver.plan import Plan
from solver.problem import Problem


def trucks_bound(problem: Problem, plan: Plan, seconds: float) -> int:
    """The duties that have begun, plus the least that delivering as much needs, were every open trip free to change.

    It holds for plans that keep the site's buffer, or for all plans where this one does not keep it.
    With too few seconds it is weaker, and still true.
    """
    budget = Budget(seconds, None)
    started = {trip.id for trip in problem.started}
    begun = len({(trip.truck, trip.fleet, trip.day) for trip in problem.started})
    site = problem.site if keeps_buffer(problem.site, plan.trips, started) else replace(problem.site, buffer_min=0)
    network = Network(replace(problem, site=site, standing=(), frozen_until=None, on_duty=frozenset()))
    draft = draft_of(network, (trip for trip in plan.trips if trip.id not in started))
    proven = 0

    def enough(value: float, bound: float) -> bool:
        nonlocal proven
        proven = math.ceil(max(proven, bound) - 1e-5)
        return rounds_up_alike(value, proven)

    if draft.score[Aim.TRUCKS]:
        runner = Runner(budget)
        relaxation = Relaxation(network, runner, np.random.default_rng(0))
        relaxation.master.add(draft.tours.values())
        with suppress(OutOfTime):
            relaxation.solve(Draft(network), Goal.of(Aim.TRUCKS, draft.score, 0, pure=True), enough, whole=False)
        runner.close()
    return begun + proven
