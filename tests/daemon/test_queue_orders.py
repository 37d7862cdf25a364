"""A dispatcher's orders under `queue`. A box for the slot of 10:00 can load from 09:37, and is back after 53 min."""

import json
from collections import Counter
from functools import partial

import pytest

from adapters.formats.inputs import read_payload
from daemon.desk.dry_run import DryRun, RawInput
from solver.check import verify
from tests.support.days import at, event, forecast, iso, make_site, quota
from tests.support.desk import Desk, minutes
from tests.support.drivers import Drivers, truck_topic

ONE, TWO, SPARE, DAY = "truck-01", "truck-02", "truck-06", "2027-03-02"
BREAKS = [
    {"minutes": 15, "earliest": "09:00", "latest": "10:30"},
    {"minutes": 30, "earliest": "12:00", "latest": "13:30"},
]


@pytest.fixture
def make(tmp_path):
    desks = []

    def made(*messages, fleet=None, now="06:00", **yard):
        desks.append(desk := Desk(tmp_path / "state.db", make_site(fleet, dispatch="queue", **yard), now))
        desk.send(*messages)
        return desk

    yield made
    for desk in desks:
        desk.close()


def only(slot, boxes=1, **more):
    return forecast(boxes, f"{slot:02}:00", f"{slot + 1:02}:00", vessel=f"V{slot}", **more)


@pytest.fixture
def pair(make):
    """Two trucks are at work, and each slot from 08:00 to 14:00 has one box. The slot of 15:00 is free."""
    desk = make(roster(ONE, TWO), forecast(7), quota(1, range(8, 15)))
    desk.send(quota(1, [15]))
    minutes(desk, "07:40")
    return desk


def roster(*trucks, fleet="truck"):
    return {"order": "roster", "day": DAY, "fleet": fleet, "trucks": trucks}


def pin(trip, truck=None, time=None):
    order = {"order": "pin", "trip": trip.id, "truck": truck, "load_at": time and iso(time)}
    return {key: value for key, value in order.items() if value}


def in_slot(desk, start):
    [trip] = (trip for trip in desk.plan.trips if trip.slot_start == at(start))
    return trip


def now_is(desk, trip):
    [found] = (one for one in desk.plan.trips if one.id == trip.id)
    return found


def place(desk, trip):
    found = now_is(desk, trip)
    return found.truck, found.load_at, found.firm


def slots(desk):
    return {trip.id: trip.slot_start for trip in desk.plan.trips}


def crew(desk):
    return [truck for group in desk.topics["crew"]["crew"][0]["groups"] for truck in group["trucks"]]


def test_a_pin_shows_in_the_plan_and_the_changes_outlasts_a_restart_and_is_kept(pair):
    trip = in_slot(pair, "10:00")
    pair.send(pin(trip, TWO, "10:11"))
    assert place(pair, trip) == (TWO, at("10:11"), False)
    [change] = pair.told("changes")[-1]["changes"]
    assert change["text"].startswith(f"{TWO} loads a box at")
    assert change["after"]["pinned"] == ["truck", "load_at"]
    pair.restart()
    minutes(pair, "16:00")
    assert (place(pair, trip), pair.alerts, pair.left, pair.yard.state.pins) == ((TWO, at("10:11"), True), [], {}, {})


def test_a_pin_to_a_full_slot_displaces_its_box_and_undo_puts_both_back(pair):
    before, trip, other = slots(pair), in_slot(pair, "10:00"), in_slot(pair, "12:00")
    pair.send(pin(trip, time="12:00"))
    assert (in_slot(pair, "12:00").id, now_is(pair, trip).load_at, pair.left) == (trip.id, at("12:00"), {})
    assert slots(pair)[other.id] != at("12:00")
    pair.send({"order": "undo"})
    assert (slots(pair), pair.yard.state.pins) == (before, {})


def test_the_day_before_the_plan_on_paper_works_around_a_pin(make):
    desk = make(forecast(14), quota(2))
    before, trip = slots(desk), desk.plan.trips[0]
    desk.send(pin(trip, SPARE, "11:05"))
    assert (place(desk, trip), desk.left, desk.alerts) == ((SPARE, at("11:05"), False), {}, [])
    assert SPARE in crew(desk)
    verify(desk.yard.problem(), desk.plan)
    desk.send({"order": "undo"})
    assert slots(desk) == before


