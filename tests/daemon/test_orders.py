"""A dispatcher's orders under `roster`. The yard is that of `tests.support.days`: a trip to A takes 53 minutes."""

import json
import sqlite3
from contextlib import closing
from dataclasses import replace
from itertools import count

import pytest

from adapters.cli.main import main
from adapters.formats.scenario import load_scenario
from adapters.store import history
from adapters.store.schema import reading
from daemon.publishing.alerts import Alerts
from daemon.publishing.orders import standing_orders
from solver.model.assemble import instruction
from tests.support.days import at, event, forecast, iso, make_site, quota, site_document
from tests.support.desk import Desk

ANNA = {"terminal": "A", "vessel": "ANNA", "voyage": "1E"}
SHIFTS = [
    {"name": "early", "trucks": ["T", "U"], "shift": {"start": "06:00", "end": "12:00"}},
    {"name": "late", "trucks": ["V"], "shift": {"start": "11:00", "end": "18:00"}},
]
_numbers = count()


def order(kind, **fields):
    return {"id": f"order-{next(_numbers)}", "order": kind} | fields


def trip(desk, name):
    return next(one for one in desk.plan.trips if one.id == name)


def instructions(desk):
    return {one.id: instruction(one) for one in desk.plan.trips}


def refusal(desk, message):
    before = desk.yard.state.copy()
    receipt = desk.receive(message)
    assert receipt["status"] == "rejected"
    assert replace(desk.yard.state, marks=None) == replace(before, marks=None)
    return receipt["reason"]


def ledger(desk):
    with closing(sqlite3.connect(desk.path)) as state:
        return {name for (name,) in state.execute("SELECT trip FROM ledger")}


def test_a_pin_moves_its_trip_and_outlasts_a_restart_and_a_cut_of_its_slot(busy):
    name = busy.plan.trips[0].id
    busy.send(order("pin", trip=name, truck="Truck-05", load_at=iso("13:10")))
    busy.restart()
    busy.send(quota(1, hours=[13]))
    assert (trip(busy, name).truck, trip(busy, name).load_at) == ("truck-05", at("13:10"))
    assert len(busy.plan.trips) == 12
    assert [one["id"] for one in busy.topics["plan"]["trips"] if one.get("pinned") == ["truck", "load_at"]] == [name]


def test_a_pin_without_truck_or_time_changes_no_instruction_and_unpin_neither(busy):
    name = busy.plan.trips[3].id
    assert busy.send(order("pin", trip=name)) == []
    assert [pin["trip"] for pin in standing_orders(busy.yard.state)["pins"]] == [name]
    assert busy.send(order("unpin", trip=name)) == []
    assert not any("pinned" in one for one in busy.topics["plan"]["trips"])


def test_a_pin_to_a_truck_takes_the_nearest_minute_that_the_truck_can_make(busy):
    first = busy.plan.trips[0]
    busy.send(event("truck-06", "down", "06:00", expected_return_at=iso("10:00")))
    busy.send(order("pin", trip=first.id, truck="truck-06"))
    assert (trip(busy, first.id).truck, trip(busy, first.id).load_at) == ("truck-06", at("10:00"))
    busy.send(event("truck-06", "down", "06:01", expected_return_at=iso("11:00")))
    assert (trip(busy, first.id).truck, trip(busy, first.id).load_at) == ("truck-06", at("11:00"))


def test_a_pin_to_a_time_outlasts_its_truck(busy):
    last = busy.plan.trips[-1]
    busy.send(order("pin", trip=last.id, load_at=iso("15:00")))
    truck = trip(busy, last.id).truck
    busy.send(event(truck, "down", "06:00"))
    assert trip(busy, last.id).load_at == at("15:00")
    assert trip(busy, last.id).truck != truck
    assert busy.alerts == []


