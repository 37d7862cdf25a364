"""Whoever is asked, and whatever came in between, a question about the yard has one answer."""

import csv
import json
from dataclasses import replace
from datetime import date
from itertools import pairwise

import pytest

from adapters.sheets.dispatch import dispatch_list
from adapters.store import ledger, report
from adapters.store.schema import reading
from adapters.store.store import stored_state
from daemon.planning.task import problem_at
from daemon.queueing.bookings import Bookings
from solver.calendar import local
from solver.model.assemble import assemble
from solver.run import Run
from tests.support.days import ZONE, at, event, forecast, iso, make_site, quota

ONE_TRUCK = [{"name": "truck", "count": 1}]


def reported(desk):
    """The last row of `drayd report`."""
    with reading(desk.path) as connection:
        return report.rows(list(ledger.totals(connection, "day", date.min, date.max)), "day")[-1]


def published(desk, topic):
    return json.loads(desk.outside.retained[topic])


def clock(minute):
    return f"{local(minute, ZONE):%H:%M}"


def fail(*_):
    raise ZeroDivisionError


@pytest.mark.parametrize("mode", ["roster", "queue"])
def test_a_cut_forecast_leaves_the_report_though_the_daemon_stops_before_its_next_revision(desk, mode):
    desk.restart(make_site(dispatch=mode))
    desk.send(forecast(20), quota(3))
    assert reported(desk)["boxes"] == 20
    desk.receive(forecast(2))
    desk.receive(event("truck-06", "down", "06:00"))
    desk.restart()
    assert reported(desk)["boxes"] == published(desk, "plan")["summary"]["boxes"] == 2


def test_an_exception_in_an_event_or_in_adopting_a_plan_keeps_nothing_and_raises_an_alert(busy, monkeypatch):
    busy.survive_faults()
    trips, down = busy.plan.trips, event("truck-01", "down", "06:00")
    with monkeypatch.context() as patch:
        patch.setattr("daemon.intake.causes.of_outage", fail)
        assert busy.receive(down)["status"] == "rejected"
        busy.settle()
    assert (stored_state(busy.path).reports, busy.plan.trips, busy.alerts) == ({}, trips, ["input_failed"])

    with monkeypatch.context() as patch:
        patch.setattr("daemon.books.revising.follow_boxes", fail)
        busy.send(down)
    assert (stored_state(busy.path).revision.plan.trips, busy.plan.trips) == (trips, trips)
    assert "solver_failed" in busy.alerts
    assert "input_failed" not in busy.alerts

    busy.restart()
    assert (len(busy.plan.trips), busy.alerts) == (12, [])
    assert "truck-01" not in {trip.truck for trip in busy.plan.trips}


def test_the_past_stays_when_a_roster_becomes_a_queue(desk):
    desk.restart(make_site(ONE_TRUCK))
    desk.send(forecast(4), quota(1, range(8, 12)))
    first = desk.plan.trips[0]
    desk.step_to(first.load_at)
    desk.send(event("truck-01", "loaded", "07:37", trip=first.id))
    desk.step_to("13:00")
    made = desk.yard.past().started
    desk.reload(make_site(ONE_TRUCK, dispatch="queue"))
    assert (len(made), desk.yard.past().started, desk.plan.trips) == (4, made, made)
    assert reported(desk)["boxes"] == 4


def test_all_views_agree_on_an_export_that_is_turned_away(desk):
    desk.send(forecast(1), quota(1, [8]))
    [trip] = desk.plan.trips
    desk.step_to("08:05")
    desk.send(event(trip.truck, "missed", "08:05", trip=trip.id))
    summary, co2, total = published(desk, "plan")["summary"], published(desk, "co2"), reported(desk)
    sheet = dispatch_list(desk.site, desk.plan.trips, workbook=False).decode("utf-8-sig")
    [row] = csv.DictReader(sheet.splitlines())
    assert (summary["boxes"], co2["boxes"], total["boxes"], row["missed"]) == (0, 0, 0, "yes")
    loaded_both_ways_kg = round((40 * 1.2 + 2.5 * (at("08:05") - trip.arrive_at) / 60) * 2.65, 2)
    assert {summary["co2_kg"], co2["co2_kg"], total["co2_kg"], float(row["co2_kg"])} == {loaded_both_ways_kg}
    assert summary["planned_co2_kg"] == float(row["planned_co2_kg"]) == 107.1


def test_the_place_of_a_truck_that_loads_too_early_for_any_slot_goes_to_another_box(desk):
    desk.restart(make_site(dispatch="queue"))
    desk.send(forecast(2, opens="06:00"), quota(1, [10]))
    [early] = desk.plan.trips
    desk.step_to("07:00")
    desk.send(event(early.truck, "loaded", "07:00", trip=early.id))
    assert [trip.arrive_at for trip in desk.plan.trips] == [at("07:23"), at("10:00")]
    assert desk.left == {}