def test_a_box_pinned_to_a_truck_takes_the_nearest_slot_that_the_truck_can_make(pair):
    trip = in_slot(pair, "10:00")
    pair.send(event(TWO, "down", "07:40", expected_return_at=iso("14:50")), pin(trip, TWO))
    minutes(pair, "16:00")
    assert (place(pair, trip), pair.left) == ((TWO, at("14:50"), True), {})


def test_a_pin_moves_a_firm_trip(pair):
    minutes(pair, "08:36")
    trip = in_slot(pair, "09:00")
    assert trip.firm
    pair.send(pin(trip, time="09:20"))
    assert [one["firm"] for one in truck_topic(pair, now_is(pair, trip).truck)["trips"] if one["id"] == trip.id] == [
        False
    ]
    minutes(pair, "09:30")
    assert (place(pair, trip)[1:], pair.alerts) == ((at("09:20"), True), [])


def test_a_firm_trip_gives_way_to_a_pin_that_needs_its_truck(pair):
    minutes(pair, "08:36")
    told, trip = in_slot(pair, "09:00"), in_slot(pair, "12:00")
    pair.send(quota(2, [9]), pin(trip, told.truck, "08:50"))
    minutes(pair, "09:00")
    assert place(pair, trip) == (told.truck, at("08:50"), True)
    assert now_is(pair, told).truck != told.truck


def test_a_truck_outside_the_crew_is_called_in_with_its_notice_until_that_is_undone(make):
    desk = make(forecast(8), quota(1))
    minutes(desk, "09:00")
    trip = in_slot(desk, "10:00")
    assert "[notice]" in desk.receive(pin(trip, SPARE, "09:59"))["reason"]
    desk.send(pin(trip, SPARE, "10:00"))
    assert (desk.alerts, SPARE in crew(desk)) == (["call_in"], True)
    desk.send({"order": "undo"})
    assert (desk.alerts, SPARE in crew(desk)) == ([], False)
    desk.send(pin(trip, SPARE, "10:01"))
    minutes(desk, "10:05")
    assert place(desk, trip) == (SPARE, at("10:01"), True)


@pytest.mark.parametrize(
    ("truck", "time", "rule"),
    [
        (ONE, "07:00", "[start]"),
        (ONE, "15:50", "[window]"),
        (SPARE, "10:00", "[fleet]"),
        (TWO, "11:20", "[truck]"),
        (ONE, "12:10", "[quota]"),
    ],
)
def test_an_unlawful_pin_is_rejected_with_its_rule(pair, truck, time, rule):
    pair.send(pin(in_slot(pair, "12:00"), TWO, "12:00"))
    assert rule in pair.receive(pin(in_slot(pair, "10:00"), truck, time))["reason"]
    assert len(pair.yard.state.pins) == 1


@pytest.fixture
def awaited(make):
    """The last box is pinned to 10:00 and the truck that is out. It can load until 10:36, and has no other slot."""
    desk = make(roster(ONE, TWO), only(9), only(10), quota(1))
    minutes(desk, "08:37")
    out, trip = in_slot(desk, "09:00").truck, in_slot(desk, "10:00")
    desk.send(event(out, "loaded", "08:37"), pin(trip, out, "10:00"))
    return desk, out, trip


def test_a_truck_that_is_a_little_late_still_takes_its_pinned_box(awaited):
    desk, out, trip = awaited
    desk.send(event(out, "delayed", "08:37", expected_return_at=iso("10:05")))
    minutes(desk, "10:08")
    desk.send(event(out, "returned", "10:08"))
    minutes(desk, "10:15")
    assert (place(desk, trip), desk.alerts) == ((out, at("10:09"), True), [])


