"""What tables of forecasts and of quotas share: which rows and columns count, and the date of a row."""

import re
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property, partial

from adapters.formats.documents import Document
from adapters.formats.fields import Invalid, find_terminal, validate
from adapters.formats.inputs import MODELS
from adapters.formats.times import UNSET
from adapters.sheets.cells import CellError, Reader, When, is_not_fixed
from adapters.sheets.directions import direction_in, direction_word, read_direction
from adapters.sheets.grid import Cell, Hints
from adapters.sheets.headers import is_total
from adapters.sheets.layout import Layout
from daemon.state import key_of
from solver.problem import Direction


@dataclass
class Table(ABC):
    reader: Reader
    layout: Layout
    hints: Hints
    name: str = ""
    """The worksheet's."""
    notes: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)
    """The rows that are not fixed yet."""

    @abstractmethod
    def take(self, row: list[Cell]) -> None:
        """Raises CellError."""

    @abstractmethod
    def gathered(self) -> Iterator[tuple[Cell, Document]]:
        """Each message, with a cell of its first row."""

    def messages(self) -> Iterator[Document]:
        self.reader.take_year_from(self.layout.above, self.layout.body)
        self.notes += self.layout.chosen.warnings
        if self.hints.terminal and not self.layout.added:
            self.notes.append("--terminal is not used: it is for a table that lacks a terminal")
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
        own = [cell.column for cell in self.layout.chosen.headers.values() if cell != self.layout.added] or [-1]
        for cell in self.layout.unread:
            values = [row[cell.column].value for row in self.layout.body if row[cell.column].value is not None]
            counts = all(re.fullmatch(r"\d+([.,]0*)?", str(value)) for value in values)
            if (meaning := self.reader.glossary.meaning(cell.value)) and meaning.field == "ignore":
                continue
            if counts and self.layout.across and cell.column > min(own):
                if not is_total(cell.value):
                    what = "a slot such as 08:00-10:00" if self.layout.shape == "slots across" else "a terminal"
                    self.problems.append(str(CellError(cell, f"the header {cell.value!r} is not {what}")))
            elif counts and cell.value is None and cell.column > max(own):
                row = next(row for row in self.layout.body if row[cell.column].value is not None)
                self.problems.append(str(CellError(row[cell.column], "a number in a column without a header")))
            else:
                self.notes.append(f"column {cell.name} ({cell.value or 'no header'}) is not used")

    def _is_aside(self, row: list[Cell]) -> bool:
        """A total, a remark or the header again."""
        filled = [cell.value for cell in row if cell.value is not None]
        if any([cell.value for cell in row] == [cell.value for cell in one] for one in self.layout.header_rows):
            return True
        if len(filled) == 1 and "direction" not in self.layout.columns and (heading := direction_word(filled[0])):
            self.titled = heading
            self.notes.append(f"the rows below row {row[0].row + 1} are taken as {heading}s")
            return True
        if len(filled) == 1 and not self._looks_like_data(str(filled[0])) and self._takes_date_from(row):
            return True
        is_remark = len(filled) == 1 and isinstance(filled[0], str) and not self._looks_like_data(filled[0])
        if is_aside := is_remark or self._is_total(row):
            self.notes.append(f"row {row[0].row + 1} ({str(filled[0])[:40]}) is not used")
        return is_aside

    def _is_total(self, row: list[Cell]) -> bool:
        """A vessel may have that name too, but then it has a voyage."""
        first = next(cell for cell in row if cell.value is not None)
        is_vessel = first.column in (self.layout.columns.get("vessel"), self.layout.columns.get("vessel_voyage"))
        is_call = is_vessel and any(self.cell(row, name) for name in ("voyage", "cutoff"))
        return is_total(first.value) and not is_call and not self._looks_like_data(first.value)

    def _takes_date_from(self, row: list[Cell]) -> bool:
        """Without a date column, a further title dates the rows below it."""
        if day := "date" not in self.layout.columns and self.reader.date_in([row]):
            self._sheets_day = day
            self.notes.append(f"below row {row[0].row + 1}, a time without a date is on {day}")
        return bool(day)

    def _looks_like_data(self, text: str) -> bool:
        """A row with another separator than the rest, or one that is cut short."""
        known = {key_of(name) for one in self.reader.site.terminals.values() for name in (one.id, one.name or one.id)}
        return any(key_of(part) in known for part in re.split(r"[,;\t|]", text))

    def unread_texts(self, row: list[Cell]) -> list[Cell]:
        return [cell for column in self._unread_columns if isinstance((cell := row[column]).value, str)]

    @cached_property
    def _unread_columns(self) -> list[int]:
        """But for those that the configuration says to ignore."""
        meanings = {cell.column: self.reader.glossary.meaning(cell.value) for cell in self.layout.unread}
        return [column for column, meaning in meanings.items() if not meaning or meaning.field != "ignore"]

    def cell(self, row: list[Cell], name: str) -> Cell | None:
        """None where there is no such column, or the cell is blank."""
        cell = row[self.layout.columns[name]] if name in self.layout.columns else None
        return cell if cell and cell.value is not None else None

    def day(self, row: list[Cell], *whens: When) -> date | None:
        if "date" in self.layout.columns and not all(when.day for when in whens):
            return self.reader.read(row[self.layout.columns["date"]], "date", self.reader.day)
        return None if all(when.day for when in whens) else self._sheets_day

    @cached_property
    def _sheets_day(self) -> date | None:
        if not self.hints.day and (day := self.reader.date_in(self.layout.above)):
            self.notes.append(f"the date is {day}, from the title (--date overrules that)")
            return day
        return self.hints.day

    @cached_property
    def titled(self) -> Direction | None:
        """The direction of the rows, by the title above them or else by the worksheet's name."""
        titles = [cell.value for row in self.layout.above for cell in row if cell.value is not None]
        if (
            not (found := self.hints.direction)
            and (found := direction_in(titles) or direction_in([self.name])) == "import"
        ):
            self.notes.append("the rows are taken as imports, by the title (--direction overrules that)")
        return found

    def direction(self, row: list[Cell]) -> Direction | None:
        """By the direction column. A blank is an export only where no row is an import."""
        if "direction" not in self.layout.columns:
            return None
        cell = row[self.layout.columns["direction"]]
        if cell.value is None and self._is_all_exports:
            return "export"
        return self.reader.read(cell, "direction", partial(read_direction, of_a_vessel=self.layout.kind == "forecast"))

    @cached_property
    def _is_all_exports(self) -> bool:
        for value in {row[self.layout.columns["direction"]].value for row in self.layout.body}:
            with suppress(ValueError):
                if read_direction(value) == "import":
                    return False
        return True

    def cells_of(self, row: list[Cell], name: str) -> list[Cell]:
        """A time's cell and, if it has one, that of its date."""
        dated = self.layout.chosen.dates.get(name)
        return [row[self.layout.columns[name]], *([row[dated.column]] if dated else [])]

    def when(self, row: list[Cell], name: str) -> tuple[Cell, When]:
        cell, *dated = self.cells_of(row, name)
        when = self.reader.read(cell, name, self.reader.when)
        if dated:
            day = self.reader.read(dated[0], name, self.reader.day)
            if when.day not in (None, day):
                raise CellError(cell, f"{name}: it is on {when.day}, but cell {dated[0].name} says {day}")
            return cell, when._replace(day=day)
        return cell, when

    def moment(self, row: list[Cell], name: str) -> str:
        cell, when = self.when(row, name)
        if name == "cutoff" and type(cell.value) is date and cell.value == when.day:
            self.notes.append(f"cell {cell.name}: the cut-off is taken to be 00:00, as that day begins")
        return self.reader.moment(cell, name, when, self.day(row, when)).isoformat()

    def issued_at(self, row: list[Cell]) -> str | None:
        if (cell := self.cell(row, "issued_at")) and is_not_fixed(cell.value):
            self.notes.append(f"cell {cell.name}: issued_at: {UNSET}")
            return None
        return self.moment(row, "issued_at") if cell else None

    def terminal(self, cell: Cell) -> str:
        return self.reader.read(cell, "terminal", partial(find_terminal, self.reader.site))
