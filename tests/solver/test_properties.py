"""Seeded random days. `solve` itself raises if the checker finds a fault."""

from dataclasses import replace
from functools import cache
from random import Random

import pytest

from solver.calendar import today
from solver.options import Options, PaperParameters
from solver.solve import solve
from tests.support.exhaustive import every_plan, kept, rank
from tests.support.random_days import random_day, released


def tiny_day(seed):
    return released(random_day(Random(seed), minutes=22, trip_min=9, boxes=2, trucks=1 + seed % 2, calls=2))


@pytest.mark.parametrize("seed", range(60))
def test_no_bound_exceeds_a_lawful_plan(seed):
    problem = released(random_day(Random(seed), minutes=(300, 600, 2000)[seed % 3], trip_min=90, boxes=12, trucks=4))
    plan = solve(problem, Options(seed=seed, iterations=3))
    other = solve(problem, Options("paper", seed, iterations=2, paper=PaperParameters(ants=4)))
    assert len(plan.trips) + plan.boxes_left == sum(call.boxes for call in problem.calls)
    for lawful in (plan, other):
        assert len(lawful.trips) <= plan.bounds.boxes
        if len(lawful.trips) >= len(plan.trips):
            assert plan.bounds.trucks <= lawful.trucks
            worse = lawful.trucks > plan.trucks or lawful.vehicles > plan.vehicles
            assert worse or plan.bounds.co2_kg <= lawful.co2_kg + 1e-3


@pytest.mark.parametrize("seed", range(60))
def test_a_tiny_day_comes_out_as_by_exhaustive_search(seed):
    problem = tiny_day(seed)
    best = min(rank(problem, plan) for plan in every_plan(problem))
    assert rank(problem, solve(problem, Options(iterations=50))) == best


@pytest.mark.parametrize("without", [frozenset(), frozenset({"exact"})], ids=["by HiGHS", "Lagrangian"])
def test_the_bounds_of_tiny_days_never_pass_their_optima_and_mostly_meet_them(without):
    met = []
    for seed in range(200, 260):
        problem = tiny_day(seed)
        plan = solve(problem, Options(iterations=50, co2_gap=0, without=without))
        others, own = ranks(seed), rank(problem, plan)
        as_many = [other for other in others if other.boxes_left <= own.boxes_left]
        co2_kg = min(
            other.co2_kg for other in as_many if other.timelines <= own.timelines and other.duties <= own.duties
        )
        assert plan.bounds.boxes >= len(plan.trips) + own.boxes_left - min(others).boxes_left
        assert plan.bounds.trucks <= min(other.duties for other in as_many)
        assert plan.bounds.co2_kg <= co2_kg + 1e-3
        met += [plan.bounds.co2_kg >= co2_kg - 1e-3] * bool(co2_kg)
    assert sum(met) >= 0.9 * len(met) > 20


@cache
def ranks(seed):
    problem = tiny_day(seed)
    return {rank(problem, plan) for plan in every_plan(problem)}


@pytest.mark.parametrize("seed", range(100, 130))
def test_a_tiny_replan_changes_as_little_as_exhaustive_search(seed):
    before = tiny_day(seed)
    old = solve(before, Options(iterations=50))
    taken = {(trip.call.terminal, trip.slot_start) for trip in old.trips[:1]}
    slots = tuple(replace(slot, quota=0) if (slot.terminal, slot.start) in taken else slot for slot in before.slots)
    problem = replace(before, slots=slots, standing=old.trips, next_trip_no=old.next_trip_no)
    staffed = {(trip.truck, trip.day) for trip in old.trips if trip.day <= today(problem.site, problem.start)}

    def aims(plan):
        return -len(plan.trips), len({(duty.truck, duty.day) for duty in plan.duties} - staffed), -kept(problem, plan)

    assert aims(solve(problem, Options(iterations=50))) == min(map(aims, every_plan(problem)))
