"""Runs with imports and pairs under `queue`."""

from collections import Counter

import pytest

from adapters.formats.fields import validate
from adapters.formats.site import SiteModel
from daemon.planning.job import Solved
from daemon.simulation.day import SimulatedDay
from daemon.simulation.road import SimulatedRoad
from solver.dispatch.booking import book
from solver.dispatch.times import Times
from solver.dispatch.world import Disturbances
from solver.model.runs import runs_of
from solver.model.usage import Usage
from solver.options import Options
from tests.support.days import at, event, forecast, iso, make_problem, make_site, quota, site_document
from tests.support.desk import Desk, minutes
from tests.support.drivers import Drivers, truck_topic

ONE = "truck-01"
LIGHT = {"size": 20, "weight_t": 10}


def site_with(fleet, place_per="box", **yard):
    document = site_document(fleet, dispatch="queue", **yard) | {"roads": [{"between": ["A", "B"], "distance_km": 15}]}
    document["terminals"][0]["place_per"] = place_per
    return validate(SiteModel, document).site()


@pytest.fixture
def lone(tmp_path):
    with Desk(tmp_path / "state.db", site_with([{"name": "truck", "count": 1, "twin_box_t": 14}])) as desk:
        yield desk


def runs(desk):
    return [[(trip.call.direction, trip.firm) for trip in run] for run in runs_of(desk.plan.trips).values()]


def own_places(places, imports, hours):
    release = quota(places, hours)
    return release | {"slots": [slot | {"import_quota": imports} for slot in release["slots"]]}


def test_a_whole_run_becomes_firm_at_once_and_loads_in_time_for_both_exports(lone):
    lone.send(forecast(2, **LIGHT), forecast(1, direction="import"), quota(3, [9]))
    lone.seconds = 60.0 * at("08:33")
    lone.yard.dispatch()
    [run] = truck_topic(lone, ONE)["runs"]
    steps = [(step["step"], step["at"][11:16], len(step["trips"])) for step in run["steps"]]
    assert (run["firm"], steps) == (
        True,
        [("load", "08:34", 2), ("drop", "09:00", 2), ("fetch", "09:00", 1), ("return", "09:45", 1)],
    )


def test_a_run_visits_one_terminal_and_then_claims_no_bound(lone):
    lone.send(forecast(1), forecast(1, terminal="B", direction="import"), quota(1), quota(1, terminal="B"))
    assert (len(runs(lone)), lone.plan.bounds.trucks) == (2, None)


def test_a_pair_goes_only_on_a_truck_that_can_carry_one(tmp_path):
    fleet = [{"name": "plain", "count": 2}, {"name": "twin", "count": 1, "twin_box_t": 14}]
    with Desk(tmp_path / "state.db", site_with(fleet)) as desk:
        desk.send(forecast(4, **LIGHT), forecast(3, vessel="BETTY"), quota(7, [9, 10]))
        minutes(desk, "11:00")
        pairs = [run for run in runs_of(desk.plan.trips).values() if len(run) == 2]
        assert {(run[0].fleet, run[0].firm) for run in pairs} == {("twin", True)}


def test_a_pair_of_which_one_box_is_cancelled_goes_on_in_its_slot(lone):
    lone.send(forecast(1, lot="a", **LIGHT), forecast(1, lot="b", **LIGHT), quota(2, [9, 10]))
    minutes(lone, "08:20")
    kept = lone.plan.trips[1]
    lone.send(forecast(0, lot=lone.plan.trips[0].call.lot, **LIGHT))
    minutes(lone, "10:00")
    assert [(trip.id, trip.run_id, trip.slot_start, trip.firm) for trip in lone.plan.trips] == [
        (kept.id, kept.id, kept.slot_start, True)
    ]


def test_an_import_that_comes_late_joins_an_export_that_is_booked(lone):
    lone.send(forecast(2), own_places(1, 1, [8, 12]))
    minutes(lone, "09:00")
    lone.send(forecast(1, direction="import"))
    assert runs(lone) == [[("export", True)], [("export", False), ("import", False)]]
    assert len({(trip.truck, trip.load_at, trip.return_at) for trip in lone.plan.trips[1:]}) == 1
    minutes(lone, "13:00")
    assert runs(lone) == [[("export", True)], [("export", True), ("import", True)]]


