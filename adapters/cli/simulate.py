"""`drayd simulate`"""

import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from multiprocessing import get_context
from statistics import fmean
from typing import Annotated

import typer

from adapters.cli import options as opt
from adapters.cli.output import as_json, emit, say, table
from adapters.cli.solving import load_problem
from adapters.errors import BadInput
from adapters.formats.documents import Document
from daemon.simulation.roster import Disturbances, Outcome, play, replanning_options
from solver.options import Options
from solver.problem import Problem
from solver.solve import solve

FIRST_PLAN_ITERATIONS = 12
_USUAL = Disturbances()
_HEADER = ["Plan", "Margin, min", "Planned trucks", "Missed slots", "Turned away", "Missed cut-offs"]


def simulate(
    scenario: opt.ScenarioFile,
    runs: Annotated[int, typer.Option(min=1, max=10_000, help="Days to play for each row.")] = 5,
    margins: Annotated[str, typer.Option(help="The arrival margins to try, in minutes.")] = "0,10,20",
    seed: Annotated[int, typer.Option(min=0, help="The same seed gives the same figures.")] = 0,
    terminal_median: Annotated[
        float | None,
        typer.Option(callback=opt.positive, max=1440, help="Minutes at a terminal.", show_default="as planned"),
    ] = None,
    terminal_spread: Annotated[float, typer.Option(min=0, max=2, help="Its log-normal sigma.")] = round(
        _USUAL.terminal_spread, 3
    ),
    drive_spread: Annotated[float, typer.Option(min=0, max=2, help="That of drives.")] = _USUAL.drive_spread,
    breakdowns: Annotated[float, typer.Option(min=0, max=1, help="The share of trips.")] = _USUAL.breakdowns,
    turn_aways: Annotated[float, typer.Option(min=0, max=1, help="The share of trips.")] = _USUAL.turn_aways,
    jobs: Annotated[int | None, typer.Option(min=1, help="Processes to use.", show_default="one a core")] = None,
    json: opt.Json = False,
) -> None:
    """Play a day many times with disturbances: a fixed plan against live re-planning, for several margins."""
    problem, _ = load_problem(scenario)
    chance = Disturbances(terminal_spread, terminal_median, drive_spread, breakdowns, turn_aways)
    problems = [replace(problem, site=replace(problem.site, arrival_margin_min=one)) for one in _margins(margins)]
    rows = _rows(problems, chance, runs, seed, jobs)
    if json:
        emit(as_json({"runs": runs, "seed": seed, "rows": rows}))
        return
    say(f"The mean of {runs} generated days, each with {sum(call.boxes for call in problem.calls):,} boxes", "")
    say(*table([*_HEADER, "Trucks used", "Changes", "CO2, kg"], (list(row.values()) for row in rows)))


def _margins(text: str) -> list[int]:
    parts = text.replace(",", " ").split()
    if not (parts and all(part.isdecimal() and int(part) <= 1440 for part in parts)):
        raise BadInput(f"--margins: {text!r} is not a list of minutes such as 0,10,20")
    return sorted(set(map(int, parts)))


def _rows(problems: list[Problem], chance: Disturbances, runs: int, seed: int, jobs: int | None) -> list[Document]:
    first, rows = Options(seed=seed, iterations=FIRST_PLAN_ITERATIONS), []
    pool = ProcessPoolExecutor(jobs, get_context("spawn"))
    try:
        plans = list(pool.map(solve, problems, [first] * len(problems)))
        cases = [
            (
                problem,
                plan,
                live,
                [pool.submit(play, problem, plan, chance, f"{seed}/{run}", live) for run in range(runs)],
            )
            for live in (None, replanning_options(seed))
            for problem, plan in zip(problems, plans, strict=True)
        ]
        for problem, plan, live, days in cases:
            margin, outcomes = problem.site.arrival_margin_min, [day.result() for day in days]
            means = {name: round(fmean(getattr(one, name) for one in outcomes), 2) for name in Outcome._fields}
            rows.append(
                {"plan": "live" if live else "fixed", "margin_min": margin, "planned_trucks": plan.trucks} | means
            )
            sys.stderr.write(f"simulate: {len(rows)} of {len(cases)} rows done\n" * bool(live))
    finally:
        pool.shutdown(cancel_futures=True)
    return rows
