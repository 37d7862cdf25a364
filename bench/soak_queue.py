"""The kill soak under `queue`: made-up drivers go on reporting while the daemon and the broker are killed."""

import json
import time
from collections import Counter
from contextlib import contextmanager
from datetime import date
from itertools import pairwise
from threading import Event, Thread

from stdnum import iso6346

from adapters.cli.demo_drivers import Drivers, minute
from adapters.store import ledger
from adapters.store.schema import reading
from adapters.store.store import stored_state
from daemon.publishing.amendments import amendments
from daemon.publishing.topics import retained
from daemon.publishing.views import Views
from daemon.state.past import Instructions
from solver.calendar import local
from tests.support.broker import until
from tests.support.days import ZONE, at, make_site

SPEED = 240
BEGINS = "21:00"
"""So that a short soak too has kills on both sides of midnight."""
CALL_EVERY_MIN, WINDOW_MIN, BOXES_A_CALL, PLACES = 60, 180, 12, 14
"""That keeps about 25 of the 30 trucks out, so that boxes wait for trucks as well as trucks for boxes."""
RESEND_S = 2.0
PROMISED = ("truck", "load_at", "terminal", "vessel", "slot_start", "container")
NOT_FROM_THE_STATE = {"status", "alerts", "advice", "times"}


def promise(trip):
    return tuple(trip.get(name) for name in PROMISED)


class World:
    """The terminals and the drivers, in a thread. Their clock runs on while the daemon is dead."""

    def __init__(self, live):
        live.config["yard"] |= {"dispatch": "queue", "arrival_margin_min": 10}
        self.live, self.drivers = live, Drivers(make_site(live.config["fleet"], **live.config["yard"]))
        self.sent, self.boxes, self.has_more_calls = {}, 0, True
        self.promises, self.broken = {}, {}
        """By trip, the first firm instruction that was published, and what became of those that did not last."""
        self._answered, self.forgotten_events = set(), set()
        self._clock = at(BEGINS) * 60, None
        self._next_call, self._heard, self._revisions, self._sent_at = at(BEGINS), 0, Counter(), {}

    def seconds(self):
        start, began = self._clock
        return start + (time.monotonic() - began) * SPEED if began else start

    def start_daemon(self, wait="connected"):
        """The daemon's clock begins when it has started, so this one waits for that."""
        self._clock = (now := int(self.seconds()) // 60 + 1) * 60, None
        self.live.start(local(now, ZONE).isoformat(), SPEED, wait="started")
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
        messages = self.live.watcher.messages
        news = messages[self._heard :]
        receipts = [one for one in news if one[0] == "receipt"]
        messages[self._heard : self._heard + len(news)] = receipts  # The plans of 200 kills would fill the memory.
        self._heard += len(receipts)
        for topic, payload in news:
            if topic == "receipt":
                self.drivers.answer(payload, now)
                self._sent_at.pop(payload["id"], None)
                self._answered.add(payload["id"])
            elif topic.startswith("truck/") and payload:
                self.drivers.hear(payload)
                self._hold_to_its_promises(payload)
        for message in (*self._calls(now), *self.drivers.reports(now)):
            self.sent[message["id"]], self._sent_at[message["id"]] = message, 0
        for name, sent_at in self._sent_at.items():
            if self.live.watcher.ready and time.monotonic() > sent_at + RESEND_S:
                self._sent_at[self.live.post(self.sent[name])] = time.monotonic()

    def _calls(self, now):
        """Each hour, each terminal announces a vessel and releases the slots of its window."""
        if not self.has_more_calls or now < self._next_call:
            return
        opens = self._next_call = self._next_call + CALL_EVERY_MIN
        hours = [local(start, ZONE).isoformat() for start in range(opens, opens + WINDOW_MIN + 1, 60)]
        for terminal in "AB":
            serials = [f"XXXU{number:06}" for number in range(self.boxes, self.boxes + BOXES_A_CALL)]
            self.boxes += BOXES_A_CALL
            call = {"vessel": f"V{opens}", "voyage": "1E", "boxes": BOXES_A_CALL, "opens": hours[0]}
            call |= {"cutoff": hours[-1], "containers": [one + iso6346.calc_check_digit(one) for one in serials]}
            slots = [{"start": start, "end": end, "quota": PLACES} for start, end in pairwise(hours)]
            for kind, body in (("quota", {"slots": slots}), ("forecast", call)):
                message = {"id": f"{kind} {terminal} {opens}", "terminal": terminal} | body
                self.drivers.note(kind, message)
                yield message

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
        answered = [self.sent[name] for name in self._answered.copy()]
        promises, state = self.promises.copy(), stored_state(self.live.state)
        stored, views = Instructions(state).current, Views(state.revision)
        for name, (trip, _) in promises.items():
            if (state.revision.day - date.fromisoformat(trip["day"])).days <= 1:
                found = views.trip(stored[name]) if name in stored and stored[name].firm else None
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
            return any(one.trip["id"] != trip["id"] and one.loaded <= load_at < one.journey.returns for one in drives)

        needless = [f"{one['id']} was {promise(one)}; {now}" for one, now in self.broken.values() if not was_out(one)]
        return needless, len(self.broken) - len(needless)

    def delivered(self):
        return [drive.trip for drive in self.drivers.drives if not drive.journey.refused]

    def gone_twice(self):
        loads = Counter(drive.trip["id"] for drive in self.drivers.drives)
        boxes = Counter(trip["container"] for trip in self.delivered())
        return [f"{name} went {count} times" for name, count in (loads + boxes).items() if count > 1]

    def finish(self):
        """Until the last window has closed, every truck is back, and all that was sent has its receipt."""
        self.has_more_calls = False

        def is_over():
            ends = max(self._next_call + WINDOW_MIN, *(drive.journey.returns for drive in self.drivers.drives))
            return self.seconds() // 60 > ends + 1 and not self._sent_at

        until(is_over, "the last truck", 300)
        until(lambda: stored_state(self.live.state).marks.unpublished is None, "the last revision")

    def boxes_in_the_ledger(self):
        with reading(self.live.state) as connection:
            return sum(total.boxes for total in ledger.totals(connection, "terminal", date.min, date.max))


def mismatches(live):
    """The retained topics that differ from the stored revision with its amendments."""
    state, found = stored_state(live.state), live.retained()
    topics = retained(state.revision) | amendments(state).topics if state.revision.number else {}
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
