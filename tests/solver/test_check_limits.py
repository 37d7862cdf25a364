"""The checker beside trips that have started, and at the edges of its clock. A trip to A takes 53 minutes."""

from dataclasses import replace
from datetime import date, time

import pytest

from solver.check import Claim, Figures, check
from solver.check.hours import Hours, hours_of
from solver.model.trips import make_trip
from solver.problem import Break, FleetGroup, Shift
from tests.support.days import at, forecast, make_problem, make_site, quota

PAUSE = [{"name": "truck", "count": 2, "break": {"minutes": 30, "earliest": "09:00", "latest": "09:10"}}]


def day(places=9, **site):
    return make_problem(forecast(5), quota(places), site=make_site(**site))


def trip(problem, load, truck="t1", **changed):
    slot = next(slot for slot in problem.slots if slot.start <= at(load) + 23 < slot.end)
    made = make_trip(problem.site, problem.site.fleet[0], truck, problem.calls[0], slot, at(load))
    return replace(made, id=f"{truck} {load}", **changed)


def faults(problem, *trips, started=(), left=None, **summary):
    trips = (*started, *trips)
    left = 5 - len(trips) if left is None else left
    figures = Figures(len(trips), left, len({one.truck for one in trips}), sum(one.co2_kg for one in trips))
    claims, problem = [Claim.of(one) for one in trips], replace(problem, started=started)
    return check(problem, claims, {problem.calls[0].key: left}, figures._replace(**summary))


def rules(*arguments, **named):
    return [fault.rule for fault in faults(*arguments, **named)]


@pytest.mark.parametrize(("load", "broken"), [("08:36", []), ("08:37", ["quota"]), ("09:36", ["quota"]), ("09:37", [])])
def test_a_started_trip_takes_a_place_in_the_slot_in_which_it_arrives(load, broken):
    # It arrives at 08:59, 09:00, 09:59 or 10:00, and the other trip has the one place from 09:00.
    problem = day(places=1)
    assert rules(problem, trip(problem, "09:00"), started=(trip(problem, load, "t2"),)) == broken


@pytest.mark.parametrize(("load", "broken"), [("10:29", ["truck"]), ("10:30", [])])
def test_a_truck_is_out_until_the_last_of_its_started_trips_is_back(load, broken):
    problem = day()
    started = trip(problem, "09:00", back_at=at("10:30")), trip(problem, "08:00")
    assert rules(problem, trip(problem, load), started=started) == broken


@pytest.mark.parametrize(
    ("first", "second", "broken"), [("08:17", "09:40", []), ("08:17", "09:39", ["break"]), ("08:18", "09:11", [])]
)
def test_a_break_is_owed_after_a_started_trip_unless_that_left_no_room(first, second, broken):
    # Back at 09:10, the break lasts until 09:40. Back at 09:11, it cannot begin in time.
    problem = day(fleet=PAUSE)
    assert rules(problem, trip(problem, second), started=(trip(problem, first),)) == broken


@pytest.mark.parametrize(
    ("load", "places"), [("09:01", ["2027-03-02 09:01"]), ("09:02", ["2027-03-02 09:02"]), ("09:03", [])]
)
def test_a_started_trip_holds_its_bay_and_the_fault_names_the_first_minute(load, places):
    problem = day(loading_bays=1)
    found = faults(problem, trip(problem, load), started=(trip(problem, "09:00", "t2"),))
    assert [fault.place for fault in found] == places


def test_started_trips_that_share_a_bay_break_nothing():
    problem = day(loading_bays=1)
    assert rules(problem, started=(trip(problem, "09:00"), trip(problem, "09:00", "t2"))) == []


@pytest.mark.parametrize(("left", "broken"), [(2, []), (4, ["boxes"])])
def test_boxes_of_closed_days_are_not_owed_again(left, broken):
    # 5 boxes, less 2 delivered and 1 in a trip.
    problem = day()
    problem = replace(problem, calls=(replace(problem.calls[0], delivered=2),))
    assert rules(problem, trip(problem, "09:00"), left=left) == broken


def test_a_truck_is_in_one_fleet_group():
    problem = day(fleet=[{"name": "a", "count": 1}, {"name": "b", "count": 1}])
    [fault] = faults(problem, trip(problem, "09:00"), trip(problem, "10:00", fleet="b"), trucks=2)
    assert str(fault) == "[fleet] truck t1: it is in 2 fleet groups"


def test_an_unknown_name_is_a_fault_and_no_crash():
    problem = day()
    lawful = trip(problem, "09:00")
    assert rules(problem, replace(lawful, fleet="other")) == ["names"]
    assert rules(problem, replace(lawful, call=lawful.call._replace(vessel="OTHER")), left=5) == ["names"]
    assert rules(replace(problem, site=replace(problem.site, terminals={})), lawful) == ["names"]


def test_a_trip_that_loads_too_soon_is_told_why():
    problem = day()
    early = trip(problem, "09:00")
    [by_start] = faults(replace(problem, start=at("09:01")), early)
    [by_truck] = faults(replace(problem, down_until={"t1": at("09:01")}), early)
    assert by_start.text == "loads at 2027-03-02 09:00, before the start"
    assert by_truck.text == "loads at 2027-03-02 09:00, before its truck is up again"


def test_an_arrival_inside_the_margin_is_told_the_last_minute():
    problem = day(arrival_margin_min=10)
    [fault] = faults(problem, trip(problem, "09:27"))
    assert fault.text.endswith("from 2027-03-02 09:00 until before 2027-03-02 09:50")


@pytest.mark.parametrize(
    ("summary", "broken"), [({"co2_kg": 107.11}, []), ({"co2_kg": 107.13}, ["summary"]), ({"trucks": 2}, ["summary"])]
)
def test_a_summary_may_be_off_by_rounding_only(summary, broken):
    # (20 * (1.2 + 0.8) + 2.5 * 10 / 60) * 2.65 is 107.10, and one trip may be off by 0.015.
    problem = day()
    assert rules(problem, trip(problem, "09:00"), **summary) == broken


@pytest.mark.parametrize(("end", "back_by"), [("06:00", "03-03 06:00"), ("06:01", "06:01")])
def test_a_shift_that_ends_when_it_starts_lasts_a_day_and_its_break_may_begin_at_once(end, back_by):
    group = FleetGroup("truck", ("t1",), Shift(time(6), time.fromisoformat(end)), Break(1, time(6), time(6)))
    hours = hours_of(make_site(), group, at("06:00"))
    assert hours == Hours(date(2027, 3, 2), at(back_by), (range(at("06:00"), at("06:01")),))
