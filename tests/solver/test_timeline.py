"""A truck has one timeline: across midnight, and with fixed runs anywhere on it. A trip to A takes 53 minutes."""

from dataclasses import replace
from datetime import date, datetime, time, timedelta
from random import Random
from zoneinfo import ZoneInfo

import pytest

from adapters.formats.scenario import load_scenario
from solver.budget import Budget
from solver.check import UnlawfulPlan, verify
from solver.lp.seating import open_trips
from solver.model.assemble import assemble
from solver.model.standing import still_lawful
from solver.model.trips import make_trip
from solver.network.aims import Aim
from solver.network.network import Network
from solver.options import Options
from solver.problem import Break, Shift
from solver.search.search import Search
from solver.solve import solve
from tests.support.days import DATA, at, example, forecast, make_problem, make_site, quota
from tests.support.random_days import random_day, released

ENOUGH = Options(iterations=30)
ONE = [{"name": "truck", "count": 1}]


def moved(problem, hours):
    """The whole day, with its shifts and breaks."""

    def later(clock):
        return (datetime.combine(date(2027, 1, 1), clock) + timedelta(hours=hours)).time()

    def group(old):
        shift = old.shift and Shift(later(old.shift.start), later(old.shift.end))
        pause = old.pause and replace(old.pause, earliest=later(old.pause.earliest), latest=later(old.pause.latest))
        return replace(old, shift=shift, pause=pause)

    by = 60 * hours
    return replace(
        problem,
        site=replace(problem.site, fleet=tuple(map(group, problem.site.fleet))),
        start=problem.start + by,
        calls=tuple(replace(call, opens=call.opens + by, cutoff=call.cutoff + by) for call in problem.calls),
        slots=tuple(replace(slot, start=slot.start + by, end=slot.end + by) for slot in problem.slots),
    )


def test_a_night_delivers_as_much_as_the_same_hours_by_day():
    problem = load_scenario(DATA / "night.json").problem()
    night, noon = solve(problem, ENOUGH), solve(moved(problem, -12), ENOUGH)
    assert len(night.trips) == night.bounds.boxes == len(noon.trips) == 23
    assert night.vehicles == night.bounds.vehicles == noon.vehicles == noon.trucks == 3
    assert night.trucks == night.bounds.trucks == 6


@pytest.mark.parametrize("seed", range(40))
def test_moving_a_day_by_any_hours_changes_neither_its_boxes_nor_its_vehicles(seed):
    random = Random(seed)
    problem = released(random_day(random, minutes=420, trip_min=120, boxes=9, trucks=4))
    # A break without a shift is owed by date, so the rules themselves would change with the hour.
    fleet = tuple(group if group.shift else replace(group, pause=None) for group in problem.site.fleet)
    problem = replace(problem, site=replace(problem.site, fleet=fleet, zone=ZoneInfo("Etc/GMT-1")))
    to_midnight = -(problem.start - at("00:00")) // 60 % 24
    hours = to_midnight + 6, to_midnight - random.randint(2, 5), random.randint(-48, 48)
    plans = [solve(moved(problem, by), Options(iterations=30, without=frozenset({"exact"}))) for by in hours]
    assert len({(len(plan.trips), plan.vehicles) for plan in plans}) == 1


def test_fewer_vehicles_come_before_fewer_duties():
    # Three trucks could all load before midnight. One does it alone, if its last trip loads after midnight.
    messages = forecast(3, "23:40", "03-03 01:30"), quota(3, [23]), quota(3, [0, 1], day="03-03")
    plan = solve(make_problem(*messages), ENOUGH)
    assert (plan.boxes_left, plan.vehicles, plan.trucks) == (0, 1, 2)
    assert plan.bounds.trucks == 2


def test_a_large_day_that_is_planned_the_evening_before_stays_on_its_date():
    problem = example("paper-like")
    plan = solve(replace(problem, start=problem.start - 6 * 60), ENOUGH)
    assert (plan.boxes_left, plan.trucks, plan.bounds.trucks, plan.vehicles) == (0, 28, 28, 28)


def test_a_truck_works_on_both_sides_of_midnight_only_where_it_must():
    messages = forecast(4, "20:00", "03-03 04:00"), quota(2, range(20, 24), gate_wait_min=9)
    plan = solve(make_problem(*messages, quota(2, [1], day="03-03")), ENOUGH)
    assert (plan.boxes_left, plan.vehicles, plan.trucks) == (0, 1, 1)


def test_a_timeline_across_midnight_has_the_break_of_each_day():
    # From 11:00 to 11:00 a truck makes 28 trips of 53 minutes. Noon's break of 120 minutes costs it three.
    fleet = [ONE[0] | {"break": {"minutes": 120, "earliest": "12:00", "latest": "12:40"}}]
    messages = forecast(40, "11:00", "03-03 11:00"), quota(9, range(11, 24)), quota(9, range(11), day="03-03")
    plan = solve(make_problem(*messages, site=make_site(fleet)), ENOUGH)
    assert len(plan.trips) == plan.bounds.boxes == 25


