"""Each source of a bound by itself. From 08:00 until before 09:47 a truck arrives at A three times, and no more."""

from contextlib import closing
from dataclasses import replace
from random import Random

import numpy as np
import pytest

from solver.budget import Budget
from solver.colony.ants import Colony, plain_prices
from solver.lp.exact import complete
from solver.lp.highs import Runner
from solver.lp.relaxation import Relaxation
from solver.model.assemble import assemble
from solver.model.trips import make_trip
from solver.network.aims import Aim, AimVector, Goal
from solver.network.draft import Draft
from solver.network.network import Network
from solver.network.stretches import Join
from solver.network.weights import AT_RISK, WAITS
from solver.options import DEFAULT_LIMIT_S, Options
from solver.plan import Bounds
from solver.search.bound import trucks_bound
from solver.search.run import SHORT_DAY_S, SIMPLE_DAY_S, default_limit_s
from solver.solve import solve
from tests.support.days import at, forecast, make_problem, make_site, quota
from tests.support.random_days import random_day

QUICK = Options(iterations=3)
TRIP_KG = (20 * (1.2 + 0.8) + 2.5 * 10 / 60) * 2.65


@pytest.fixture
def runner():
    with closing(Runner(Budget(None, None))) as made:
        yield made


def morning(boxes=6, trucks=6, **yard):
    site = make_site([{"name": "truck", "count": trucks}], **yard)
    return make_problem(forecast(boxes, cutoff="09:47"), quota(999, [8, 9]), site=site)


def first_ant(network):
    colony = Colony(network, np.random.default_rng(0), Budget(None, None), learns=False)
    return colony.generation(Draft(network), plain_prices(network), [], 1)[0]


def relaxed(base, goal, runner, timelines=()):
    """To the end, and the bound after each round."""
    relaxation, bounds = Relaxation(base.network, runner, np.random.default_rng(0)), []
    relaxation.master.add(timelines)
    found = relaxation.solve(base, goal, lambda _, bound: bounds.append(bound), whole=False)
    # No timeline would improve the answer, and those that it takes cost just what they are worth.
    costs = relaxation.reduced_costs(base, found, relaxation.master.timelines)
    assert min(costs, default=0) == pytest.approx(0, abs=1e-4)
    return found, [bound for bound in bounds if bound > -np.inf]


@pytest.mark.parametrize("aim", [Aim.SHORTFALL, Aim.TRUCKS, Aim.CO2], ids=lambda aim: aim.name)
@pytest.mark.parametrize("seed", range(8))
def test_the_lagrangian_bound_rises_to_the_value_of_the_linear_programme(runner, seed, aim):
    network = Network(random_day(Random(seed), minutes=400, trip_min=90, boxes=12, trucks=3))
    best = first_ant(network)
    base = best.without(list(best.timelines)[seed % 2 :])
    goal = Goal.of(aim, best.score, network.run_co2_kg, pure=True)
    found, bounds = relaxed(base, goal, runner, [own for at, own in best.timelines.items() if at not in base.timelines])
    assert bounds == sorted(bounds)
    assert found.bound == pytest.approx(found.solution.value, abs=1e-3)
    assert found.bound <= goal.value(best.score) + 1e-3


def test_boxes_that_can_wait_for_quota_weigh_less_in_the_bound(runner):
    # Of 20 boxes, today's places take 8. Of the other 12, those that tomorrow's may not take are at risk.
    network = Network(make_problem(forecast(20, cutoff="03-03 16:00"), quota(1)))
    found, _ = relaxed(Draft(network), Goal.of(Aim.SHORTFALL, AimVector(), pure=True), runner)
    [waiting] = network.can_wait
    assert 0 < waiting < 12
    assert found.bound == pytest.approx(waiting * WAITS + (12 - waiting) * AT_RISK)


@pytest.mark.parametrize("fixed", [0, 1])
@pytest.mark.parametrize("groups", ["a", "ab"])
def test_the_first_bound_counts_no_more_trucks_than_the_best_plan_has(runner, groups, fixed):
    # With no timeline yet, each box is priced at its penalty. A truck gains three of them and costs 1.
    site = make_site([{"name": name, "count": 6} for name in groups])
    network, goal = Network(replace(morning(9), site=site)), Goal.of(Aim.TRUCKS, AimVector(trucks=4), pure=True)
    whole, box = first_ant(network), goal.penalties[Aim.SHORTFALL]
    found, bounds = relaxed(whole.without(list(whole.timelines)[fixed:]), goal, runner)
    assert bounds[0] == pytest.approx(fixed + (9 - 3 * fixed) * box - (4 - fixed) * (3 * box - 1), abs=1e-3)
    assert found.bound == pytest.approx(3, abs=1e-3)


@pytest.mark.parametrize("fixed", [0, 1])
@pytest.mark.parametrize(
    ("aim", "trucks", "least"), [(Aim.SHORTFALL, 1, 2), (Aim.TRUCKS, 6, 2), (Aim.CO2, 6, 5 * TRIP_KG)]
)
def test_the_exact_completion_meets_its_bound(runner, fixed, aim, trucks, least):
    whole = first_ant(Network(morning(5, trucks)))
    goal = Goal.of(aim, whole.score, pure=True)
    draft, bound = complete(whole.without(list(whole.timelines)[fixed:]), goal, runner)
    assert (goal.value(draft.score), bound) == pytest.approx((least, least))


def test_the_exact_completion_takes_no_more_trucks_than_each_group_has(runner):
    problem = replace(morning(7), site=make_site([{"name": "a", "count": 1}, {"name": "b", "count": 1}]))
    draft, bound = complete(Draft(Network(problem)), Goal.of(Aim.SHORTFALL, AimVector(), pure=True), runner)
    assert (draft.score.shortfall, bound) == pytest.approx((1, 1))


