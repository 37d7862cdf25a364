"""A seeded random walk through the real loop. After each step, all of `invariants` must hold.

A step is the name of a move and a seed of its own, so a walk still makes sense when steps are left out of it.
"""

import json
from contextlib import ExitStack, suppress
from copy import deepcopy
from dataclasses import replace
from datetime import timedelta
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory
from typing import get_args
from unittest.mock import patch

from adapters.formats.fields import validate
from adapters.formats.site import SiteModel
from daemon.inputs import EventKind, Refused, TruckEvent
from daemon.policy import Policy
from daemon.precedence import Rank
from daemon.state import Remark
from daemon.yard import Yard
from solver.calendar import local
from solver.dispatch import crew
from solver.options import Options
from solver.problem import box_key
from tests.support import invariants
from tests.support.days import ZONE, site_document
from tests.support.desk import Desk

POLICY = Policy(Options(iterations=1, without=frozenset({"exact"})))
FLEET = [
    {"name": "any", "count": 2, "twin_box_t": 15},
    {
        "name": "day",
        "count": 2,
        "shift": {"start": "06:00", "end": "16:00"},
        "break": [
            {"minutes": 30, "earliest": "10:00", "latest": "12:00"},
            {"minutes": 15, "earliest": "13:00", "latest": "15:00"},
        ],
    },
    {"name": "late", "trucks": ["day-01"], "shift": {"start": "16:00", "end": "23:00"}, "days": ["tue"]},
]
TRUCKS = "any-01", "any-02", "day-01", "day-02"
TRAFFIC = [1.0] * 7 + [1.5, 2.0, 1.3] + [1.0] * 6 + [1.4, 1.6] + [1.0] * 6
HABITS = "well", "well", "late", "wrongly", "silent"
MOVES = {
    "forecast": 8,
    "release": 6,
    "advance": 14,
    "jump": 2,
    "midnight": 1,
    "outage": 3,
    "sighting": 4,
    "event_for_any_trip": 1,
    "takeover": 2,
    "old_event": 2,
    "repeat": 1,
    "reorder": 1,
    "pin": 5,
    "unpin": 1,
    "roster": 2,
    "void": 2,
    "change_call": 2,
    "change_slot": 2,
    "acknowledge": 1,
    "reset_times": 1,
    "undo": 3,
    "restart": 3,
    "reload": 3,
}
"""With their weights."""


def written(minute):
    return local(minute, ZONE).isoformat()


def steps_of(seed, count):
    random = Random(f"steps {seed}")
    return [(*random.choices(list(MOVES), list(MOVES.values())), random.getrandbits(32)) for _ in range(count)]


def walk(seed, steps, say=lambda line: None):
    """Even seeds begin under `roster`, and odd ones under `queue`. `say` is told what is done."""
    with Walk(seed, say) as one:
        one.begin()
        for move, step_seed in steps:
            one.random = Random(step_seed)
            getattr(one, move)()
            one.check()


