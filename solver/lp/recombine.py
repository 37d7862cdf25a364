"""The master problem in whole numbers, over timelines that the ants and the pricing step have found."""

from collections.abc import Sequence

import highspy
import numpy as np

from solver.lp.exact import TIME_SHARE
from solver.lp.highs import Runner, add_columns, new_model
from solver.lp.rows import Rows
from solver.network.aims import UNIT, Aim, Goal
from solver.network.draft import Draft
from solver.network.network import Timeline

NODES = 30
"""Of branch and bound. A re-plan has under a second, and most gains come at the root."""
_QUICK = {"mip_max_nodes": NODES, "mip_allow_restart": False, "mip_detect_symmetry": False, "mip_pscost_minreliable": 0}


def recombine(best: Draft, timelines: Sequence[Timeline], goal: Goal, runner: Runner) -> Draft:
    """`best` is the starting point, and what comes back if nothing is found."""
    rows, draft = Rows(best.network), Draft(best.network)
    timelines = list(dict.fromkeys([*best.timelines.values(), *timelines]))
    lower, upper = rows.limits(draft, goal)
    model = new_model(lower, upper, mip_rel_gap=0, **_QUICK)
    columns = [rows.timeline_column(timeline) for timeline in timelines]
    costs = np.array([timeline.score for timeline in timelines]) @ (goal.weights * UNIT)
    add_columns(model, columns, costs, np.take(draft.trucks, [timeline.pool for timeline in timelines]).astype(float))
    add_columns(model, rows.left_columns(), rows.left_weights * goal.weights[Aim.SHORTFALL], rows.left_upper)
    count = len(timelines)
    model.changeColsIntegrality(count, np.arange(count, dtype=np.int32), np.ones(count, dtype=np.uint8))
    own = list(best.timelines.values())
    model.setSolution(
        count, np.arange(count, dtype=np.int32), np.array([float(own.count(timeline)) for timeline in timelines])
    )
    runner.run(model, TIME_SHARE)
    if model.getInfo().primal_solution_status != highspy.SolutionStatus.kSolutionStatusFeasible:
        return best
    for timeline, amount in zip(timelines, model.getSolution().col_value, strict=False):
        for _ in range(round(amount)):
            draft.add(draft.network.pools[timeline.pool], timeline.runs)
    return draft
