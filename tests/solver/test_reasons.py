"""Each reason is checked by lifting the limit that it names."""

from collections import Counter
from dataclasses import replace
from functools import cache
from random import Random
from typing import get_args

import pytest

from daemon.publishing.alerts import troubles
from daemon.state import Remark
from daemon.state.records import UNASSIGNED
from daemon.state.wording import WHY, sentence
from solver.check import UnlawfulPlan, verify
from solver.model.assemble import assemble
from solver.model.reasons import Detail
from solver.model.slots import SlotIndex
from solver.model.trips import lead_min, loading_minutes, make_trip
from solver.options import Options
from solver.plan import Reason
from solver.problem import NEVER, FleetGroup, Slot
from solver.solve import solve
from tests.support.days import event, forecast, make_problem, make_site, quota
from tests.support.desk import Desk
from tests.support.random_days import random_day

QUICK = Options(iterations=2)
DETAILS = {detail for kind in get_args(Detail) for detail in get_args(kind)}
OF_IMPORTS = {"no_import_places", "free_time_ends", "release_late"}  # test_two_way.py has these.
DAYS, ROWS_A_DETAIL = 250, 6


def with_site(problem, **changes):
    return replace(problem, site=replace(problem.site, **changes))


def with_groups(problem, change):
    return with_site(problem, fleet=tuple(map(change, problem.site.fleet)))


def one_more_truck(problem, call=None):
    return with_groups(problem, lambda one: replace(one, trucks=one.trucks and (*one.trucks, f"{one.name}+")))


def any_bay(problem, call=None):
    return with_site(problem, loading_bays=None)


def at_all_hours(problem):
    return with_groups(problem, lambda group: replace(group, shift=None, pause=None))


def ample_fleet(problem, call=None):
    spare = FleetGroup("spare", tuple(f"spare{number}" for number in range(24)))
    return any_bay(with_site(problem, fleet=(*problem.site.fleet, spare)))


def more_places(problem, call):
    within = SlotIndex(problem.slots).within(call)
    return replace(problem, slots=tuple(replace(one, quota=one.quota + 9 * (one in within)) for one in problem.slots))


def a_slot_until_the_cutoff(problem, call):
    """It takes the place of the slots in the window, and has all their places and more."""
    within = SlotIndex(problem.slots).within(call)
    begins = min([call.opens, *(slot.start for slot in within)])
    ends = max([call.cutoff, *(slot.end for slot in within)])
    slot = Slot(call.key.terminal, begins, ends, 9 + sum(slot.quota for slot in within))
    return replace(problem, slots=(*(one for one in problem.slots if one not in within), slot))


def a_later_cutoff(problem, call):
    later = replace(call, cutoff=max(call.opens, problem.start + lead_min(problem.site, call.key.terminal)) + 30)
    calls = tuple(later if one == call else one for one in problem.calls)
    return a_slot_until_the_cutoff(replace(problem, calls=calls), later)


def longer_slots_with_places(problem, call):
    """More places, in a new slot where the margin leaves nothing of those that there are."""
    slots = SlotIndex(problem.slots).within(call)
    in_reach = any(max(loading_minutes(problem.site, call, slot), default=0) >= problem.start for slot in slots)
    return (more_places if in_reach else a_slot_until_the_cutoff)(problem, call)


LIFTS = {
    "no_slots": a_slot_until_the_cutoff,
    "no_places": longer_slots_with_places,
    "slots_passed": a_slot_until_the_cutoff,
    "slots_full": longer_slots_with_places,
    "full_and_busy": longer_slots_with_places,
    "too_few_places": longer_slots_with_places,
    "margin": lambda problem, call: with_site(problem, arrival_margin_min=0),
    "short_window": a_later_cutoff,
    "cutoff_too_near": a_later_cutoff,
    "few_expected": a_slot_until_the_cutoff,
    "no_fleet": ample_fleet,
    "no_shift": lambda problem, call: any_bay(one_more_truck(at_all_hours(problem))),
    "trucks_down": lambda problem, call: replace(problem, down_until={}),
    "trucks_busy": one_more_truck,
    "no_bay": any_bay,
    "no_truck_or_bay": lambda problem, call: any_bay(one_more_truck(problem)),
    "unplanned": lambda problem, call: problem,
}
OF_THE_FLEET = {"no_fleet", "no_shift", "trucks_down", "trucks_busy", "no_bay", "no_truck_or_bay", "unplanned"}


