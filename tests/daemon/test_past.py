"""The rules that turn reports into a past, each at its edge. tests/support/stories.py explains the notation."""

from dataclasses import replace

import pytest

from daemon.books.runs import enter_runs
from daemon.state import Driven
from daemon.state.journal import Journal
from daemon.state.logbook import Logbook
from daemon.state.records import KnownSlot
from solver.problem import Slot
from tests.support.days import at, make_site
from tests.support.stories import FOUR, ONE, QUEUE, SITE, TWO, past, reports, state_of, take_back, trip


def about(story, *arguments, **named):
    """What the last report is about: a trip, the truck, or nothing, for a reason."""
    matching, last = past(story, *arguments, **named).matchings[ONE], reports(story)[-1]
    trips = (name for name, journey in matching.journeys.items() if last in journey.reports)
    return next(trips, "the truck" if last in matching.of_truck else matching.set_aside.get(last))


@pytest.mark.parametrize(
    ("story", "back", "driven"),
    [
        ("loaded 08:10", "09:03", None),
        ("loaded 08:00 8, loaded 08:05 8", "08:53", None),
        ("delayed 08:05, loaded 08:10", "09:33", None),  # 10 minutes late, and 30 more.
        ("arrived 08:30", "09:00", None),
        ("arrived 08:30, arrived 08:40", "09:00", None),
        ("delayed 08:10 until 09:30, arrived 08:30", "09:30", None),
        ("delayed 08:10 until 09:30, missed 08:30", "09:30", Driven(1, 7)),
        ("missed 08:00", "08:01", Driven(0, 0)),
        ("missed 08:12", "08:21", Driven(0.45, 0)),  # After 3 minutes of loading, 9 of the 20 on the road.
        ("missed 08:13", "08:33", Driven(1, 0)),  # From half way on, it is taken to have been at the gate.
        ("missed 08:33", "08:53", Driven(1, 10)),
        ("down 07:59 until 08:10, delayed 08:30", "09:23", None),
        ("arrived 08:10, missed 08:11", "08:31", Driven(1, 1)),
        ("missed 08:08, returned 08:08", "08:08", Driven(0.25, 0)),
        ("returned 08:23", "08:23", Driven(1, 0)),
        ("arrived 08:20, left 08:40, returned 09:10", "09:10", Driven(1, 20)),
        ("left 14:33 8", "14:53", Driven(1, 370)),  # Six hours after it should have left.
        ("left 14:34 8", "14:54", None),
        ("down 07:59 until 08:25, missed 08:30", "08:50", Driven(0, 0)),
        ("down 08:00 until 08:25, missed 08:30", "08:50", Driven(1, 5)),
        ("down 07:59 until 08:10, loaded 08:00, returned 08:53", "08:53", Driven(1, 10)),
    ],
)
def test_reports_tell_when_a_truck_is_back_and_what_it_drove(story, back, driven):
    started = past(story, FOUR[:1]).by_id["8"]
    assert (started.run.free_at, started.run.driven, started.run.loads[0].missed) == (
        at(back),
        driven,
        "missed" in story,
    )


@pytest.mark.parametrize(
    ("story", "until"),
    [
        ("loaded 08:00, delayed 08:40 until 12:00", "08:23"),
        ("missed 08:08", "08:08"),
        ("missed 08:23", "08:33"),  # Half of the drive back.
        ("arrived 08:10, missed 08:11", "08:23"),
        ("left 08:40", "08:50"),
    ],
)
def test_a_truck_is_surely_out_for_as_long_as_twice_its_speed_would_take(story, until):
    assert past(story, FOUR[:1]).by_id["8"].journey.surely_out_until == at(until)


@pytest.mark.parametrize(
    ("story", "back_at"), [("loaded 08:05", None), ("loaded 08:06", at("08:59")), ("missed 08:33", None)]
)
def test_lateness_within_the_margin_moves_no_return(story, back_at):
    assert past(story, FOUR[:1], replace(SITE, arrival_margin_min=5)).started[0].back_at == back_at


@pytest.mark.parametrize(
    ("loaded", "firm", "shown"), [("07:30", True, "08:00"), ("07:29", True, "07:29"), ("08:05", False, "08:05")]
)
def test_a_box_loaded_far_ahead_or_without_an_instruction_goes_at_its_own_times(loaded, firm, shown):
    [gone] = past(f"loaded {loaded} 8", [trip("08:00", firm=firm)]).started
    assert (gone.firm, gone.load_at, gone.arrive_at, gone.return_at) == (
        True,
        at(shown),
        at(shown) + 23,
        at(shown) + 53,
    )


