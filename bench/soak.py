"""`make soak`: the real daemon on Mosquitto, through kills in both modes, a year, and a burst. It fails on any loss."""

import argparse
import json
import sys
import tempfile
import time
from contextlib import contextmanager
from datetime import date, timedelta
from pathlib import Path
from random import Random

import psutil

from adapters.store import history, ledger
from adapters.store.schema import reading
from adapters.store.store import stored_state
from bench import soak_queue
from bench.common import header, row
from tests.support.broker import Mosquitto, until
from tests.support.days import forecast, quota
from tests.support.live import Live

YEAR_SPEED = 80_000
BOXES_A_CALL = 30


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
    random, stale_topics, lost_inputs = Random(0), [], 0
    with yard() as live:
        world = soak_queue.World(live)
        world.start_daemon()
        with world.running():
            for number in range(1, count + 1):
                time.sleep(random.uniform(0.5, 2))
                if random.random() < 0.5:
                    world.wait_for_an_instruction()
                if number % 2:
                    live.kill()
                    lost_inputs = max(lost_inputs, lost(live))
                    world.hold_the_state_to_its_promises()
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
        lost_inputs, booked = max(lost_inputs, lost(live)), world.boxes_in_the_ledger()
        undelivered = stored_state(live.state).revision.plan.undelivered
    lost_inputs += len(world.forgotten_events)
    (changed, impossible), twice, delivered = world.changed(), world.gone_twice(), len(world.delivered())
    rejected = [f"{receipt['id']}: {receipt['reason']}" for receipt in world.drivers.rejected]
    figures = {
        "Kills": count,
        "Inputs": len(world.sent),
        "Inputs lost": lost_inputs,
        "Events rejected": len(rejected),
        "Stale topics": len(stale_topics),
        "Firm instructions": len(world.promises),
        "Changed or forgotten": len(changed),
        "Withdrawn, as the truck was still out": impossible,
        "Boxes that went twice": len(twice),
    }
    header(*figures)
    row(*figures.values())
    print(f"\n{delivered:,} of {world.boxes:,} boxes were delivered, and {booked:,} are in the ledger.")
    for left in undelivered:
        print(f"Left behind: {left.boxes} for {left.call.vessel} at {left.call.terminal} ({left.detail}).")
    faults = [*stale_topics, *changed, *twice, *rejected]
    print(*(f"- {fault}" for fault in faults), sep="\n")
    return lost_inputs + len(faults) + (booked != delivered)


def year(days):
    first, faults = date(2027, 3, 2), 0
    header("Day", "Memory with its solver, MB", "State file, MB", "Retained topics")
    with yard() as live:
        live.config["schedule"]["quiet_s"] = 0.02
        live.start("02-24 00:00", YEAR_SPEED)
        for number in range(days + 4):
            day = first + timedelta(number)
            if number < days:
                live.send(*_day_of_inputs(day))
            live.plan(lambda plan, day=day: plan["day"] >= str(day - timedelta(3)))
            live.watcher.messages.clear()
            if number + 1 in (10, 40, 90, 180, 270, days):
                memory = sum(
                    process.memory_info().rss for process in (psutil.Process(live.process.pid), *live.children())
                )
                row(
                    number + 1,
                    f"{memory / 2**20:.0f}",
                    f"{live.state.stat().st_size / 2**20:.2f}",
                    len(live.retained()),
                )
        live.stop()
        faults += len(live.mismatches())
        with reading(live.state) as connection:
            boxes = sum(total.boxes for total in ledger.totals(connection, "terminal", date.min, date.max))
    print(f"\n{boxes:,} of {2 * BOXES_A_CALL * days:,} boxes are in the ledger; {faults} topics are stale.")
    return faults + (boxes != 2 * BOXES_A_CALL * days)


def _day_of_inputs(day):
    for terminal in "AB":
        for message in (forecast(BOXES_A_CALL, terminal=terminal, vessel=f"V{day:%j}"), quota(5, terminal=terminal)):
            yield json.loads(json.dumps(message).replace("2027-03-02", str(day)).replace("+01:00", ""))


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
