"""The least number of duties, proven afresh for a plan whose own search had other aims."""

from contextlib import closing, suppress
from dataclasses import replace

import numpy as np

from solver.budget import Budget
from solver.lp.highs import OutOfTime, Runner
from solver.lp.relaxation import Relaxation, rounded_up
from solver.model.trips import keeps_buffer
from solver.network.aims import Goal
from solver.network.draft import Draft, draft_of
from solver.network.network import Network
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
    budget, proven = Budget(seconds, None), 0
    if is_long(problem):
        return begun_duties(problem)
    started = {trip.id for trip in problem.started}
    site = problem.site if keeps_buffer(problem.site, plan.trips, started) else replace(problem.site, buffer_min=0)
    network = Network(replace(problem, site=site, standing=(), frozen_until=None, on_duty=frozenset()))
    draft = draft_of(network, (trip for trip in plan.trips if trip.id not in started))

    def enough(value: float, bound: float) -> bool:
        nonlocal proven
        proven = rounded_up(max(proven, bound))
        return proven >= rounded_up(value)

    if draft.score.duties:
        with closing(Runner(budget)) as runner, suppress(OutOfTime):
            relaxation = Relaxation(network, runner, np.random.default_rng(0))
            relaxation.master.add(draft.timelines.values())
            relaxation.solve(Draft(network), Goal.fewest_duties(draft.score), enough, whole=False)
    return begun_duties(problem) + proven