NO_TRIP = "trip: truck-01 has no trip at that time"


@pytest.mark.parametrize(
    ("story", "name"),
    [
        ("loaded 06:59", NO_TRIP),
        ("loaded 07:00", "8"),
        ("loaded 12:30", "11"),
        ("loaded 17:52", "11"),
        ("loaded 17:53", NO_TRIP),  # Six hours after the last return.
        ("loaded 08:00, loaded 08:22", "8"),
        ("loaded 08:00, loaded 08:23", "9"),
        ("arrived 08:23, loaded 08:45", "9"),
        ("delayed 08:10 until 09:00, loaded 08:59", "8"),
        ("delayed 08:10 until 09:00, loaded 09:00", "9"),
        # Without a loading, the trip that was expected nearest to the time: :23, :33 and :53.
        ("arrived 09:02", "9"),
        ("left 09:02", "8"),
        ("left 09:04", "9"),
        ("returned 09:23", "8"),
        ("returned 09:24", "9"),
        ("arrived 08:23, arrived 09:10", "9"),
        ("returned 09:09 8, arrived 09:33", "9"),
        ("returned 09:10 8, arrived 09:33", "8"),  # Trip 9 could no longer make its slot.
        # After a loading, that trip, until the next could have got as far.
        ("loaded 08:00, arrived 09:22", "8"),
        ("loaded 08:00, arrived 09:23", "9"),
        ("loaded 08:00, returned 10:10", "9"),
        ("loaded 08:00, loaded 09:00, returned 09:05", "8"),
        ("loaded 08:00, loaded 09:00, returned 10:53", "9"),  # This truck would have reported loading trip 10.
        ("loaded 08:00, loaded 09:00, missed 10:24", "10"),
        ("delayed 09:10", "9"),
        ("missed 09:00 9", "9"),
        ("loaded 08:00, returned 08:53, arrived 09:15", "9"),
        ("returned 08:53, delayed 08:55", "the truck"),
        ("loaded 09:00 9, returned 09:05 8", "8"),
        ("left 08:55 8, arrived 09:04 9", "at: truck-01 was still out with 8 at 2027-03-02 09:04"),
        ("left 08:55 8, arrived 09:05 9", "9"),
        ("loaded 08:00 8, loaded 08:05 9", "9"),
        ("loaded 08:00 7", "trip: another truck has since loaded 7"),
    ],
)
def test_which_trip_a_report_is_about(story, name):
    assert about(story) == name


@pytest.mark.parametrize(
    ("story", "name", "set_off"),
    [
        ("returned 09:01 8", "9", "09:01"),
        ("returned 09:05 8, arrived 09:28", "9", "09:05"),
        ("returned 09:05 8, arrived 09:28 9", "9", "09:05"),
        ("loaded 08:53 9, returned 09:20 8", "8", "08:00"),  # Late word of a trip that was over by then.
    ],
)
def test_without_a_loading_a_trip_set_off_once_its_truck_was_free(story, name, set_off):
    assert past(story).by_id[name].journey.set_off == at(set_off)


def test_a_truck_does_not_go_back_to_a_trip_that_it_has_passed_over():
    assert about("loaded 08:10 9, returned 08:40, loaded 08:45") == NO_TRIP


def test_a_loading_follows_the_nearest_of_a_trips_instructions():
    state = state_of("loaded 09:55 8", [trip("10:00", id="8")])
    take_back(state, FOUR[0])
    assert Logbook(state, SITE).at(at("10:00")).by_id["8"].journey.run.load_at == at("10:00")


def test_a_truck_that_loads_a_trip_once_taken_from_it_follows_its_own_instruction():
    state = state_of("loaded 08:20 8", [trip("08:20", truck=TWO)])
    take_back(state, FOUR[0])
    assert Logbook(state, SITE).at(at("08:20")).by_id["8"].journey.run.trips == FOUR[:1]


@pytest.mark.parametrize(("loaded", "name"), [("08:50", "8"), ("08:51", "next")])
def test_a_loading_just_ahead_of_a_trip_is_not_the_one_before_running_late(loaded, name):
    assert about(f"loaded {loaded}", [trip("08:00"), trip("08:53", id="next")]) == name


