"""Made-up drivers. They know only their trucks' topics, act only on firm trips, and report a disturbed day."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime
from random import Random
from typing import NamedTuple

from adapters.formats.documents import Document
from daemon.inputs import EventKind
from daemon.payloads import ReceiptPayload, TripPayload, TruckPayload
from solver.calendar import local, minute_of
from solver.dispatch.timetable import stay_sigma
from solver.dispatch.world import REPAIR_MIN, Disturbances, Journey, journey
from solver.problem import NEVER, Minute, Site

EVENTFUL = Disturbances(breakdowns=0.015, turn_aways=0.015)
"""More than a real yard has, so that a day of 150 boxes shows about two of each."""
PATIENCE_MIN = 30
"""A driver reports a delay once the stay has overrun the usual one by this."""
SECOND_LOOK_MIN = 2
"""An instruction whose time passed while its truck was out may yet be withdrawn, so its driver waits this long."""


def minute(text: str) -> Minute:
    return minute_of(datetime.fromisoformat(text))


class Drive(NamedTuple):
    trip: TripPayload
    loaded: Minute
    journey: Journey


@dataclass
class _Truck:
    revision: int = 0
    firm: list[TripPayload] = field(default_factory=list)
    driven: set[str] = field(default_factory=set)
    free_at: Minute = 0
    answered_at: Minute = 0
    workshop_min: int = 0
    to_report: list[tuple[Minute, Document]] = field(default_factory=list)


class Drivers:
    """A driver who hears of an instruction late, as on a fast clock, has still followed it on time."""

    def __init__(self, site: Site, seed: int = 0, chance: Disturbances = EVENTFUL) -> None:
        self._site, self._seed, self._chance = site, seed, chance
        self._trucks: dict[str, _Truck] = defaultdict(_Truck)
        self._windows: dict[tuple[str, str, str], tuple[Minute, Minute]] = {}
        self._gate_waits: dict[tuple[str, Minute], int] = {}
        self.drives: list[Drive] = []
        self.unanswered: dict[str, Document] = {}
        self.rejected: list[ReceiptPayload] = []
        self.reported = 0

    def note(self, kind: str, document: Document) -> None:
        """The terminals keep to the forecasts and quotas that they have sent."""
        terminal = document["terminal"]
        if kind == "forecast":
            window = minute(document["opens"]), minute(document["cutoff"])
            self._windows[terminal, document["vessel"], document["voyage"]] = window
        for slot in document.get("slots", ()):
            if "gate_wait_min" in slot:
                self._gate_waits[terminal, minute(slot["start"])] = slot["gate_wait_min"]

    def hear(self, payload: TruckPayload) -> None:
        truck = self._trucks[payload["truck"]]
        if payload["revision"] >= truck.revision:
            truck.revision, truck.firm = payload["revision"], [trip for trip in payload["trips"] if trip["firm"]]

    def answer(self, receipt: ReceiptPayload, now: Minute) -> None:
        if event := self.unanswered.pop(str(receipt["id"]), None):
            self._trucks[event["truck"]].answered_at = now
            self.rejected += [receipt] * (receipt["status"] == "rejected")

    def send_to_workshop(self, name: str, minutes: int) -> None:
        """From its next return on. It says so just before it reports that, so it is given no box in between."""
        self._trucks[name].workshop_min = minutes

    def reports(self, now: Minute) -> Iterator[Document]:
        """Drive on to this minute. Yields what there is to report on the way."""
        for name, truck in self._trucks.items():
            if not truck.to_report and (trip := self._instruction(name, now)):
                self._set_off(trip, max(minute(trip["load_at"]), truck.free_at))
            if truck.to_report and truck.workshop_min:
                back = truck.free_at + truck.workshop_min
                truck.to_report.insert(-1, self._event(name, "down", truck.free_at, back=back))
                truck.free_at, truck.workshop_min = back, 0
            while truck.to_report and truck.to_report[0][0] <= now:
                _, event = truck.to_report.pop(0)
                self.unanswered[event["id"]] = event
                self.reported += 1
                yield event

    def _instruction(self, name: str, now: Minute) -> TripPayload | None:
        truck = self._trucks[name]
        trip = next((trip for trip in truck.firm if trip["id"] not in truck.driven), None)
        if not trip or now < max(minute(trip["load_at"]), truck.free_at):
            return None
        is_answered = all(event["truck"] != name for event in self.unanswered.values())
        is_confirmed = is_answered and now >= truck.answered_at + SECOND_LOOK_MIN
        return trip if minute(trip["load_at"]) >= truck.free_at or is_confirmed else None

    def _set_off(self, trip: TripPayload, loaded: Minute) -> None:
        name, terminal, chance = trip["truck"], self._site.terminals[trip["terminal"]], self._chance
        random, slot_start = Random(f"{self._seed} {trip['id']}"), minute(trip["slot_start"])
        spreads = chance.drive_spread, stay_sigma(terminal), chance.drive_spread
        there, stay, back = (random.lognormvariate(0, spread) for spread in spreads)
        repair_min = random.randint(*REPAIR_MIN) * (random.random() < chance.breakdowns)
        draw = there, stay * chance.stay_factor, back, repair_min, random.random() < chance.turn_aways
        stay_min = self._gate_waits.get((terminal.id, slot_start), terminal.gate_wait_min) + terminal.handling_min
        opens, cutoff = self._windows.get((terminal.id, trip["vessel"], trip["voyage"]), (0, NEVER))
        window = max(opens, slot_start), min(cutoff, minute(trip["slot_end"]))
        way = journey(draw, loaded + self._site.loading_min, terminal.drive_min, stay_min, *window)
        steps: list[tuple[EventKind, Minute, Minute | None]] = [("loaded", loaded, None)]
        steps.append(("arrived", way.arrives, None))
        if (impatient := way.arrives + stay_min + PATIENCE_MIN) < way.leaves:
            steps.append(("delayed", impatient, None))
        steps.append(("missed" if way.refused else "left", way.leaves, None))
        if repair_min:
            steps.append(("delayed", (way.leaves + way.returns - repair_min) // 2, way.returns))
        steps.append(("returned", way.returns, None))
        truck = self._trucks[name]
        truck.to_report = [self._event(name, kind, at, trip["id"], back) for kind, at, back in steps]
        truck.free_at = way.returns
        truck.driven.add(trip["id"])
        self.drives.append(Drive(trip, loaded, way))

    def _event(
        self, truck: str, kind: EventKind, at: Minute, trip: str | None = None, back: Minute | None = None
    ) -> tuple[Minute, Document]:
        zone = self._site.zone
        event = {"id": f"{truck} {kind} {at}", "truck": truck, "event": kind, "at": local(at, zone).isoformat()}
        event |= {"trip": trip} if trip else {}
        event |= {"expected_return_at": local(back, zone).isoformat()} if back else {}
        return at, event
