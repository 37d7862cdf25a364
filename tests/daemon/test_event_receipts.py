"""What is kept of a truck event, and what its sender is told."""

from itertools import permutations

import pytest

from daemon.state import Report
from tests.support.days import at, event, forecast, iso, make_site
from tests.support.desk import Desk

ONE = "truck-01"


def two_trips(path, **yard):
    """They load at 08:00 and 09:00, and are back 53 minutes later."""
    desk = Desk(path, make_site([{"name": "truck", "count": 1}], **yard))
    slots = [{"start": iso(f"{hour}:23"), "end": iso(f"{hour}:24"), "quota": 1} for hour in ("08", "09")]
    desk.send(forecast(2), {"terminal": "A", "slots": slots})
    return desk


@pytest.fixture
def lone(tmp_path):
    with two_trips(tmp_path / "state.db") as desk:
        desk.go_to("08:00")
        yield desk


@pytest.mark.parametrize(
    ("message", "reason"),
    [
        (event("truck-99", "down", "08:00"), "truck: 'truck-99' is not in the fleet"),
        (event(ONE, "loaded", "08:00", trip="trip-0009"), "trip: 'trip-0009' is not in the plan"),
        (event(ONE, "down", "03-03 08:01"), "at: 2027-03-03 08:01 is more than a day ahead"),
        (event(ONE, "loaded", "01:59", trip="trip-0002"), "at: 2027-03-02 01:59 is before trip-0002 loads"),
        (event(ONE, "loaded", "05:00"), "trip: truck-01 has no trip at that time"),
        (event(ONE, "loaded", "08:31"), "at: 2027-03-02 08:31 lies ahead of the daemon's clock"),
        (event(ONE, "left", "09:24", trip="trip-0001"), "at: 2027-03-02 09:24 lies ahead of the daemon's clock"),
    ],
)
def test_an_event_that_nothing_can_explain_later_is_rejected_and_not_kept(lone, message, reason):
    assert (lone.receive(message)["reason"], lone.yard.state.reports) == (reason, {})


@pytest.mark.parametrize(
    ("message", "kept"),
    [
        (event(ONE, "loaded", "08:30"), Report("loaded", at("08:30"))),
        (event(ONE, "loaded", "02:00", trip="trip-0002"), Report("loaded", at("02:00"), "trip-0002")),
        (event(ONE, "left", "09:23", trip="trip-0001"), Report("left", at("09:23"), "trip-0001")),
        (event(ONE, "down", "08:10", trip="trip-0009"), Report("down", at("08:00"))),
    ],
)
def test_an_event_just_within_reach_is_kept(lone, message, kept):
    assert (lone.receive(message)["status"], lone.yard.state.reports) == ("accepted", {ONE: (kept,)})


def test_a_warning_comes_only_where_something_is_assumed(lone):
    def warned(*arguments, **more):
        return [text.split(":")[0] for text in lone.receive(event(ONE, *arguments, **more)).get("warnings", [])]

    assert warned("arrived", "08:23") == []
    assert warned("delayed", "08:00", expected_return_at=iso("09:00")) == []
    assert warned("delayed", "08:01") == ["expected_return_at"]
    assert warned("down", "08:15") == []  # The freeze is 15 minutes.
    assert warned("down", "08:16") == ["at"]


def test_a_report_without_a_time_of_issue_is_never_stale(lone):
    lone.receive(event(ONE, "loaded", "08:00", issued_at=iso("08:00")))
    assert lone.receive(event(ONE, "loaded", "08:01"))["status"] == "accepted"


@pytest.mark.parametrize("names", [(None, "trip-0001"), ("trip-0001", None), ("trip-0001", "trip-0001")])
def test_the_same_event_from_two_sources_is_kept_once_with_its_trip(lone, names):
    for number, name in enumerate(names):
        lone.receive(event(ONE, "delayed", "08:00", id=f"source-{number}", **{"trip": name} if name else {}))
    assert lone.yard.state.reports == {ONE: (Report("delayed", at("08:00"), "trip-0001"),)}


@pytest.mark.parametrize("names", list(permutations(["trip-0001", "trip-0002", None])))
def test_a_repeat_without_an_id_drops_neither_of_two_reports_of_that_minute(lone, names):
    for name in names:
        lone.receive(event(ONE, "loaded", "08:00", **{"trip": name} if name else {}))
    assert [report.trip for report in lone.yard.state.reports[ONE]] == ["trip-0001", "trip-0002"]


def test_a_loading_that_was_read_by_a_forecast_keeps_that_trip(tmp_path):
    with two_trips(tmp_path / "state.db", dispatch="queue") as desk:
        desk.go_to("07:10")
        [name] = desk.receive(event(ONE, "loaded", "07:10"))["matched"]
        assert desk.yard.state.reports == {ONE: (Report("loaded", at("07:10"), name),)}


def test_a_trip_that_turns_out_not_to_have_started_is_named_as_a_cause(lone):
    lone.receive(event(ONE, "down", "07:50"))
    assert [cause.code for cause in lone.yard.state.marks.pending] == ["trip_not_made", "truck_down"]


def test_a_truck_may_send_only_so_many_events(lone, monkeypatch):
    monkeypatch.setattr("daemon.intake.limits.REPORTS", 2)
    statuses = [lone.receive(event(ONE, "delayed", when))["status"] for when in ("08:00", "08:01", "08:02")]
    assert statuses == ["accepted", "accepted", "rejected"]


def test_a_truck_that_has_left_the_fleet_still_reports_its_trip_and_an_idle_one_its_breakdown(lone):
    lone.restart(make_site([{"name": "hired", "count": 2}, {"name": "spare", "count": 1}]))
    messages = event(ONE, "arrived", "08:23"), event("spare-01", "down", "08:00")
    assert [lone.receive(message)["status"] for message in messages] == ["accepted"] * 2
