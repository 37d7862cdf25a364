"""`drayd run` as a process of its own, on a real broker."""

import json
import os
import subprocess
import sys
import urllib.error
import urllib.request
from contextlib import ExitStack, suppress
from functools import cached_property
from threading import Thread
from uuid import uuid4

import psutil

from adapters.store.store import stored_state
from daemon.publishing.topics import level, retained
from tests.support.broker import Watcher, free_port, retained_on, until
from tests.support.days import example_document, forecast, iso, kind_of, quota, site_document

DRAYD = [sys.executable, "-P", "-m", "adapters"]
_DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def drayd(*args, env=None, cwd=None):
    command, env = [*DRAYD, *map(str, args)], os.environ | (env or {})
    return subprocess.run(command, capture_output=True, text=True, timeout=120, env=env, cwd=cwd, check=False)


class Live(ExitStack):
    def __init__(self, broker, folder):
        super().__init__()
        self.broker, self.path, self.state = broker, folder / "yard.json", folder / "state.db"
        self.process, self.log, self.login, self.http_port = None, [], None, free_port()
        self.config = site_document() | {
            "mqtt": {"port": broker.port},
            "http": {"port": self.http_port},
            "state": {"path": "state.db"},
            "solver": {"advice": False},
            "schedule": {"quiet_s": 0.1},
        }
        self.callback(lambda: self.process and self.kill())

    def use_example(self, name):
        """Takes its site, and returns its inputs."""
        document = example_document(name)
        self.config |= {key: document[key] for key in ("yard", "fleet", "terminals")}
        return [*document["forecasts"], *document["quotas"]]

    @property
    def prefix(self):
        return f"drayd/{level(self.config['yard']['id'])}"

    @property
    def url(self):
        return f"http://127.0.0.1:{self.http_port}/"

    @cached_property
    def watcher(self):
        return self.enter_context(Watcher(self.broker.port, self.prefix, self.login))

    def write(self):
        self.path.write_text(json.dumps(self.config))
        return self.path

    def start(self, now="06:00", speed=1, env=None, wait="connected"):
        clock = ["--now", now if "T" in now else iso(now), "--speed", str(speed)] if now else []
        command, self.log = [*DRAYD, "run", "--config", self.write(), *clock], []
        self.process = subprocess.Popen(command, stderr=subprocess.PIPE, text=True, env=os.environ | (env or {}))
        Thread(target=_drain, args=(self.process.stderr, self.log), daemon=True).start()
        if wait:
            until(lambda: self.logged(wait) or self.process.poll() is not None, f"the daemon to log {wait}")
            assert self.process.poll() is None, self.log
        return self

    def with_a_plan(self, boxes=8, **start):
        self.start(**start)
        self.send(forecast(boxes), quota(2))
        return self.plan(lambda plan: plan["summary"]["boxes"] == boxes)

    def logged(self, event):
        return [
            entry for line in self.log.copy() if line.startswith("{") and (entry := json.loads(line))["event"] == event
        ]

    def children(self):
        return psutil.Process(self.process.pid).children()

    def kill(self):
        self.process.kill()
        self.process.wait()

    def stop(self):
        self.process.terminate()
        return self.process.wait(60)

    def post(self, message, subtopic=""):
        """Returns its id."""
        message = {"id": uuid4().hex} | message
        self.watcher.publish(f"in/{kind_of(message)}{subtopic}", message)
        return message["id"]

    def receipt(self, name):
        return until(lambda: [one for one in self.watcher.all_on("receipt") if one["id"] == name], f"receipt {name}")[0]

    def send(self, *messages):
        until(lambda: self.watcher.ready)
        return [self.receipt(name) for name in [self.post(message) for message in messages]]

    def plan(self, wanted=bool):
        try:
            return until(lambda: (plan := self.watcher.latest.get("plan")) and wanted(plan) and plan, "a plan")
        except AssertionError as error:
            error.add_note("".join(self.log[-20:]))
            raise

    def alert(self, code):
        def standing():
            return [one for one in (self.watcher.latest.get("alerts") or {}).get("alerts", ()) if one["code"] == code]

        return until(standing, f"the alert {code}")[0]

    def retained(self):
        return retained_on(self.broker.port, self.prefix, self.login)

    def mismatches(self):
        """The retained topics that differ from the stored plan."""
        revision = stored_state(self.state).revision
        wanted = {topic: json.loads(payload) for topic, payload in retained(revision).items() if revision.number}
        found = self.retained()
        topics = (wanted.keys() | found.keys()) - {"status", "alerts", "advice", "times", "orders"}
        return sorted(topic for topic in topics if wanted.get(topic) != found.get(topic))

    def get(self, route, **headers):
        """The status and the body; 0 if nobody answers."""
        try:
            with _DIRECT.open(urllib.request.Request(self.url + route, headers=headers), timeout=30) as response:
                return response.status, response.read().decode(errors="replace")
        except urllib.error.HTTPError as error:
            return error.code, error.read().decode()
        except OSError:
            return 0, ""


def _drain(stream, lines):
    with stream, suppress(ValueError):
        for line in stream:
            lines.append(line)  # One by one, so that a test sees each at once.
