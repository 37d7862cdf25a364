"""The inputs, once validated: terminals are known ids, and times are minutes."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, datetime
from typing import Literal

from daemon.orders import Order
from solver.problem import BoxKey, Call, Minute, Slot

Seconds = float
"""Since the Unix epoch, on the daemon's clock."""

InputId = str | int
EventKind = Literal["loaded", "arrived", "left", "returned", "delayed", "missed", "down", "up"]


@dataclass(frozen=True, slots=True)
class Forecast:
    call: Call
    cancels: tuple[BoxKey, ...] = ()
    """Other lots of its vessel call that have no boxes any more."""


@dataclass(frozen=True, slots=True)
class QuotaRelease:
    """Slots of one terminal, in order and without overlaps."""

    terminal: str
    slots: tuple[Slot, ...]


@dataclass(frozen=True, slots=True)
class TruckEvent:
    truck: str
    event: EventKind
    at: Minute
    trip: str | None = None
    expected_return_at: Minute | None = None


@dataclass(frozen=True, slots=True)
class FenceEvent:
    """A truck has crossed a geofence."""

    truck: str
    terminal: str
    """Empty for the yard."""
    entered: bool
    at: Seconds
    fenced: tuple[str, ...] = ()
    """All the terminals that have a fence."""


@dataclass(frozen=True, slots=True)
class CallUpdate:
    """What a carrier's schedule says of one vessel call. It carries no box count."""

    terminal: str
    vessels: tuple[str, ...]
    """The vessel's name and IMO number; a forecast may use either."""
    voyages: tuple[str, ...]
    """The export voyage's references; a forecast may use any."""
    opens: Minute | None = None
    cutoff: Minute | None = None
    cancelled: bool | None = None
    """None where the schedule has no status."""
    berths: Minute | None = None
    reference: str | None = None
    """With the times, it tells two visits on one voyage apart."""


@dataclass(frozen=True, slots=True)
class Schedule:
    """A DCSA payload."""

    updates: tuple[CallUpdate, ...]
    unused: tuple[str, ...] = ()
    """A sentence for each call in it that had nothing to use, saying why."""
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class Move:
    """What has happened to a container at a terminal. It is part of the state file's format."""

    code: str
    """DCSA's: DISC, AVPU, GTOT or LOAD."""
    at: Minute
    """0 until the daemon has put in the time of arrival, if the event has none."""
    terminals: tuple[str, ...] = ()
    """Those at which it may have been. Empty if the event names no place."""
    vessels: tuple[str, ...] = ()
    voyages: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class ContainerEvent:
    """A Track & Trace event. It overrules those of its id and party that were updated earlier."""

    id: str
    party: str
    updated: Seconds
    container: str = ""
    move: Move | None = None
    """None if it has not happened, or does not concern this yard."""
    retracts: bool = False


@dataclass(frozen=True, slots=True)
class Tracking:
    """A DCSA Track & Trace payload."""

    events: tuple[ContainerEvent, ...]
    unused: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    terminal: str | None = None
    """The only one for which its sender may speak."""


@dataclass(frozen=True, slots=True)
class Fuel:
    """What one truck really used from the first day to the last, in the unit of its fleet group's energy."""

    truck: str
    first_day: date
    last_day: date
    amount: float


Fact = Forecast | QuotaRelease | TruckEvent | FenceEvent | Schedule | Tracking
"""What the world reports, and plans follow from."""
Body = Fact | Order | Fuel


@dataclass(frozen=True, slots=True)
class Input:
    body: Body
    digest: str
    """The same for an input that is sent again."""
    id: InputId | None = None
    issued_at: datetime | None = None
    """Aware, and exact: two inputs of one minute still have an order."""
    ignored: tuple[str, ...] = ()
    """Fields that drayd does not know."""
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class Item:
    """One input of a message, not read yet."""

    payload: bytes
    read: Callable[[], Input]
    index: int | None = None
    """Its place, where the message is a list."""


class Refused(Exception):
    """An input that cannot be taken. The message names the field and the cause."""

    def __init__(self, reason: str, id: InputId | None = None) -> None:
        super().__init__(reason)
        self.id = id