class Walk(ExitStack):
    def __init__(self, seed, say):
        super().__init__()
        self.random, self.say = Random(seed), say
        random = self.random
        for name in ("ROUGH_DAYS", "STEADY_DAYS", "MOST_DAYS"):  # No invariant depends on how well a crew is sized.
            self.enter_context(patch.object(crew, name, 3))
        self.document = site_document(
            deepcopy(FLEET),
            dispatch="queue" if seed % 2 else "roster",
            loading_bays=1,
            arrival_margin_min=5,
            learn_times=random.random() < 0.5,
            **({"traffic": TRAFFIC} if random.random() < 0.5 else {}),
        )
        self.document["roads"] = [{"between": ["A", "B"], "distance_km": 12}]
        self.document["terminals"][1]["place_per"] = random.choice(["box", "visit"])
        self.habits = {truck: random.choice(HABITS) for truck in TRUCKS}
        path = Path(self.enter_context(TemporaryDirectory())) / "state.db"
        start, foresight = random.choice(["06:00", "06:00", "13:00", "20:00"]), random.random() < 0.5
        self.desk = self.enter_context(Desk(path, self.site(), start, POLICY, foresight))
        say(f"{start}, foresight {foresight}, {json.dumps(self.document['yard'])}")
        self.memory = invariants.Memory()
        self.sent, self.events = 0, []
        self.coming, self.on_the_road = [], set()
        """The drivers' reports, each with the minute at which it is sent, and the runs that they are about."""

    def site(self):
        return validate(SiteModel, self.document).site()

    def check(self):
        invariants.check_all(self.desk, self.memory)

    def begin(self):
        for terminal in "AB":
            self.send_slots(terminal, self.desk.now, 60, [2] * 12)
            self.send_forecast(box_key(terminal, "ANNA", "1E"), 5, self.desk.now, 720)
        self.send_forecast(box_key("A", "BETTY", "1E", size=20), 4, self.desk.now, 720, weight_t=10)
        self.send_forecast(box_key("B", "BETTY", "1E", "import"), 3, self.desk.now, 720)
        self.check()

    # How an input comes

    def tell(self, message, way=None):
        """Whether it was accepted."""
        ways = ["plainly"] * 8 + ["overtaking"] * 2 + ["lost", "unanswered", "unsolved"]
        way, self.sent = way or self.random.choice(ways), self.sent + 1
        self.say(f"{written(self.desk.now)[5:16]} {way} {json.dumps(message)}".replace(":00+01:00", ""))
        if "event" in message:
            self.events.append(message)
        receipt = getattr(self, f"_{way}")(message | {"id": self.sent})
        self.desk.settle()
        if receipt["status"] != "accepted":
            self.say(f"    {receipt['status']}: {receipt['reason']}")
        return receipt["status"] == "accepted"

    def _plainly(self, message):
        return self.desk.receive(message, commit=False)

    def _overtaking(self, message):
        """It comes while a solve is under way, and time passes too."""
        desk = self.desk
        desk.yard.request_replan([Remark("time")])
        desk.service.scheduler.step(hurries=True)
        receipt = desk.receive(message, commit=False)
        desk.seconds += 120
        desk.service.works_unasked = False
        desk.service.turn(0)
        desk.service.works_unasked = True
        if message.get("order") != "undo":  # An undo discards the solve, so the next one has yet to come.
            invariants.firm_instructions_pass_the_checker(desk, self.memory)
        return receipt

    def _lost(self, message):
        """The daemon is killed before the commit, so the broker delivers it again."""
        before = self.desk.yard.state.copy()
        self.desk.receive(message, commit=False)
        self.desk.start()
        invariants.assert_same_state(self.desk.yard.state, before)
        return self.desk.receive(message)

    def _unanswered(self, message):
        """It is killed between the commit and the revision."""
        receipt = self.desk.receive(message)
        self.desk.start()
        return receipt

    def _unsolved(self, message):
        """It is killed during the solve."""
        receipt = self.desk.receive(message)
        self.desk.service.scheduler.step(hurries=True)
        self.desk.commit()
        self.desk.start()
        return receipt

    # Terminals

    def forecast(self):
        random = self.random
        direction, size = random.choice(
            [("export", 40), ("export", 40), ("export", 20), ("import", 40), ("import", 20)]
        )
        key = box_key(random.choice("AB"), random.choice(["ANNA", "BETTY"]), "1E", direction, size)
        opens = self.desk.now + random.randint(-60, 300)
        more = {"priority": random.choice([0, 0, 2]), "weight_t": random.choice([None, 8, 14, 28])}
        more |= {"ready_at": random.choice([None, None, written(opens + 20)]), "customer": random.choice([None, "Ode"])}
        more |= {"containers": []} if random.random() < 0.3 else {}
        self.send_forecast(key, random.randint(0, 7), opens, random.randint(30, 1800), **more)

    def send_forecast(self, key, boxes, opens, length, **more):
        numbers = [f"{key.terminal}{key.vessel}{key.direction[0]}{key.size}-{n}" for n in range(boxes + 1)]
        numbers.remove(self.random.choice(numbers))
        message = self._named(key) | {"boxes": boxes, "opens": written(opens), "cutoff": written(opens + length)}
        message |= {"containers": numbers} | {name: value for name, value in more.items() if value is not None}
        assert self.tell(message)
        self.memory.boxes[key] = boxes

    def _named(self, key):
        return {name: getattr(key, name) for name in ("terminal", "vessel", "voyage", "direction", "size")}

    def release(self):
        random = self.random
        start, length = self.desk.now + random.randint(-60, 400), random.choice([30, 60, 120])
        more = {"import_quota": random.randint(0, 2)} if random.random() < 0.2 else {}
        more |= {"gate_wait_min": 25} if random.random() < 0.2 else {}
        places = [random.randint(0, 3) for _ in range(random.randint(1, 8))]
        self.send_slots(random.choice("AB"), start, length, places, **more)

    def send_slots(self, terminal, start, length, places, **more):
        edges = [written(start // 30 * 30 + length * number) for number in range(len(places) + 1)]
        slots = [{"start": edges[at], "end": edges[at + 1], "quota": quota} | more for at, quota in enumerate(places)]
        assert self.tell({"terminal": terminal, "slots": slots})

    # Time, and the drivers

    def advance(self, minutes=None):
        desk = self.desk
        until = desk.now + (minutes or self.random.choice([1, 7, 25, 45, 70, 130]))
        self.say(f"step to {written(until)[5:16]}")
        while desk.now < until:
            desk.step_to(desk.now + 1)
            for run in desk.yard.past().started_runs:
                if run.load_at == desk.now and (run.id, run.load_at) not in self.on_the_road:
                    self._set_off(run)
            due = [message for minute, message in self.coming if minute <= desk.now]
            self.coming = [one for one in self.coming if one[0] > desk.now]
            for message in due:
                self.memory.started.clear()
                self.tell(message, "plainly")

    def _set_off(self, run):
        random, habit = self.random, self.habits.get(run.truck, "well")
        self.on_the_road.add((run.id, run.load_at))
        reports, late_min = [("loaded", run.load_at)], 0
        if random.random() < 0.12:
            reports += [("missed", run.first.arrive_at), ("returned", run.first.arrive_at + run.first.drive_min + 9)]
        else:
            for stop in run.stops:
                reports.append(("arrived", stop.arrive_at + late_min))
                late_min += random.choice([-3, 0, 0, 6, 25])
                reports.append(("left", stop.leave_at + late_min))
            reports.append(("returned", run.return_at + late_min))
        for kind, minute in reports if habit != "silent" else ():
            message = {"truck": run.truck, "trip": run.id, "event": kind, "at": written(minute)}
            if habit == "wrongly":
                slips = {"event": "returned"}, {"trip": None}, {"at": written(minute - 60)}, {"truck": "any-01"}, {}, {}
                message |= random.choice(slips)
            self.coming.append((minute + (random.randint(0, 90) if habit == "late" else 0), message))

    def jump(self, minutes=None):
        """The daemon was off, or the server's clock was set."""
        until = self.desk.now + (minutes or self.random.choice([7, 45, 130, 900]))
        self.say(f"jump to {written(until)[5:16]}")
        self.desk.go_to(until)

    def midnight(self):
        now = local(self.desk.now, ZONE)
        left_min = 1440 - 60 * now.hour - now.minute
        if left_min > 20:
            self.jump(left_min - 20)
        self.advance(25)
        self.send_slots(self.random.choice("AB"), self.desk.now, 120, [3] * 8)

    def outage(self):
        self.report(self.random.choice(TRUCKS), self.random.choice(["down", "up"]))

    def report(self, truck, kind, ago=0, **more):
        self.tell({"truck": truck, "event": kind, "at": written(self.desk.now - ago)} | more)

    def sighting(self):
        now = self.desk.now
        if out := [trip for trip in self.desk.plan.trips if trip.load_at <= now < trip.free_at]:
            trip = self.random.choice(out)
            kind = self.random.choice(["loaded", "arrived", "left", "returned", "delayed", "missed"])
            more = {"expected_return_at": written(now + self.random.randint(1, 200))} if kind == "delayed" else {}
            self.memory.note_loading(kind)
            self.report(trip.truck, kind, trip=trip.id, **more)

    def event_for_any_trip(self):
        trips = self.desk.plan.trips
        if trips := [trip for trip in trips if trip.free_at > self.desk.now] or trips[-1:]:
            trip = self.random.choice(trips)
            self.report(trip.truck, self.random.choice(["arrived", "returned", "delayed", "missed"]), trip=trip.id)

    def takeover(self):
        if near := sorted(self.desk.plan.trips, key=lambda trip: abs(trip.load_at - self.desk.now))[:4]:
            self.memory.started.clear()
            self.memory.note_loading("loaded")
            truck, ago = self.random.choice(TRUCKS), self.random.choice([0, 3, 40])
            self.report(truck, "loaded", ago, trip=self.random.choice(near).id)

    def old_event(self):
        """It names no trip."""
        kind = self.random.choice(get_args(EventKind))
        self.memory.started.clear()
        self.memory.note_loading(kind)
        self.report(self.random.choice(TRUCKS), kind, self.random.randint(0, 150))

    def repeat(self):
        """Of an event that is kept. A `down` or a `loaded` that was rejected may fit by now."""
        yard = self.desk.yard
        kept = {
            (truck, one.kind, written(one.at), one.trip) for truck, own in yard.state.reports.items() for one in own
        }
        if known := [one for one in self.events if (one["truck"], one["event"], one["at"], one.get("trip")) in kept]:
            before, self.sent = yard.past(), self.sent + 1
            self.desk.receive(self.random.choice(known) | {"id": self.sent})
            assert (yard.past().started, yard.wants_solve) == (before.started, False)
            self.desk.settle()

    def reorder(self):
        """The same events in another order give the same past. A truck that has left the fleet can send none."""
        yard = self.desk.yard
        fleet = {truck for group in yard.site.fleet for truck in group.all_trucks}
        kept = {truck: reports for truck, reports in yard.state.reports.items() if truck not in fleet}
        twin = Yard(yard.configured, yard.policy, replace(deepcopy(yard.state), reports=kept), yard.clock)
        events = [
            TruckEvent(truck, one.kind, one.at, one.trip, one.expected_return_at)
            for truck, reports in sorted(yard.state.reports.items())
            for one in reports
            if truck in fleet
        ]
        for event in self.random.sample(events, len(events)):
            with suppress(Refused):
                twin.intake.take(event, Rank(None, yard.clock()))
        assert twin.past().started_runs == yard.past().started_runs

    # Orders

    def pin(self):
        if not (standing := self.desk.yard.past().standing[:6]):
            return
        trip, now = self.random.choice(standing), self.desk.now
        truck, later = self.random.choice([None, None, *TRUCKS]), self.random.choice([None, 0, 10, -45, 70])
        wish = {"truck": truck, "load_at": later is not None and written(trip.load_at + later)}
        order = {"order": "pin", "trip": trip.id} | {key: value for key, value in wish.items() if value}
        if self.tell(order) and self.desk.now == now:
            [pinned] = (one for one in self.desk.plan.trips if one.id == trip.id)
            assert truck in (None, pinned.truck)
            assert wish["load_at"] in (False, written(pinned.load_at))

    def unpin(self):
        if pins := sorted(self.desk.yard.state.pins):
            self.tell({"order": "unpin", "trip": self.random.choice(pins)})

    def roster(self):
        random = self.random
        fleet, day = random.choice(["any", "day"]), self.desk.yard.state.revision.day + timedelta(random.random() < 0.2)
        names = sorted(random.sample(["01", "02", "hired"], random.randint(0, 3)))
        crew = random.choice([{"trucks": [f"{fleet}-{name}" for name in names]}, {"count": len(names)}])
        self.tell({"order": "roster", "day": day.isoformat(), "fleet": fleet} | crew)

    def void(self):
        if started := self.desk.yard.past().started:
            self.memory.started.clear()
            assert self.tell({"order": "void", "trip": self.random.choice(started).id})

    def change_call(self):
        if not (calls := self.desk.yard.state.revision.calls):
            return
        random = self.random
        key, soon = random.choice(calls).key, written(self.desk.now + 90)
        change = random.choice([{"boxes": random.randint(0, 8)}, {"priority": 3}, {"ready_at": soon}])
        if self.tell({"order": "call"} | self._named(key) | change) and "boxes" in change:
            self.memory.boxes[key] = change["boxes"]

    def change_slot(self):
        if slots := [slot for slot in self.desk.yard.state.revision.slots if slot.end > self.desk.now]:
            slot = self.random.choice(sorted(slots, key=lambda slot: slot.start)[:8])
            change = {self.random.choice(["quota", "quota", "import_quota"]): self.random.randint(0, 3)}
            self.tell({"order": "slot", "terminal": slot.terminal, "slot_start": written(slot.start)} | change)

    def acknowledge(self):
        if keys := sorted(self.desk.yard.alerts()):
            self.tell({"order": "ack", "alert": self.random.choice(keys)})

    def reset_times(self):
        self.tell({"order": "reset_times"})

    def undo(self):
        if last := self.desk.yard.state.last_order:
            self.memory.started.clear()
            if self.tell({"order": "undo"}) and last.boxes:
                self.memory.boxes[self.desk.yard.state.calls[last.boxes[0]].call.key] = last.boxes[1]

    # The daemon

    def restart(self):
        """A new process looks ahead at once, which may move a box. So the first start is without foresight."""
        desk, foresight = self.desk, self.desk.foresight
        self.say("restart")
        desk.keep_time()  # A new process does at once what the old one would have done with its next minute.
        state, topics = desk.yard.state.copy(), dict(desk.outside.retained)
        desk.foresight = False
        desk.restart()
        invariants.assert_same_state(desk.yard.state, state)
        invariants.assert_same_topics(desk.outside.retained, topics)
        desk.foresight = foresight
        desk.restart()

    def reload(self):
        random, yard, fleet = self.random, self.document["yard"], self.document["fleet"]
        change = random.choice(["mode", "mode", "trucks", "shift", "learning"])
        if change == "mode":
            yard["dispatch"] = "queue" if yard["dispatch"] == "roster" else "roster"
        elif change == "trucks":
            fleet[0]["count"] = random.randint(1, 3)
        elif change == "shift":
            fleet[1]["shift"] = {"start": random.choice(["06:00", "09:00"]), "end": random.choice(["15:30", "16:00"])}
        else:
            yard["learn_times"] = not yard["learn_times"]
        restarts = random.random() < 0.3
        self.say(f"reload {change}: {yard['dispatch']}, {fleet[0]['count']}, {fleet[1]['shift']}, restart {restarts}")
        if restarts:
            self.desk.restart(self.site())
        else:
            self.desk.reload(self.site())
