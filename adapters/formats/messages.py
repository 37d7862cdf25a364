"""Forecasts, quotas and truck events, and what all of drayd's own inputs share."""

import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import date
from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, ValidationInfo, field_validator, model_validator

from adapters.formats.fields import (
    Lenient,
    Minutes,
    Moment,
    Name,
    Number,
    TerminalId,
    Whole,
    lowered,
    read_name,
    site_of,
)
from adapters.formats.numbers import quoted
from adapters.formats.sizes import read_size
from adapters.formats.times import UNSET, is_unset, read_moment
from daemon.inputs import EventKind, Forecast, InputId, QuotaRelease, TruckEvent
from daemon.intake import limits
from daemon.state import key_of, stored_key
from daemon.state.wording import shown, worded
from solver.calendar import minute_of
from solver.problem import BoxKey, Call, Direction, Slot, box_key


def read_id(value: object) -> InputId:
    """It is echoed as it came."""
    read_name(value)
    assert isinstance(value, str | int)
    return value


def _container(number: str) -> str:
    """A container number without its spaces and dashes. Anything else stays as it is."""
    compact = re.sub(r"[\s-]", "", number).upper()
    return compact if re.fullmatch(r"[A-Z]{4}[0-9]{7}", compact) else number


def _day(value: object, info: ValidationInfo) -> date:
    with suppress(ValueError):
        return read_moment(f"{value} 12:00", site_of(info).zone).date()
    raise ValueError(worded("not_date", value=quoted(value)))


def _as_configured(truck: str, info: ValidationInfo) -> str:
    trucks = [known for group in site_of(info).fleet for known in group.all_trucks]
    return truck if truck in trucks else next((known for known in trucks if key_of(known) == key_of(truck)), truck)


TruckId = Annotated[Name, AfterValidator(_as_configured)]
"""In the fleet's own spelling, if it is one of its trucks."""
Day = Annotated[date, BeforeValidator(_day)]
ContainerNumber = Annotated[Name, AfterValidator(_container)]
Size = Annotated[Literal[20, 40], BeforeValidator(lambda value: read_size(value))]
Priority = Annotated[Whole, Field(ge=0, le=3)]
HEAVIEST_BOX_T = 60
"""Well above any container's rating, and far below a weight in kilograms."""


class Message(Lenient):
    id: Annotated[InputId, BeforeValidator(read_id)] | None = None
    """Echoed in the receipt."""
    issued_at: Moment | None = None
    """The later one wins. By default, when the input was first received."""

    @field_validator("issued_at", "expected_return_at", "ready_at", mode="before", check_fields=False)
    @classmethod
    def _absent_if_unset(cls, value: object) -> object:
        return None if is_unset(value) else value

    def unset(self) -> Iterator[str]:
        """A warning for each time that was given as "not set". A null never counts as given."""
        return (UNSET.about(name) for name, value in self if value is None and name in self.model_fields_set)

    def warnings(self) -> Iterator[str]:
        return iter(())


class LotModel(Lenient):
    size: Size = 40
    lot: Name | None = None


