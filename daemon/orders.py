"""A dispatcher's orders, once validated."""

from dataclasses import dataclass
from datetime import date

from solver.problem import BoxKey, Minute


@dataclass(frozen=True, slots=True)
class Pin:
    """With neither a truck nor a minute, the trip keeps both as they are."""

    trip: str
    truck: str | None = None
    load_at: Minute | None = None


@dataclass(frozen=True, slots=True)
class Unpin:
    trip: str


@dataclass(frozen=True, slots=True)
class Roster:
    """A fleet group's trucks on one day, by name or else by number."""

    day: date
    fleet: str
    trucks: tuple[str, ...] | None = None
    count: int = 0


@dataclass(frozen=True, slots=True)
class Void:
    trip: str


@dataclass(frozen=True, slots=True)
class Ack:
    alert: str


@dataclass(frozen=True, slots=True)
class ChangeCall:
    """What is None stays as it is."""

    key: BoxKey
    boxes: int | None = None
    priority: int | None = None
    ready_at: Minute | None = None


@dataclass(frozen=True, slots=True)
class ChangeSlot:
    """What is None stays as it is."""

    terminal: str
    start: Minute
    quota: int | None = None
    import_quota: int | None = None


@dataclass(frozen=True, slots=True)
class ResetTimes:
    """Forget the stays and drives that were learned of one terminal, or of all."""

    terminal: str | None = None


@dataclass(frozen=True, slots=True)
class Undo:
    """Take back the last order."""


Command = Pin | Unpin | Roster | Void | Ack | ChangeCall | ChangeSlot | ResetTimes | Undo


@dataclass(frozen=True, slots=True)
class Order:
    command: Command
    by: str | None = None
    """Who gave it."""
