"""The world around a soak's daemon, with every feature in use, and what must hold of it afterwards.

Terminals send exports, imports and pairs for several customers. A dispatcher pins trips, sets priorities and rosters,
acknowledges alerts and enters fuel. Two trucks in three report through geofences, and alerts go to a webhook.
"""

import json
import time
from collections import Counter
from datetime import date, timedelta
from itertools import pairwise

from stdnum import iso6346

from adapters.cli.demo_drivers import Drivers, minute
from adapters.store import history, ledger
from adapters.store.schema import reading
from adapters.store.store import stored_state
from daemon.state import key_of
from daemon.state.orders import roster_key
from solver.calendar import local
from tests.support.channels import Webhook
from tests.support.days import ZONE, kind_of, make_site
from tests.support.fences import owntracks, section, traccar

RESEND_S = 2.0
FLAP_ONE_IN = 5
TRUCKS = [f"truck-{number:02}" for number in range(1, 31)]
APPS = dict(zip(TRUCKS, [owntracks, traccar, None] * 10, strict=True))
CUSTOMERS = ("Amber Foods", "Birch Paper", "长城家具")
LOTS = ({}, {"direction": "import"}, {"size": 20, "weight_t": 11}, {"direction": "import", "size": 20, "weight_t": 9})
CROSSINGS = {"loaded": "leave", "arrived": "enter", "left": "leave", "missed": "leave", "returned": "enter"}


def stamp(at):
    return local(at, ZONE).isoformat()


class _Drivers(Drivers):
    """They also note the boxes of each run."""

    def __init__(self, site):
        super().__init__(site)
        self.runs = {}

    def _set_off(self, run, loaded):
        self.runs[run[0]["id"]] = run
        super()._set_off(run, loaded)


