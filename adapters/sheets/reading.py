"""From the rows of a sheet to the messages that a terminal could have sent instead."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from functools import cached_property, partial
from itertools import pairwise
from pathlib import Path

from adapters.errors import BadInput
from adapters.formats.documents import Document
from adapters.formats.fields import Invalid, find_terminal, read_name, validate
from adapters.formats.messages import MODELS, SlotModel
from adapters.formats.numbers import read_minutes, read_whole
from adapters.sheets.cells import CellError, Reader, When
from adapters.sheets.grid import Cell, Grid, Hints, read_grids
from adapters.sheets.headers import field_named
from adapters.sheets.layout import Layout, NoTable, date_in, find_layout
from daemon.state import key_of
from solver.calendar import DAY
from solver.problem import Site

NO_SLOT = {None, "-", "–", "—", "/"}
_EXPECTED = (
    "terminal, vessel, voyage, boxes, opens, cutoff; or terminal, start, end, quota; or terminal, date and slots"
)


@dataclass
class Sheets:
    """What a file holds."""

    messages: list[tuple[str, Document]] = field(default_factory=list)
    """Each with its kind."""
    notes: list[str] = field(default_factory=list)
    """Whatever was left out or assumed."""


def read_sheets(path: Path, site: Site, hints: Hints) -> Sheets:
    """All of the file, or an error with every problem in it."""
    found, problems = Sheets(), []
    for grid in read_grids(path, hints):
        found.notes += grid.notes
        reader = Reader(site, grid, hints)
        try:
            table = _Table(reader, grid, find_layout(reader, grid), hints)
            found.messages += [(table.layout.kind, message) for message in table.messages()]
            found.notes += [f"{grid.place}: {note}" for note in table.notes]
            problems += [f"{grid.place}, {problem}" for problem in dict.fromkeys(table.problems)]
        except NoTable:
            found.notes += [f"{grid.place}: no header found, and left out"] * bool(grid.rows)
        except CellError as error:
            problems.append(f"{grid.place}, {error}")
    if problems:
        raise BadInput(*Invalid(problems).problems)
    if not found.messages:
        raise BadInput(f"{path}: no table with rows found; its header should have {_EXPECTED}")
    return found


@dataclass
class _Table:
    reader: Reader
    grid: Grid
    layout: Layout
    hints: Hints
    notes: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    _calls: dict[str, tuple[Cell, Document]] = field(default_factory=dict)
    _slots: dict[tuple[str, str | None], list[tuple[datetime, datetime, Cell, Document]]] = field(default_factory=dict)

    def messages(self) -> Iterator[Document]:
        self._note_columns()
        for row in self.layout.body:
            try:
                if not self._is_aside(row):
                    (self._forecast if self.layout.kind == "forecast" else self._quotas)(row)
            except CellError as error:
                self.problems.append(str(error))
        for cell, message in (*self._calls.values(), *self._releases()):
            try:
                validate(MODELS[self.layout.kind], message, self.reader.site)
                yield message
            except Invalid as error:
                self.problems += [f"row {cell.row + 1}: {problem}" for problem in error.problems]

    def _note_columns(self) -> None:
        """A column of numbers among slots or terminals, whose header is not understood, may be one of them."""
        for cell in self.layout.unread:
            values = [row[cell.column].value for row in self.layout.body if row[cell.column].value is not None]
            counts = all(re.fullmatch(r"\d+([.,]0*)?", str(value)) for value in values)
            if counts and self.layout.across and cell.column > min(self.layout.columns.values()):
                if field_named(cell.value) != "total":
                    what = "a slot such as 08:00-10:00" if self.layout.shape == "slots across" else "a terminal"
                    self.problems.append(str(CellError(cell, f"the header {cell.value!r} is not {what}")))
            elif counts and cell.value is None and cell.column > max(self.layout.columns.values()):
                row = next(row for row in self.layout.body if row[cell.column].value is not None)
                self.problems.append(str(CellError(row[cell.column], "a number in a column without a header")))
            else:
                self.notes.append(f"column {cell.name} ({cell.value or 'no header'}) is not used")

    def _is_aside(self, row: list[Cell]) -> bool:
        """A total, a remark or the header again."""
        filled = [cell.value for cell in row if cell.value is not None]
        if [cell.value for cell in row] == [cell.value for cell in self.layout.header]:
            return True
        if len(filled) == 1 and not self._looks_like_data(str(filled[0])) and self._takes_date_from(row):
            return True
        is_remark = len(filled) == 1 and isinstance(filled[0], str) and not self._looks_like_data(filled[0])
        if is_aside := is_remark or field_named(filled[0]) == "total":
            self.notes.append(f"row {row[0].row + 1} ({str(filled[0])[:40]}) is not used")
        return is_aside

    def _takes_date_from(self, row: list[Cell]) -> bool:
        """Without a date column, a further title dates the rows below it."""
        if day := "date" not in self.layout.columns and date_in(self.reader, [row]):
            self._sheets_day = day
            self.notes.append(f"below row {row[0].row + 1}, a time without a date is on {day}")
        return bool(day)

    def _looks_like_data(self, text: str) -> bool:
        """A row with another separator than the rest, or one that is cut short."""
        known = {key_of(terminal) for terminal in self.reader.site.terminals}
        return any(key_of(part) in known for part in re.split(r"[,;\t|]", text))

    def _cell(self, row: list[Cell], name: str) -> Cell | None:
        """None where there is no such column, or the cell is blank."""
        cell = row[self.layout.columns[name]] if name in self.layout.columns else None
        return cell if cell and cell.value is not None else None

    def _day(self, row: list[Cell], *whens: When) -> date | None:
        if "date" in self.layout.columns and not all(when.day for when in whens):
            cell = row[self.layout.columns["date"]]
            if not (day := self.reader.read(cell, "date", self.reader.when).day):
                raise CellError(cell, f"date: {cell.value!r} is not a date")
            return day
        return None if all(when.day for when in whens) else self._sheets_day

    @cached_property
    def _sheets_day(self) -> date | None:
        if not self.hints.day and (day := date_in(self.reader, self.layout.above)):
            self.notes.append(f"the date is {day}, from the title (--date overrules that)")
            return day
        return self.hints.day

    def _moment(self, row: list[Cell], name: str) -> str:
        cell = row[self.layout.columns[name]]
        when = self.reader.read(cell, name, self.reader.when)
        if name == "cutoff" and type(cell.value) is date:
            self.notes.append(f"cell {cell.name}: the cut-off is taken to be 00:00, as that day begins")
        return self.reader.moment(cell, name, when, self._day(row, when)).isoformat()

    def _terminal(self, cell: Cell) -> str:
        return self.reader.read(cell, "terminal", partial(find_terminal, self.reader.site))

    def _forecast(self, row: list[Cell]) -> None:
        columns, reader = self.layout.columns, self.reader
        message: Document = {"terminal": self._terminal(row[columns["terminal"]])}
        message |= {name: reader.read(row[columns[name]], name, _text) for name in ("vessel", "voyage")}
        listed = self._cell(row, "containers")
        if "boxes" in columns or not listed or str(listed.value).isdigit():
            message["boxes"] = reader.count(
                row[columns.get("boxes", columns.get("containers", 0))], "boxes", read_whole
            )
        message |= {name: self._moment(row, name) for name in ("opens", "cutoff", "issued_at") if name in columns}
        numbers = _container_numbers(str(listed.value)) if listed and not str(listed.value).isdigit() else []
        key = key_of(message["terminal"], message["vessel"], message["voyage"], message.get("issued_at", ""))
        first, known = self._calls.setdefault(key, (row[0], message))
        shared = ("opens", "cutoff") if message.get("boxes") == len(numbers) == 1 else ("boxes", "opens", "cutoff")
        if any(known[name] != value for name, value in message.items() if name in shared):
            raise CellError(row[0], f"row {first.row + 1} has the same vessel call, with other boxes or times")
        if known is not message and not numbers:
            raise CellError(row[0], f"row {first.row + 1} has the same vessel call; give its total on one row")
        if numbers:  # A call may have a row for each container.
            known["containers"] = known.get("containers", []) + numbers
            if "boxes" not in columns or message["boxes"] == 1:
                known["boxes"] = len(known["containers"])

    def _quotas(self, row: list[Cell]) -> None:
        layout, columns = self.layout, self.layout.columns
        if layout.shape == "slot rows":
            self._slot(row, row[columns["terminal"]], self._span(row), row[columns["quota"]])
        given = [header.column for header in layout.across if row[header.column].value not in NO_SLOT]
        gaps = [row[header.column] for header in layout.across if given and given[0] < header.column < given[-1]]
        if blank := [cell.name for cell in gaps if cell.value is None]:  # An error in a workbook reads as blank too.
            self.notes.append(f"no slot for {', '.join(blank)}: blank, or a formula's error")
        for header in layout.across:
            if row[header.column].value in NO_SLOT:
                continue
            if layout.shape == "terminals across":
                self._slot(row, header, self._span(row), row[header.column])
            else:
                start, end = self.reader.read(header, "slot", self.reader.span)
                later = DAY * (header in self._past_midnight)
                self._slot(row, row[columns["terminal"]], ((header, start), (header, end)), row[header.column], later)

    @cached_property
    def _past_midnight(self) -> list[Cell]:
        """Slots that run in order up to midnight and on are the next day's from there. Columns in disorder are not."""
        headers = self.layout.across
        spans = [self.reader.read(header, "slot", self.reader.span) for header in headers]
        clocks = [(start.clock or timedelta(), end.clock or timedelta()) for start, end in spans]
        turns = [index for index in range(1, len(clocks)) if clocks[index][0] < clocks[index - 1][0]]
        if len(turns) != 1 or spans[0][0].day or clocks[turns[0] - 1][0] < clocks[turns[0] - 1][1] < DAY:
            return []
        self.notes.append(f"the slots from {headers[turns[0]].name} on are taken to be on the next day")
        return headers[turns[0] :]

    def _span(self, row: list[Cell]) -> tuple[tuple[Cell, When], tuple[Cell, When]]:
        columns, reader = self.layout.columns, self.reader
        if "start" in columns and "end" in columns:
            start, end = row[columns["start"]], row[columns["end"]]
            return (start, reader.read(start, "start", reader.when)), (end, reader.read(end, "end", reader.when))
        cell = row[columns["slot"]]
        first, second = reader.read(cell, "slot", reader.span)
        return (cell, first), (cell, second)

    def _slot(
        self,
        row: list[Cell],
        terminal: Cell,
        span: tuple[tuple[Cell, When], tuple[Cell, When]],
        quota: Cell,
        later: timedelta = timedelta(),
    ) -> None:
        (start_cell, begins), (end_cell, ends), reader = *span, self.reader
        day = begins.day or ((day := self._day(row, begins)) and day + later)
        start = reader.moment(start_cell, "start", begins, day)
        crosses_midnight = ends.clock is not None and begins.clock is not None and ends.clock <= begins.clock
        end = reader.moment(end_cell, "end", ends, day and day + DAY * crosses_midnight)
        if crosses_midnight and not ends.day and timedelta(hours=12) < end - start < DAY:
            self.notes.append(f"cell {end_cell.name}: the slot is taken to end on the next day, at {end:%H:%M}")
        slot = {"start": start.isoformat(), "end": end.isoformat(), "quota": reader.count(quota, "quota", read_whole)}
        if wait := self._cell(row, "gate_wait_min"):
            slot["gate_wait_min"] = reader.count(wait, "gate wait", read_minutes)
        try:
            validate(SlotModel, slot, reader.site)
        except Invalid as error:
            raise CellError(end_cell if self.layout.shape == "slot rows" else quota, str(error)) from None
        issued_at = self._moment(row, "issued_at") if self._cell(row, "issued_at") else None
        self._slots.setdefault((self._terminal(terminal), issued_at), []).append((start, end, quota, slot))

    def _releases(self) -> Iterator[tuple[Cell, Document]]:
        for (terminal, issued_at), slots in self._slots.items():
            slots.sort(key=lambda slot: slot[0].timestamp())
            overlaps = [
                str(CellError(cell, f"its slot overlaps that of cell {before.name}"))
                for (_, end, before, _), (start, _, cell, _) in pairwise(slots)
                if start.timestamp() < end.timestamp()
            ]
            self.problems += overlaps
            if not overlaps:
                message = {"terminal": terminal, "slots": [slot for *_, slot in slots]}
                yield slots[0][2], message | ({"issued_at": issued_at} if issued_at else {})


def _text(value: object) -> str:
    return read_name(" ".join(value.split()) if isinstance(value, str) else value)


def _container_numbers(text: str) -> list[str]:
    """Set apart by punctuation or spaces; a number may have spaces of its own, as in MSKU 123456 5."""
    return re.findall(r"[A-Za-z]{4}[ -]?\d{6}[ -]?\d\b|[^\s,;|/，；、]+", text)
