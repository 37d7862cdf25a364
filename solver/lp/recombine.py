"""The best plan that can be put together from the duties that the ants and the relaxation have found: a small MIP."""

from collections.abc import Sequence

import highspy
import numpy as np

from solver.lp.exact import TIME_SHARE
from solver.lp.highs import Runner, add_columns, new_model
from solver.lp.rows import Rows
from solver.network.aims import UNIT, Aim, Goal
from solver.network.draft import Draft
from solver.network.network import Tour

NODES = 30
_QUICK = {"mip_max_nodes": NODES, "mip_allow_restart": False, "mip_detect_symmetry": False, "mip_pscost_minreliable": 0}


def recombine(best: Draft, tours: Sequence[Tour], goal: Goal, runner: Runner) -> Draft:
    """`best` is the starting point, and what comes back if nothing is found."""
    rows, draft = Rows(best.network), Draft(best.network)
    tours = list(dict.fromkeys([*best.tours.values(), *tours]))
    lower, upper = rows.limits(draft, goal)
    model = new_model(lower, upper, mip_rel_gap=0, **_QUICK)
    columns = [rows.column(tour.stops, tour.score) | {rows.pools.start + tour.pool: 1} for tour in tours]
    costs = np.array([tour.score for tour in tours]) @ (goal.weights * UNIT)
    add_columns(model, columns, costs, np.take(draft.trucks, [tour.pool for tour in tours]).astype(float))
    add_columns(model, rows.left_columns(), rows.left_weights * goal.weights[Aim.SHORTFALL], rows.left_upper)
    count = len(tours)
    model.changeColsIntegrality(count, np.arange(count, dtype=np.int32), np.ones(count, dtype=np.uint8))
    own = list(best.tours.values())
    model.setSolution(count, np.arange(count, dtype=np.int32), np.array([float(own.count(tour)) for tour in tours]))
    runner.run(model, TIME_SHARE)
    if model.getInfo().primal_solution_status != highspy.SolutionStatus.kSolutionStatusFeasible:
        return best
    for tour, amount in zip(tours, model.getSolution().col_value, strict=False):
        for _ in range(round(amount)):
            draft.add(draft.network.pools[tour.pool], tour.stops)
    return draft
