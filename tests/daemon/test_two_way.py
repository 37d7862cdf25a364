"""Runs with imports and pairs in the daemon, under `roster`.

A is 20 minutes away and B 30, with 15 between them. The gate wait is 4 minutes, and handling 6 a box.
"""

from datetime import date

import pytest

from adapters.formats.fields import validate
from adapters.formats.site import SiteModel
from adapters.store import ledger
from adapters.store.report import rows
from adapters.store.schema import reading
from tests.support.days import at, event, forecast, iso, quota, site_document
from tests.support.desk import Desk

TRUCK = "truck-01"
ROAD = {"roads": [{"between": ["A", "B"], "distance_km": 15}]}


def sharp(terminal, when, places=1, **more):
    slot = {"start": iso(when), "end": iso(f"{when[:3]}{int(when[3:]) + 1:02}"), "quota": places}
    return {"terminal": terminal, "slots": [slot | more]}


def report(desk):
    with reading(desk.path) as connection:
        return rows(list(ledger.totals(connection, "day", date.min, date.max)), "day")[-1]


@pytest.fixture
def yard(tmp_path):
    site = validate(SiteModel, site_document([{"name": "truck", "count": 1, "twin_box_t": 14}]) | ROAD).site()
    with Desk(tmp_path / "state.db", site) as desk:
        yield desk


@pytest.fixture
def tour(yard):
    """One run: load 08:00, drop at A 08:23 to 08:33, fetch at B 08:48 to 08:58, back and unloaded at 09:31."""
    yard.send(forecast(1), forecast(1, terminal="B", direction="import"), sharp("A", "08:23"), sharp("B", "08:48"))
    yard.send(quota(1, [13]), quota(1, [14], terminal="B"))
    return yard


def delivered(desk):
    return [(trip.call.direction, not trip.missed) for trip in desk.yard.past().started]


def test_a_driver_sees_one_run_as_its_steps(tour):
    [run] = tour.topics[f"truck/{TRUCK}"]["runs"]
    assert [(step["step"], step["at"][11:16], step["terminal"], step["trips"]) for step in run["steps"]] == [
        ("load", "08:00", None, ["trip-0001"]),
        ("drop", "08:23", "A", ["trip-0001"]),
        ("fetch", "08:48", "B", ["trip-0002"]),
        ("return", "09:31", None, ["trip-0002"]),
    ]
    summary = tour.topics["plan"]["summary"]
    assert [summary[name] for name in ("boxes", "runs", "two_way_runs", "km", "empty_km")] == [2, 1, 1, 65, 15]
    # Alone they would drive 40 and 60 km. The 35 saved are empty, at 0.8 L and 2.65 kg a litre.
    assert summary["co2_saved_kg"] == pytest.approx(35 * 0.8 * 2.65)


def test_a_run_outlasts_a_restart(tour):
    before = tour.topics
    tour.restart()
    assert tour.topics == before


def test_bookings_tell_the_places_of_imports_apart(yard):
    yard.send(forecast(1), forecast(1, direction="import"), sharp("A", "08:23", 3, import_quota=2))
    [slot] = yard.topics["booking/A"]["slots"]
    names = "used", "hand_back", "imports", "import_used", "import_hand_back"
    assert [slot[name] for name in names] == [1, 2, 1, 1, 1]


@pytest.mark.parametrize("named", [{}, {"trip": "trip-0001"}, {"trip": "trip-0002"}])
def test_events_at_both_terminals_move_the_whole_runs_return(tour, named):
    steps = [("loaded", "08:00", "09:31"), ("arrived", "08:25", "09:33"), ("left", "08:55", "09:53")]
    steps += [("arrived", "09:12", "09:55"), ("left", "09:17", "09:50"), ("returned", "09:49", "09:49")]
    for kind, when, back in steps:
        tour.go_to(when)
        assert "warnings" not in tour.receive(event(TRUCK, kind, when, **named))
        tour.settle()
        assert [trip.free_at for trip in tour.plan.trips] == [at(back)] * 2
    # From 08:25 to 09:17, less the 15 minutes between the terminals.
    assert report(tour)["idling_kg"] == tour.topics["co2"]["idling_kg"] == pytest.approx(37 / 60 * 2.5 * 2.65, abs=0.01)


