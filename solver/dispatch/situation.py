"""The yard at one minute, as the queue sees it, and what the queue decides."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from solver.calendar import Workday
from solver.dispatch.cargo import Cargo, cargo_of
from solver.dispatch.times import Times
from solver.problem import BoxKey, Call, DutyKey, Minute, Site, Slot, Trip


class Pin(NamedTuple):
    """What a dispatcher has settled for a run, besides its slot. The rule chooses what is None."""

    truck: str | None
    load_at: Minute | None


class Booking(NamedTuple):
    """A run that waits for a truck, as its first box."""

    id: str
    call: BoxKey
    slot: Slot | None
    """None for a box that needs a new place, because it was turned away or its slot has passed."""
    ready_at: Minute = 0
    """A box that was turned away can load again once its truck has brought it back."""
    others: tuple[tuple[str, BoxKey], ...] = ()
    """The id and the call of each further box, for the same terminal and slot."""
    pin: Pin | None = None

    @property
    def cargo(self) -> Cargo:
        return cargo_of([self.call, *(call for _, call in self.others)]) if self.others else self.call

    @classmethod
    def of(cls, run: Sequence[Trip], slot: Slot | None, ready_at: Minute = 0, pin: Pin | None = None) -> "Booking":
        return cls(run[0].id, run[0].call, slot, ready_at, tuple([(trip.id, trip.call) for trip in run[1:]]), pin)

    def parted(self) -> list["Booking"]:
        """Each box alone, and without a place."""
        return [Booking(name, call, None, self.ready_at) for name, call in ((self.id, self.call), *self.others)]


class TruckShift(NamedTuple):
    """A truck on one of its workdays."""

    truck: str
    hours: Workday
    in_crew: bool
    """Otherwise it loads nothing until it has been called in."""
    free_from: Minute
    """When it is, or is expected to be, back, in service and past its notice. It may be `NEVER`."""
    out: bool = False
    """It has not reported its return, so `free_from` is an estimate and it can be told nothing."""
    away: tuple[tuple[Minute, Minute], ...] = ()
    """Its trips on this duty so far, from loading to the real or expected return."""
    breaks_at: tuple[Minute, ...] = ()
    """When each of the breaks begins that it has been given."""

    @property
    def key(self) -> DutyKey:
        return DutyKey(self.truck, self.hours.day, self.hours.group.name)


@dataclass(frozen=True, slots=True)
class Situation:
    site: Site
    now: Minute
    """The earliest loading that can still be ordered is a minute later."""
    calls: Mapping[BoxKey, Call]
    places_left: Mapping[Slot, int]
    """For every slot that has not ended: what the bookings and the trips under way leave of its quota."""
    bookings: Sequence[Booking]
    drivers: Sequence[TruckShift]
    """A truck is listed once for each workday that has not ended and on which the bookings may load."""
    loadings: Sequence[Minute]
    """When each export of the firm trips begins to load that may still take a bay."""
    times: Times
    import_places_left: Mapping[Slot, int] = field(default_factory=dict)
    """The same for the slots that have an `import_quota`."""


class Departure(NamedTuple):
    booking: str
    truck: str
    day: date
    fleet: str
    load_at: Minute


@dataclass
class Decisions:
    """Rebookings apply first: a departure takes its box to the slot that the box then has."""

    rebookings: dict[str, Slot | None] = field(default_factory=dict)
    """By booking. None gives up a box that has lost its place and for which there is no other."""
    splits: list[str] = field(default_factory=list)
    """The runs for which no slot has room. Each of their boxes goes alone, and has a rebooking of its own."""
    departures: list[Departure] = field(default_factory=list)
    breaks: dict[DutyKey, tuple[Minute, ...]] = field(default_factory=dict)
    """For each duty that is given a break: when all its breaks so far begin."""
    call_ins: list[DutyKey] = field(default_factory=list)
    """Each joins the crew after `call_in_min`."""


class Prospect(NamedTuple):
    """The rest of the day, if every box keeps its slot."""

    departures: list[Departure]
    """They can all be driven. A booking for which no truck is expected has none."""
    breaks: dict[DutyKey, tuple[Minute, ...]]
    in_danger: frozenset[str]
    """The bookings that get no truck in time if every trip takes its mean time."""
