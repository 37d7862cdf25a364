"""A plan's figures, on the measures of the paper's results table."""

from collections import defaultdict
from statistics import fmean
from typing import NamedTuple

from solver.calendar import workday
from solver.plan import Plan
from solver.problem import Problem


class Measures(NamedTuple):
    """As in the paper, a truck's time counts from the beginning of its day or shift. `most_trips` counts runs."""

    boxes: int
    trucks: int
    co2_kg: float
    working_min: int
    mean_yard_wait_min: float
    mean_terminal_wait_min: float
    mean_last_return_min: float
    most_trips: int
    most_km: float


def measures(problem: Problem, plan: Plan) -> Measures:
    site, by_duty = problem.site, defaultdict(list)
    groups = {group.name: group for group in site.fleet}
    for trip in plan.trips:
        by_duty[trip.truck, trip.fleet, trip.day].append(trip)
    if not by_duty:
        return Measures(0, 0, 0, 0, 0, 0, 0, 0, 0)
    duties = list(by_duty.values())
    spans = [
        trips[-1].return_at - max(problem.start, workday(site, groups[fleet], day).begins)
        for (_, fleet, day), trips in by_duty.items()
    ]
    away = sum({trip.run_id: trip.return_at - trip.load_at for trip in plan.trips}.values())
    stays = {(trip.run_id, trip.call.terminal): trip.idle_min for trip in plan.trips}
    at_gates = sum(stays.values()) - sum(site.terminals[trip.call.terminal].handling_min for trip in plan.trips)
    return Measures(
        boxes=len(plan.trips),
        trucks=plan.trucks,
        co2_kg=plan.co2_kg,
        working_min=sum(spans),
        mean_yard_wait_min=(sum(spans) - away) / len(duties),
        mean_terminal_wait_min=at_gates / len(duties),
        mean_last_return_min=fmean(spans),
        most_trips=max(len({trip.run_id for trip in trips}) for trips in duties),
        most_km=max(sum(trip.part.km if trip.part else 2 * trip.distance_km for trip in trips) for trips in duties),
    )
