"""A CSV, TSV or Excel file as grids of cells."""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple

from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

from adapters.errors import BadInput
from adapters.formats.documents import read_bytes
from adapters.formats.encodings import UnknownEncoding, decode
from adapters.formats.numbers import DecimalMark
from adapters.formats.times import DateOrder
from adapters.sheets.headers import field_named

WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
MOST_CELLS = 2_000_000


@dataclass(frozen=True)
class Hints:
    """The options that settle what a file leaves open."""

    encoding: str | None = None
    date_order: DateOrder | None = None
    decimal: DecimalMark | None = None
    day: date | None = None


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


def read_grids(path: Path, hints: Hints) -> list[Grid]:
    data = read_bytes(path)
    if data.startswith(WORKBOOK_MARKS):
        return list(_workbook(path, data))
    try:
        text, guessed = decode(data, hints.encoding)
        notes = [f"{path}: not UTF-8; read as {guessed} (--encoding overrules that)"] if guessed else []
        return [Grid(str(path), _cells(str(path), _split(text)), notes)]
    except UnknownEncoding as error:
        raise BadInput(f"{path}: {error}; name it with --encoding, such as gb18030 or cp1252") from None
    except ValueError as error:
        raise BadInput(f"{path}: {error}") from None


def _split(text: str) -> list[list[str]]:
    """The separator is the one that gives a row with the most known headers, and then the most cells."""
    text = re.sub(r'\A"?sep=.*', "", re.sub(r"\r\n?", "\n", text.rstrip("\x1a\0")))

    def merit(separator: str) -> tuple[int, int]:
        rows = [line.split(separator) for line in text.split("\n", 60)[:60]]
        return max((sum(bool(field_named(cell)) for cell in row), len(row)) for row in rows)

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
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        for about in book.sheets_metadata:
            place, sheet = f"{path}, sheet {about.name}", book.get_sheet_by_name(about.name)
            if about.visible != SheetVisibleEnum.Visible:
                yield Grid(place, [], [f"{place}: hidden, and left out"])
                continue
            if sheet.end and (sheet.end[0] + 1) * (sheet.end[1] + 1) > MOST_CELLS:
                raise BadInput(f"{place}: more than {MOST_CELLS:,} cells")
            rows = sheet.to_python(skip_empty_area=False)
            for first, last in sheet.merged_cell_ranges or ():
                _unmerge(rows, first, last)
            yield Grid(place, _cells(place, rows))
    except CalamineError as error:
        raise BadInput(f"{path}: not a workbook that can be read ({error})") from None


def _unmerge(rows: list[list[Any]], first: tuple[int, int], last: tuple[int, int]) -> None:
    """A name or a date holds for each row that it spans. A number may be meant for each cell or for all of them."""
    (top, left), (bottom, right) = first, last
    if top >= len(rows) or left >= len(rows[top]):
        return
    value = rows[top][left]
    for row in rows[top : bottom + 1]:
        if isinstance(value, int | float):
            row[left : right + 1] = [f"merged with {Cell(top, left, value).name}"] * len(row[left : right + 1])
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
        if isinstance(value, str):
            value = (
                re.sub(r'^="(.*)"$', r"\1", re.sub("[\0\u200b\ufeff]", "", value).replace("\xa0", " ").strip()) or None
            )
        values.append(int(value) if isinstance(value, float) and value.is_integer() else value)
    return values
