"""How much sooner than the fastest peer drayd has the most boxes on the fewest trucks. One solver runs at a time.

Each day has the peers that came first in `bench.peers`. A run that does not get there counts as its time limit.
"""

from functools import partial
from statistics import median

from bench.common import SEEDS, day, header, row, solve_alone
from bench.peers import models, whole_mip
from solver.options import Options

PEERS = {"paper-table3": ("paper",), "rush": ("PyVRP", "HiGHS"), "shifts": ("HiGHS",)}
TARGETS = {"paper-table3": 1, "rush": 10, "shifts": 10}
PAPER_LIMIT_S = 1.0
"""The paper's colony cannot be told to stop at the bound."""


def main(args):
    header("Day", "drayd, s", "Peer", "Its time, s", "Its runs that got there", "Sooner by", "Target")
    for name, peers in PEERS.items():
        problem, seconds = day(name), {solver: [] for solver in ("drayd", *peers)}
        for seed in SEEDS:
            ours = solve_alone(problem, Options(seed=seed))
            bounds = ours.plan.bounds
            runs = {"drayd": ours} | {peer: _run(peer, problem, bounds, args.peer_limit, seed) for peer in peers}
            for solver, run in runs.items():
                there = (at for at, boxes, trucks in run.steps if (boxes, trucks) == (bounds.boxes, bounds.trucks))
                seconds[solver].append(next(there, PAPER_LIMIT_S if solver == "paper" else args.peer_limit))
        ours_s = median(seconds["drayd"])
        for peer in peers:
            reached = sum(at not in (PAPER_LIMIT_S, args.peer_limit) for at in seconds[peer])
            its_s = median(seconds[peer])
            row(name, f"{ours_s:.3f}", peer, f"{its_s:.3f}", reached, f"{its_s / ours_s:.1f} times", TARGETS[name])


def _run(peer, problem, bounds, limit_s, seed):
    if peer == "paper":
        return solve_alone(problem, Options("paper", seed, time_limit_s=PAPER_LIMIT_S))
    if peer == "PyVRP":
        return models.as_routes(problem, bounds, limit_s, seed)
    return models.as_flow(partial(whole_mip.solve, seed=seed), problem, bounds, limit_s)
