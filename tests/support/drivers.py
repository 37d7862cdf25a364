"""Made-up drivers at a desk. They load each firm trip on time, and report what happens."""

import json
from collections import Counter
from random import Random

from daemon.publishing.amendments import amendments
from solver.calendar import local
from solver.dispatch.lookahead import LOOK_EVERY_MIN, look_ahead
from solver.model.driving import drive_ends
from solver.model.runs import runs_of


class Drivers:
    def __init__(self, desk, seed=0, stay_factor=1.0, spread=0.6, turn_aways=0.0):
        self.desk, self.random = desk, Random(seed)
        self.stay_factor, self.spread, self.turn_aways = stay_factor, spread, turn_aways
        self.coming, self.driven, self.delivered, self.out = [], {}, Counter(), set()

    def play(self, until):
        desk, yard = self.desk, self.desk.yard
        while desk.now < until:
            desk.seconds += 60
            yard.close_day()
            for _, trip, kind in [one for one in self.coming if one[0] == desk.now]:
                self._tell(trip, kind)
            yard.dispatch()
            for run in runs_of(trip for trip in yard.past().started if trip.load_at == desk.now).values():
                self._set_off(run)
            if not desk.now % LOOK_EVERY_MIN and (situation := yard.situation()):
                yard.follow(look_ahead(situation))
            if yard.wants_solve or not desk.now % 20:
                desk.settle()
        desk.settle()

    def _set_off(self, run):
        """The run has one visit."""
        trip, site = run[0], self.desk.site
        assert trip.truck not in self.out, "a truck that is out was given a box"
        terminal, exports = site.terminals[trip.call.terminal], sum(one.call.direction == "export" for one in run)
        stay = (terminal.gate_wait_min + terminal.handling_min * len(run)) * self.stay_factor
        arrives = drive_ends(site, terminal.drive_min, trip.load_at + site.loading_min * exports)
        assert all(one.slot_start <= arrives < one.slot_end and one.truck == trip.truck for one in run)
        if self.random.random() < self.turn_aways and exports:
            steps = [(arrives, "missed"), (arrives + terminal.drive_min, "returned")]
        else:
            leaves = arrives + round(stay * self.random.lognormvariate(0, self.spread))
            home = drive_ends(site, terminal.drive_min, leaves) + site.loading_min * (len(run) - exports)
            steps = [(arrives, "arrived"), (leaves, "left"), (home, "returned")]
            self.delivered.update(one.call for one in run)
        self.driven |= {one.id: one for one in run}
        self.coming += [(when, trip, kind) for when, kind in steps]
        self._tell(trip, "loaded")

    def _tell(self, trip, kind):
        (self.out.discard if kind == "returned" else self.out.add)(trip.truck)
        stamp = local(self.desk.now, self.desk.site.zone).isoformat()
        receipt = self.desk.receive({"truck": trip.truck, "trip": trip.id, "event": kind, "at": stamp}, commit=False)
        assert receipt["status"] == "accepted", receipt


def truck_topic(desk, truck):
    """As the broker has it, amendments included."""
    name = f"truck/{truck}"
    amended = amendments(desk.yard.state).topics
    return json.loads(amended[name]) if name in amended else desk.topics.get(name)
