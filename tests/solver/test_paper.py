import pytest

from solver.measures import measures
from solver.options import Options, PaperParameters
from solver.paper.colony import Pheromone
from solver.solve import solve
from tests.support.days import example


def test_the_defaults_are_the_papers():
    assert PaperParameters() == PaperParameters(ants=30, iterations=500, alpha=1, beta=2, rho=0.5, q=100, tau0=1)


def test_pheromone_evaporates_and_each_ant_deposits_q_over_its_trucks():
    pheromone, made, other = Pheromone(PaperParameters()), (0, 1, 0, 0), (0, 2, 0, 0)
    pheromone.update([([made], 25), ([made], 50)])
    assert (pheromone.tau(made), pheromone.tau(other)) == (0.5 + 4 + 2, 0.5)
    assert pheromone.appeal(made, wait_min=3) == 6.5 / 4**2


def test_the_papers_colony_is_repeatable_and_delivers_every_box():
    first, again = (solve(example("paper-like"), Options("paper", seed=3, iterations=2)) for _ in range(2))
    assert first == again
    assert (first.boxes_left, first.bounds.trucks) == (0, None)


def test_the_traditional_mode_idles_at_the_terminal_in_place_of_waiting_at_the_yard():
    problem = example("paper-like")
    booked, traditional = (solve(problem, Options(name, iterations=2)) for name in ("paper", "traditional"))
    waited_min = sum(trip.terminal_wait_min for trip in traditional.trips)
    assert waited_min > 0 == measures(problem, traditional).mean_yard_wait_min
    assert traditional.co2_kg - booked.co2_kg == pytest.approx(waited_min / 60 * 2.5 * 2.65)
