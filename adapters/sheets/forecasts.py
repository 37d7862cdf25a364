"""A table of forecasts: a row for each vessel call, lot or container."""

import re
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from copy import copy
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import cached_property, partial

from adapters.formats.documents import Document
from adapters.formats.fields import read_name
from adapters.formats.numbers import quoted
from adapters.sheets.cells import CellError, is_not_fixed
from adapters.sheets.counts import RowOfBoxes
from adapters.sheets.doubts import refuse_contradiction
from adapters.sheets.further import further_meaning, read_priority
from adapters.sheets.grid import Cell
from adapters.sheets.layout import Layout
from adapters.sheets.lots import Further, Lots
from adapters.sheets.table import Table
from daemon.state import key_of
from solver.calendar import DAY
from solver.problem import Direction

_VOYAGE = r"(?:[Vv](?:[Oo][Yy])?\. ?)?(?P<voyage>[\w-]*\d[\w-]*(?: [NSEW])?)"
_VESSEL = r"(?P<vessel>(?:[Mm]/[VvSs] )?+[^/]+?)"
_VESSEL_AND_VOYAGE = [
    re.compile(rf"{_VESSEL} ?/ ?(?:[Vv]\. ?)?(?P<voyage>[^/]+)"),
    re.compile(rf"{_VESSEL} ?\({_VOYAGE}\)"),
    re.compile(rf"{_VESSEL}(?: [Vv](?:[Oo][Yy](?:age)?)?| -|,)? {_VOYAGE}"),
    re.compile(r"(?P<vessel>[^\d/]+?)(?:[-_]|(?<![\0-\x7f]))(?P<voyage>[A-Z]?\d[A-Za-z\d]*)"),
]
_VOYAGE_AND_VESSEL = [re.compile(rf"{_VOYAGE}(?: ?/ ?| - | ){_VESSEL}")]


