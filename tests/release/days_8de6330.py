"""Generated days of a small yard, for release 8de6330 to live through. Only `record.py` runs this, on that release.

It uses the release's internals and test support, so no test imports it. What the tests need goes into `story.json`:
the configuration, the minute at which the file was left, and the inputs with which they go on from there.
"""

import json
import sys
from collections import defaultdict
from datetime import datetime
from pathlib import Path
from tempfile import TemporaryDirectory

from adapters.formats.settings import load_settings
from daemon.inputs import FenceEvent
from daemon.precedence import Rank
from daemon.publishing.amendments import amendments
from solver.dispatch.lookahead import look_ahead
from solver.dispatch.situation import Decisions
from solver.search.bound import trucks_bound
from tests.support.board import ANN, links_for
from tests.support.broker import Mosquitto
from tests.support.days import ZONE, at, event, forecast, iso, port_schedule, quota, site_document
from tests.support.desk import Desk
from tests.support.live import Live

TODAY, TOMORROW = "03-07", "03-08"
TRUCKS = ("day-01", "day-02", "day-03", "day-04", "沪A/01")
FLEET = [
    {
        "name": "day",
        "count": 4,
        "twin_box_t": 14,
        "shift": {"start": "06:00", "end": "18:00"},
        "break": {"minutes": 30, "earliest": "09:30", "latest": "12:30"},
        "energy": {"loaded_per_km": 0.41, "empty_per_km": 0.25, "upstream_kg_per_unit": 0.611},
    },
    {
        "name": "电动",
        "trucks": ["沪A/01"],
        "shift": {"start": "06:00", "end": "18:00"},
        "break": [
            {"minutes": 15, "earliest": "09:00", "latest": "10:30"},
            {"minutes": 20, "earliest": "14:00", "latest": "16:00"},
        ],
        "energy": {"unit": "kWh", "loaded_per_km": 1.5, "co2_kg_per_unit": 0.4, "upstream_kg_per_unit": 0.05},
    },
]
LONG_CALL = forecast(4, "03-03 07:00", f"{TOMORROW} 16:00", "B", "中远 STAR", voyage="007") | {
    "containers": [f"LNGU{number:07}" for number in range(4)]
}
"""It spans the closes, so some of its boxes went on trips that have left the plan."""


def configuration(dispatch):
    return site_document(FLEET, dispatch=dispatch, loading_bays=2, learn_times=True, buffer_min=10) | {
        "roads": [{"between": ["A", "B"], "distance_km": 15}],
        "http": {"dispatchers": {"ann": ANN}},
        "state": {"path": "state.db", "keep_days": 2, "keep_boxes_days": 2},
        "solver": {"advice": False, "iterations": 3},
        "schedule": {"quiet_s": 0.1},
    }


def _time(minute):
    return datetime.fromtimestamp(minute * 60, ZONE).isoformat()


def _numbers(owner, count):
    return [f"{owner}U{number:07}" for number in range(count)]


def _order(kind, **fields):
    return {"order": kind, "by": "ann"} | fields


def _report(trip, kind, minute, **more):
    return {"truck": trip.truck, "trip": trip.id, "event": kind, "at": _time(minute)} | more


def _bound(desk):
    return trucks_bound(desk.yard.problem(), desk.plan, 60)


def _discharged(container, when):
    """Made up, in the shape of DCSA Track & Trace 2.2."""
    return {
        "eventID": f"discharge of {container}",
        "eventType": "EQUIPMENT",
        "eventClassifierCode": "ACT",
        "equipmentEventTypeCode": "DISC",
        "emptyIndicatorCode": "LADEN",
        "equipmentReference": container,
        "eventDateTime": iso(when),
        "eventCreatedDateTime": iso(when),
    }


