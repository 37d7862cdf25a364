"""The site, as it stands in a configuration and at the top of a scenario."""

import math
import re
from collections.abc import Iterator
from dataclasses import asdict, replace
from datetime import date, time
from typing import Annotated, Literal, Self
from zoneinfo import ZoneInfo, available_timezones

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    field_validator,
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
    find_terminal,
    lowered,
    refuse,
    suggestion,
)
from adapters.formats.fleet import GroupModel, given_twice, group_document
from adapters.formats.sheet_styles import Encoding, Headers, SheetStyle
from daemon.intake import limits
from solver.calendar import DAY, double_shifts, first_fits, workday
from solver.problem import Dispatch, Road, Site, Terminal

_A_MONDAY = date(2024, 1, 8)


def _zone(name: str) -> str:
    try:
        return ZoneInfo(name).key
    except (KeyError, ValueError, OSError):
        known = sorted(available_timezones())
    if same := [zone for zone in known if zone.lower() == name.lower()]:
        return same[0]
    raise ValueError(f"{name!r} is not a time zone such as Europe/Amsterdam{suggestion(name, known)}")


def _drive_min(distance_km: float, speed_kmh: float) -> int:
    return max(1, math.ceil(distance_km * 60 / speed_kmh - 1e-9))


def _of_each_hour(factors: object) -> object:
    """An environment variable gives them as text."""
    factors = re.split(r"[,;\s]+", factors.strip("[] ")) if isinstance(factors, str) else factors
    if isinstance(factors, list | tuple) and len(factors) != 24:
        raise ValueError(f"it has {len(factors)} factors; give 24, one for each hour from 00:00")
    return factors


def _two_terminals(names: object) -> object:
    if not (isinstance(names, list | tuple) and len(names) == 2):
        raise ValueError('give two terminals, such as ["T1", "T2"]')
    return names


Traffic = Annotated[
    list[Annotated[Number, Field(ge=0.1, le=10)]], Field(min_length=24, max_length=24), BeforeValidator(_of_each_hour)
]


class YardModel(Strict):
    id: Name
    """Names the topics and the state file."""
    timezone: Annotated[Name, AfterValidator(_zone)]
    """An IANA name. Shifts, days and times without an offset are in this zone."""
    loading_min: Minutes = 3
    """For each box."""
    speed_kmh: Annotated[Number, Field(ge=1, le=200)] = 60
    """Gives a drive that has no `drive_min`."""
    loading_bays: Annotated[Whole, Field(ge=1, le=limits.TRUCKS)] | None = None
    """Trucks that can load at once."""
    arrival_margin_min: Minutes = 0
    """A truck arrives more than this before its slot or window ends."""
    freeze_min: Minutes = 15
    """An instruction this close to loading changes only if it has become impossible."""
    day_starts: TimeOfDay = time(0)
    """When the yard's day turns."""
    dispatch: Annotated[Dispatch, BeforeValidator(lowered)] = "roster"
    buffer_min: Minutes = 0
    """Under `roster`, time left free after each run."""
    call_in_min: Minutes = 60
    """Under `queue`, the notice that a truck outside the crew needs."""
    risk: Annotated[Number, Field(ge=0, le=1)] = 0.005
    """The share of boxes that the crew may be expected to leave behind."""
    learn_times: bool | None = None
    """Reported stays and drives correct the configured ones. By default, on under `queue`."""
    traffic: Traffic | None = None
    """24 factors on driving time, one for each hour from 00:00."""

    @model_validator(mode="after")
    def _learns_under_queue(self) -> Self:
        if self.learn_times is None:
            self.learn_times = self.dispatch == "queue"
        return self


class TerminalModel(Strict):
    id: Name
    distance_km: Annotated[Number, Field(gt=0, le=2000)]
    """One way."""
    gate_wait_min: Minutes
    handling_min: Minutes
    """For each box."""
    drive_min: Annotated[Minutes, Field(gt=0)] | None = None
    name: Name | None = None
    """Inputs may use it, or `smdg_code`, in place of the id."""
    smdg_code: Name | None = None
    un_location_code: Name | None = None
    """Its port, such as NLRTM."""
    stay_spread: Annotated[Number, Field(ge=1, le=10)] = 2.2
    """The 90th percentile of a stay over its median, which is gate wait plus handling."""
    place_per: Annotated[Literal["box", "visit"], BeforeValidator(lowered)] = "box"
    """What takes one place of a slot."""
    encoding: Encoding | None = None
    """The code page of its sheets."""
    headers: Headers = Field({})
    """Its sheets' own headers, by drayd's column name or `ignore`."""

    def terminal(self, speed_kmh: float) -> Terminal:
        drive_min = self.drive_min or _drive_min(self.distance_km, speed_kmh)
        return Terminal(**self.model_dump(exclude={"drive_min", "encoding", "headers"}), drive_min=drive_min)


