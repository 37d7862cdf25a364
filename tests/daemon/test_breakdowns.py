"""Under `roster`, a breakdown at an awkward time loses no box."""

import pytest

from solver.calendar import local
from tests.support.days import forecast, make_site, quota
from tests.support.desk import Desk


@pytest.fixture
def desk(tmp_path):
    with Desk(tmp_path / "yard.db", make_site([{"name": "t", "count": 3}]), "07:30") as desk:
        yield desk


def report(desk, truck, *kinds):
    stamp = local(desk.now, desk.site.zone).isoformat()
    desk.send(*({"truck": truck, "event": kind, "at": stamp} for kind in kinds))


def test_a_box_on_a_broken_truck_is_remembered_until_its_cut_off(desk):
    desk.send(forecast(1, "08:00", "03-03 16:00"), quota(1))
    (trip,) = desk.plan.trips
    desk.go_to(trip.load_at + 5)
    report(desk, trip.truck, "down")
    desk.go_to("03-03 07:00")
    assert (desk.alerts, [one.id for one in desk.plan.trips]) == (["down_loaded"], [trip.id])
    desk.go_to("03-04 07:00")
    assert (desk.alerts, desk.plan.trips) == ([], ())


def test_a_reporting_truck_that_goes_down_in_its_loading_minute_has_not_loaded(desk):
    desk.send(forecast(3, "08:00", "14:00"), quota(1))
    first, second, _ = desk.plan.trips
    assert (first.truck, first.return_at) == (second.truck, second.load_at)
    desk.go_to(first.load_at)
    report(desk, first.truck, "loaded")
    desk.go_to(first.return_at)
    report(desk, first.truck, "returned", "down")
    assert [trip.id for trip in desk.plan.trips if trip.truck == first.truck] == [first.id]
    assert len(desk.plan.trips) == 3