@pytest.mark.parametrize("expected", ["10:34", "11:00"])
def test_a_pin_whose_truck_does_not_come_is_dropped_in_time_for_another(awaited, expected):
    desk, out, trip = awaited
    desk.send(event(out, "delayed", "08:37", expected_return_at=iso(expected)))
    minutes(desk, "10:30")
    assert (now_is(desk, trip).firm, now_is(desk, trip).truck != out, desk.alerts) == (True, True, ["pin_dropped"])


def test_an_unpinned_box_goes_with_the_first_free_truck(pair):
    trip = in_slot(pair, "10:00")
    pair.send(pin(trip, TWO, "10:30"))
    pair.send({"order": "unpin", "trip": trip.id})
    minutes(pair, "10:00")
    assert place(pair, trip)[1:] == (at("09:37"), True)


def test_a_void_trips_box_goes_again_unless_that_is_undone(pair):
    before, trip = slots(pair), in_slot(pair, "08:00")
    pair.send({"order": "void", "trip": trip.id})
    assert (len(pair.plan.trips), trip.id in slots(pair), pair.left) == (7, False, {})
    pair.send({"order": "undo"})
    assert slots(pair) == before


def test_a_roster_is_the_days_crew_with_its_own_estimate_and_nobody_is_called_in_beyond_it(make):
    desk = make(forecast(16), quota(2))
    minutes(desk, "08:00")
    booked, before, lost = slots(desk), crew(desk), desk.topics["crew"]["crew"][0]["expected_lost"]
    desk.send(roster("hired"))
    assert (crew(desk), desk.topics["crew"]["crew"][0]["expected_lost"] > lost + 1) == (["hired"], True)
    assert desk.left["fleet"] > 1
    desk.send({"order": "undo"})
    assert (crew(desk), desk.alerts, slots(desk)) == (before, [], booked)
    desk.send(roster("hired", ONE) | {"id": "again"})
    desk.restart()
    Drivers(desk, stay_factor=2).play(at("12:00"))
    assert {trip.truck for trip in desk.plan.trips if trip.load_at > at("08:01")} == {"hired", ONE}
    assert crew(desk) == ["hired", ONE]


def test_after_an_empty_roster_no_truck_is_shown_a_trip(pair):
    pair.send(roster())
    minutes(pair, "08:30")
    assert ([trip.firm for trip in pair.plan.trips], pair.plan.boxes_left) == ([True], 6)


def test_a_group_works_only_on_its_weekdays(make):
    fleet = [{"name": "monday", "count": 2, "days": ["mon"]}, {"name": "tuesday", "count": 2, "days": ["tue"]}]
    desk = make(forecast(8), quota(1), fleet=fleet)
    minutes(desk, "16:00")
    assert (Counter(trip.fleet for trip in desk.plan.trips if trip.firm), desk.left) == ({"tuesday": 8}, {})


def test_one_truck_works_two_shifts_of_a_day_with_the_breaks_of_each(make):
    fleet = [
        {"name": "early", "trucks": ["T"], "shift": {"start": "06:00", "end": "11:30"}, "break": BREAKS[0]},
        {"name": "late", "trucks": ["T"], "shift": {"start": "11:30", "end": "18:00"}, "break": BREAKS[1]},
    ]
    desk = make(only(8), only(10), only(13), only(15), quota(1), fleet=fleet)
    minutes(desk, "16:00")
    assert [(trip.fleet, trip.firm) for trip in desk.plan.trips] == [("early", True)] * 2 + [("late", True)] * 2
    breaks = [(one["start"], one["firm"]) for duty in desk.topics["truck/T"]["duties"] for one in duty["breaks"]]
    assert (breaks, crew(desk)) == ([(iso("09:00"), True), (iso("12:00"), True)], ["T", "T"])


def test_each_break_is_firm_once_it_is_given(make):
    desk = make(only(8), only(14), quota(1), fleet=[{"name": "truck", "count": 1, "break": BREAKS}])
    for until, firm in (("08:30", [False, False]), ("11:00", [True, False]), ("12:30", [True, True])):
        minutes(desk, until)
        assert [one["firm"] for one in desk.topics[f"truck/{ONE}"]["duties"][0]["breaks"]] == firm


