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
    run: str | int | None = None

    def claim(self) -> Claim:
        slot, load, arrive, back = map(minute_of, (self.slot_start, self.load_at, self.arrive_at, self.return_at))
        run = "" if self.run is None else str(self.run)
        return Claim(self.id, self.truck, self.fleet, self.call, slot, load, arrive, back, self.co2_kg, run)


class _Undelivered(_OfCall):
    boxes: Annotated[Whole, Field(ge=0)]
    reason: Name


class _Summary(Lenient):
    boxes: Whole
    undelivered: Whole
    trucks: Whole
    co2_kg: Number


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
    summary = Figures(*(getattr(plan.summary, name) for name in Figures._fields))
    return [trip.claim() for trip in plan.trips], left, summary
