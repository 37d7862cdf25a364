"""What the day's close keeps and forgets. tests/support/stories.py explains the notation."""

from datetime import date

import pytest

from daemon.books.closing import forget, turn_day
from daemon.state import Report, key_of
from daemon.state.crews import CrewAssignment
from daemon.state.logbook import Logbook
from daemon.state.records import KnownCall, KnownSlot, Scheduled
from solver.problem import NEVER, Slot
from tests.support.days import at, make_site
from tests.support.stories import CALL, FOUR, ONE, QUEUE, SITE, TWO, reports, state_of, take_back, trip


def turn(state, day, site=SITE):
    return turn_day(state, site, Logbook(state, site).at(at(f"03-{day:02} 00:00")), date(2027, 3, day))


def ids(state, status):
    return [one.run.id for one in state.instructions.values() if one.status == status]


@pytest.mark.parametrize(("end", "closed"), [("00:00", ["20"]), ("00:01", [])])
def test_a_trip_stays_in_the_plan_while_its_shift_goes_on(end, closed):
    site = make_site([{"name": "truck", "count": 1, "shift": {"start": "18:00", "end": end}}])
    state = state_of("", [trip("20:00", site)], site)
    turn(state, 3, site)
    assert ids(state, "closed") == closed


def test_a_trip_of_a_fleet_group_that_is_gone_is_closed():
    state = state_of("", [trip("08:00", fleet="hired")])
    turn(state, 3)
    assert ids(state, "closed") == ["8"]


def test_only_the_awaited_trip_of_a_truck_stays_and_a_forecast_is_not_closed():
    state = state_of("returned 08:53, loaded 09:00", [*FOUR[:2], trip("10:00", firm=False)], QUEUE)
    turn(state, 3, QUEUE)
    assert (ids(state, "closed"), ids(state, "current")) == (["8"], ["9", "10"])


def test_reports_are_forgotten_with_their_trips_and_a_breakdown_that_goes_on_is_not():
    trips = [trip("08:00"), trip("23:30")]
    state = state_of("returned 08:53, loaded 23:30", trips, second="down 06:00 until 07:00, down 12:00")
    turn(state, 3)
    turn(state, 4)
    assert list(state.instructions) == ["23"]
    assert state.reports == {ONE: reports("loaded 23:30"), TWO: reports("down 12:00")}
    turn(state, 5)
    assert not state.instructions
    assert (list(state.reports), Logbook(state, SITE).at(at("03-05 00:00")).free_at(TWO)) == ([TWO], NEVER)


def test_a_close_keeps_the_instructions_that_reports_may_still_be_about():
    state = state_of("", [trip("03-03 08:00", id="8")])
    take_back(state, trip("09:00"))
    take_back(state, trip("03-01 10:00", id="10"))
    state.reports[ONE] = (Report("down", at("03-01 09:00")),)
    turn(state, 3)
    assert [one.run.id for one in state.instructions.values()] == ["8", "9"]


def test_a_crew_is_kept_for_one_more_day():
    state = state_of("", [])
    state.posts = {str(day): CrewAssignment(ONE, date(2027, 3, day)) for day in (1, 2, 3)}
    turn(state, 3)
    assert list(state.posts) == ["2", "3"]


def test_a_close_that_is_undone_loses_no_trip_and_no_late_report():
    state = state_of("", FOUR[:1])
    turn(state, 3)
    state.reports[ONE] = reports("missed 08:23 8")
    assert turn(state, 2) == set()
    assert [(one.id, one.missed) for one in Logbook(state, SITE).at(at("20:00")).started] == [("8", True)]


@pytest.mark.parametrize(("minutes_on", "trips", "calls", "slots"), [(0, (), 1, 1), (1, (), 0, 0), (1, FOUR, 1, 0)])
def test_calls_and_slots_are_forgotten_once_past_and_out_of_the_plan(minutes_on, trips, calls, slots):
    state = state_of("", trips)
    state.calls[key_of(*CALL.key)] = KnownCall(CALL, 0, False)
    state.slots["A"] = (KnownSlot(Slot("A", at("15:00"), CALL.cutoff, 1), 0),)
    forget(state, CALL.cutoff + minutes_on, CALL.cutoff + minutes_on)
    assert (len(state.calls), len(state.slots)) == (calls, slots)


def test_a_schedule_is_kept_for_its_call_or_until_its_time_or_for_sixty_days():
    state, before = state_of(""), at("08:00")
    old, known = before - 60 * 1440 - 1, key_of(*CALL.key)
    state.calls[known] = KnownCall(CALL, 0, False)
    times = {known: (old, old), "ahead": (before, old), "recent": (old, old + 1), "old": (before - 1, old)}
    state.scheduled = {f"{name}\x1fopens": Scheduled(value, 0, False, heard) for name, (value, heard) in times.items()}
    forget(state, before, before)
    assert list(state.scheduled) == [f"{name}\x1fopens" for name in (known, "ahead", "recent")]
