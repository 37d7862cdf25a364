"""`drayd check`"""

from pathlib import Path
from typing import Annotated

import typer

from adapters.cli import options as opt
from adapters.cli.output import say
from adapters.cli.solving import load_problem
from adapters.formats.plans import load_plan
from solver.check import check as faults_of


def check(
    scenario: opt.ScenarioFile,
    plan: Annotated[Path, typer.Argument(help="A plan as JSON, from drayd or from elsewhere.")],
    forecasts: opt.Forecasts = None,
    quotas: opt.Quotas = None,
    encoding: opt.Encoding = None,
    date_order: opt.Order = None,
    decimal: opt.Decimal = None,
    date: opt.SheetDate = None,
) -> None:
    """Name each rule that a plan breaks."""
    hints = opt.hints(encoding, date_order, decimal, date)
    problem, _ = load_problem(scenario, forecasts, quotas, hints)
    claims, left, summary = load_plan(plan, problem.site)
    if faults := faults_of(problem, claims, left, summary):
        say(*map(str, faults))
        raise typer.Exit(1)
    figures = f"{summary.undelivered:,} undelivered, {summary.trucks:,} trucks, {summary.co2_kg:,.2f} kg CO2"
    say(f"The plan breaks no rule: {summary.boxes:,} boxes, {figures}.")