def test_a_loading_is_of_a_firm_trip_sooner_than_of_a_forecast():
    assert about("loaded 08:00", [trip("08:00", firm=False), trip("08:20", id="firm")], QUEUE) == "firm"


@pytest.mark.parametrize(
    ("story", "changed", "reason"),
    [
        ("arrived 08:23 8", {"truck": TWO}, "trip: 8 is a trip of truck-02, not of truck-01"),
        ("loaded 06:00, arrived 08:23 8", {"firm": False}, "trip: 8 has not started; it loads at 2027-03-02 08:00"),
        ("loaded 06:00, arrived 08:23", {"firm": False}, NO_TRIP),
    ],
)
def test_only_a_loading_starts_a_trip_that_the_truck_was_not_told_to_make(story, changed, reason):
    assert about(story, [trip("08:00", **changed)]) == reason


@pytest.mark.parametrize(("site", "name"), [(QUEUE, "8"), (SITE, NO_TRIP)])
def test_only_the_queue_waits_for_a_return_for_ever(site, name):
    assert about("loaded 08:00, returned 14:53", FOUR[:1], site) == name


def test_a_delay_that_ends_too_soon_for_the_next_trip_is_about_the_one_before():
    # Nobody loads at 09:00 and is back at 09:10: the truck is still out with trip 8, and box 9 is still in the yard.
    started = past("delayed 09:02 until 09:10", now="09:02").started
    assert [(one.id, one.free_at) for one in started] == [("8", at("09:10"))]
    assert about("delayed 09:02 until 09:23") == "9"


@pytest.mark.parametrize(
    ("story", "free_at"),
    [
        ("loaded 08:00, delayed 08:02 until 08:22", "08:53"),
        ("loaded 08:00, delayed 08:02 8 until 08:22", "08:53"),
        ("loaded 08:00, delayed 08:02 until 08:23", "08:23"),
        ("missed 08:05, delayed 08:06 until 08:15", "08:15"),
    ],
)
def test_a_delay_cannot_bring_a_truck_back_sooner_than_it_can_drive(story, free_at):
    assert past(story, now="08:06").free_at(ONE) == at(free_at)


@pytest.mark.parametrize(
    ("first", "second", "driver"),
    [
        ("loaded 08:00 8", "loaded 08:05 8", TWO),
        ("loaded 08:05 8", "loaded 08:00 8", ONE),
        ("loaded 08:00 8, loaded 08:10 8", "loaded 08:05 8", ONE),
        ("returned 08:53 8", "loaded 07:55 8", TWO),
    ],
)
def test_a_trip_that_two_trucks_report_is_that_of_the_last_to_load_it(first, second, driver):
    timelines = past(first, FOUR[:1], second=second).timelines
    assert [truck for truck, timeline in timelines.items() if timeline.started] == [driver]


def test_a_truck_is_told_that_another_has_its_trip():
    assert about("loaded 08:00 8", second="loaded 08:05 8") == "trip: another truck has since loaded 8"
    assert about("arrived 08:23 8", second="loaded 08:05 8") == "trip: 8 is a trip of another truck, not of truck-01"


def test_a_loading_takes_the_slot_that_stands_now():
    state = state_of("", FOUR[:1], second="loaded 08:40 8")
    logbook = Logbook(state, SITE)
    assert logbook.at(at("09:00")).started[0].slot_start == at("08:23")
    state.slots["A"] = (KnownSlot(Slot("A", at("09:00"), at("10:00"), 1), 0),)
    assert logbook.at(at("09:00")).started[0].slot_start == at("09:00")


@pytest.mark.parametrize(
    ("story", "spans"),
    [
        ("down 06:00, up 06:30", [("06:00", "06:30")]),
        ("down 06:00, down 06:10 until 07:00", [("06:00", "07:00")]),
        ("down 06:00 until 06:30, delayed 06:10 until 07:15", [("06:00", "07:15")]),
        ("down 06:00 until 06:30, delayed 06:10", [("06:00", "06:40")]),
        ("down 06:00 until 06:30, down 06:30 until 07:00", [("06:00", "06:30"), ("06:30", "07:00")]),
        ("down 06:00, up 06:05, delayed 06:10, delayed 06:15 until 06:20", [("06:00", "06:05"), ("06:10", "06:20")]),
    ],
)
def test_times_out_of_service(story, spans):
    found = past(story, [])
    assert found.outages(ONE) == tuple(range(at(start), at(stop)) for start, stop in spans)
    assert found.free_at(ONE) == at(spans[-1][1])


