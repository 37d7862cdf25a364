"""The records of runs and boxes, in the state and in the file."""

import sqlite3
from contextlib import closing

import pytest

from daemon.state import Remark
from daemon.yard import blank_state
from tests.support.days import at, event, forecast, make_site, quota

NUMBERS = ["CSQU3054383", "MSKU9070323", "TGHU9599330"]


def boxes(desk):
    return {box.id: (box.container, box.status, box.evidence) for box in desk.yard.state.boxes.values()}


def rows(desk, query):
    with closing(sqlite3.connect(desk.path)) as connection:
        return connection.execute(query).fetchall()


def test_a_box_keeps_its_record_from_its_forecast_to_its_delivery(desk):
    desk.send(forecast(2))
    assert boxes(desk) == {"box-0001": (None, "waiting", None), "box-0002": (None, "waiting", None)}
    desk.send(forecast(2, containers=NUMBERS[:2]), quota(1, [8, 12]))
    first, second = desk.plan.trips
    desk.step_to(first.load_at)
    assert boxes(desk) == {"box-0001": (NUMBERS[0], "under_way", None), "box-0002": (NUMBERS[1], "planned", None)}
    desk.go_to(second.arrive_at)
    desk.send(event(first.truck, "returned", "09:29", trip=first.id))
    assert [box[1:] for box in boxes(desk).values()] == [("delivered", "driver"), ("delivered", "assumed")]


def test_closed_runs_and_their_boxes_stay_in_the_file_and_a_box_that_was_left_in_the_state(desk):
    desk.send(forecast(3, containers=NUMBERS), quota(1, [8, 9]))
    for day in ("03-03", "03-04"):
        desk.go_to(f"{day} 00:00")
    assert list(boxes(desk).values()) == [(NUMBERS[2], "left_behind", None)]
    assert rows(desk, "SELECT status, archived FROM runs JOIN stops ON run = id") == [("closed", 1)] * 2
    assert rows(desk, "SELECT container FROM boxes WHERE archived ORDER BY id") == [(one,) for one in NUMBERS[:2]]


def test_an_inner_step_is_taken_back_with_the_outer_one_and_alone():
    state, alert = blank_state(make_site(), at("06:00")), Remark("more")
    state.dropped["kept"] = alert
    before, watcher = state.copy(), state.watch()

    def failing():
        with state.atomically():
            state.ahead |= {"trip": 1}
            raise KeyError

    def steps():
        with state.atomically():
            with state.atomically():
                state.dropped = {"inner": alert}
            with pytest.raises(KeyError):
                failing()
            assert (list(state.dropped), state.ahead) == (["inner"], {})
            raise ValueError("outer")

    with pytest.raises(ValueError, match="outer"):
        steps()
    assert (state, watcher.take()) == (before, {("dropped", "kept"), ("dropped", "inner"), ("ahead", "trip")})
