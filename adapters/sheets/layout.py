"""Finding the table in a grid: its header, and whether it holds forecasts, rows of slots or a grid of slots."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

from adapters.formats.fields import find_terminal
from adapters.sheets.cells import CellError, Reader
from adapters.sheets.columns import MOMENTS, Columns, choose
from adapters.sheets.grid import Cell, Grid
from adapters.sheets.headers import Meaning, is_known, other_unit

Shape = Literal["forecasts", "slot rows", "slots across", "terminals across"]

HEADER_ROWS = 40
_NEEDS: dict[Shape, tuple[str, ...]] = {
    "forecasts": ("terminal", "vessel", "voyage", "boxes", "opens", "cutoff"),
    "slot rows": ("terminal", "start", "end", "quota"),
    "slots across": ("terminal",),
    "terminals across": ("start", "end"),
}
_MAY_HAVE: dict[Shape, tuple[str, ...]] = {
    "forecasts": ("containers", "date", "issued_at"),
    "slot rows": ("date", "gate_wait_min", "issued_at"),
    "slots across": ("date", "issued_at"),
    "terminals across": ("date", "issued_at"),
}
_JOINED = {"slot": ("start", "end"), "window": ("opens", "cutoff")}
_JOINED |= dict.fromkeys(("vessel_voyage", "voyage_vessel"), ("vessel", "voyage"))
"""Columns that hold two fields. One is read only where one of the two has no column of its own."""
_IN_FORECASTS = {"start": "opens", "end": "cutoff", "slot": "window", "amount": "boxes"}
_IN_QUOTAS = {"opens": "start", "cutoff": "end", "amount": "quota"}
_OF_A_VESSEL = {"vessel", "voyage", "vessel_voyage", "voyage_vessel"}


class NoTable(Exception):
    """No row looks like a header."""


@dataclass
class Layout:
    shape: Shape
    header: list[Cell]
    chosen: Columns
    across: list[Cell] = field(default_factory=list)
    """The headers that name a slot or a terminal."""
    above: list[list[Cell]] = field(default_factory=list)
    body: list[list[Cell]] = field(default_factory=list)
    header_rows: list[list[Cell]] = field(default_factory=list)
    """As they stand in the sheet."""

    @property
    def kind(self) -> str:
        return "forecast" if self.shape == "forecasts" else "quota"

    @cached_property
    def columns(self) -> dict[str, int]:
        return {name: cell.column for name, cell in self.chosen.headers.items()}

    @property
    def missing(self) -> list[str]:
        given = {name for column in self.columns for name in _JOINED.get(column, (column,))}
        given |= {"boxes"} if "containers" in given else set()
        return [name for name in _NEEDS[self.shape] if name not in given]

    @property
    def read_as(self) -> dict[Cell, str]:
        """Each header that is read, with what it is read as."""
        dates = self.chosen.dates
        found = {cell: " and ".join(_JOINED.get(name, (name,))) for name, cell in self.chosen.headers.items()}
        found |= {self.chosen.headers[name]: f"{name}, the time" for name in dates}
        found |= {cell: f"{name}, the date" for name, cell in dates.items()}
        found |= dict.fromkeys(self.across, f"quota of that {'slot' if self.shape == 'slots across' else 'terminal'}")
        return dict(sorted(found.items(), key=lambda item: item[0].column))

    @property
    def unread(self) -> list[Cell]:
        """The headers of the columns that have values, but no meaning."""
        read = {cell.column for cell in self.read_as}
        rest = (cell for cell in self.header if cell.column not in read)
        return [cell for cell in rest if any(row[cell.column].value is not None for row in self.body)]


def find_layout(reader: Reader, grid: Grid) -> Layout:
    """The first row that is a whole header; failing that, the error is about the row that comes closest."""
    found = []
    for index, rows, header in _headers(reader, grid):
        layout = _as_header(reader, header, grid.rows[index + len(rows) :])
        layout.above, layout.header_rows = grid.rows[:index], rows
        if not layout.missing:
            titles = (cell for row in layout.above for cell in row)
            errors = [
                CellError(cell, f"title: {cause}") for cell in titles if (cause := other_unit(cell.value, "title"))
            ]
            if errors := layout.chosen.errors + errors:
                raise errors[0]
            return layout
        found.append(layout)
    best = max(found, key=lambda layout: len(layout.columns), default=None)
    if not best or len(best.columns) < 2:
        raise NoTable
    cause = f"the header has no column for {', '.join(best.missing)}"
    unread = {cell.value: reader.glossary.meaning(cell.value) for cell in best.unread if cell.value is not None}
    for what, is_other in (("not understood", False), ("about something else", True)):
        if named := [repr(text) for text, one in unread.items() if is_other == bool(one and one.field == "other")]:
            cause += f" ({what}: {', '.join(named)})"
    raise CellError(best.header[0], cause + "; a terminal's headers in the configuration can say which" * bool(unread))


def _headers(reader: Reader, grid: Grid) -> Iterator[tuple[int, list[list[Cell]], list[Cell]]]:
    """What may be the header: its first row's index, its one or two rows, and a cell for each column."""
    rows = grid.rows[: HEADER_ROWS + 1]
    for index, row in enumerate(rows[:HEADER_ROWS]):
        if index + 1 < len(rows) and _is_one_header(reader, row, rows[index + 1]):
            yield index, rows[index : index + 2], _joined(reader, row, rows[index + 1])
        yield index, [row], row