class Days:
    def __init__(self, desk):
        self.desk, self.later, self.late = desk, [], []
        self._due = defaultdict(list)

    @property
    def trips(self):
        """The instructions as they stand, also those that are ahead of the plan."""
        return sorted(self.desk.yard.past().instructions.current.values(), key=lambda trip: (trip.load_at, trip.id))

    def open_runs(self, after_min=30):
        return [trip for trip in self.trips if trip.id == trip.run_id and trip.load_at > self.desk.now + after_min]

    def under_way(self):
        """The reports that are still to come, in their order."""
        return [report for minute in sorted(self._due) for report in self._due[minute]]

    def drive(self, until, *, revise=True):
        """Drivers report each run. They are a little slower than configured, so there is something to learn."""
        desk = self.desk
        while desk.now < (at(until) if isinstance(until, str) else until):
            desk.seconds += 60
            for trip in self.trips:
                if trip.firm and trip.load_at == desk.now and trip.id == trip.run_id:
                    self._set_out(trip)
            for report in self._due.pop(desk.now, ()):
                assert (receipt := desk.receive(report))["status"] == "accepted", receipt
            desk.yard.dispatch()
            if revise and desk.yard.wants_solve and desk.now % 60 == 0:  # Few revisions keep the file small.
                desk.settle()
        if revise:
            desk.keep_time()
        else:
            desk.commit()

    def _set_out(self, trip):
        run = [one for one in self.trips if one.run_id == trip.run_id]
        stages = {"loaded": trip.load_at, "arrived": trip.arrive_at + 2}
        for kind, minute in (stages | {"returned": max(one.free_at for one in run) + 4}).items():
            self._due[minute].append(_report(trip, kind, minute))

    def forget(self, truck):
        for reports in self._due.values():
            reports[:] = [report for report in reports if report["truck"] != truck]

    def try_orders(self, orders):
        """Gives the first that is lawful."""
        for order in orders:
            if self.desk.receive(order)["status"] == "accepted":
                self.desk.settle()
                return order
        raise AssertionError("none is lawful")

    def earlier_day(self, day, *, reports):
        desk = self.desk
        desk.go_to(f"{day} 06:00")
        call = {"opens": f"{day} 07:00", "cutoff": f"{day} 12:00", "voyage": f"0{day[-2:]}"}
        desk.send(
            forecast(2, **call, size=20, weight_t=9, customer="Acme", containers=_numbers(f"P{day[-2:]}", 2)),
            forecast(1, **call, direction="import", weight_t=21, customer="北方"),
            forecast(1, **call),
            quota(3, range(7, 10), day=day),
            LONG_CALL | {"id": f"long {day}"},
            quota(1, [9], "B", day),
        )
        self.later[:] = [LONG_CALL | {"id": f"long {day}"}]
        if reports:
            self.drive(f"{day} 13:00")

    def morning(self):
        desk, window = self.desk, (f"{TODAY} 07:00", f"{TODAY} 17:00")
        desk.go_to(f"{TODAY} 05:00")
        imports = {"direction": "import", "weight_t": 20, "customer": "北方"}
        desk.send(
            _order("roster", day=f"2027-{TOMORROW}", fleet="day", trucks=["day-03", "hired-1", "day-01"]),
            _order("roster", day=f"2027-{TOMORROW}", fleet="电动", count=0, by="bo"),
            forecast(10, *window, size=20, weight_t=10, customer="Acme", containers=_numbers("TWN", 10)),
            forecast(6, *window, lot="reefer", weight_t=28, issued_at=iso(f"{TODAY} 04:00")),
            forecast(3, *window, vessel="BERTA", **imports, containers=_numbers("IMP", 3)),
            forecast(3, *window, "B", "CARLA", **imports, containers=_numbers("AWT", 3), awaits="DISC"),
            {"events": [_discharged(box, f"{TODAY} 04:30") for box in ("AWTU0000001", "NXTU0000000")]},
            forecast(2, *window, "B", "TIGHT") | {"cutoff": iso(f"{TODAY} 07:30")},
            quota(3, range(7, 16), day=TODAY, issued_at=iso(f"{TODAY} 04:00")),
            {
                "terminal": "B",
                "slots": [one | {"import_quota": 1} for one in quota(1, (8, 10, 14), "B", TODAY)["slots"]],
            },
            forecast(2, f"{TOMORROW} 08:00", f"{TOMORROW} 16:00", vessel="DORA"),
            forecast(1, f"{TOMORROW} 08:00", f"{TOMORROW} 16:00", vessel="GONE"),
            _order("reset_times", terminal="B"),
            quota(3, range(9, 12), day=TOMORROW),
            port_schedule(f"{TOMORROW} 09:00", f"{TOMORROW} 11:30", vessel="Later"),
        )
        desk.send(_order("call", terminal="A", vessel="ANNA", voyage="1E", lot="reefer", priority=2))
        gone = next(trip.id for trip in self.trips if trip.call.vessel == "GONE")
        desk.send(_order("pin", trip=gone))
        desk.send(forecast(0, f"{TOMORROW} 08:00", f"{TOMORROW} 16:00", vessel="GONE"))
        self.later += [
            forecast(1, *window, lot="reefer", id="older forecast", issued_at=iso(f"{TODAY} 03:00")),
            quota(9, [15], day=TODAY, id="older quota", issued_at=iso(f"{TODAY} 03:00")),
            forecast(6, *window, lot="reefer", weight_t=28, id="keeps its priority"),
            _order("roster", day=f"2027-{TOMORROW}", fleet="day", count=1, id="older order")
            | {"issued_at": iso(f"{TODAY} 04:00")},
            forecast(1, f"{TOMORROW} 08:00", f"{TOMORROW} 16:00", vessel="NEXT", id="was discharged")
            | {"direction": "import", "containers": ["NXTU0000000"], "awaits": "DISC"},
        ]

    def turn_away(self):
        """A truck comes back with its boxes."""
        trip = next(trip for trip in self.trips if trip.id == trip.run_id and trip.day.day == 7)
        self.drive(trip.arrive_at + 5)
        self.desk.send(_report(next(one for one in self.trips if one.id == trip.id), "missed", self.desk.now))

    def take_back(self):
        """A truck was down when it was to load, and says so two minutes late."""
        desk = self.desk
        while not (told := [trip for trip in self.open_runs(0) if trip.firm and trip.load_at == desk.now + 1]):
            self.drive(desk.now + 1, revise=False)
        trip, down_at = told[0], desk.now
        desk.settle()
        self.forget(trip.truck)
        desk.seconds += 120
        until = iso(f"{TODAY} 15:00")
        desk.send({"truck": trip.truck, "event": "down", "at": _time(down_at), "expected_return_at": until})
        assert desk.yard.state.told[trip.id].taken_back
        self.late.append(_report(trip, "loaded", trip.load_at, id="it was followed after all"))

    def acknowledge(self):
        self.desk.send(_order("ack", alert=next(key for key in self.desk.yard.alerts() if "TIGHT" in key)))

    def pin_three(self):
        """In an order that is neither that of their ids nor that of their times, and each in another way."""
        runs = [trip for trip in self.open_runs(90) if trip.day.day == 7]
        pair = next(trip for trip in runs if trip.call.size == 20)
        first, *_, last = (trip for trip in runs if trip is not pair)
        self.try_orders([_order("pin", trip=last.id, load_at=_time(last.load_at), by="bo")])
        self.try_orders([_order("pin", trip=first.id, truck=truck) for truck in (first.truck, *TRUCKS)])
        self.try_orders([_order("pin", trip=pair.id)])

    def pairs_made(self):
        """The second box of each."""
        made = [trip for trip in self.trips if trip.day.day == 7 and trip.load_at < self.desk.now]
        return [trip.id for trip in made if trip.call.size == 20 and trip.id != trip.run_id]

    def void_one_of_a_pair(self):
        self.desk.send(_order("void", trip=(name := self.pairs_made()[-1])))
        return name

    def buy_fuel(self):
        bought = {"from": "2027-03-03", "to": "2027-03-06", "issued_at": iso(f"{TODAY} 05:00")}
        self.desk.send(bought | {"truck": "day-01", "amount": 61.5}, bought | {"truck": "沪A/01", "amount": 240})
        older = {"truck": "day-01", "amount": 5, "issued_at": iso(f"{TODAY} 04:00")}
        self.later.append(bought | older)

    def pass_a_fence(self):
        """The next truck that is due at a terminal is seen to enter its fence, and its driver reports nothing."""
        desk = self.desk
        minute, report = next((m, r) for m in sorted(self._due) for r in self._due[m] if r["event"] == "arrived")
        self._due[minute].remove(report)
        self.drive(minute)
        terminal = next(trip.call.terminal for trip in self.trips if trip.id == report["trip"])
        crossing = FenceEvent(report["truck"], terminal, True, desk.seconds, ("A", "B"))
        outcome = desk.yard.take(crossing, Rank(None, desk.seconds))
        desk.yard.owe(outcome.causes)
        desk.yard.record(outcome.matched)
        desk.settle()