class World:
    def __init__(self, live):
        self.live, self.hook = live, live.enter_context(Webhook())
        live.config["yard"] |= {"dispatch": "queue", "arrival_margin_min": 10}
        live.config["fleet"] = [{"name": "truck", "trucks": TRUCKS, "twin_box_t": 14}]
        live.config["geofences"] = section(TRUCKS)
        live.config["notify"] = {"channels": [{"name": "hook", "url": self.hook.url}], "gather_s": 0.2, "pause_s": 1}
        self.site = make_site(live.config["fleet"], **live.config["yard"])
        self.drivers, self.boxes, self.inputs = _Drivers(self.site), 0, Counter()
        self.sent, self.statuses, self.logs = {}, {}, []
        """By id, the inputs on drayd's own topics and the status of every receipt; and each process's log."""
        self._unanswered, self._later, self._run_ids = {}, [], {}
        self.rejected, self.lost_orders = [], set()

    def send(self, message):
        self.sent[message["id"]] = message
        self.inputs[kind := kind_of(message)] += 1
        self.drivers.note(kind, message)
        self.repeat(message)

    def repeat(self, message):
        self._unanswered[message["id"]] = [f"{self.live.prefix}/in/{kind_of(message)}", json.dumps(message), 0]

    def announce(self, opens, hours, boxes_a_lot, places):
        """Each terminal announces a vessel, and releases the slots of its window."""
        edges = [stamp(opens + 60 * hour) for hour in range(hours + 1)]
        for terminal in "AB":
            slots = [{"start": start, "end": end, "quota": places} for start, end in pairwise(edges)]
            self.send({"id": f"quota {terminal} {opens}", "terminal": terminal, "slots": slots})
            call = {"terminal": terminal, "vessel": f"V{opens}", "voyage": "1E"}
            for number, lot in enumerate(LOTS):
                serials = [f"XXXU{serial:06}" for serial in range(self.boxes, self.boxes + boxes_a_lot)]
                self.boxes += boxes_a_lot
                body = {"boxes": boxes_a_lot, "opens": edges[0], "cutoff": edges[-1], "customer": CUSTOMERS[number % 3]}
                body |= {"containers": [one + iso6346.calc_check_digit(one) for one in serials]}
                self.send({"id": f"forecast {terminal} {opens} {number}"} | call | lot | body)
        self.send({"id": f"priority {opens}", "order": "call", "priority": 2} | call)

    def work_the_desk(self, now, number):
        """A box that cannot go raises an alert, until the next time that this is called."""
        day = local(now, ZONE).date()
        for vessel, boxes in ((number, 1), (number - 1, 0)):
            call = {"terminal": "A", "vessel": f"LATE {vessel}", "voyage": "1E", "boxes": boxes}
            self.send({"id": f"late {number} {boxes}", "opens": stamp(now), "cutoff": stamp(now + 10)} | call)
        roster = {"order": "roster", "day": str(day + timedelta(2)), "fleet": "truck", "trucks": TRUCKS[:-1]}
        self.send({"id": f"roster {number}"} | roster)
        fuel = {"truck": TRUCKS[number % 30], "from": str(day), "to": str(day), "amount": 100}
        self.send({"id": f"fuel {number}"} | fuel)

    def answer_the_board(self, number):
        latest = self.live.watcher.latest
        for trip in [trip for trip in (latest.get("plan") or {}).get("trips", ()) if not trip["firm"]][-1:]:
            self.send({"id": f"pin {number}", "order": "pin", "trip": trip["id"], "truck": trip["truck"]})
        for alert in (latest.get("alerts") or {}).get("alerts", ())[: number % 2]:
            self.send({"id": f"ack {number}", "order": "ack", "alert": alert["key"]})

    def turn(self, now):
        """Hear what has been published, drive on to this minute, and send what has no receipt."""
        messages = self.live.watcher.messages
        news = messages.copy()
        del messages[: len(news)]
        for topic, payload in news:
            if topic == "receipt":
                self._answered(payload, now)
            elif topic.startswith("truck/") and payload:
                self.hear(payload)
        for event in self.drivers.reports(now):
            self._report(event, now)
        for due, name, message in [one for one in self._later if one[0] <= now]:
            self._later.remove((due, name, message))
            self._unanswered[name] = [*message, 0]
        for waiting in self._unanswered.values():
            if self.live.watcher.ready and time.monotonic() > waiting[2] + RESEND_S:
                self.live.watcher.client.publish(*waiting[:2], qos=1)
                waiting[2] = time.monotonic()

    def hear(self, payload):
        self.drivers.hear(payload)
        self._run_ids |= {trip["id"]: trip["run"] for trip in payload["trips"] if trip["firm"]}

    @property
    def is_answered(self):
        return not self._unanswered

    def _answered(self, receipt, now):
        self.drivers.answer(receipt, now)
        if self._unanswered.pop(receipt["id"], None):
            self.statuses[receipt["id"]] = receipt["status"]
            may_be_overtaken = "order" in self.sent.get(receipt["id"], ())
            if receipt["status"] == "rejected" and not may_be_overtaken:
                self.rejected.append(f"{receipt['id']}: {receipt['reason']}")

    def _report(self, event, now):
        """A driver with an app presses only the buttons that a fence cannot stand in for. Some crossings flap."""
        truck, kind = event["truck"], event["event"]
        if not (app := APPS[truck]) or kind not in CROSSINGS or kind == "missed":
            self.send(event)
        if not app or kind not in CROSSINGS:
            return
        if kind != "missed":
            self.drivers.answer({"id": event["id"], "status": "accepted"}, now)
        run = self.drivers.runs.get(event["trip"])
        if not run:  # A further import of a run that was turned away.
            return
        exports, at = sum(trip["direction"] == "export" for trip in run), minute(event["at"])
        at += self.site.loading_min * {"loaded": exports, "returned": exports - len(run)}.get(kind, 0)
        place, way = "yard" if kind in ("loaded", "returned") else run[0]["terminal"], CROSSINGS[kind]
        flaps = [(20, "leave" if way == "enter" else "enter"), (35, way)] * (at % FLAP_ONE_IN == 0)
        for second, crossed in ((5, way), *flaps):
            name = f"{truck} {crossed}s {place.replace('yard', 'the yard')} at {local(at, ZONE):%H:%M}:{second:02}"
            self._later.append((at, name, app(truck, crossed, place, 60 * at + second)))
            self.inputs["geofence"] += 1

    def delivered(self):
        runs = self.drivers.runs
        return [trip for drive in self.drivers.drives if not drive.journey.refused for trip in runs[drive.trip["id"]]]

    def gone_twice(self):
        loads = Counter(trip["id"] for run in self.drivers.runs.values() for trip in run)
        loads += Counter(drive.trip["id"] for drive in self.drivers.drives) - Counter(self.drivers.runs.keys())
        boxes = Counter(trip["container"] for trip in self.delivered())
        return [f"{name} went {count} times" for name, count in (loads + boxes).items() if count > 1]

    def lost_inputs(self, last=None):
        """Those of the last answered that the history does not have."""
        answered = [name for name, status in self.statuses.copy().items() if status != "rejected"][-(last or 0) :]
        with reading(self.live.state) as connection:
            return set(answered) - {past.receipt["id"] for past in history.inputs(connection)}

    def hold_the_state_to_its_orders(self):
        """The priorities and rosters that were taken, and whose day is not over, must be in force."""
        taken, state = self._taken("call", "roster"), stored_state(self.live.state)
        for order in taken:
            if order["order"] == "roster":
                day = date.fromisoformat(order["day"])
                is_kept = day < state.revision.day or roster_key(day, order["fleet"]) in state.rosters
            else:
                key = key_of(order["terminal"], order["vessel"], order["voyage"])
                is_kept = key in state.urged or key not in state.calls
            self.lost_orders |= set() if is_kept else {order["id"]}

    def _taken(self, *kinds):
        answered = (self.sent.get(name, {}) for name, status in self.statuses.copy().items() if status != "rejected")
        return [order for order in answered if order.get("order") in kinds]

    def _logged(self, event):
        lines = (line for log in self.logs for line in log if f'"event": "{event}"' in line)
        return [json.loads(line) for line in lines]

    def _broken_pins(self):
        """Those whose box went on another truck, with no alert that said so."""
        trucks = {trip["id"]: trip["truck"] for run in self.drivers.runs.values() for trip in run}
        dropped = " ".join(alert["text"] for alert in self._logged("alert") if alert["code"] == "pin_dropped")
        last = {pin["trip"]: pin for pin in self._taken("pin")}
        moved = (pin for name, pin in last.items() if trucks.get(name, pin["truck"]) != pin["truck"])
        return {pin["id"] for pin in moved if f" {pin['trip']} " not in dropped}

    def _repeats(self):
        """The alerts that were told twice with no end between, and the messages that a kill cut off from the state."""
        repeated, known, cut_off = [], set(), len(self.hook.messages) - len(self._logged("notified"))
        for log in self.logs:
            told = [json.loads(line) for line in log if '"event": "notified"' in line]
            for message in told:
                repeated += known.intersection(message["raised"])
                known = known.union(message["raised"]).difference(message["cleared"])
            if told and log is not self.logs[-1]:  # The kill may have come ahead of this one's commit.
                known -= set(told[-1]["raised"])
        return repeated, cut_off

    def verdict(self):
        """Figures and faults. Call it when the daemon has ended."""
        self.hold_the_state_to_its_orders()
        with reading(self.live.state) as connection:
            totals = list(ledger.totals(connection, "customer", date.min, date.max))
            booked = dict(connection.execute("SELECT container, trip FROM ledger WHERE boxes"))
            fuel = set(connection.execute("SELECT truck, first_day FROM purchases"))
        delivered, (repeated, cut_off) = {trip["container"] for trip in self.delivered()}, self._repeats()
        bought = {(one["truck"], one["from"]) for name, one in self.sent.items() if name.startswith("fuel")}
        unconfirmed = (alert["text"] for alert in self._logged("alert") if alert["code"] == "unconfirmed")
        doubted = {text.split(" loading ")[1].split()[0] for text in unconfirmed}
        doubted |= {name for name, run in self._run_ids.items() if run in doubted}
        assumed = booked.keys() - delivered
        faults = {
            "Orders lost": sorted(self.lost_orders | self._broken_pins()),
            "Fuel entries lost": sorted(bought - fuel),
            "Inputs rejected": self.rejected,
            "Boxes that went twice": self.gone_twice(),
            "Delivered, not in the ledger": sorted(delivered - booked.keys()),
            "In the ledger, not delivered, and no alert": [
                f"{name}, {'which' if name in self._run_ids else 'of which no instruction'} reached its driver"
                for name in sorted({booked[box] for box in assumed} - doubted)
            ],
            "Boxes without a customer": [total.boxes for total in totals if total.boxes and not total.name],
            "Notifications repeated": repeated,
        }
        figures = {f"Inputs: {kind}": count for kind, count in sorted(self.inputs.items())} | {
            "Orders taken": len(self._taken("pin", "call", "roster", "ack")),
            "Boxes announced": self.boxes,
            "Boxes delivered": len(delivered),
            "Boxes in the ledger": sum(total.boxes for total in totals),
            "Messages to the webhook": len(self.hook.messages),
            "Of those, under way at a kill": cut_off,
        }
        return figures, faults


def told(figures, faults):
    """Prints them, and returns the number of faults."""
    print("| Figure | Count |\n|---|---|")
    for name, count in (figures | {name: len(found) for name, found in faults.items()}).items():
        print(f"| {name} | {count:,} |")
    for name, found in faults.items():
        print(*(f"- {name}: {fault}\n" for fault in list(found)[:20]), sep="", end="")
    return sum(map(len, faults.values()))
