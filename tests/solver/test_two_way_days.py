"""Seeded two-way days. `solve` itself raises if the checker finds a fault."""

from dataclasses import replace
from random import Random

import pytest

from bench.common import REFERENCE
from solver.model.runs import runs_of
from solver.network import seats
from solver.options import Options
from solver.solve import solve
from tests.support.days import example
from tests.support.exhaustive import every_plan, rank
from tests.support.random_days import random_day, released, two_way


def two_way_day(seed, **size):
    random = Random(seed)
    return released(two_way(random, random_day(random, **size)))


def test_tiny_days_come_out_as_by_exhaustive_search_and_shared_seats_keep_the_bounds_true(monkeypatch):
    shared = 0
    for seed in range(40, 150):
        problem = two_way_day(seed, minutes=22, trip_min=9, boxes=2, trucks=1, calls=3)
        if not 2 <= sum(call.boxes for call in problem.calls) <= 4:
            continue
        ranks, plan = {rank(problem, plan) for plan in every_plan(problem)}, solve(problem, Options(iterations=50))
        assert rank(problem, plan) == min(ranks), seed
        shared += any(trip.run for trip in plan.trips)
        with monkeypatch.context() as patch:
            patch.setattr(seats, "FEW_BOXES", 0)
            plan = solve(problem, Options(iterations=20, co2_gap=0, without=frozenset({"exact"})))
        own = rank(problem, plan)
        as_many = [other for other in ranks if other.boxes_left <= own.boxes_left]
        as_few = [other for other in as_many if other.timelines <= own.timelines and other.duties <= own.duties]
        assert plan.bounds.boxes >= len(plan.trips) + own.boxes_left - min(ranks).boxes_left, seed
        assert plan.bounds.trucks <= min(other.duties for other in as_many), seed
        assert (plan.bounds.co2_kg or 0) <= min(other.co2_kg for other in as_few) + 1e-3, seed
    assert shared >= 5


@pytest.mark.parametrize("seed", range(11))
def test_bounds_with_shared_seats_hold_for_the_plan_that_names_each_box(seed, monkeypatch):
    problem = two_way_day(seed, minutes=(300, 600, 2000)[seed % 3], trip_min=90, boxes=9, trucks=4, calls=6)
    plans = []
    for name, value in (("MOST_SETS", 150), ("MOST_SETS", 2), ("FEW_BOXES", 1000)):
        monkeypatch.setattr(seats, name, value)
        plans.append(solve(problem, Options(seed=seed, iterations=2)))
    for plan in plans:
        for other in plans:
            assert len(other.trips) <= plan.bounds.boxes
            if len(other.trips) >= len(plan.trips):
                assert plan.bounds.trucks <= other.trucks
                worse = other.trucks > plan.trucks or other.vehicles > plan.vehicles
                assert worse or (plan.bounds.co2_kg or 0) <= other.co2_kg + 1e-3


@pytest.mark.parametrize("seed", range(24))
def test_a_replan_keeps_what_has_started_and_changes_nothing_without_cause(seed):
    problem = two_way_day(seed, minutes=600, trip_min=90, boxes=12, trucks=5, calls=6)
    old, now = solve(problem, Options(iterations=1)), problem.start + 200
    started, standing = ([trip for trip in old.trips if (trip.load_at < now) == begun] for begun in (True, False))
    problem = replace(problem, start=now, frozen_until=now + 15, next_trip_no=old.next_trip_no)
    problem = replace(problem, started=tuple(started), standing=tuple(standing))
    same = solve(problem, Options(iterations=1))
    assert same.trips == old.trips or len(same.trips) > len(old.trips)
    halved = [replace(slot, quota=slot.quota // 2) for slot in problem.slots]
    assert set(started) <= set(solve(replace(problem, slots=tuple(halved)), Options(iterations=2)).trips)


def test_one_dive_comes_within_a_truck_and_two_per_cent_of_the_reference_bounds():
    plan = solve(example("two-way"), Options(iterations=1))
    assert not plan.boxes_left
    assert plan.trucks <= plan.bounds.trucks + 1 == REFERENCE["two-way"]["trucks_at_least"] + 1
    assert plan.bounds.co2_kg <= plan.co2_kg <= 1.02 * REFERENCE["two-way"]["co2_kg_at_least_with_one_more"]
    assert len(runs_of(plan.trips)) < 0.55 * len(plan.trips)


def test_the_last_truck_stays_where_shedding_it_would_cost_too_much_co2():
    problem = example("two-way-shifts")
    kept, shed = solve(problem, Options(iterations=2)), solve(problem, Options(iterations=3, last_truck_co2_share=None))
    assert kept.trucks - 1 == shed.trucks == kept.bounds.trucks
    assert shed.bounds.co2_kg > kept.co2_kg
