"""`drayd compare`"""

from typing import get_args

from adapters.cli import options as opt
from adapters.cli.output import as_json, emit, say, table
from adapters.cli.solving import load_problem, overridden, solve_showing_progress
from solver.measures import measures
from solver.options import SolverName

LABELS = {
    "boxes": "Boxes delivered",
    "trucks": "Trucks",
    "co2_kg": "CO2, kg",
    "working_min": "Working time, min",
    "mean_yard_wait_min": "Mean wait a truck at the yard, min",
    "mean_terminal_wait_min": "Mean wait a truck at terminals, min",
    "mean_last_return_min": "Mean last return, min",
    "most_trips": "Most trips of one truck",
    "most_km": "Most km of one truck",
    "solve_s": "Solve time, s",
}


def compare(
    scenario: opt.ScenarioFile,
    json: opt.Json = False,
    seed: opt.Seed = None,
    time_limit: opt.TimeLimit = None,
    iterations: opt.Iterations = None,
) -> None:
    """Set the three solvers side by side. A limit holds for each of them. The paper's two plan one box a run."""
    problem, options = load_problem(scenario)
    results = {}
    for solver in get_args(SolverName):
        own = overridden(options, solver=solver, seed=seed, time_limit_s=time_limit, iterations=iterations)
        plan, solve_s = solve_showing_progress(problem, own)
        figures = measures(problem, plan)._asdict() | {"solve_s": solve_s}
        results[solver] = {name: round(value, 2) for name, value in figures.items()}
    if json:
        emit(as_json(results))
    else:
        say(
            *table(
                ["", *results], ([label, *(own[name] for own in results.values())] for name, label in LABELS.items())
            )
        )
