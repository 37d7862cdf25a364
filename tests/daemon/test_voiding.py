"""A void of one box of a shared run, and of a box that had to go again. The yard is that of `test_two_way`."""

import pytest

from tests.daemon.test_orders import order
from tests.daemon.test_two_way import TRUCK, delivered, report, tour, yard  # noqa: F401
from tests.support.days import at, event, forecast, make_site, quota
from tests.support.desk import Desk, minutes

EXPORT, IMPORT = "trip-0001", "trip-0002"


@pytest.fixture
def out(tour):  # noqa: F811
    """The run is over, and both calls are still open tomorrow, with no slot left today."""
    late = {"cutoff": "03-03 16:00"}
    tour.send(forecast(1, **late), forecast(1, terminal="B", direction="import", **late))
    tour.send(quota(0, [13]), quota(0, [14], terminal="B"))
    tour.go_to("10:00")
    return tour


@pytest.mark.parametrize("when", ["10:01", "03-03 06:00"])
@pytest.mark.parametrize(("name", "empty_km"), [(EXPORT, 35), (IMPORT, 45)])
def test_a_runs_kilometres_stay_whole_when_one_of_its_boxes_is_void(out, name, empty_km, when):
    out.go_to(when)
    before = report(out)
    out.send(order("void", trip=name))
    out.restart()
    assert [report(out)[column] for column in ("boxes", "distance_km", "empty_km")] == [1, 65, empty_km]
    out.send(order("undo"))
    assert report(out) == before


@pytest.mark.parametrize(
    ("missed", "name", "left"),
    [
        (event(TRUCK, "missed", "08:25", trip=EXPORT), EXPORT, ("import", False)),
        (event(TRUCK, "missed", "08:52"), IMPORT, ("export", True)),
        (event(TRUCK, "missed", "08:52", trip=EXPORT), EXPORT, ("import", False)),
    ],
)
def test_a_void_does_not_change_what_became_of_the_runs_other_box(out, missed, name, left):
    out.send(event(TRUCK, "loaded", "08:00", trip=EXPORT), missed)
    before, reports = delivered(out), out.yard.state.reports.copy()
    out.send(order("void", trip=name))
    assert delivered(out) == [left]
    out.send(order("undo"))
    assert (delivered(out), out.yard.state.reports) == (before, reports)


def test_a_truck_is_not_expected_sooner_when_the_box_of_its_first_visit_is_void(tour):  # noqa: F811
    tour.go_to("08:35")
    tour.send(event(TRUCK, "arrived", "08:23"), event(TRUCK, "left", "08:33"))
    tour.send(order("void", trip=EXPORT))
    assert tour.yard.past().free_at(TRUCK) == at("09:31")


def test_under_queue_a_box_goes_a_third_time_if_its_second_trip_is_void(tmp_path):
    with Desk(tmp_path / "state.db", make_site(dispatch="queue")) as desk:
        desk.send(forecast(1, cutoff="12:00"), quota(1, [8]))
        desk.send(quota(1, [9, 10, 11]))
        minutes(desk, "08:05")
        desk.send(event(desk.plan.trips[0].truck, "missed", "08:05"))
        while len(desk.yard.past().started) < 2 and desk.now < at("11:00"):
            minutes(desk, f"{(desk.now + 10 - at('00:00')) // 60:02}:{(desk.now + 10) % 60:02}")
        desk.send(order("void", trip=desk.yard.past().started[1].id))
        minutes(desk, "12:00")
        assert [trip.missed for trip in desk.yard.past().started] == [True, False]


def test_a_void_after_the_cut_off_says_that_the_box_cannot_go_again(busy):
    busy.go_to("03-03 06:00")
    assert busy.receive(order("void", trip=EXPORT))["warnings"] == [
        "trip: its box cannot go again; its vessel call closed at 2027-03-02 16:00"
    ]
