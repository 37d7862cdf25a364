"""Stays and drives as trucks have reported them, as factors on the configured times."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, NamedTuple

from solver.problem import Minute

Leg = Literal["stay", "drive"]


class Observation(NamedTuple):
    terminal: str
    leg: Leg
    at: Minute
    """When the leg began."""
    configured_min: int
    actual_min: int


@dataclass(frozen=True, slots=True)
class Experience:
    """What the days before today have shown of one terminal. It is stored, so a change needs a default."""


class Times:
    """The configured times, until there are reports."""

    def __init__(self, observations: Iterable[Observation] = ()) -> None:
        self.observations = tuple(observations)
