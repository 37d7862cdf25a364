"""Boxes as clients of trucks that carry one and reload at the yard, in PyVRP. It knows no quotas, pairs or traffic.

From nothing it finds no feasible plan in time, so it starts from a plan with one box a run.
"""

import warnings
from time import perf_counter

import numpy as np

BOX, TRUCK = 1000, 1000
"""A box in units of load, and what a truck costs in minutes of driving. Neither is then traded for a few minutes."""
NEIGHBOURS = 200
"""With the usual 50, a box has only neighbours at its own terminal."""
LOOK_S = 2
"""Its best plan is noted this often."""


def solve(boxes, minutes, duties, target, limit_s):
    """`boxes` are the place, whether it is an export, the stay, and the first and last start of that.

    Place 0 is the yard, and a duty is the box of each run. Returns the seconds and the trucks at each look.
    """
    import pyvrp
    from pyvrp.search import NeighbourhoodParams
    from pyvrp.stop import MaxRuntime

    warnings.simplefilter("ignore", pyvrp.exceptions.PenaltyBoundWarning)
    began, found = perf_counter(), []
    clients = [pyvrp.Client(place, [BOX * out], [BOX * (not out)], *times) for place, out, *times in boxes]
    places, matrix = [pyvrp.Location(0, 0) for _ in minutes], [np.array(minutes, dtype=np.int64)]
    fleet = [pyvrp.VehicleType(len(duties), [BOX], fixed_cost=TRUCK, reload_depots=[0])]
    data = pyvrp.ProblemData(places, clients, [pyvrp.Depot(0)], fleet, matrix, matrix)
    yard, client = pyvrp.Activity(pyvrp.ActivityType.DEPOT, 0), pyvrp.ActivityType.CLIENT
    tours = [[stop for box in runs for stop in (yard, pyvrp.Activity(client, box))][1:] for runs in duties]
    best = pyvrp.Solution(data, [pyvrp.Route(data, tour, 0) for tour in tours])
    params = pyvrp.SolveParams(neighbourhood=NeighbourhoodParams(num_neighbours=NEIGHBOURS))
    while best.num_routes() > target and (left_s := limit_s - (perf_counter() - began)) > 0:
        stop, seed = MaxRuntime(min(LOOK_S, left_s)), len(found)
        best = pyvrp.solve(data, stop, seed, collect_stats=False, params=params, initial_solution=best).best
        found.append((perf_counter() - began, best.num_routes()))
    return found
