"""What the commands that work on a scenario share: loading it, and solving with progress."""

import sys
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from time import perf_counter
from typing import TYPE_CHECKING, TypeVar

from adapters.cli.output import complain
from adapters.errors import BadInput, all_of
from adapters.formats.scenario import PARTS, Scenario, load_scenario
from solver.options import Listener, Options, Progress
from solver.plan import Plan
from solver.problem import Problem
from solver.solve import solve

if TYPE_CHECKING:
    from adapters.sheets.grid import Hints, Kind

Result = TypeVar("Result")

QUIET_S = 1.0
"""A solve shorter than this shows no progress."""


def load_problem(
    path: Path, forecasts: Path | None = None, quotas: Path | None = None, hints: "Hints | None" = None
) -> tuple[Problem, Options]:
    scenario = load_scenario(path)
    all_of(
        lambda: _replace_part(scenario, "forecast", forecasts, hints),
        lambda: _replace_part(scenario, "quota", quotas, hints),
    )
    problem = scenario.problem()
    complain(*dict.fromkeys(scenario.notes))
    return problem, scenario.options


def _replace_part(scenario: Scenario, kind: "Kind", path: Path | None, hints: "Hints | None") -> None:
    if path:
        from adapters.sheets.grid import Hints
        from adapters.sheets.reading import read_sheets

        sheets = read_sheets(path, scenario.site, replace(hints or Hints(), kind=kind, styles=scenario.styles))
        scenario.notes += sheets.notes
        scenario.parts[kind] = [message for its_kind, message in sheets.messages if its_kind == kind]
        if not scenario.parts[kind]:
            raise BadInput(
                f"{path}: given as --{PARTS[kind]}, but it holds {PARTS.get(sheets.messages[0][0], 'fuel purchases')}"
            )


def overridden(options: Options, **given: object) -> Options:
    """The command line overrules the scenario's `[solver]`."""
    return replace(options, **{name: value for name, value in given.items() if value is not None})  # type: ignore[arg-type]


def solve_showing_progress(problem: Problem, options: Options) -> tuple[Plan, float]:
    return showing_progress(partial(solve, problem, options), options)


def showing_progress(work: Callable[[Listener], Result], options: Options) -> tuple[Result, float]:
    """With the seconds that it took. A terminal gets one line that changes, and a log a line every two seconds."""
    live, shown_at = sys.stderr.isatty(), 0.0

    def show(progress: Progress) -> None:
        nonlocal shown_at
        if progress.elapsed_s > max(QUIET_S, shown_at and shown_at + (0.2 if live else 2)):
            shown_at, bound = progress.elapsed_s, f" (at least {progress.trucks_bound})" * bool(progress.trucks_bound)
            best = f"{progress.boxes} boxes, {progress.trucks} trucks{bound}, {progress.co2_kg:,.0f} kg CO2"
            line = f"{options.solver}: {progress.elapsed_s:.0f} s, iteration {progress.iteration}: {best}"
            sys.stderr.write(f"\r\x1b[K{line}" if live else f"{line}\n")
            sys.stderr.flush()

    began = perf_counter()
    result = work(show)
    sys.stderr.write("\r\x1b[K" * bool(live and shown_at))
    return result, perf_counter() - began
