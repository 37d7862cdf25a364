"""A day in each peer's terms, and its answer back as a plan that drayd's checker has passed.

The peers pursue only the first two aims. The time to build a model counts as theirs.
"""

from collections import Counter
from time import perf_counter

import highspy
import numpy as np

from bench.common import Run, alone
from bench.peers import routes
from solver.check import verify
from solver.lp import exact
from solver.lp.seating import open_trips
from solver.model.assemble import assemble
from solver.network.aims import Aim, AimVector, Goal
from solver.network.draft import Draft
from solver.network.network import Network


def _flow(problem, bounds):
    """Trucks flow through the minutes. It minimises trucks with the most boxes delivered or, if short, boxes left."""
    network = Network(problem)
    boxes, base = sum(network.boxes), Draft(network)
    is_short = bounds.boxes < boxes
    model, arcs = exact.flow_model(base, Goal.of(Aim.SHORTFALL if is_short else Aim.TRUCKS, AimVector(), pure=True))
    return base, model, arcs, boxes - bounds.boxes if is_short else bounds.trucks


def _checked(problem, draft):
    plan = assemble(problem, open_trips(draft))
    verify(problem, plan)
    return plan


def as_flow(peer, problem, bounds, limit_s):
    began = perf_counter()
    base, model, arcs, target = _flow(problem, bounds)
    model.ensureColwise()
    lp, names = model.getLp(), ("col_cost_", "col_upper_", "row_lower_", "row_upper_")
    matrix = [np.array(getattr(lp, name)) for name in names] + [
        np.array(getattr(lp.a_matrix_, name)) for name in ("start_", "index_", "value_")
    ]
    built_s = perf_counter() - began
    found, memory_mb = alone(peer, matrix, target, limit_s)
    plans = [(built_s + seconds, _checked(problem, exact.follow(base, arcs, flows))) for seconds, flows in found]
    return as_run(plans, memory_mb)


def as_routes(problem, bounds, limit_s, seed=0):
    """A vehicle router knows no quotas, so each box first gets its slot from the flow's relaxation, rounded."""
    began, site = perf_counter(), problem.site
    if len(site.fleet) > 1 or site.loading_bays or bounds.boxes < sum(call.boxes for call in problem.calls):
        return None
    base, model, arcs, _ = _flow(problem, bounds)
    for name, value in {"solve_relaxation": True, "solver": "ipm"}.items():
        model.setOptionValue(name, value)
    model.run()
    assert model.getModelStatus() == highspy.HighsModelStatus.kOptimal
    network, shares = base.network, Counter()
    for arc, flow in zip(arcs, model.getSolution().col_value, strict=False):
        shares[arc.run and arc.run[0]] += flow
    stock, lanes = base.stock.copy(), []
    while stock.open_lanes().any():
        lane = max(stock.open_lanes().nonzero()[0].tolist(), key=shares.__getitem__)
        stock.take([(lane, 0)])
        shares[lane] -= 1
        lanes.append(lane)
    pool = max(network.pools, key=lambda pool: len(pool.grid.track_of))
    begins, last_load = pool.free.opens, pool.grid.stretch.ends - 1
    jobs = [
        (max(0, lane.first - begins), min(lane.last, last_load) - begins, lane.busy_min)
        for lane in map(network.lanes.__getitem__, lanes)
    ]
    built_s = perf_counter() - began
    found, memory_mb = alone(routes.solve, jobs, len(pool.trucks), bounds.trucks, limit_s, seed)
    plans = []
    for seconds, duties in found:
        draft = base.copy()
        for duty in duties:
            draft.add(pool, tuple((lanes[job], begins + minute) for job, minute in duty))
        plans.append((built_s + seconds, _checked(problem, draft)))
    return as_run(plans, memory_mb)


def as_run(plans, memory_mb):
    steps = [(seconds, len(plan.trips), plan.trucks) for seconds, plan in plans]
    return Run(plans[-1][1] if plans else None, 0, steps, memory_mb)
