"""The default solver on the examples, seed after seed, and on generated days of each kind."""

from statistics import median

from bench.common import REFERENCE, day, header, row, solve_alone, spread
from solver.options import Options

SEEDS = dict.fromkeys(("paper-table3", "paper-like", "classic", "rush"), 10)
SEEDS |= {"short": 5, "paper-like-x10": 3, "large": 3, "shifts": 3, "three-days": 1}
GENERATED = {"classic": 10, "rush": 10, "short": 5, "large": 3, "shifts": 3}


def main(args):
    header(
        "Day",
        "Runs",
        "Boxes at their bound",
        "Trucks at their bound",
        "Trucks",
        "CO2 over bound, %",
        "CO2 over best known, %",
        "First plan, s",
        "Solve: median, most, s",
        "Runs that only the time limit ended",
        "Memory, MB",
    )
    for name, seeds in SEEDS.items():
        problem = day(name)
        _report(name, [solve_alone(problem, Options(seed=seed)) for seed in range(seeds)])
    for kind, count in GENERATED.items():
        days = (day(f"{kind}/{args.days + number}") for number in range(count))
        _report(f"generated {kind}", [solve_alone(problem, Options()) for problem in days])


def _report(name, runs):
    plans, best = [run.plan for run in runs], REFERENCE.get(name, {}).get("best")
    over_bound = [100 * (plan.co2_kg / plan.bounds.co2_kg - 1) for plan in plans if plan.bounds.co2_kg]
    row(
        name,
        len(runs),
        sum(len(plan.trips) == plan.bounds.boxes for plan in plans),
        sum(plan.trucks == plan.bounds.trucks for plan in plans),
        spread(plan.trucks for plan in plans),
        spread(over_bound, "{:z.2f}") if over_bound else "",
        spread([100 * (plan.co2_kg / best["co2_kg"] - 1) for plan in plans], "{:z.2f}") if best else "",
        f"{max(run.steps[0][0] for run in runs):.2f}",
        f"{median(run.seconds for run in runs):.2f}, {max(run.seconds for run in runs):.2f}",
        sum(run.at_limit for run in runs),
        f"{max(run.memory_mb for run in runs):.0f}",
    )