def test_an_import_that_comes_late_moves_to_the_slot_of_a_booked_export(lone):
    lone.send(forecast(2), own_places(1, 1, [8, 14]), own_places(0, 1, [10, 11, 12, 15]))
    minutes(lone, "09:00")
    lone.send(forecast(1, direction="import"))
    assert [(trip.call.direction, trip.slot_start) for trip in lone.plan.trips[1:]] == [
        ("export", at("14:00")),
        ("import", at("14:00")),
    ]


def test_an_import_that_was_not_there_is_fetched_again_alone(lone):
    lone.send(forecast(1, cutoff="09:00"), forecast(1, direction="import"), own_places(1, 1, [8, 12]))
    minutes(lone, "08:05")
    lone.send(event(ONE, "missed", "08:05", trip=lone.plan.trips[1].id))
    minutes(lone, "12:00")
    assert [(trip.missed, trip.slot_start) for trip in lone.plan.trips] == [
        (False, at("08:00")),
        (True, at("08:00")),
        (False, at("12:00")),
    ]


@pytest.mark.parametrize(("later", "sizes"), [([(2, [12])], [2]), ([(1, [12, 14])], [1, 1]), ([(1, [12])], [1])])
def test_a_run_that_misses_its_slot_moves_whole_or_else_box_by_box(lone, later, sizes):
    lone.send(forecast(1), forecast(1, direction="import"), quota(2, [8]))
    minutes(lone, "07:20")
    lone.send(*(quota(*one) for one in later))
    lone.send(event(ONE, "delayed", "07:20", expected_return_at=iso("10:00")))
    minutes(lone, "15:00")
    assert ([len(run) for run in runs(lone)], lone.plan.boxes_left) == (sizes, 2 - sum(sizes))


def busy_day():
    exports = forecast(8, **LIGHT), forecast(6, vessel="BETTY"), forecast(4, terminal="B")
    imports = (
        forecast(6, direction="import", **LIGHT),
        forecast(5, direction="import"),
        forecast(4, terminal="B", direction="import"),
    )
    return *exports, *imports, own_places(3, 3, range(8, 16)), quota(3, terminal="B")


@pytest.mark.parametrize("place_per", ["box", "visit"])
def test_a_disturbed_two_way_day_delivers_each_box_once_within_the_quotas(tmp_path, place_per):
    site = site_with([{"name": "truck", "count": 8, "twin_box_t": 14}], place_per, loading_bays=1, traffic=[1.3] * 24)
    with Desk(tmp_path / "state.db", site) as desk:
        desk.send(*busy_day())
        drivers = Drivers(desk, turn_aways=0.1)
        drivers.play(at("18:00"))
        assert drivers.delivered == Counter(trip.call for trip in desk.plan.trips if not trip.missed)
        assert (drivers.delivered.total(), desk.topics["plan"]["summary"]["two_way_runs"] > 8) == (33, True)
        usage, slots = Usage(desk.yard.problem(), desk.plan.trips), desk.yard.state.revision.slots
        assert max(usage.places_used(slot, way) for slot in slots for way in ("export", "import")) <= 3
        assert max(usage.loading.values()) == 1


def test_a_simulated_two_way_day_without_disturbances_emits_what_was_planned():
    site = site_with([{"name": "truck", "count": 8, "twin_box_t": 14}], learn_times=False)
    problem = make_problem(*busy_day(), site=site)
    plan, crews = book(problem, Options(iterations=3), Times(site.zone))
    outcome = SimulatedDay(
        problem, Solved(plan, crews), SimulatedRoad(problem, Disturbances(0, None, 0, 0, 0), "0")
    ).play()
    assert (outcome.missed_cutoffs, outcome.rebooked, outcome.co2_kg) == (0, 0, pytest.approx(plan.co2_kg))


def test_the_forecast_keeps_a_run_whole_that_only_its_import_could_still_make(tmp_path):
    site = make_site([{"name": "t", "count": 1}], dispatch="queue")
    with Desk(tmp_path / "yard.db", site, "07:30") as desk:
        desk.send(forecast(2, "08:00", "10:00"), forecast(2, "08:00", "10:00", direction="import"), quota(2, [8, 9]))
        desk.send(forecast(1, "14:00", "15:00", vessel="LATER"), quota(1, [14]))
        desk.go_to("07:36")
        desk.go_to("08:34")
        desk.send(event("t-01", "loaded", "08:34", trip="trip-0001"))  # Back a minute too late for the next export.
        assert len(desk.plan.trips) + desk.plan.boxes_left == 5
