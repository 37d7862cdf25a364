"""The inputs, once validated: terminals are known ids, and times are minutes."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import Literal, Self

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


ReceiptFact = str | int | float | list[str]
UNCODED = "other"
"""The code of a sentence that is not from the catalogue."""


class CodedText(str):
    """A refusal or a warning: its English sentence, with the code and the facts from which that was worded.

    It is a string because callers take reasons and warnings as strings. `daemon.state.wording.worded` makes one.
    """

    code: str
    facts: dict[str, ReceiptFact]

    def __new__(cls, text: str, code: str = UNCODED, facts: Mapping[str, ReceiptFact] | None = None) -> Self:
        self = super().__new__(cls, text)
        self.code = code
        self.facts = {"text": text} if facts is None else dict(facts)
        return self

    @classmethod
    def of(cls, text: str) -> "CodedText":
        return text if isinstance(text, CodedText) else cls(text)

    @property
    def field(self) -> str:
        """The path of the field that it is about, such as `slots[0].quota`. Empty if it is about the whole input."""
        return str(self.facts.get("field", ""))

    def about(self, field: str, written: str = "") -> "CodedText":
        """The same, said of a field. The sentence begins with the field's name, or else with `written`."""
        if not field:
            return self
        path = f"{field}.{self.field}" if self.field else field
        return CodedText(f"{written or field}: {self}", self.code, self.facts | {"field": path})


class Refused(Exception):
    """An input that cannot be taken. The message names the field and the cause.

    Where it lists several `problems`, the code, the facts and the field are those of the first.
    """

    def __init__(self, reason: str, id: InputId | None = None, problems: Sequence[str] = ()) -> None:
        super().__init__(str(reason))
        self.id = id
        self.problems = [CodedText.of(problem) for problem in problems or [reason]]
        first = self.problems[0]
        self.code, self.facts, self.field = first.code, first.facts, first.field
