"""What a plan says, and what can be wrong with it."""

from typing import Literal, NamedTuple

from solver.problem import BoxKey, Minute, Trip

Rule = Literal[
    "names",
    "start",
    "timing",
    "window",
    "quota",
    "truck",
    "shift",
    "break",
    "fleet",
    "bays",
    "co2",
    "boxes",
    "summary",
    "run",
    "pair",
    "road",
    "ready",
    "pin",
]


class Claim(NamedTuple):
    """A trip as a plan states it."""

    id: str
    truck: str
    fleet: str
    call: BoxKey
    slot_start: Minute
    load_at: Minute
    arrive_at: Minute
    return_at: Minute
    co2_kg: float
    run: str = ""
    """The same for the trips of one journey. Empty for a trip that is a run by itself."""

    @classmethod
    def of(cls, trip: Trip) -> "Claim":
        return cls(*(getattr(trip, field) for field in cls._fields))


class Figures(NamedTuple):
    """A plan's summary."""

    boxes: int
    undelivered: int
    trucks: int
    co2_kg: float


class Fault(NamedTuple):
    rule: Rule
    place: str
    text: str

    def __str__(self) -> str:
        return f"[{self.rule}] {self.place}: {self.text}"
