"""The kill soak under `queue`: the world goes on while the daemon and the broker are killed."""

import json
import time
from collections import Counter
from contextlib import contextmanager
from datetime import date
from threading import Event, Thread

from adapters.cli.demo_drivers import minute
from adapters.store.store import stored_state
from bench.soak_world import World
from daemon.publishing.amendments import amendments
from daemon.publishing.orders import standing_orders
from daemon.publishing.topics import encode, retained
from daemon.publishing.views import Views
from daemon.state.instructions import Instructions
from solver.calendar import local
from tests.support.broker import until
from tests.support.days import ZONE, at

SPEED = 240
BEGINS = "21:00"
"""So that a short soak too has kills on both sides of midnight."""
CALL_EVERY_MIN, WINDOW_H, BOXES_A_LOT, PLACES = 60, 3, 4, 22
"""That keeps most of the 30 trucks out, so that boxes wait for trucks as well as trucks for boxes."""
PROMISED = ("truck", "load_at", "terminal", "vessel", "slot_start", "container")
NOT_FROM_THE_STATE = {"status", "alerts", "advice", "times"}


def promise(trip):
    return tuple(trip.get(name) for name in PROMISED)


class Days(World):
    """It turns in a thread. Its clock runs on while the daemon is dead."""

    def __init__(self, live):
        super().__init__(live)
        self.has_more_calls, self.forgotten_events = True, set()
        self.promises, self.broken = {}, {}
        """By trip, the first firm instruction that was published, and what became of those that did not last."""
        self._clock = at(BEGINS) * 60, None
        self._next_call, self._revisions = at(BEGINS), Counter()

    def seconds(self):
        start, began = self._clock
        return start + (time.monotonic() - began) * SPEED if began else start

    def start_daemon(self, wait="connected"):
        """The daemon's clock begins when it has started, so this one waits for that."""
        self._clock = (now := int(self.seconds()) // 60 + 1) * 60, None
        self.live.start(local(now, ZONE).isoformat(), SPEED, wait="started")
        self.logs.append(self.live.log)
        self._clock = now * 60, time.monotonic()
        until(lambda: self.live.logged(wait), f"the daemon to log {wait}")

    @contextmanager
    def running(self):
        ended = Event()

        def run():
            while not ended.wait(0.01):
                self._turn(int(self.seconds() // 60))

        thread = Thread(target=run, daemon=True)
        thread.start()
        try:
            yield
            assert thread.is_alive(), "the drivers have failed"
        finally:
            ended.set()
            thread.join()

    def _turn(self, now):
        if self.has_more_calls and now >= self._next_call:
            self._next_call += CALL_EVERY_MIN
            self.announce(self._next_call, WINDOW_H, BOXES_A_LOT, PLACES)
            self.work_the_desk(now, self._next_call // CALL_EVERY_MIN)
            self.answer_the_board(self._next_call // CALL_EVERY_MIN)
        self.turn(now)

    def hear(self, payload):
        super().hear(payload)
        self._hold_to_its_promises(payload)

    def _hold_to_its_promises(self, payload):
        """A broker that was killed may bring back an older payload. A trip leaves the topic with its day."""
        truck, number = payload["truck"], payload["revision"]
        if number < self._revisions[truck]:
            return
        self._revisions[truck] = number
        firm = {trip["id"]: trip for trip in payload["trips"] if trip["firm"]}
        today = local(int(self.seconds() // 60) + 5, ZONE).date().isoformat()
        for name, (trip, since) in self.promises.items():
            if number > since and (name in firm or (trip["truck"] == truck and trip["day"] >= today)):
                self._compare(trip, firm.get(name), f"truck/{truck} at revision {number}")
        for name, trip in firm.items():
            self.promises.setdefault(name, (trip, number))

    def wait_for_an_instruction(self):
        """Until the next revision, a new one is in no plan. A kill at a random time seldom falls in that moment."""
        known, ends = len(self.promises), time.monotonic() + 60 * CALL_EVERY_MIN / SPEED
        until(lambda: len(self.promises) > known or time.monotonic() > ends)

    def hold_the_state_to_its_promises(self):
        """Call it while the daemon is dead. The state keeps the trips of today and yesterday."""
        answered = [self.sent[name] for name in self.statuses.copy() if name in self.sent]
        promises, state = self.promises.copy(), stored_state(self.live.state)
        stored, views = Instructions().updated(state.instructions), Views(state.revision)
        for name, (trip, _) in promises.items():
            if (state.revision.day - date.fromisoformat(trip["day"])).days <= 1:
                found = views.trip(held) if (held := stored.trip(name)) and held.firm else None
                self._compare(trip, found, "the state file")
        kept = {(truck, report.kind, report.at) for truck, reports in state.reports.items() for report in reports}
        for event in answered:
            is_of_today = "event" in event and event["at"] >= state.revision.day.isoformat()
            if is_of_today and (event["truck"], event["event"], minute(event["at"])) not in kept:
                self.forgotten_events.add(event["id"])

    def _compare(self, promised, found, place):
        if not found or promise(found) != promise(promised):
            self.broken.setdefault(promised["id"], (promised, f"{place} has {found and promise(found)}"))

    def changed(self):
        """The broken promises that could have been kept, and the number of those whose truck was still out.

        A truck whose reports are held up is taken to run as planned, and may be given a trip that it cannot make.
        """

        def was_out(trip):
            drives = (one for one in self.drivers.drives if one.trip["truck"] == trip["truck"])
            load_at = minute(trip["load_at"])
            others = (one for one in drives if one.trip["run"] != trip["run"])
            return any(one.loaded <= load_at < one.journey.returns for one in others)

        needless = [f"{one['id']} was {promise(one)}; {now}" for one, now in self.broken.values() if not was_out(one)]
        return needless, len(self.broken) - len(needless)

    def finish(self):
        """Until the last window has closed, every truck is back, and all that was sent has its receipt."""
        self.has_more_calls = False

        def is_over():
            ends = max(self._next_call + 60 * WINDOW_H, *(drive.journey.returns for drive in self.drivers.drives))
            return self.seconds() // 60 > ends + 1 and self.is_answered

        until(is_over, "the last truck", 300)
        until(lambda: stored_state(self.live.state).marks.unpublished is None, "the last revision")


def mismatches(live):
    """The retained topics that differ from the stored revision with its amendments."""
    state, found = stored_state(live.state), live.retained()
    topics = retained(state.revision) | amendments(state).topics if state.revision.number else {}
    topics |= {"orders": encode(orders)} if (orders := standing_orders(state)) else {}
    wanted = {topic: json.loads(payload) for topic, payload in topics.items()}
    return {name for name in (wanted.keys() | found.keys()) - NOT_FROM_THE_STATE if wanted.get(name) != found.get(name)}


def stale(live):
    """The trucks never pause, so a topic is stale only if it differs at every look."""
    until(lambda: live.get("healthz")[0] == 200)
    topics = mismatches(live)
    for _ in range(20):
        if topics:
            time.sleep(0.25)
            topics &= mismatches(live)
    return sorted(topics)
