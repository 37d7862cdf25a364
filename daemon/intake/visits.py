"""A vessel may call at one terminal more than once on a voyage. Schedules keep each of these visits apart."""

from collections.abc import Sequence
from math import inf
from typing import NamedTuple

from daemon.inputs import CallUpdate
from daemon.state import StateView
from solver.problem import Minute

FIELDS = ("opens", "cutoff", "cancelled", "berths")
MOST_VISITS = 4
SAME_VISIT_MIN = 12 * 60
"""Two sources give one visit different references and somewhat different times. No vessel is back this soon."""


class Visit(NamedTuple):
    opens: Minute | None
    cutoff: Minute | None
    cancelled: bool | None
    berths: Minute | None
    reference: str | None

    @property
    def at(self) -> Minute | None:
        return self.cutoff or self.berths or self.opens

    @property
    def is_empty(self) -> bool:
        return self.at is None and self.cancelled is None


def entry_key(key: str, field: str, number: int) -> str:
    """In `State.scheduled`."""
    return f"{key}\x1f{field}{number or ''}"


def known_visits(state: StateView, key: str) -> dict[int, Visit]:
    """By number."""
    visits = {}
    for number in range(MOST_VISITS if state.scheduled else 0):
        entries = [state.scheduled.get(entry_key(key, field, number)) for field in FIELDS]
        if any(entries):
            opens, cutoff, cancelled, berths = (entry.value if entry else None for entry in entries)
            reference = next((entry.reference for entry in entries if entry and entry.reference), None)
            visits[number] = Visit(opens, cutoff, None if cancelled is None else bool(cancelled), berths, reference)
        elif number:
            break
    return visits


def visit_meant(visits: dict[int, Visit], cutoff: Minute) -> int:
    """The one nearest to a forecast's cut-off. If that is omitted, the boxes go with the next one that is not."""

    def remoteness(number: int) -> tuple[float, bool, Minute]:
        at = visits[number].at
        return abs(at - cutoff) if at else inf, bool(visits[number].cancelled), at or 0

    nearest = min(visits, key=remoteness, default=0)
    if len(visits) < 2 or not visits[nearest].cancelled:
        return nearest
    since = (visits[nearest].at or 0) - SAME_VISIT_MIN
    later = (number for number, visit in visits.items() if not visit.cancelled and (visit.at or inf) >= since)
    return min(later, key=remoteness, default=nearest)


def numbered(known: dict[int, Visit], updates: Sequence[CallUpdate]) -> list[int | None]:
    """The visit of which each of one schedule's updates speaks: a known one, a new one, or None if that is unclear."""
    told = [Visit(one.opens, one.cutoff, one.cancelled, one.berths, one.reference) for one in updates]
    distinct: list[Visit] = []
    same_as: list[Visit | None] = []
    for visit in told:
        first = next((other for other in distinct if not _differ(other, visit)), None)
        if first is None and len(distinct) < MOST_VISITS and not visit.is_empty:
            distinct.append(first := visit)
        same_as.append(first)
    numbers: dict[Visit | None, int | None] = {}
    pairs = [(_gap(old, new), number, new) for number, old in known.items() for new in distinct]
    for gap, number, new in sorted(pairs, key=lambda pair: pair[0]):
        is_other = known[number].reference and new.reference and gap > SAME_VISIT_MIN
        if not is_other and new not in numbers and number not in numbers.values():
            numbers[new] = None if gap == inf and len(known) > len(distinct) else number
    free = (number for number in range(MOST_VISITS) if number not in known)
    numbers |= {visit: next(free, None) for visit in distinct if visit not in numbers}
    return [0 if visit.is_empty else numbers.get(first) for visit, first in zip(told, same_as, strict=True)]


def _gap(old: Visit, new: Visit) -> float:
    """In minutes, between like times where there are such. The same reference is closer than any time."""
    if old.reference and old.reference == new.reference:
        return -1
    pairs = (old.cutoff, new.cutoff), (old.berths, new.berths), (old.at, new.at)
    return next((abs(first - second) for first, second in pairs if first and second), inf)


def _differ(first: Visit, second: Visit) -> bool:
    """Whether two entries of one schedule are two visits."""
    if first.reference and second.reference:
        return first.reference != second.reference
    if first.cutoff and second.cutoff:
        return first.cutoff != second.cutoff
    if first.berths and second.berths and abs(first.berths - second.berths) > SAME_VISIT_MIN:
        return True
    return {first.cancelled, second.cancelled} == {True, False}
