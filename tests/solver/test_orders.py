"""Pins, priorities, ready times, rosters, second shifts and several breaks.

From 08:00 until before 09:47 a truck arrives at A three times, and no more: it loads at 07:37, 08:30 and 09:23.
"""

from collections import Counter
from dataclasses import replace
from datetime import date, time
from random import Random

import pytest

from solver.calendar import today
from solver.check import UnlawfulPlan, verify
from solver.model.assemble import assemble, instruction
from solver.model.standing import still_lawful, with_lawful_pins
from solver.model.trips import make_trip
from solver.options import Options, PaperParameters
from solver.problem import Break, FleetGroup, Shift
from solver.search import horizon
from solver.solve import solve
from tests.support.days import at, forecast, make_problem, make_site, quota
from tests.support.exhaustive import every_plan, kept, left_by_priority, rank
from tests.support.random_days import random_day, released, two_way, with_orders, with_pins

QUICK = Options(iterations=5)
PAPER = Options("paper", iterations=1, paper=PaperParameters(ants=3))
TUESDAY = date(2027, 3, 2)


def day(*forecasts, fleet=None, **more):
    problem = make_problem(*forecasts, quota(99, range(6, 20)), quota(99, range(6, 20), "B"), **more)
    return replace(problem, site=replace(problem.site, fleet=tuple(fleet))) if fleet else problem


def told(problem, *loads):
    """Trips of the first call, each given as its truck and loading time."""
    site, call, groups = problem.site, problem.calls[0], {group.name: group for group in problem.site.fleet}
    trips = []
    for truck, load, *fleet in loads:
        slot = next(slot for slot in problem.slots if slot.terminal == "A" and slot.start <= at(load) + 23 < slot.end)
        trips.append(make_trip(site, groups[fleet[0]] if fleet else site.fleet[0], truck, call, slot, at(load)))
    return assemble(problem, trips)


def places(plan):
    return {trip.id: (trip.truck, trip.load_at) for trip in plan.trips}


def pinned_onto_the_other_truck():
    problem = day(forecast(6, cutoff="09:47"), fleet=[FleetGroup("g", ("a", "b"))])
    old = told(problem, *((truck, load) for truck in "ab" for load in ("07:37", "08:30", "09:23")))
    [pin] = [trip for trip in old.trips if (trip.truck, trip.load_at) == ("b", at("08:30"))]
    standing = tuple(replace(trip, truck="a") if trip is pin else trip for trip in old.trips)
    return replace(problem, standing=standing, pinned=frozenset({pin.id}), next_trip_no=7), old


def test_the_trip_that_a_pin_displaces_takes_the_freed_truck():
    problem, old = pinned_onto_the_other_truck()
    moved = dict(places(solve(problem, QUICK)).items() - places(old).items())
    assert moved == {"trip-0004": ("a", at("08:30")), "trip-0003": ("b", at("08:30"))}


def test_the_checker_faults_a_plan_that_changes_a_lawful_pin_and_no_other():
    problem, old = pinned_onto_the_other_truck()
    with pytest.raises(UnlawfulPlan, match=r"\[pin\] trip trip-0004: it is pinned to truck a at 2027-03-02 08:30"):
        verify(problem, old)
    impossible = replace(problem, down_until={"a": at("09:00")})
    plan = solve(impossible, QUICK)
    assert ("a", at("08:30")) not in places(plan).values()
    verify(impossible, plan)


def test_a_pin_stays_although_it_costs_a_box_and_earlier_trips_fit_before_it():
    problem = day(forecast(3, cutoff="09:47"), fleet=[FleetGroup("g", ("a",))])
    problem = replace(problem, standing=told(problem, ("a", "09:00")).trips, next_trip_no=2)
    assert len(solve(problem, QUICK).trips) == 3
    first, second = solve(replace(problem, pinned=frozenset({"trip-0001"})), QUICK).trips
    assert (second.id, second.load_at) == ("trip-0001", at("09:00"))
    assert first.return_at <= at("09:00")


def test_one_urgent_box_goes_before_two_others_and_the_bound_on_boxes_knows_of_those():
    # The truck is back from B at 08:40 at the earliest, too late for A. Without B it reaches A twice.
    calls = forecast(2, cutoff="08:54"), forecast(1, cutoff="08:30", terminal="B", priority=1)
    plan = solve(day(*calls, fleet=[FleetGroup("g", ("a",))]), QUICK)
    assert ([trip.call.terminal for trip in plan.trips], plan.bounds.boxes) == (["B"], 2)


def test_a_replan_gives_a_standing_trips_place_to_a_box_of_higher_priority():
    calls = forecast(1), forecast(1, vessel="BERTA", priority=2)
    problem = make_problem(*calls, quota(1, [9]))
    problem = replace(problem, standing=told(problem, ("truck-1", "09:00")).trips, next_trip_no=2)
    assert [trip.call.vessel for trip in solve(problem, QUICK).trips] == ["BERTA"]


