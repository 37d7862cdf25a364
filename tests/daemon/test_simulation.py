from collections import Counter
from dataclasses import replace
from random import Random

import pytest

from daemon.planning.job import Solved
from daemon.simulation.day import DaemonSetup, SimulatedDay, replanning_options
from daemon.simulation.fixed import play_fixed_roster
from daemon.simulation.plain import play_plain_queue
from daemon.simulation.road import SimulatedRoad
from solver.calendar import today, workday
from solver.dispatch.booking import book
from solver.dispatch.crew import size_crews
from solver.dispatch.times import Times
from solver.dispatch.world import Disturbances
from solver.model.runs import Visit
from solver.model.trips import loading_minutes, round_trip_min
from solver.options import Options
from solver.solve import solve
from tests.support.days import ZONE, at, forecast, make_problem, make_site, quota
from tests.support.random_days import random_day, released

CALM = Disturbances(0, None, 0, 0, 0)
SHIFT = {"shift": {"start": "06:00", "end": "17:00"}, "break": {"minutes": 30, "earliest": "10:00", "latest": "12:30"}}


def day(margin, group=None, **yard):
    site = make_site([{"name": "truck", "count": 12} | (group or {})], arrival_margin_min=margin, **yard)
    problem = make_problem(
        forecast(30), forecast(12, terminal="B"), quota(5), quota(3, terminal="B"), site=site, start="06:00"
    )
    return problem, solve(problem, Options(iterations=5))


def small_day(dispatch, *more):
    site = make_site(dispatch=dispatch, arrival_margin_min=10)
    problem = make_problem(forecast(10, cutoff="12:00"), quota(4, range(8, 12)), *more, site=site, start="07:00")
    options = replanning_options(0)
    return problem, Solved(*book(problem, options, Times(ZONE)) if dispatch == "queue" else [solve(problem, options)])


def queue_day(problem, plan, chance, seed):
    crews = size_crews(problem, plan, Times(ZONE), 0.1, timed=False)
    return SimulatedDay(problem, Solved(plan, crews), SimulatedRoad(problem, chance, seed))


def roster(problem, plan, chance, seed, live):
    road = SimulatedRoad(problem, chance, seed)
    return SimulatedDay(problem, Solved(plan), road).play() if live else play_fixed_roster(problem, plan, road)


def hours_of(problem):
    return workday(problem.site, problem.site.fleet[0], today(problem.site, problem.start))


@pytest.mark.parametrize("live", [False, True])
def test_a_day_without_disturbances_runs_as_planned(live):
    problem, plan = day(0)
    assert roster(problem, plan, CALM, "0", live) == (0, 0, 0, plan.trucks, 0, pytest.approx(plan.co2_kg), 0, 0, 0)


def test_without_disturbances_both_queues_deliver_every_box_for_the_plans_co2():
    problem, plan = day(10, dispatch="queue")
    for outcome in (
        play_plain_queue(problem, plan, SimulatedRoad(problem, CALM, "0")),
        queue_day(problem, plan, CALM, "0").play(),
    ):
        assert (outcome.missed_cutoffs, outcome.missed_slots, outcome.co2_kg) == (0, 0, pytest.approx(plan.co2_kg))


@pytest.mark.parametrize("dispatch", ["roster", "queue"])
def test_a_seed_gives_one_day(dispatch):
    problem, first = small_day(dispatch)
    one, again, other = (
        SimulatedDay(problem, first, SimulatedRoad(problem, Disturbances(), seed)).play() for seed in "aab"
    )
    assert one == again != other


def test_a_box_has_the_same_luck_whenever_it_goes():
    problem, _ = day(0)
    hours = hours_of(problem)
    call, slots = problem.calls[0], [slot for slot in problem.slots if slot.terminal == "A"]

    def round_trips(slot, load_at):
        road = SimulatedRoad(problem, Disturbances(), "a")
        return [road.go("truck-01", hours, (Visit(slot, (call,)),), load_at).returns - load_at for _ in range(9)]

    assert round_trips(slots[0], at("08:00")) == round_trips(slots[4], at("12:05"))
    assert len(set(round_trips(slots[0], at("08:00")))) > 4


def test_live_replanning_with_a_margin_misses_far_fewer_slots_than_a_fixed_plan_without():
    chance = Disturbances(terminal_median_min=23)
    fixed, live = (
        [roster(*day(margin), chance, seed, how) for seed in "ab"] for margin, how in ((0, False), (10, True))
    )
    assert 5 * sum(one.missed_slots for one in live) < sum(one.missed_slots for one in fixed)
    assert sum(one.missed_cutoffs for one in live) < sum(one.missed_cutoffs for one in fixed)


def test_the_road_counts_overtime_and_a_missed_break():
    problem, _ = day(0, SHIFT)
    hours = hours_of(problem)
    road = SimulatedRoad(problem, replace(CALM, terminal_median_min=480), "a")
    slot = next(slot for slot in problem.slots if (slot.terminal, slot.start) == ("A", at("09:00")))
    road.go("truck-01", hours, (Visit(slot, problem.calls[:1]),), at("09:00"))
    assert (road.result().missed_breaks, road.result().overtime_min) == (1, 43)  # Back at 09:00 + 3 + 20 + 480 + 20.


