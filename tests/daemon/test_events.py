"""Truck events that come late, early, in part or by mistake. No box may go twice, or count as gone when it has not."""

import pytest

from adapters.formats.fields import validate
from adapters.formats.site import SiteModel
from tests.support.days import at, event, forecast, iso, make_site, quota, site_document
from tests.support.desk import Desk

TRUCK = "truck-01"


@pytest.fixture
def lone(tmp_path):
    """One truck, whose four trips load at 08:00, 09:00, 10:00 and 11:00, and are back 53 minutes later."""
    with Desk(tmp_path / "state.db", make_site([{"name": "truck", "count": 1}])) as desk:
        slots = [{"start": iso(f"{hour:02}:23"), "end": iso(f"{hour:02}:24"), "quota": 1} for hour in range(8, 12)]
        desk.send(forecast(4, cutoff="20:00"), {"terminal": "A", "slots": slots})
        desk.send(quota(2, range(14, 20)))
        yield desk


def test_a_late_up_does_not_lengthen_an_outage_that_had_ended(lone):
    lone.send(event(TRUCK, "down", "06:00", expected_return_at=iso("07:00")))
    lone.go_to("11:10")
    assert (lone.send(event(TRUCK, "up", "11:10")), lone.alerts) == ([], [])


def test_a_delay_does_not_end_a_breakdown(lone):
    lone.send(event(TRUCK, "down", "06:00"))
    lone.go_to("06:10")
    lone.send(event(TRUCK, "delayed", "06:10"))
    assert lone.left == {"fleet": 4}


def test_a_delay_ahead_of_a_trip_does_not_start_it(lone):
    assert lone.send(event(TRUCK, "delayed", "06:00", trip="trip-0004", expected_return_at=iso("07:00"))) == []
    lone.send(forecast(0))
    assert lone.plan.trips == ()


def test_a_gap_in_the_events_does_not_pin_later_ones_on_an_old_trip(lone):
    lone.go_to("08:00")
    lone.send(event(TRUCK, "loaded", "08:00"))
    lone.go_to("09:10")
    assert lone.receive(event(TRUCK, "delayed", "09:02", expected_return_at=iso("09:02")))["matched"] == ["trip-0001"]
    lone.go_to("11:53")
    assert lone.receive(event(TRUCK, "returned", "11:53"))["matched"] == ["trip-0004"]


def test_news_of_a_breakdown_takes_back_a_trip_that_cannot_have_left(lone):
    lone.go_to("09:10")
    lone.send(event(TRUCK, "down", "08:55", expected_return_at=iso("09:30")))
    assert [trip.id for trip in lone.plan.trips if trip.load_at > at("13:00")] == ["trip-0002"]


def test_old_news_changes_no_finished_trip_and_asks_a_person(lone):
    lone.go_to("13:00")
    assert lone.send(event(TRUCK, "down", "09:55", expected_return_at=iso("12:00"))) == []
    assert lone.alerts == ["doubtful", "doubtful"]
    [(_, again)] = lone.send(event(TRUCK, "missed", "10:00", trip="trip-0003"))
    assert (again.id, lone.alerts) == ("trip-0005", ["doubtful"])


@pytest.mark.parametrize(
    ("message", "reason"),
    [
        (
            event(TRUCK, "returned", "08:30", trip="trip-0004"),
            "trip: trip-0004 has not started; it loads at 2027-03-02 11:00",
        ),
        (event(TRUCK, "arrived", "11:23"), "trip: trip-0004 has not started"),
        (event(TRUCK, "loaded", "11:00"), "at: 2027-03-02 11:00 lies ahead of the daemon's clock"),
        (event(TRUCK, "loaded", "02-20 09:00", trip="trip-0002"), "at: 2027-02-20 09:00 is before trip-0002 loads"),
    ],
)
def test_an_event_that_cannot_have_happened_is_rejected(lone, message, reason):
    lone.go_to("08:30")
    assert lone.receive(message)["reason"].startswith(reason)
    assert [one.journey.reports for one in lone.yard.past().by_id.values()] == [[]]


def test_a_trip_of_tomorrow_loaded_just_before_midnight_leaves_a_lawful_plan(tmp_path):
    near = {"id": "A", "distance_km": 1, "gate_wait_min": 0, "handling_min": 1}
    site = validate(
        SiteModel, site_document([{"name": "truck", "count": 1}], freeze_min=0) | {"terminals": [near]}
    ).site()
    with Desk(tmp_path / "state.db", site, "23:40") as desk:
        desk.send(forecast(1, "03-03 00:08", "03-03 00:09"), quota(5, [23]), quota(5, [0], day="03-03"))
        desk.send(event(TRUCK, "loaded", "23:40", trip="trip-0001"), forecast(1, "23:00", "23:59", vessel="BETTY"))
        assert desk.left == {"fleet": 1}
