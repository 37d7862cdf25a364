"""Short random walks through the loop, and what longer ones have found. `python -m bench.walk` takes those."""

import pytest

from adapters.formats.fields import validate
from adapters.formats.site import SiteModel
from tests.support import invariants
from tests.support.days import at, event, forecast, iso, make_site, quota, site_document
from tests.support.walk import steps_of, walk


@pytest.mark.parametrize("seed", range(6))
def test_every_invariant_holds_after_every_step(seed):
    walk(seed, steps_of(seed, 30), print)


def test_a_report_that_is_set_aside_names_the_truck_that_has_its_trip_now(busy):
    trip = busy.plan.trips[-1]
    early = event("truck-05", "arrived", "06:00", trip=trip.id)
    assert f"a trip of {trip.truck}" in busy.receive(early | {"id": 1})["reason"]
    busy.send({"order": "pin", "trip": trip.id, "truck": "truck-06"})
    assert "a trip of truck-06" in busy.receive(early | {"id": 2})["reason"]


def test_a_run_to_two_terminals_does_not_stay_firm_in_halves_under_queue(desk):
    def site(mode):
        roads = [{"between": ["A", "B"], "distance_km": 12}]
        return validate(SiteModel, site_document(dispatch=mode) | {"roads": roads}).site()

    desk.restart(site("roster"))
    desk.send(forecast(1), forecast(1, terminal="B", direction="import"), quota(1, [8]), quota(1, [8], "B"))
    [run] = desk.yard.past().standing_runs
    desk.step_to(run.load_at - 5)
    desk.reload(site("queue"))
    assert (len(run.stops), len(desk.yard.past().standing_runs), len(desk.plan.trips)) == (2, 2, 2)
    invariants.firm_instructions_pass_the_checker(desk, invariants.Memory())
    invariants.the_plan_could_be_driven(desk)


def test_a_queue_keeps_only_the_frozen_instructions_of_a_roster_and_times_the_others_afresh(desk):
    desk.send(forecast(2), quota(1, [8, 12]))
    desk.step_to(desk.plan.trips[0].load_at - 5)
    desk.reload(make_site(dispatch="queue"))
    desk.send(quota(1, [12], gate_wait_min=40))
    assert [(trip.firm, trip.idle_min) for trip in desk.plan.trips] == [(True, 10), (False, 46)]


def test_a_minute_that_only_a_truck_outside_the_crew_can_keep_is_kept(desk):
    desk.restart(make_site(dispatch="queue", call_in_min=20))
    long_slot = {"start": iso("09:00"), "end": iso("12:00"), "quota": 1}
    desk.send(forecast(2), quota(1, [8]), {"terminal": "A", "slots": [long_slot]})
    desk.step_to("07:45")
    first, second = desk.plan.trips
    assert [post.truck for post in desk.yard.state.posts.values()] == [first.truck]
    desk.send(event(first.truck, "delayed", "07:45", expected_return_at=iso("09:30")))
    desk.send({"order": "pin", "trip": second.id, "load_at": iso("09:00")})
    assert desk.plan.trips[1].load_at == at("09:00")


def test_a_pin_of_the_next_day_keeps_its_truck_against_a_forecast_that_slips_past_midnight():
    walk(39, steps_of(39, 30), print)


def test_no_box_is_expected_on_a_truck_that_has_left_the_fleet():
    """Closing the first slot puts the day's beginning off, after which the rule no longer plays it."""
    walk(223, steps_of(223, 80)[:3], print)


def test_a_restart_publishes_an_empty_plan_byte_for_byte(desk):
    desk.send(forecast(1), quota(0))
    topics = dict(desk.outside.retained)
    desk.restart()
    assert desk.outside.retained == topics
