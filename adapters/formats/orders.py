"""A dispatcher's order as a message. Each kind of order takes some of the fields, and needs some of those."""

from collections import Counter
from collections.abc import Iterator
from datetime import date, datetime
from typing import Annotated, Literal, NamedTuple, Self

from pydantic import BeforeValidator, Field, ValidationInfo, field_validator, model_validator

from adapters.formats.fields import Moment, Name, TerminalId, Whole, lowered, refuse, site_of
from adapters.formats.messages import Day, Message, Priority, Size, TruckId
from daemon import orders
from daemon.intake import limits
from daemon.state import key_of
from daemon.state.wording import worded
from solver.calendar import minute_of
from solver.problem import Direction, Minute, box_key

Kind = Literal["pin", "unpin", "roster", "void", "ack", "call", "slot", "reset_times", "undo"]
Places = Annotated[Whole, Field(ge=0, le=1_000_000)]


class Form(NamedTuple):
    meaning: str
    needs: tuple[str, ...] = ()
    one_of: tuple[str, ...] = ()
    """It needs at least one of these."""
    may_have: tuple[str, ...] = ()


FORMS: dict[Kind, Form] = {
    "pin": Form(
        "Fixes a run's truck, its loading time or, with neither given, both as they are.",
        ("trip",),
        may_have=("truck", "load_at"),
    ),
    "unpin": Form("Frees it.", ("trip",)),
    "roster": Form("A group's trucks on one day. Ids may be new.", ("day", "fleet"), ("trucks", "count")),
    "void": Form("A started trip did not take place. Its box is planned again.", ("trip",)),
    "ack": Form("Silences the alert with that key until it changes.", ("alert",)),
    "call": Form(
        "Changes a forecast. The terminal's next one replaces `boxes`, but not the other two.",
        ("terminal", "vessel", "voyage"),
        ("boxes", "priority", "ready_at"),
        ("direction", "size", "lot"),
    ),
    "slot": Form("Changes a slot's places.", ("terminal", "slot_start"), ("quota", "import_quota")),
    "reset_times": Form("Forgets the learned stays and drives.", may_have=("terminal",)),
    "undo": Form(
        "Takes back the last order.",
    ),
}
_OF_ALL = {"id", "issued_at", "order", "by"}


def _minute(moment: datetime | None) -> Minute | None:
    return minute_of(moment) if moment else None


class OrderMessage(Message):
    """A dispatcher's order. One that cannot be lawful is rejected with the rule that it breaks."""

    order: Annotated[Kind, BeforeValidator(lowered)]
    by: Name | None = None
    """Who gives it, for the history."""
    trip: Name | None = None
    truck: TruckId | None = None
    load_at: Moment | None = None
    day: Day | None = None
    fleet: Name | None = None
    trucks: Annotated[list[TruckId], Field(max_length=limits.TRUCKS)] | None = None
    count: Annotated[Whole, Field(ge=0, le=limits.TRUCKS)] | None = None
    alert: Annotated[str, Field(max_length=1000)] | None = None
    """The alert's key."""
    terminal: TerminalId | None = None
    vessel: Name | None = None
    voyage: Name | None = None
    direction: Annotated[Direction, BeforeValidator(lowered)] = "export"
    size: Size = 40
    lot: Name | None = None
    boxes: Annotated[Whole, Field(ge=0, le=limits.BOXES)] | None = None
    priority: Priority | None = None
    ready_at: Moment | None = None
    slot_start: Moment | None = None
    quota: Places | None = None
    import_quota: Places | None = None

    @field_validator("fleet")
    @classmethod
    def _as_configured(cls, fleet: str, info: ValidationInfo) -> str:
        names = [group.name for group in site_of(info).fleet]
        if not (alike := [name for name in names if key_of(name) == key_of(fleet)]):
            raise ValueError(worded("unknown_fleet", fleet=fleet, fleets=names))
        return fleet if fleet in alike else alike[0]

    @model_validator(mode="after")
    def _fits(self) -> Self:
        form, trucks = FORMS[self.order], self.trucks
        twice = [truck for truck, count in Counter(trucks or ()).items() if count > 1]
        refuse(
            *(worded("missing", field=name) for name in form.needs if getattr(self, name) is None),
            form.one_of
            and all(getattr(self, name) is None for name in form.one_of)
            and worded("missing_one_of", any_fields=list(form.one_of)),
            trucks is not None
            and self.count not in (None, len(trucks))
            and worded("count_differs", count=self.count or 0, listed=len(trucks)),
            twice and worded("listed_twice", field="trucks", name=twice[0]),
            self.ready_at and self.direction == "import" and worded("import_has_ready_time", field="ready_at"),
        )
        return self

    def warnings(self) -> Iterator[str]:
        others = self.model_fields_set - _OF_ALL.union(*FORMS[self.order])
        return (
            worded("field_ignored", field=name, order=self.order) for name in type(self).model_fields if name in others
        )

    def body(self) -> orders.Order:
        trip, terminal = self.trip or "", self.terminal or ""
        key = box_key(terminal, self.vessel or "", self.voyage or "", self.direction, self.size, self.lot or "")
        trucks = None if self.trucks is None else tuple(self.trucks)
        commands: dict[Kind, orders.Command] = {
            "pin": orders.Pin(trip, self.truck, _minute(self.load_at)),
            "unpin": orders.Unpin(trip),
            "roster": orders.Roster(self.day or date.min, self.fleet or "", trucks, self.count or 0),
            "void": orders.Void(trip),
            "ack": orders.Ack(self.alert or ""),
            "call": orders.ChangeCall(key, self.boxes, self.priority, _minute(self.ready_at)),
            "slot": orders.ChangeSlot(terminal, _minute(self.slot_start) or 0, self.quota, self.import_quota),
            "reset_times": orders.ResetTimes(self.terminal),
            "undo": orders.Undo(),
        }
        return orders.Order(commands[self.order], self.by)
