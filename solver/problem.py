"""What there is to plan: the site, the vessel calls, the slots, and the trips that already exist."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, time
from itertools import chain
from typing import Literal, NamedTuple
from zoneinfo import ZoneInfo

Minute = int
"""Whole minutes since the Unix epoch. Intervals include their start and exclude their end."""

NEVER: Minute = 2**40

Dispatch = Literal["roster", "queue"]
"""What is promised: each trip's truck and time, or each box's slot and the day's crew."""


@dataclass(frozen=True, slots=True)
class Energy:
    """What a truck uses and emits. The defaults are the paper's."""

    unit: str = "L"
    loaded_per_km: float = 1.2
    empty_per_km: float = 0.8
    idle_per_h: float = 2.5
    co2_kg_per_unit: float = 2.65
    upstream_kg_per_unit: float | None = None
    loaded_t: float = 25.0
    """The weight at which `loaded_per_km` holds."""


@dataclass(frozen=True, slots=True)
class Shift:
    """Working hours by the yard's clock. An end at or before the start is on the next day."""

    start: time
    end: time


@dataclass(frozen=True, slots=True)
class Break:
    """`minutes` free at the yard, beginning between `earliest` and `latest`, both included."""

    minutes: int
    earliest: time
    latest: time


@dataclass(frozen=True, slots=True)
class FleetGroup:
    """Interchangeable trucks. A truck may be in several groups whose shifts do not overlap."""

    name: str
    trucks: tuple[str, ...]
    shift: Shift | None = None
    pause: Break | None = None
    energy: Energy = Energy()
    twin_box_t: float | None = None
    """Two 20 ft boxes may share a truck if each weighs at most this."""
    later_pauses: tuple[Break, ...] = ()
    """Further breaks, which are taken in this order after `pause`."""
    days: tuple[int, ...] | None = None
    """The weekdays on which its duties begin, with 0 for Monday. None is every day."""
    rosters: Mapping[date, tuple[str, ...]] = field(default_factory=dict, hash=False)
    """The group's trucks on single days, in place of what `trucks` and `days` say."""

    @property
    def pauses(self) -> tuple[Break, ...]:
        return (self.pause, *self.later_pauses) if self.pause else ()

    @property
    def all_trucks(self) -> tuple[str, ...]:
        """Its own, and those that only a roster names."""
        return tuple(dict.fromkeys(chain(self.trucks, *self.rosters.values()))) if self.rosters else self.trucks

    def trucks_on(self, day: date) -> tuple[str, ...]:
        if day in self.rosters:
            return self.rosters[day]
        return self.trucks if self.days is None or day.weekday() in self.days else ()


@dataclass(frozen=True, slots=True)
class Terminal:
    id: str
    distance_km: float
    drive_min: int
    gate_wait_min: int
    handling_min: int
    name: str | None = None
    smdg_code: str | None = None
    un_location_code: str | None = None
    stay_spread: float = 2.2
    """The 90th percentile of a stay over its median, which is the gate wait plus the handling."""
    place_per: Literal["box", "visit"] = "box"


@dataclass(frozen=True, slots=True)
class Road:
    """Between two terminals, either way. Without one, no run visits both."""

    between: tuple[str, str]
    distance_km: float
    drive_min: int


@dataclass(frozen=True, slots=True)
class Site:
    """The yard, its fleet and its terminals by id."""

    id: str
    zone: ZoneInfo
    fleet: tuple[FleetGroup, ...]
    terminals: Mapping[str, Terminal]
    loading_min: int = 3
    loading_bays: int | None = None
    arrival_margin_min: int = 0
    freeze_min: int = 15
    day_starts: time = time(0)
    dispatch: Dispatch = "roster"
    buffer_min: int = 0
    """Under `roster`, the time that a plan leaves free after each trip, for a late return to use up."""
    call_in_min: int = 60
    """Under `queue`, the notice that a truck outside the day's crew needs."""
    risk: float = 0.005
    """The share of boxes that the crew may be expected to leave behind for want of a truck."""
    learn_times: bool = False
    roads: tuple[Road, ...] = ()
    traffic: tuple[float, ...] | None = None
    """By the yard's hour, how many times as long a drive takes."""


Direction = Literal["export", "import"]


class CallKey(NamedTuple):
    """What names a vessel call, and with it the call's 40 ft exports that are in no lot."""

    terminal: str
    vessel: str
    voyage: str

    @property
    def direction(self) -> Direction:
        return "export"

    @property
    def size(self) -> int:
        return 40

    @property
    def lot(self) -> str:
        return ""


class LotKey(NamedTuple):
    """What names any other boxes of a vessel call."""

    terminal: str
    vessel: str
    voyage: str
    direction: Direction
    size: int
    lot: str


BoxKey = CallKey | LotKey
"""What a forecast replaces. Make one with `box_key`, so that the same boxes never have two."""


def box_key(
    terminal: str, vessel: str, voyage: str, direction: Direction = "export", size: int = 40, lot: str = ""
) -> BoxKey:
    if (direction, size, lot) == ("export", 40, ""):
        return CallKey(terminal, vessel, voyage)
    return LotKey(terminal, vessel, voyage, direction, size, lot)


