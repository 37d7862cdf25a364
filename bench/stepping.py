"""A whole day on the real daemon and a real broker, with the clock held and stepped, and with drivers who report."""

import http.client
import json
import socket
import tempfile
import time
from pathlib import Path
from threading import Semaphore

import psutil
from paho.mqtt.client import CallbackAPIVersion, Client

from bench.common import header, row
from solver.calendar import local
from tests.support.broker import Mosquitto
from tests.support.days import example
from tests.support.live import Live

DAY = "classic"
CASES = [("roster", 10), ("roster", 1), ("queue", 10), ("queue", 5), ("queue", 1)]
"""The mode, and the minutes of one step."""
STAGES = {"loaded": "load_at", "arrived": "arrive_at", "left": "leave_at", "returned": "return_at"}


def main(_):
    header("Mode", "Step, min", "Boxes delivered", "Reports", "Revisions", "The day, s", "The daemon's CPU, s")
    for mode, step_min in CASES:
        with (
            tempfile.TemporaryDirectory() as folder,
            Mosquitto(Path(folder) / "broker") as broker,
            Live(broker, Path(folder)) as live,
        ):
            row(mode, step_min, *_day(live, mode, step_min))


def _day(live, mode, step_min):
    """Timed from the first plan on. Each driver reports four stages of each run, at their planned times."""
    problem, inputs = example(DAY), live.use_example(DAY)
    live.config["yard"] = live.config["yard"] | {"dispatch": mode}
    zone, now = problem.site.zone, problem.start - 60
    live.start(local(now, zone).isoformat(), speed=0)
    live.send(*inputs)
    live.watcher.client.disconnect()  # Reading every topic would take more than the daemon does.
    client = _Client(live)
    client.step(local(now, zone))
    process, told, sent = psutil.Process(live.process.pid), {}, set()
    began, cpu_s, end = time.perf_counter(), sum(process.cpu_times()[:2]), max(call.cutoff for call in problem.calls)
    while now < end + 180:
        now += step_min
        client.step(moment := local(now, zone))
        told |= {trip["id"]: trip for trip in client.trips() if trip["firm"] and trip["id"] not in told}
        due = [
            {"truck": trip["truck"], "trip": name, "event": event, "at": trip[field]}
            for name, trip in told.items()
            for event, field in STAGES.items()
            if (name, event) not in sent and trip[field] <= moment.isoformat()
        ]
        sent.update((one["trip"], one["event"]) for one in due)
        client.report(due)
    client.step(moment)
    seconds, cpu_s = time.perf_counter() - began, sum(process.cpu_times()[:2]) - cpu_s
    return len(told), len(sent), client.plan["revision"], f"{seconds:.1f}", f"{cpu_s:.1f}"


class _Client:
    """It follows only the plan and the receipts."""

    def __init__(self, live):
        self._live = live
        self._http = http.client.HTTPConnection("127.0.0.1", live.http_port)
        self._mqtt = Client(CallbackAPIVersion.VERSION2)
        self._mqtt.on_message, self._answered = self._on_message, Semaphore(0)
        self._mqtt.connect("127.0.0.1", live.broker.port)
        self._mqtt.socket().setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._mqtt.subscribe(f"{live.prefix}/receipt")
        self._mqtt.loop_start()
        live.callback(self._mqtt.loop_stop)
        self._payload, self.plan = b"", {}

    def step(self, moment):
        self._http.request("POST", "/api/clock", json.dumps({"to": moment.isoformat()}))
        response = self._http.getresponse()
        assert (response.read(), response.status)[1] == 200

    def trips(self):
        self._http.request("GET", "/api/plan")
        if (payload := self._http.getresponse().read()) != self._payload:
            self._payload, self.plan = payload, json.loads(payload)
        return self.plan["trips"]

    def report(self, events):
        for event in events:
            self._mqtt.publish(f"{self._live.prefix}/in/truck", json.dumps(event), 1)
        for _ in events:
            assert self._answered.acquire(timeout=60)

    def _on_message(self, *_):
        self._mqtt.socket().setsockopt(socket.IPPROTO_TCP, socket.TCP_QUICKACK, 1)  # As the daemon does.
        self._answered.release()
