"""Finding the table in a grid: its header, and whether it holds forecasts, rows of slots or a grid of slots."""

import re
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from typing import Literal

from adapters.formats.fields import find_terminal
from adapters.sheets.cells import CellError, Reader
from adapters.sheets.grid import Cell, Grid
from adapters.sheets.headers import field_named, other_unit

Shape = Literal["forecasts", "slot rows", "slots across", "terminals across"]

_NEEDS: dict[Shape, tuple[str, ...]] = {
    "forecasts": ("terminal", "vessel", "voyage", "boxes", "opens", "cutoff"),
    "slot rows": ("terminal", "start", "end", "quota"),
    "slots across": ("terminal",),
    "terminals across": ("start", "end"),
}
_MAY_HAVE: dict[Shape, tuple[str, ...]] = {
    "forecasts": ("containers", "date"),
    "slot rows": ("slot", "date", "gate_wait_min"),
    "slots across": ("date",),
    "terminals across": ("slot", "date"),
}


class NoTable(Exception):
    """No row looks like a header."""


@dataclass
class Layout:
    shape: Shape
    header: list[Cell]
    columns: dict[str, int] = field(default_factory=dict)
    across: list[Cell] = field(default_factory=list)
    """The headers that name a slot or a terminal."""
    above: list[list[Cell]] = field(default_factory=list)
    body: list[list[Cell]] = field(default_factory=list)

    @property
    def kind(self) -> str:
        return "forecast" if self.shape == "forecasts" else "quota"

    @property
    def missing(self) -> list[str]:
        stand_ins = {"start": "slot", "end": "slot", "boxes": "containers"}
        return [name for name in _NEEDS[self.shape] if not {name, stand_ins.get(name)} & self.columns.keys()]

    @property
    def unread(self) -> list[Cell]:
        """The headers of the columns that have values, but no meaning."""
        read = {*self.columns.values(), *(cell.column for cell in self.across)}
        rest = (cell for cell in self.header if cell.column not in read)
        return [cell for cell in rest if any(row[cell.column].value is not None for row in self.body)]


def find_layout(reader: Reader, grid: Grid) -> Layout:
    """The first row that is a whole header; failing that, the error is about the row that comes closest."""
    found = []
    for index, row in enumerate(grid.rows[:40]):
        layout = _as_header(reader, row)
        layout.above, layout.body = grid.rows[:index], grid.rows[index + 1 :]
        if not layout.missing:
            _no_doubles(layout)
            _no_other_units(layout)
            return layout
        found.append(layout)
    best = max(found, key=lambda layout: len(layout.columns), default=None)
    if not best or len(best.columns) < 2:
        raise NoTable
    unknown = ", ".join(repr(cell.value) for cell in best.unread if cell.value is not None)
    cause = f"the header has no column for {', '.join(best.missing)}" + f" (not understood: {unknown})" * bool(unknown)
    raise CellError(best.header[0], cause)


def _as_header(reader: Reader, row: list[Cell]) -> Layout:
    named = {cell.column: name for cell in row if (name := field_named(cell.value))}
    names = set(named.values())
    slots = [cell for cell in row if reader.is_span(cell)]
    terminals = [cell for cell in row if cell.column not in named and _is_terminal(reader, cell)]
    if names & {"vessel", "voyage"} and "quota" not in names:
        layout, renamed = Layout("forecasts", row), {"start": "opens", "end": "cutoff"}
    elif slots and not terminals:
        layout, renamed = Layout("slots across", row, across=slots), {}
        if row[0].value is None and "terminal" not in names:
            named[0] = "terminal"
    elif terminals and "terminal" not in names:
        layout, renamed = Layout("terminals across", row, across=terminals), {}
    else:
        layout, renamed = Layout("slot rows", row), {"boxes": "quota", "opens": "start", "cutoff": "end"}
    for column, name in named.items():
        name = renamed[name] if name in renamed and renamed[name] not in names else name
        if name in (*_NEEDS[layout.shape], *_MAY_HAVE[layout.shape], "issued_at"):
            layout.columns.setdefault(name, column)
    return layout


def _is_terminal(reader: Reader, cell: Cell) -> bool:
    with suppress(ValueError):
        return bool(find_terminal(reader.site, cell.value))
    return False


def _no_doubles(layout: Layout) -> None:
    """Two columns for a terminal are its code and its name. For anything else, either might be the one that counts."""
    for cell in layout.unread:
        if (name := field_named(cell.value)) in layout.columns and name != "terminal":
            raise CellError(cell, f"{name} has a column already, at {layout.header[layout.columns[name]].name}")


def _no_other_units(layout: Layout) -> None:
    titles = [("title", cell) for row in layout.above for cell in row]
    for name, cell in (*((name, layout.header[column]) for name, column in layout.columns.items()), *titles):
        if cause := other_unit(cell.value, name):
            raise CellError(cell, f"{name}: {cause}")


def date_in(reader: Reader, titles: list[list[Cell]]) -> date | None:
    """The date in a title, if it has just one."""
    days = set()
    for cell in (cell for row in titles for cell in row if cell.value is not None):
        found = re.findall(r"\d{4}年\d+月\d+日|\d+[-/.]\d+[-/.]\d+|\d+ [A-Za-z]{3,9} \d{4}", str(cell.value))
        days |= {reader.read(cell._replace(value=text), "date", reader.when).day for text in found}
    return days.pop() if len(days) == 1 else None
