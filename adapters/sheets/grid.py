"""A CSV, TSV, Excel or HTML file as grids of cells."""

import csv
import io
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Any, Literal, NamedTuple

from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

from adapters.errors import BadInput
from adapters.formats.documents import read_bytes
from adapters.formats.encodings import UnknownEncoding, decode
from adapters.formats.numbers import DecimalMark
from adapters.formats.sheet_styles import SheetStyle
from adapters.formats.times import DateOrder
from adapters.sheets.glossary import Glossary, configured_pages
from adapters.sheets.hidden import hidden_rows
from adapters.sheets.markup import MOST_CELLS, Worksheet, declared_encoding, is_markup, read_markup
from solver.problem import Direction, Site

WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
Kind = Literal["forecast", "quota"]


@dataclass(frozen=True)
class Hints:
    """The options that settle what a file leaves open."""

    encoding: str | None = None
    date_order: DateOrder | None = None
    decimal: DecimalMark | None = None
    day: date | None = None
    kind: Kind | None = None
    styles: Mapping[str, SheetStyle] = field(default_factory=dict)
    """By terminal, from the configuration."""
    direction: Direction | None = None
    terminal: str | None = None
    """Whose sheet it is, if it has no column for that."""


class Merged(str):
    """A cell that a merged number covers. As a voyage or a date it is that number; as a count it is an error."""

    number: object


class Cell(NamedTuple):
    row: int
    column: int
    value: Any
    """None if it is blank."""

    @property
    def name(self) -> str:
        letters, left = "", self.column + 1
        while left:
            left, letter = divmod(left - 1, 26)
            letters = chr(65 + letter) + letters
        return f"{letters}{self.row + 1}"


@dataclass
class Grid:
    place: str
    rows: list[list[Cell]]
    """Those that are not empty, all of one length."""
    notes: list[str] = field(default_factory=list)


def read_grids(path: Path, site: Site, hints: Hints, data: bytes | None = None) -> list[Grid]:
    """With `data`, the path is only its name."""
    data, glossary = read_bytes(path) if data is None else data, Glossary(site, hints.styles)
    if data.startswith(WORKBOOK_MARKS):
        return list(_workbook(path, data))
    try:
        stated = _stated_pages(site, hints, data)
        encoding = hints.encoding or (stated[0] if len(stated) == 1 else None)
        text, guessed = decode(data, encoding, glossary.known_words, stated)
        if is_markup(text):
            grids = [_grid(f"{path}, sheet {sheet.name}", sheet) for sheet in read_markup(text)]
        else:
            grids = [Grid(str(path), _cells(str(path), _split(text, glossary)))]
    except UnknownEncoding as error:
        remedy = (
            "name it with --encoding, such as gb18030 or cp1252, or as the terminal's encoding in the configuration"
        )
        raise BadInput(f"{path}: {error}; {remedy}") from None
    except ValueError as error:
        raise BadInput(f"{path}: {error}") from None
    if guessed and grids:
        grids[0].notes.insert(0, f"{path}: not UTF-8; read as {guessed} (--encoding overrules that)")
    return grids


def _stated_pages(site: Site, hints: Hints, data: bytes) -> list[str]:
    """Those that the file or the configuration names. What is valid UTF-8 has been saved again since."""
    try:
        data.decode()
    except UnicodeDecodeError:
        return [page] if (page := declared_encoding(data)) else configured_pages(site, hints.styles, data)
    return []


def _split(text: str, glossary: Glossary) -> list[list[str]]:
    """The separator is the one that gives a row with the most known headers, and then the most cells."""
    text = re.sub(r'\A"?sep=.*', "", re.sub(r"\r\n?", "\n", text.rstrip("\x1a\0")))

    def merit(separator: str) -> tuple[int, int]:
        rows = [line.split(separator) for line in text.split("\n", 60)[:60]]
        return max((sum(bool(glossary.meaning(cell)) for cell in row), len(row)) for row in rows)

    reader = csv.reader(io.StringIO(text), delimiter=max(",;\t|", key=merit), skipinitialspace=True)
    rows: list[list[str]] = []
    try:
        for row in reader:
            if any(cell.count("\n") and cell.count(reader.dialect.delimiter) > 2 + cell.count("\n") for cell in row):
                raise csv.Error("a quotation mark is not closed")
            rows.append(row)
    except csv.Error as error:
        raise ValueError(f"row {len(rows) + 1}: {error}") from None
    return rows


