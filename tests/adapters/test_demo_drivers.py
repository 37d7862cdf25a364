"""The demo's made-up drivers."""

from collections import Counter

from adapters.cli.demo_drivers import Drivers, minute
from solver.dispatch.world import Disturbances
from tests.support.days import at, iso, make_site


def trip(name="trip-1", truck="truck-01", load="08:00", firm=True):
    call = {"terminal": "A", "vessel": "ANNA", "voyage": "1E", "slot_start": iso("08:00"), "slot_end": iso("12:00")}
    return call | {"id": name, "run": name, "direction": "export", "truck": truck, "load_at": iso(load), "firm": firm}


def tell(drivers, revision, *trips):
    drivers.hear({"revision": revision, "truck": trips[0]["truck"], "trips": trips})


def kinds(drivers, until):
    return [event["event"] for event in drivers.reports(at(until))]


def test_a_driver_loads_only_what_is_firm_once_its_time_has_come_and_only_once():
    drivers = Drivers(make_site(), chance=Disturbances(breakdowns=0, turn_aways=0, stay_factor=0.1))
    tell(drivers, 2, trip(firm=False))
    tell(drivers, 1, trip())
    assert kinds(drivers, "08:30") == []
    tell(drivers, 3, trip(load="08:40"))
    assert kinds(drivers, "08:39") == []
    assert kinds(drivers, "08:40") == ["loaded"]
    assert kinds(drivers, "12:00") == ["arrived", "left", "returned"]
    assert kinds(drivers, "13:00") == []


def test_a_truck_that_comes_after_its_slot_is_turned_away():
    drivers = Drivers(make_site(), chance=Disturbances(breakdowns=0, turn_aways=0))
    tell(drivers, 1, trip(load="11:50"))
    assert kinds(drivers, "14:00") == ["loaded", "arrived", "missed", "returned"]


def test_a_truck_goes_to_the_workshop_only_once_it_is_back():
    drivers = Drivers(make_site())
    tell(drivers, 1, trip())
    assert kinds(drivers, "08:00") == ["loaded"]
    drivers.send_to_workshop("truck-01", 180)
    *_, down, returned = drivers.reports(at("16:00"))
    assert (down["event"], returned["event"], down["at"]) == ("down", "returned", returned["at"])
    assert minute(down["expected_return_at"]) == minute(down["at"]) + 180


def test_the_same_seed_gives_the_same_disturbed_day():
    def day(seed):
        drivers = Drivers(make_site(), seed)
        for number in range(500):
            tell(drivers, 1, trip(f"trip-{number}", f"truck-{number}"))
        return list(drivers.reports(at("23:00")))

    assert day(1) == day(1) != day(2)
    counts = Counter(event["event"] for event in day(1))
    assert counts["loaded"] == counts["returned"] == counts["left"] + counts["missed"] == 500
    assert 0 < counts["missed"] < 25
    assert 0 < counts["delayed"] < 50


def two_way_run(fetch_by):
    fetch = {"run": "trip-1", "direction": "import", "terminal": "B", "slot_end": iso(fetch_by)}
    drivers = Drivers(make_site(), chance=Disturbances(breakdowns=0, turn_aways=0, stay_factor=0.1))
    tell(drivers, 1, trip("trip-2") | fetch, trip())
    return [(event["event"], event["trip"][-1]) for _ in range(2) for event in drivers.reports(at("14:00"))]


def test_a_driver_reports_at_both_terminals_and_names_the_import_that_was_missed():
    first = [("loaded", "1"), ("arrived", "1"), ("left", "1"), ("arrived", "2")]
    assert two_way_run("12:00") == [*first, ("left", "2"), ("returned", "1")]
    assert two_way_run("08:01") == [*first, ("missed", "2"), ("returned", "1")]


def test_a_made_up_driver_gives_up_a_voided_run_and_leaves_a_truck_to_a_phone():
    drivers = Drivers(make_site())
    for truck in ("truck-01", "truck-02", "truck-03"):
        tell(drivers, 1, trip(f"of {truck}", truck))
    assert kinds(drivers, "08:00") == ["loaded"] * 3
    drivers.void("truck-01", "of truck-01", at("08:01"))
    drivers.void("truck-03", "an earlier trip", at("08:01"))
    drivers.hand_over("truck-02")
    tell(drivers, 2, trip("next", "truck-02", "10:00"))
    assert {event["truck"] for event in drivers.reports(at("14:00"))} == {"truck-03"}


def test_a_driver_whose_topic_is_cleared_loads_nothing():
    drivers = Drivers(make_site())
    tell(drivers, 1, trip())
    drivers.hear_nothing("truck-01")
    assert kinds(drivers, "09:00") == []
