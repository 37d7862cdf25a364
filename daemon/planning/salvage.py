"""A lawful plan without a solve, from trips that newer inputs or the clock may have overtaken."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

from daemon.state.records import UNASSIGNED
from solver.check import verify
from solver.model.assemble import assemble
from solver.model.ranking import Left, score
from solver.model.standing import still_lawful
from solver.plan import Plan, Undelivered
from solver.problem import BoxKey, Call, Problem, Trip


class Salvaged(NamedTuple):
    plan: Plan
    withdrawn: tuple[Trip, ...]


def is_current(problem: Problem, plan: Plan) -> bool:
    """Whether a plan has the trips that have started by now, and loads no other in the past."""
    started = {trip.id: trip for trip in problem.started}
    for trip in plan.trips:
        if started.pop(trip.id, trip if trip.load_at >= problem.start else None) != trip:
            return False
    return not started


def salvage(problem: Problem, plan: Plan, gone: set[str]) -> Salvaged:
    """What is lawful of a plan, beside the problem's started, frozen and pinned trips. `gone` trips have left it."""
    frozen_until = problem.frozen_until or 0
    frozen = [trip for trip in still_lawful(problem) if trip.load_at < frozen_until or trip.id in problem.pinned]
    settled = gone | {trip.id for trip in (*problem.started, *frozen)}
    offered = (*frozen, *(trip for trip in plan.trips if trip.id not in settled))
    problem = replace(problem, standing=offered, next_trip_no=max(problem.next_trip_no, plan.next_trip_no))
    kept = still_lawful(problem)
    saved = assemble(problem, kept)
    verify(problem, saved)
    ids = {trip.id for trip in kept}
    return Salvaged(unproven(saved, plan), tuple(trip for trip in offered if trip.id not in ids))


def unproven(saved: Plan, solved: Plan) -> Plan:
    """Where more boxes lack a truck than the last solve left, no solve has tried them yet."""
    tried: Counter[BoxKey] = Counter()
    for row in solved.undelivered:
        tried[row.call] += row.boxes * (row.reason != "replanning")
    rows = [
        Undelivered(row.call, row.boxes, "replanning")
        if row.reason in ("fleet", "awaiting_quota") and row.detail != UNASSIGNED and row.boxes > tried[row.call]
        else row
        for row in saved.undelivered
    ]
    return replace(saved, undelivered=tuple(rows))


def short_of_trucks(calls: Iterable[Call], plan: Plan) -> tuple[Left, ...]:
    """The boxes that it leaves for want of a truck, in the order of `Score.left`."""
    return score(calls, replace(plan, undelivered=tuple(row for row in plan.undelivered if row.reason == "fleet"))).left
