"""`drayd simulate`

docs/simulation.md describes its rows and columns.
"""

import os
import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from multiprocessing import get_context
from typing import Annotated

import typer

from adapters.cli import options as opt
from adapters.cli.output import as_json, emit, say, table
from adapters.cli.solving import load_problem
from adapters.errors import BadInput
from adapters.formats.documents import Document
from adapters.logs import configure_logs
from daemon.simulation.study import PLANS, Case, Study
from solver.dispatch.world import Disturbances

ROSTER_SPREAD = 0.735
"""Log-normal, from a median of 23 minutes and a 90th percentile of 59 at Gwangyang West in the first half of 2026."""
LIVE_RUNS = 5
"""With more runs than this, a re-planned roster plays one day by default."""
LIVE_BOXES, QUEUE_BOXES = 400, 1200
"""Without `--runs`, the days of a row have at most so many boxes in all. That is about two minutes of one core."""
_USUAL = Disturbances()
_NAMES = {"fixed": "Roster, fixed", "live": "Roster, re-planned", "plain": "Plain queue", "queue": "Queue"}
_COLUMNS = {
    "margin_min": "Margin, min",
    "runs": "Days",
    "planned_trucks": "Planned trucks",
    "trucks": "Trucks used",
    "missed_cutoffs": "Lost",
    "missed_slots": "Late",
    "turned_away": "Turned away",
    "rebooked": "Rebooked",
    "changes": "Changes",
    "missed_breaks": "Missed breaks",
    "overtime_min": "Overtime, min",
    "co2_kg": "CO2, kg",
}


def simulate(
    context: typer.Context,
    scenario: opt.ScenarioFile,
    runs: Annotated[int, typer.Option(min=1, max=10_000, help="Days to play for each row.")] = 5,
    live_runs: Annotated[
        int | None,
        typer.Option(
            min=1,
            max=10_000,
            help="Days for a re-planned roster, which solves after each delay and is far slower.",
            show_default=f"--runs, or 1 if that is above {LIVE_RUNS}; without it, {LIVE_BOXES} boxes in all",
        ),
    ] = None,
    queue_runs: Annotated[
        int | None,
        typer.Option(
            min=1,
            max=10_000,
            help="Days for drayd's queue, which the daemon runs minute by minute.",
            show_default=f"--runs; without it, {QUEUE_BOXES:,} boxes in all",
        ),
    ] = None,
    plans: Annotated[str, typer.Option(help="The ways of running the day to compare.")] = ",".join(PLANS),
    margins: Annotated[
        str,
        typer.Option(
            help="The arrival margins to try, in minutes.", show_default="0,10,20 for a roster; the yard's for a queue"
        ),
    ] = "0,10,20",
    seed: Annotated[int, typer.Option(min=0, help="The same seed gives the same figures.")] = 0,
    terminal_median: Annotated[
        float | None,
        typer.Option(callback=opt.positive, max=1440, help="Minutes at a terminal.", show_default="as planned"),
    ] = None,
    terminal_spread: Annotated[
        float,
        typer.Option(
            min=0,
            max=2,
            help="Its log-normal sigma.",
            show_default=f"{ROSTER_SPREAD} for a roster; from stay_spread for a queue",
        ),
    ] = ROSTER_SPREAD,
    drive_spread: Annotated[float, typer.Option(min=0, max=2, help="That of drives.")] = _USUAL.drive_spread,
    breakdowns: Annotated[float, typer.Option(min=0, max=1, help="The share of trips.")] = _USUAL.breakdowns,
    turn_aways: Annotated[float, typer.Option(min=0, max=1, help="The share of trips.")] = _USUAL.turn_aways,
    jobs: Annotated[int | None, typer.Option(min=1, help="Processes to use.", show_default="one a core")] = None,
    json: opt.Json = False,
) -> None:
    """Play a day many times with disturbances: as a roster, fixed or re-planned, as a plain queue, and as drayd's."""
    problem, _ = load_problem(scenario)
    chance = Disturbances(terminal_spread, terminal_median, drive_spread, breakdowns, turn_aways)
    queue_chance = chance if _is_given(context, "terminal_spread") else replace(chance, terminal_spread=None)
    queue_margins = _margins(margins) if _is_given(context, "margins") else [problem.site.arrival_margin_min]
    boxes = sum(call.boxes for call in problem.calls)
    days = _default_days(runs, 0 if _is_given(context, "runs") else boxes)
    days["live"] = live_runs or days["live"]
    days["queue"] = queue_runs or days["queue"]
    cases = [
        Case(plan, margin, days[plan])
        for plan in _plans(plans)
        for margin in (_margins(margins) if plan in ("fixed", "live") else queue_margins)
    ]
    rows = _rows(Study(problem, chance, seed, queue_chance), cases, jobs or os.cpu_count() or 1)
    if json:
        roster = [row for row in rows if row["plan"] in ("fixed", "live")]
        emit(as_json({"runs": runs, "seed": seed, "rows": roster, "queue_rows": rows[len(roster) :]}))
        return
    say(f"Means over generated days, each with {boxes:,} boxes", "")
    say(*table(["Plan", *_COLUMNS.values()], ([_NAMES[row["plan"]], *map(row.get, _COLUMNS)] for row in rows)))
    if any(case.runs < runs for case in cases):
        say(
            "",
            "The rows that the daemon runs are slow, and played fewer days. Give --live-runs or --queue-runs for more.",
        )
    if queue_chance != chance and len({case.plan in ("fixed", "live") for case in cases}) > 1:
        say("", "The rosters and the queues met different spreads of stays. Give --terminal-spread to use one for all.")


def _default_days(runs: int, boxes: int) -> dict[str, int]:
    """By plan."""
    days = dict.fromkeys(PLANS, runs)
    if runs > LIVE_RUNS:
        days["live"] = 1
    for plan, most_boxes in (("live", LIVE_BOXES), ("queue", QUEUE_BOXES)):
        if boxes * days[plan] > most_boxes:
            days[plan] = max(1, most_boxes // boxes)
    return days


def _is_given(context: typer.Context, option: str) -> bool:
    source = context.get_parameter_source(option)
    return source is not None and source.name != "DEFAULT"


def _margins(text: str) -> list[int]:
    parts = text.replace(",", " ").split()
    if not (parts and all(part.isdecimal() and int(part) <= 1440 for part in parts)):
        raise BadInput(f"--margins: {text!r} is not a list of minutes such as 0,10,20")
    return sorted(set(map(int, parts)))


def _plans(text: str) -> list[str]:
    parts = text.replace(",", " ").split()
    if not (parts and set(parts) <= set(PLANS)):
        raise BadInput(f"--plans: {text!r} is not a list of {', '.join(PLANS)}")
    return [plan for plan in PLANS if plan in parts]


def _rows(study: Study, cases: list[Case], jobs: int) -> list[Document]:
    """Unless its logs are set up, the daemon in a process would write them among the results."""
    pool = ProcessPoolExecutor(jobs, get_context("spawn"), configure_logs, ("auto", "warning"))
    rows = []
    try:
        for row in study.rows(cases, pool):
            rows.append(row)
            sys.stderr.write(f"simulate: {len(rows)} of {len(cases)} rows done\n")
    finally:
        pool.shutdown(cancel_futures=True)
    return rows
