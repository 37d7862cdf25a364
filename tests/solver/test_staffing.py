"""Trucks that are on duty anyway, and the buffer after each trip. A trip to A takes 53 minutes."""

from dataclasses import replace
from datetime import date
from itertools import pairwise

from solver.options import Options
from solver.search.bound import trucks_bound
from solver.solve import solve
from tests.support.days import at, forecast, make_problem, make_site, quota

ENOUGH = Options(iterations=30)
ONE = [{"name": "truck", "count": 1}]


def test_trucks_on_duty_are_used_before_another_is_called_in():
    problem = make_problem(forecast(4, "08:00", "09:00"), quota(9))
    crew = problem.site.fleet[0].trucks[-3:]
    plan = solve(
        replace(problem, on_duty=frozenset((truck, date(2027, 3, 2), problem.site.fleet[0].name) for truck in crew)),
        ENOUGH,
    )
    assert plan.boxes_left == 0
    assert {trip.truck for trip in plan.trips} <= set(crew)
    assert plan.bounds.trucks == 2


def test_the_buffer_is_left_free_under_roster_only():
    # Four hours take five arrivals 53 minutes apart, but only four that are 63 apart.
    messages = forecast(9, "08:00", "12:00"), quota(9)
    plan = solve(make_problem(*messages, site=make_site(ONE, buffer_min=10)), ENOUGH)
    assert len(plan.trips) == 4
    assert all(later.load_at - earlier.return_at == 10 for earlier, later in pairwise(plan.trips))
    assert len(solve(make_problem(*messages, site=make_site(ONE, buffer_min=10, dispatch="queue")), ENOUGH).trips) == 5


def test_the_last_buffer_may_outlast_the_shift():
    fleet = [ONE[0] | {"shift": {"start": "08:00", "end": "08:53"}}]
    assert solve(make_problem(forecast(1), quota(9), site=make_site(fleet, buffer_min=10)), ENOUGH).boxes_left == 0


def test_a_late_return_within_the_buffer_changes_no_instruction():
    problem = make_problem(forecast(4, "08:00", "12:00"), quota(9), site=make_site(buffer_min=10))
    first, *rest = solve(problem, ENOUGH).trips
    late = replace(first, back_at=first.return_at + 10)
    more = make_problem(forecast(1, "14:00", "15:00", vessel="BETA")).calls
    after = replace(problem, calls=problem.calls + more, start=first.load_at + 1, next_trip_no=9)
    plan = solve(replace(after, started=(late,), standing=tuple(rest)), ENOUGH)
    assert plan.trips[:4] == (late, *rest)
    assert plan.trips[4].arrive_at >= at("14:00")


def test_the_bound_is_true_of_a_plan_made_before_the_buffer_was_set():
    problem = make_problem(forecast(5, "08:00", "12:00"), quota(9))
    plan, buffered = solve(problem, ENOUGH), replace(problem, site=make_site(buffer_min=10))
    assert trucks_bound(buffered, plan, 60) == plan.trucks == 1
    assert trucks_bound(buffered, solve(buffered, ENOUGH), 60) == 2
