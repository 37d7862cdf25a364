"""A plan file, as far as `drayd check` needs it."""

from collections import Counter
from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field

from adapters.errors import BadInput
from adapters.formats.documents import read_object
from adapters.formats.fields import Invalid, Lenient, Moment, Name, Number, Whole, validate
from solver.calendar import minute_of
from solver.check import Claim, Figures
from solver.problem import BoxKey, Direction, Site, box_key


class _OfCall(Lenient):
    terminal: Name
    vessel: Name
    voyage: Name
    direction: Direction = "export"
    size: Literal[20, 40] = 40
    lot: str | None = None

    @property
    def call(self) -> BoxKey:
        return box_key(self.terminal, self.vessel, self.voyage, self.direction, self.size, self.lot or "")


class _Trip(_OfCall):
    id: Name
    truck: Name
    fleet: Name
    slot_start: Moment
    load_at: Moment
    arrive_at: Moment
    return_at: Moment
    co2_kg: Number
    planned_co2_kg: Number | None = None
    run: str | int | None = None

    def claim(self) -> Claim:
        slot, load, arrive, back = map(minute_of, (self.slot_start, self.load_at, self.arrive_at, self.return_at))
        run = "" if self.run is None else str(self.run)
        co2_kg = self.co2_kg if self.planned_co2_kg is None else self.planned_co2_kg
        return Claim(self.id, self.truck, self.fleet, self.call, slot, load, arrive, back, co2_kg, run)


class _Undelivered(_OfCall):
    boxes: Annotated[Whole, Field(ge=0)]
    reason: Name


class _Summary(Lenient):
    boxes: Whole
    undelivered: Whole
    trucks: Whole
    co2_kg: Number
    trips: Whole | None = None
    planned_co2_kg: Number | None = None


class _Plan(Lenient):
    summary: _Summary
    trips: list[_Trip]
    undelivered: list[_Undelivered]


def load_plan(path: Path, site: Site) -> tuple[list[Claim], Counter[BoxKey], Figures]:
    try:
        plan = validate(_Plan, read_object(path), site)
    except Invalid as error:
        raise BadInput(*(f"{path}: {problem}" for problem in error.problems)) from None
    left: Counter[BoxKey] = Counter()
    for row in plan.undelivered:
        left[row.call] += row.boxes
    stated = plan.summary
    summary = Figures(stated.boxes, stated.undelivered, stated.trucks, stated.co2_kg)
    if any(trip.planned_co2_kg is not None for trip in plan.trips):  # The rules are about what was planned.
        summary = summary._replace(boxes=stated.trips or stated.boxes, co2_kg=stated.planned_co2_kg or stated.co2_kg)
    return [trip.claim() for trip in plan.trips], left, summary
