"""From the rows of a sheet to the messages that a terminal could have sent instead."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

from adapters.errors import BadInput
from adapters.formats.documents import Document
from adapters.formats.fields import Invalid, find_terminal
from adapters.sheets.cells import CellError, Reader
from adapters.sheets.grid import Hints, read_grids
from adapters.sheets.layout import Layout, NoTable, ReadAs
from adapters.sheets.lots import without_own_cancellations
from adapters.sheets.tables import table_in
from solver.problem import Site

EXAMPLE_LENGTH = 40
_EXPECTED = (
    "terminal, vessel, voyage, boxes, opens, cutoff; or terminal, start, end, quota; or terminal, date and slots"
)


class ColumnRead(NamedTuple):
    cell: str
    header: str
    example: str
    read_as: ReadAs | None

    @property
    def meaning(self) -> str | None:
        return self.read_as.in_words() if self.read_as else None


class TableRead(NamedTuple):
    place: str
    kind: str
    columns: list[ColumnRead]


@dataclass
class Sheets:
    """What a file holds."""

    messages: list[tuple[str, Document]] = field(default_factory=list)
    """Each with its kind."""
    notes: list[str] = field(default_factory=list)
    """Whatever was left out or assumed."""
    left_out: list[str] = field(default_factory=list)
    """Those of the notes that are about rows that are not fixed yet."""
    tables: list[TableRead] = field(default_factory=list)

    @property
    def columns(self) -> list[str]:
        """Lines that say which column became which field."""
        lines = []
        for table in self.tables:
            lines.append(f"{table.place}: read as {table.kind}s")
            lines += [f"  column {one.cell} ({one.header}): {one.meaning}" for one in table.columns if one.meaning]
        return lines


def read_sheets(path: Path, site: Site, hints: Hints, data: bytes | None = None) -> Sheets:
    """All of the file, or an error with every problem in it. With `data`, the path is only its name."""
    found, problems = Sheets(), []
    if hints.terminal is not None:
        try:
            hints = replace(hints, terminal=find_terminal(site, hints.terminal))
        except ValueError as error:
            raise BadInput(f"--terminal: {error}") from None
    for grid in read_grids(path, site, hints, data):
        found.notes += grid.notes
        reader = Reader(site, grid, hints)
        try:
            table = table_in(reader, grid, hints, grid.place.removeprefix(str(path)))
            layout = table.layout
            found.messages += [(layout.kind, message) for message in table.messages()]
            found.notes += [f"{grid.place}: {note}" for note in dict.fromkeys((*table.notes, *table.left_out))]
            found.left_out += [f"{grid.place}: {note}" for note in table.left_out]
            found.tables.append(TableRead(grid.place, layout.kind, _columns(layout)))
            problems += [f"{grid.place}, {problem}" for problem in dict.fromkeys(table.problems)]
        except NoTable:
            found.notes += [f"{grid.place}: no header found, and left out"] * bool(grid.rows)
        except CellError as error:
            problems.append(f"{grid.place}, {error}")
    found.messages = without_own_cancellations(found.messages)
    if problems:
        raise BadInput(*Invalid(problems).problems)
    if found.left_out and not found.messages:
        raise BadInput(*Invalid(found.left_out).problems, f"{path}: no row is left to send")
    if not found.messages:
        raise BadInput(f"{path}: no table with rows found; its header should have {_EXPECTED}")
    return found


def _columns(layout: Layout) -> list[ColumnRead]:
    def example(column: int) -> str:
        return next((str(row[column].value) for row in layout.body if row[column].value is not None), "")

    meanings = layout.read_as
    return [
        ColumnRead(cell.name, str(cell.value or ""), example(cell.column)[:EXAMPLE_LENGTH], meanings.get(cell))
        for cell in sorted((*meanings, *layout.unread), key=lambda cell: cell.column)
        if cell != layout.added
    ]