def _up_to_late_morning(days, *earlier):
    for day in earlier:
        days.earlier_day(day, reports=False)
    days.earlier_day("03-06", reports=True)
    days.morning()
    days.buy_fuel()
    days.turn_away()
    days.drive(f"{TODAY} 09:00")
    days.take_back()
    days.drive(f"{TODAY} 10:00")
    while not days.pairs_made():
        days.drive(days.desk.now + 30)
    days.pass_a_fence()


def roster(days):
    """Its first day is old enough for the ledger to keep only totals. The last order moved a run to another truck."""
    _up_to_late_morning(days, "03-03")
    voided = days.void_one_of_a_pair()
    days.later.append(_order("void", trip=voided, id="void already"))
    days.acknowledge()
    days.pin_three()
    free = [trip for trip in days.open_runs(60) if trip.id not in days.desk.yard.state.pins]
    days.try_orders(_order("pin", trip=one.id, truck=truck) for one in free for truck in TRUCKS if truck != one.truck)


def queue(days):
    """The last order made one box of a pair void."""
    _up_to_late_morning(days)
    days.acknowledge()
    days.pin_three()
    days.void_one_of_a_pair()


def ahead(days):
    """Runs have become firm since the last revision: one is out, and one is to load. The last order is a quota."""
    desk = days.desk
    days.morning()
    days.drive(f"{TODAY} 08:00")
    days.acknowledge()
    days.pin_three()
    desk.send(_order("slot", terminal="A", slot_start=iso(f"{TOMORROW} 11:00"), quota=5))
    desk.yard.adopt_bound(_bound(desk))

    def is_reached():
        state, out = desk.yard.state, {report["trip"] for report in days.under_way()}
        told = [one.current for one in state.told.values() if one.current and one.number > state.revision.number]
        return any(trip.id in out for trip in told) and any(trip.firm and trip.load_at > desk.now for trip in told)

    while not is_reached():
        days.drive(desk.now + 1, revise=False)