@pytest.mark.parametrize("named", [{}, {"trip": "trip-0002"}])
def test_a_truck_that_finds_no_import_has_still_delivered_its_export(tour, named):
    tour.go_to("08:50")
    [(_, again)] = tour.send(event(TRUCK, "left", "08:33"), event(TRUCK, "missed", "08:50", **named))
    assert delivered(tour) == [("export", True), ("import", False)]
    assert (again.call.direction, again.slot_start, tour.alerts) == ("import", at("14:00"), [])
    # The run drives its 65 km with a load for 20, and the second fetch 60 with one for 30.
    assert report(tour)["loaded_kg"] + report(tour)["empty_kg"] == pytest.approx(
        (125 * 0.8 + 50 * 0.4) * 2.65, abs=0.02
    )


def test_a_truck_that_is_turned_away_with_its_export_fetches_nothing_either(tour):
    tour.go_to("08:24")
    tour.send(event(TRUCK, "missed", "08:24"))
    assert delivered(tour) == [("export", False), ("import", False)]
    assert ([trip.free_at for trip in tour.plan.trips[:2]], len(tour.plan.trips), tour.left) == (
        [at("08:44")] * 2,
        4,
        {},
    )


def test_another_truck_takes_over_the_whole_run(tmp_path):
    site = validate(SiteModel, site_document([{"name": "truck", "count": 2}])).site()
    with Desk(tmp_path / "state.db", site) as desk:
        desk.send(forecast(1), forecast(1, direction="import"), sharp("A", "08:23", 2))
        desk.go_to("08:00")
        desk.send(event("truck-02", "loaded", "08:00", trip="trip-0002"))
        assert [(trip.truck, trip.run) for trip in desk.plan.trips] == [("truck-02", "trip-0001")] * 2


def test_a_run_closes_with_its_day_and_each_box_counts_once(tour):
    tour.go_to("03-03 06:00")
    tour.go_to("03-04 06:00")
    assert [gone.boxes for gone in tour.yard.state.delivered.values()] == [1, 1]
    assert (report(tour)["boxes"], report(tour)["distance_km"]) == (2, 65)


@pytest.mark.parametrize("cancelled", ["first", "second"])
def test_a_pair_of_which_one_box_is_cancelled_keeps_its_truck_and_time(yard, cancelled):
    lots = {lot: forecast(1, size=20, weight_t=10, lot=lot) for lot in ("first", "second")}
    yard.send(*lots.values(), quota(2, [9]))
    yard.send(quota(2, [8]))  # Loading one box is quicker, so it may now arrive in the hour before.
    before = {trip.call.lot: trip for trip in yard.plan.trips}
    assert len({trip.run_id for trip in before.values()}) == 1
    [(was, now)] = yard.send(lots[cancelled] | {"boxes": 0})
    [kept] = yard.plan.trips
    assert (was.call.lot, now) == (cancelled, None)
    assert (kept.id, kept.load_at, kept.run_id) == (before[kept.call.lot].id, before[kept.call.lot].load_at, kept.id)


def test_an_import_whose_free_time_is_at_risk_raises_an_alert(yard):
    yard.send(forecast(3, direction="import"), quota(1, [9, 10]))
    assert yard.alerts == ["free_time"]


def test_an_import_that_is_not_released_is_alerted_in_time_and_fetched_once_it_is(yard):
    boxes = {"direction": "import", "awaits": "DISC", "containers": ["CSQU3054383"]}
    yard.send(forecast(1, cutoff="03-05 16:00", **boxes), quota(1, day="03-05"))
    assert (yard.left, yard.alerts) == ({"awaiting_release": 1}, [])
    yard.go_to("03-05 00:10")
    yard.go_to("03-05 12:00")
    assert yard.alerts == ["free_time"]
    yard.send(forecast(1, cutoff="03-05 16:00", direction="import", containers=["CSQU3054383"]))
    assert ([trip.container for trip in yard.plan.trips], yard.alerts) == (["CSQU3054383"], [])


def test_one_box_of_a_run_can_be_void_and_undo_brings_back_all_that_were_in_a_row(tour):
    tour.go_to(tour.plan.trips[0].load_at + 5)
    first, second = made = tour.plan.trips
    tour.send({"truck": TRUCK, "event": "loaded", "at": first.load_at * 60, "trip": first.id})
    tour.send({"order": "void", "trip": first.id})
    assert [trip.id for trip in tour.yard.past().started] == [second.id]
    assert "loaded" in tour.yard.past().by_id[second.id].journey.seen
    tour.send({"order": "void", "trip": second.id})
    assert (tour.yard.past().started, report(tour)["boxes"]) == ((), len(tour.plan.trips))
    tour.send({"order": "undo"})
    assert (tour.plan.trips, report(tour)["boxes"]) == (made, 2)
