"""The best plan of a tiny problem by trying every one. Only the checker says what is lawful."""

from collections import Counter
from dataclasses import replace
from itertools import combinations_with_replacement, product
from typing import NamedTuple

from solver.calendar import duty_day
from solver.check import Claim, Figures, check
from solver.model.assemble import duties, instruction
from solver.model.runs import as_one_run, trips_of, visits_at
from solver.model.slots import SlotIndex
from solver.plan import Plan


class Rank(NamedTuple):
    """The aims of a plan from scratch, in order."""

    boxes_left: int
    timelines: int
    duties: int
    co2_kg: float
    waiting_min: int


def rank(problem, plan):
    """Without a shift, a truck's work on one tiny day is one timeline, on whichever dates it falls."""
    shifts = {group.name: group.shift for group in problem.site.fleet}
    timelines = {(duty.truck, duty.fleet, shifts[duty.fleet] and duty.day) for duty in plan.duties}
    left = sum(call.boxes for call in problem.calls) - len(plan.trips)
    return Rank(left, len(timelines), plan.trucks, round(plan.co2_kg, 3), plan.waiting_min)


def left_by_priority(problem, plan):
    """The highest first."""
    left = Counter({call.key: call.boxes for call in problem.calls}) - Counter(trip.call for trip in plan.trips)
    return tuple(sum(left[call.key] for call in problem.calls if call.priority == own) for own in (3, 2, 1, 0))


def _is_lawful(problem, trips):
    faults = check(problem, [Claim.of(trip) for trip in trips], {}, Figures(0, 0, 0, 0))
    return all(fault.rule in ("boxes", "summary", "pin") for fault in faults)


def _every_run(problem):
    """Up to two exports and two imports, at any minute and on any truck. The checker rules out what is no run."""
    site, slots = problem.site, SlotIndex(problem.slots)
    ways = [
        [replace(call, ready_at=None) for call in problem.calls if call.key.direction == way]
        for way in ("export", "import")
    ]
    loads = [[own for size in range(3) for own in combinations_with_replacement(way, size)] for way in ways]
    end = max((call.cutoff for call in problem.calls), default=0)
    for minute, drops, fetches in product(range(problem.start, end), *loads):
        calls = drops + fetches
        if all(calls.count(call) <= call.boxes for call in calls) and (visits := visits_at(site, slots, calls, minute)):
            for group in site.fleet:
                trucks = group.trucks_on(duty_day(site, group, minute))
                yield from (trips_of(site, group, truck, visits, minute) for truck in trucks)


def every_plan(problem):
    site, boxes = problem.site, Counter({call.key: call.boxes for call in problem.calls})
    options = [
        as_one_run([replace(trip, id=f"{number}.{box}") for box, trip in enumerate(run)])
        for number, run in enumerate(_every_run(problem))
    ]

    def grow(trips, candidates):
        yield Plan(tuple(trips), (), duties(site, trips), 0)
        left, back = boxes - Counter(trip.call for trip in trips), {trip.truck: trip.return_at for trip in trips}
        fitting = [
            run
            for run in candidates
            if run[0].load_at >= back.get(run[0].truck, 0) and Counter(trip.call for trip in run) <= left
        ]
        lawful = [run for run in fitting if _is_lawful(problem, trips + run)]
        for index, run in enumerate(lawful):
            yield from grow(trips + run, lawful[index + 1 :])

    return grow([], options)


def kept(problem, plan):
    return len({instruction(trip) for trip in problem.standing} & {instruction(trip) for trip in plan.trips})