@pytest.mark.parametrize(
    ("story", "now", "fate"),
    [
        ("returned 09:05 8", "09:30", (None, False)),  # Within the margin.
        ("returned 09:09 8", "09:30", (at("10:02"), False)),
        ("returned 09:10 8", "09:30", None),
        ("delayed 08:30 until 09:05", "09:04", None),
        ("delayed 08:30 until 09:05", "09:05", (None, False)),
        ("delayed 08:30 until 09:10", "09:22", None),
        ("delayed 08:30 until 09:10", "09:23", (None, True)),
        ("arrived 08:40", "09:23", (None, True)),
        ("down 08:59", "09:10", None),
        ("down 09:00", "09:10", (None, False)),
        ("loaded 09:22 10", "09:30", None),
        ("loaded 09:23 10", "09:30", (None, False)),
    ],
)
def test_a_trip_without_reports_has_started_unless_its_truck_was_away(story, now, fate):
    started = past(story, site=replace(SITE, arrival_margin_min=5), now=now).by_id.get("9")
    assert (started and (started.run.back_at, started.doubtful)) == fate


def test_any_earlier_trip_that_is_surely_not_back_holds_the_next():
    assert list(past("returned 10:15 9", now="10:30").by_id) == ["8", "9"]


@pytest.mark.parametrize(
    ("story", "again", "firm", "loaded"),
    [
        ("", "12:00", True, [at("08:00")]),  # Nothing says any more that the truck was away.
        ("down 07:00 until 09:00", "12:00", True, []),
        ("", "10:00", True, [at("10:00")]),
        ("", "10:00", False, [at("08:00")]),
    ],
)
def test_an_instruction_that_was_taken_back_counts_at_most_once(story, again, firm, loaded):
    state = state_of(story, [trip(again, id="8", firm=firm)])
    take_back(state, FOUR[0])
    assert [one.run.load_at for one in Logbook(state, SITE).at(at("10:00")).timelines[ONE].started] == loaded


@pytest.mark.parametrize(
    ("story", "now", "free_at"),
    [
        ("loaded 08:00", "08:30", "08:53"),
        ("loaded 08:00", "08:53", "08:54"),
        ("loaded 08:00", "09:03", "09:14"),  # 10 minutes overdue, so 10 more, from the next minute.
        ("loaded 08:00, missed 08:08", "08:23", "08:34"),  # It turned back, and was due at 08:13.
        ("loaded 08:00, missed 08:02", "09:03", "08:02"),  # It never left.
        ("loaded 08:00, returned 08:55", "09:03", "08:55"),
        ("arrived 08:23", "09:03", "08:53"),
        ("loaded 08:00, up 08:52", "09:03", "09:14"),
        ("up 07:00, loaded 08:00, up 08:53", "09:03", "08:53"),
    ],
)
def test_the_queue_awaits_a_truck_that_has_loaded(story, now, free_at):
    assert past(story, FOUR[:1], QUEUE, now=now).free_at(ONE) == at(free_at)


def test_a_roster_awaits_no_truck():
    assert past("loaded 08:00", now="09:03").free_at(ONE) == at("09:53")


def ledger_of(story, trips, site):
    state, journal = state_of(story, trips, site), Journal()
    enter_runs(state, site, Logbook(state, site).at(at("20:00")), [], [], journal)
    return journal.ledger


@pytest.mark.parametrize(("story", "waited_min"), [("", 37), ("down 09:10 until 09:40", 27)])
def test_a_break_is_no_fuel_saved_and_counts_once_beside_a_breakdown(story, waited_min):
    # From 08:53 to 10:00 is 67 minutes. The break takes 30 of them, and the breakdown 10 more.
    site = make_site([{"name": "truck", "count": 1, "break": {"minutes": 30, "earliest": "09:00", "latest": "09:00"}}])
    ledger = ledger_of(story, [trip("08:00", site), trip("10:00", site)], site)
    assert ledger["10"].fuel_saved == pytest.approx(waited_min / 60 * 2.5)


def test_the_ledger_tells_delivered_and_observed_trips_apart():
    ledger = ledger_of("returned 08:53, missed 09:23", FOUR[:3], SITE)
    assert [(one.delivered, one.observed) for one in ledger.values()] == [(True, True), (False, True), (True, False)]
