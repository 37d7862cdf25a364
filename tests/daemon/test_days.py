"""Several days, the daily jobs, and a clock or a configuration that changes."""

from collections import Counter
from dataclasses import replace
from datetime import date

from adapters.store import history, ledger
from adapters.store.schema import reading
from tests.support.days import at, example, example_document, forecast, make_site, quota
from tests.support.desk import Desk


def ledger_boxes(desk, by="day"):
    with reading(desk.path) as connection:
        return {total.name: total.boxes for total in ledger.totals(connection, by, date.min, date.max)}


def test_boxes_wait_for_unreleased_days_without_an_alarm(desk):
    desk.send(forecast(12, cutoff="03-03 16:00"), quota(1))
    assert (len(desk.plan.trips), desk.left, desk.alerts) == (8, {"awaiting_quota": 4}, [])


def test_boxes_that_the_days_to_come_cannot_be_expected_to_take_are_at_risk(desk):
    desk.send(forecast(20, cutoff="03-03 16:00"), quota(1))
    assert desk.alerts == ["boxes_awaiting_quota"]


def test_quotas_that_have_not_come_by_the_daily_planning_raise_an_alert(desk):
    desk.send(forecast(4, "03-03 08:00", "03-03 16:00"))
    desk.go_to("16:59")
    assert desk.alerts == []
    desk.go_to("17:00")
    assert desk.alerts == ["quota_missing"]
    desk.send(quota(1, day="03-03"))
    assert desk.alerts == []


def test_three_days_released_a_day_at_a_time_deliver_every_box(tmp_path):
    document, problem = example_document("three-days"), example("three-days")
    days = sorted({slot["start"][:10] for release in document["quotas"] for slot in release["slots"]})
    with Desk(tmp_path / "state.db", problem.site, problem.start - 600) as desk:
        desk.send(*document["forecasts"])
        for number, day in enumerate(days):
            desk.go_to(problem.start - 600 + 1440 * number)
            releases = [
                {"terminal": one["terminal"], "slots": [slot for slot in one["slots"] if slot["start"][:10] == day]}
                for one in document["quotas"]
            ]
            desk.send(*(release for release in releases if release["slots"]))
            assert desk.left.keys() <= {"awaiting_quota"}
        assert (desk.left, sum(ledger_boxes(desk).values())) == ({}, 702)


def test_the_close_clears_the_day_and_no_box_goes_twice(desk):
    desk.send(forecast(12, cutoff="03-05 16:00"), quota(1))
    for day in ("03-03", "03-04"):
        desk.go_to(f"{day} 00:00")
        assert not [topic for topic in desk.topics if topic.startswith(("dispatch/", "truck/"))]
    desk.send(quota(3, day="03-04"))
    assert ledger_boxes(desk) == {"2027-03-02": 8, "2027-03-04": 4}


def test_a_truck_out_at_midnight_stays_in_the_plan(desk):
    desk.send(forecast(1, "23:50", "03-03 00:00"), quota(1, [23]))
    before = desk.plan.trips
    desk.go_to("03-03 00:00")
    assert desk.plan.trips == before


def test_each_slot_is_called_up_once_ahead_of_its_first_loading(busy):
    first = busy.plan.trips[0]
    busy.go_to(first.load_at - 31)
    assert not busy.told("callup")
    for minute in range(first.load_at - 30, at("16:00"), 10):
        busy.go_to(minute)
        busy.restart()
    slots = Counter(dispatch["slot_start"] for dispatch in busy.told("callup"))
    assert slots == Counter({trip["slot_start"] for trip in busy.topics["plan"]["trips"]})


def test_a_daily_run_missed_while_down_is_made_up_once(busy):
    solves, busy.seconds = busy.solves, 60 * at("19:00")
    busy.restart()
    busy.restart()
    assert busy.solves == solves + 1


def test_a_clock_that_steps_back_does_not_undo_started_trips(busy):
    busy.go_to("12:00")
    started = [trip for trip in busy.plan.trips if trip.load_at <= at("12:00")]
    busy.go_to("09:00")
    busy.send(forecast(0))
    assert list(busy.plan.trips) == started


def test_a_clock_that_comes_back_from_a_wrong_year_finds_its_plan_again(busy):
    before = busy.plan.trips
    busy.go_to("2028-03-02 06:00")
    busy.go_to("06:10")
    assert busy.plan.trips == before
    assert sum(ledger_boxes(busy).values()) == 12


def test_a_removed_truck_and_terminal_lose_no_trip_under_way(busy):
    busy.go_to("10:00")
    started = [trip for trip in busy.plan.trips if trip.load_at <= at("10:00")]
    busy.restart(make_site([{"name": "hired", "count": 3}]))
    assert list(busy.plan.trips[: len(started)]) == started
    assert {trip.fleet for trip in busy.plan.trips[len(started) :]} == {"hired"}
    busy.restart(replace(busy.site, terminals={"B": busy.site.terminals["B"]}))
    assert (list(busy.plan.trips), busy.left) == (started, {"terminal": 12 - len(started)})


def test_old_inputs_and_revisions_are_pruned_and_co2_totals_kept(busy):
    totals = {by: ledger_boxes(busy, by) for by in ("day", "terminal", "vessel", "truck")}
    for day in range(1, 36):
        busy.go_to(at("06:00") + 1440 * day)
    with reading(busy.path) as connection:
        assert history.inputs(connection) == []
        assert history.scenario(connection, 1) is None
        assert connection.execute("SELECT COUNT(*) FROM ledger").fetchone() == (12,), "Boxes are kept longer"
    assert {by: ledger_boxes(busy, by) for by in totals} == totals
    assert busy.yard.state.calls == busy.yard.state.slots == {}
    assert busy.receive(forecast(12))["status"] == "stale"