def test_a_long_problem_leaves_no_box_of_a_priority_for_the_sake_of_earlier_cutoffs(monkeypatch):
    monkeypatch.setattr(horizon, "LONG_MINUTES", 0)
    calls = forecast(8, cutoff="03-03 16:00"), forecast(7, cutoff="03-04 16:00", vessel="BERTA", priority=1)
    problem = make_problem(*calls, *(quota(1, range(9, 13), day=f"03-0{number}") for number in (2, 3, 4)))
    assert horizon.is_long(problem)
    assert Counter(trip.call.vessel for trip in solve(problem, QUICK).trips) == {"BERTA": 7, "ANNA": 5}


def test_a_long_problem_with_too_few_trucks_gives_them_to_the_boxes_of_a_priority(monkeypatch):
    # The truck reaches A twice a day. Dealt by cut-off, all of BERTA's boxes would come too late for it.
    monkeypatch.setattr(horizon, "LONG_MINUTES", 0)
    calls = forecast(16, cutoff="03-03 16:00"), forecast(6, cutoff="03-04 16:00", vessel="BERTA", priority=1)
    quotas = (quota(8, [9], day=f"03-0{number}") for number in (2, 3, 4))
    problem = make_problem(*calls, *quotas, site=make_site([{"name": "truck", "count": 1}]))
    assert Counter(trip.call.vessel for trip in solve(problem, replace(QUICK, iterations=1)).trips) == {"BERTA": 6}


def turned_away(boxes, cutoff, back_at, containers=()):
    """Truck a took the first box at 07:37, and brings it back."""
    problem = day(forecast(boxes, cutoff=cutoff), fleet=[FleetGroup("g", ("a", "b", "c"))], start="08:05")
    problem = replace(problem, calls=(replace(problem.calls[0], containers=containers),))
    [missed] = told(problem, ("a", "07:37")).trips
    return replace(problem, started=(replace(missed, missed=True, back_at=at(back_at)),), next_trip_no=2)


def test_a_box_that_was_turned_away_loads_again_only_once_it_is_back_and_the_others_need_not_wait():
    plan = solve(turned_away(2, "09:00", "08:36", ("FIRST", "SECOND")), QUICK)
    assert [(trip.container, trip.load_at >= at("08:36")) for trip in plan.trips if trip.container == "FIRST"] == [
        ("FIRST", False),
        ("FIRST", True),
    ]
    plan = solve(turned_away(2, "09:00", "08:37"), QUICK)
    assert (len(plan.trips), [(row.boxes, row.detail) for row in plan.undelivered]) == (2, [(1, "not_ready")])


@pytest.mark.parametrize(("back_at", "stays"), [("08:30", True), ("08:31", False)])
def test_the_standing_trip_of_such_a_box_moves_if_it_comes_back_later(back_at, stays):
    problem = turned_away(1, "16:00", back_at)
    problem = replace(problem, standing=told(problem, ("b", "08:30")).trips[1:], next_trip_no=3)
    again = solve(problem, QUICK).trips[1]
    assert again.load_at >= at(back_at)
    assert (again == problem.standing[0]) == stays


@pytest.mark.parametrize(("ready", "places", "reason"), [("15:37", range(8, 16), "window"), ("12:00", [9], "quota")])
def test_a_box_that_is_ready_too_late_says_so(ready, places, reason):
    problem = make_problem(forecast(1), quota(1, places))
    [row] = solve(replace(problem, calls=(replace(problem.calls[0], ready_at=at(ready)),)), QUICK).undelivered
    assert (row.reason, row.detail) == (reason, "not_ready")


@pytest.mark.parametrize("solver", ["colony", "paper", "traditional"])
def test_no_solver_loads_a_box_before_it_is_ready(solver):
    problem = day(forecast(2))
    problem = replace(problem, calls=(replace(problem.calls[0], ready_at=at("15:36")),))
    assert [trip.load_at for trip in solve(problem, replace(PAPER, solver=solver)).trips] == [at("15:36")] * 2


def test_nor_where_an_earlier_loading_would_arrive_in_the_same_minute():
    # From 10:00 the roads are so much quicker that trucks which leave before then arrive in bunches.
    problem = day(forecast(1))
    site = replace(problem.site, traffic=(2.0,) * 10 + (0.5,) * 14)
    for ready_at in range(at("09:45"), at("09:49")):
        late = replace(problem, site=site, calls=(replace(problem.calls[0], ready_at=ready_at),))
        assert solve(late, QUICK).trips[0].load_at >= ready_at


TWO_BREAKS = FleetGroup(
    "g", ("a",), pause=Break(20, time(9), time(9, 30)), later_pauses=(Break(20, time(9), time(9, 40)),)
)


