"""A truck's past is a fold over its events: their order of arrival, repeats and midnight do not matter."""

from datetime import date
from itertools import permutations

import pytest

from adapters.store import ledger
from adapters.store.report import rows
from adapters.store.schema import reading
from tests.support.days import at, event, forecast, iso, make_site, quota
from tests.support.desk import Desk

ONE, TWO = "truck-01", "truck-02"


def sharp(*hours, places=1):
    """Slots of one minute, for trips that load on the hour and are back 53 minutes later."""
    slots = [{"start": iso(f"{hour:02}:23"), "end": iso(f"{hour:02}:24"), "quota": places} for hour in hours]
    return {"terminal": "A", "slots": slots}


def yard_with(path, fleet, *hours, places=1):
    desk = Desk(path, make_site(fleet))
    desk.send(forecast(len(hours) * places, cutoff="23:59"), sharp(*hours, places=places))
    desk.send(quota(2, range(14, 20)))
    return desk


@pytest.fixture
def lone(tmp_path):
    with yard_with(tmp_path / "state.db", [{"name": "truck", "count": 1}], 8, 9, 10, 11) as desk:
        yield desk


@pytest.fixture
def pair(tmp_path):
    """Two trucks that both load at 08:00. The second burns twice the fuel."""
    thirsty = {"loaded_per_km": 2.4, "empty_per_km": 1.6, "idle_per_h": 5}
    fleet = [{"name": "a", "trucks": [ONE]}, {"name": "b", "trucks": [TWO], "energy": thirsty}]
    with yard_with(tmp_path / "state.db", fleet, 8, places=2) as desk:
        yield desk


def past(desk):
    return [(trip.id, trip.truck, trip.load_at, trip.free_at, trip.missed) for trip in desk.yard.past().started]


def report(desk):
    with reading(desk.path) as connection:
        return rows(list(ledger.totals(connection, "day", date.min, date.max)), "day")[-1]


def test_an_older_delay_does_not_override_a_newer_return(lone):
    lone.go_to("08:58")
    lone.send(event(ONE, "returned", "08:57"), event(ONE, "delayed", "08:30", expected_return_at=iso("12:00")))
    assert lone.yard.past().free_at(ONE) == at("08:57")
    assert [trip.load_at for trip in lone.plan.trips] == [at(f"{hour:02}:00") for hour in range(8, 12)]


@pytest.mark.parametrize(("first", "back"), [({}, "09:53"), ({"expected_return_at": iso("11:00")}, "11:30")])
def test_a_delay_without_a_time_adds_to_the_one_before(lone, first, back):
    lone.go_to("08:40")
    lone.send(event(ONE, "delayed", "08:30", **first), event(ONE, "delayed", "08:40"))
    assert lone.plan.trips[0].free_at == at(back)


def test_a_delay_at_the_yard_without_a_time_adds_too(lone):
    lone.send(event(ONE, "delayed", "06:00", expected_return_at=iso("07:45")), event(ONE, "delayed", "06:01"))
    assert lone.yard.past().free_at(ONE) == at("08:15")


def test_a_delay_that_is_reported_after_midnight_holds_the_truck(tmp_path):
    with Desk(tmp_path / "state.db", make_site([{"name": "truck", "count": 1}])) as desk:
        desk.send(forecast(1, cutoff="23:59"), sharp(23))
        desk.send(forecast(1, "03-03 01:00", "03-03 06:00", vessel="BETTY"), quota(1, range(1, 6), day="03-03"))
        desk.go_to("03-03 00:05")
        assert [trip.id for trip in desk.yard.state.closed] == ["trip-0001"]
        desk.send(event(ONE, "delayed", "03-03 00:05", expected_return_at=iso("03-03 05:10")))
        assert [trip.load_at >= at("03-03 05:10") for trip in desk.plan.trips] == [True]


def test_a_return_that_no_truck_could_make_is_rejected_and_changes_nothing(lone):
    lone.go_to("08:06")
    lone.send(event(ONE, "loaded", "08:00"))
    reason = "at: truck-01 cannot be back 6 minutes after loading trip-0001, which takes 53"
    assert [
        lone.receive(event(ONE, "returned", "08:06", **named))["reason"] for named in ({}, {"trip": "trip-0001"})
    ] == [reason] * 2
    assert lone.yard.past().free_at(ONE) == at("08:53")


def test_a_rejected_return_counts_once_an_earlier_loading_explains_it(lone):
    lone.go_to("08:20")
    assert lone.receive(event(ONE, "returned", "08:20", trip="trip-0001"))["status"] == "rejected"
    lone.send(event(ONE, "loaded", "07:35", trip="trip-0001"))
    assert lone.plan.trips[0].free_at == at("08:20")


