"""The yard's runs: as they were instructed, and as they stand. These classes are part of the state file's format."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from solver.run import Run

InstructionStatus = Literal["current", "taken_back", "closed"]
RunStatus = Literal["unassigned", "expected", "firm", "started", "closed"]


@dataclass(frozen=True, slots=True)
class IssuedInstruction:
    """A run as it was given to a truck, or forecast for one. Reports are read against it, and never change it.

    One that is taken back after its time has come is kept: a report that is still on its way may show that it was
    followed. One is closed when its day is, and is kept for another day for the same reason.
    """

    run: Run
    status: InstructionStatus = "current"

    @property
    def key(self) -> str:
        """In `State.instructions`. A trip has one instruction that holds, and may have several that were taken back."""
        run = self.run
        return f"{run.id} {run.truck} {run.load_at}" if self.status == "taken_back" else run.id


class Billing(NamedTuple):
    """What the latest forecast says of one load, for the ledger."""

    customer: str | None = None
    weight_t: float | None = None


@dataclass(frozen=True, slots=True)
class RunRecord:
    """A run as it stands, with all that reports show of it. The plan, the topics and the ledger are views of these."""

    run: Run
    status: RunStatus
    billing: tuple[Billing, ...]
    """For each load."""
    waited_min: int = 0
    """At the yard since its duty's last run, less breaks and times out of service."""
