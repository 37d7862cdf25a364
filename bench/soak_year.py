"""A year under `queue`, on the real daemon and broker, with a clock that the soak moves on in steps.

A queue gives out boxes minute by minute, so on a clock that runs a year in minutes it would miss most of them.
Run as a program, this module is that daemon: it reads each time from its input, and answers when it has caught up.
"""

import subprocess
import sys
import time
from pathlib import Path
from threading import Event, Thread

import psutil

from adapters.checkup import checked_settings
from adapters.logs import configure_logs
from adapters.wiring import wired
from bench import soak_queue
from bench.common import header, row
from bench.soak_world import World, told
from tests.support.broker import until
from tests.support.days import at

STEP_MIN = 30
OPENS, HOURS, BOXES_A_LOT, PLACES = "08:00", 6, 8, 24
"""64 boxes a day."""
SHOWN_DAYS = (10, 40, 90, 180, 270)
RECENT_INPUTS = 2_000
"""Fewer than the history keeps."""


class SteppedClock:
    speed, doubted_s = 1.0, 0.0

    def __init__(self, seconds):
        self.seconds = seconds

    def __call__(self):
        return self.seconds


def serve(config):
    configure_logs("json", "info")
    clock = SteppedClock(60 * int(input()))
    with wired(checked_settings(config), clock) as daemon:
        service, stored = daemon.service, Event()

        def step(minute):
            clock.seconds = 60 * minute
            service.keep_time()
            service.when_stored(stored.set)

        def follow():
            for line in sys.stdin:
                stored.clear()
                service.post(lambda line=line: step(int(line)))
                stored.wait()
                until(lambda: not service.yard.state.marks.pending, "a solve")
                print(flush=True)
            service.post(service.stop)

        Thread(target=follow, daemon=True).start()
        service.run()


class Year(World):
    def __init__(self, live):
        super().__init__(live)
        live.config["schedule"]["quiet_s"] = 0.02
        self.now = at("06:00")
        command, pipe = [sys.executable, "-m", __spec__.name, live.write()], subprocess.PIPE
        live.process = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=pipe, text=True)
        self.logs.append(live.log)
        Thread(target=lambda: [live.log.append(line) for line in live.process.stderr], daemon=True).start()
        print(self.now, file=live.process.stdin, flush=True)
        until(lambda: live.logged("connected"), "the daemon")

    def go_to(self, minute):
        """An input is sent again each time: its receipt comes after the instructions of the step."""
        self.now = minute
        self._catch_up()
        if self.sent:
            self.repeat(next(reversed(self.sent.values())))
        while self.turn(minute) or not self.is_answered:
            time.sleep(0.005)
            assert self.live.process.poll() is None, self.live.log[-5:]

    def _catch_up(self):
        print(self.now, file=self.live.process.stdin, flush=True)
        assert self.live.process.stdout.readline(), self.live.log[-5:]

    def play(self, day):
        """Until the window has closed and every truck is back."""
        opens, drives = at(OPENS) + 1440 * day, len(self.drivers.drives)
        self.go_to(opens - 2 * STEP_MIN)
        self.announce(opens, HOURS, BOXES_A_LOT, PLACES)
        self.work_the_desk(self.now, day)
        self.go_to(self.now)
        self.go_to(self.now + STEP_MIN)
        self.answer_the_board(day)
        while self.now <= max([opens + 60 * HOURS, *(one.journey.returns for one in self.drivers.drives[drives:])]):
            self.go_to(self.now + STEP_MIN)
        self.hold_the_state_to_its_orders()


def year(live, days):
    header("Day", "Memory with its solver, MB", "State file, MB", "Retained topics", "Minutes so far")
    world, lost, stale, began = Year(live), set(), [], time.monotonic()
    for day in range(1, days + 1):
        world.play(day - 1)
        if day in (*SHOWN_DAYS, days):
            memory = sum(one.memory_info().rss for one in (psutil.Process(live.process.pid), *live.children()))
            sizes = f"{memory / 2**20:.0f}", f"{live.state.stat().st_size / 2**20:.2f}"
            row(day, *sizes, len(live.retained()), f"{(time.monotonic() - began) / 60:.1f}")
            lost |= world.lost_inputs(RECENT_INPUTS)
            stale += soak_queue.stale(live)
    world.go_to(world.now + 1440)
    live.stop()
    figures, faults = world.verdict()
    print()
    return told(figures, {"Inputs lost": lost, "Stale topics": stale} | faults)


if __name__ == "__main__":
    serve(Path(sys.argv[1]))
