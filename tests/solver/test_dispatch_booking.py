from dataclasses import replace
from functools import cache
from random import Random
from statistics import fmean

import pytest

from solver.budget import Budget
from solver.check import verify
from solver.dispatch.booking import book, search_bookings
from solver.dispatch.cargo import with_one_visit_a_run
from solver.dispatch.crew import size_crews
from solver.dispatch.fluid import fluid_bookings
from solver.dispatch.lanes import Lanes
from solver.dispatch.outset import outset
from solver.dispatch.steering import steered
from solver.dispatch.stock import Stock
from solver.dispatch.times import Times
from solver.dispatch.world import Disturbances, QuickDay, Start, some_days
from solver.options import Options
from solver.problem import NEVER
from solver.solve import solve
from tests.support.days import ZONE, at, example, forecast, make_problem, make_site, quota
from tests.support.random_days import random_day, released

TIMES = Times(ZONE)


@cache
def busy_day(trucks=20, risk=0.005, boxes=48):
    site = make_site([{"name": "truck", "count": trucks}], dispatch="queue", arrival_margin_min=10, risk=risk)
    calls = forecast(boxes), forecast(12, "11:00", "13:00", "B", "BEA")
    problem = make_problem(*calls, quota(9, gate_wait_min=20), quota(8, terminal="B"), site=site, start="06:00")
    return problem, solve(problem, Options(iterations=3))


def fresh_days(problem, plan, crew, days):
    start = outset(
        problem, plan, TIMES, {(truck, crew.day, fleet) for fleet, trucks in crew.groups for truck in trucks}
    )
    start = Start(Stock.of(start), start.drivers, [], start.now)
    return [QuickDay(start, luck) for luck in some_days(start.stock, Disturbances(), [99], days)]


def under_way(problem, random):
    """With started trips, promises, and a truck that is down."""
    plan, now = solve(problem, Options(iterations=1)), problem.start + random.randint(0, 200)
    started = tuple(trip for trip in plan.trips if trip.load_at < now)
    standing = tuple(trip for trip in plan.trips if trip.load_at >= now and random.random() < 0.5)
    down = {problem.site.fleet[0].trucks[0]: random.choice((now + 90, NEVER))}
    return replace(problem, start=now, started=started, standing=standing, down_until=down, next_trip_no=999)


@pytest.mark.parametrize("seed", range(22))
def test_whatever_the_ants_do_the_plan_stays_lawful_and_keeps_its_promises(seed):
    random = Random(seed)
    problem = released(random_day(random, minutes=(600, 2000)[seed % 2], trip_min=90, boxes=14, trucks=4))
    problem = under_way(problem, random) if seed % 3 == 0 else problem
    plan = solve(problem, Options(iterations=1))
    stock = Stock.of(outset(problem, plan, TIMES, ()))
    lanes = Lanes(problem, plan, stock.table)
    for _ in range(60 * bool(lanes.movable())):
        source, trial = random.choice(lanes.movable()), lanes.copy()
        target, box = random.choice(stock.table.of_call[source.call.key]), trial.take(source, random)
        if stock.places_left[target.slot_number] > 0 and (
            trial.put(box, target, random) or ((out := trial.displace(box, target, random)) and trial.put(*out, random))
        ):
            stock.move(source, target)
            lanes = trial
    verify(problem, moved := lanes.plan())
    assert (len(moved.trips), moved.boxes_left) == (len(plan.trips), plan.boxes_left)
    assert moved.trucks <= plan.trucks
    promised = {(trip.id, trip.slot_start) for trip in problem.standing}
    assert {trip for trip in plan.trips if (trip.id, trip.slot_start) in promised} <= set(moved.trips)
    crews = size_crews(problem, moved, TIMES, 0, timed=False)
    called = {(truck, crew.day) for crew in crews for _, trucks in crew.groups for truck in trucks}
    assert {(trip.truck, trip.day) for trip in moved.trips if trip not in problem.started} <= called


def proposals(problem, plan):
    start = outset(problem, plan, TIMES, {duty.key for duty in plan.duties})
    stock, crew = Stock.of(start), [driver for driver in start.drivers if driver.in_crew]
    lanes = Lanes(problem, plan, stock.table)
    return lanes, stock, list(fluid_bookings(stock, crew, crew, lanes.movable(), Budget(None, None)))


