"""What the ants do by themselves, with no relaxation or local search to make up for them."""

from dataclasses import replace

import numpy as np
import pytest

from solver.budget import Budget
from solver.colony.ants import CAN_WAIT_SHARE, Colony, plain_prices
from solver.colony.pheromone import DEPOSIT, Pheromone
from solver.network.aims import Aim
from solver.network.draft import Draft
from solver.network.network import Network
from tests.support.days import at, forecast, make_problem, quota


def two_vessels(anna, betty, places, until="10:00"):
    """One slot, so one lane for each vessel. Until 10:00 a truck arrives three times, 53 minutes apart."""
    slot = quota(places, [8])
    slot["slots"][0]["end"] = f"2027-03-02T{until}"
    return Network(make_problem(forecast(anna, cutoff=until), forecast(betty, cutoff=until, vessel="BETTY"), slot))


def colony_of(network):
    """Its time is up, which stops no ant."""
    return Colony(network, np.random.default_rng(0), Budget(0, None), learns=True)


def drafts(colony, network, worth, models=(), ants=1):
    prices = replace(plain_prices(network), lanes=np.array(worth, dtype=float))
    return colony.generation(Draft(network), prices, models, ants)


def lanes_by_truck(draft):
    return [sorted(lane for lane, _ in timeline.runs) for timeline in draft.timelines.values()]


@pytest.mark.parametrize(
    ("boxes", "cutoff", "worth"),
    [(2, "10:00", 53 * (1 + 2 / 8)), (9, "10:00", 53 * 2), (2, "03-04 16:00", 53 * (1 + 2 / 8) * CAN_WAIT_SHARE)],
)
def test_a_run_is_worth_its_minutes_and_up_to_twice_that_where_places_are_scarce(boxes, cutoff, worth):
    prices = plain_prices(Network(make_problem(forecast(boxes, cutoff=cutoff), quota(4, [8, 9]))))
    assert prices.lanes == pytest.approx([worth, worth])
    assert prices.weights[Aim.CHANGES] == pytest.approx(2 * worth)


def test_a_run_inside_the_freeze_costs_what_another_is_worth():
    problem = make_problem(forecast(9, cutoff="09:00"), quota(4, [8]), start="07:40")
    assert sorted(plain_prices(Network(replace(problem, frozen_until=at("07:55")))).lanes) == [-106, 106]


@pytest.mark.parametrize("worth", [(1, 2), (0, 1), (-1, 0), (-2, -1), (-100, 100), (-0.01, 100)])
def test_the_last_place_goes_to_the_dearer_box_even_if_none_pays(worth):
    network = two_vessels(1, 1, places=1)
    assert drafts(colony_of(network), network, worth)[0].boxes_left == [1, 0]
    assert drafts(colony_of(network), network, worth[::-1])[0].boxes_left == [0, 1]


@pytest.mark.parametrize("scale", [0.01, 100])
@pytest.mark.parametrize(("dearer", "left"), [(1.02, [0, 1]), (1.03, [1, 0])])
def test_pheromone_outweighs_only_a_small_difference_in_price(scale, dearer, left):
    # Left behind, two boxes of ANNA get a deposit of 5% of a run, and one of BETTY half of that.
    network = two_vessels(2, 1, places=1)
    colony = colony_of(network)
    colony.pheromone.update(Draft(network), Draft(network), 0)
    anna, betty = drafts(colony, network, (scale, scale * dearer))[0].boxes_left
    assert [anna - 1, betty] == left


@pytest.mark.parametrize(("dearer", "choices"), [(1.001, {(1, 0), (0, 1)}), (1.2, {(1, 0)})])
def test_ants_after_the_first_stray_only_at_near_ties(dearer, choices):
    network = two_vessels(1, 1, places=1)
    found = [tuple(draft.boxes_left) for draft in drafts(colony_of(network), network, (1, dearer), ants=20)]
    assert (found[0], set(found)) == ((1, 0), choices)


def test_an_ant_whose_best_boxes_run_out_fills_its_truck_with_others():
    network = two_vessels(1, 5, places=9)
    assert lanes_by_truck(drafts(colony_of(network), network, (2, 1))[0]) == [[0, 1, 1], [1, 1, 1]]


@pytest.mark.parametrize(("worth", "lanes"), [((1, -1), [[0], [1]]), ((1, 0), [[0, 1]]), ((-1, -1), [[0, 1]])])
def test_a_truck_of_the_relaxation_takes_no_run_at_a_loss(worth, lanes):
    network = two_vessels(1, 1, places=9)
    model = network.timeline(network.pools[0], ((0, at("08:00")),))
    assert lanes_by_truck(drafts(colony_of(network), network, worth, [model])[0]) == lanes


def test_a_truck_of_the_relaxation_keeps_to_its_days_where_a_second_duty_costs():
    network = Network(make_problem(forecast(2, "22:00", "03-03 02:00"), quota(1, [22]), quota(1, [1], day="03-03")))
    model, prices = network.timeline(network.pools[0], ((1, at("03-03 01:00")),)), plain_prices(network)
    assert lanes_by_truck(colony_of(network).generation(Draft(network), prices, [model], 1)[0]) == [[0, 1]]
    prices.weights[Aim.EXTRA_DUTIES] = 1
    assert lanes_by_truck(colony_of(network).generation(Draft(network), prices, [model], 1)[0]) == [[1], [0]]


def test_pheromone_is_laid_on_the_boxes_of_the_emptiest_truck_that_the_ant_added():
    network = two_vessels(3, 1, places=9)
    base, [pool] = Draft(network), network.pools
    base.add(pool, ((0, at("08:00")),))
    best, pheromone = base.copy(), Pheromone(network, learns=True)
    best.add(pool, ((0, at("08:00")), (0, at("09:00"))))
    best.add(pool, ((1, at("08:00")),))
    pheromone.update(best, base, 1)
    assert pheromone.by_lane() == pytest.approx([0, DEPOSIT])