class RoadModel(Strict):
    """Lets one run visit two terminals, either way round."""

    between: Annotated[list[Name], Field(min_length=2, max_length=2), BeforeValidator(_two_terminals)]
    distance_km: Annotated[Number, Field(gt=0, le=2000)]
    drive_min: Annotated[Minutes, Field(gt=0)] | None = None

    def road(self, site: Site, speed_kmh: float) -> Road:
        """Raises ValueError."""
        first, second = (find_terminal(site, name) for name in self.between)
        return Road((first, second), self.distance_km, self.drive_min or _drive_min(self.distance_km, speed_kmh))


class SiteModel(Strict):
    yard: YardModel
    fleet: Annotated[list[GroupModel], Field(min_length=1, max_length=limits.FLEET_GROUPS)]
    terminals: Annotated[list[TerminalModel], Field(min_length=1, max_length=limits.TERMINALS)]
    roads: Annotated[list[RoadModel], Field(max_length=limits.ROADS)] = Field([])

    @field_validator("fleet")
    @classmethod
    def _distinct_trucks(cls, fleet: list[GroupModel]) -> list[GroupModel]:
        trucks = {truck for model in fleet for truck in model.group().all_trucks}
        refuse(
            *given_twice("the name", (model.name for model in fleet)),
            *[problem for model in fleet for problem in given_twice("the truck", model.group().trucks)][:5],
            len(trucks) > limits.TRUCKS and f"it has {len(trucks):,} trucks; the limit is {limits.TRUCKS:,}",
        )
        return fleet

    @field_validator("terminals")
    @classmethod
    def _distinct_terminals(cls, terminals: list[TerminalModel]) -> list[TerminalModel]:
        refuse(*given_twice("the id", (model.id.casefold() for model in terminals)))
        return terminals

    @model_validator(mode="after")
    def _within_a_day(self) -> Self:
        far = (at for at, one in enumerate(self.terminals) if one.terminal(self.yard.speed_kmh).drive_min > 1440)
        refuse(
            *(f"terminals[{index}]: the drive takes more than a day" for index in far),
            *self._road_problems(),
            *self._shift_problems(),
        )
        return self

    def _shift_problems(self) -> Iterator[str]:
        """One week stands for all, but for the days around a roster."""
        site = self._without_roads()
        days = {_A_MONDAY + DAY * number for number in range(7)}
        days |= {day - DAY * before for group in site.fleet for day in group.rosters for before in (0, 1)}
        twice = {truck: sorted(groups) for truck, *groups in double_shifts(site, sorted(days))}
        for truck, (one, other) in list(twice.items())[:5]:
            yield f"fleet: the truck {truck!r} is given twice: in {one} and in {other}, whose shifts overlap"
        for index, group in enumerate(site.fleet):
            pauses = workday(site, group, _A_MONDAY).pauses
            if any(span[0] > pause.latest for span, pause in zip(first_fits(pauses, []), pauses, strict=True)):
                yield f"fleet[{index}].break: one cannot begin in time, because another is not over"

    def _road_problems(self) -> Iterator[str]:
        site, first = self._without_roads(), dict[frozenset[str], int]()
        for index, model in enumerate(self.roads):
            try:
                road = model.road(site, self.yard.speed_kmh)
            except ValueError as error:
                yield f"roads[{index}].between: {error}"
                continue
            one, other = road.between
            if one == other:
                yield f"roads[{index}].between: it names {one} twice; a road joins two terminals"
            elif (earlier := first.setdefault(frozenset(road.between), index)) != index:
                yield f"roads[{index}]: roads[{earlier}] already joins {one} and {other}, and holds both ways"
            if road.drive_min > 1440:
                yield f"roads[{index}]: the drive takes more than a day"

    def sheet_styles(self) -> dict[str, SheetStyle]:
        """By terminal. They are no part of the site, since no plan depends on them."""
        return {one.id: SheetStyle(one.encoding, one.headers) for one in self.terminals if one.encoding or one.headers}

    def site(self) -> Site:
        site = self._without_roads()
        return replace(site, roads=tuple(model.road(site, self.yard.speed_kmh) for model in self.roads))

    def _without_roads(self) -> Site:
        yard = self.yard
        return Site(
            zone=ZoneInfo(yard.timezone),
            fleet=tuple(model.group(yard.day_starts) for model in self.fleet),
            terminals={model.id: model.terminal(yard.speed_kmh) for model in self.terminals},
            traffic=tuple(yard.traffic) if yard.traffic else None,
            **{name: value for name, value in yard if name not in ("timezone", "speed_kmh", "traffic")},
        )


def site_document(site: Site) -> Document:
    """What `SiteModel` reads as this site."""
    whole = asdict(site, dict_factory=_written)
    fleet, terminals, zone = whole.pop("fleet"), whole.pop("terminals"), whole.pop("zone")
    roads = whole.pop("roads")
    return ({"roads": roads} if roads else {}) | {
        "yard": whole | {"timezone": zone.key},
        "fleet": list(map(group_document, fleet)),
        "terminals": list(terminals.values()),
    }


def _written(fields: list[tuple[str, object]]) -> Document:
    return {name: f"{value:%H:%M}" if isinstance(value, time) else value for name, value in fields if value is not None}