def _workbook(path: Path, data: bytes) -> Iterator[Grid]:
    try:
        book, hidden = CalamineWorkbook.from_filelike(io.BytesIO(data)), hidden_rows(data)
        for number, about in enumerate(book.sheets_metadata):
            place, sheet = f"{path}, sheet {about.name}", book.get_sheet_by_name(about.name)
            found = Worksheet(about.name, is_hidden=about.visible != SheetVisibleEnum.Visible)
            if not found.is_hidden:
                if sheet.end and (sheet.end[0] + 1) * (sheet.end[1] + 1) > MOST_CELLS:
                    raise BadInput(f"{place}: more than {MOST_CELLS:,} cells")
                found.rows, found.merged = sheet.to_python(skip_empty_area=False), sheet.merged_cell_ranges or []
                found.hidden_rows = (hidden or {}).get(number, set())
            grid = _grid(place, found)
            grid.notes += [f"{place}: any hidden rows are read too"] * bool(hidden is None and grid.rows)
            yield grid
    except CalamineError as error:
        raise BadInput(f"{path}: not a workbook that can be read ({error})") from None


def _grid(place: str, sheet: Worksheet) -> Grid:
    if sheet.is_hidden:
        return Grid(place, [], [f"{place}: hidden, and left out"])
    for first, last in sheet.merged:
        _unmerge(sheet.rows, first, last)
    grid = Grid(place, _cells(place, sheet.rows))
    for row in (row for row in grid.rows if row[0].row in sheet.hidden_rows):
        begins = " ".join([str(cell.value) for cell in row if cell.value is not None][:3])[:60]
        grid.notes.append(f"{place}: row {row[0].row + 1} ({begins}) is hidden, and is read all the same")
    return grid


def _unmerge(rows: list[list[Any]], first: tuple[int, int], last: tuple[int, int]) -> None:
    """A name or a date holds for each row that it spans. A number may be meant for each cell or for all of them."""
    (top, left), (bottom, right) = first, last
    if top >= len(rows) or left >= len(rows[top]):
        return
    value = rows[top][left]
    for row in rows[top : bottom + 1]:
        if isinstance(value, int | float) or (isinstance(value, str) and re.fullmatch(r"[1-9]\d{0,3}", value)):
            covered = Merged(f"merged with {Cell(top, left, value).name}")
            covered.number = int(value) if float(value).is_integer() else value
            row[left : right + 1] = [covered] * len(row[left : right + 1])
        else:
            row[left] = value
    rows[top][left] = value


def _cells(place: str, rows: list[list[Any]]) -> list[list[Cell]]:
    filled = [(number, row) for number, row in enumerate(map(_tidy, rows)) if row.count(None) < len(row)]
    width = max((len(values) for _, values in filled), default=0)
    if width * len(filled) > MOST_CELLS:
        raise BadInput(f"{place}: more than {MOST_CELLS:,} cells")
    return [
        [Cell(number, column, value) for column, value in enumerate(values + [None] * (width - len(values)))]
        for number, values in filled
    ]


def _tidy(row: list[Any]) -> list[Any]:
    """Excel keeps text as text with ="…", and has no whole numbers."""
    values = []
    for value in row:
        if type(value) is str:
            value = (
                re.sub(r'^="(.*)"$', r"\1", re.sub("[\0\u200b\ufeff]", "", value).replace("\xa0", " ").strip()) or None
            )
        values.append(int(value) if isinstance(value, float) and value.is_integer() else value)
    return values
