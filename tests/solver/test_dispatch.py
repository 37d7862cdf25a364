"""The rule, the look ahead and the prospect. A trip to A arrives after 23 min and is back after 53; to B, 33 and 73."""

from collections import Counter
from dataclasses import replace
from datetime import date

import pytest

from solver.calendar import workday
from solver.dispatch.lookahead import look_ahead, prospect
from solver.dispatch.rule import dispatch
from solver.dispatch.situation import Booking, Decisions, Situation, TruckShift
from solver.dispatch.times import Observation, Times
from solver.model.slots import SlotIndex
from solver.model.trips import loading_minutes
from solver.problem import NEVER
from tests.support.days import ZONE, at, forecast, make_problem, make_site, quota

DAY = date(2027, 3, 2)
WITH_BREAK = [{"name": "truck", "count": 6, "break": {"minutes": 30, "earliest": "10:00", "latest": "12:00"}}]


def situation(now, booked, *messages, crew=1, site=None, **first_driver):
    """`booked` has a vessel and a slot's start for each box; the boxes are numbered from 0."""
    problem = make_problem(*(messages or (forecast(9), quota(4))), site=site)
    calls, slots = {call.key.vessel: call for call in problem.calls}, SlotIndex(problem.slots)
    bookings = [
        Booking(str(number), calls[vessel].key, start and slots.at(calls[vessel].key.terminal, at(start)))
        for number, (vessel, start) in enumerate(booked)
    ]
    taken = Counter(booking.slot for booking in bookings)
    hours = [(truck, workday(problem.site, group, DAY)) for group in problem.site.fleet for truck in group.trucks]
    drivers = [TruckShift(*one, number < crew, 0) for number, one in enumerate(hours)]
    drivers[0] = drivers[0]._replace(**first_driver)
    places = {slot: slot.quota - taken[slot] for slot in problem.slots if slot.end > at(now)}
    calls = {call.key: call for call in problem.calls}
    return Situation(problem.site, at(now), calls, places, bookings, drivers, [], Times(ZONE))


def sent(given):
    return [(one.booking, one.truck) for one in dispatch(given).departures]


def starts(decisions):
    return {box: slot and slot.start for box, slot in decisions.rebookings.items()}


@pytest.mark.parametrize(("now", "goes"), [("08:35", False), ("08:36", True), ("09:32", True), ("09:33", False)])
def test_a_box_loads_a_minute_from_now_if_it_is_then_very_likely_to_arrive_in_its_slot(now, goes):
    departures = dispatch(situation(now, [("ANNA", "09:00")], site=make_site(arrival_margin_min=10))).departures
    assert [one.load_at for one in departures] == [at(now) + 1] * goes


@pytest.mark.parametrize(
    "driver", [{"out": True}, {"in_crew": False}, {"free_from": at("09:02")}, {"free_from": NEVER}], ids=str
)
def test_only_a_free_truck_of_the_crew_is_sent(driver):
    assert sent(situation("09:00", [("ANNA", "09:00")], **driver)) == []


TWO = forecast(4), forecast(4, terminal="B", vessel="BEA"), quota(4), quota(4, terminal="B")


def test_the_box_that_must_load_soonest_goes_first():
    assert sent(situation("09:00", [("ANNA", "09:00"), ("BEA", "09:00")], *TWO)) == [("1", "truck-01")]


def test_a_box_with_no_later_place_goes_before_one_that_has_one():
    last_chance = forecast(4, cutoff="10:00"), *TWO[1:]
    assert sent(situation("09:00", [("ANNA", "09:00"), ("BEA", "09:00")], *last_chance)) == [("0", "truck-01")]


def test_no_more_trucks_load_than_there_are_bays():
    given = situation("09:00", [("ANNA", "09:00")] * 4, crew=4, site=make_site(loading_bays=2))
    assert [len(sent(replace(given, loadings=[at(one)]))) for one in ("08:58", "08:59", "09:03")] == [2, 1, 1]


def shifts(*ends):
    return make_site([{"name": f"to{end[:2]}", "count": 1, "shift": {"start": "06:00", "end": end}} for end in ends])


@pytest.mark.parametrize(("ends", "truck"), [("11:00", "to11-01"), ("10:00", "to18-01")])
def test_the_truck_whose_shift_ends_first_goes_unless_it_would_risk_overtime(ends, truck):
    assert sent(situation("09:00", [("ANNA", "09:00")], crew=2, site=shifts(ends, "18:00"))) == [("0", truck)]


@pytest.mark.parametrize(("ends", "goes"), [("09:54", True), ("09:53", False)])
def test_in_need_a_truck_takes_a_trip_that_only_just_fits_its_shift(ends, goes):
    assert len(sent(situation("09:00", [("ANNA", "09:00")], site=shifts(ends)))) == goes


