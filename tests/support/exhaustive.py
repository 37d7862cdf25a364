"""The best plan of a tiny problem by trying every one. Only the checker says what is lawful."""

from collections import Counter
from dataclasses import replace
from typing import NamedTuple

from solver.check import Claim, Figures, check
from solver.model.assemble import duties, instruction
from solver.model.trips import loading_minutes, make_trip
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
    timelines = {(duty.truck, shifts[duty.fleet] and duty.day) for duty in plan.duties}
    left = sum(call.boxes for call in problem.calls) - len(plan.trips)
    return Rank(left, len(timelines), plan.trucks, round(plan.co2_kg, 3), plan.waiting_min)


def _is_lawful(problem, trips):
    faults = check(problem, [Claim.of(trip) for trip in trips], {}, Figures(0, 0, 0, 0))
    return all(fault.rule in ("boxes", "summary") for fault in faults)


def every_plan(problem):
    site, boxes = problem.site, {call.key: call.boxes for call in problem.calls}
    options = [
        make_trip(site, group, truck, call, slot, minute)
        for call in problem.calls
        for slot in problem.slots
        for minute in (loading_minutes(site, call, slot) if slot.terminal == call.key.terminal and call.boxes else ())
        for group in site.fleet
        for truck in group.trucks
    ]
    options = [replace(trip, id=str(number)) for number, trip in enumerate(sorted(options, key=lambda t: t.load_at))]

    def grow(trips, candidates):
        yield Plan(tuple(trips), (), duties(site, trips), 0)
        sent, back = Counter(trip.call for trip in trips), {trip.truck: trip.return_at for trip in trips}
        fitting = [
            one for one in candidates if sent[one.call] < boxes[one.call] and one.load_at >= back.get(one.truck, 0)
        ]
        lawful = [one for one in fitting if _is_lawful(problem, [*trips, one])]
        for index, trip in enumerate(lawful):
            yield from grow([*trips, trip], lawful[index + 1 :])

    return grow([], options)


def kept(problem, plan):
    return len({instruction(trip) for trip in problem.standing} & {instruction(trip) for trip in plan.trips})
