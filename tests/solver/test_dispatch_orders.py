"""The rule with pins, priorities, ready times, rosters and several breaks.

A trip to A is back after 53 min as planned, 55 on average, 57 on seven days in ten, and 75 on 97 in 100. A box for
the slot of 10:00 can load from 09:37 to 10:36.
"""

from dataclasses import replace

import pytest

from solver.check import verify
from solver.dispatch.booking import book
from solver.dispatch.crew import size_crews
from solver.dispatch.lookahead import look_ahead, prospect
from solver.dispatch.rule import dispatch
from solver.dispatch.situation import Pin
from solver.dispatch.stock import Stock
from solver.dispatch.times import Times
from solver.dispatch.world import Disturbances, QuickDay, Start, some_days
from solver.options import Options
from solver.problem import NEVER
from solver.solve import solve
from tests.solver.test_dispatch import CRUNCH, DAY, WITH_BREAK, sent, situation, starts
from tests.support.days import ZONE, at, forecast, make_problem, make_site, quota

ONE, TWO = "truck-01", "truck-02"
CALM = Disturbances(terminal_spread=0, drive_spread=0, breakdowns=0, turn_aways=0)


def pinned(given, box, truck=None, time=None):
    pin = Pin(truck, time and at(time))
    return replace(given, bookings=[one._replace(pin=pin) if one.id == box else one for one in given.bookings])


def with_calls(given, **changes):
    calls = {key: replace(call, **changes.get(key.vessel, {})) for key, call in given.calls.items()}
    return replace(given, calls=calls)


def expected(given):
    return {one.booking: (one.truck, one.load_at) for one in prospect(given).departures}


def played(given):
    """On the planned times."""
    stock = Stock.of(given)
    return QuickDay(Start(stock, given.drivers, [], given.now), some_days(stock, CALM, (0,), 1)[0])


def delivered(given):
    return sorted(job.call.key.vessel for job, *_ in played(given).loads)


def test_a_box_waits_for_its_truck_while_another_stands_idle():
    given = pinned(situation("09:40", [("ANNA", "10:00")], crew=2, free_from=at("10:10")), "0", ONE)
    assert (sent(given), expected(given)) == ([], {"0": (ONE, at("10:10"))})


@pytest.mark.parametrize(("now", "goes"), [("09:20", True), ("09:21", False)])
def test_a_truck_takes_another_box_first_only_while_it_is_almost_sure_to_make_its_own_slot(now, goes):
    given = pinned(situation(now, [("ANNA", "10:00"), ("ANNA", "09:00")], crew=2), "0", ONE)
    assert sent(replace(given, now=given.now - 1)) == [("1", ONE if goes else TWO)]


@pytest.mark.parametrize(("now", "truck"), [("09:01", ONE), ("09:02", TWO)])
def test_before_a_pinned_time_a_truck_goes_only_if_it_is_likely_to_be_back(now, truck):
    given = pinned(situation(now, [("ANNA", "10:00"), ("ANNA", "09:00")], crew=2), "0", ONE, "10:00")
    assert (sent(given), expected(given)["0"]) == ([("1", truck)], (ONE, at("10:00")))


def test_one_truck_is_kept_free_for_a_pinned_time():
    given = pinned(situation("09:40", [("ANNA", "10:00")] * 4, crew=3), "0", time="10:00")
    assert (len(sent(given)), expected(given)["0"][1]) == (2, at("10:00"))


def test_none_is_kept_if_another_will_be_back_well_before():
    given = situation("09:40", [("ANNA", "10:00")] * 4, crew=3, out=True, free_from=at("09:45"))
    assert len(sent(pinned(given, "0", time="10:30"))) == 2


def test_a_bay_is_held_for_a_pinned_time():
    given = situation("09:58", [("ANNA", "10:00")] * 2, crew=2, site=make_site(loading_bays=1))
    assert expected(pinned(given, "0", TWO, "10:00")) == {"0": (TWO, at("10:00")), "1": (ONE, at("10:03"))}


@pytest.mark.parametrize(("time", "rests"), [("10:10", "11:05"), ("10:30", "10:00")])
def test_a_break_makes_way_for_a_pinned_time_if_it_must(time, rests):
    given = pinned(situation("09:40", [("ANNA", "10:00")], site=make_site(WITH_BREAK)), "0", ONE, time)
    assert (expected(given), [*prospect(given).breaks.values()]) == ({"0": (ONE, at(time))}, [(at(rests),)])


def test_a_pinned_box_does_not_make_way_and_is_not_pulled_forward():
    messages = forecast(1, cutoff="11:00"), forecast(1, vessel="BEA"), quota(1)
    given = situation("09:40", [("ANNA", None), ("BEA", "10:00")], *messages)
    assert starts(dispatch(pinned(given, "1", ONE))) == {"0": None}
    crunch = situation("08:00", CRUNCH, forecast(3, cutoff="12:00"), quota(3))
    assert "0" in look_ahead(crunch).rebookings
    assert "0" not in look_ahead(pinned(crunch, "0", ONE)).rebookings