def live_through(name, folder):
    """The real daemon makes the file, with its session and the drivers' links. The days pass on a desk."""
    config = configuration("roster" if name == "roster" else "queue")
    with TemporaryDirectory() as scratch, Mosquitto(Path(scratch, "broker")) as broker, Live(broker, folder) as live:
        live.config |= config | {"http": config["http"] | live.config["http"]}
        secrets = links_for(live.start("03-03 05:00", speed=0.01), *TRUCKS)
        assert live.stop() == 0
    settings = load_settings(live.path)
    with Desk(settings.state_path, settings.site, "03-03 05:00", settings.model.policy()) as desk:
        {"roster": roster, "queue": queue, "ahead": ahead}[name](days := Days(desk))
        assert desk.receive(event("nobody", "up", f"{TODAY} 06:00", id="wrong"))["status"] == "rejected"
        if name != "ahead":
            desk.keep_time()
            desk.yard.adopt_bound(_bound(desk))
            desk.settle()
        state, situation = desk.yard.state, desk.yard.situation()
        # Or the daemon's work in the background would change the plan while a test looks at it.
        assert not desk.yard.wants_solve
        assert _bound(desk) <= state.revision.plan.bounds.trucks
        assert not situation or look_ahead(situation) == Decisions()
        return {
            "configuration": config,
            "ends": _time(desk.now),
            "links": secrets,
            "ahead of the plan": {topic: json.loads(one) for topic, one in amendments(state).topics.items()},
            "late reports": days.late,
            "reports to come": days.under_way(),
            "later inputs": days.later,
        }


if __name__ == "__main__":
    print(json.dumps(live_through(sys.argv[1], Path(sys.argv[2]))))
