"""The real daemon in mid-morning: from a dispatcher's request to its preview, over HTTP."""

import tempfile
from pathlib import Path
from random import Random
from statistics import median
from time import perf_counter

from bench.common import header, row
from tests.support.board import ANN, ask
from tests.support.broker import Mosquitto, until
from tests.support.live import Live

DAY, REPEATS = "classic", 5


def main(_):
    header("Dispatch", "Boxes", "Action", "Median, s", "Most, s", "Lawful")
    for dispatch in ("roster", "queue"):
        with (
            tempfile.TemporaryDirectory() as folder,
            Mosquitto(Path(folder, "broker")) as broker,
            Live(broker, Path(folder)) as live,
        ):
            _measure(live, dispatch)


def _measure(live, dispatch):
    inputs, random = live.use_example(DAY), Random(0)
    live.config["yard"]["dispatch"], live.config["http"]["dispatchers"] = dispatch, {"bench": ANN}
    live.config["schedule"] = {"quiet_s": 1}
    live.start("2027-03-01T12:00:00+08:00").send(*inputs)
    live.plan(lambda plan: plan["trips"] and all(row["reason"] != "replanning" for row in plan["undelivered"]))
    live.stop()
    now = inputs[0]["opens"][:11] + "08:00" + inputs[0]["opens"][16:]
    live.start(now)
    until(lambda: live.logged("plan unchanged") or live.logged("revision"))
    plan = live.plan()
    later = [trip for trip in plan["trips"] if trip["load_at"][11:13] >= "10"]
    _timed(live, "order", {"order": "pin", "trip": later[0]["id"]})  # The worker may still be starting.
    for name in _actions(later[0], later[0], now):
        tried = [_timed(live, *_actions(*random.sample(later, 2), now)[name]) for _ in range(REPEATS)]
        seconds, lawful = zip(*tried, strict=True)
        figures = f"{median(seconds):.2f}", f"{max(seconds):.2f}", f"{sum(lawful)} of {REPEATS}"
        row(dispatch, len(plan["trips"]), name, *figures)


def _actions(trip, other, now):
    slot = {key: trip[key] for key in ("terminal", "slot_start")}
    call = {key: trip[key] for key in ("terminal", "vessel", "voyage")}
    return {
        "Move to another truck": ("order", {"order": "pin", "trip": trip["id"], "truck": other["truck"]}),
        "Truck down": ("truck", {"truck": trip["truck"], "event": "down", "at": now}),
        "Close a slot": ("order", {"order": "slot", "quota": 0} | slot),
        "Change a box count": ("order", {"order": "call", "boxes": 70} | call),
    }


def _timed(live, kind, payload):
    began = perf_counter()
    status, answer, _ = ask(live, "api/preview", {"inputs": [{"kind": kind, "payload": payload}]}, ANN)
    assert status == 200, answer
    return perf_counter() - began, bool(answer["id"])