def test_on_a_simulated_day_another_truck_takes_a_box_whose_own_never_comes():
    given = situation("09:00", [("ANNA", "10:00")], crew=2, free_from=NEVER)
    [(job, _, truck, *_)] = played(pinned(given, "0", ONE, "10:00")).loads
    assert (job.slot.start, truck.driver.truck) == (at("10:00"), TWO)


def test_a_box_loads_no_earlier_than_it_is_ready():
    given = situation(
        "09:00", [("ANNA", "10:00"), ("BEA", "10:00")], forecast(1), forecast(1, vessel="BEA"), quota(2), crew=2
    )
    loads = {box: load_at for box, (_, load_at) in expected(with_calls(given, BEA={"ready_at": at("10:15")})).items()}
    assert loads == {"0": at("09:37"), "1": at("10:15")}


def rivals(now, low_cutoff, high_slot, high_cutoff, low_slot="09:00"):
    messages = forecast(1, cutoff=low_cutoff), forecast(1, vessel="VIP", cutoff=high_cutoff), quota(2)
    return with_calls(situation(now, [("ANNA", low_slot), ("VIP", high_slot)], *messages), VIP={"priority": 2})


@pytest.mark.parametrize(
    ("now", "high_slot", "high_cutoff", "boxes"),
    [
        ("09:00", "09:00", "10:00", ["VIP"]),
        ("09:20", "10:00", "10:20", ["VIP"]),  # ANNA's truck would be back at 10:14, and VIP must load by 09:56.
        ("08:50", "10:00", "10:20", ["ANNA", "VIP"]),
        ("09:00", "09:00", "12:00", ["ANNA", "VIP"]),  # VIP can be rebooked, and ANNA cannot.
    ],
)
def test_a_lone_truck_keeps_the_higher_priority_and_takes_both_boxes_where_it_can(now, high_slot, high_cutoff, boxes):
    assert delivered(rivals(now, "10:00", high_slot, high_cutoff)) == boxes


@pytest.mark.parametrize(("priority", "moves"), [(0, {"1": None}), (1, {"1": at("10:00"), "0": None})])
def test_the_last_place_goes_to_the_higher_priority(priority, moves):
    messages = forecast(1, cutoff="11:00"), forecast(1, vessel="VIP", cutoff="11:00"), quota(1)
    given = situation("09:40", [("ANNA", "10:00"), ("VIP", None)], *messages)
    assert starts(dispatch(with_calls(given, VIP={"priority": priority}))) == moves


BREAKS = [
    {"minutes": 15, "earliest": "09:00", "latest": "10:30"},
    {"minutes": 30, "earliest": "12:00", "latest": "13:30"},
]


def test_each_of_several_breaks_is_given_in_its_window_and_between_trips():
    booked = [("ANNA", f"{hour:02}:00") for hour in (8, 9, 11, 12, 14)]
    departures, breaks, in_danger = prospect(
        situation("07:00", booked, site=make_site([{"name": "truck", "count": 1, "break": BREAKS}]))
    )
    [(first, second)] = breaks.values()
    assert (in_danger, at("09:00") <= first <= at("10:30"), at("12:00") <= second <= at("13:30")) == (set(), True, True)
    for begins, minutes in ((first, 15), (second, 30)):
        assert not any(begins - 53 < one.load_at < begins + minutes for one in departures)


def test_a_first_break_that_was_spent_idle_counts_when_the_second_is_given():
    given = situation("12:00", [("ANNA", "15:00")], site=make_site([{"name": "truck", "count": 1, "break": BREAKS}]))
    assert [*dispatch(given).breaks.values()] == [(at("09:00"), at("12:00"))]


def test_the_search_for_bookings_keeps_several_breaks():
    site = make_site([{"name": "truck", "count": 6, "break": BREAKS}], dispatch="queue")
    problem = make_problem(forecast(16), quota(4), site=site)
    plan, _ = book(problem, Options(iterations=2), Times(ZONE))
    verify(problem, plan)
    assert {len(duty.pauses) for duty in plan.duties} == {2}


def test_a_roster_is_the_crew_and_a_smaller_one_loses_more():
    problem = make_problem(forecast(8, cutoff="12:00"), quota(2), site=make_site(dispatch="queue"))
    [group] = problem.site.fleet
    plan = solve(problem, Options(iterations=1))
    lost = []
    for trucks in ((ONE,), (ONE, "hired-1", "hired-2")):
        site = replace(problem.site, risk=0, fleet=(replace(group, rosters={DAY: trucks}),))
        [crew] = size_crews(replace(problem, site=site), plan, Times(ZONE), 0.05, timed=False)
        assert (crew.groups, crew.lost_with_one_more) == ((("truck", trucks),), None)
        lost.append(crew.expected_lost)
    assert lost[0] > lost[1]


def test_a_box_is_not_rebooked_into_a_slot_that_no_shift_serves():
    fleet = [{"name": "late", "count": 1, "shift": {"start": "12:00", "end": "18:00"}}]
    given = situation("09:40", [("ANNA", None)], site=make_site(fleet))
    assert starts(dispatch(given)) == {"0": at("12:00")}