@pytest.mark.parametrize(
    ("fields", "told"),
    [
        ({"load_at": iso("05:00")}, "[start] 2027-03-02 05:00 has passed"),
        (
            {"load_at": iso("06:30")},
            "[window] after loading at 2027-03-02 06:30, it would not arrive in time for any slot",
        ),
        ({"load_at": iso("13:45")}, "[window] after loading at 2027-03-02 13:45, it would not arrive in time"),
        (
            {"truck": "T", "load_at": iso("11:30")},
            "[shift] the run does not fit within a shift of T",
        ),
        (
            {"truck": "T", "load_at": iso("09:45")},
            "[truck] T has trip-0002 at 2027-03-02 09:00, which cannot move",
        ),
        ({"truck": "U", "load_at": iso("09:10")}, "[quota] the slot of 2027-03-02 09:00 at A has no place for it"),
        ({"truck": "W"}, "truck: [fleet] 'W' is not in the fleet"),
        ({"trip": "trip-0099"}, "trip: 'trip-0099' is not in the plan"),
    ],
)
def test_an_unlawful_pin_is_rejected_with_the_rule_that_it_breaks(tmp_path, fields, told):
    with Desk(tmp_path / "state.db", make_site(SHIFTS)) as desk:
        desk.send(forecast(3, cutoff="14:00"), quota(1))
        desk.send(order("pin", trip="trip-0002", truck="T", load_at=iso("09:00")))
        assert refusal(desk, order("pin", **{"trip": "trip-0001"} | fields)).startswith(told)


def test_a_pin_that_becomes_impossible_is_dropped_with_an_alert_and_its_box_still_goes(busy):
    last = busy.plan.trips[-1]
    busy.send(order("pin", trip=last.id), event(last.truck, "down", "06:00"))
    assert (busy.yard.state.pins, len(busy.plan.trips)) == ({}, 12)
    assert busy.yard.alerts()[f"pin/{last.id}"].facts["violation"] == "out_of_service"


def test_a_pin_ends_quietly_when_its_trip_starts(busy):
    first = busy.plan.trips[0]
    busy.send(order("pin", trip=first.id))
    busy.go_to(first.load_at + 1)
    assert (busy.yard.state.pins, busy.alerts) == ({}, [])
    assert "has started" in refusal(busy, order("pin", trip=first.id))


def test_of_two_orders_for_one_trip_the_later_issued_stands_in_either_order(busy):
    name = busy.plan.trips[-1].id
    busy.send(order("unpin", trip=name, issued_at=iso("05:59")))
    assert busy.receive(order("pin", trip=name, issued_at=iso("05:58")))["status"] == "stale"
    assert busy.yard.state.pins == {}


def test_a_roster_gives_the_day_to_its_trucks_and_new_ones_can_report(busy):
    busy.send(order("roster", day="2027-03-02", fleet="Truck", trucks=["truck-01", "hired 7"]))
    busy.restart()
    assert ({one.truck for one in busy.plan.trips}, len(busy.plan.trips)) == ({"truck-01", "hired 7"}, 12)
    assert busy.topics["plan"]["yard"]["fleet"][0]["days"] == {"2027-03-02": ["truck-01", "hired 7"]}
    assert busy.receive(event("hired 7", "down", "06:00"))["status"] == "accepted"


def test_a_roster_by_count_keeps_the_trucks_that_have_work_and_names_new_ones(busy):
    busy.send(event("truck-01", "down", "06:00"))
    working = sorted({one.truck for one in busy.plan.trips})
    assert busy.receive(order("roster", day="2027-03-02", fleet="truck", count=2))["matched"] == working
    assert busy.receive(order("roster", day="2027-03-03", fleet="truck", count=8))["matched"][-2:] == [
        "truck-07",
        "truck-08",
    ]


def test_a_revisions_scenario_has_its_rosters(busy, tmp_path):
    busy.send(order("roster", day="2027-03-02", fleet="truck", trucks=["X", "Y"]))
    with reading(busy.path) as connection:
        (tmp_path / "day.json").write_text(json.dumps(history.scenario(connection, busy.yard.state.revision.number)))
    assert load_scenario(tmp_path / "day.json").site == busy.yard.site


