"""What tables of forecasts and of quotas share: which rows and columns count, and the date of a row."""

import re
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property, partial

from adapters.formats.documents import Document
from adapters.formats.fields import Invalid, find_terminal, validate
from adapters.formats.messages import MODELS
from adapters.sheets.cells import CellError, Reader, When
from adapters.sheets.grid import Cell, Hints
from adapters.sheets.headers import field_named
from adapters.sheets.layout import Layout, date_in
from daemon.state import key_of


@dataclass
class Table(ABC):
    reader: Reader
    layout: Layout
    hints: Hints
    notes: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)

    @abstractmethod
    def take(self, row: list[Cell]) -> None:
        """Raises CellError."""

    @abstractmethod
    def gathered(self) -> Iterator[tuple[Cell, Document]]:
        """Each message, with a cell of its first row."""

    def messages(self) -> Iterator[Document]:
        self._note_columns()
        for row in self.layout.body:
            try:
                if not self._is_aside(row):
                    self.take(row)
            except CellError as error:
                self.problems.append(str(error))
        for cell, message in self.gathered():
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

    def cell(self, row: list[Cell], name: str) -> Cell | None:
        """None where there is no such column, or the cell is blank."""
        cell = row[self.layout.columns[name]] if name in self.layout.columns else None
        return cell if cell and cell.value is not None else None

    def day(self, row: list[Cell], *whens: When) -> date | None:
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

    def moment(self, row: list[Cell], name: str) -> str:
        cell = row[self.layout.columns[name]]
        when = self.reader.read(cell, name, self.reader.when)
        if name == "cutoff" and type(cell.value) is date:
            self.notes.append(f"cell {cell.name}: the cut-off is taken to be 00:00, as that day begins")
        return self.reader.moment(cell, name, when, self.day(row, when)).isoformat()

    def terminal(self, cell: Cell) -> str:
        return self.reader.read(cell, "terminal", partial(find_terminal, self.reader.site))
