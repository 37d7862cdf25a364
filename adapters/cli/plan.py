"""`drayd plan`. What only some of its flags need is imported where it is used, to spare the others the time."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from adapters.cli import options as opt
from adapters.cli.crew_text import crew_text
from adapters.cli.output import as_json, emit, say
from adapters.cli.plan_text import plan_text
from adapters.cli.solving import load_problem, overridden, showing_progress, solve_showing_progress
from adapters.errors import BadInput
from adapters.formats.documents import write_bytes
from daemon.publishing.views import Views
from daemon.state import Revision
from daemon.state.mutable import State
from solver.calendar import today
from solver.explain import explain as explanation_of
from solver.options import SolverName

EXPLAIN_S = 3.0


def plan(
    scenario: opt.ScenarioFile,
    json: opt.Json = False,
    solver: Annotated[SolverName | None, typer.Option(help="Which solver.", show_default="colony")] = None,
    seed: opt.Seed = None,
    time_limit: opt.TimeLimit = None,
    iterations: opt.Iterations = None,
    forecasts: opt.Forecasts = None,
    quotas: opt.Quotas = None,
    explain: Annotated[
        bool | None,
        typer.Option(help="Say what sets the fleet size, and what would help.", show_default="unless --json or --crew"),
    ] = None,
    crew: Annotated[bool, typer.Option("--crew", help="Plan for a queue, and say whom to call in.")] = False,
    html: Annotated[Path | None, typer.Option(help="Also write the board, as one page.")] = None,
    export: Annotated[Path | None, typer.Option(help="Also write the dispatch list, as .csv or .xlsx.")] = None,
    encoding: opt.Encoding = None,
    date_order: opt.Order = None,
    decimal: opt.Decimal = None,
    date: opt.SheetDate = None,
) -> None:
    """Make one plan, without a broker."""
    hints = opt.hints(encoding, date_order, decimal, date) if forecasts or quotas or date is not None else None
    problem, options = load_problem(scenario, forecasts, quotas, hints)
    options = overridden(options, solver=solver, seed=seed, time_limit_s=time_limit, iterations=iterations)
    if crew:
        if options.solver == "traditional":
            raise BadInput("--crew: the traditional solver books no slots, so there is no queue to size a crew for")
        problem = replace(problem, site=replace(problem.site, dispatch="queue"))
    site, explanation = problem.site, None
    if site.dispatch == "queue" and options.solver != "traditional":
        from solver.dispatch.booking import book
        from solver.dispatch.times import Times

        (made, crews), solve_s = showing_progress(partial(book, problem, options, Times(site.zone)), options)
    else:
        (made, solve_s), crews = solve_showing_progress(problem, options), ()
    if options.solver == "colony" and (explain or (explain is None and not crew and (html or not json))):
        explanation = explanation_of(problem, made, min(EXPLAIN_S, time_limit or EXPLAIN_S))
    if crews:
        made = replace(made, trips=tuple(replace(trip, firm=False) for trip in made.trips))
    revision = Revision(
        1, problem.start, today(site, problem.start), site, problem.calls, problem.slots, made, crews=crews
    )
    views = Views(revision)
    advice = {"advice": views.advice(explanation)} if explanation else {}
    if html:
        write_bytes(html, _board(revision, advice))
    if export:
        from adapters.sheets.dispatch import dispatch_list

        write_bytes(export, dispatch_list(site, made.trips, workbook=export.suffix.lower() == ".xlsx"))
    if json:
        emit(as_json({**views.plan(), **advice}))
    else:
        say(*plan_text(site, made, f"{options.solver} solver, {solve_s:.2f} s", explanation), *crew_text(crews))


def _board(revision: Revision, advice: Mapping[str, object]) -> bytes:
    from adapters.web.page import page
    from daemon.publishing.alerts import Alerts, troubles
    from daemon.publishing.topics import encode, retained
    from daemon.state.logbook import Logbook
    from daemon.state.runs import IssuedInstruction
    from solver.run import runs_in

    alerts, state = Alerts(revision.site), State(revision)
    state.instructions = {run.id: IssuedInstruction(run) for run in runs_in(revision.plan.trips)}
    alerts.of_plan = troubles(state, Logbook(state, revision.site).at(revision.at - 1))
    more = {**advice, "alerts": {"alerts": alerts.raise_new(revision.at)}}
    return page(retained(revision) | {topic: encode(payload) for topic, payload in more.items()})