def test_a_break_just_after_midnight_costs_no_more_boxes_than_one_at_noon():
    problem = load_scenario(DATA / "night.json").problem()
    fleet = (replace(problem.site.fleet[0], pause=Break(20, time(0, 10), time(1, 30))),)
    problem = replace(problem, site=replace(problem.site, fleet=fleet))
    night, noon = (solve(moved(problem, hours), Options(iterations=3)) for hours in (0, -12))
    assert night.bounds.boxes >= len(night.trips) >= len(noon.trips) == noon.bounds.boxes


def test_a_scarce_fleet_that_works_round_the_clock_loses_no_box_at_midnight():
    # 30 hours take 34 arrivals that are 53 minutes apart.
    messages = forecast(99, "12:00", "03-03 18:00"), quota(9, range(12, 24)), quota(9, range(18), day="03-03")
    plan = solve(make_problem(*messages, site=make_site([{"name": "truck", "count": 2}])), ENOUGH)
    assert len(plan.trips) == plan.bounds.boxes == 2 * 34


def test_the_duties_of_several_days_go_to_as_few_vehicles_as_they_can():
    plan = solve(example("three-days"), Options(iterations=1, without=frozenset({"relaxation", "local search"})))
    # A vehicle is taken from a duty's first loading to its last return, and has one duty a day.
    at_once = max(
        sum(
            other.first_load_at <= duty.first_load_at < other.last_return_at
            or (other.day == duty.day and other.first_load_at <= duty.first_load_at)
            for other in plan.duties
        )
        for duty in plan.duties
    )
    assert plan.vehicles == at_once < plan.trucks


def with_fixed_trip(urgent_cutoff, load="10:00"):
    """The only truck has a trip at `load`, and an urgent box that arrives from 09:30 on would load from 09:07."""
    messages = forecast(1), forecast(1, "09:30", urgent_cutoff, vessel="URGENT"), quota(9)
    problem = make_problem(*messages, site=make_site(ONE), start="09:00")
    [group], call = problem.site.fleet, problem.calls[0]
    slot = next(slot for slot in problem.slots if slot.start == at("10:00"))
    return problem, replace(make_trip(problem.site, group, group.trucks[0], call, slot, at(load)), id="fixed")


@pytest.mark.parametrize("solver", ["colony", "paper"])
@pytest.mark.parametrize(("load", "fits"), [("10:00", True), ("09:59", False)])
def test_an_idle_truck_takes_an_urgent_box_that_fits_before_its_frozen_trip(load, fits, solver):
    problem, trip = with_fixed_trip("09:45", load)
    plan = solve(replace(problem, standing=(trip,), frozen_until=at("10:15")), Options(solver, iterations=3))
    assert trip in plan.trips
    assert [other.load_at for other in plan.trips if other != trip] == [at("09:07")] * (fits and solver == "colony")


def test_a_trip_is_lawful_before_a_fixed_one_only_if_it_is_back_in_time():
    problem, fixed = with_fixed_trip("09:45")
    first, _ = solve(replace(problem, standing=(fixed,), frozen_until=at("10:15")), ENOUGH).trips
    late = replace(first, load_at=first.load_at + 1, arrive_at=first.arrive_at + 1, return_at=first.return_at + 1)
    assert still_lawful(replace(problem, standing=(first,)), [fixed]) == [first]
    assert still_lawful(replace(problem, standing=(late,)), [fixed]) == []
    with pytest.raises(UnlawfulPlan, match="before it is back"):
        verify(problem, assemble(problem, [late, fixed]))


def test_a_truck_that_has_left_ahead_of_its_time_takes_nothing_before():
    problem, started = with_fixed_trip("09:45")
    assert solve(replace(problem, started=(started,)), ENOUGH).trips == (started,)


@pytest.mark.parametrize("seed", range(40))
def test_the_gaps_between_fixed_trips_are_found_again(seed):
    random = Random(seed)
    problem = released(random_day(random, minutes=(400, 900)[seed % 2], trip_min=60, boxes=14, trucks=2))
    whole = solve(problem, Options(iterations=2, without=frozenset({"exact"})))
    fixed = tuple(trip for trip in whole.trips if random.random() < 0.4)
    search = Search(Network(problem, around=fixed), Options(), Budget(None, 10), lambda *_: None)
    search.run(Aim.SHORTFALL if seed % 4 else Aim.WAITING)
    plan = assemble(problem, [*fixed, *open_trips(search.best)])
    verify(problem, plan)
    assert len(plan.trips) >= len(whole.trips)