def test_an_up_dated_hours_ahead_cannot_end_a_later_breakdown(lone):
    assert "expected_return_at" in lone.receive(event(ONE, "up", "12:00"))["reason"]
    lone.go_to("07:00")
    lone.send(event(ONE, "down", "07:00"))
    assert lone.left == {"fleet": 4}


@pytest.mark.parametrize("loaded", ["08:20", "08:35", "08:50"])
def test_a_late_loading_without_an_id_is_one_box(lone, loaded):
    lone.go_to("09:05")
    assert lone.receive(event(ONE, "loaded", loaded))["matched"] == ["trip-0001"]
    lone.settle()
    assert [name for name, *_ in past(lone)] == ["trip-0001"]
    assert (len(lone.plan.trips), lone.left) == (4, {})


@pytest.mark.parametrize("heard", ["08:05", "12:00"])
def test_a_truck_that_takes_over_a_trip_has_not_made_its_own(pair, heard):
    theirs = next(trip for trip in pair.plan.trips if trip.truck == ONE)
    pair.go_to(heard)
    pair.send(event(TWO, "loaded", "08:02", trip=theirs.id))
    assert past(pair) == [(theirs.id, TWO, at("08:02"), at("08:55"), False)]
    assert [trip.load_at > at(heard) for trip in pair.plan.trips] == [False, True]


def test_the_later_of_two_loadings_on_one_journey_counts(pair):
    own, other = sorted(pair.plan.trips, key=lambda trip: trip.truck)
    pair.go_to("08:03")
    pair.send(event(ONE, "loaded", "08:00", trip=own.id), event(ONE, "loaded", "08:03", trip=other.id))
    assert [(name, truck) for name, truck, *_ in past(pair)] == [(other.id, ONE)]


def test_a_truck_that_is_at_the_terminal_loads_nothing(pair):
    own, other = sorted(pair.plan.trips, key=lambda trip: trip.truck)
    pair.go_to("08:25")
    pair.send(event(ONE, "arrived", "08:23"))
    assert f"still out with {own.id}" in pair.receive(event(ONE, "loaded", "08:25", trip=other.id))["reason"]


@pytest.mark.parametrize("before", [["loaded"], ["loaded", "arrived"], ["loaded", "arrived", "left"]])
def test_after_a_lost_return_missed_lands_on_the_trip_at_the_gate(lone, before):
    lone.go_to("09:24")
    times = {"loaded": "08:00", "arrived": "08:23", "left": "08:33"}
    lone.send(*(event(ONE, kind, times[kind]) for kind in before))
    assert lone.receive(event(ONE, "missed", "09:24"))["matched"] == ["trip-0002"]


def test_leaving_the_terminal_tells_when_the_truck_is_back(lone):
    lone.go_to("08:50")
    lone.send(event(ONE, "delayed", "08:30", expected_return_at=iso("12:00")), event(ONE, "left", "08:50"))
    assert lone.plan.trips[0].free_at == at("09:10")


def test_a_repeat_changes_nothing_and_a_later_issue_corrects(lone):
    lone.go_to("08:58")
    lone.send(event(ONE, "returned", "08:55", issued_at=iso("08:55")))
    assert "stands at 2027-03-02 08:55" in lone.receive(event(ONE, "returned", "08:58"))["warnings"][0]
    lone.send(event(ONE, "returned", "08:57", issued_at=iso("08:58")))
    assert lone.receive(event(ONE, "returned", "08:50", issued_at=iso("08:56")))["status"] == "stale"
    assert lone.plan.trips[0].free_at == at("08:57")


def test_an_idle_truck_takes_an_urgent_box_ahead_of_its_frozen_trip(tmp_path):
    with Desk(tmp_path / "state.db", make_site([{"name": "truck", "count": 1}], freeze_min=90)) as desk:
        desk.send(forecast(1), sharp(9))
        desk.go_to("07:50")
        desk.send(forecast(1, "08:00", "08:30", vessel="URGENT"), sharp(8))
        assert [trip.load_at for trip in desk.plan.trips] == [at("08:00"), at("09:00")]


def test_the_bound_follows_a_truck_that_is_up_again(tmp_path):
    """Only the long shift can take both boxes."""
    hours = {"long": ("07:00", "16:00"), "early": ("07:00", "10:00"), "late": ("12:00", "16:00")}
    fleet = [{"name": name, "count": 1, "shift": {"start": start, "end": end}} for name, (start, end) in hours.items()]
    with Desk(tmp_path / "state.db", make_site(fleet)) as desk:
        desk.send(event("long-01", "down", "06:00"), forecast(2), sharp(8, 13))
        assert desk.plan.bounds.trucks == 2
        desk.go_to("06:10")
        assert desk.send(event("long-01", "up", "06:10")) == []
        assert (desk.plan.trucks, desk.plan.bounds.trucks) == (2, 1)


