"""Undo, where the order did not have the yard to itself."""

import pytest

from tests.daemon.test_orders import ANNA, instructions, order, trip
from tests.support.days import forecast, iso, make_site, quota
from tests.support.desk import Desk

DAY = {"day": "2027-03-02", "fleet": "truck"}


@pytest.fixture(params=["roster", "queue"])
def either(request, tmp_path):
    with Desk(tmp_path / "state.db", make_site(dispatch=request.param)) as desk:
        desk.send(forecast(4), quota(1))
        yield desk


def move(name="trip-0002"):
    return order("pin", trip=name, truck="truck-06", load_at=iso("14:10"))


def test_undoing_a_roster_brings_back_the_pins_that_it_broke_or_moved(either):
    either.send(order("pin", trip="trip-0001"), order("pin", trip="trip-0003", load_at=iso("14:00")))
    pins, before = either.yard.state.pins.copy(), instructions(either)
    either.send(order("roster", **DAY, trucks=["hired"]))
    assert either.alerts == ["pin_dropped"]
    either.restart()
    either.send(order("undo"))
    assert (either.yard.state.pins, either.alerts, instructions(either)) == (pins, [], before)


def test_an_order_that_is_undone_during_its_solve_changes_nothing(either):
    before = instructions(either)
    either.receive(move())
    job = either.yard.job()
    either.receive(order("undo"))
    either.yard.adopt(job, job.solved().plan, 0)
    assert instructions(either) == before
    either.settle()
    assert instructions(either) == before


def test_an_order_given_during_another_solve_is_undone(busy):
    busy.receive(order("call", **ANNA, priority=1))
    before, job = instructions(busy), busy.yard.job()
    busy.receive(move())
    busy.yard.adopt(job, job.solved().plan, 0)
    busy.settle()
    busy.send(order("undo"))
    assert instructions(busy) == before


def test_an_order_whose_first_solve_failed_is_undone(busy):
    before = instructions(busy)
    busy.receive(move())
    busy.yard.job()
    busy.yard.fall_back()
    busy.settle()
    busy.send(order("undo"))
    assert instructions(busy) == before


def test_an_order_at_the_end_of_a_long_burst_is_undone(busy):
    before = instructions(busy)
    busy.send(*(order("call", **ANNA, priority=1 + number % 2) for number in range(32)), move())
    busy.send(order("undo"))
    assert instructions(busy) == before


@pytest.mark.parametrize("other", [order("call", **ANNA, boxes=15), quota(0, [10])])
def test_undo_leaves_what_else_came_in_the_same_burst(busy, other):
    name = next(one.id for one in busy.plan.trips if one.truck == "truck-02")
    was = trip(busy, name)
    busy.send(other, order("pin", trip=name, truck="truck-06"))
    assert [new for _, new in busy.send(order("undo"))] == [was]


def test_undo_puts_a_shared_run_together_again_though_one_box_kept_its_instruction(desk):
    desk.send(forecast(1), forecast(1, direction="import"), quota(2, [9]))
    desk.send(quota(2, [13]), order("pin", trip="trip-0001", load_at=iso("09:10")))
    desk.go_to("09:05")
    before, pins = desk.plan.trips, desk.yard.state.pins.copy()
    assert len(desk.send(order("call", **ANNA, ready_at=iso("12:00")))) == 1
    desk.send(order("undo"))
    assert (desk.plan.trips, desk.yard.state.pins) == (before, pins)
