from collections import Counter
from dataclasses import replace
from random import Random
from statistics import fmean

import pytest

from daemon.simulation import queue
from daemon.simulation.plain import play_plain_queue
from daemon.simulation.queue import Office, QueueDay
from daemon.simulation.road import SimulatedRoad
from daemon.simulation.roster import play_roster, replanning_options
from solver.dispatch.booking import book
from solver.dispatch.crew import size_crews
from solver.dispatch.times import Times, absorbed
from solver.dispatch.world import Disturbances
from solver.model.runs import Visit
from solver.model.trips import loading_minutes, round_trip_min
from solver.options import Options
from solver.solve import solve
from tests.support.days import ZONE, at, forecast, make_problem, make_site, quota
from tests.support.random_days import random_day, released

LIVE = replanning_options(0)
CALM = Disturbances(0, None, 0, 0, 0)
SHIFT = {"shift": {"start": "06:00", "end": "17:00"}, "break": {"minutes": 30, "earliest": "10:00", "latest": "12:30"}}


def day(margin, group=None, **yard):
    site = make_site([{"name": "truck", "count": 12} | (group or {})], arrival_margin_min=margin, **yard)
    problem = make_problem(
        forecast(30), forecast(12, terminal="B"), quota(5), quota(3, terminal="B"), site=site, start="06:00"
    )
    return problem, solve(problem, Options(iterations=5))


def queue_day(problem, plan, chance, seed, office=None, crews=None):
    crews = crews or size_crews(problem, plan, Times(ZONE), 0.1, timed=False)
    return QueueDay(problem, plan, crews, SimulatedRoad(problem, chance, seed), office)


def roster(problem, plan, chance, seed, live):
    return play_roster(problem, plan, SimulatedRoad(problem, chance, seed), live)


@pytest.mark.parametrize("live", [None, LIVE])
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


def test_a_seed_gives_one_day():
    for play in (lambda *given: roster(*given, LIVE), lambda *given: queue_day(*given).play()):
        first, again, other = (play(*day(0), Disturbances(), seed) for seed in "aab")
        assert first == again != other


def test_a_box_has_the_same_luck_whenever_it_goes():
    problem, plan = day(0)
    hours = queue_day(problem, plan, CALM, "a").situation(problem.start).drivers[0].hours
    call, slots = problem.calls[0], [slot for slot in problem.slots if slot.terminal == "A"]

    def round_trips(slot, load_at):
        road = SimulatedRoad(problem, Disturbances(), "a")
        return [road.go("truck-01", hours, (Visit(slot, (call,)),), load_at).first.returns - load_at for _ in range(9)]

    assert round_trips(slots[0], at("08:00")) == round_trips(slots[4], at("12:05"))
    assert len(set(round_trips(slots[0], at("08:00")))) > 4


def test_live_replanning_with_a_margin_misses_far_fewer_slots_than_a_fixed_plan_without():
    chance = Disturbances(terminal_median_min=23)
    fixed, live = (
        [roster(*day(margin), chance, seed, how) for seed in "ab"] for margin, how in ((0, None), (10, LIVE))
    )
    assert 5 * sum(one.missed_slots for one in live) < sum(one.missed_slots for one in fixed)
    assert sum(one.missed_cutoffs for one in live) < sum(one.missed_cutoffs for one in fixed)


def test_the_road_counts_overtime_and_a_missed_break():
    problem, plan = day(0, SHIFT)
    hours = queue_day(problem, plan, CALM, "a").situation(problem.start).drivers[0].hours
    road = SimulatedRoad(problem, replace(CALM, terminal_median_min=480), "a")
    slot = next(slot for slot in problem.slots if (slot.terminal, slot.start) == ("A", at("09:00")))
    road.go("truck-01", hours, (Visit(slot, problem.calls[:1]),), at("09:00"))
    assert (road.result().missed_breaks, road.result().overtime_min) == (1, 43)  # Back at 09:00 + 3 + 20 + 480 + 20.


def test_stepping_on_gives_the_day_that_a_new_situation_each_minute_gives(monkeypatch):
    """The first is how a day is simulated, and the second how the daemon runs."""
    problem, plan = day(10, loading_bays=1)
    crews, loadings = size_crews(problem, plan, Times(ZONE), 0.1, timed=False), []
    for every_min in (30, 1):
        monkeypatch.setattr(queue, "LOOK_EVERY_MIN", every_min)
        road = SimulatedRoad(problem, Disturbances(terminal_median_min=25, turn_aways=0.1), "a")
        outcome = QueueDay(problem, plan, crews, road, Office(looks_ahead=False)).play()
        loadings.append((sorted(span for spans in road.away.values() for span in spans), outcome.rebooked))
    assert loadings[0] == loadings[1]
    assert outcome.rebooked


def test_when_stays_are_long_call_ins_and_experience_each_save_boxes():
    problem, plan = day(10, dispatch="queue")
    slow, crews = Disturbances(stay_factor=4), size_crews(problem, plan, Times(ZONE), 0.1, timed=False)
    experience = {}
    for seed in "xyz":
        (earlier := queue_day(problem, plan, slow, seed, crews=crews)).play()
        experience = absorbed(experience, earlier.observations(), ZONE)

    def lost(office):
        return fmean(queue_day(problem, plan, slow, seed, office, crews).play().missed_cutoffs for seed in "abcd")

    assert lost(Office(experience)) < lost(Office()) < lost(Office(calls_in=False))


class WatchedRoad(SimulatedRoad):
    def __init__(self, *given):
        super().__init__(*given)
        self.loads = []

    def go(self, truck, hours, visits, load_at):
        run = super().go(truck, hours, visits, load_at)
        self.loads.append((truck, hours, visits[0].drops[0].key, visits[0].slot, load_at, run.first))
        return run


@pytest.mark.parametrize("seed", range(10))
def test_on_a_random_disturbed_day_every_instruction_is_lawful(seed):
    problem = released(random_day(Random(seed), minutes=(600, 2000)[seed % 2], trip_min=90, boxes=14, trucks=4))
    site = replace(problem.site, dispatch="queue", learn_times=True)
    problem, calls = replace(problem, site=site), {call.key: call for call in problem.calls}
    road = WatchedRoad(problem, Disturbances(breakdowns=0.05, turn_aways=0.1, stay_factor=1.5), "a")
    QueueDay(problem, *book(problem, Options(iterations=1, without=LIVE.without), Times(ZONE)), road).play()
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
