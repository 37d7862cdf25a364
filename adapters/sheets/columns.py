"""Which column is which field, where several headers could be."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from adapters.sheets.cells import CellError
from adapters.sheets.grid import Cell
from adapters.sheets.headers import Fit, Meaning, other_unit

MOMENTS = ("opens", "cutoff", "start", "end", "issued_at")
_NAMES = ("terminal", "vessel")
"""A remark cannot turn these into something else unnoticed."""


@dataclass
class Columns:
    headers: dict[str, Cell] = field(default_factory=dict)
    """By field."""
    dates: dict[str, Cell] = field(default_factory=dict)
    """For the times whose date has a column of its own."""
    warnings: list[str] = field(default_factory=list)
    errors: list[CellError] = field(default_factory=list)


def choose(meanings: Mapping[Cell, Meaning], fields: Iterable[str], stand_ins: Mapping[str, str]) -> Columns:
    """`stand_ins` has the fields that count as another, where that has no column."""
    meanings, chosen = _with_bare_times(meanings), Columns()
    for name in fields:
        rivals = {cell: meaning for cell, meaning in meanings.items() if meaning.field == name}
        if not any(meaning.fit < Fit.STAND_IN for meaning in rivals.values()):
            others = {cell: one for cell, one in meanings.items() if stand_ins.get(one.field) == name}
            rivals |= others
        if rivals:
            _choose_among(rivals, name, chosen)
    return chosen


def _with_bare_times(meanings: Mapping[Cell, Meaning]) -> dict[Cell, Meaning]:
    """In "Cut-off, Time", the second column is the time of day of the first."""
    found, at = dict(meanings), {cell.column: cell for cell in meanings}
    for cell, meaning in meanings.items():
        before = at.get(cell.column - 1)
        if not before or (meaning.field, meaning.part) != ("slot", "time"):
            continue
        if (own := meanings[before]).part != "time" and own.field in (*MOMENTS, "other"):
            found[before], found[cell] = own._replace(part="date"), own._replace(part="time")
    return found


def _choose_among(rivals: dict[Cell, Meaning], name: str, chosen: Columns) -> None:
    best = min(meaning.fit for meaning in rivals.values())
    cells = [cell for cell, meaning in rivals.items() if meaning.fit == best]
    if name in _NAMES:  # Two columns for a terminal are its code and its name.
        cells = ([cell for cell in cells if not rivals[cell].remark] or cells)[: 1 if name == "terminal" else None]
    if len(cells) == 1 and (part := rivals[cells[0]].part):  # As in "Gate open date, Open time".
        halves = [cell for cell, one in rivals.items() if one.part not in (None, part) and one.fit < Fit.STAND_IN]
        cells += [cell for cell in halves if abs(cell.column - cells[0].column) == 1][:1]
    dates = [cell for cell in cells if rivals[cell].part == "date"]
    if len(cells) == 2 and len(dates) == 1 and rivals[cells[0]].remark == rivals[cells[1]].remark:
        chosen.dates[name] = dates[0]
        cells.remove(dates[0])
    chosen.headers[name] = cell = cells[0]
    if len(cells) > 1:
        both = f"{name} may be {cell.value!r} at {cell.name} or {cells[1].value!r} at {cells[1].name}"
        chosen.errors.append(CellError(cells[1], f"{both}; remove one, or say which in the terminal's headers"))
    if best == Fit.TAUGHT:
        return
    for header in (cell, *dates):
        if cause := other_unit(header.value, name):
            chosen.errors.append(CellError(header, f"{name}: {cause}"))
    place = f"warning: column {cell.name} ({cell.value})"
    if rivals[cell].field == "cutoff" and best == Fit.STAND_IN:
        chosen.warnings.append(f"{place} is the customs cut-off, and is taken as {name}; the gate may close earlier")
    elif rivals[cell].remark and name not in _NAMES:
        chosen.warnings.append(f"{place} is taken as {name}, though {rivals[cell].remark!r} is not understood")
