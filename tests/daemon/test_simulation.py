import pytest

from daemon.simulation.roster import Disturbances, play, replanning_options
from solver.options import Options
from solver.solve import solve
from tests.support.days import forecast, make_problem, make_site, quota

LIVE = replanning_options(0)


def day(margin):
    site = make_site([{"name": "truck", "count": 12}], arrival_margin_min=margin)
    problem = make_problem(
        forecast(30), forecast(12, terminal="B"), quota(5), quota(3, terminal="B"), site=site, start="06:00"
    )
    return problem, solve(problem, Options(iterations=5))


@pytest.mark.parametrize("live", [None, LIVE])
def test_a_day_without_disturbances_runs_as_planned(live):
    problem, plan = day(0)
    outcome = play(problem, plan, Disturbances(0, None, 0, 0, 0), "0", live)
    assert outcome == (0, 0, 0, plan.trucks, 0, pytest.approx(plan.co2_kg))


def test_a_seed_gives_one_day():
    first, again, other = (play(*day(0), Disturbances(), seed, LIVE) for seed in "aab")
    assert first == again != other


def test_live_replanning_with_a_margin_misses_far_fewer_slots_than_a_fixed_plan_without():
    chance = Disturbances(terminal_median_min=23)
    fixed, live = ([play(*day(margin), chance, seed, how) for seed in "ab"] for margin, how in ((0, None), (10, LIVE)))
    assert 5 * sum(one.missed_slots for one in live) < sum(one.missed_slots for one in fixed)
    assert sum(one.missed_cutoffs for one in live) < sum(one.missed_cutoffs for one in fixed)
