from collections import Counter
from dataclasses import replace

import pytest

from adapters.formats.fields import validate
from adapters.formats.site import SiteModel
from daemon.policy import Policy
from daemon.publishing.changes import differences
from solver.calendar import local
from solver.options import Options
from solver.solve import solve
from tests.support.days import (
    ZONE,
    at,
    event,
    example,
    example_document,
    forecast,
    iso,
    make_problem,
    make_site,
    quota,
    site_document,
)
from tests.support.desk import Desk


def clock(minute):
    return f"{local(minute, ZONE):%H:%M}"


def hour_of(trip):
    return local(trip.slot_start, ZONE).hour


def loaded_by(plan, when):
    return [trip for trip in plan.trips if trip.load_at <= at(when)]


def test_a_quota_cut_leaves_loaded_trucks_alone(busy):
    before = busy.plan
    busy.go_to("10:00")
    busy.send(quota(0, [13]), quota(4, [14, 15]))
    assert loaded_by(busy.plan, "10:15") == loaded_by(before, "10:15")
    assert len(busy.plan.trips) == 12
    assert all(hour_of(trip) != 13 for trip in busy.plan.trips)


@pytest.mark.parametrize("message", [quota(9), forecast(12, "07:00", "18:00"), event("truck-06", "down", "06:00")])
def test_a_plan_that_is_still_lawful_and_complete_does_not_change(busy, message):
    before = busy.plan.trips
    busy.send(message)
    assert busy.plan.trips == before


def test_an_input_that_changes_nothing_causes_no_solve(busy):
    solves, revision = busy.solves, busy.yard.state.revision
    busy.send(quota(2, id="again"), forecast(12, id="again"))
    assert (busy.solves, busy.yard.state.revision) == (solves, revision)


def test_fewer_boxes_only_cancel_trips_and_more_only_add_some(busy):
    busy.go_to("08:30")
    assert [now for _, now in busy.send(forecast(9))] == [None] * 3
    assert [was for was, _ in busy.send(forecast(11))] == [None] * 2


def test_a_cancelled_call_keeps_only_the_trips_that_have_started(busy):
    started = loaded_by(busy.plan, "10:00")
    busy.go_to("10:00")
    busy.send(forecast(0))
    assert (list(busy.plan.trips), busy.left) == (started, {})


def test_an_earlier_cutoff_strands_boxes_and_says_so(busy):
    busy.send(forecast(12, cutoff="12:00"))
    assert (len(busy.plan.trips), busy.left, busy.alerts) == (8, {"quota": 4}, ["boxes_quota"])
    busy.send(quota(3))
    assert (busy.left, busy.alerts) == ({}, [])


def test_a_later_opening_moves_the_first_trips(busy):
    busy.send(forecast(12, opens="10:00"))
    assert len(busy.plan.trips) == 12
    assert min(trip.arrive_at for trip in busy.plan.trips) >= at("10:00")


def test_no_new_trip_goes_into_the_freeze_unless_its_box_would_be_lost(desk):
    desk.go_to("09:00")
    desk.send(quota(5), forecast(1))
    assert desk.plan.trips[0].load_at >= at("09:15")
    desk.send(forecast(1, cutoff="09:30", vessel="URGENT"))
    assert desk.left == {}
    assert at("09:00") < desk.plan.trips[0].load_at < at("09:07")


def test_a_day_under_way_is_not_reshuffled_to_shed_a_truck(desk):
    desk.send(forecast(4), quota(4, [11]))
    before = desk.plan
    desk.send(quota(4))
    desk.go_to("17:00")
    assert desk.plan.trips == before.trips
    assert before.trucks == 2


def test_the_daily_planning_sheds_a_truck_on_a_day_that_has_not_begun(desk):
    desk.send(forecast(4, "03-03 08:00", "03-03 16:00"), quota(4, [11], day="03-03"))
    desk.send(quota(4, day="03-03"))
    assert desk.plan.trucks == 2
    desk.go_to("17:00")
    assert desk.plan.trucks == 1


def test_cutting_three_places_of_paper_like_changes_a_handful(tmp_path):
    document, problem = example_document("paper-like"), example("paper-like")
    with Desk(tmp_path / "state.db", problem.site, problem.start - 360, Policy(Options(iterations=8))) as desk:
        desk.send(*document["forecasts"], *document["quotas"])
        desk.go_to(problem.start + 600)
        before, start = desk.plan, problem.start + 840
        used = Counter(trip.call.terminal for trip in before.trips if trip.slot_start == start)["T6"]
        slot = {"start": "2027-03-02T14:00", "end": "2027-03-02T16:00", "quota": used - 3}
        changes = desk.send({"terminal": "T6", "slots": [slot]})
        assert (desk.left, desk.plan.trucks) == ({}, before.trucks)
        assert 3 <= len(changes) <= 0.1 * sum(trip.load_at > desk.now for trip in before.trips)


def test_a_truck_that_is_down_hands_its_trips_over_and_they_keep_their_ids(busy):
    busy.go_to("07:00")
    ids, truck = {trip.id for trip in busy.plan.trips}, busy.plan.trips[0].truck
    busy.send(event(truck, "down", "07:00"))
    assert {trip.id for trip in busy.plan.trips} == ids
    assert truck not in {trip.truck for trip in busy.plan.trips}


def test_a_truck_that_is_up_again_takes_the_boxes_that_had_none(tmp_path):
    with Desk(tmp_path / "state.db", make_site([{"name": "truck", "count": 1}])) as desk:
        desk.send(forecast(3), quota(1), event("truck-01", "down", "06:00"))
        assert desk.left == {"fleet": 3}
        desk.go_to("09:00")
        desk.send(event("truck-01", "up", "09:00"))
        assert desk.left == {}


