"""The clock, the jobs that follow it, and the watchdog."""

import socket
import time
from datetime import UTC, datetime, timedelta
from datetime import time as clock_time
from functools import partial
from types import SimpleNamespace

import pytest

from adapters import wiring
from adapters.clock import DOUBT_S, ServerClock
from adapters.jobs import Jobs, YardTrigger
from adapters.mqtt.link import Link
from adapters.store.store import open_store
from adapters.web.feed import Feed
from daemon.policy import Policy
from daemon.service import Service
from daemon.yard import Yard, blank_state
from solver.calendar import next_clock
from tests.support.broker import until
from tests.support.days import ZONE, at, make_site


def test_a_large_step_of_the_clock_is_believed_only_once_it_has_lasted():
    now = SimpleNamespace(wall=1e9, steady=0.0)
    clock = ServerClock(lambda: now.wall + now.steady, lambda: now.steady)
    now.wall += 30
    assert clock() == 1e9 + 30
    now.wall += 86_400
    assert (clock(), clock.doubted_s) == (1e9 + 30, 86_400)
    now.wall, now.steady = 1e9 + 30, 100
    assert (clock(), clock.doubted_s) == (1e9 + 130, 0)
    now.wall += 86_400
    assert clock() == 1e9 + 130
    now.steady += DOUBT_S
    assert clock() == now.wall + now.steady


@pytest.mark.parametrize(("begins", "hours"), [("2027-10-30T02:30", [24, 25, 24]), ("2027-03-27T02:30", [24, 23, 24])])
def test_a_job_at_half_past_two_fires_once_a_day_when_summer_time_changes(begins, hours):
    class Clock:
        speed, seconds = 60, datetime.fromisoformat(begins).replace(tzinfo=ZONE).timestamp()

        def __call__(self):
            return self.seconds

    clock, now = Clock(), datetime.now(UTC) + timedelta(days=1)
    trigger, waits = YardTrigger(clock, partial(next_clock, clock=clock_time(2, 30), zone=ZONE)), []
    for _ in hours:
        waits.append(round((trigger.get_next_fire_time(None, now) - now).total_seconds() / 60))
        clock.seconds += 3600 * waits[-1]
    assert waits == hours


@pytest.mark.parametrize("stalled", ["service", "link"])
def test_the_watchdog_is_not_fed_while_a_thread_is_stalled(stalled, tmp_path, monkeypatch):
    monkeypatch.setenv("NOTIFY_SOCKET", str(tmp_path / "n"))
    monkeypatch.setenv("WATCHDOG_USEC", "40000")
    turns, parts = (
        [],
        {name: SimpleNamespace(turned_at=time.monotonic() + 999, complaints=list) for name in ("service", "link")},
    )
    parts[stalled].turned_at = time.monotonic() - wiring.STALLED_S
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(str(tmp_path / "n"))
        with wiring.supervised(*parts.values(), SimpleNamespace(watch_clock=lambda: turns.append(1))):
            until(lambda: len(turns) > 3)
        assert [systemd.recv(99), systemd.recv(99)] == [b"READY=1", b"STOPPING=1"]


def test_a_step_of_the_servers_clock_raises_an_alert_and_then_the_jobs_catch_up(tmp_path, monkeypatch):
    step = SimpleNamespace(seconds=60.0 * at("06:00") - time.time())
    clock = ServerClock(lambda: time.time() + step.seconds)
    with open_store(tmp_path / "state.db", "yard") as store:
        yard = Yard(make_site(), Policy(), blank_state(make_site(), at("06:00")), clock)
        service = Service(yard, store, Link(None, ""), Feed(), (None,) * 3, clock.speed)
        service.post = lambda call: call()
        jobs = Jobs(service, clock)
        jobs.start()
        step.seconds += 86_400
        jobs.watch_clock()
        assert (service.alerts.faults["clock_jumped"].facts, yard.state.revision.day.day) == ({"minutes": 1440}, 2)
        monkeypatch.setattr("adapters.clock.DOUBT_S", 0)
        jobs.watch_clock()
        jobs.stop()
    assert (service.alerts.faults, yard.state.revision.day.day) == ({}, 3)
