"""Finding the table in a grid: its header, and whether it holds forecasts, rows of slots or a grid of slots."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal, NamedTuple

from adapters.formats.fields import find_terminal
from adapters.formats.sizes import is_counted
from adapters.sheets.cells import CellError, Reader
from adapters.sheets.columns import MOMENTS, Columns, choose
from adapters.sheets.further import further_columns, joined
from adapters.sheets.grid import Cell, Grid
from adapters.sheets.headers import Meaning, is_known, other_unit
from adapters.sheets.views import by_content, for_quotas, seen_for
from solver.problem import Direction

Shape = Literal["forecasts", "slot rows", "slots across", "terminals across", "fuel"]

HEADER_ROWS = 40
_DIRECTIONS: tuple[Direction, ...] = ("export", "import")
_NEEDS: dict[Shape, tuple[str, ...]] = {
    "forecasts": ("terminal", "vessel", "voyage", "boxes", "opens", "cutoff"),
    "slot rows": ("terminal", "start", "end", "quota"),
    "slots across": ("terminal",),
    "terminals across": ("start", "end"),
}
_WEIGHTS = ("weight", "weight_20", "weight_40")
_MAY_HAVE: dict[Shape, tuple[str, ...]] = {
    "forecasts": ("containers", "date", "issued_at", "direction", "size", "lot", "awaits", *_WEIGHTS),
    "slot rows": ("date", "gate_wait_min", "issued_at", "direction", "import_quota"),
    "slots across": ("date", "issued_at", "direction"),
    "terminals across": ("date", "issued_at", "direction"),
}
_JOINED = {"slot": ("start", "end"), "window": ("opens", "cutoff")}
_JOINED |= dict.fromkeys(("vessel_voyage", "voyage_vessel"), ("vessel", "voyage"))
"""Columns that hold two fields. One is read only where one of the two has no column of its own."""
_IN_FORECASTS = {"start": "opens", "end": "cutoff", "slot": "window", "amount": "boxes"}
_IN_QUOTAS = {"opens": "start", "cutoff": "end", "amount": "quota"}
_UNDER_A_HEADING = ("sized", "bare", "weight")
"""As in 20' and 40' under Import, or Export and Import under Quota."""
_OF_A_VESSEL = {"vessel", "voyage", "vessel_voyage", "voyage_vessel"}


class NoTable(Exception):
    """No row looks like a header."""


COLUMN_PARTS = {
    "whole": "{fields}",
    "time": "{fields}, the time",
    "date": "{fields}, the date",
    "of_slot": "{fields} of that slot",
    "of_terminal": "{fields} of that terminal",
    "of_size": "{fields} of that size",
}


class ReadAs(NamedTuple):
    """The fields that a column holds. `part` is a key of `COLUMN_PARTS`."""

    fields: tuple[str, ...]
    part: str = "whole"
    of_imports: bool = False

    def in_words(self) -> str:
        text = COLUMN_PARTS[self.part].format(fields=" and ".join(self.fields))
        return f"{text} of imports" if self.of_imports else text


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
    sized: list[Cell] = field(default_factory=list)
    """The headers that count boxes of one size."""
    views: dict[Direction, "Layout"] = field(default_factory=dict)
    """Of forecasts: the columns for each direction that has all it needs."""
    added: Cell | None = None
    """The header of a column that is not in the sheet, and holds the terminal that the user has named."""

    @property
    def kind(self) -> str:
        return {"forecasts": "forecast", "fuel": "fuel"}.get(self.shape, "quota")

    @cached_property
    def columns(self) -> dict[str, int]:
        return {name: cell.column for name, cell in self.chosen.headers.items()}

    @property
    def missing(self) -> list[str]:
        given = {name for column in self.columns for name in _JOINED.get(column, (column,))}
        is_in_sizes = "size" in given and any(is_counted(row[self.columns["size"]].value) for row in self.body)
        given |= {"boxes"} if "containers" in given or self.sized or is_in_sizes else set()
        return [name for name in _NEEDS[self.shape] if name not in given]

    @property
    def read_as(self) -> dict[Cell, ReadAs]:
        """Each header that is read, with what it is read as."""
        exports, imports = (self.views.get(name) for name in ("export", "import"))
        own = {}
        if imports and exports:
            own = {cell: one._replace(of_imports=True) for cell, one in imports._own_columns.items()}
        return dict(sorted((own | self._own_columns).items(), key=lambda item: item[0].column))

    @property
    def _own_columns(self) -> dict[Cell, ReadAs]:
        dates = self.chosen.dates
        found = {cell: ReadAs(_JOINED.get(name, (name,))) for name, cell in self.chosen.headers.items()}
        found |= {self.chosen.headers[name]: ReadAs((name,), "time") for name in dates}
        found |= {cell: ReadAs((name,), "date") for name, cell in dates.items()}
        quota = ReadAs(("quota",), "of_slot" if self.shape == "slots across" else "of_terminal")
        return found | dict.fromkeys(self.across, quota) | dict.fromkeys(self.sized, ReadAs(("boxes",), "of_size"))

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
            return _checked(reader, layout)
        found.append(layout)
    best = max(found, key=_known_columns, default=None)
    if not best or _known_columns(best) < 2:
        raise NoTable
    if best.missing == ["terminal"]:
        if not reader.terminal:
            remedy = "say whose sheet it is with --terminal, or name the column in the terminal's headers"
            raise CellError(best.header[0], f"the header has no column for terminal; {remedy}")
        if not (best := _with_terminal(reader, best)).missing:
            return _checked(reader, best)
    cause = f"the header has no column for {', '.join(best.missing)}"
    unread = {cell.value: reader.glossary.meaning(cell.value) for cell in best.unread if cell.value is not None}
    for what, is_other in (("not understood", False), ("about something else", True)):
        if named := [repr(text) for text, one in unread.items() if is_other == bool(one and one.field == "other")]:
            cause += f" ({what}: {', '.join(named)})"
    raise CellError(best.header[0], cause + "; a terminal's headers in the configuration can say which" * bool(unread))


def _known_columns(layout: Layout) -> int:
    return len(layout.columns) + len(layout.across) * (layout.missing == ["terminal"])


def _checked(reader: Reader, layout: Layout) -> Layout:
    titles = (cell for row in layout.above for cell in row)
    is_plain_count = "boxes" in layout.columns and not layout.sized and "size" not in layout.columns
    checks = ("title", "unit") if is_plain_count or layout.kind == "quota" else ("title",)
    causes = ((cell, other_unit(cell.value, check)) for cell in titles for check in checks)
    errors = [CellError(cell, f"title: {cause}") for cell, cause in causes if cause]
    if errors := layout.chosen.errors + errors:
        raise errors[0]
    return _with_further_columns(reader, layout) if layout.kind == "forecast" else layout


def _with_terminal(reader: Reader, layout: Layout) -> Layout:
    """A last column names the terminal, but not in a remark or in the header again, which stay what they are."""
    headers = [[cell.value for cell in row] for row in layout.header_rows]

    def longer(row: list[Cell], value: str | None) -> list[Cell]:
        return [*row, Cell(row[0].row, len(row), value)]

    def is_data(row: list[Cell]) -> bool:
        values = [cell.value for cell in row]
        return values not in headers and len(values) - values.count(None) > 1

    header = longer(layout.header, "terminal")
    body = [longer(row, reader.terminal if is_data(row) else None) for row in layout.body]
    rows = [longer(row, None) for row in layout.header_rows]
    return replace(_as_header(reader, header, body), above=layout.above, header_rows=rows, added=header[-1])


def _with_further_columns(reader: Reader, layout: Layout) -> Layout:
    calls = [row for row in layout.body if _is_terminal(reader, row[layout.columns["terminal"]])]
    further = further_columns(reader, layout.unread, calls)
    views = {name: replace(view, chosen=joined(view.chosen, further)) for name, view in layout.views.items()}
    return replace(layout, chosen=joined(layout.chosen, further), views=views)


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
    texts = [cell.value for cell in above] + [cell.value for cell in below if cell.value not in (20, 40)]
    if any(not isinstance(text, str) or re.search(r"\d{4}|\d[-/.:]\d", text) for text in texts):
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
        is_qualified |= bool(joined and own and own.field in _UNDER_A_HEADING)
        if both and not joined and own and own.field in ("date", "slot", *MOMENTS):
            both, is_qualified = f"{below.value} ({heading})", True
        elif both and not own and not joined:
            both, is_qualified = f"{heading} ({below.value})", True
        header.append(below._replace(value=both) if is_qualified else below if below.value else above)
    return header


def _as_header(reader: Reader, row: list[Cell], body: list[list[Cell]]) -> Layout:
    meanings = {cell: meaning for cell in row if (meaning := reader.glossary.meaning(cell.value))}
    meanings = by_content(row, meanings, body)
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
    calls, slots = _forecasts(row, meanings, body), _layout("slot rows", row, meanings, body, [])
    fields = {meaning.field for meaning in meanings.values()}
    if "quota" not in fields and fields & _OF_A_VESSEL:
        return calls
    if "quota" in fields:
        signs = [cell for cell, meaning in meanings.items() if meaning.field in _OF_A_VESSEL]
    else:
        counts = {
            cell: Meaning("amount", direction=one.direction) for cell, one in meanings.items() if one.field == "boxes"
        }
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


def _forecasts(row: list[Cell], meanings: dict[Cell, Meaning], body: list[list[Cell]]) -> Layout:
    """That of the exports, unless only the imports have all their columns."""
    views = {name: _layout("forecasts", row, seen_for(name, meanings), body, []) for name in _DIRECTIONS}
    main = min(views.values(), key=lambda view: len(view.missing))
    return replace(main, views={name: view for name, view in views.items() if not view.missing})


def _is_serial(header: Cell, body: list[list[Cell]]) -> bool:
    """A column that only numbers the rows cannot name a vessel."""
    return all(str(row[header.column].value or 0).isdigit() for row in body)


def _layout(
    shape: Shape, row: list[Cell], meanings: dict[Cell, Meaning], body: list[list[Cell]], across: list[Cell]
) -> Layout:
    stand_ins, meanings = (_IN_FORECASTS, meanings) if shape == "forecasts" else (_IN_QUOTAS, for_quotas(meanings))
    sized = [cell for cell, one in meanings.items() if one.field == "sized" and shape == "forecasts"]
    fields = [*_NEEDS[shape], *_MAY_HAVE[shape]]
    lacking = set(_NEEDS[shape]) - choose(meanings, fields, stand_ins).headers.keys()
    fields += [name for name, parts in _JOINED.items() if lacking.intersection(parts)]
    return Layout(shape, row, choose(meanings, fields, stand_ins), across, body=body, sized=sized)


def _is_terminal(reader: Reader, cell: Cell) -> bool:
    with suppress(ValueError):
        return bool(find_terminal(reader.site, cell.value))
    return False
