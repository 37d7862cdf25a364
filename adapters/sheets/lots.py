"""From a sheet's rows to one forecast for each lot. A box's lot never depends on its row's place in the sheet."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple

from adapters.formats.documents import Document
from adapters.sheets.cells import CellError
from adapters.sheets.grid import Cell
from daemon.state import key_of
from solver.problem import BoxKey

HEAVY, UNWEIGHED = "heavy", "unweighed"
"""The lots of 20 ft boxes that cannot go in pairs."""

_APART = "set the rows apart in a Lot column"
_GROUPED_BY = ("terminal", "vessel", "voyage", "direction", "lot", "issued_at")


class Further(NamedTuple):
    """What a row may say beside its boxes and their window. A forecast has one of each for its whole lot."""

    customer: str | None = None
    priority: int = 0
    ready_at: datetime | None = None


class Portion(NamedTuple):
    """The boxes of one size in one row."""

    cell: Cell
    boxes: int
    size: int
    weight_t: float | None
    containers: list[str]
    kind: tuple[object, ...]
    """What else sets it apart from other rows, such as 40GP from 40HC."""
    terms: Document
    """The window, and the event that it awaits."""
    total: int | None = None
    """A count beside container numbers that is not their number, and so is that of all such rows."""
    further: Further = Further()


@dataclass
class _Group:
    names: Document
    portions: dict[int, list[Portion]] = field(default_factory=dict)
    """By size."""
    counted: dict[tuple[object, ...], Portion] = field(default_factory=dict)
    """The first portion of each size, kind and weight."""
    is_whole: bool = False


class Lots:
    def __init__(self, twin_limits_t: Sequence[float], notes: list[str]) -> None:
        self._limits, self._notes = twin_limits_t, notes
        self._groups: dict[str, _Group] = {}

    def add(self, names: Document, portion: Portion, *, is_whole: bool) -> None:
        """`names` are all of a forecast's but the size. With `is_whole`, the sheet speaks for both sizes."""
        group = self._groups.setdefault(key_of(*(names.get(name, "") for name in _GROUPED_BY)), _Group(names))
        group.is_whole |= is_whole
        portions = group.portions.setdefault(portion.size, [])
        if portions and (portions[0].terms, portions[0].total) != (portion.terms, portion.total):
            cause = "with other boxes or times; if both are meant, set them apart in a Lot column"
            raise CellError(portion.cell, f"row {portions[0].cell.row + 1} has the same vessel call, {cause}")
        twin = group.counted.setdefault((portion.size, portion.kind, portion.weight_t), portion)
        if twin.cell != portion.cell and not (portion.containers and twin.containers):
            remedy = "give its total on one row"
            if twin.further != portion.further:
                remedy = f"a lot has one customer, priority and ready_at, so {_APART}"
            raise CellError(portion.cell, f"row {twin.cell.row + 1} has the same vessel call; {remedy}")
        portions.append(portion)

    def messages(self) -> Iterator[tuple[Cell, Document]]:
        """The first of a vessel call cancels the other lots that an earlier sheet may have made. Raises CellError."""
        for group in self._groups.values():
            lots = {(size, name): own for size, all_ in group.portions.items() for name, own in self._split(size, all_)}
            sizes = (20, 40) if group.is_whole else group.portions
            possible = [(size, name) for size in sizes for name in ("", *self._further_lots(size))]
            cancels = [_named(group, *lot) for lot in possible if lot not in lots]
            for (size, name), portions in lots.items():
                message = (
                    group.names | _named(group, size, name) | {"boxes": _total(group, portions)} | portions[0].terms
                )
                more = {
                    "containers": [number for one in portions for number in one.containers],
                    "weight_t": self._weight(size, portions),
                    **self._further(portions),
                    "cancels": [{"size": 40} | lot for lot in cancels],
                }
                yield portions[0].cell, message | {key: value for key, value in more.items() if value}
                cancels = []

    def _further_lots(self, size: int) -> tuple[str, ...]:
        return (HEAVY, UNWEIGHED) if size == 20 and self._limits else ()

    def _split(self, size: int, portions: list[Portion]) -> Iterator[tuple[str, list[Portion]]]:
        """Weight only matters to a plan where it decides on a pair, so only that makes lots."""
        if not self._further_lots(size):
            yield "", portions
            return
        limit, lots = max(self._limits), dict[str, list[Portion]]()
        has_light = any(one.weight_t and one.weight_t <= limit for one in portions)
        for one in portions:
            name = (HEAVY if one.weight_t > limit else "") if one.weight_t else UNWEIGHED * has_light
            lots.setdefault(name, []).append(one)
        yield from lots.items()

    def _further(self, portions: list[Portion]) -> Document:
        """Rows that differ make no lots of their own. A lot's name would then change with the other rows, or with a
        corrected spelling, and its boxes would be planned twice."""
        rows = [one for one in portions if one.boxes] or portions
        customers = [one.further.customer for one in rows]
        priorities, ready = [one.further.priority for one in rows], [one.further.ready_at for one in rows]
        keys = [key_of(name or "") for name in customers]
        checks: tuple[tuple[str, Sequence[object], str], ...] = (
            ("customer", keys, "their boxes count for no customer"),
            ("priority", priorities, "all have the highest"),
            ("ready_at", ready, "all wait for the latest"),
        )
        for name, values, outcome in checks:
            if other := next((one for one, value in zip(rows, values, strict=True) if value != values[0]), None):
                both = f"rows {rows[0].cell.row + 1} and {other.cell.row + 1}"
                self._notes.append(f"warning: {both} are one lot, but differ in {name}, so {outcome}; {_APART}")
        latest = max(filter(None, ready), default=None)
        customer = customers[0] if len(set(keys)) == 1 else None
        return {"customer": customer, "priority": max(priorities), "ready_at": latest and latest.isoformat()}

    def _weight(self, size: int, portions: list[Portion]) -> float | None:
        """The mean keeps the lot's CO2. The heaviest stands in where the mean would allow an unlawful pair."""
        if not (weighed := [(one.weight_t, one.boxes) for one in portions if one.weight_t and one.boxes]):
            return None
        heaviest = max(tonnes for tonnes, _ in weighed)
        weight = round(sum(tonnes * boxes for tonnes, boxes in weighed) / sum(boxes for _, boxes in weighed), 3)
        if size == 20 and any(weight <= limit < heaviest for limit in self._limits):
            weight = heaviest
        if len({one.weight_t for one in portions if one.boxes}) > 1:
            first = portions[0].cell.row + 1
            self._notes.append(f"the boxes of row {first} and their like differ in weight; each counts as {weight:g} t")
        return weight