@dataclass(frozen=True, slots=True)
class Call:
    """A vessel call. `boxes` is the yard's total for it.

    `delivered` of them went on trips too old to be listed in the problem; `containers` leaves those out.
    """

    key: BoxKey
    boxes: int
    opens: Minute
    cutoff: Minute
    containers: tuple[str, ...] = ()
    delivered: int = 0
    weight_t: float | None = None
    """Of one box, gross."""
    awaits: Literal["DISC", "AVPU"] | None = None
    """The Track & Trace event that releases each of an import's containers."""
    held: tuple[str, ...] = ()
    """The containers that still await it. They count among `boxes`, are not in `containers`, and are not planned."""
    ready_at: Minute | None = None
    """A run with one of these exports loads no earlier."""
    priority: int = 0
    """0 to 3. Most boxes of the highest priority comes first, then most of the next."""
    customer: str | None = None
    """Whose footprint the boxes count for. No plan depends on it."""


@dataclass(frozen=True, slots=True)
class Slot:
    """An appointment slot. The slots of one terminal never overlap."""

    terminal: str
    start: Minute
    end: Minute
    quota: int
    gate_wait_min: int | None = None
    import_quota: int | None = None
    """Imports' own places. Without it they share `quota`."""


@dataclass(frozen=True, slots=True)
class Part:
    """A box's part in a run that is not one export of the usual weight on free roads.

    The boxes share the run's kilometres and idling by their tonne-kilometres.
    """

    leave_at: Minute
    """When the box's visit ends."""
    km: float
    empty_km: float
    """Of `km`, those without any box on the truck."""
    idle_min: float
    load: float
    """The box's weight over `loaded_t`, times how often it is carried between the yard and its terminal."""


@dataclass(frozen=True, slots=True)
class Trip:
    """One box between the yard and a terminal. `drive_min` is the drive that ends with its arrival there.

    A trip carries its own distance and energy figures, so that it stays whole when the site changes.
    """

    id: str
    truck: str
    fleet: str
    call: BoxKey
    day: date
    """The day of the duty to which the trip belongs."""
    slot_start: Minute
    slot_end: Minute
    load_at: Minute
    arrive_at: Minute
    return_at: Minute
    drive_min: int
    distance_km: float
    """One way."""
    energy: Energy
    co2_kg: float
    terminal_wait_min: int = 0
    """Idling until the terminal can receive the box, on top of the gate wait. Only the traditional mode has any."""
    container: str | None = None
    missed: bool = False
    """Turned away: the trip took its truck and its place, but its box must go again."""
    back_at: Minute | None = None
    """When the truck is back or expected, where a truck event says so."""
    firm: bool = True
    """False under `queue` while `truck` and `load_at` are only a forecast."""
    run: str = ""
    """Where several boxes share a journey, the id of its first trip. They have one truck, loading and return."""
    part: Part | None = None
    planned_co2_kg: float | None = None
    """Given where reports show that the run went otherwise than planned. `co2_kg` is then as it went."""

    @property
    def co2_kg_as_planned(self) -> float:
        return self.co2_kg if self.planned_co2_kg is None else self.planned_co2_kg

    @property
    def run_id(self) -> str:
        return self.run or self.id

    @property
    def duty(self) -> "DutyKey":
        return DutyKey(self.truck, self.day, self.fleet)

    @property
    def leave_at(self) -> Minute:
        return self.part.leave_at if self.part else self.return_at - self.drive_min

    @property
    def idle_min(self) -> int:
        """All the planned time at the terminal."""
        return self.leave_at - self.arrive_at

    @property
    def free_at(self) -> Minute:
        """When the truck can load again."""
        return self.return_at if self.back_at is None else self.back_at


class DutyKey(NamedTuple):
    """One truck in one fleet group on one day."""

    truck: str
    day: date
    fleet: str


@dataclass(frozen=True, slots=True)
class Problem:
    """One planning task. A plan from scratch needs only the first four fields."""

    site: Site
    start: Minute
    """The earliest loading time of a trip that has not started."""
    calls: tuple[Call, ...]
    slots: tuple[Slot, ...]
    started: tuple[Trip, ...] = ()
    """Facts: they are in every plan as they are, and may break any rule."""
    standing: tuple[Trip, ...] = ()
    """The open instructions of the last plan, lawful or not. As few as possible change."""
    frozen_until: Minute | None = None
    """Before this, a standing trip changes only if it is impossible, and a new one loads only to save a box."""
    down_until: Mapping[str, Minute] = field(default_factory=dict)
    """Trucks that cannot load before the given minute, which may be `NEVER`."""
    reconsider: bool = False
    """Whether a standing plan that still holds may change, to shed a truck on a day that has not begun."""
    next_trip_no: int = 1
    """New trips are numbered from here."""
    on_duty: frozenset[DutyKey] = frozenset()
    """Duties that are staffed whether or not they have a trip. Using one costs no truck."""
    pinned: frozenset[str] = frozenset()
    """The standing trips, by id, that keep their truck and loading minute whatever that costs, if they are lawful.

    A run is pinned whole, and gains no box. Other trips of its truck may move, those before it too.
    """
