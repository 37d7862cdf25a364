"""Each solver on each day, one at a time. A peer may stop once it has matched drayd's proven bounds."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from tempfile import gettempdir

from matplotlib.figure import Figure

from bench.common import day, header, row, solve_alone
from bench.peers import cp_sat, models, whole_mip
from solver.model.ranking import score
from solver.options import Options

PLOT = Path(gettempdir()) / "drayd-convergence.png"
PLOTTED = ("paper-like", "rush", "paper-like-x10")


def race(args):
    names = ["paper-table3", "paper-like", "classic", "rush", "short", "shifts", "paper-like-x10", "large"]
    names += [f"{kind}/{args.days}" for kind in ("classic", "rush")]
    results = {}
    header("Day", "Solver", "Boxes", "Trucks", "Gap, %", "CO2, kg", "To its best, s", "Memory, MB")
    for name in names:
        problem = day(name)
        results[name] = runs = _runs(problem, args.peer_limit)
        bound = runs["drayd"].plan.bounds.trucks
        ours = score(problem.calls, runs["drayd"].plan)
        for solver, run in runs.items():
            if not (run and run.plan):
                row(name, solver, "no plan" if run else "cannot model it", *[""] * 5)
                continue
            plan = run.plan
            gap = f"{100 * (plan.trucks / bound - 1):.1f}" if score(problem.calls, plan).left <= ours.left else ""
            row(
                name,
                solver,
                len(plan.trips),
                plan.trucks,
                gap,
                f"{plan.co2_kg:,.0f}",
                f"{run.to_best_s:.2f}" + ("" if _is_optimal(plan, runs["drayd"].plan) else " (not optimal at its end)"),
                f"{run.memory_mb:.0f}",
            )
    print()
    _speedups(results, args.peer_limit)
    _plot(results, args.peer_limit)


def _is_optimal(plan, ours):
    return (len(plan.trips), plan.trucks) == (ours.bounds.boxes, ours.bounds.trucks)


def _runs(problem, limit_s):
    ours = solve_alone(problem, Options())
    bounds = ours.plan.bounds
    with ThreadPoolExecutor(2) as pool:
        paper, traditional = pool.map(
            lambda name: solve_alone(problem, Options(name, time_limit_s=limit_s)), ("paper", "traditional")
        )
    return {
        "drayd": ours,
        "paper": paper,
        "traditional": traditional,
        "HiGHS": models.as_flow(whole_mip.solve, problem, bounds, limit_s),
        "CP-SAT": models.as_flow(cp_sat.solve, problem, bounds, limit_s),
        "PyVRP": models.as_routes(problem, bounds, limit_s),
    }


def _speedups(results, limit_s):
    header("Day", "Fastest peer at the optimum", "drayd is sooner by")
    for name, runs in results.items():
        ours = runs["drayd"]
        optimum = ours.plan.bounds.boxes, ours.plan.bounds.trucks
        there = {
            solver: run.to_best_s
            for solver, run in runs.items()
            if run and run.plan and (len(run.plan.trips), run.plan.trucks) == optimum
        }
        peers = {solver: seconds for solver, seconds in there.items() if solver not in ("drayd", "traditional")}
        fastest = min(peers, key=peers.get, default=None)
        factor = f"{'' if fastest else 'more than '}{peers.get(fastest, limit_s) / ours.to_best_s:.1f} times"
        row(
            name,
            fastest or f"none within the limit of {limit_s:g} s",
            factor if "drayd" in there else "not at its bound",
        )


def _plot(results, limit_s):
    figure = Figure(figsize=(12, 3.6), layout="constrained")
    for axes, name in zip(figure.subplots(1, len(PLOTTED)), PLOTTED, strict=True):
        best = results[name]["drayd"].plan
        for number, (solver, run) in enumerate(results[name].items()):
            steps = (
                [(seconds, trucks) for seconds, boxes, trucks in run.steps if boxes == len(best.trips)] if run else []
            )
            times, trucks = zip(*steps, (limit_s, steps[-1][1]), strict=True) if steps else ((), ())
            axes.step(
                times, trucks, ".-", where="post", label=solver, color=f"C{number}", linewidth=1 + 1.5 * (not number)
            )
        axes.axhline(best.bounds.trucks, color="grey", linestyle=":", label="bound")
        limits = 0.97 * best.bounds.trucks, 1.45 * best.bounds.trucks
        axes.set(
            title=f"{name} (generated)",
            xscale="log",
            xlabel="seconds",
            ylabel="trucks, with every box delivered",
            ylim=limits,
        )
    figure.legend(*axes.get_legend_handles_labels(), loc="outside right center")
    figure.savefig(PLOT, dpi=90)
    print(f"\nThe plot is in {PLOT}.")