TRIP_L = 20 * (1.2 + 0.8) + 2.5 * 10 / 60


def test_the_ledger_has_the_consumption_of_the_truck_that_drove(pair):
    theirs = next(trip for trip in pair.plan.trips if trip.truck == ONE)
    pair.go_to("08:00")
    pair.send(event(TWO, "loaded", "08:00", trip=theirs.id), forecast(1, cutoff="23:59"))
    assert (report(pair)["trips"], report(pair)["fuel_L"]) == (1, pytest.approx(2 * TRIP_L, abs=0.01))


@pytest.mark.parametrize(("missed", "km"), [("08:00", 0), ("08:08", 10), ("08:23", 40)])
def test_a_missed_trip_burns_fuel_for_as_far_as_it_got(lone, missed, km):
    lone.go_to(missed)
    lone.send(event(ONE, "missed", missed))
    assert report(lone)["distance_km"] == 4 * 40 + km
    assert report(lone)["fuel_L"] == pytest.approx(4 * TRIP_L + km * 1.2, abs=0.01)


def test_a_missed_trip_of_a_truck_that_was_down_burns_none(lone):
    lone.go_to("13:00")
    lone.send(event(ONE, "down", "10:55", expected_return_at=iso("12:00")), event(ONE, "missed", "11:30"))
    assert (report(lone)["trips"], report(lone)["distance_km"]) == (4, 4 * 40)


def test_a_breakdown_is_neither_fuel_saved_nor_idling(tmp_path):
    with yard_with(tmp_path / "state.db", [{"name": "truck", "count": 1}], 8, 12) as desk:
        desk.go_to("11:50")
        desk.send(event(ONE, "down", "08:25", expected_return_at=iso("11:25")), event(ONE, "returned", "11:48"))
        # It stayed from 08:23 until 11:28, out of service for all but 5 minutes, and waited 12 at the yard.
        assert report(desk)["idling_kg"] == pytest.approx((5 + 10) / 60 * 2.5 * 2.65, abs=0.01)
        desk.send(event(ONE, "down", "11:50", expected_return_at=iso("11:58")))
        assert report(desk)["saved_kg"] == pytest.approx((12 - 8) / 60 * 2.5 * 2.65, abs=0.01)


def test_the_co2_topic_agrees_with_the_report(lone):
    planned = lone.topics["co2"]["co2_kg"]
    steps = ("arrived", "08:20"), ("returned", "08:53"), ("missed", "09:23"), ("left", "10:50")
    for kind, when in steps:
        lone.go_to(when)
        lone.send(event(ONE, kind, when))
        figures = ("co2_kg", "loaded_kg", "empty_kg", "idling_kg", "boxes")
        assert [lone.topics["co2"][name] for name in figures] == pytest.approx(
            [report(lone)[name] for name in figures], abs=0.011
        )
    assert lone.topics["co2"]["co2_kg"] > planned


STORIES = {
    "a slow first trip": [
        event(ONE, "loaded", "08:01"),
        event(ONE, "delayed", "08:30", expected_return_at=iso("11:00")),
        event(ONE, "left", "09:20"),
        event(ONE, "returned", "09:41", trip="trip-0001"),
    ],
    "a breakdown between trips": [
        event(ONE, "down", "09:55"),
        event(ONE, "up", "09:58"),
        event(ONE, "delayed", "08:40"),
        event(ONE, "returned", "08:55"),
    ],
    "a trip turned away": [
        event(ONE, "loaded", "08:00"),
        event(ONE, "loaded", "09:00"),
        event(ONE, "missed", "09:23"),
        event(ONE, "returned", "09:44"),
    ],
}


@pytest.mark.parametrize("story", STORIES)
def test_any_order_of_the_same_events_gives_the_same_past(tmp_path, story):
    """With a re-plan after each."""
    pasts = []
    for number, events in enumerate(list(permutations(STORIES[story]))[::2]):
        with yard_with(tmp_path / f"{number}.db", [{"name": "truck", "count": 1}], 8, 9, 10, 11) as desk:
            desk.go_to("10:05")
            for message in events:
                desk.receive(message)
                desk.settle()
            pasts.append(past(desk))
    assert [one for one in pasts if one != pasts[0]] == []


def test_a_delay_ahead_of_a_trip_holds_its_truck_after_the_trip_has_gone_to_another(tmp_path):
    with yard_with(tmp_path / "state.db", [{"name": "truck", "count": 2}], 8) as desk:
        desk.send(event(ONE, "delayed", "06:00", trip="trip-0001", expected_return_at=iso("23:00")))
        assert (desk.plan.trips[0].truck, desk.yard.past().free_at(ONE)) == (TWO, at("23:00"))