def one_more_goes(problem, trips, call):
    """Whether the checker accepts a further trip for the call beside these, which stay as they are."""
    for slot in SlotIndex(problem.slots).within(call):
        if (
            sum(trip.call.terminal == slot.terminal and slot.start <= trip.arrive_at < slot.end for trip in trips)
            >= slot.quota
        ):
            continue
        for load_at in loading_minutes(problem.site, call, slot):
            for group in problem.site.fleet:
                for truck in group.trucks[:3]:  # The further spare ones are alike.
                    trip = make_trip(problem.site, group, truck, call, slot, load_at)
                    if _is_lawful(problem, [*trips, trip]):
                        return True
    return False


def _is_lawful(problem, trips):
    try:
        verify(problem, assemble(problem, trips))
    except UnlawfulPlan:
        return False
    return True


def troubled_day(seed):
    random = Random(seed)
    problem = random_day(random, minutes=40, trip_min=18, boxes=4, trucks=2, calls=2)
    problem = with_site(problem, arrival_margin_min=random.choice((0, 0, 2, 6)), loading_min=random.randint(1, 5))
    if random.random() < 0.03:
        problem = with_groups(problem, lambda group: replace(group, trucks=()))
    if random.random() < 0.1:
        problem = replace(
            problem, calls=tuple(replace(one, boxes=12, cutoff=one.cutoff + 1440) for one in problem.calls)
        )
    trucks = [truck for group in problem.site.fleet for truck in group.trucks]
    down = {truck: random.choice((NEVER, problem.start + 20)) for truck in trucks if random.random() < 0.2}
    return replace(problem, start=problem.start + random.choice((0, 0, 10)), down_until=down)


@cache
def solved_day(seed):
    problem = troubled_day(seed)
    return problem, solve(problem, QUICK)


def test_lifting_the_limit_that_a_row_names_lets_more_boxes_go():
    """A place needs a truck, so the terminal's limits are lifted with trucks to spare before and after."""
    seen = Counter()
    for seed in range(DAYS):
        day, plan = solved_day(seed)
        for row in plan.undelivered:
            assert row.detail or not row.at_risk, seed
            if not row.detail or seen[row.detail] >= ROWS_A_DETAIL:
                continue
            problem = day if row.detail in OF_THE_FLEET else ample_fleet(day)
            before = solve(problem, QUICK)
            if all(left.call != row.call for left in before.undelivered):
                continue  # With more trucks, another call gave up its places.
            seen[row.detail] += 1
            call = next(call for call in problem.calls if call.key == row.call)
            assert len(solve(LIFTS[row.detail](problem, call), QUICK).trips) > len(before.trips), (seed, row)
    assert seen.keys() == DETAILS - OF_IMPORTS - {"not_ready"} - {"unplanned"}


NO_HELP = {
    "no_slots": [more_places, LIFTS["margin"]],
    "no_places": [LIFTS["margin"]],
    "slots_full": [LIFTS["margin"]],
    "cutoff_too_near": [a_slot_until_the_cutoff, LIFTS["margin"]],
}
"""What must not help, even with trucks to spare."""
FLEET_IN_ORDER = ("unplanned", "trucks_down", "no_bay", "trucks_busy", "no_truck_or_bay")


def test_the_checker_agrees_on_which_limit_stops_one_more_trip():
    """Some trips are taken out, as when a search runs out of time."""
    seen = Counter()
    for seed in range(DAYS):
        (problem, plan), random = solved_day(seed), Random(seed)
        trips = [trip for trip in plan.trips if random.random() < 0.8]
        for row in assemble(problem, trips).undelivered:
            if seen[row.detail] >= ROWS_A_DETAIL:
                continue
            seen[row.detail] += 1
            call = next(call for call in problem.calls if call.key == row.call)
            if row.detail in OF_THE_FLEET:
                helps = (one for one in FLEET_IN_ORDER if one_more_goes(LIFTS[one](problem, call), trips, call))
                assert next(helps, None) == (row.detail if row.detail in FLEET_IN_ORDER else None), (seed, row)
            if row.detail == "full_and_busy":
                assert not one_more_goes(more_places(problem, call), trips, call), (seed, row)
            for lift in NO_HELP.get(row.detail, ()):
                assert not one_more_goes(lift(ample_fleet(problem), call), trips, call), (seed, row)
    assert seen.keys() >= DETAILS - OF_IMPORTS - {"not_ready"}