@pytest.mark.parametrize("mode", ["roster", "queue"])
def test_a_trip_that_loads_early_meets_the_traffic_of_its_own_hour(desk, mode):
    desk.restart(make_site(dispatch=mode, traffic=[2.5 if hour == 8 else 1 for hour in range(24)]))
    desk.send(forecast(1), quota(1, [10]))
    [trip] = desk.plan.trips
    assert trip.load_at == at("09:37")
    desk.step_to("08:20")
    desk.send(event(trip.truck, "loaded", "08:20", trip=trip.id))
    assert published(desk, "plan")["trips"][0]["arrive_at"] == iso("09:06")


@pytest.mark.parametrize("restarts", [False, True])
def test_the_pin_that_survives_a_cut_does_not_depend_on_a_restart(desk, restarts):
    desk.send(forecast(2), quota(2, [10]))
    for name in ("trip-0001", "trip-0002", "trip-0001"):
        desk.send({"order": "pin", "trip": name, "by": f"order {desk.yard.state.marks.last_input}"})
    if restarts:
        desk.restart()
    desk.send(quota(1, [10]))
    assert list(desk.yard.state.pins) == ["trip-0002"]


def test_a_second_look_that_puts_an_urgent_box_in_the_place_of_another_is_kept(desk):
    desk.restart(make_site(ONE_TRUCK))
    desk.send(forecast(1, cutoff="08:30"), quota(2, [8]))
    desk.receive(forecast(1, cutoff="08:30", vessel="BETTY", priority=3))
    job = desk.yard.job()
    hurried = assemble(job.problem, job.problem.standing)
    desk.yard.adopt(job, hurried, 0)
    assert [trip.call.vessel for trip in desk.plan.trips] == ["ANNA"]
    job = desk.yard.job(second_look=True)
    desk.yard.adopt_if_better(job, job.solved().plan, 0)
    assert [trip.call.vessel for trip in desk.plan.trips] == ["BETTY"]


def test_a_queue_follows_a_terminal_that_cuts_its_day_into_other_slots(desk):
    numbers = ["MSKU0000006", "MSKU0000011", "MSKU0000027"]
    desk.restart(make_site(dispatch="queue"))
    desk.send(forecast(3, direction="import", containers=numbers), quota(1, range(8, 11)))
    desk.step_to("07:20")
    edges = ["07:30", "09:00", "10:30", "12:00"]
    slots = [{"start": iso(start), "end": iso(end), "quota": 1} for start, end in pairwise(edges)]
    desk.send({"terminal": "A", "slots": slots})
    assert [(trip.slot_start, trip.slot_end) for trip in desk.plan.trips] == list(pairwise(map(at, edges)))
    firm = {}
    while desk.now < at("12:00"):
        desk.step_to(desk.now + 1)
        trucks = (published(desk, topic) for topic in desk.outside.retained if topic.startswith("truck/"))
        for trip in (trip for truck in trucks for trip in truck["trips"] if trip["firm"]):
            firm.setdefault(trip["id"], trip.get("container"))
    assert sorted(firm.values()) == numbers


def test_the_boxes_of_a_shift_whose_only_truck_is_down_are_undelivered(desk):
    desk.restart(make_site([ONE_TRUCK[0] | {"shift": {"start": "07:00", "end": "16:00"}}], dispatch="queue"))
    desk.send(forecast(4), quota(1, range(8, 12)))
    desk.step_to("07:20")
    desk.send(event("truck-01", "down", "07:20"))
    plan = published(desk, "plan")
    assert (plan["trips"], plan["summary"]["undelivered"], desk.left) == ([], 4, {"fleet": 4})


def test_a_box_that_was_turned_away_waits_until_its_truck_has_reported_its_return(desk):
    desk.restart(make_site([{"name": "truck", "count": 2}], dispatch="queue"))
    desk.send(forecast(1), quota(2), {"order": "roster", "day": "2027-03-02", "fleet": "truck", "count": 2})
    desk.step_to("07:37")
    [trip] = desk.plan.trips
    desk.send(event(trip.truck, "loaded", "07:37", trip=trip.id))
    desk.step_to("08:00")
    desk.send(event(trip.truck, "missed", "08:00", trip=trip.id))
    desk.step_to("09:10")
    assert [one.id for one in desk.plan.trips if one.firm] == [trip.id]
    desk.send(event(trip.truck, "returned", "09:10", trip=trip.id))
    desk.step_to("11:00")
    [again] = (one for one in desk.yard.past().started if not one.missed)
    assert again.load_at > at("09:10")


