"""What one truck takes under `queue`: a box, or several that share a visit to one terminal.

A run to two terminals has no place here. Its second slot would hang on the first stay, which is often twice as long
as planned.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from solver.model.runs import Visit, as_one_run, runs_of
from solver.problem import BoxKey, Call, Problem, Slot, Trip


class Shared(NamedTuple):
    terminal: str
    keys: tuple[BoxKey, ...]
    """One for each box, exports first."""


Cargo = BoxKey | Shared


def cargo_of(keys: Sequence[BoxKey]) -> Cargo:
    if len(keys) == 1:
        return keys[0]
    return Shared(keys[0].terminal, tuple(sorted(keys, key=lambda key: (key.direction, key))))


def keys_of(cargo: Cargo) -> tuple[BoxKey, ...]:
    return cargo.keys if isinstance(cargo, Shared) else (cargo,)


def visit_for(calls: Sequence[Call], slot: Slot) -> Visit:
    drops, fetches = (tuple(call for call in calls if call.key.direction == way) for way in ("export", "import"))
    return Visit(slot, drops, fetches)


def with_one_visit_a_run(problem: Problem) -> Problem:
    return replace(problem, site=replace(problem.site, roads=())) if problem.site.roads else problem


def by_visit(trips: Iterable[Trip]) -> list[list[Trip]]:
    """The runs of some trips, each named after its first. One to two terminals becomes two."""
    runs = []
    for run in runs_of(trips).values():
        if len(run) == 1 and not run[0].run:
            runs.append(run)
            continue
        for terminal in dict.fromkeys(trip.call.terminal for trip in run):
            runs.append(as_one_run([trip for trip in run if trip.call.terminal == terminal]))
    return runs
