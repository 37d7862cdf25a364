"""What each stage of the colony adds: the same days without it."""

from statistics import fmean

from bench.common import day, header, row, timed_solve
from solver.options import Options

VARIANTS = {
    "First ant only": None,
    "Ants, no learning": {"relaxation", "local search", "learning"},
    "Ants": {"relaxation", "local search"},
    "Ants and local search": {"relaxation"},
    "Guided ants, no learning": {"local search", "learning"},
    "Guided ants": {"local search"},
    "All but learning": {"learning"},
    "All (the default)": set(),
}
LIMIT_S = 1.0


def main(args):
    names = ["paper-table3", "paper-like", "classic", "rush", "paper-like-x10"]
    names += [f"{kind}/{args.days + number}" for kind in ("classic", "rush") for number in range(5)]
    problems = [day(name) for name in names]
    results = {
        label: [
            timed_solve(
                problem, Options(time_limit_s=1e-9 if without is None else LIMIT_S, without=frozenset(without or ()))
            )
            for problem in problems
        ]
        for label, without in VARIANTS.items()
    }
    bounds = [run.plan.bounds for run in results["All (the default)"]]
    header(
        "Stages",
        f"Days at the bound, of {len(names)}",
        "Trucks over the bounds",
        "Boxes left",
        "Mean time to its best, s",
    )
    for label, runs in results.items():
        over = [run.plan.trucks - bound.trucks for run, bound in zip(runs, bounds, strict=True)]
        left = [bound.boxes - len(run.plan.trips) for run, bound in zip(runs, bounds, strict=True)]
        optimal = sum(gaps == (0, 0) for gaps in zip(over, left, strict=True))
        row(label, optimal, sum(over), sum(left), f"{fmean(run.to_best_s for run in runs):.2f}")
