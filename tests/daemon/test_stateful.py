"""Random inputs, orders, restarts and time, against what must always hold. `EXAMPLES=300` searches for longer."""

import os
import tempfile
from collections import Counter
from contextlib import suppress
from copy import deepcopy
from dataclasses import replace
from datetime import date
from itertools import pairwise
from pathlib import Path
from typing import get_args

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule

from adapters.store import ledger
from adapters.store.schema import reading
from daemon.inputs import EventKind, Refused, TruckEvent
from daemon.planning.task import problem_at
from daemon.policy import Policy
from daemon.precedence import Rank
from daemon.yard import Yard
from solver.calendar import local
from solver.check import Claim, Figures, check
from solver.dispatch import crew
from solver.model.assemble import instruction
from solver.model.usage import Usage
from solver.options import Options
from tests.support.days import ZONE, make_site
from tests.support.desk import Desk

FLEET = [
    {"name": "any", "count": 2},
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
TERMINALS, VESSELS = st.sampled_from("AB"), st.sampled_from(["ANNA", "BETTY"])
TRUCKS = st.sampled_from(["any-01", "any-02", "day-01", "day-02"])


@pytest.fixture(autouse=True)
def rough_crews(monkeypatch):
    """No invariant depends on how well a crew is sized, which would take most of the time."""
    for name in ("ROUGH_DAYS", "STEADY_DAYS", "MOST_DAYS"):
        monkeypatch.setattr(crew, name, 3)


def written(minute):
    return local(minute, ZONE).isoformat()


class Dispatching(RuleBasedStateMachine):
    mode = "roster"

    def __init__(self):
        super().__init__()
        self.folder = tempfile.TemporaryDirectory()
        site = make_site(FLEET, loading_bays=1, arrival_margin_min=5, dispatch=self.mode)
        self.desk = Desk(
            Path(self.folder.name) / "state.db",
            site,
            policy=Policy(Options(iterations=1, without=frozenset({"exact"}))),
        )
        self.boxes, self.started, self.sent, self.revision = {}, {}, 0, 0
        self.events, self.has_takeover = [], False

    def teardown(self):
        self.desk.close()
        self.folder.cleanup()

    def tell(self, message, overtaking=False):
        """An overtaking input comes while a solve is under way, and time passes too."""
        self.sent += 1
        desk, job = self.desk, None
        if overtaking:
            desk.yard.request_replan(desk.yard.state.revision.causes[:1])
            job = desk.yard.job()
        receipt = desk.receive(message | {"id": self.sent})
        assert "could not take it" not in (receipt["reason"] or "")
        if "event" in message:
            self.events.append(message)
            self.has_takeover |= message["event"] == "loaded"
        if job:
            desk.seconds += 120
            desk.yard.adopt(job, job.solved().plan, 0)
            desk.yard.dispatch()
            self.no_open_instruction_breaks_a_rule()
        desk.settle()
        return receipt["status"] == "accepted"

    @initialize()
    def begin(self):
        for terminal in "AB":
            self.release(terminal, 0, 60, [2] * 12, False)
            self.forecast(terminal, "ANNA", 7, 0, 720, False)

    @rule(
        terminal=TERMINALS,
        vessel=VESSELS,
        boxes=st.integers(0, 9),
        opens=st.integers(-60, 300),
        length=st.integers(30, 1800),
        overtaking=st.booleans(),
        priority=st.sampled_from([0, 0, 2]),
        ready_after=st.sampled_from([None, None, 20]),
    )
    def forecast(self, terminal, vessel, boxes, opens, length, overtaking, priority=0, ready_after=None):
        opens += self.desk.now
        containers = [f"{terminal}{vessel}{number}" for number in range(boxes)]
        window = {"opens": written(opens), "cutoff": written(opens + length), "containers": containers}
        window |= {"priority": priority} | ({"ready_at": written(opens + ready_after)} if ready_after else {})
        self.boxes[terminal, vessel, "1E"] = boxes
        self.tell({"terminal": terminal, "vessel": vessel, "voyage": "1E", "boxes": boxes} | window, overtaking)

    @rule(
        terminal=TERMINALS,
        start=st.integers(-60, 400),
        length=st.sampled_from([30, 60, 120]),
        places=st.lists(st.integers(0, 3), min_size=1, max_size=8),
        overtaking=st.booleans(),
    )
    def release(self, terminal, start, length, places, overtaking):
        edges = [written((self.desk.now + start) // 30 * 30 + length * number) for number in range(len(places) + 1)]
        slots = [{"start": edges[at], "end": edges[at + 1], "quota": quota} for at, quota in enumerate(places)]
        self.tell({"terminal": terminal, "slots": slots}, overtaking)

    @rule(truck=TRUCKS, event=st.sampled_from(["down", "up"]))
    def outage(self, truck, event):
        self.tell({"truck": truck, "event": event, "at": written(self.desk.now)})

    def out(self):
        return [trip for trip in self.desk.plan.trips if trip.load_at <= self.desk.now < trip.free_at]

    @precondition(lambda self: self.out())
    @rule(
        data=st.data(),
        event=st.sampled_from(["loaded", "arrived", "left", "returned", "delayed", "missed"]),
        delay=st.integers(1, 200),
    )
    def sighting(self, data, event, delay):
        trip, now = data.draw(st.sampled_from(self.out())), self.desk.now
        expected = {"expected_return_at": written(now + delay)} if event == "delayed" else {}
        self.tell({"truck": trip.truck, "trip": trip.id, "event": event, "at": written(now)} | expected)

    @precondition(lambda self: self.desk.plan.trips)
    @rule(data=st.data(), event=st.sampled_from(["arrived", "returned", "delayed", "missed"]))
    def event_for_any_trip(self, data, event):
        trips = [trip for trip in self.desk.plan.trips if trip.free_at > self.desk.now] or self.desk.plan.trips[-1:]
        trip = data.draw(st.sampled_from(trips))
        self.tell({"truck": trip.truck, "trip": trip.id, "event": event, "at": written(self.desk.now)})

    @precondition(lambda self: self.desk.plan.trips)
    @rule(data=st.data(), truck=TRUCKS, ago=st.sampled_from([0, 3, 40]))
    def takeover(self, data, truck, ago):
        near = sorted(self.desk.plan.trips, key=lambda trip: abs(trip.load_at - self.desk.now))[:4]
        trip = data.draw(st.sampled_from(near))
        self.started = {}
        self.tell({"truck": truck, "trip": trip.id, "event": "loaded", "at": written(self.desk.now - ago)})

    @rule(truck=TRUCKS, event=st.sampled_from(get_args(EventKind)), ago=st.integers(0, 150))
    def event_without_an_id_from_a_while_ago(self, truck, event, ago):
        self.started = {}
        self.tell({"truck": truck, "event": event, "at": written(self.desk.now - ago)})

    @precondition(lambda self: self.events)
    @rule(data=st.data())
    def repeat(self, data):
        """Of an event that is kept. A `down` or a `loaded` that was rejected may fit by now."""
        message, before = data.draw(st.sampled_from(self.events)), self.desk.yard.past()
        reports = self.desk.yard.state.reports.get(message["truck"], ())
        if any(
            (one.kind, written(one.at), one.trip) == (message["event"], message["at"], message.get("trip"))
            for one in reports
        ):
            self.sent += 1
            self.desk.receive(message | {"id": self.sent})
            assert (self.desk.yard.past().started, self.desk.yard.wants_solve) == (before.started, False)

    @precondition(lambda self: self.desk.yard.state.reports)
    @rule(random=st.randoms(use_true_random=False))
    def the_same_events_in_another_order_give_the_same_past(self, random):
        yard = self.desk.yard
        twin = Yard(yard.site, yard.policy, replace(deepcopy(yard.state), reports={}), yard.clock)
        events = [
            TruckEvent(truck, one.kind, one.at, one.trip, one.expected_return_at)
            for truck, reports in yard.state.reports.items()
            for one in reports
        ]
        for event in random.sample(events, len(events)):
            with suppress(Refused):
                twin.intake.take(event, Rank(None, yard.clock()))
        assert twin.past().started_runs == yard.past().started_runs

    @precondition(lambda self: self.desk.yard.past().standing)
    @rule(
        data=st.data(),
        truck=st.none() | TRUCKS,
        later=st.sampled_from([None, 0, 10, -45, 70]),
        overtaking=st.booleans(),
    )
    def pin(self, data, truck, later, overtaking):
        trip = data.draw(st.sampled_from(self.desk.yard.past().standing[:6]))
        wish = {"truck": truck, "load_at": later is not None and written(trip.load_at + later)}
        order = {"order": "pin", "trip": trip.id} | {key: value for key, value in wish.items() if value}
        if self.tell(order, overtaking) and not overtaking:
            [now] = (one for one in self.desk.plan.trips if one.id == trip.id)
            assert (now.truck, written(now.load_at)) == (truck or now.truck, wish["load_at"] or written(now.load_at))

    @precondition(lambda self: self.desk.yard.state.pins)
    @rule(data=st.data())
    def unpin(self, data):
        self.tell({"order": "unpin", "trip": data.draw(st.sampled_from(sorted(self.desk.yard.state.pins)))})

    @rule(fleet=st.sampled_from(["any", "day"]), names=st.sets(st.sampled_from(["01", "02", "hired"])))
    def roster(self, fleet, names):
        day, trucks = self.desk.yard.state.revision.day.isoformat(), [f"{fleet}-{name}" for name in sorted(names)]
        self.tell({"order": "roster", "day": day, "fleet": fleet, "trucks": trucks})

    @precondition(lambda self: self.desk.yard.past().started)
    @rule(data=st.data())
    def void(self, data):
        self.started = {}
        assert self.tell({"order": "void", "trip": data.draw(st.sampled_from(self.desk.yard.past().started)).id})

    @precondition(lambda self: self.desk.yard.state.last_order)
    @rule()
    def undo(self):
        self.started = {}
        self.tell({"order": "undo"})

    @rule(minutes=st.sampled_from([1, 7, 25, 45, 70, 130, 900]))
    def advance(self, minutes):
        self.desk.go_to(self.desk.now + minutes)

    @rule()
    def restart(self):
        before = self.desk.topics
        self.desk.restart()
        assert self.desk.topics == before

    def problem(self):
        return problem_at(self.desk.yard.state, self.desk.site, self.desk.yard.past())

    @invariant()
    def no_truck_delivers_more_boxes_than_it_drove_journeys(self):
        """A doubtful trip has an alert instead."""
        for timeline in self.desk.yard.past().timelines.values():
            journeys = [one.journey for one in timeline.started if not (one.doubtful or one.run.loads[0].missed)]
            for earlier, later in pairwise(sorted(journeys, key=lambda journey: journey.set_off)):
                assert later.set_off >= earlier.set_off + earlier.shortest_min

    @invariant()
    def the_plan_has_the_trips_that_have_started(self):
        assert {trip.id for trip in self.problem().started} <= {trip.id for trip in self.desk.plan.trips}

    @invariant()
    def no_started_trip_changes(self):
        """Unless a takeover or old news has shown that it went otherwise."""
        state = self.desk.yard.state
        held = {trip.id: instruction(trip) for trip in (*state.closed, *self.desk.plan.trips)}
        for name, (claim, day) in self.started.items():
            assert held.get(name) == claim or (name not in held and day < state.revision.day)
        self.started |= {trip.id: (instruction(trip), trip.day) for trip in self.problem().started}

    @invariant()
    def no_open_instruction_breaks_a_rule(self):
        """Under `queue`, those are the firm ones. A forecast keeps only to its slot and quota."""
        problem = self.problem()
        trips = [
            *problem.started,
            *(trip for trip in problem.standing if trip.firm and trip.id in self.desk.yard.past().instructions.current),
        ]
        booked = Usage(problem, problem.started)
        for trip in (trip for trip in self.desk.yard.past().standing if not self.desk.yard.wants_solve):
            assert booked.places_left(booked.slots.at(trip.call.terminal, trip.arrive_at))
            booked.add(trip)
        if self.mode == "queue":  # The rule may use part of the arrival margin.
            problem = replace(problem, site=replace(problem.site, arrival_margin_min=1))
        faults = check(problem, [Claim.of(trip) for trip in trips], {}, Figures(0, 0, 0, 0))
        # A firm trip whose bay another truck has taken unbidden waits a few minutes, and is not changed for that.
        excused = ("boxes", "summary", "bays") if self.mode == "queue" and self.has_takeover else ("boxes", "summary")
        assert [fault for fault in faults if fault.rule not in excused] == []

    @invariant()
    def no_box_is_lost_or_sent_twice(self):
        with reading(self.desk.path) as connection:
            rows = connection.execute("SELECT terminal, vessel, SUM(boxes) FROM ledger GROUP BY 1, 2").fetchall()
            assert sum(total.boxes for total in ledger.totals(connection, "day", date.min, date.max)) == sum(
                row[2] for row in rows
            )
        sent, plan = {(terminal, *name.split()): boxes for terminal, name, boxes in rows}, self.desk.plan
        open_trips = Counter(trip.call for trip in self.desk.yard.past().standing)
        for call in self.desk.yard.state.revision.calls:
            left = sum(row.boxes for row in plan.undelivered if row.call == call.key)
            gone = sent.get(call.key, 0) - open_trips[call.key]
            assert open_trips[call.key] + left == max(0, self.boxes[call.key] - gone)
        containers = [trip.container for trip in plan.trips if trip.container and not trip.missed]
        assert len(containers) == len(set(containers))

    @invariant()
    def a_pinned_trip_is_where_it_is_pinned(self):
        """Under `queue` a late truck may delay it."""
        for trip in self.desk.yard.past().standing:
            if pin := self.desk.yard.state.pins.get(trip.id):
                assert trip.truck == pin.truck or not pin.holds_truck
                is_late = self.mode == "queue" and trip.load_at > pin.load_at
                assert trip.load_at == pin.load_at or is_late or not pin.holds_time

    @invariant()
    def the_revision_only_rises(self):
        assert self.desk.yard.state.revision.number >= self.revision
        self.revision = self.desk.yard.state.revision.number


class Queueing(Dispatching):
    mode = "queue"


TestRoster, TestQueue = Dispatching.TestCase, Queueing.TestCase
TestRoster.settings = TestQueue.settings = settings(
    max_examples=int(os.environ.get("EXAMPLES", 15)), stateful_step_count=30
)