def test_caps_that_no_completion_meets_prove_nothing(runner):
    goal = Goal.of(Aim.CO2, AimVector(trucks=1), pure=True)
    assert complete(Draft(Network(morning())), goal, runner) == (None, -np.inf)


@pytest.mark.parametrize(("cutoff", "left"), [("00:43", 1), ("00:44", 0)])
def test_the_exact_completion_of_two_days_knows_that_a_truck_is_out_at_midnight(runner, cutoff, left):
    # The first box arrives at 23:50 at the earliest, so the truck's second at 00:43.
    messages = forecast(2, "23:50", f"03-03 {cutoff}"), quota(1, [23]), quota(1, [0], day="03-03")
    network = Network(make_problem(*messages, site=make_site([{"name": "truck", "count": 1}])), Join.NEVER)
    draft, bound = complete(Draft(network), Goal.of(Aim.SHORTFALL, AimVector(), pure=True), runner)
    assert (draft.score.shortfall, bound) == pytest.approx((left, left))


def test_the_bound_on_trucks_holds_a_plan_to_the_buffer_only_if_it_keeps_it():
    # With a minute after each trip, a truck makes two.
    buffered = morning(buffer_min=1)
    site, [call], slots = buffered.site, buffered.calls, buffered.slots

    def bound(second):
        loads = [(truck, load) for truck in site.fleet[0].trucks[:3] for load in ("07:37", second)]
        trips = [make_trip(site, site.fleet[0], truck, call, slots[0], at(load)) for truck, load in loads]
        return trucks_bound(buffered, assemble(buffered, trips), 60)

    assert (bound("08:31"), bound("08:30")) == (3, 2)


def test_with_every_trip_started_the_bound_is_the_duties_begun():
    plan = solve(morning(), QUICK)
    assert trucks_bound(replace(morning(), started=plan.trips), plan, 60) == 2


def test_bounds_and_progress_count_the_trips_that_have_started():
    problem, heard = morning(), []
    first = solve(problem, QUICK).trips[0]
    plan = solve(replace(problem, started=(first,), next_trip_no=9), QUICK, heard.append)
    assert plan.bounds == Bounds(6, 2, pytest.approx(6 * TRIP_KG))
    last = heard[-1]
    assert (last.boxes, last.trucks, last.co2_kg, last.trucks_bound) == (6, 2, pytest.approx(6 * TRIP_KG), 2)


def test_the_bound_on_boxes_is_given_only_where_all_boxes_weigh_the_same():
    heard = []
    assert solve(morning(5, trucks=1), QUICK, heard.append).bounds.boxes == heard[-1].boxes == 3
    assert solve(make_problem(forecast(20, cutoff="03-03 16:00"), quota(1)), QUICK).bounds.boxes is None


def test_duties_that_have_begun_give_no_bound_on_vehicles():
    problem = make_problem(forecast(3, "23:40", "03-03 01:27"), quota(1, [23]), quota(1, [0, 1], day="03-03"))
    plan = solve(problem, QUICK)
    assert plan.vehicles == plan.bounds.vehicles == 1
    assert solve(replace(problem, started=plan.trips[:2], next_trip_no=9), QUICK).bounds.vehicles is None


def test_a_replan_has_only_a_bound_on_trucks_and_only_if_it_is_wanted():
    problem = morning()
    problem = replace(problem, standing=solve(problem, QUICK).trips, next_trip_no=9)
    assert solve(problem, QUICK).bounds == Bounds(trucks=2)
    assert solve(problem, replace(QUICK, without=frozenset({"bound"}))).bounds == Bounds()
    assert solve(replace(problem, calls=()), QUICK).bounds == Bounds(trucks=0)


def test_a_break_after_midnight_does_not_cost_a_second_vehicle():
    # One truck arrives at 23:40, 00:33 and 01:26, and is back at 01:56 for its break.
    fleet = [{"name": "truck", "count": 3, "break": {"minutes": 20, "earliest": "00:10", "latest": "02:00"}}]
    messages = forecast(3, "23:40", "03-03 01:27"), quota(3, [23]), quota(3, [0, 1], day="03-03")
    plan = solve(make_problem(*messages, site=make_site(fleet)), QUICK)
    assert (plan.boxes_left, plan.vehicles, plan.trips[0].load_at) == (0, 1, at("23:17"))


@pytest.mark.parametrize(
    ("boxes", "trucks", "yard", "limit_s"),
    [
        (600, 200, {}, SIMPLE_DAY_S),
        (601, 201, {}, DEFAULT_LIMIT_S),
        (6, 1, {}, SHORT_DAY_S),
        (6, 6, {"loading_bays": 1}, DEFAULT_LIMIT_S),
    ],
)
def test_the_default_time_limit_suits_the_day(boxes, trucks, yard, limit_s):
    assert default_limit_s(first_ant(Network(morning(boxes, trucks, **yard)))) == limit_s


@pytest.mark.parametrize(
    ("options", "seconds"), [(Options(), SIMPLE_DAY_S), (Options(time_limit_s=60), 60), (QUICK, np.inf)]
)
def test_the_default_time_limit_applies_only_where_there_is_no_other(monkeypatch, options, seconds):
    budget = []
    monkeypatch.setattr("solver.search.run.Budget", lambda *limits: budget.append(Budget(*limits)) or budget[-1])
    solve(morning(), options)
    assert [one.seconds for one in budget] == [seconds]