def test_a_roster_cannot_put_a_truck_in_two_shifts_at_once_and_is_dropped_with_its_group(tmp_path):
    with Desk(tmp_path / "state.db", make_site(SHIFTS)) as desk:
        both = order("roster", day="2027-03-02", fleet="late", trucks=["V", "T"])
        assert refusal(desk, both) == "trucks: [fleet] T would work in early and in late, whose shifts overlap"
        assert "are over" in refusal(desk, order("roster", day="2027-03-01", fleet="late", count=1))
        desk.send(order("roster", day="2027-03-02", fleet="early", trucks=["U"]), both)
        desk.restart(make_site(SHIFTS[:1]))
        assert (desk.alerts, list(desk.yard.state.rosters)) == (["roster_dropped"], ["2027-03-02 early"])


@pytest.mark.parametrize("is_reported", [False, True])
def test_a_void_trip_leaves_the_ledger_and_its_box_goes_again(busy, is_reported):
    first = busy.plan.trips[0]
    busy.go_to(first.load_at + 5)
    if is_reported:
        busy.send({"truck": first.truck, "event": "loaded", "at": first.load_at * 60})
    busy.receive(order("void", trip=first.id))
    busy.restart()  # Before the solve.
    assert first.id not in {*instructions(busy), *ledger(busy)}
    assert len(busy.plan.trips) == len(ledger(busy)) == 12
    assert busy.yard.state.reports == {}
    assert "was voided" in refusal(busy, event(first.truck, "returned", "09:00", trip=first.id))


def test_only_a_trip_that_has_started_can_be_void(busy):
    assert "has not started" in refusal(busy, order("void", trip=busy.plan.trips[0].id))


def test_a_trip_of_the_closed_day_can_be_void_while_its_call_is_open(desk):
    desk.send(forecast(2, cutoff="03-03 16:00"), quota(1), quota(1, day="03-03"))
    gone = desk.plan.trips[0]
    desk.go_to("03-03 06:00")
    open_before = len(desk.plan.trips)
    desk.send(order("void", trip=gone.id))
    assert len(desk.plan.trips) == open_before + 1
    desk.go_to("03-05 06:00")
    desk.go_to("03-06 06:00")
    assert (len(ledger(desk)), desk.yard.state.voided) == (2, {})


def test_an_acknowledged_alert_is_silent_until_it_changes(busy):
    alerts = Alerts(busy.site)

    def raised():
        alerts.of_plan = busy.yard.alerts()
        return [one["facts"]["boxes"] for one in alerts.raise_new(busy.now, busy.yard.state.acknowledged)]

    busy.send(forecast(18))
    assert raised() == [2]
    (key,), solves = alerts.standing, busy.solves
    busy.send(order("ack", alert=key, by="desk 1"))
    busy.restart()
    alerts = Alerts(busy.site)
    assert (raised(), alerts.standing, busy.solves) == ([], {}, solves)
    assert alerts.payload()["acknowledged"][0]["acknowledged_by"] == "desk 1"
    busy.send(forecast(19))
    assert (raised(), list(alerts.standing)) == ([3], [key])
    assert "no alert" in refusal(busy, order("ack", alert="nothing"))


def test_a_dispatchers_priority_outlasts_the_terminals_forecast_but_a_box_count_does_not(busy):
    busy.send(order("call", **ANNA, boxes=10, priority=2))
    assert [(call.boxes, call.priority) for call in busy.yard.state.revision.calls] == [(10, 2)]
    busy.send(forecast(11))
    assert [(call.boxes, call.priority) for call in busy.yard.state.revision.calls] == [(11, 2)]
    assert "has changed that count" in refusal(busy, order("undo"))


