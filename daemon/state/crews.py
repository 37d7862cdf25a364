"""Under `queue`, who works when. `CrewAssignment` is stored, so a change to it needs a default."""

from dataclasses import dataclass
from datetime import date

from solver.problem import DutyKey, Minute


@dataclass(frozen=True, slots=True)
class CrewAssignment:
    """A truck's place in one fleet group's crew on one day."""

    truck: str
    day: date
    starts: Minute = 0
    """The end of its notice, if it was called in."""
    break_at: Minute | None = None
    later_breaks_at: tuple[Minute, ...] = ()
    fleet: str = ""
    for_pin: bool = False
    """It was called in because a trip was pinned to it."""

    @property
    def duty(self) -> DutyKey:
        return DutyKey(self.truck, self.day, self.fleet)

    @property
    def breaks_at(self) -> tuple[Minute, ...]:
        """When each break begins that it has been given."""
        return () if self.break_at is None else (self.break_at, *self.later_breaks_at)


def post_key(truck: str, day: date, fleet: str) -> str:
    return f"{day} {truck} {fleet}"