def _total(group: _Group, portions: list[Portion]) -> int:
    """A row for each container may repeat a total, which may be the lot's, the size's or the vessel's."""
    first, own = portions[0], sum(one.boxes for one in portions)
    listed = {size: sum(one.boxes for one in rows) for size, rows in group.portions.items()}
    if first.total is None or first.total in (listed[first.size], sum(listed.values())):
        return own
    alike = [rows for rows in group.portions.values() if rows[0].total == first.total]
    if alike != [portions]:
        raise CellError(
            first.cell, f"boxes: {first.total} may be this lot's total or the vessel's; list every container"
        )
    return first.total


def _named(group: _Group, size: int, name: str) -> Document:
    lot = f"{group.names.get('lot', '')} {name}".strip()
    return ({"size": size} if size != 40 else {}) | ({"lot": lot} if lot else {})


def by_weight(key: BoxKey) -> bool:
    """Whether it is one of the lots that a sheet's weights make, which the sheet itself does not name."""
    return key.size == 20 and key.lot.rpartition(" ")[2] in (HEAVY, UNWEIGHED)


def without_own_cancellations(messages: list[tuple[str, Document]]) -> list[tuple[str, Document]]:
    """One worksheet must not cancel a lot that another worksheet of the file gives."""

    def key(message: Document, lot: Document) -> str:
        names = (message.get(name, "") for name in _GROUPED_BY if name != "lot")
        return key_of(*names, str(lot.get("size", 40)), lot.get("lot", ""))

    given, found = {key(message, message) for kind, message in messages if kind == "forecast"}, []
    for kind, message in messages:
        cancels = [lot for lot in message.get("cancels", ()) if key(message, lot) not in given]
        rest = {name: value for name, value in message.items() if name != "cancels"}
        found.append((kind, rest | ({"cancels": cancels} if cancels else {})))
    return found