@dataclass
class ForecastTable(Table):
    @cached_property
    def _lots(self) -> Lots:
        return Lots([group.twin_box_t for group in self.reader.site.fleet if group.twin_box_t], self.notes)

    def take(self, row: list[Cell]) -> None:
        if not is_not_fixed((terminal := row[self.layout.columns["terminal"]]).value):
            self.terminal(terminal)  # A row that is all in one cell is an error, and not just blank.
        lots = self._lots
        for direction in self._directions(row):
            if not (layout := self.layout.views.get(direction)):
                raise CellError(row[0], f"the row is of {direction}s, but {self._lacking(direction)}")
            if layout.chosen.errors:
                raise layout.chosen.errors[0]
            self.notes += [warning for warning in layout.chosen.warnings if warning not in self.notes]
            self._seen_as(layout)._take_as(row, direction, lots, self.unread_texts(row))

    def _seen_as(self, layout: Layout) -> "ForecastTable":
        """This table, with the columns of one direction. Its notes and problems stay this one's."""
        view = copy(self)
        view.layout = layout
        return view

    def _lacking(self, direction: Direction) -> str:
        other = "import" if direction == "export" else "export"
        ends = "Last free day" if direction == "import" else "Cut-off"
        return f"the columns are for {other}s; add a Direction column, or one for the {direction}s' {ends}"

    def _directions(self, row: list[Cell]) -> list[Direction]:
        """By its column, or else by which direction's columns the row fills, or else by the title."""
        views = self.layout.views
        if direction := self.direction(row):
            return [direction]
        if len(views) == 1:
            (only,) = views
            return [self.titled or only] if only == "export" or self.hints.direction else [only]
        exports, imports = views["export"], views["import"]
        has_own_counts, has_own_end = _counts(exports) != _counts(imports), _end(exports) != _end(imports)
        if has_own_counts and (has_own_end or self.titled == "import"):
            filled = [name for name, view in views.items() if not RowOfBoxes(self.reader, view, row, []).is_blank]
            return [name for name in filled if has_own_end or name == "import"] or ["export"]
        if has_own_counts:
            self.notes.append(f"warning: the imports are left out: {self._lacking('import')}")
        elif has_own_end and _is_a_time(row[_end(imports).column]) and not self.titled:
            if row[_end(exports).column].value is None:
                return ["import"]
            both = f"exports (by {_end(exports).value!r}) or imports (by {_end(imports).value!r})"
            raise CellError(row[0], f"the row may be {both}; add a Direction column, or give --direction")
        return [self.titled or "export"]

    def _take_as(self, row: list[Cell], direction: Direction, lots: Lots, unread: list[Cell]) -> None:
        if not (window := self._window(row)):
            cells = (self.cell(row, name) for name in ("vessel", "vessel_voyage", "voyage_vessel", "voyage"))
            name = " ".join(str(cell.value) for cell in cells if cell) or "no vessel"
            whose = " for its imports" * (direction == "import")
            self.left_out.append(f"row {row[0].row + 1} ({name}) has no window{whose} yet, and is left out")
            return
        names: Document = {"terminal": self.terminal(row[self.layout.columns["terminal"]])} | self._names(row)
        names |= {"direction": direction} if direction == "import" else {}
        names |= {"lot": self.reader.read(lot, "lot", _text)} if (lot := self.cell(row, "lot")) else {}
        names |= {"issued_at": issued_at} if (issued_at := self.issued_at(row)) else {}
        awaits = self.cell(row, "awaits") if direction == "import" else None
        boxes = RowOfBoxes(self.reader, self.layout, row, self.notes)
        portions = boxes.portions(window | ({"awaits": str(awaits.value).upper()} if awaits else {}))
        is_assumed = direction == "export" and "direction" not in self.layout.columns and not self.hints.direction
        refuse_contradiction(
            unread, is_export=is_assumed, counts="boxes" if any(one.boxes for one in portions) else None
        )
        if re.fullmatch(r"\w*\d\w* ?/ ?\w*\d\w*", str(names["voyage"])):
            self.notes.append(
                f"warning: voyage {names['voyage']} is taken as one name, and matches neither of its halves"
            )
        further = self._further(row, direction)
        for portion in portions:
            lots.add(names, portion._replace(further=further), is_whole=boxes.is_whole)

    def _further(self, row: list[Cell], direction: Direction) -> Further:
        priority, customer, ready_at = self.cell(row, "priority"), None, None
        with self._warning():
            customer = self._customer(row)
        with self._warning():
            ready_at = self._ready_at(row) if direction == "export" else None
        return Further(customer, read_priority(priority and priority.value), ready_at)

    @contextmanager
    def _warning(self) -> Iterator[None]:
        try:
            yield
        except CellError as error:
            self.notes.append(f"warning: {error}; it is left out")

    def _customer(self, row: list[Cell]) -> str | None:
        """A column of customers that the configuration has as the lot is both."""
        lot = self.layout.chosen.headers.get("lot")
        is_both = lot and (meaning := further_meaning(lot.value)) and meaning.field == "customer"
        cell = self.cell(row, "lot" if is_both else "customer")
        return self.reader.read(cell, "customer", _text) if cell and not is_not_fixed(str(cell.value)) else None

    def _ready_at(self, row: list[Cell]) -> datetime | None:
        """A day without a time is ready as it begins."""
        cells = self.cells_of(row, "ready_at") if "ready_at" in self.layout.columns else []
        if not (cells := [cell for cell in cells if cell.value is not None and not is_not_fixed(cell.value)]):
            return None
        whens = [self.reader.read(cell, "ready_at", self.reader.when) for cell in cells]
        when = whens[0]._replace(day=whens[0].day or whens[-1].day, clock=whens[0].clock or timedelta())
        return self.reader.moment(cells[0], "ready_at", when, self.day(row, when))

    def _names(self, row: list[Cell]) -> Document:
        columns, read = self.layout.columns, self.reader.read
        names: dict[str, str] = {
            name: read(row[columns[name]], name, _text) for name in ("vessel", "voyage") if name in columns
        }
        for joined, patterns in (("vessel_voyage", _VESSEL_AND_VOYAGE), ("voyage_vessel", _VOYAGE_AND_VESSEL)):
            if joined in columns:
                names = read(row[columns[joined]], "vessel and voyage", partial(_apart, patterns, names)) | names
        return {name: names[name] for name in ("vessel", "voyage")}

    def _window(self, row: list[Cell]) -> Document | None:
        """None if the terminal has not fixed it yet."""
        columns, reader = self.layout.columns, self.reader
        if "window" in columns:
            if (cell := row[columns["window"]]).value is None or is_not_fixed(cell.value):
                return None
            opens, cutoff = reader.read(cell, "opens and cutoff", reader.span)
            day = opens.day or self.day(row, opens)
            ends = {"opens": opens, "cutoff": cutoff}
            return {name: reader.moment(cell, name, when, day).isoformat() for name, when in ends.items()}
        for name in ("opens", "cutoff"):
            values = [cell.value for cell in self.cells_of(row, name)]
            if all(value is None for value in values) or any(map(is_not_fixed, values)):
                return None
        return {name: self._whole_day(row, name) or self.moment(row, name) for name in ("opens", "cutoff")}

    def _whole_day(self, row: list[Cell], name: str) -> str | None:
        """An import's first and last free day may have no time, and then count whole."""
        meaning = self.reader.glossary.meaning(self.layout.chosen.headers[name].value)
        if not meaning or not (meaning.ends_day if name == "cutoff" else meaning.direction == "import"):
            return None
        cell, when = self.when(row, name)
        is_typed = isinstance(cell.value, date) or re.fullmatch(r"\d{5}(\.0*)?", str(cell.value))
        if not when.day or not (when.clock is None or (is_typed and not when.clock)):
            return None
        self.notes.append(f"a {'last' if name == 'cutoff' else 'first'} free day without a time counts whole")
        midnight = when._replace(day=when.day + DAY * (name == "cutoff"), clock=timedelta())
        return self.reader.moment(cell, name, midnight, None).isoformat()

    def gathered(self) -> Iterator[tuple[Cell, Document]]:
        try:
            yield from self._lots.messages()
        except CellError as error:
            self.problems.append(str(error))


def _is_a_time(cell: Cell) -> bool:
    """And not a number of free days."""
    return cell.value is not None and not re.fullmatch(r"\d{1,3}", str(cell.value))


def _counts(view: Layout) -> list[Cell | None]:
    return [view.chosen.headers.get("boxes"), view.chosen.headers.get("containers"), *view.sized]


def _end(view: Layout) -> Cell:
    return view.chosen.headers.get("window") or view.chosen.headers["cutoff"]


def _text(value: object) -> str:
    return read_name(" ".join(value.split()) if isinstance(value, str) else value)


def _apart(patterns: list[re.Pattern[str]], known: dict[str, str], value: object) -> dict[str, str]:
    """Beside a column for the vessel, "Vessel voyage" may hold the voyage alone."""
    text = _text(unicodedata.normalize("NFKC", value) if isinstance(value, str) else value)
    found = next(filter(None, (pattern.fullmatch(text) for pattern in patterns)), None)
    if "vessel" in known and not (found and key_of(found["vessel"]) == key_of(known["vessel"])):
        return {"voyage": text}
    if not found or re.search(r" \d{2,}[NSEW]$", found["vessel"]):  # The import voyage is there too.
        raise ValueError(f"{quoted(value)} is not one vessel with one voyage, such as AMBER DAWN/101E")
    return found.groupdict()
