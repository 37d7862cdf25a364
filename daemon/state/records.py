"""All that a yard remembers. The values are immutable, so a store can tell by identity what has changed.

These classes are the format of the state file: a change to them needs a default, or a migration.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date

from daemon.inputs import EventKind, Seconds
from solver.plan import Crew, Plan
from solver.problem import Call, Minute, Site, Slot, Trip

Facts = dict[str, str | int]


def key_of(*names: str) -> str:
    """One key for names that differ only in letter case or spacing.

    After a terminal and a vessel comes a voyage. Its leading zeros do not count, since spreadsheets drop them.
    """
    parts = [" ".join(name.casefold().split()) for name in names]
    parts[2:3] = [re.sub(r"^0+(?=\d)", "", voyage) for voyage in parts[2:3]]
    return "\x1f".join(parts)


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
class Sighting:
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
class Remark:
    """A cause or an alert. `daemon.state.wording` has the sentence for each code."""

    code: str
    facts: Facts = field(default_factory=dict)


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


@dataclass
class State:
    revision: Revision
    marks: Marks = Marks()
    closed: tuple[Trip, ...] = ()
    """The trips that left the plan at the last close. Late events still reach them, and the close can be undone."""
    calls: dict[str, KnownCall] = field(default_factory=dict)
    slots: dict[str, tuple[KnownSlot, ...]] = field(default_factory=dict)
    """By terminal."""
    scheduled: dict[str, Scheduled] = field(default_factory=dict)
    sightings: dict[str, Sightings] = field(default_factory=dict)
    """By trip."""
    outages: dict[str, Sightings] = field(default_factory=dict)
    """By truck: its latest `down` and `up`."""
    delivered: dict[str, Delivered] = field(default_factory=dict)
