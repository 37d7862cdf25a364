"""What a solver returns."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Literal

from solver.problem import BoxKey, Direction, DutyKey, Minute, Trip

Reason = Literal["quota", "fleet", "window", "awaiting_quota", "awaiting_release", "terminal", "replanning"]
"""The last two are the daemon's: a terminal that left the configuration, and boxes that wait for a solve."""


@dataclass(frozen=True, slots=True)
class Undelivered:
    """Boxes of one call that are in no trip. A call may have a row for each reason."""

    call: BoxKey
    boxes: int
    reason: Reason
    at_risk: int = 0
    """How many of them need a person: all, but of `awaiting_quota` only those that coming slots may not take,
    and of `awaiting_release` none until their free time is nearly over."""
    detail: str = ""
    """The limit behind the reason, as `solver.model.reasons` names it. Empty where no more is known."""


@dataclass(frozen=True, slots=True)
class Duty:
    """One truck on one shift or, without shifts, on one day."""

    truck: str
    fleet: str
    day: date
    first_load_at: Minute
    last_return_at: Minute
    trips: int
    waiting_min: int
    """At the yard between the first trip and the last, a break among them included."""
    pause: tuple[Minute, Minute] | None = None
    later_pauses: tuple[tuple[Minute, Minute], ...] = ()

    @property
    def pauses(self) -> tuple[tuple[Minute, Minute], ...]:
        return (self.pause, *self.later_pauses) if self.pause else ()

    @property
    def key(self) -> DutyKey:
        return DutyKey(self.truck, self.day, self.fleet)

    def with_pauses(self, pauses: Sequence[tuple[Minute, Minute]]) -> "Duty":
        return replace(self, pause=pauses[0] if pauses else None, later_pauses=tuple(pauses[1:]))


@dataclass(frozen=True, slots=True)
class Bounds:
    """Proven limits, or None. Each holds for the plans that do as well as this one on the aims before it."""

    boxes: int | None = None
    trucks: int | None = None
    co2_kg: float | None = None
    vehicles: int | None = None
    """Given where a day's work crosses midnight. The fewest vehicles then comes before the fewest duties."""


@dataclass(frozen=True, slots=True)
class Plan:
    """Every trip, the problem's started ones too, in order of loading.

    A trip that is unchanged or has only moved keeps its id and its container.
    """

    trips: tuple[Trip, ...]
    undelivered: tuple[Undelivered, ...]
    duties: tuple[Duty, ...]
    next_trip_no: int
    bounds: Bounds = Bounds()

    @property
    def trucks(self) -> int:
        """Duties: a truck that loads before and after midnight counts twice."""
        return len(self.duties)

    @property
    def vehicles(self) -> int:
        """Different trucks."""
        return len({duty.truck for duty in self.duties})

    @property
    def boxes_left(self) -> int:
        return sum(row.boxes for row in self.undelivered)

    @property
    def co2_kg(self) -> float:
        return sum(trip.co2_kg for trip in self.trips)

    @property
    def waiting_min(self) -> int:
        return sum(duty.waiting_min for duty in self.duties)


@dataclass(frozen=True, slots=True)
class Places:
    """A number of places in one slot."""

    terminal: str
    slot_start: Minute
    slot_end: Minute
    places: int
    direction: Direction = "export"
    """With "import", they are of the slot's `import_quota`."""


@dataclass(frozen=True, slots=True)
class Advice:
    """More places to ask for, and what a solve with all of them gained."""

    ask: tuple[Places, ...]
    trucks_saved: int
    boxes_gained: int


@dataclass(frozen=True, slots=True)
class Explanation:
    """Why a plan needs its trucks, and what would help."""

    peaks: tuple[tuple[Minute, Minute], ...]
    """The hours that set the fleet size."""
    binding: tuple[Places, ...]
    """The quotas that set it."""
    advice: tuple[Advice, ...]


@dataclass(frozen=True, slots=True)
class Crew:
    """Whom to call in on one day under `queue`, and the boxes that they may leave behind for want of a truck."""

    day: date
    groups: tuple[tuple[str, tuple[str, ...]], ...]
    """Each fleet group's name, and its trucks."""
    expected_lost: float
    lost_with_one_fewer: float | None
    lost_with_one_more: float | None
    """None where the fleet has no further truck."""
    basis: str
    """A sentence on what the estimate rests on."""

    @property
    def size(self) -> int:
        return sum(len(trucks) for _, trucks in self.groups)