@pytest.mark.parametrize("seed", range(12))
def test_the_fluid_books_every_box_within_the_quotas_and_steering_towards_it_is_lawful(seed):
    random = Random(seed)
    problem = released(random_day(random, minutes=(600, 2000)[seed % 2], trip_min=90, boxes=14, trucks=4))
    problem = under_way(problem, random) if seed % 3 == 0 else problem
    plan = solve(problem, Options(iterations=1))
    lanes, stock, found = proposals(problem, plan)
    assert found or not lanes.movable()
    for wanted in found:
        for jobs in stock.table.of_call.values():
            assert sum(wanted[job.number] - len(stock.boxes[job.number]) for job in jobs) == pytest.approx(0, abs=1e-6)
        for jobs, left in zip(stock.table.in_slot, stock.places_left, strict=True):
            assert sum(wanted[job.number] - len(stock.boxes[job.number]) for job in jobs) <= max(0, left) + 1e-6
        verify(problem, moved := steered(lanes, stock, wanted, 40, Budget(None, None), random)[0].plan())
        assert (len(moved.trips), moved.trucks <= plan.trucks) == (len(plan.trips), True)


def test_the_fluid_books_away_from_the_end_of_a_shift_and_steering_follows():
    """The solver prefers the last slots, which have the shortest waits."""
    site = make_site([{"name": "day", "count": 1, "shift": {"start": "07:00", "end": "16:00"}}], dispatch="queue")
    slots = quota(2, range(8, 14), gate_wait_min=15), quota(2, [14, 15], gate_wait_min=10)
    problem = make_problem(forecast(3), *slots, site=site, start="06:00")
    plan = solve(problem, Options(iterations=1))
    lanes, stock, found = proposals(problem, plan)
    moved = steered(lanes, stock, found[1], 40, Budget(None, None), Random(0))[0].plan()
    assert max(trip.slot_start for trip in moved.trips) < at("14:00") <= max(trip.slot_start for trip in plan.trips)


def test_the_ants_find_bookings_that_miss_fewer_slots_on_days_that_they_never_saw():
    problem, plan = busy_day(risk=0.03)
    [crew] = size_crews(problem, plan, TIMES, 0.1, timed=False)
    searched = search_bookings(problem, plan, TIMES, Budget(None, 40))
    before, after = (
        fmean(len(day.stock.missed) for day in fresh_days(problem, one, crew, 60)) for one in (plan, searched)
    )
    assert after < 0.9 * before
    assert (searched.trucks, searched.bounds) == (plan.trucks, plan.bounds)


def test_with_iterations_a_seed_gives_one_booking():
    problem, _ = busy_day()
    assert book(problem, Options(iterations=2), TIMES) == book(problem, Options(iterations=2), TIMES)


def test_the_crew_keeps_the_yards_risk_and_its_stated_risk_comes_true():
    problem, plan = busy_day(risk=0.05)
    [bold], [careful] = (size_crews(*busy_day(risk=risk), TIMES, 1.5, timed=False) for risk in (0.05, 0.001))
    assert plan.trucks <= bold.size < careful.size < 20
    assert careful.expected_lost <= 0.001 * 60
    assert bold.lost_with_one_more < bold.expected_lost <= 0.05 * 60
    assert bold.expected_lost < bold.lost_with_one_fewer
    lost = fmean(len(day.lost) for day in fresh_days(problem, plan, bold, 200))
    assert lost == pytest.approx(bold.expected_lost, rel=0.3)


def test_a_fleet_that_is_too_small_is_called_in_whole_and_the_basis_says_so():
    trucks = busy_day()[1].trucks
    [crew] = size_crews(*busy_day(trucks), TIMES, 0.2, timed=False)
    assert (crew.size, crew.lost_with_one_more) == (trucks, None)
    assert "risk is exceeded" in crew.basis


def test_a_truck_that_is_down_is_not_called_in():
    problem, plan = busy_day()
    spare = problem.site.fleet[0].trucks[plan.trucks]
    crews = (size_crews(replace(problem, down_until=down), plan, TIMES, 0.1) for down in ({}, {spare: NEVER}))
    assert [spare in crew.groups[0][1] for [crew] in crews] == [True, False]


def test_each_day_has_its_own_crew():
    tomorrow = forecast(40, "03-03 08:00", "03-03 16:00", vessel="BEA"), quota(6, day="03-03")
    problem = make_problem(forecast(4), quota(2), *tomorrow, site=make_site([{"name": "truck", "count": 12}]))
    _, (first, second) = book(problem, Options(iterations=2), TIMES)
    assert (first.day.day, second.day.day) == (2, 3)
    assert first.size < second.size


def test_a_day_without_boxes_has_no_crew():
    assert book(replace(busy_day()[0], start=at("20:00")), Options(iterations=1), TIMES)[1] == ()


def test_a_fleet_group_that_buys_nothing_is_not_called_in_to_the_last_truck():
    problem = example("two-way-shifts")
    problem = with_one_visit_a_run(replace(problem, site=replace(problem.site, dispatch="queue")))
    plan = solve(problem, Options(iterations=1))
    [crew] = size_crews(problem, plan, Times(problem.site.zone), 0.3, timed=False)
    assert len(dict(crew.groups)["hired"]) < 45, "of 63"