def test_an_idle_truck_takes_its_break_and_the_wait_so_far_counts():
    away = ((at("09:10"), at("10:05")),)
    decisions = dispatch(situation("10:15", [("ANNA", "14:00")], site=make_site(WITH_BREAK), away=away))
    assert decisions == Decisions(breaks={("truck-01", DAY, "truck"): (at("10:05"),)})


@pytest.mark.parametrize(("now", "goes"), [("10:28", False), ("10:29", True)])
def test_a_break_is_not_interrupted(now, goes):
    assert len(sent(situation(now, [("ANNA", "10:00")], site=make_site(WITH_BREAK), breaks_at=(at("10:00"),)))) == goes


@pytest.mark.parametrize(("now", "slot", "goes"), [("10:15", "10:00", True), ("11:15", "11:00", False)])
def test_a_break_waits_for_an_urgent_box_only_if_it_can_still_begin_in_time(now, slot, goes):
    away = ((at("09:00"), at(now)),)
    decisions = dispatch(situation(now, [("ANNA", slot)], site=make_site(WITH_BREAK), away=away))
    assert (len(decisions.departures), len(decisions.breaks)) == (goes, not goes)


def test_a_box_that_has_missed_its_slot_gets_the_next_free_place_and_may_go_at_once():
    decisions = dispatch(situation("09:40", [("ANNA", "09:00")]))
    assert (starts(decisions), len(decisions.departures)) == ({"0": at("10:00")}, 1)


def test_another_vessels_box_makes_way_for_one_that_has_no_other_place():
    messages = forecast(1, cutoff="11:00"), forecast(1, vessel="BEA"), quota(1)
    decisions = dispatch(situation("09:40", [("ANNA", None), ("BEA", "10:00")], *messages))
    assert starts(decisions) == {"0": at("10:00"), "1": at("11:00")}


def test_a_box_for_which_there_is_no_way_is_given_up():
    assert starts(dispatch(situation("09:40", [("ANNA", "09:00")], forecast(1, cutoff="10:00"), quota(1)))) == {
        "0": None
    }


def test_a_box_that_is_on_its_way_back_is_booked_for_after_its_return_and_not_loaded():
    given = situation("09:00", [("ANNA", None)])
    decisions = dispatch(replace(given, bookings=[given.bookings[0]._replace(ready_at=at("09:40"))]))
    assert (starts(decisions), decisions.departures) == ({"0": at("10:00")}, [])


def test_a_road_that_is_slow_today_brings_the_last_departure_forward():
    given = situation("09:30", [("ANNA", "09:00")])
    slow = Times(ZONE, {}, [Observation("A", "drive", at("09:00"), 20, 36)] * 40, given.now)
    assert (starts(dispatch(given)), starts(dispatch(replace(given, times=slow)))) == ({}, {"0": at("10:00")})


def test_the_look_ahead_leaves_a_day_alone_that_is_going_well():
    assert look_ahead(situation("08:00", [("ANNA", "09:00"), ("ANNA", "11:00")])) == Decisions()


CRUNCH = [("ANNA", "11:00")] * 3


def test_the_look_ahead_calls_in_a_truck_before_a_box_is_lost_if_it_can_come_in_time():
    messages = forecast(3, "11:00", "12:00"), quota(3)
    assert look_ahead(situation("09:00", CRUNCH, *messages)).call_ins[0] == ("truck-02", DAY, "truck")
    assert look_ahead(situation("10:40", CRUNCH, *messages)).call_ins == []


def test_the_look_ahead_rather_pulls_a_box_forward_for_a_truck_that_stands_idle():
    decisions = look_ahead(situation("08:00", CRUNCH, forecast(3, cutoff="12:00"), quota(3)))
    assert decisions.rebookings
    assert max(starts(decisions).values()) < at("11:00")
    assert decisions.call_ins == []


def test_the_prospect_has_a_lawful_minute_for_each_box_that_gets_a_truck_and_names_the_others():
    given = situation("09:00", [*CRUNCH, ("ANNA", "14:00")], site=make_site(WITH_BREAK), out=True)
    departures, breaks, in_danger = prospect(given)
    booked = {booking.id: booking for booking in given.bookings}
    assert sorted(one.booking for one in departures) == sorted(booked.keys() - {"2"})
    for one in departures:
        box = booked[one.booking]
        assert one.load_at in loading_minutes(given.site, given.calls[box.call], box.slot)
    assert (in_danger, breaks) == ({"2"}, {("truck-01", DAY, "truck"): (at("10:00"),)})


def test_without_boxes_there_is_nothing_to_decide():
    empty = situation("09:00", [])
    assert (dispatch(empty), look_ahead(empty), prospect(empty)) == (Decisions(), Decisions(), ([], {}, frozenset()))


def test_a_day_without_a_crew_gets_one():
    assert look_ahead(situation("09:00", CRUNCH, forecast(3, "11:00", "12:00"), quota(3), crew=0)).call_ins