@pytest.mark.parametrize(
    ("group", "ready", "loads", "fault"),
    [
        (FleetGroup("g", ("a",)), "08:01", ["08:00"], r"\[ready\] .* ready only at 2027-03-02 08:01"),
        (FleetGroup("g", ("a",), days=(0, 2)), None, ["08:00"], "a: it does not work in fleet group g on 2027-03-02"),
        (FleetGroup("g", ("a",), rosters={TUESDAY: ("hired",)}), None, ["08:00"], "a: it does not work"),
        (FleetGroup("g", ("b",), rosters={TUESDAY: ()}), None, ["08:00"], "1 trucks are used on 2027-03-02"),
        (TWO_BREAKS, None, ["08:00", "09:39"], "no 20 free minutes that begin between 09:00 and 09:40"),
    ],
)
def test_the_checker_and_the_keeper_refuse_the_same(group, ready, loads, fault):
    problem = day(forecast(len(loads)), fleet=[group])
    problem = replace(problem, calls=(replace(problem.calls[0], ready_at=ready and at(ready)),))
    plan = told(problem, *(("a", load) for load in loads))
    with pytest.raises(UnlawfulPlan, match=fault):
        verify(problem, plan)
    assert len(still_lawful(replace(problem, standing=plan.trips))) == len(loads) - 1


def test_a_truck_on_two_shifts_is_one_vehicle_and_a_late_return_delays_its_second():
    fleet = [
        FleetGroup(name, ("a",), Shift(time(*begins), time(*ends)))
        for name, begins, ends in (("early", (7,), (8, 30)), ("late", (8, 30), (12,)))
    ]
    problem = day(forecast(3, cutoff="09:47"), fleet=fleet)
    plan = solve(problem, QUICK)
    assert (len(plan.trips), plan.trucks, plan.bounds.trucks, plan.vehicles) == (3, 2, 2, 1)
    late = replace(plan.trips[0], back_at=at("08:50"))
    plan = solve(replace(problem, started=(late,), standing=plan.trips[1:], next_trip_no=4), QUICK)
    assert [(trip.fleet, trip.load_at >= at("08:50")) for trip in plan.trips] == [("early", False), ("late", True)]


def test_a_hired_truck_works_on_a_day_when_its_group_would_not():
    group = FleetGroup("g", ("a",), days=(0,), rosters={TUESDAY: ("hired",)})
    assert {trip.truck for trip in solve(day(forecast(3), fleet=[group]), QUICK).trips} == {"hired"}


@pytest.mark.parametrize("seed", range(50))
def test_a_tiny_day_with_orders_and_its_replan_with_pins_come_out_as_by_exhaustive_search(seed):
    random = Random(seed)
    problem = random_day(random, minutes=22, trip_min=9, boxes=2, trucks=1 + seed % 2, calls=2)
    problem = released(with_orders(random, problem if seed % 3 else two_way(random, problem)))
    plans, plan = list(every_plan(problem)), solve(problem, Options(iterations=50))

    def aims(plan):
        return left_by_priority(problem, plan), *rank(problem, plan)

    assert aims(plan) == min(map(aims, plans))
    assert plan.bounds.boxes >= max(len(other.trips) for other in plans)
    assert plan.bounds.trucks <= min(other.trucks for other in plans if aims(other)[0] == aims(plan)[0])
    again = with_lawful_pins(with_pins(random, problem, plan, reach_min=6))
    pins = {instruction(trip) for trip in again.standing if trip.id in again.pinned}
    staffed = {trip.duty for trip in still_lawful(again) if trip.day <= today(problem.site, problem.start)}

    def calm_aims(plan):
        return left_by_priority(problem, plan), len({duty.key for duty in plan.duties} - staffed), -kept(again, plan)

    if pins and seed % 3:
        with_the_pins = (other for other in plans if pins <= set(map(instruction, other.trips)))
        assert calm_aims(solve(again, Options(iterations=50))) == min(map(calm_aims, with_the_pins))


@pytest.mark.parametrize("seed", range(18))
def test_any_solver_keeps_the_rules_and_the_pins_of_a_random_day(seed):
    random = Random(seed)
    problem = random_day(random, minutes=(300, 600, 2000)[seed % 3], trip_min=90, boxes=10, trucks=3)
    problem = released(with_orders(random, two_way(random, problem) if seed % 2 else problem))
    plan, other = solve(problem, Options(iterations=1)), solve(problem, PAPER)
    assert left_by_priority(problem, plan) <= left_by_priority(problem, other)
    assert len(other.trips) <= plan.bounds.boxes
    again = with_pins(random, problem, plan, reach_min=30)
    pins = {trip.id: (trip.truck, trip.load_at) for trip in again.standing if trip.id in with_lawful_pins(again).pinned}
    for options in (Options(iterations=1), PAPER):
        assert pins.items() <= places(solve(again, options)).items()
