"""Reports, instructions and remarks: the records that the others are made of. They are part of the state file."""

from dataclasses import dataclass, field

from daemon.inputs import EventKind, Seconds
from solver.problem import Minute, Trip

Facts = dict[str, str | int]


@dataclass(frozen=True, slots=True)
class Report:
    """A truck event as it came. What it means follows from all of its truck's reports."""

    kind: EventKind
    at: Minute
    trip: str | None = None
    expected_return_at: Minute | None = None
    issued: Seconds = 0
    """The sender's own time of issue, or 0. The time of arrival is not kept, so that it cannot matter."""
    by_fence: bool = False
    """It follows from geofence crossings, and further ones may take it back."""

    @property
    def order(self) -> tuple[Minute, Seconds, int, str, Minute]:
        """Within one minute, a loading comes first, and `up` after `down` unless it was issued before it."""
        of_truck = self.issued + 1 if self.kind in ("down", "up") else 0
        return self.at, of_truck, _STAGES.index(self.kind), self.trip or "", self.expected_return_at or 0


_STAGES: tuple[EventKind, ...] = ("loaded", "arrived", "missed", "left", "delayed", "returned", "down", "up")


@dataclass(frozen=True, slots=True)
class Told:
    """A trip's instructions in a state file of format 2. `IssuedInstruction` has taken its place."""

    current: Trip | None = None
    """It holds in place of the plan's trip: that has started, or the queue has decided since the last revision."""
    taken_back: tuple[Trip, ...] = ()
    """Their time had come, so a report that is still on its way may show that one was followed."""
    number: int = 0
    """The revision number under which `current` went out ahead of the plan."""


@dataclass(frozen=True, slots=True)
class Remark:
    """A cause or an alert. `daemon.state.wording` has the sentence for each code."""

    code: str
    facts: Facts = field(default_factory=dict)
