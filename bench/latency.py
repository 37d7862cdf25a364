"""The real daemon on Mosquitto: from an input to its plan, on to the board, and from SIGTERM to the end."""

import tempfile
from collections import Counter
from pathlib import Path
from random import Random
from statistics import median
from time import perf_counter

from bench.common import header, percentile, row
from tests.support.broker import Mosquitto, find_tool, until
from tests.support.browser import chromium
from tests.support.days import forecast
from tests.support.live import Live

INPUTS = {"classic": 40, "large": 20}
ON_THE_BOARD = 5


def main(_):
    header(
        "Day",
        "Inputs",
        "To the plan: median, 95th percentile, s",
        "From the plan to the timeline: most, s",
        "Stop during a solve, s",
    )
    for name, count in INPUTS.items():
        with (
            tempfile.TemporaryDirectory() as folder,
            Mosquitto(Path(folder, "broker")) as broker,
            Live(broker, Path(folder)) as live,
        ):
            row(name, count, *_measure(live, name, count))


def _measure(live, name, count):
    inputs, random = live.use_example(name), Random(0)
    live.config["solver"], live.config["schedule"] = {}, {"quiet_s": 1}
    live.start("2027-03-01T12:00:00+08:00").send(*inputs)
    live.plan(lambda plan: plan["trips"] and not plan["undelivered"])
    live.stop()
    live.config["schedule"] = {"quiet_s": 0}
    live.start(inputs[0]["opens"][:11] + "10:00" + inputs[0]["opens"][16:])
    # The day's close makes a revision at once. The first input must not queue behind the solve that follows it.
    until(lambda: live.logged("plan unchanged") or any(one["solve_s"] for one in live.logged("revision")))
    times, drawn = [_disturb(live, random) for _ in range(count)], []
    with chromium(find_tool("chromium")) as browser:
        page = browser.new_page()
        page.goto(f"{live.url}#/timeline")
        for _ in range(ON_THE_BOARD):
            _disturb(live, random)
            began = perf_counter()
            shown = "Number(document.getElementById('revision').textContent.split(' ').pop())"
            page.wait_for_function(f"() => {shown} >= {live.plan()['revision']}")  # A tighter bound may follow at once.
            page.evaluate("new Promise((drawn) => requestAnimationFrame(() => setTimeout(drawn)))")
            drawn.append(perf_counter() - began)
    live.send(forecast(50, "12:00", "18:00", terminal="T1"))
    began = perf_counter()
    live.stop()
    return f"{median(times):.2f}, {percentile(times, 0.95):.2f}", f"{max(drawn):.2f}", f"{perf_counter() - began:.2f}"


def _disturb(live, random):
    """Three used places are cut from a slot of the afternoon. Returns the seconds until the new plan has come."""
    plan = live.plan()
    used = Counter((trip["terminal"], trip["slot_start"], trip["slot_end"]) for trip in plan["trips"])
    terminal, start, end = slot = random.choice([slot for slot in used if slot[1][11:13] >= "12" and used[slot] >= 3])
    began = perf_counter()
    live.post({"terminal": terminal, "slots": [{"start": start, "end": end, "quota": used[slot] - 3}]})
    live.plan(lambda new: new["revision"] > plan["revision"] and _holds(new, slot, used[slot] - 3))
    return perf_counter() - began


def _holds(plan, slot, quota):
    return sum((trip["terminal"], trip["slot_start"]) == slot[:2] for trip in plan["trips"]) <= quota
