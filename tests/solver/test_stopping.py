"""A search ends when it no longer improves, and a command loads no more than it needs. No real time is measured."""

import subprocess
import sys
from dataclasses import replace
from functools import partial
from itertools import count

import pytest

from solver.budget import Budget
from solver.network.aims import Aim, AimVector
from solver.options import Options
from solver.search import tuning
from solver.search.few_bays import TAKEN_BACK
from solver.search.patience import Patience
from solver.search.search import Search
from solver.solve import solve
from tests.support.days import forecast, make_problem, make_site, quota

FIRST = AimVector(trucks=9, co2_mg=1_000_000)


def ends_after_s(aim, gap_share, limit_s=9, gains=()):
    """Iterations of half a second, after each of which the best plan is the next of `gains`."""
    now, gains = [0.0], iter(gains)
    budget = Budget(limit_s, None, lambda: now[0])
    patience = Patience(budget, FIRST, co2_gap=0.001)
    while not patience.is_over(aim, gap_share) and now[0] < 100:
        budget.iteration, now[0] = budget.iteration + 1, now[0] + 0.5
        if best := next(gains, None):
            patience.note(best)
    return now[0]


def test_patience_is_longer_for_a_truck_far_from_the_bound_and_with_a_longer_limit():
    # Of 9 s, CO2 has 1.17 s near its bound and three times that far from it. A truck has 2.7 s.
    assert (ends_after_s(Aim.CO2, 0.002), ends_after_s(Aim.CO2, 0.05), ends_after_s(Aim.TRUCKS, 0.1)) == (1, 3.5, 2.5)
    assert (ends_after_s(Aim.CO2, 0.002, limit_s=60), ends_after_s(Aim.CO2, 0.002, limit_s=None)) == (7.5, 100)


def test_only_a_gain_worth_having_renews_it():
    tiny, worthy = FIRST._replace(co2_mg=999_500), FIRST._replace(co2_mg=998_900)
    assert ends_after_s(Aim.CO2, 0.002, gains=[tiny, tiny]) == 1
    assert ends_after_s(Aim.CO2, 0.002, gains=[tiny, worthy]) == 2
    assert ends_after_s(Aim.TRUCKS, 0.1, gains=[FIRST, FIRST._replace(trucks=8)]) == 3.5


def test_a_first_plan_that_cannot_meet_its_bound_does_not_wait_for_the_limit(monkeypatch):
    # Each look at the stopwatch takes 10 ms, and no plan ever counts as settled on trucks.
    ticks, heard = count(), []
    monkeypatch.setattr("solver.search.run.Budget", partial(Budget, stopwatch=lambda: next(ticks) / 100))
    monkeypatch.setattr(Search, "_prove", lambda *_: None)
    monkeypatch.setitem(tuning.PATIENCE, Aim.TRUCKS, 10**6)
    problem = make_problem(forecast(15, cutoff="09:47"), quota(99, [8, 9]))
    plan = solve(problem, Options(time_limit_s=9, without=frozenset({"local search"})), heard.append)
    assert plan.trucks == 5
    assert 2 < heard[-1].elapsed_s < 4


def test_a_fleet_that_queues_for_its_bays_meets_its_bounds():
    calls = forecast(42, cutoff="10:30"), forecast(26, cutoff="11:00", terminal="B")
    quotas = quota(99, [8, 9, 10]), quota(99, [8], "B", gate_wait_min=20), quota(99, [9, 10], "B")
    problem = make_problem(
        *calls, *quotas, site=make_site([{"name": "truck", "count": 40}], loading_bays=2, loading_min=5)
    )
    plan = solve(problem, Options(iterations=6))
    assert (plan.boxes_left, plan.trucks) == (0, plan.bounds.trucks)
    assert plan.co2_kg <= 1.01 * plan.bounds.co2_kg
    unlimited = solve(replace(problem, site=replace(problem.site, loading_bays=None)), Options(iterations=6))
    assert max(TAKEN_BACK) < unlimited.trucks < plan.trucks


@pytest.mark.parametrize(
    ("words", "unneeded"),
    [
        (["--help"], {"rich", "pydantic", "numpy", "solver"}),
        (["plan", "paper-table3", "--json"], {"rich", "asyncio", "xlsxwriter", "python_calamine", "daemon.yard"}),
    ],
)
def test_a_command_does_not_import_what_it_has_no_use_for(words, unneeded):
    program = (
        "import sys\nfrom adapters.cli.main import main\ntry: main()\nfinally: print(*sys.modules, file=sys.stderr)"
    )
    ran = subprocess.run([sys.executable, "-c", program, *words], capture_output=True, text=True, timeout=120)
    assert (ran.returncode, unneeded.intersection(ran.stderr.split())) == (0, set())
    assert "typer" in ran.stderr.split()
