"""From `returned` to the firm next instruction, on the real daemon at noon of a day under `queue`."""

import tempfile
import time
from pathlib import Path
from random import Random
from statistics import median

from adapters.formats.settings import load_settings
from bench.common import header, percentile, row
from daemon.policy import Policy
from daemon.state import Report
from solver.calendar import local
from solver.options import Options
from tests.support.broker import Mosquitto, until
from tests.support.days import example
from tests.support.desk import Desk
from tests.support.live import Live

DAYS = {"classic": 60, "large": 100}
"""With the returns to time, if so many trucks are out."""
TRUCKS = {"classic": 27, "large": 266}
"""The fewest on paper, so that boxes wait for each truck that returns."""
APART_S = 0.2, 0.8
"""Between two returns. A real day of 4,000 boxes has one in 20 s."""
SOLVE_EVERY = 8
"""Returns for each changed forecast, which keeps the solver busy for most of the time."""
NOON_MIN = 12 * 60


def main(_):
    header("Day", "Boxes", "Meanwhile", "Returns", "To the firm instruction: median, 95th percentile, most, s")
    for name, count in DAYS.items():
        with tempfile.TemporaryDirectory() as folder, Mosquitto(Path(folder) / "broker") as broker:
            _measure(name, count, broker, Path(folder))


def _measure(name, count, broker, folder):
    problem = example(name)
    with Live(broker, folder) as live:
        inputs = live.use_example(name)
        live.config["yard"] = live.config["yard"] | {"dispatch": "queue"}
        live.config["fleet"] = [live.config["fleet"][0] | {"count": TRUCKS[name]}]
        out = _morning(live, load_settings(live.write()).site, problem.start, inputs)
        noon = live.state.read_bytes()
        for label, forecast in (("Nothing", None), ("Solves", inputs[0])):
            seconds = []
            for round_ in range(-(-count // len(out))):
                live.state.write_bytes(noon)
                live.start(local(problem.start + NOON_MIN, problem.site.zone).isoformat())
                time.sleep(3)
                seconds += _returns(
                    live, out[:count], local(problem.start + NOON_MIN, problem.site.zone), forecast, round_
                )
                live.stop()
            figures = f"{median(seconds):.3f}, {percentile(seconds, 0.95):.3f}, {max(seconds):.3f}"
            row(name, sum(call.boxes for call in problem.calls), label, len(seconds), figures)


def _morning(live, site, start, inputs):
    """Plays the day until noon, with every event reported. Returns the trucks that could be back by then."""
    with Desk(live.state, site, start - 120, Policy(Options(time_limit_s=5))) as desk:
        desk.send(*inputs)
        yard = desk.yard
        while desk.now < start + NOON_MIN:
            desk.seconds += 180
            yard.close_day()
            yard.dispatch()
        for truck, timeline in yard.past().timelines.items():
            reports = [
                Report(kind, at, trip.id)
                for trip in (one.run.trips[0] for one in timeline.started)
                for kind, at in _stages(trip)
                if at < desk.now
            ]
            yard.state.reports |= {truck: tuple(reports)} if reports else {}
        desk.keep_time()
        awaited = (timeline.awaited for timeline in yard.past().timelines.values() if timeline.awaited)
        return [one.run.trips[0] for one in awaited if one.run.first.arrive_at <= desk.now]


def _stages(trip):
    left = trip.return_at - trip.drive_min
    return ("loaded", trip.load_at), ("arrived", trip.arrive_at), ("left", left), ("returned", trip.return_at)


def _returns(live, trips, noon, forecast, seed):
    """A return after which no box is due gets no instruction, and is not counted."""
    random, seconds, watcher = Random(seed), [], live.watcher
    for number, trip in enumerate(trips):
        if forecast and number % SOLVE_EVERY == 0:
            live.post(forecast | {"boxes": forecast["boxes"] - number // SOLVE_EVERY % 2 - 1})
        time.sleep(random.uniform(*APART_S))
        began = time.perf_counter()
        live.receipt(live.post({"truck": trip.truck, "trip": trip.id, "event": "returned", "at": noon.isoformat()}))

        def is_told(trip=trip):
            trips = watcher.latest[f"truck/{trip.truck}"]["trips"]
            return any(one["firm"] and one["load_at"] > noon.isoformat() for one in trips)

        until(lambda began=began: is_told() or time.perf_counter() > began + 3)
        seconds += [time.perf_counter() - began] * is_told()
    return seconds