@pytest.mark.parametrize("rival_on", ["night-01", "early-01"])
def test_a_solve_that_swaps_one_box_for_another_on_a_begun_day_does_not_book_both(desk, rival_on):
    """The night shift's day has begun, and the early shift's has not."""
    night = {"name": "night", "count": 1, "shift": {"start": "22:00", "end": "03:00"}}
    early = {"name": "early", "count": 1, "shift": {"start": "00:00", "end": "03:00"}}
    window = {"opens": "03-03 00:00", "cutoff": "03-03 01:00"}
    desk.restart(make_site([night, early], dispatch="queue"))
    desk.send(forecast(1, "03-03 00:00", "03-03 00:15"), quota(2, [0], day="03-03"))
    desk.go_to("23:20")
    desk.receive(forecast(1, vessel="BETTY", **window))
    job = desk.yard.job()
    [kept] = job.problem.standing
    betty = next(call.key for call in job.problem.calls if call.key.vessel == "BETTY")
    times = {name: getattr(kept, name) + 25 for name in ("load_at", "arrive_at", "return_at")}
    day = date(2027, 3, 2 if rival_on == "night-01" else 3)
    rival = replace(kept, id="", call=betty, truck=rival_on, fleet=rival_on[:-3], day=day, **times)
    desk.yard.adopt(job, assemble(job.problem, [rival]), 0)
    assert [trip.call.vessel for trip in desk.yard.past().standing] == ["ANNA"]


def test_an_alert_keeps_its_time_through_a_restart(desk):
    desk.send(forecast(20), quota(1, range(12, 14)))
    raised = published(desk, "alerts")["alerts"]
    desk.step_to("06:20")
    desk.restart()
    assert raised
    assert published(desk, "alerts")["alerts"] == raised


def test_boxes_are_in_danger_as_soon_as_their_only_truck_is_down(desk):
    early = {"name": "early", "count": 1, "shift": {"start": "06:00", "end": "15:00"}}
    late = {"name": "late", "count": 1, "shift": {"start": "17:00", "end": "02:00"}}
    desk.restart(make_site([early, late], dispatch="queue"))
    desk.send(forecast(2), forecast(2, "18:00", "23:00", vessel="BERTA"), quota(2, range(8, 23)))
    desk.step_to("16:30")
    desk.send(event("late-01", "down", "16:30"))
    assert len(desk.yard.state.revision.endangered) == 2


def test_a_run_that_has_lost_a_box_still_drives_there_and_back(desk):
    desk.restart(make_site(ONE_TRUCK))
    desk.send(forecast(1), forecast(1, vessel="BERTA", direction="import"), quota(2))
    export, its_import = desk.plan.trips
    assert export.run_id == its_import.run_id
    assert Run.of([export]).km == Run.of([export, its_import]).km == 2 * export.distance_km


def test_a_late_return_that_names_no_trip_is_of_the_run_that_was_loaded(desk):
    desk.restart(make_site(ONE_TRUCK))
    desk.send(forecast(2), quota(2, [8, 9]))
    first, second = desk.plan.trips
    desk.step_to(clock(first.load_at))
    desk.send(event("truck-01", "loaded", clock(first.load_at)))
    late = clock(second.arrive_at + 10)
    desk.step_to(late)
    desk.send(event("truck-01", "returned", late))
    assert {trip.id: trip.back_at for trip in desk.plan.trips}[first.id] == at(late)


def test_a_box_that_is_added_while_an_instruction_is_firm_is_booked(desk):
    desk.restart(make_site([{"name": "truck", "count": 3}], dispatch="queue"))
    desk.send(forecast(7), quota(2, range(8, 12)))
    desk.step_to(clock(desk.plan.trips[0].load_at - 1))
    assert any(trip.firm and trip.load_at > desk.now for trip in desk.plan.trips)
    desk.send(forecast(8))
    assert (len(desk.plan.trips), desk.left) == (8, {})


def test_no_expected_trip_is_published_with_a_minute_that_has_passed(desk):
    desk.restart(make_site(ONE_TRUCK, dispatch="queue"))
    desk.send(forecast(4), quota(3))
    first = desk.plan.trips[0]
    desk.step_to(clock(first.load_at))
    desk.send(event(first.truck, "loaded", clock(first.load_at)))
    desk.send(event(first.truck, "delayed", clock(first.load_at), expected_return_at=iso(clock(first.return_at + 30))))
    for minute in range(first.return_at, first.return_at + 90):
        desk.step_to(clock(minute))
        assert all(trip.firm or trip.load_at >= minute for trip in desk.plan.trips)


def test_a_container_that_went_after_all_is_taken_off_its_other_booking(desk):
    desk.restart(make_site(ONE_TRUCK, dispatch="queue"))
    desk.send(forecast(2, containers=["BOX1", "BOX2"]), quota(1, [8, 12]))
    first, second = desk.plan.trips
    desk.step_to(clock(first.return_at + 1))
    past = desk.yard.past()
    twice = replace(second, container=first.container)
    bookings = Bookings(problem_at(desk.yard.state, desk.yard.site, past), past, [twice], {}, ())
    assert [(trip.id, trip.container) for trip in bookings.booked] == [(second.id, None)]
