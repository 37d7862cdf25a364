"""What users see of a state file: through the commands that only read it, and from a daemon that runs on it."""

import csv
import json
import sqlite3
from contextlib import closing
from urllib.request import ProxyHandler, build_opener

from prometheus_client.parser import text_string_to_metric_families

from tests.release.days import CONFIGURATION, ENDS, LONG_CALL
from tests.support.broker import until
from tests.support.days import DATA, event, forecast, iso, quota

RECORDED = DATA / "release"
READERS = (
    *(f"report --json --by {by}" for by in ("day", "terminal", "vessel", "truck")),
    "report --json --from 2027-03-03 --to 2027-03-06",
    "history --json --last 1000",
    "history --json --last 1000 --inputs",
    "history --scenario {revision}",
    "export",
    "export --day 2027-03-06",
)
ROUTES = ("", "healthz", "metrics", "api/plan", "api/dispatch.csv", "api/dispatch.xlsx", "api/events")
LATER_INPUTS = (
    LONG_CALL,
    LONG_CALL | {"id": "older forecast", "boxes": 1, "issued_at": iso("03-05 04:00")},
    quota(9, [9], day="03-08", id="older quota", issued_at=iso("03-07 09:00")),
    forecast(3, "03-08 08:00", "03-08 16:00", vessel="OMITTED", id="still omitted"),
    event("day-03", "up", "03-07 10:00", id="before the breakdown", issued_at=iso("03-07 10:00")),
    forecast(3, "03-08 11:40", "03-08 11:50", vessel="TIGHT", id="needs three trucks at once"),
    forecast(3, "03-08 06:00", "03-08 18:00", vessel="LATER", id="has a schedule"),
)
"""Each is answered from something that the file holds and no topic shows."""


def recorded(name):
    return json.loads((RECORDED / f"{name}.json").read_text("utf-8"))


def restore(live):
    """Gives a daemon that has not started the release's state file and its configuration."""
    with closing(sqlite3.connect(live.state)) as connection:
        connection.executescript((RECORDED / "state.sql").read_text("utf-8"))
    live.config |= CONFIGURATION
    live.write()


def read(run, configuration, revision):
    """`run` takes a command's arguments. CSV becomes a list of records, so that it may gain columns."""
    found, output = {}, configuration.with_name("output")
    for command in READERS:
        run([*command.format(revision=revision).split(), "--config", str(configuration), "--output", str(output)])
        text = output.read_text("utf-8-sig")
        found[command] = list(csv.DictReader(text.splitlines())) if command.startswith("export") else json.loads(text)
    return found


def watch(live, env=None):
    """Starts the daemon at the minute at which the file was left."""
    live.start(ENDS, speed=0.01, env=env)
    until(lambda: (live.watcher.latest.get("status") or {}).get("state") == "online", "the status")
    families = text_string_to_metric_families(live.get("metrics")[1])
    metrics = {one.name: [one.type, sorted({str(sample.labels) for sample in one.samples})] for one in families}
    seen = {"topics": live.retained(), "routes": {f"/{route}": _head(live, route) for route in ROUTES}}
    seen["metrics"] = {name: {"type": kind} | dict.fromkeys(labels, True) for name, (kind, labels) in metrics.items()}
    receipts = live.send(*_older_events(seen["topics"]["plan"]), *LATER_INPUTS)
    seen["answers"] = {receipt["id"]: receipt["status"] for receipt in receipts}
    plan = live.plan(lambda plan: any(trip["vessel"] == "LATER" for trip in plan["trips"]))
    return seen | {"afterwards": {"calls": plan["calls"], "trips made": made(plan)}}, plan


def made(plan):
    return [trip for trip in plan["trips"] if trip["load_at"] <= iso(ENDS)]


def _older_events(plan):
    """One of each kind for the trips that have had events. It is stale where the file holds a later one."""
    times = {"loaded": "load_at", "arrived": "arrive_at", "returned": "return_at"}
    for trip in (trip for trip in made(plan) if "back_at" in trip):
        for kind, when in times.items():
            told = {"truck": trip["truck"], "trip": trip["id"], "event": kind, "at": trip[when]}
            yield told | {"id": f"{trip['id']} {kind}", "issued_at": iso("03-07 05:00")}


def _head(live, route):
    with build_opener(ProxyHandler({})).open(live.url + route, timeout=30) as response:
        return {"status": response.status, "type": response.headers.get_content_type()}
