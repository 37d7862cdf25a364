"""Under `queue`, who works when. `Post` is stored, so a change to it needs a default."""

from dataclasses import dataclass
from datetime import date

from solver.problem import Minute


@dataclass(frozen=True, slots=True)
class Post:
    """A truck's place in one day's crew."""

    truck: str
    day: date
    starts: Minute = 0
    """The end of its notice, if it was called in."""
    break_at: Minute | None = None


def post_key(truck: str, day: date) -> str:
    return f"{day} {truck}"
