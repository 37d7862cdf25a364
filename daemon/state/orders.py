"""What a dispatcher's orders have left standing. These classes are part of the state file's format."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date

from daemon.state.basics import Remark, Report
from daemon.state.runs import IssuedInstruction
from solver.problem import Minute, Site, Slot, Trip

Moved = tuple[Trip | None, Trip | None]
"""An instruction before and after. None is no trip."""


@dataclass(frozen=True, slots=True)
class Pinned:
    """Where a trip is pinned. What the order left open is drayd's choice, and may be chosen again."""

    truck: str
    load_at: Minute
    holds_truck: bool = True
    holds_time: bool = True
    by: str | None = None
    number: int = 0
    """Of two pins that compete, the one with the lower number holds."""


def in_order(pins: Mapping[str, Pinned]) -> list[str]:
    """The trips, as their pins were given."""
    return sorted(pins, key=lambda name: (pins[name].number, name))


@dataclass(frozen=True, slots=True)
class Rostered:
    day: date
    fleet: str
    trucks: tuple[str, ...]
    by: str | None = None
    number: int = 0
    """Of two rosters that compete, the one with the lower number holds."""


def roster_key(day: date, fleet: str) -> str:
    return f"{day} {fleet}"


def with_roster(site: Site, roster: Rostered) -> Site:
    fleet = (
        replace(group, rosters={**group.rosters, roster.day: roster.trucks}) if group.name == roster.fleet else group
        for group in site.fleet
    )
    return replace(site, fleet=tuple(fleet))


@dataclass(frozen=True, slots=True)
class Voided:
    """A trip that did not take place, with all that was taken out of the state for it."""

    truck: str
    load_at: Minute
    instructions: tuple[IssuedInstruction, ...]
    """The one that its run followed, and then any that had been taken back."""
    reports: tuple[Report, ...]
    handed_on: tuple[Report, ...] = ()
    """Those of its reports that now name another box of the run."""

    @property
    def run(self) -> tuple[str, Minute]:
        return self.truck, self.load_at


@dataclass(frozen=True, slots=True)
class CallOverride:
    """A dispatcher's word on a lot. It outlasts the terminal's forecasts, which know nothing of it."""

    priority: int | None = None
    ready_at: Minute | None = None


@dataclass(frozen=True, slots=True)
class Acknowledged:
    alert: Remark
    """As it was. An alert that differs from this is news again."""
    by: str | None = None


@dataclass(frozen=True, slots=True)
class Raised:
    alert: Remark
    at: Minute


@dataclass(frozen=True, slots=True)
class LastOrder:
    """What it takes to undo an order. Each dict has the earlier values of the keys that it changed."""

    cause: Remark
    at: Minute
    by: str | None = None
    pins: dict[str, Pinned | None] = field(default_factory=dict)
    rosters: dict[str, Rostered | None] = field(default_factory=dict)
    urged: dict[str, CallOverride | None] = field(default_factory=dict)
    acknowledged: dict[str, Acknowledged | None] = field(default_factory=dict)
    voided: tuple[str, ...] = ()
    """The boxes of one run that were made void in a row count as one order."""
    boxes: tuple[str, int, int] | None = None
    """The lot's stored key, and its boxes before and after."""
    slot: tuple[Slot, Slot] | None = None
    """Before and after."""
    moves: tuple[Moved, ...] = ()
    """What the re-plans that answered it changed."""
    is_open: bool = False
    """No solve has fully answered it yet, so what changes now counts as its doing."""
    upset: dict[str, Pinned] = field(default_factory=dict)
    """The other pins that were dropped or placed afresh while it was open, as they were."""
