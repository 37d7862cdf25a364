"""What has happened since the last commit, for the store's history and ledger."""

from copy import copy
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from daemon.inputs import Fuel
from daemon.payloads import ReceiptPayload
from daemon.state import Revision, Seconds
from daemon.state.ledger import Entry
from solver.problem import Minute


class Received(NamedTuple):
    number: int
    at: Seconds
    payload: bytes
    receipt: ReceiptPayload
    digest: str | None
    """None if it was rejected, so that it may be tried again."""
    matters_until: Minute
    effect: str | None
    """What it changed, if anything."""


class Answer(NamedTuple):
    """The inputs that caused a revision."""

    revision: int
    inputs: range


@dataclass
class Journal:
    inputs: list[Received] = field(default_factory=list)
    first_seen: dict[str, Seconds] = field(default_factory=dict)
    """Of those inputs, by digest."""
    revisions: list[Revision] = field(default_factory=list)
    answers: list[Answer] = field(default_factory=list)
    ledger: dict[str, Entry | None] = field(default_factory=dict)
    """By trip. None takes a cancelled trip out."""
    archived: set[str] = field(default_factory=set)
    """The runs and boxes that have left the state because they are over."""
    prune_before: tuple[date, Minute] | None = None
    roll_up_before: date | None = None
    """The ledger keeps only totals of earlier days."""
    fuel: list[tuple[Fuel, Seconds]] = field(default_factory=list)
    """Each with its time of issue."""

    def copy(self) -> "Journal":
        return Journal(**{name: copy(held) for name, held in vars(self).items()})
