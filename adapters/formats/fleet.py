"""A fleet group, as a configuration gives it: its trucks, hours, breaks and energy."""

import re
from collections import Counter
from collections.abc import Iterable
from datetime import date, time
from typing import Annotated, Literal, Self

from pydantic import (
    BeforeValidator,
    Field,
    TypeAdapter,
    WrapValidator,
    model_validator,
)

from adapters.formats.documents import Document
from adapters.formats.fields import (
    Minutes,
    Name,
    Number,
    Strict,
    TimeOfDay,
    Whole,
    lowered,
    refuse,
)
from adapters.formats.messages import HEAVIEST_BOX_T
from daemon.intake import limits
from solver.problem import Break, Energy, FleetGroup, Shift

Use = Annotated[Number, Field(ge=0, le=1000)]
_PAPER = Energy()


def given_twice(what: str, names: Iterable[str]) -> list[str]:
    return [f"{what} {name!r} is given twice" for name, count in Counter(names).items() if count > 1]


def _minutes_from(earlier: time, later: time) -> int:
    return (60 * (later.hour - earlier.hour) + later.minute - earlier.minute) % 1440


def _words(days: object) -> object:
    return re.split(r"[,;\s]+", days.strip()) if isinstance(days, str) else days


def _weekday(name: object) -> object:
    """Its name in full is as good as its first three letters."""
    word = lowered(name)
    return next(
        (day[:3] for day in _WEEKDAY_NAMES if isinstance(word, str) and len(word) > 2 and day.startswith(word)), name
    )


_WEEKDAY_NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
WEEKDAYS = [name[:3] for name in _WEEKDAY_NAMES]
Weekday = Annotated[Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"], BeforeValidator(_weekday)]
Trucks = Annotated[list[Name], Field(max_length=limits.TRUCKS)]


class ShiftModel(Strict):
    start: TimeOfDay
    end: TimeOfDay


class BreakModel(Strict):
    minutes: Annotated[Minutes, Field(gt=0)]
    earliest: TimeOfDay
    latest: TimeOfDay


Breaks = Annotated[list[BreakModel], Field(max_length=limits.BREAKS)]


def _one_or_more(breaks: object, _: object) -> BreakModel | list[BreakModel]:
    """A plain union would report each mistake once for each of its forms."""
    return (
        TypeAdapter(Breaks).validate_python(breaks) if isinstance(breaks, list) else BreakModel.model_validate(breaks)
    )


class EnergyModel(Strict):
    """What a truck uses. The defaults are the paper's, about three times a modern truck's use."""

    unit: Name = _PAPER.unit
    loaded_per_km: Use = _PAPER.loaded_per_km
    empty_per_km: Use = _PAPER.empty_per_km
    idle_per_h: Use = _PAPER.idle_per_h
    co2_kg_per_unit: Use = _PAPER.co2_kg_per_unit
    """Tank-to-wheel."""
    upstream_kg_per_unit: Use | None = None
    """Well-to-tank."""
    loaded_t: Annotated[Number, Field(ge=1, le=HEAVIEST_BOX_T)] = _PAPER.loaded_t
    """The box weight at which `loaded_per_km` holds."""


class GroupModel(Strict):
    """A group of interchangeable trucks."""

    name: Name
    count: Annotated[Whole, Field(ge=0, le=limits.TRUCKS)] | None = None
    """Gives the ids `<name>-01` and on."""
    trucks: Trucks | None = None
    """Ids, in place of `count`. A truck may be in several groups whose shifts do not overlap."""
    shift: ShiftModel | None = None
    """Trucks load and return within it. It may cross midnight."""
    pause: Annotated[BreakModel | Breaks, WrapValidator(_one_or_more)] | None = Field(None, alias="break")
    """Minutes free at the yard, beginning between `earliest` and `latest`. It may be a list."""
    days: Annotated[list[Weekday], BeforeValidator(_words)] | None = None
    """The weekdays on which the group works."""
    rosters: Annotated[dict[date, Trucks], Field(max_length=limits.DAYS_AHEAD)] = Field({})
    """The group's trucks on single dates."""
    energy: EnergyModel = Field(default_factory=EnergyModel)
    twin_box_t: Annotated[Number, Field(ge=0, le=HEAVIEST_BOX_T)] | None = None
    """Two 20 ft boxes may share a truck if each weighs at most this."""

    @model_validator(mode="after")
    def _fits(self) -> Self:
        problems = ["give count or trucks"] * (self.count is None and self.trucks is None)
        if self.trucks is not None and self.count not in (None, len(self.trucks)):
            problems.append(f"count is {self.count}, but trucks lists {len(self.trucks)}")
        for pause in self._pauses() if self.shift else ():
            length = _minutes_from(self._begins(), self.shift.end) or 1440 if self.shift else 1440
            earliest, latest = (_minutes_from(self._begins(), at) for at in (pause.earliest, pause.latest))
            if not earliest <= min(latest, length):
                problems.append("break: earliest must lie within the shift, and latest must not come before it")
        for day, trucks in self.rosters.items():
            problems += given_twice(f"rosters.{day}: the truck", trucks)[:5]
        refuse(*dict.fromkeys(problems))
        return self

    def _begins(self, day_starts: time = time(0)) -> time:
        return self.shift.start if self.shift else day_starts

    def _pauses(self, day_starts: time = time(0)) -> list[Break]:
        """In the order in which they are taken."""
        begins = self._begins(day_starts)
        models = [self.pause] if isinstance(self.pause, BreakModel) else self.pause or []
        pauses = (Break(**dict(model)) for model in models)
        return sorted(pauses, key=lambda one: (_minutes_from(begins, one.earliest), _minutes_from(begins, one.latest)))

    def group(self, day_starts: time = time(0)) -> FleetGroup:
        numbered = (f"{self.name}-{number + 1:02d}" for number in range(self.count or 0))
        pauses = self._pauses(day_starts)
        return FleetGroup(
            self.name,
            tuple(self.trucks or numbered),
            Shift(**dict(self.shift)) if self.shift else None,
            pauses[0] if pauses else None,
            Energy(**dict(self.energy)),
            self.twin_box_t,
            tuple(pauses[1:]),
            None if self.days is None else tuple(sorted(set(map(WEEKDAYS.index, self.days)))),
            {day: tuple(trucks) for day, trucks in sorted(self.rosters.items())},
        )


def group_document(group: Document) -> Document:
    first, later, days, rosters = (group.pop(name, None) for name in ("pause", "later_pauses", "days", "rosters"))
    optional = {
        "break": [first, *later] if later else first,
        "days": None if days is None else [WEEKDAYS[day] for day in days],
        "rosters": {day.isoformat(): trucks for day, trucks in rosters.items()} if rosters else None,
    }
    return group | {name: value for name, value in optional.items() if value is not None}