def test_a_box_waits_until_it_is_ready(make):
    desk = make(only(10, ready_at=iso("10:15")), quota(1))
    assert "[ready]" in desk.receive(pin(desk.plan.trips[0], time="10:00"))["reason"]
    minutes(desk, "10:30")
    assert [(trip.load_at, trip.firm) for trip in desk.plan.trips] == [(at("10:15"), True)]


@pytest.mark.parametrize(("cutoff", "left"), [("15:00", 1), ("16:00", 0)])
def test_on_a_day_that_has_begun_a_box_of_a_higher_priority_takes_the_place_of_another(pair, cutoff, left):
    pair.send(forecast(7, cutoff=cutoff, id="new"), only(12, priority=1))
    minutes(pair, "16:00")
    assert (in_slot(pair, "12:00").call.vessel, pair.plan.boxes_left) == ("V12", left)


def effect(desk, order):
    yard, payload = desk.yard, json.dumps(order).encode()
    given = RawInput("in/order", payload, partial(read_payload, yard.site, "order", "", payload))
    return DryRun(yard.configured, yard.policy, yard.state.copy(), {}, yard.clock(), {}, [given]).run().effect


def test_a_preview_shows_a_move_within_a_slot_and_the_boxes_that_a_roster_leaves(make):
    desk = make(forecast(16), quota(2))
    minutes(desk, "08:00")
    trip = desk.plan.trips[-1]
    moved, cut = (effect(desk, order) for order in (pin(trip, time="15:10"), roster(ONE)))
    assert [(one["trip"], one["after"]["load_at"]) for one in moved["changes"]] == [(trip.id, iso("15:10"))]
    assert cut["after"]["undelivered"] > cut["before"]["undelivered"] == 0


def test_the_crew_stays_at_work_when_its_fleet_group_is_renamed(make):
    desk = make(forecast(8), quota(1))
    minutes(desk, "08:30")
    before = crew(desk)
    desk.restart(
        make_site([{"name": "own", "trucks": [f"truck-0{number}" for number in range(1, 7)]}], dispatch="queue")
    )
    minutes(desk, "08:40")
    assert (crew(desk), in_slot(desk, "09:00").firm, desk.alerts) == (before, True, [])


def test_a_truck_is_not_sent_off_before_midnight_so_that_it_misses_a_pin_after_it(make):
    late = forecast(1, "23:00", "03-03 00:00", "B", "LATE"), forecast(1, "03-03 00:00", "03-03 02:00")
    slots = {"terminal": "B", "slots": [{"start": iso("23:55"), "end": iso("03-03 00:00"), "quota": 1}]}
    desk = make(roster(ONE, TWO), *late, slots, quota(1, [0, 1], day="03-03"), now="21:00")
    [trip] = (one for one in desk.plan.trips if one.call.terminal == "A")
    desk.send(pin(trip, ONE, "03-03 00:37"))
    minutes(desk, "03-03 00:40")
    assert [(one.truck, one.load_at) for one in desk.plan.trips] == [(TWO, at("23:22")), (ONE, at("03-03 00:37"))]


@pytest.mark.parametrize("higher", ["ANNA", "BEA"])
def test_where_a_quota_is_cut_the_higher_priority_keeps_its_slot(make, higher):
    calls = (forecast(1, "12:00", vessel=name, priority=int(name == higher)) for name in ("ANNA", "BEA"))
    desk = make(only(8), *calls, quota(2, [8, 12]))
    minutes(desk, "08:00")
    desk.send(quota(1, [12, 13]))
    assert (in_slot(desk, "12:00").call.vessel, desk.left) == (higher, {})


def test_two_firm_trips_swap_trucks_where_neither_could_go_later(make):
    desk = make(roster(ONE, TWO), forecast(2, cutoff="08:45"), quota(2, [8]))
    minutes(desk, "07:36")
    first, second = desk.plan.trips
    assert first.firm
    desk.send(pin(first, second.truck), pin(second, first.truck))
    minutes(desk, "07:45")
    assert (place(desk, first), place(desk, second)) == (
        (second.truck, at("07:37"), True),
        (first.truck, at("07:37"), True),
    )
