"""Trips as clients with time windows, in PyVRP.

PyVRP searches by route cost, which is flat here. So it is given ever fewer vehicles, and searches for feasibility.
"""

import warnings
from time import perf_counter

import numpy as np


def solve(jobs, trucks, target, limit_s, seed=0):
    """`jobs` are the first and last loading minute, and the round trip. Returns the seconds and duties of each plan."""
    import pyvrp
    from pyvrp.stop import FirstFeasible, MaxRuntime, MultipleCriteria

    warnings.simplefilter("ignore", pyvrp.exceptions.PenaltyBoundWarning)
    began, found = perf_counter(), []
    clients = [pyvrp.Client(0, service_duration=minutes, tw_early=first, tw_late=last) for first, last, minutes in jobs]
    nothing, trucks = [np.zeros((1, 1), dtype=np.int64)], min(trucks, round(1.2 * target))
    while trucks >= target and (left_s := limit_s - (perf_counter() - began)) > 0:
        data = pyvrp.ProblemData(
            [pyvrp.Location(0, 0)], clients, [pyvrp.Depot(0)], [pyvrp.VehicleType(trucks)], nothing, nothing
        )
        best = pyvrp.solve(
            data, MultipleCriteria([FirstFeasible(), MaxRuntime(left_s)]), seed=seed, collect_stats=False
        ).best
        if not best.is_feasible():
            break
        duties = [
            [(visit.idx, visit.start_time) for visit in route.schedule() if visit.is_client()]
            for route in best.routes()
        ]
        found.append((perf_counter() - began, duties))
        trucks = len(duties) - max(1, (len(duties) - target) // 2)
    return found
