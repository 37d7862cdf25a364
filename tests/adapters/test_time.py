"""The clock, the work that follows it, and the watchdog."""

import socket
import time
from datetime import datetime
from datetime import time as clock_time
from itertools import pairwise
from types import SimpleNamespace

import pytest

from adapters import wiring
from adapters.clock import DOUBT_S, ServerClock
from adapters.mqtt.link import Link
from adapters.store.store import open_store
from adapters.web.feed import Feed
from daemon.clock import HeldClock
from daemon.loop import Loop
from daemon.policy import Policy
from daemon.ports import NoStore
from daemon.scheduler.workers import InlineWorker
from daemon.service import Service
from daemon.yard import Yard, blank_state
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
def test_daily_planning_at_half_past_two_comes_once_a_day_when_summer_time_changes(begins, hours):
    clock = HeldClock(datetime.fromisoformat(begins).replace(tzinfo=ZONE).timestamp())
    state = blank_state(make_site(), int(clock() // 60))
    loop = Loop(Yard(make_site(), Policy(daily_at=clock_time(2, 30)), state, clock), NoStore(), (InlineWorker(), None))
    first_planned = {}
    for half_hour in range(2 * sum(hours) + 1):
        loop.settle()
        first_planned.setdefault(state.marks.planned_for, half_hour / 2)
        clock.seconds += 1800
    assert [later - earlier for earlier, later in pairwise(first_planned.values())] == hours


class WatchedClock:
    def __init__(self, turns):
        self.turns = turns

    @property
    def doubted_s(self):
        self.turns.append(1)
        return 0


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
        with wiring.supervised(*parts.values(), WatchedClock(turns)):
            until(lambda: len(turns) > 3)
        assert [systemd.recv(99), systemd.recv(99)] == [b"READY=1", b"STOPPING=1"]


def test_a_step_of_the_servers_clock_raises_an_alert_and_then_the_day_catches_up(tmp_path, monkeypatch):
    step = SimpleNamespace(seconds=60.0 * at("06:00") - time.time())
    clock = ServerClock(lambda: time.time() + step.seconds)
    with open_store(tmp_path / "state.db", "yard") as store:
        yard = Yard(make_site(), Policy(), blank_state(make_site(), at("06:00")), clock)
        service = Service(yard, store, Link(None, ""), Feed(), (InlineWorker(), None, None), clock.speed)

        def has_faults(*codes):
            service.turn(0)
            return set(service.alerts.faults) == set(codes)

        with wiring.supervised(service, SimpleNamespace(turned_at=0), clock):
            step.seconds += 86_400
            until(lambda: has_faults("clock_jumped"))
            assert (service.alerts.faults["clock_jumped"].facts, yard.state.revision.day.day) == ({"minutes": 1440}, 2)
            monkeypatch.setattr("adapters.clock.DOUBT_S", 0)
            until(has_faults)
    assert (service.alerts.faults, yard.state.revision.day.day) == ({}, 3)