class ForecastMessage(Message):
    """The boxes that the yard has for one vessel call."""

    terminal: TerminalId
    vessel: Name
    voyage: Name
    boxes: Annotated[Whole, Field(ge=0, le=limits.BOXES)]
    """The yard's total, those already delivered included. 0 cancels the call."""
    opens: Moment
    cutoff: Moment
    containers: Annotated[list[ContainerNumber], Field(max_length=limits.BOXES)] = Field([])
    """ISO 6346 numbers, in the order in which they should go."""
    direction: Annotated[Direction, BeforeValidator(lowered)] = "export"
    """An import can be fetched from `opens`, and `cutoff` ends its free time."""
    size: Size = 40
    lot: Name | None = None
    """Any name, for boxes of one vessel that differ."""
    weight_t: Annotated[Number, Field(gt=0, le=HEAVIEST_BOX_T)] | None = None
    """One box, gross."""
    awaits: Annotated[Literal["DISC", "AVPU"], BeforeValidator(lambda value: str(value).strip().upper())] | None = None
    """For imports with `containers`: the Track & Trace event that each needs before it is planned."""
    cancels: Annotated[list[LotModel], Field(max_length=limits.CANCELS)] = Field([])
    """Other lots of the same vessel call and direction that have no boxes any more."""
    ready_at: Moment | None = None
    """An export loads no earlier."""
    priority: Priority = 0
    """Where not all boxes can go, the highest priority goes first."""
    customer: Name | None = None
    """Whose footprint the boxes count for."""

    @model_validator(mode="after")
    def _fits(self, info: ValidationInfo) -> Self:
        opens, cutoff = minute_of(self.opens), minute_of(self.cutoff)
        if cutoff <= opens:
            site = site_of(info)
            raise ValueError(
                worded("cutoff_not_after_opening", field="cutoff", time=shown(site, cutoff), opens=shown(site, opens))
            )
        if twice := [number for number, count in Counter(self.containers).items() if count > 1]:
            raise ValueError(worded("listed_twice", field="containers", name=twice[0]))
        if self.awaits and self.direction != "import":
            raise ValueError(worded("export_awaits", field="awaits"))
        if self.awaits and self.boxes and not self.containers:
            raise ValueError(worded("awaits_without_containers", field="awaits"))
        if stored_key(self._key(self)) in {stored_key(self._key(other)) for other in self.cancels}:
            raise ValueError(worded("cancels_itself", field="cancels"))
        return self

    def warnings(self) -> Iterator[str]:
        count = len(self.containers)
        if self.awaits and 0 < count < self.boxes:
            yield worded("containers_lacking", field="containers", count=count, boxes=self.boxes)
        elif self.boxes and count and count != self.boxes:
            yield worded("containers_differ", field="containers", count=count, boxes=self.boxes)
        if self.ready_at and self.direction == "import":
            yield worded("ready_time_ignored", field="ready_at")
        elif self.ready_at and self.ready_at >= self.cutoff:
            yield worded("ready_after_cutoff", field="ready_at")
        for index, number in enumerate(self.containers):
            from stdnum import iso6346  # It takes long to load, and most forecasts have no numbers.

            if not re.fullmatch(r"[A-Z]{3}[UJZR][0-9]{7}", number):
                yield worded("not_container_number", field=f"containers[{index}]", container=number)
            elif not iso6346.is_valid(number):
                digit = iso6346.calc_check_digit(number[:-1])
                yield worded("wrong_check_digit", field=f"containers[{index}]", container=number, digit=digit)

    def _key(self, of: "ForecastMessage | LotModel") -> BoxKey:
        return box_key(self.terminal, self.vessel, self.voyage, self.direction, of.size, of.lot or "")

    def body(self) -> Forecast:
        window, numbers = (minute_of(self.opens), minute_of(self.cutoff)), tuple(self.containers if self.boxes else ())
        call = Call(self._key(self), self.boxes, *window, numbers, weight_t=self.weight_t, awaits=self.awaits)
        ready_at = minute_of(self.ready_at) if self.ready_at and self.direction == "export" else None
        call = replace(call, ready_at=ready_at, priority=self.priority, customer=self.customer)
        return Forecast(call, tuple(map(self._key, self.cancels)))


class SlotModel(Lenient):
    start: Moment
    end: Moment
    quota: Annotated[Whole, Field(ge=0, le=1_000_000)]
    gate_wait_min: Minutes | None = None
    """Replaces the terminal's."""
    import_quota: Annotated[Whole, Field(ge=0, le=1_000_000)] | None = None
    """Imports' own places. Without it they share `quota`."""

    @model_validator(mode="after")
    def _fits(self, info: ValidationInfo) -> Self:
        start, end = minute_of(self.start), minute_of(self.end)
        if end <= start:
            raise ValueError(
                worded("slot_ends_first", end=shown(site_of(info), end), start=shown(site_of(info), start))
            )
        if end - start > limits.SLOT_DAYS * 1440:
            raise ValueError(worded("slot_too_long", days=limits.SLOT_DAYS))
        return self


class QuotaMessage(Message):
    """Slots of one terminal. They replace the older slots that they overlap."""

    terminal: TerminalId
    slots: Annotated[list[SlotModel], Field(min_length=1, max_length=limits.SLOTS_A_TERMINAL)]

    @field_validator("slots")
    @classmethod
    def _apart(cls, slots: list[SlotModel], info: ValidationInfo) -> list[SlotModel]:
        slots = sorted(slots, key=lambda slot: slot.start)
        for earlier, later in pairwise(slots):
            if minute_of(later.start) < minute_of(earlier.end):
                first, second = (shown(site_of(info), minute_of(slot.start)) for slot in (earlier, later))
                raise ValueError(worded("slots_overlap", time=first, other_time=second))
        return slots

    def body(self) -> QuotaRelease:
        slots = (
            Slot(
                self.terminal,
                minute_of(slot.start),
                minute_of(slot.end),
                slot.quota,
                slot.gate_wait_min,
                slot.import_quota,
            )
            for slot in self.slots
        )
        return QuotaRelease(self.terminal, tuple(slots))


class TruckMessage(Message):
    """What a truck did, or what happened to it."""

    truck: TruckId
    event: Annotated[EventKind, BeforeValidator(lowered)]
    at: Moment
    trip: Name | None = None
    """By default, the truck's trip that fits `at`."""
    expected_return_at: Moment | None = None

    @model_validator(mode="after")
    def _fits(self) -> Self:
        if self.expected_return_at and self.expected_return_at < self.at:
            raise ValueError(worded("before_other_field", field="expected_return_at", other_field="at"))
        return self

    def body(self) -> TruckEvent:
        expected = minute_of(self.expected_return_at) if self.expected_return_at else None
        return TruckEvent(self.truck, self.event, minute_of(self.at), self.trip, expected)