@pytest.mark.parametrize("dispatch", ["roster", "queue"])
def test_the_daemon_learns_from_the_drivers_what_happened_on_the_road(dispatch):
    imports = forecast(5, cutoff="12:00", direction="import")
    problem, first = small_day(dispatch, imports)
    road = SimulatedRoad(problem, Disturbances(breakdowns=0.1, turn_aways=0.25), "a")
    played = SimulatedDay(problem, first, road)
    result = played.play()
    started = played.yard.past().started
    assert played.rejected == []
    assert sum(trip.missed for trip in started) == result.turned_away + result.missed_slots > 0
    assert sum(not trip.missed for trip in started) == 15 - result.missed_cutoffs
    returns = {(duty.truck, back) for duty, spans in road.away.items() for _, back in spans}
    assert {(trip.truck, trip.free_at) for trip in started} == returns


@pytest.mark.parametrize(("dispatch", "changes"), [("roster", 1), ("queue", 0)])
def test_a_box_that_is_turned_away_once_is_one_rebooking(dispatch, changes):
    """A roster gives a new instruction for it. A queue changes none."""
    problem = make_problem(forecast(1), quota(1), site=make_site(dispatch=dispatch), start="07:00")
    road = SimulatedRoad(problem, CALM, "", lambda *_: [[(1, 1, 1, 0, 1), (1, 1, 1, 0, 0)]])
    result = SimulatedDay(problem, Solved(solve(problem, replanning_options(0))), road).play()
    assert (result.turned_away, result.missed_cutoffs, result.rebooked, result.changes) == (1, 0, 1, changes)


def test_a_truck_of_the_crew_counts_though_it_never_drives():
    problem = make_problem(forecast(1), quota(1), site=make_site(dispatch="queue"), start="07:00")
    plan, [crew] = book(problem, replanning_options(0), Times(ZONE))
    crew = replace(crew, groups=(("truck", problem.site.fleet[0].trucks[:3]),))
    assert SimulatedDay(problem, Solved(plan, (crew,)), SimulatedRoad(problem, CALM, "a")).play().trucks == 3


def test_when_stays_are_long_call_ins_and_experience_each_save_boxes():
    site = make_site([{"name": "truck", "count": 10}], dispatch="queue", arrival_margin_min=10)
    problem = make_problem(forecast(18, cutoff="14:00"), quota(4, range(8, 14)), site=site, start="07:00")
    first, slow = Solved(*book(problem, replanning_options(0), Times(ZONE))), Disturbances(stay_factor=7)
    earlier = SimulatedDay(problem, first, SimulatedRoad(problem, slow, "x"))
    earlier.play()

    def play(**setup):
        return SimulatedDay(problem, first, SimulatedRoad(problem, slow, "a"), DaemonSetup(**setup)).play()

    experienced, usual, no_call_ins = play(experience=earlier.experience()), play(), play(calls_in=False)
    assert experienced.missed_cutoffs < usual.missed_cutoffs < no_call_ins.missed_cutoffs
    assert first.crews[0].size == no_call_ins.trucks == play(looks_ahead=False).trucks < usual.trucks


class WatchedRoad(SimulatedRoad):
    def __init__(self, *given):
        super().__init__(*given)
        self.loads = []

    def go(self, truck, hours, visits, load_at):
        run = super().go(truck, hours, visits, load_at)
        self.loads.append((truck, hours, visits[0].drops[0].key, visits[0].slot, load_at, run))
        return run


@pytest.mark.parametrize("seed", range(10))
def test_on_a_random_disturbed_day_every_instruction_is_lawful(seed):
    problem = released(random_day(Random(seed), minutes=(600, 2000)[seed % 2], trip_min=90, boxes=14, trucks=4))
    site = replace(problem.site, dispatch="queue", learn_times=True)
    problem, calls = replace(problem, site=site), {call.key: call for call in problem.calls}
    road = WatchedRoad(problem, Disturbances(breakdowns=0.05, turn_aways=0.1, stay_factor=1.5), "a")
    played = SimulatedDay(problem, Solved(*book(problem, replanning_options(0), Times(ZONE))), road)
    played.play()
    assert played.rejected == []
    back, places, bays = {}, Counter(), Counter()
    for truck, hours, key, slot, load_at, trip in road.loads:
        assert load_at in loading_minutes(site, calls[key], slot)
        assert max(hours.begins, back.get(truck, 0) + 1) <= load_at < hours.ends
        assert load_at + round_trip_min(site, slot) <= hours.return_by
        back[truck] = trip.returns
        places[slot] += 1
        bays.update(range(load_at, load_at + site.loading_min))
    assert all(taken <= slot.quota for slot, taken in places.items())
    assert max(bays.values(), default=0) <= (site.loading_bays or 99)