@pytest.fixture
def first(busy):
    """The first trip, which has just arrived."""
    trip = busy.plan.trips[0]
    busy.go_to(trip.arrive_at)
    return trip


def test_events_as_planned_cause_no_solve(busy, first):
    solves = busy.solves
    busy.send(event(first.truck, "loaded", clock(first.load_at)), event(first.truck, "arrived", clock(first.arrive_at)))
    busy.go_to(first.return_at)
    busy.send(event(first.truck, "returned", clock(first.return_at), trip=first.id))
    assert busy.solves == solves


def test_a_delayed_truck_loads_nothing_until_it_is_expected(busy, first):
    busy.send(event(first.truck, "delayed", clock(busy.now), expected_return_at="2027-03-02T13:00"))
    own = [trip for trip in busy.plan.trips if trip.truck == first.truck]
    assert own[0] == replace(first, back_at=at("13:00"))
    assert all(trip.load_at >= at("13:00") for trip in own[1:])
    assert busy.left == {}


def test_a_box_that_is_turned_away_goes_again_with_its_container(desk):
    desk.send(forecast(2, containers=["CSQU3054383", "XXXU0000007"]), quota(1))
    trip = desk.plan.trips[0]
    desk.go_to(trip.arrive_at)
    desk.send(event(trip.truck, "missed", clock(trip.arrive_at)))
    assert desk.plan.trips[0].missed
    assert sorted(trip.container for trip in desk.plan.trips[1:]) == ["CSQU3054383", "XXXU0000007"]


def test_a_container_stays_with_its_trip_when_that_moves(desk):
    desk.send(forecast(3, containers=["AAAU0000001", "BBBU0000002", "CCCU0000003"]), quota(1))
    before = {trip.id: trip.container for trip in desk.plan.trips}
    assert desk.send(quota(0, [hour_of(desk.plan.trips[0])]))
    assert {trip.id: trip.container for trip in desk.plan.trips} == before


def test_a_truck_on_its_way_to_a_withdrawn_slot_raises_an_alert(busy):
    trip = busy.plan.trips[0]
    busy.go_to(trip.load_at + 1)
    busy.send(quota(0, [hour_of(trip)]))
    assert trip in busy.plan.trips
    assert "no_place" in busy.alerts


def test_changes_say_what_moved_and_why(desk):
    desk.send(forecast(1), quota(1, [9]))
    desk.send(quota(1, [13]), quota(0, [9]))
    told = desk.told("changes")[-1]
    assert "A withdrew the slot of 2027-03-02 09:00" in [cause["text"] for cause in told["causes"]]
    [change] = told["changes"]
    assert (change["kind"], change["trip"]) == ("moved", "trip-0001")
    assert change["text"].startswith(
        f"truck-01 loads a box at 2027-03-02 {clock(desk.plan.trips[0].load_at)} for ANNA at A"
    )


def test_a_result_from_superseded_inputs_publishes_nothing_that_they_forbid(desk):
    desk.receive(forecast(12))
    desk.receive(quota(2))
    job = desk.yard.job()
    desk.receive(quota(0, [9, 10, 11]))
    desk.yard.adopt(job, solve(job.problem, job.options), 0)
    assert desk.plan.trips
    assert not {9, 10, 11} & set(map(hour_of, desk.plan.trips))
    assert desk.yard.wants_solve


def test_after_a_failed_solve_the_plan_stands_less_what_is_forbidden(busy):
    before, hour = busy.plan, hour_of(busy.plan.trips[0])
    busy.receive(quota(0, [hour]))
    busy.yard.job()
    busy.yard.fall_back()
    assert busy.plan.trips == tuple(trip for trip in before.trips if hour_of(trip) != hour)
    busy.settle()
    assert {trip.id for trip in busy.plan.trips} == {trip.id for trip in before.trips}


def test_bookings_tell_what_can_be_handed_back(desk):
    desk.send(forecast(2), quota(5, [9]))
    [slot] = desk.topics["booking/A"]["slots"]
    assert (slot["quota"], slot["used"], slot["hand_back"]) == (5, 2, 3)


@pytest.mark.parametrize(("calm_share", "more_trucks", "changes"), [(0.1, 1, 1), (1, 0, 17)])
def test_a_truck_is_not_saved_at_any_number_of_changes(calm_share, more_trucks, changes):
    # One truck drives 20-minute trips back to back. The last box must now go second, and a minute off that beat.
    # Either it gets a truck of its own, or the other trips move.
    near = {"id": "A", "distance_km": 5, "gate_wait_min": 3, "handling_min": 4}
    site = validate(SiteModel, site_document(freeze_min=0) | {"terminals": [near]}).site()
    slot = {"terminal": "A", "slots": [{"start": iso("08:00"), "end": iso("20:00"), "quota": 99}]}
    calls = forecast(17, cutoff="13:29"), forecast(1, "13:48", "13:49", vessel="LAST")
    old = solve(make_problem(*calls, slot, site=site, start="08:00"), Options(iterations=9))
    moved = make_problem(
        forecast(17, cutoff="13:50"), forecast(1, "08:29", "08:30", vessel="LAST"), slot, site=site, start="08:01"
    )
    problem = replace(moved, started=old.trips[:1], standing=old.trips[1:], next_trip_no=old.next_trip_no)
    new = solve(problem, Options(iterations=9, calm_share=calm_share))
    assert (new.trucks - old.trucks, len(differences(old, new, set()))) == (more_trucks, changes)
