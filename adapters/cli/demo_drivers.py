"""Made-up drivers. They know only their trucks' topics, act only on firm runs, and report a disturbed day."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from itertools import groupby
from random import Random
from typing import Any, NamedTuple

from adapters.formats.documents import Document
from daemon.inputs import EventKind
from daemon.payloads import ReceiptPayload, TripPayload, TruckPayload
from solver.calendar import local, minute_of
from solver.dispatch.timetable import stay_sigma
from solver.dispatch.world import REPAIR_MIN, Disturbances, SimulatedVisit, journey
from solver.model.driving import drive_ends, road_between
from solver.problem import NEVER, BoxKey, Minute, Site, box_key

EVENTFUL = Disturbances(breakdowns=0.015, turn_aways=0.015)
"""More than a real yard has, so that a day of 150 boxes shows about two of each."""
PATIENCE_MIN = 30
"""A driver reports a delay once the stay has overrun the usual one by this."""
SECOND_LOOK_MIN = 2
"""An instruction whose time passed while its truck was out may yet be withdrawn, so its driver waits this long."""


def minute(text: str) -> Minute:
    return minute_of(datetime.fromisoformat(text))


def _lot(of: Mapping[str, Any]) -> BoxKey:
    """Of a forecast or a trip."""
    marks = of.get("direction", "export"), of.get("size", 40), of.get("lot") or ""
    return box_key(of["terminal"], of["vessel"], of["voyage"], *marks)


class Drive(NamedTuple):
    """One run, with its first trip and the times of its last visit."""

    trip: TripPayload
    loaded: Minute
    journey: SimulatedVisit


@dataclass
class _Truck:
    revision: int = 0
    firm: list[TripPayload] = field(default_factory=list)
    driven: set[str] = field(default_factory=set)
    free_at: Minute = 0
    answered_at: Minute = 0
    workshop_min: int = 0
    is_taken_over: bool = False
    under_way: set[str] = field(default_factory=set)
    to_report: list[tuple[Minute, Document]] = field(default_factory=list)


class Drivers:
    """A driver who hears of an instruction late has still followed it on time."""

    def __init__(self, site: Site, seed: int = 0, chance: Disturbances = EVENTFUL) -> None:
        self._site, self._seed, self._chance = site, seed, chance
        self._trucks: dict[str, _Truck] = defaultdict(_Truck)
        self._windows: dict[BoxKey, tuple[Minute, Minute]] = {}
        self._gate_waits: dict[tuple[str, Minute], int] = {}
        self.drives: list[Drive] = []
        self.unanswered: dict[str, Document] = {}
        self.rejected: list[ReceiptPayload] = []
        self.reported = 0

    def note(self, kind: str, document: Document) -> None:
        """The terminals keep to the forecasts and quotas that they have sent."""
        if kind == "forecast":
            self._windows[_lot(document)] = minute(document["opens"]), minute(document["cutoff"])
        for slot in document.get("slots", ()):
            if "gate_wait_min" in slot:
                self._gate_waits[document["terminal"], minute(slot["start"])] = slot["gate_wait_min"]

    def hear(self, payload: TruckPayload) -> None:
        truck = self._trucks[payload["truck"]]
        if payload["revision"] >= truck.revision:
            truck.revision, truck.firm = payload["revision"], [trip for trip in payload["trips"] if trip["firm"]]

    def hear_nothing(self, name: str) -> None:
        """The truck's topic is cleared, since it has no trip left."""
        self._trucks[name].firm = []

    def answer(self, receipt: ReceiptPayload, now: Minute) -> None:
        if event := self.unanswered.pop(str(receipt["id"]), None):
            self._trucks[event["truck"]].answered_at = now
            self.rejected += [receipt] * (receipt["status"] == "rejected")

    def send_to_workshop(self, name: str, minutes: int) -> None:
        """From its next return on. It says so just before it reports that, so it is given no box in between."""
        self._trucks[name].workshop_min = minutes

    def void(self, name: str, trip: str, now: Minute) -> None:
        """The dispatcher says that the run did not take place, so its truck is at the yard."""
        if trip in (truck := self._trucks[name]).under_way:
            truck.to_report, truck.under_way, truck.free_at = [], set(), min(truck.free_at, now)

    def hand_over(self, name: str) -> bool:
        """A person reports for this truck from now on. Returns whether that is news."""
        truck = self._trucks[name]
        was, truck.is_taken_over, truck.to_report = truck.is_taken_over, True, []
        return not was

    def reports(self, now: Minute) -> Iterator[Document]:
        """Drive on to this minute. Yields what there is to report on the way."""
        for name, truck in self._trucks.items():
            if not truck.to_report and (trip := self._instruction(name, now)):
                run = [one for one in truck.firm if one["run"] == trip["run"]]
                run.sort(key=lambda one: (one["direction"], one["id"]))
                self._set_off(run, max(minute(trip["load_at"]), truck.free_at))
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
        if not trip or truck.is_taken_over or now < max(minute(trip["load_at"]), truck.free_at):
            return None
        is_answered = all(event["truck"] != name for event in self.unanswered.values())
        is_confirmed = is_answered and now >= truck.answered_at + SECOND_LOOK_MIN
        return trip if minute(trip["load_at"]) >= truck.free_at or is_confirmed else None

    def _set_off(self, run: list[TripPayload], loaded: Minute) -> None:
        """A truck that is turned away with an export on board goes straight home."""
        site, first, chance = self._site, run[0], self._chance
        name, random = first["truck"], Random(f"{self._seed} {first['id']}")
        exports = sum(trip["direction"] == "export" for trip in run)
        at, here, fetched = loaded + site.loading_min * exports, None, 0
        events = [self._event(name, "loaded", loaded, first["id"])]
        for terminal, boxes in groupby(run, key=lambda trip: trip["terminal"]):
            road = (here and road_between(site, here, terminal)) or site.terminals[terminal]
            visit = list(boxes)
            way, reports = self._visit(visit, at, road.drive_min, random)
            at, here = way.leaves, terminal
            events += reports
            if way.refused:
                break
            fetched += sum(trip["direction"] == "import" for trip in visit)
        home_min = drive_ends(site, site.terminals[terminal].drive_min, at) - at
        home_min = round(home_min * random.lognormvariate(0, chance.drive_spread)) or 1
        repair_min = random.randint(*REPAIR_MIN) * (random.random() < chance.breakdowns)
        returns = at + home_min + repair_min + site.loading_min * fetched
        if repair_min:
            events.append(self._event(name, "delayed", at + home_min // 2, first["id"], returns))
        truck = self._trucks[name]
        truck.to_report, truck.free_at = [*events, self._event(name, "returned", returns, first["id"])], returns
        truck.under_way = {trip["id"] for trip in run}
        truck.driven |= truck.under_way
        self.drives.append(Drive(first, loaded, way._replace(returns=returns)))

    def _visit(
        self, boxes: list[TripPayload], sets_off: Minute, free_min: int, random: Random
    ) -> tuple[SimulatedVisit, list[tuple[Minute, Document]]]:
        first, chance = boxes[0], self._chance
        name, terminal, slot_start = (
            first["truck"],
            self._site.terminals[first["terminal"]],
            minute(first["slot_start"]),
        )
        there, stay = (random.lognormvariate(0, spread) for spread in (chance.drive_spread, stay_sigma(terminal)))
        draw = there, stay * chance.stay_factor, 1.0, 0, random.random() < chance.turn_aways
        gate_wait_min = self._gate_waits.get((terminal.id, slot_start), terminal.gate_wait_min)
        stay_min = gate_wait_min + terminal.handling_min * len(boxes)
        opens, cutoffs = zip(*(self._windows.get(_lot(box), (0, NEVER)) for box in boxes), strict=True)
        window = max(*opens, slot_start), min(*cutoffs, minute(first["slot_end"]))
        way = journey(draw, sets_off, drive_ends(self._site, free_min, sets_off) - sets_off, stay_min, *window)
        events = [self._event(name, "arrived", way.arrives, first["id"])]
        if (impatient := way.arrives + stay_min + PATIENCE_MIN) < way.leaves:
            events.append(self._event(name, "delayed", impatient, first["id"]))
        about = boxes if way.refused and first["direction"] == "import" else [first]  # An import is missed by its id.
        kind: EventKind = "missed" if way.refused else "left"
        return way, events + [self._event(name, kind, way.leaves, box["id"]) for box in about]

    def _event(
        self, truck: str, kind: EventKind, at: Minute, trip: str | None = None, back: Minute | None = None
    ) -> tuple[Minute, Document]:
        zone = self._site.zone
        event = {"id": f"{truck} {kind} {at} {trip}", "truck": truck, "event": kind, "at": local(at, zone).isoformat()}
        event |= {"trip": trip} if trip else {}
        event |= {"expected_return_at": local(back, zone).isoformat()} if back else {}
        return at, event