def _is_one_header(reader: Reader, upper: list[Cell], lower: list[Cell]) -> bool:
    """Both rows are words, and not a title or data."""
    above, below = ([cell for cell in row if cell.value is not None] for row in (upper, lower))
    if (len(above) == 1 and above[0].column == 0) or any(_is_terminal(reader, cell) for cell in above + below):
        return False
    if any(not isinstance(cell.value, str) or re.search(r"\d{4}|\d[-/.:]\d", cell.value) for cell in above + below):
        return False
    if not any(is_known(cell.value) and not cell.value.endswith(":") for cell in above):
        return False
    return 2 * sum(bool(reader.glossary.meaning(cell.value)) for cell in below) > len(below)


def _joined(reader: Reader, upper: list[Cell], lower: list[Cell]) -> list[Cell]:
    """A heading such as Cut-off holds for the columns to its right too, up to the next heading."""
    header, heading = [], None
    for above, below in zip(upper, lower, strict=True):
        heading = above.value or heading
        both = f"{heading} {below.value}" if heading and below.value and heading != below.value else None
        joined, own = reader.glossary.meaning(both), reader.glossary.meaning(below.value)
        is_qualified = bool(joined) and (not own or own.field in (*MOMENTS, "date", "slot") or bool(above.value))
        if both and not joined and own and own.field in ("date", "slot", *MOMENTS):
            both, is_qualified = f"{below.value} ({heading})", True
        elif both and not own and not joined:
            both, is_qualified = f"{heading} ({below.value})", True
        header.append(below._replace(value=both) if is_qualified else below if below.value else above)
    return header


def _as_header(reader: Reader, row: list[Cell], body: list[list[Cell]]) -> Layout:
    meanings = {cell: meaning for cell in row if (meaning := reader.glossary.meaning(cell.value))}
    names = {meaning.field for meaning in meanings.values()}
    terminals = [cell for cell in row if _is_terminal(reader, cell) and _may_be_a_name(meanings.get(cell))]
    meanings = {cell: meaning for cell, meaning in meanings.items() if cell not in terminals}
    slots = [cell for cell in row if reader.is_span(cell)]
    has_terminal = any(meaning.field == "terminal" for meaning in meanings.values())
    if slots and not terminals and not names & _OF_A_VESSEL:
        if row[0].value is None and not has_terminal:
            meanings[row[0]] = Meaning("terminal")
        layout = _layout("slots across", row, meanings, body, slots)
    elif terminals and not has_terminal and not names & _OF_A_VESSEL:
        layout = _layout("terminals across", row, meanings, body, terminals)
    else:
        layout = _rows_of(reader, row, meanings, body)
    for cell, meaning in meanings.items():
        if meaning.field == "disputed":
            raise CellError(
                cell, f"the configuration has {cell.value!r} as {meaning.remark}, and both are in the sheet"
            )
    return layout


def _may_be_a_name(meaning: Meaning | None) -> bool:
    """Terminal 1 is one, whereas Terminal is not."""
    return not meaning or bool(meaning.remark) or meaning.field != "terminal"


def _rows_of(reader: Reader, row: list[Cell], meanings: dict[Cell, Meaning], body: list[list[Cell]]) -> Layout:
    """Forecasts or slots, by all of the columns. A count of boxes is never taken for a quota."""
    calls, slots = (_layout(shape, row, meanings, body, []) for shape in ("forecasts", "slot rows"))
    fields = {meaning.field for meaning in meanings.values()}
    if "quota" not in fields and fields & _OF_A_VESSEL:
        return calls
    if "quota" in fields:
        signs = [cell for cell, meaning in meanings.items() if meaning.field in _OF_A_VESSEL]
    else:
        counts = {cell: Meaning("amount") for cell, meaning in meanings.items() if meaning.field == "boxes"}
        slots = _layout("slot rows", row, meanings | counts, body, [])
        signs = [cell for cell, one in meanings.items() if one.field in ("boxes", "containers", "opens", "cutoff")]
        signs += [cell for cell in slots.unread if cell not in meanings and not _is_serial(cell, body)]
    if not signs:
        return slots
    if slots.missing:
        return min(calls, slots, key=lambda layout: len(layout.missing))
    if reader.kind:
        return calls if reader.kind == "forecast" else slots
    lacking = f", but with no column for {', '.join(calls.missing)}" * bool(calls.missing)
    either = f"forecasts (by {signs[0].value!r} at {signs[0].name}{lacking})"
    other = f"quotas (with {slots.chosen.headers['quota'].value!r} as the places)"
    remedy = "rename the column, say what it is in the terminal's headers, or give --kind"
    slots.chosen.errors.insert(0, CellError(signs[0], f"the sheet may be {either} or {other}; {remedy}"))
    return slots


def _is_serial(header: Cell, body: list[list[Cell]]) -> bool:
    """A column that only numbers the rows cannot name a vessel."""
    return all(str(row[header.column].value or 0).isdigit() for row in body)


def _layout(
    shape: Shape, row: list[Cell], meanings: dict[Cell, Meaning], body: list[list[Cell]], across: list[Cell]
) -> Layout:
    stand_ins = _IN_FORECASTS if shape == "forecasts" else _IN_QUOTAS
    fields = [*_NEEDS[shape], *_MAY_HAVE[shape]]
    lacking = set(_NEEDS[shape]) - choose(meanings, fields, stand_ins).headers.keys()
    fields += [name for name, parts in _JOINED.items() if lacking.intersection(parts)]
    return Layout(shape, row, choose(meanings, fields, stand_ins), across, body=body)


def _is_terminal(reader: Reader, cell: Cell) -> bool:
    with suppress(ValueError):
        return bool(find_terminal(reader.site, cell.value))
    return False
