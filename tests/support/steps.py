"""Steps that tests on several brokers take with a live daemon."""

import json
import sqlite3
from contextlib import closing

from tests.support.broker import until
from tests.support.days import forecast

PLAIN_ID = "drayd%2Fyard"


def whole_plan(live, boxes):
    def served():
        status, body = live.get("api/plan")
        return status == 200 and (plan := json.loads(body))["summary"]["boxes"] == boxes and plan

    return until(served, "the plan over HTTP")


def instructions(retained, kind):
    topics = [topic for topic in retained if topic.removeprefix("more/").startswith(f"{kind}/")]
    return sorted((trip for topic in topics for trip in retained[topic]["trips"]), key=lambda trip: trip["id"])


def until_all_is_instructed(live, boxes):
    trips = sorted(whole_plan(live, boxes)["trips"], key=lambda trip: trip["id"])
    until(lambda: all(instructions(live.retained(), kind) == trips for kind in ("truck", "dispatch")), "instructions")
    return live.retained()


def run_as_the_first_release(live):
    """Its client id was the prefix, and its state file knew nothing of a session."""
    live.config["mqtt"]["client_id"] = PLAIN_ID
    live.with_a_plan()
    live.stop()
    del live.config["mqtt"]["client_id"]
    with closing(sqlite3.connect(live.state)) as state, state:
        state.execute("UPDATE facts SET value = json_remove(value, '$.session') WHERE kind = 'marks'")


def post_and_wait(live, boxes):
    for count in boxes:
        sent = live.watcher.publish("in/forecast", forecast(count, id=f"f{count}"))
    until(sent.is_published, "the broker's acknowledgement")


def losses(live):
    """A receipt comes after any alert of the connection."""
    live.send(forecast(0, vessel="MARKER"))
    live.send(forecast(0, vessel="MARKER"))
    return [alert["facts"] for alert in live.retained()["alerts"]["alerts"] if alert["code"] == "session_lost"]
