"""`make soak`: the real daemon on Mosquitto, through kills in both modes, a year, and a burst. It fails on any loss."""

import argparse
import signal
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path
from random import Random

import psutil

from adapters.store import history
from adapters.store.schema import reading
from adapters.store.store import stored_state
from bench import soak_queue, soak_year
from bench.common import header, row
from bench.soak_world import told
from tests.support.broker import Mosquitto, until
from tests.support.days import forecast, quota
from tests.support.live import Live


@contextmanager
def yard():
    with (
        tempfile.TemporaryDirectory() as folder,
        Mosquitto(Path(folder, "broker")) as broker,
        Live(broker, Path(folder)) as live,
    ):
        live.config["fleet"] = [{"name": "truck", "count": 30}]
        live.config["solver"]["time_limit_s"] = 0.1
        assert live.watcher.ready
        yield live


def answered(live):
    return {receipt["id"] for receipt in live.watcher.all_on("receipt") if receipt["status"] != "rejected"}


def lost(live):
    """Inputs with a receipt that the state file does not have."""
    receipts = answered(live)
    with reading(live.state) as connection:
        return len(receipts - {past.receipt["id"] for past in history.inputs(connection)})


def stale(live):
    """Retained topics that still differ from the stored plan when the daemon has had time to settle."""
    until(lambda: live.get("healthz")[0] == 200 and not stored_state(live.state).marks.pending)
    for _ in range(20):
        if not (mismatches := live.mismatches()):
            break
        time.sleep(0.25)
    return len(mismatches)


def restart_broker(broker, random, away_s=0):
    broker.stop() if random.random() < 0.3 else broker.kill(forget=random.random() < 0.5)
    time.sleep(away_s)
    broker.start()


def kills(count):
    random, sent, stale_topics, lost_inputs = Random(0), {}, 0, 0
    with yard() as live:
        live.start().send(quota(4), quota(4, terminal="B"))
        for number in range(1, count + 1):
            for _ in range(random.randint(3, 15)):
                terminal = random.choice("AB")
                cut = quota(random.randint(0, 6), [random.randint(8, 15)], terminal)
                message = random.choice([cut, forecast(random.randint(5, 25), terminal=terminal)])
                sent[live.post(message | {"id": f"i{len(sent)}"})] = message
                time.sleep(random.uniform(0, 0.05))
            time.sleep(random.uniform(0, 0.2) * random.randint(0, 1))
            if number % 2:
                live.kill()
                lost_inputs = max(lost_inputs, lost(live))
                live.start(wait=random.choice(["started", "connected"]))
            else:
                restart_broker(live.broker, random)
            if not number % 10:
                until(lambda: live.get("healthz")[0] == 200)
                live.send(forecast(number % 7, vessel="MARKER"))
                live.send(
                    *(sent[name] | {"id": name} for name in sent.keys() - answered(live))
                )  # As `drayd send` does.
                stale_topics += stale(live)
        lost_inputs = max(lost_inputs, lost(live))
    header("Kills", "Inputs", "Inputs lost", "Stale topics")
    row(count, len(sent), lost_inputs, stale_topics)
    return lost_inputs + stale_topics


def queue(count):
    random, stale_topics, lost_inputs = Random(0), [], set()
    with yard() as live:
        world = soak_queue.Days(live)
        world.start_daemon()
        with world.running():
            for number in range(1, count + 1):
                time.sleep(random.uniform(0.5, 2))
                if random.random() < 0.2:
                    live.process.send_signal(signal.SIGHUP)
                if random.random() < 0.5:
                    world.wait_for_an_instruction()
                if number % 2:
                    live.kill()
                    lost_inputs |= world.lost_inputs()
                    world.hold_the_state_to_its_promises()
                    world.hold_the_state_to_its_orders()
                    time.sleep(random.uniform(0, 1.5))
                    world.start_daemon(random.choice(["started", "connected"]))
                else:
                    restart_broker(live.broker, random, random.uniform(0, 1.5))
                if not number % 5:
                    stale_topics += soak_queue.stale(live)
            world.finish()
        stale_topics += soak_queue.stale(live)
        live.kill()
        world.hold_the_state_to_its_promises()
        lost_inputs |= world.lost_inputs() | world.forgotten_events
        (figures, faults), (changed, impossible) = world.verdict(), world.changed()
    promised = {"Firm instructions": len(world.promises), "Withdrawn, as the truck was still out": impossible}
    broken = {"Inputs lost": lost_inputs, "Stale topics": stale_topics, "Instructions changed or forgotten": changed}
    return told({"Kills": count} | figures | promised, broken | faults)


def year(days):
    with yard() as live:
        return soak_year.year(live, days)


def burst(count):
    with yard() as live:
        live.config["schedule"] = {}
        live.start().send(quota(9))
        began = time.perf_counter()
        for number in range(count):
            live.post(forecast(1 + number % 7, vessel=f"V{number % 10}"))
        until(lambda: len(answered(live)) > count, "the receipts", 600)
        seconds, faults = time.perf_counter() - began, (lost(live), stale(live))
        memory_mb = psutil.Process(live.process.pid).memory_info().rss / 2**20
        header("Inputs at once", "Until the last receipt, s", "Revisions", "Memory, MB", "Inputs lost", "Stale topics")
        row(count, f"{seconds:.1f}", live.plan()["revision"], f"{memory_mb:.0f}", *faults)
    return sum(faults)


if __name__ == "__main__":
    parser, failed = argparse.ArgumentParser(description=__doc__), 0
    for part, default in ((kills, 200), (queue, 200), (year, 365), (burst, 10_000)):
        parser.add_argument(f"--{part.__name__}", type=int, default=default, help="0 leaves this part out.")
    sizes = vars(parser.parse_args())
    for part in (kills, queue, year, burst):
        if sizes[part.__name__]:
            print(f"\n## {part.__name__}\n", flush=True)
            failed += part(sizes[part.__name__])
    sys.exit(bool(failed))
