"""What users see of a state file: through the commands that only read it, and from a daemon that runs on it.

The same code looks at a release and at today's drayd, so it uses only commands, topics and routes. Of a plan that is
made after the file was opened, it takes only what follows from the file, and not what a solver may choose.
"""

import csv
import json
import re

from prometheus_client.parser import text_string_to_metric_families

from tests.release.days import ENDS, LONG_CALL
from tests.support.board import ask
from tests.support.broker import until
from tests.support.days import event, forecast, iso, quota

BODIES = {
    "api/session": lambda token: {"token": token},
    "api/preview": lambda _: {"inputs": [{"kind": "order", "payload": {"order": "undo"}}]},
    "api/sheet": lambda _: b"truck,from,to,litres\nday-02,2027-03-03,2027-03-06,40\n",
    "api/confirm": lambda _: {"id": "no such preview"},
    "api/forecast": lambda _: {"terminal": "A", "vessel": "ANNA", "voyage": "1E", "size": 20},
}
"""For a POST, given a dispatcher's token. The other routes get an empty object."""
LATER_INPUTS = (
    LONG_CALL,
    LONG_CALL | {"id": "older forecast", "boxes": 1, "issued_at": iso("03-05 04:00")},
    quota(9, [9], day="03-08", id="older quota", issued_at=iso("03-07 09:00")),
    forecast(3, "03-08 08:00", "03-08 16:00", vessel="OMITTED", id="still omitted"),
    event("day-03", "up", "03-07 10:00", id="before the breakdown", issued_at=iso("03-07 10:00")),
    forecast(3, "03-08 11:40", "03-08 11:50", vessel="TIGHT", id="needs three trucks at once"),
    forecast(3, "03-08 06:00", "03-08 18:00", vessel="LATER", id="has a schedule"),
)
"""For the first release's file. Each is answered from something that the file holds and no topic shows."""
_BOX = ("id", "run", "terminal", "vessel", "voyage", "direction", "size", "lot", "container", "slot_start", "pinned")


def read(run, configuration, commands):
    """`run` takes a command's arguments, and gives its output. CSV becomes records, so that it may gain columns."""
    found = {}
    for command in commands:
        revision = "{revision}" in command and found["history --json --last 1000"][-1]["revision"]
        text = run([*command.format(revision=revision).split(), "--config", str(configuration)]).decode("utf-8-sig")
        found[command] = list(csv.DictReader(text.splitlines())) if command.startswith("export") else json.loads(text)
    return found


def start(live, file, now=None, env=None):
    """By default at the minute at which the file was left. It returns once the plan has every firm instruction."""
    watcher = live.watcher
    live.start(now or file.story["ends"], speed=0.01, env=env)
    until(lambda: (watcher.latest.get("status") or {}).get("state") == "online", "the status")
    ahead = [truck["revision"] for truck in file.story.get("ahead of the plan", {}).values()]
    return live.plan(lambda plan: plan["revision"] > max(ahead, default=0))


def stop(live):
    assert live.stop() == 0
    until(lambda: live.watcher.latest["status"]["state"] != "online", "the status")


def look(live, file, routes=()):
    """Changes nothing."""
    families = text_string_to_metric_families(live.get("metrics", **_as_dispatcher(file))[1])
    metrics = {one.name: [one.type, sorted({str(sample.labels) for sample in one.samples})] for one in families}
    seen = {"topics": live.retained(), "routes": {route: _head(live, file, route) for route in routes}}
    seen["metrics"] = {name: {"type": kind} | dict.fromkeys(labels, True) for name, (kind, labels) in metrics.items()}
    alerts = seen["topics"]["alerts"]  # This broker is new, so it does lack the session.
    alerts["alerts"] = [alert for alert in alerts["alerts"] if alert["code"] != "session_lost"]
    return seen | (_behind_the_topics(live, file) if "links" in file.story else {})


def _token(file):
    return next(iter(file.story["configuration"].get("http", {}).get("dispatchers", {}).values()), None)


def _as_dispatcher(file):
    return {"Authorization": f"Bearer {token}"} if (token := _token(file)) else {}


def _head(live, file, route):
    """A route is a path, with `POST` in front if it is one. Of a JSON answer, the names of the fields count too."""
    method, _, path = route.partition("/")
    body = BODIES.get(path, lambda _: {})(_token(file)) if method else None
    status, answer, headers = ask(live, path, body, _token(file))
    fields = {"fields": dict.fromkeys(answer, True)} if isinstance(answer, dict) else {}
    return {"status": status, "type": headers.get_content_type()} | fields