TWO = [{"name": "truck", "count": 2}]
EVENING = [{"name": "truck", "count": 2, "shift": {"start": "18:00", "end": "23:00"}}]
BUFFERED = {"fleet": [{"name": "truck", "count": 1}], "buffer_min": 10}


@pytest.mark.parametrize(
    ("messages", "site", "start", "rows"),
    [
        ([forecast(2), quota(9, [17])], {}, "00:00", ["2 quota no_slots"]),
        ([forecast(2), quota(0)], {}, "00:00", ["2 quota no_places"]),
        ([forecast(2), quota(9, [8]), quota(0, [9])], {}, "08:40", ["2 quota slots_passed"]),
        ([forecast(2, "08:50"), quota(9, [8])], {"arrival_margin_min": 10}, "00:00", ["2 quota margin"]),
        ([forecast(10), quota(1)], {}, "00:00", ["2 quota slots_full"]),
        ([forecast(3, cutoff="08:30"), quota(2)], {"fleet": TWO}, "00:00", ["1 quota full_and_busy"]),
        ([forecast(2), quota(9)], {"arrival_margin_min": 10}, "15:30", ["2 window margin"]),
        ([forecast(2), quota(9)], {}, "15:37", ["2 window cutoff_too_near"]),
        ([forecast(2), quota(9)], {"fleet": EVENING}, "00:00", ["2 fleet no_shift"]),
        ([forecast(2, cutoff="09:00"), quota(9)], BUFFERED, "00:00", ["1 fleet trucks_busy"]),
        ([forecast(2, cutoff="08:02"), quota(9)], {"loading_bays": 1}, "00:00", ["1 fleet no_bay"]),
        (
            [forecast(5, cutoff="08:30"), quota(3)],
            {"fleet": TWO},
            "00:00",
            ["1 fleet trucks_busy", "2 quota too_few_places"],
        ),
        ([forecast(9, cutoff="03-03 16:00"), quota(1)], {}, "00:00", ["1 awaiting_quota "]),
        ([forecast(20, cutoff="03-03 16:00"), quota(1)], {}, "00:00", ["12 awaiting_quota few_expected"]),
        ([forecast(9, cutoff="03-03 16:00"), quota(1)], {"fleet": EVENING}, "00:00", ["9 awaiting_quota no_shift"]),
    ],
)
def test_a_day_with_one_trouble_names_it(messages, site, start, rows):
    plan = solve(make_problem(*messages, site=make_site(**site), start=start), QUICK)
    assert [f"{row.boxes} {row.reason} {row.detail}" for row in plan.undelivered] == rows


def test_the_topic_and_the_alert_say_the_same_and_follow_the_trouble(tmp_path):
    with Desk(tmp_path / "state.db", make_site(TWO)) as desk:
        for messages, code, words in (
            ([forecast(2), quota(9, [17])], "boxes_quota", "has no slot"),
            ([quota(0)], "boxes_quota", "a quota of 0"),
            ([*(event(f"truck-0{n}", "down", "06:00") for n in (1, 2)), quota(2)], "boxes_fleet", "out of service"),
        ):
            desk.send(*messages)
            desk.restart()
            [row], [alert] = desk.topics["plan"]["undelivered"], troubles(desk.yard.state, desk.yard.past()).values()
            assert (alert.code, alert.facts["detail"]) == (code, row["detail"])
            assert words in row["text"]
            assert sentence(alert).endswith(f"16:00: {row['text']}")


def test_every_reason_and_detail_has_words_and_an_alert_needs_no_detail():
    assert WHY.keys() == DETAILS | {UNASSIGNED, *get_args(Reason)}
    facts = {"terminal": "A", "vessel": "{why}", "voyage": "1E", "boxes": 1, "time": "16:00"}
    told = "1 box for {why} 1E at A will miss the cut-off of 16:00: no truck or loading bay is free in time"
    assert sentence(Remark("boxes_fleet", facts)) == told
