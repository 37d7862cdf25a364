"""Where a truck has been, by its crossings of geofences.

Phones and trackers repeat, reorder, lose and flap. So the crossings are kept as they came, in the order of their times,
and what they show is worked out afresh from all of them.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from daemon.inputs import Seconds
from solver.problem import Minute

FLAP_S = 180
"""A truck that is back inside a terminal's fence this soon has not left. The same crossing this soon is a repeat."""
SHORTEST_STAY_S = 180
"""A truck that is inside a terminal's fence for less has driven past."""


@dataclass(frozen=True, slots=True, order=True)
class Crossing:
    at: Seconds
    terminal: str
    """Empty for the yard."""
    entered: bool


@dataclass(frozen=True, slots=True)
class Track:
    """One truck's. It is part of the state file's format."""

    crossings: tuple[Crossing, ...] = ()
    fenced: tuple[str, ...] = ()
    """The terminals at which it would be seen."""
    elsewhere: tuple[tuple[Minute, Minute], ...] = ()
    """From when until when it stood in the yard, or was away with nothing to show that it was on a run."""


class Stay(NamedTuple):
    """At a terminal. One of its ends may be unknown."""

    terminal: str
    entered: Seconds | None
    left: Seconds | None

    @property
    def seen_at(self) -> Seconds:
        return self.entered or self.left or 0

    @property
    def seconds(self) -> Seconds:
        """0 unless both ends are known."""
        return self.left - self.entered if self.entered and self.left else 0


@dataclass
class Outing:
    """A time away from the yard. `left` is None if that crossing is missing, and `back` while the truck is out."""

    left: Seconds | None
    back: Seconds | None = None
    at_terminals: list[Crossing] = field(default_factory=list)

    def stay_at(self, terminal: str, not_before: Seconds) -> Stay | None:
        """The longest one. Driving past is none."""
        stays: list[Stay] = []
        for crossing in self.at_terminals:
            if crossing.terminal == terminal:
                _extend(stays, crossing)
        real = (stay for stay in stays if stay.seconds >= SHORTEST_STAY_S or None in (stay.entered, stay.left))
        reachable = (stay for stay in real if (stay.left or stay.seen_at) >= not_before)
        return max(reachable, key=lambda stay: stay.seconds, default=None)


def _extend(stays: list[Stay], crossing: Crossing) -> None:
    left = None if crossing.entered else crossing.at
    if stays and crossing.at - (stays[-1].left or crossing.at) <= FLAP_S:
        stays[-1] = Stay(crossing.terminal, stays[-1].entered or (None if left else crossing.at), left)
    else:
        stays.append(Stay(crossing.terminal, None if left else crossing.at, left))


def outings(crossings: Iterable[Crossing]) -> list[Outing]:
    """A truck that leaves the yard twice has been back in between, at the latest when it left again."""
    found: list[Outing] = []
    for crossing in crossings:
        out = found[-1] if found and found[-1].back is None else None
        if crossing.terminal or crossing.entered:
            if not out:
                found.append(out := Outing(None))
            if crossing.terminal:
                out.at_terminals.append(crossing)
            else:
                out.back = crossing.at
        elif not (out and out.left and crossing.at - out.left <= FLAP_S):
            if out:
                out.back = crossing.at
            found.append(Outing(crossing.at))
    return found