def _behind_the_topics(live, file):
    """The client id is what the broker keeps waiting inputs under."""
    links = ask(live, "api/links", {}, _token(file))[1]["links"]
    phones = {truck: ask(live, "api/driver", key=secret)[1] for truck, secret in file.story["links"].items()}
    clients = re.findall(r" as (drayd\S*)", (live.broker.folder / "log").read_text())
    return {
        "phones": {truck: {key: shown.get(key) for key in ("truck", "topics")} for truck, shown in phones.items()},
        "board": {
            "links": [[link["truck"], link["url"].partition("#")[2]] for link in links],
            "containers": ask(live, "api/containers?like=U", key=_token(file))[1],
            "forecast": ask(live, "api/forecast", BODIES["api/forecast"](None), _token(file))[1],
        },
        "broker": {"client ids": sorted(set(clients))},
    }


def made(plan):
    """When the first release's file was left."""
    return [trip for trip in plan["trips"] if trip["load_at"] <= iso(ENDS)]


def _has_later(plan):
    return any(trip["vessel"] == "LATER" for trip in plan["trips"])


def plan_on(live):
    """From the first release's file. Also returns the plan that follows."""
    receipts = live.send(*_older_events(live.plan()), *LATER_INPUTS)
    plan = live.plan(_has_later)
    answers = {receipt["id"]: receipt["status"] for receipt in receipts}
    return {"answers": answers, "afterwards": {"calls": plan["calls"], "trips made": made(plan)}}, plan


def _older_events(plan):
    """One of each kind for the trips that have had events. It is stale where the file holds a later one."""
    times = {"loaded": "load_at", "arrived": "arrive_at", "returned": "return_at"}
    for trip in (trip for trip in made(plan) if "back_at" in trip):
        for kind, when in times.items():
            told = {"truck": trip["truck"], "trip": trip["id"], "event": kind, "at": trip[when]}
            yield told | {"id": f"{trip['id']} {kind}", "issued_at": iso("03-07 05:00")}


def undo(live):
    """Of a trip that is not firm, the truck and the time are a forecast."""
    before = live.plan()["revision"]
    [receipt] = live.send({"order": "undo", "id": "undo"})
    if receipt["status"] != "accepted":
        return {"receipt": receipt}
    plan = until(lambda: [one for one in live.watcher.all_on("plan") if one["revision"] > before], "a revision")[0]
    trips = {one["id"]: one if one["firm"] else {key: one.get(key) for key in _BOX} for one in plan["trips"]}
    slots = {name: one["slots"] for name, one in live.retained().items() if name.startswith("booking/")}
    quotas = {name: [[slot["start"], slot["quota"]] for slot in own] for name, own in slots.items()}
    return {"orders": live.watcher.latest["orders"], "ids": sorted(trips), "trips": trips, "quotas": quotas}


def take_later_inputs(live, file, run):
    """Each is answered from something that the file holds and no topic shows. Also returns the plan that follows."""
    last = forecast(1, "03-08 06:00", "03-08 18:00", vessel="LATER", id="has a schedule")
    receipts = live.send(*(inputs := [*file.story["later inputs"], last]))
    plan = live.plan(_has_later)
    waiting = [[row["vessel"], row["boxes"]] for row in plan["undelivered"] if row["reason"] == "awaiting_release"]
    answers = {one["id"]: receipt["status"] for one, receipt in zip(inputs, receipts, strict=True) if "id" in one}
    [fuel] = read(run, live.path, ["report --json --fuel"]).values()
    return {"answers": answers, "calls": plan["calls"], "not released": waiting, "fuel": fuel["rows"]}, plan


def finish_the_trips(live, file, run, env=None):
    """The daemon starts when the last truck is back, and the drivers report by their links. Then the day closes."""
    story, answers = file.story, {}
    reports = [*story["reports to come"], *story["late reports"]]
    start(live, file, max(report["at"] for report in reports), env)
    for report in reports:
        report = {"id": f"{report['trip']} {report['event']}"} | report
        status, answer, _ = ask(live, "api/driver/report", report, story["links"][report["truck"]])
        answers[report["id"]] = [status, *(answer.get("receipt", {}).get(key) for key in ("status", "matched"))]
    stop(live)
    start(live, file, "03-08 05:00", env)
    live.plan(lambda plan: plan["day"] == "2027-03-08")
    stop(live)
    trips, boxes = read(run, live.path, ["export --day 2027-03-07", "report --json --by box"]).values()
    told = {trip["id"] for truck in story["ahead of the plan"].values() for trip in truck["trips"] if trip["firm"]}
    ended = story["ends"][:16].replace("T", " ")
    begun = {row["trip"]: row for row in trips if row["load_at"] <= ended or row["trip"] in told}
    footprints = {row["trip"]: row for row in boxes["rows"] if row["trip"] in begun}
    return {"answers": answers, "trips": begun, "footprints": footprints}
