import numpy as np
import pytest

from solver.colony.pheromone import DEPOSIT, EVAPORATION, Pheromone
from solver.network.draft import Draft
from solver.network.network import Network
from solver.options import Options
from solver.solve import solve
from tests.support.days import example, forecast, make_problem, quota


def test_pheromone_is_laid_on_the_boxes_left_behind_and_evaporates():
    network = Network(make_problem(forecast(4), forecast(2, vessel="BETA"), quota(9, [8])))
    pheromone, empty = Pheromone(network, learns=True), Draft(network)
    pheromone.update(empty, empty, 0)
    assert pheromone.by_lane() == pytest.approx([DEPOSIT, DEPOSIT / 2])
    pheromone.update(empty, empty, 0)
    assert pheromone.by_lane() == pytest.approx((2 - EVAPORATION) * np.array([DEPOSIT, DEPOSIT / 2]))


def test_unguided_ants_need_fewer_trucks_when_they_learn():
    def trucks(*without):
        options = Options(iterations=12, without=frozenset({"relaxation", "local search", *without}))
        return sum(solve(example(name), options).trucks for name in ("paper-like", "classic"))

    assert trucks() < trucks("learning")


@pytest.mark.parametrize(
    "part",
    [
        *("relaxation", "smoothing", "perturbation", "calm dive", "learning"),
        *("local search", "ejection", "annealing", "exact", "recombination", "bound"),
    ],
)
def test_a_plan_is_whole_without_any_one_part(part):
    plan = solve(make_problem(forecast(14), quota(2)), Options(iterations=2, without=frozenset({part})))
    assert (plan.boxes_left, plan.trucks) == (0, 2)
