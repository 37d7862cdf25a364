"""The quick days that size a crew, held to the daemon's loop on the same luck and without the look ahead.

A loading is compared by its minute, its box's call, its slot and its truck's fleet group. The truck's name is left out:
of the alike trucks that are free, the daemon takes the one that has waited longest, and a quick day always the first.
"""

import math
from collections import Counter, defaultdict
from dataclasses import replace
from random import Random
from typing import NamedTuple

import pytest

from daemon.planning.job import Solved
from daemon.simulation.day import DaemonSetup, SimulatedDay, replanning_options
from daemon.simulation.road import SimulatedRoad
from solver.dispatch.booking import book
from solver.dispatch.cargo import visit_for
from solver.dispatch.outset import outset
from solver.dispatch.stock import Stock
from solver.dispatch.times import Times
from solver.dispatch.world import Disturbances, QuickDay, Start, draw_luck
from solver.problem import BoxKey, DutyKey
from tests.support.days import ZONE
from tests.support.random_days import random_day, released


class Loading(NamedTuple):
    at: int
    call: BoxKey
    slot_start: int
    fleet: str


class RoadOfAQuickDay(SimulatedRoad):
    """Gives a loading the luck that it had on the quick day.

    Luck goes by a call's nth trip, and the loop does not say in which order one minute's trucks were chosen.
    """

    def __init__(self, problem, chance, luck, quick_loadings):
        super().__init__(problem, chance, "", lambda *_: list(luck.values()))
        self.loadings = []
        self._draws = defaultdict(list)
        sent = dict.fromkeys(luck, 0)
        for loading in quick_loadings:
            draws = luck[loading.call]
            self._draws[loading].append(draws[sent[loading.call] % len(draws)])
            sent[loading.call] += 1

    def go(self, truck, hours, visits, load_at):
        [visit] = visits
        self.loadings.append(Loading(load_at, visit.drops[0].key, visit.slot.start, hours.group.name))
        return super().go(truck, hours, visits, load_at)

    def _next_draw(self, key):
        draws = self._draws[self.loadings[-1]]
        return draws.pop(0) if draws else super()._next_draw(key)


class Played(NamedTuple):
    loadings: list[Loading]
    lost: int


def both_ways(problem, first, chance, seed):
    """The day as the crew's sizing plays it, and as the daemon does."""
    trips = [(call.key, call.boxes) for call in problem.calls]
    luck = dict(zip(dict(trips), draw_luck(problem.site, trips, chance, [seed]), strict=True))
    crew = {DutyKey(truck, one.day, fleet) for one in first.crews for fleet, trucks in one.groups for truck in trucks}
    situation = outset(problem, first.plan, Times(ZONE), crew)
    start = Start(Stock.of(situation), situation.drivers, situation.loadings, situation.now)
    quick = QuickDay(start, [luck[key] for key in start.stock.table.of_call])
    loadings = [Loading(at, job.cargo, job.slot.start, truck.key.fleet) for job, at, truck, *_ in quick.loads]
    quick_road = SimulatedRoad(problem, chance, "", lambda *_: list(luck.values()))
    for job, at, truck, *_ in quick.loads:
        quick_road.go(truck.driver.truck, truck.driver.hours, (visit_for(job.calls, job.slot),), at)

    road = RoadOfAQuickDay(problem, chance, luck, loadings)
    result = SimulatedDay(problem, first, road, DaemonSetup(looks_ahead=False)).play()
    return (
        Played(sorted(loadings), quick_road.result().missed_cutoffs),
        Played(sorted(road.loadings), result.missed_cutoffs),
    )


def booked_day(seed, *, has_hours):
    """With only the boxes that its plan books, since a quick day knows of no others."""
    problem = released(random_day(Random(seed), minutes=600, trip_min=90, boxes=14, trucks=4))
    fleet = problem.site.fleet
    if not has_hours:
        fleet = (replace(fleet[0], shift=None, pause=None),)
    problem = replace(problem, site=replace(problem.site, dispatch="queue", fleet=fleet))
    plan, crews = book(problem, replanning_options(0), Times(ZONE))
    booked = Counter(trip.call for trip in plan.trips)
    calls = tuple(replace(call, boxes=booked[call.key]) for call in problem.calls)
    return replace(problem, calls=calls), Solved(replace(plan, undelivered=()), crews)


@pytest.mark.parametrize("seed", range(10))
def test_with_alike_trucks_and_no_turn_aways_a_quick_day_makes_the_daemons_loadings(seed):
    """Stays are so long that boxes miss their slots, are rebooked and are lost."""
    chance = Disturbances(stay_factor=2, breakdowns=0.05, turn_aways=0)
    quick, daemon = both_ways(*booked_day(seed, has_hours=False), chance, seed)
    assert quick == daemon


def test_with_shifts_breaks_and_turn_aways_a_quick_day_loses_what_the_daemon_loses():
    """Here the two can part, and one other loading changes all that follow it.

    - A quick day skips to its first loading, so a break that was over before then holds its truck up for a minute.
    - Between two fleet groups that rank alike, the longest wait decides only in the daemon.
    - The daemon rebooks a box when it is turned away, and a quick day when it is back.

    On 60 such days, 49 had the same loadings, and two differed by one lost box, one each way. The sum may differ by
    the share of boxes that a crew is sized to lose, rounded up: a larger bias would show in the crews.
    """
    chance = Disturbances(stay_factor=1.5, breakdowns=0.05, turn_aways=0.1)
    days = [booked_day(seed, has_hours=True) for seed in range(20)]
    played = [both_ways(*day, chance, seed) for seed, day in enumerate(days)]
    gaps = [quick.lost - daemon.lost for quick, daemon in played]
    assert sum(quick == daemon for quick, daemon in played) >= 14
    assert max(map(abs, gaps)) <= 1
    assert abs(sum(gaps)) <= math.ceil(sum(problem.site.risk * len(first.plan.trips) for problem, first in days))
