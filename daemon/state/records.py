"""The records of a yard's inputs and revisions. They are immutable.

These classes are the format of the state file: a change to them needs a default, or a migration.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from datetime import date
from functools import lru_cache

from daemon.inputs import EventKind, Move, Seconds
from daemon.state.basics import Remark
from daemon.state.orders import Pinned
from daemon.state.runs import RunRecord
from solver.emissions import part_of
from solver.plan import Crew, Plan
from solver.problem import BoxKey, Call, Minute, Site, Slot, Trip
from solver.run import Driven

UNASSIGNED = "no_truck_expected"
"""The detail of undelivered boxes that keep their place under `queue`, though no truck is expected for them."""
LONGEST_HOLD_MIN = 1440
"""A clock that steps back further is believed: it was wrong before."""


def key_of(*names: str) -> str:
    """One key for names that differ only in letter case or spacing.

    After a terminal and a vessel comes a voyage. Its leading zeros do not count, since spreadsheets drop them.
    """
    parts = [" ".join(name.casefold().split()) for name in names]
    parts[2:3] = [re.sub(r"^0+(?=\d)", "", voyage) for voyage in parts[2:3]]
    return "\x1f".join(parts)


def stored_key(key: BoxKey) -> str:
    """Under which the state has a forecast. It begins with the `key_of` its vessel call."""
    return _stored_key(key)


@lru_cache(maxsize=50_000)
def _stored_key(key: BoxKey) -> str:
    return key_of(*map(str, key))


@dataclass(frozen=True, slots=True)
class KnownCall:
    """The latest forecast of a vessel call."""

    call: Call
    issued: Seconds
    dated: bool
    """Whether `issued` is the sender's own."""
    window_issued: Seconds = 0
    """When a forecast last corrected the window of an earlier one."""


@dataclass(frozen=True, slots=True)
class KnownSlot:
    """A replaced slot is kept for as long as it can still outrank one that is older and arrives late."""

    slot: Slot
    issued: Seconds
    replaced: bool = False


def standing_slots(known: Iterable[KnownSlot]) -> list[Slot]:
    return [entry.slot for entry in known if not entry.replaced]


@dataclass(frozen=True, slots=True)
class Scheduled:
    """A call's opening, its cut-off, its berthing or whether it is cancelled, as a carrier's schedule has it."""

    value: int
    issued: Seconds
    dated: bool
    received: Minute
    reference: str | None = None
    """The carrier's, for this visit of the vessel."""


@dataclass(frozen=True, slots=True)
class EventVersion:
    """One sender's word on a Track & Trace event."""

    container: str
    party: str
    terminal: str | None
    """The only one for which the sender may speak."""
    order: tuple[Seconds, int]
    """When it was updated. At the same time a retraction, 2, beats a move, 1, and that beats any other."""
    received: Seconds


@dataclass(frozen=True, slots=True)
class KnownMove:
    move: Move
    event: str
    """Its id, which may be empty."""
    version: EventVersion


@dataclass(frozen=True, slots=True)
class Sighting:
    """A truck event in a state file of version 1, which kept the latest of each kind for each trip and truck."""

    truck: str
    at: Minute
    issued: Seconds
    expected_return_at: Minute | None = None


Sightings = dict[EventKind, Sighting]


@dataclass(frozen=True, slots=True)
class Delivered:
    """The boxes of a call on trips that the yard no longer holds."""

    boxes: int = 0
    containers: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class Revision:
    """A plan with what it was made from. Every retained topic follows from it."""

    number: int
    at: Minute
    day: date
    site: Site
    calls: tuple[Call, ...]
    slots: tuple[Slot, ...]
    plan: Plan
    causes: tuple[Remark, ...] = ()
    solve_s: float = 0.0
    withdrawn: tuple[Trip, ...] = ()
    """Instructions taken back ahead of a solve, which may give them a new truck or time under the same id."""
    crews: tuple[Crew, ...] = ()
    driven: dict[str, Driven] = field(default_factory=dict)
    """By trip."""
    paper_trucks: int | None = None
    """Under `queue`, the duties of the last solve. The plan's own follow the forecast."""
    endangered: tuple[str, ...] = ()
    """Under `queue`, the trips for which no truck is expected, and no later place is free."""
    breaks_given: tuple[str, ...] = ()
    """Under `queue`, by `post_key`: the duties, once for each break that is no longer a forecast."""
    pins: dict[str, Pinned] = field(default_factory=dict)
    unassigned: tuple[Trip, ...] = ()
    """Under `queue`, the bookings for which no truck is expected. Their truck and minute mean nothing."""

    @property
    def booked_plan(self) -> Plan:
        """With a trip for every box that has a place."""
        if not self.unassigned:
            return self.plan
        rows = tuple(row for row in self.plan.undelivered if row.detail != UNASSIGNED)
        return replace(self.plan, trips=(*self.plan.trips, *self.unassigned), undelivered=rows)

    @property
    def trucks(self) -> int:
        return self.plan.trucks if self.paper_trucks is None else self.paper_trucks

    def showing(self, records: Iterable[RunRecord]) -> "Revision":
        """With the trips of those runs that are not closed."""
        in_order = sorted(records, key=lambda one: one.run.order)
        runs = [one.run for one in in_order if one.status not in ("closed", "unassigned")]
        trips = tuple([trip for run in runs for trip in run.trips])
        unassigned = tuple(trip for one in in_order if one.status == "unassigned" for trip in one.run.trips)
        driven = {
            trip.id: Driven(run.driven.share, part_of(trip).idle_min)
            for run in runs
            if run.driven
            for trip in run.trips
        }
        return replace(self, plan=replace(self.plan, trips=trips), driven=driven, unassigned=unassigned)


@dataclass(frozen=True, slots=True)
class Session:
    """The daemon's session on the broker."""

    secret: str = field(default="", repr=False)
    """What makes the client id unguessable."""
    has_moved: bool = False
    """Whether the session under the id without the secret has been emptied and ended."""
    connected_at: Minute = 0
    lost: tuple[Minute, Minute] | None = None
    """From when until when the broker may have dropped inputs."""


@dataclass(frozen=True, slots=True)
class Marks:
    """How far the daemon has come."""

    reached: Minute = 0
    last_input: int = 0
    answered_input: int = 0
    pending: tuple[Remark, ...] = ()
    """Why a solve is owed."""
    planned_for: date | None = None
    called_up: tuple[tuple[str, Minute], ...] = ()
    session: Session = Session()
    unpublished: tuple[Remark, ...] | None = None
    """Set while reports or the queue's decisions wait for a revision that needs no solve, with its causes."""
    last_box: int = 0
    queue_since: Minute | None = None
    """Under `queue`, when it took over from `roster`, whose trucks did not have to report their returns."""

    def minute_at(self, clock: Seconds) -> Minute:
        """The yard's minute. When the clock steps back, the yard waits for it, and started trips stay started."""
        minute = int(clock // 60)
        return self.reached if minute < self.reached <= minute + LONGEST_HOLD_MIN else minute
