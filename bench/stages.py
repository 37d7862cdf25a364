"""What each part of the search buys: the same problems without it.

The limits are in iterations and the times are CPU times, so no figure depends on a time limit.
"""

from itertools import islice
from random import Random
from time import process_time

from bench.common import day, header, row
from bench.replanning import changed, cuts
from solver.options import Options
from solver.solve import solve
from tests.support.random_days import random_day, released

ITERATIONS = 4
FROM_SCRATCH = {
    "Nothing (the default)": (),
    "The relaxation": ("relaxation",),
    "The relaxation and learning": ("relaxation", "learning"),
    "Learning": ("learning",),
    "Smoothing of the prices": ("smoothing",),
    "Perturbed pricing": ("perturbation",),
    "Ejection": ("ejection",),
    "Annealing": ("annealing",),
    "All local search": ("local search",),
}
REPLANNING = {"Nothing (the default)": (), "The calm dive": ("calm dive",), "Recombination": ("recombination",)}
TINY = {"Nothing (the default)": (), "The exact model": ("exact",)}


def main(args):
    days = [day(f"{kind}/{args.days + number}") for kind in ("classic", "rush", "short") for number in range(3)]
    _from_scratch(days, FROM_SCRATCH, ITERATIONS)
    sizes = {"minutes": 240, "trip_min": 120, "boxes": 4, "trucks": 3}
    _from_scratch([released(random_day(Random(args.days + seed), **sizes)) for seed in range(200)], TINY, ITERATIONS)
    _replanning([(problem, solve(problem, Options(iterations=ITERATIONS))) for problem in days[:6]])


def _solved(problems, parts, iterations):
    began, options = process_time(), Options(iterations=iterations, without=frozenset(parts))
    plans = [solve(problem, options) for problem in problems]
    return plans, f"{process_time() - began:.1f}"


def _from_scratch(problems, variants, iterations):
    sums = "Boxes", "Trucks", "CO2, kg", "Waiting, min", "CPU time, s"
    header(f"Left out, on {len(problems)} days", "Days with boxes and trucks proven", *sums)
    for label, parts in variants.items():
        plans, cpu_s = _solved(problems, parts, iterations)
        proven = sum((len(plan.trips), plan.trucks) == (plan.bounds.boxes, plan.bounds.trucks) for plan in plans)
        figures = ((len(plan.trips), plan.trucks, plan.co2_kg, plan.waiting_min) for plan in plans)
        row(label, proven, *(f"{sum(column):,.0f}" for column in zip(*figures, strict=True)), cpu_s)
    print()


def _replanning(solved):
    cases = [(plan, cut) for problem, plan in solved for cut in islice(cuts(problem, plan), 2)]
    header(f"Left out, in {len(cases)} re-plans", "Boxes", "Trucks", "Instructions changed", "CPU time, s")
    for label, parts in REPLANNING.items():
        plans, cpu_s = _solved([cut for _, cut in cases], (*parts, "bound"), ITERATIONS)
        changes = sum(changed(old, new) for (old, _), new in zip(cases, plans, strict=True))
        row(label, sum(len(plan.trips) for plan in plans), sum(plan.trucks for plan in plans), changes, cpu_s)
