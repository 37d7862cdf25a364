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
    forecast(6, "03-08 06:00", "03-08 18:00", vessel="LATER", id="has a schedule"),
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
    seen["answers"] = {receipt["id"]: receipt["status"] for receipt in live.send(*LATER_INPUTS)}
    plan = live.plan(lambda plan: any(trip["vessel"] == "LATER" for trip in plan["trips"]))
    return seen | {"calls afterwards": plan["calls"]}, plan


def _head(live, route):
    with build_opener(ProxyHandler({})).open(live.url + route, timeout=30) as response:
        return {"status": response.status, "type": response.headers.get_content_type()}
