"""The record of one move of one box. It is part of the state file's format."""

from dataclasses import dataclass
from typing import Literal

from solver.problem import BoxKey, Minute

BoxStatus = Literal["waiting", "planned", "under_way", "delivered", "left_behind"]
Evidence = Literal["driver", "fence", "assumed"]


@dataclass(frozen=True, slots=True)
class Box:
    id: str
    call: BoxKey
    opens: Minute
    cutoff: Minute
    container: str | None = None
    weight_t: float | None = None
    customer: str | None = None
    status: BoxStatus = "waiting"
    reason: str | None = None
    """Why it has no trip."""
    trip: str | None = None
    """The one that takes it. A trip on which it was turned away no longer does."""
    evidence: Evidence | None = None
    """Who knows that it is delivered."""