@pytest.mark.parametrize(
    "given",
    [
        order("pin", trip="trip-0008", truck="truck-04", load_at=iso("09:20")),
        order("roster", day="2027-03-02", fleet="truck", trucks=["truck-05"]),
        order("call", **ANNA, boxes=5),
        order("call", **ANNA, boxes=15),
        order("slot", terminal="A", slot_start=iso("11:00"), quota=0),
        order("void", trip="trip-0001"),
    ],
    ids=lambda given: given["order"],
)
def test_undo_puts_every_instruction_back_once(busy, given):
    first = busy.plan.trips[0]
    busy.go_to(first.load_at + 5)
    busy.send({"truck": first.truck, "event": "loaded", "at": first.load_at * 60})
    before, reports, booked = instructions(busy), busy.yard.state.reports.copy(), ledger(busy)
    assert busy.send(given)
    busy.restart()
    busy.send(order("undo"))
    assert (instructions(busy), busy.yard.state.reports, ledger(busy)) == (before, reports, booked)
    assert (standing_orders(busy.yard.state), busy.yard.site) == (None, busy.site)
    assert "no order to undo" in refusal(busy, order("undo"))


def test_the_history_says_who_gave_an_order_and_a_topic_outranks_a_claim(busy):
    name = busy.plan.trips[0].id
    busy.receive(order("pin", trip=name, by="night desk"))
    busy.receive(order("unpin", trip=name, by="night desk"), "day%20desk")
    with reading(busy.path) as connection:
        assert [one.receipt["by"] for one in history.inputs(connection, 2)] == ["night desk", "night desk (day desk)"]


@pytest.mark.parametrize(
    ("given", "told"),
    [
        (order("pin"), "trip: missing"),
        (order("roster", day="2027-03-02", fleet="truck"), "give trucks or count"),
        (order("roster", day="tuesday", fleet="truck", count=1), "day: 'tuesday' is not a date such as 2027-03-02"),
        (order("roster", day="2027-03-02", fleet="van", count=1), "fleet: 'van' is not a fleet group (truck)"),
        (order("roster", day="2027-03-02", fleet="truck", trucks=["a", "a"]), "trucks: a is listed twice"),
        (
            order("roster", day="2031-03-02", fleet="truck", count=1),
            "day: 2031-03-02 00:00 is more than 366 days ahead",
        ),
        (order("call", **ANNA, priority=4), "priority: 4 is over the limit of 3"),
        (order("call", **ANNA, boxes=1), "vessel: there is no forecast for ANNA 1E at A"),
        (
            order("slot", terminal="A", slot_start=iso("08:10"), quota=1),
            "slot_start: A has no slot from 2027-03-02 08:10",
        ),
    ],
)
def test_a_bad_order_names_its_field_and_the_cause(desk, given, told):
    assert refusal(desk, given) == told


def test_a_void_never_takes_the_revision_number_back(tmp_path):
    with Desk(tmp_path / "state.db", make_site(dispatch="queue")) as desk:
        desk.send(forecast(1), quota(1))
        while not desk.yard.past().started:
            desk.seconds += 60
            desk.yard.dispatch()
        given = desk.yard.state.last_number
        assert given > desk.yard.state.revision.number
        desk.receive(order("void", trip=desk.yard.past().started[0].id))
        assert desk.yard.state.last_number == given


def test_the_history_shows_a_report_that_changed_no_plan(busy, capsys):
    first = busy.plan.trips[0]
    busy.go_to(first.load_at)
    busy.send(event(first.truck, "loaded", "07:37"))
    (path := busy.path.with_name("yard.json")).write_text(json.dumps(site_document() | {"state": {"path": "state.db"}}))
    with pytest.raises(SystemExit):
        main(["history", "--inputs", "--last", "1", "--config", str(path)])
    assert f"no change to the plan ({first.truck}: loaded at 2027-03-02T07:37" in capsys.readouterr().out
