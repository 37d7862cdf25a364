"""Problems that are planned day by day. The limit on their size is lowered, so that they can be small."""

from collections import Counter
from dataclasses import replace
from random import Random

import pytest

from solver.explain import explain
from solver.model.usage import Usage
from solver.options import Options
from solver.search import horizon
from solver.search.bound import trucks_bound
from solver.search.dealing import deal
from solver.solve import solve
from tests.support.days import at, forecast, make_problem, make_site, quota
from tests.support.random_days import random_day, released

QUICK = Options(iterations=2, without=frozenset({"exact"}))


@pytest.fixture(autouse=True)
def _every_problem_of_three_days_is_long(monkeypatch):
    monkeypatch.setattr(horizon, "LONG_MINUTES", 0)


def week(*forecasts, trucks=6):
    quotas = [quota(4, day=f"03-0{day}") for day in range(2, 7)]
    return make_problem(*forecasts, *quotas, site=make_site([{"name": "truck", "count": trucks}]))


def test_boxes_are_dealt_by_cut_off_and_spread_over_the_days():
    problem = week(forecast(40, cutoff="03-06 16:00"), forecast(10, vessel="SOON"))
    dealt = deal(problem, Usage(problem, []), level=True)
    assert [boxes.total() for _, boxes in sorted(dealt.items())] == [10] * 5
    assert [key.vessel for key in dealt[min(dealt)]] == ["SOON"]
    at_once = deal(problem, Usage(problem, []), level=False)
    assert [boxes.total() for _, boxes in sorted(at_once.items())] == [32, 18]


def test_every_box_is_planned_and_only_that_is_claimed_as_proven():
    problem = week(forecast(70, cutoff="03-06 16:00"), forecast(14, vessel="SOON"))
    plan = solve(problem, QUICK)
    assert (len(plan.trips), plan.bounds.boxes, plan.bounds.trucks, plan.bounds.co2_kg) == (84, 84, None, None)
    assert Counter(duty.day.day for duty in plan.duties)[2] == 2  # A truck makes up to ten trips in eight hours.
    assert trucks_bound(problem, plan, 1) == 0
    assert explain(problem, plan, 1).advice == ()


def test_boxes_are_not_put_off_to_days_that_lack_the_trucks():
    # One truck makes ten trips a day. The last day's quota is so large that spreading by places would overload it.
    problem = week(forecast(45, cutoff="03-06 16:00"), trucks=1)
    slots = tuple(replace(slot, quota=99) if slot.start > at("03-06 00:00") else slot for slot in problem.slots)
    assert solve(replace(problem, slots=slots), QUICK).boxes_left == 0


def test_a_new_call_moves_no_standing_instruction():
    problem = week(forecast(40, cutoff="03-06 16:00"))
    old = solve(problem, QUICK)
    more = week(forecast(3, "03-05 08:00", "03-05 16:00", vessel="NEW")).calls
    new = solve(replace(problem, calls=problem.calls + more, standing=old.trips, next_trip_no=old.next_trip_no), QUICK)
    assert set(old.trips) < set(new.trips)
    assert new.boxes_left == 0


@pytest.mark.parametrize("seed", range(12))
def test_random_days_are_lawful_and_so_is_their_replan(seed):
    problem = released(random_day(Random(seed), minutes=4000, trip_min=400, boxes=14, trucks=2, calls=5))
    old = solve(problem, Options(iterations=1, without=frozenset({"exact", "relaxation"})))
    now = problem.start + 900
    started = tuple(trip for trip in old.trips if trip.load_at < now)
    later = replace(problem, start=now, frozen_until=now + 200, started=started, next_trip_no=old.next_trip_no)
    new = solve(replace(later, standing=old.trips[len(started) :]), QUICK)
    assert len(new.trips) >= len(old.trips)
