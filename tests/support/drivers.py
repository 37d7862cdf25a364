"""Made-up drivers at a desk. They load each firm trip on time, and report what happens."""

import json
from collections import Counter
from random import Random

from daemon.publishing.amendments import amendments
from solver.calendar import local
from solver.dispatch.lookahead import LOOK_EVERY_MIN, look_ahead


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
            for trip in yard.past().started:
                if trip.load_at == desk.now and trip.id not in self.driven:
                    self._set_off(trip)
            if not desk.now % LOOK_EVERY_MIN and (situation := yard.situation()):
                yard.follow(look_ahead(situation))
            if yard.wants_solve or not desk.now % 20:
                desk.settle()
        desk.settle()

    def _set_off(self, trip):
        assert trip.truck not in self.out, "a truck that is out was given a box"
        terminal = self.desk.site.terminals[trip.call.terminal]
        stay = (terminal.gate_wait_min + terminal.handling_min) * self.stay_factor
        arrives = trip.load_at + self.desk.site.loading_min + terminal.drive_min
        assert trip.slot_start <= arrives < trip.slot_end
        if self.random.random() < self.turn_aways:
            steps = [(arrives, "missed"), (arrives + terminal.drive_min, "returned")]
        else:
            leaves = arrives + round(stay * self.random.lognormvariate(0, self.spread))
            steps = [(arrives, "arrived"), (leaves, "left"), (leaves + terminal.drive_min, "returned")]
            self.delivered[trip.call] += 1
        self.driven[trip.id] = trip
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
