"""The inputs, once validated: terminals are known ids, and times are minutes."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from typing import Literal

from solver.problem import Call, Minute, Slot

Seconds = float
"""Since the Unix epoch, on the daemon's clock."""

InputId = str | int
EventKind = Literal["loaded", "arrived", "left", "returned", "delayed", "missed", "down", "up"]


@dataclass(frozen=True, slots=True)
class Forecast:
    call: Call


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
class ResetTimes:
    """An order to forget the stays and drives that were learned of one terminal, or of all."""

    terminal: str | None = None


Body = Forecast | QuotaRelease | TruckEvent | Schedule | ResetTimes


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
