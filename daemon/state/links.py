"""The links by which drivers report. This class is part of the state file's format."""

from dataclasses import dataclass, field

from solver.problem import Minute


@dataclass(frozen=True, slots=True)
class DriverLink:
    secret: str = field(repr=False)
    made_at: Minute = 0
