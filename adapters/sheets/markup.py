"""Web pages and Excel 2003's XML, which portals export under the name .xls."""

import re
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime, time
from html.parser import HTMLParser
from typing import Any
from xml.etree import ElementTree

MOST_CELLS = 2_000_000
Place = tuple[int, int]
_SUPERSETS = {"gb2312": "gb18030", "gbk": "gb18030", "euc-kr": "cp949", "ks_c_5601-1987": "cp949", "big5": "cp950"}
_SUPERSETS |= {"shift_jis": "cp932", "x-sjis": "cp932", "windows-31j": "cp932", "iso-8859-1": "cp1252"}
"""What browsers take these names to mean."""


@dataclass
class Worksheet:
    name: str
    rows: list[list[Any]] = field(default_factory=list)
    merged: list[tuple[Place, Place]] = field(default_factory=list)
    hidden_rows: set[int] = field(default_factory=set)
    is_hidden: bool = False
    cells: int = 0

    def put(self, row: int, column: int, value: Any, height: int = 1, width: int = 1) -> None:
        """Raises ValueError."""
        self.cells += max(0, row + height - len(self.rows))
        for number in range(row, row + height):
            self.cells += max(0, column + width - (len(self.rows[number]) if number < len(self.rows) else 0))
            if self.cells > MOST_CELLS:
                raise ValueError(f"more than {MOST_CELLS:,} cells")
            self.rows += [[] for _ in range(number + 1 - len(self.rows))]
            self.rows[number] += [None] * (column + width - len(self.rows[number]))
            self.rows[number][column : column + width] = [""] * width
        self.rows[row][column] = value
        if height * width > 1:
            self.merged.append(((row, column), (row + height - 1, column + width - 1)))


def declared_encoding(data: bytes) -> str | None:
    """A page that says UTF-8 and is not is left to detection."""
    found = re.match(rb"\s*<.{0,4000}?(?:charset|encoding)\s*=\s*[\"']?([\w-]+)", data, re.DOTALL | re.IGNORECASE)
    name = found[1].decode().lower() if found else "utf-8"
    return None if name.startswith("utf") else _SUPERSETS.get(name, name)


def is_markup(text: str) -> bool:
    return text.lstrip().startswith("<") and bool(re.search(r"<(\w+:)?(table|workbook|html)\b", text, re.IGNORECASE))


def read_markup(text: str) -> list[Worksheet]:
    """Raises ValueError."""
    if re.search(r"<(\w+:)?Workbook\b", text[:4000]) and not re.search(r"<html\b", text[:4000], re.IGNORECASE):
        return _xml_workbook(text)
    page = _Page()
    page.feed(text)
    page.close()
    if page.open_tables:
        raise ValueError("a table is not closed, so the page may be cut short")
    return [table.sheet for table in page.tables]


def _xml_workbook(text: str) -> list[Worksheet]:
    if "<!DOCTYPE" in text:
        raise ValueError("a workbook has no DOCTYPE")
    try:
        book = ElementTree.fromstring(text.lstrip())
    except ElementTree.ParseError as error:
        raise ValueError(f"not a workbook that can be read ({error})") from None
    return [_xml_sheet(element) for element in book.iterfind("{*}Worksheet")]


def _xml_sheet(element: ElementTree.Element) -> Worksheet:
    sheet = Worksheet(_attributes(element).get("Name", ""))
    sheet.is_hidden = "Hidden" in element.findtext("{*}WorksheetOptions/{*}Visible", "")
    row = 0
    for row_element in element.iterfind("{*}Table/{*}Row"):
        about, column = _attributes(row_element), 0
        row = max(row, int(about.get("Index", 0)) - 1)
        sheet.hidden_rows |= {row} if about.get("Hidden") == "1" else set()
        for cell in row_element.iterfind("{*}Cell"):
            own = _attributes(cell)
            column = max(column, int(own.get("Index", 0)) - 1)
            height, width = (1 + max(0, int(own.get(name, 0))) for name in ("MergeDown", "MergeAcross"))
            sheet.put(row, column, _xml_value(cell.find("{*}Data")), height, width)
            column += width
        row += 1 + max(0, int(about.get("Span", 0)))
    return sheet


def _attributes(element: ElementTree.Element) -> dict[str, str]:
    return {name.rpartition("}")[2]: value for name, value in element.attrib.items()}


def _xml_value(data: ElementTree.Element | None) -> Any:
    """As a binary workbook gives it."""
    if data is None or not (text := "".join(data.itertext()).strip()):
        return ""
    kind = _attributes(data).get("Type")
    with suppress(ValueError):
        if kind == "Number":
            return float(text)
        if kind == "DateTime":
            moment = datetime.fromisoformat(text)
            return moment.time() if moment.year < 1900 else moment.date() if moment.time() == time() else moment
    return text


@dataclass
class _Table:
    sheet: Worksheet
    row: int = -1
    column: int = 0
    cell: list[str] | None = None
    span: Place = 1, 1

    def end_cell(self) -> None:
        if self.cell is not None:
            self.row, rows = max(self.row, 0), self.sheet.rows
            while self.row < len(rows) and rows[self.row][self.column : self.column + 1] not in ([], [None]):
                self.column += 1
            self.sheet.put(self.row, self.column, " ".join("".join(self.cell).split()), *self.span)
            self.cell = None


class _Page(HTMLParser):
    """Each table is a worksheet, and the text before it is its title."""

    def __init__(self) -> None:
        super().__init__()
        self.tables: list[_Table] = []
        self.open_tables: list[_Table] = []
        self._loose: list[str] = []
        self._unseen: str | None = None

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        about, table = dict(attrs), self.open_tables[-1] if self.open_tables else None
        is_hidden = "hidden" in about or bool(re.search(r"display:\s*none", about.get("style") or "", re.IGNORECASE))
        if tag in ("script", "style", "title", "xml", "s", "del", "strike"):  # Struck out is no longer meant.
            self._unseen = self._unseen or tag
        elif tag == "table":
            self.tables.append(table := _Table(Worksheet(str(len(self.tables) + 1), is_hidden=is_hidden)))
            self.open_tables.append(table)
            if title := " ".join(" ".join(self._loose).split()):
                table.sheet.put(0, 0, title)
                table.row = 0
        elif table and tag in ("tr", "caption", "td", "th"):
            table.end_cell()
            if tag in ("tr", "caption"):
                table.row, table.column = table.row + 1, 0
                table.sheet.hidden_rows |= {table.row} if is_hidden else set()
            if tag != "tr":
                table.cell, table.span = [], (_span(about.get("rowspan")), _span(about.get("colspan")))
        elif tag in ("br", "p", "div"):
            self.handle_data(" ")

    def handle_endtag(self, tag: str) -> None:
        if tag == self._unseen:
            self._unseen = None
        elif self.open_tables and tag in ("td", "th", "tr", "caption", "table"):
            (self.open_tables.pop() if tag == "table" else self.open_tables[-1]).end_cell()
            self._loose = self._loose if self.open_tables else []

    def handle_data(self, data: str) -> None:
        cell = self.open_tables[-1].cell if self.open_tables else self._loose
        if cell is not None and not self._unseen:
            cell.append(data)


def _span(written: str | None) -> int:
    """HTML allows a cell 1,000 columns."""
    return min(1000, max(1, int(written))) if written and written.strip().isdecimal() else 1
