"""A run, its trips, its timing and its footprint."""

from dataclasses import replace
from random import Random

import pytest

from solver.emissions import part_of
from solver.model.driving import Itinerary, drive_ends, free_minutes
from solver.model.runs import run_of, visits_of
from solver.model.slots import SlotIndex
from solver.options import Options
from solver.run import Driven, Run, runs_in
from solver.solve import solve
from tests.support.days import at, example, make_site


@pytest.fixture(scope="module")
def day():
    """It has pairs, imports, weights and runs to two terminals. Here it has traffic too."""
    problem = example("two-way")
    traffic = tuple(1 + hour % 4 / 2 for hour in range(24))
    calls = tuple(replace(call, boxes=min(call.boxes, 3)) for call in problem.calls)
    problem = replace(problem, site=replace(problem.site, traffic=traffic), calls=calls)
    plan = solve(problem, Options(iterations=1, without=frozenset({"bound", "exact"})))
    runs = runs_in(plan.trips)
    assert {len(run.stops) for run in runs} == {1, 2}
    return problem, plan, runs


def test_a_run_gives_back_the_trips_that_it_was_made_from(day):
    _, plan, runs = day
    assert {trip.id: trip for run in runs for trip in run.trips} == {trip.id: trip for trip in plan.trips}
    assert [Run.of(run.trips) for run in runs] == runs


def test_a_run_that_loads_at_another_minute_has_the_times_of_one_planned_for_it(day):
    problem, _, runs = day
    site, calls, slots = problem.site, {call.key: call for call in problem.calls}, SlotIndex(problem.slots)
    random = Random(0)
    for run in runs:
        load_at = run.load_at + random.randint(-200, 200)
        planned = run_of(site, site.fleet[0], run.truck, visits_of(run.trips, calls, slots), load_at)
        moved = Itinerary.of(site, run).retimed(run, load_at)
        assert [stop[:6] for stop in moved.stops] == [stop[:6] for stop in planned.stops]
        assert moved.return_at == planned.return_at


def test_a_drives_free_minutes_follow_from_its_times():
    site = replace(make_site(), traffic=tuple(1 + hour % 5 * 0.7 for hour in range(24)))
    drives = [(free_min, at("06:00") + 7 * step) for free_min in (1, 20, 95) for step in range(60)]
    assert [(free_minutes(site, begins, drive_ends(site, free, begins)), begins) for free, begins in drives] == drives


def test_the_shares_add_up_to_the_run_as_it_went(day):
    for run in day[2]:
        rest = run.without(run.trip_ids[1:2])
        went = replace(rest, driven=Driven(1.0, 77))
        assert sum(part_of(trip).km for trip in went.trips) == pytest.approx(run.km)
        assert sum(part_of(trip).idle_min for trip in went.trips) == pytest.approx(77)
        assert [trip.planned_co2_kg for trip in went.trips] == pytest.approx([trip.co2_kg for trip in rest.trips])


def test_a_run_that_is_turned_away_comes_home_laden_from_its_first_stop(day):
    run = next(run for run in day[2] if len(run.stops) == 2)
    parts = [part_of(trip) for trip in run.with_loads(lambda load: load._replace(missed=True)).trips]
    assert (sum(part.km for part in parts), sum(part.empty_km for part in parts)) == pytest.approx(
        (2 * run.first.distance_km, 0)
    )
