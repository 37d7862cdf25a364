"""A table of forecasts: a row for each vessel call, or for each container."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial

from adapters.formats.documents import Document
from adapters.formats.fields import read_name
from adapters.formats.numbers import quoted, read_whole
from adapters.sheets.cells import CellError, is_not_fixed
from adapters.sheets.grid import Cell
from adapters.sheets.table import Table
from daemon.state import key_of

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
    _calls: dict[str, tuple[Cell, Document]] = field(default_factory=dict)

    def take(self, row: list[Cell]) -> None:
        columns, reader = self.layout.columns, self.reader
        if not is_not_fixed(row[columns["terminal"]].value):
            self.terminal(row[columns["terminal"]])  # A row that is all in one cell is an error, and not just blank.
        if not (window := self._window(row)):
            cells = (self.cell(row, name) for name in ("vessel", "vessel_voyage", "voyage_vessel", "voyage"))
            name = " ".join(str(cell.value) for cell in cells if cell) or "no vessel"
            self.left_out.append(f"row {row[0].row + 1} ({name}) has no window yet, and is left out")
            return
        message: Document = {"terminal": self.terminal(row[columns["terminal"]])} | self._names(row)
        listed = self.cell(row, "containers")
        if "boxes" in columns or not listed or str(listed.value).isdigit():
            message["boxes"] = reader.count(
                row[columns.get("boxes", columns.get("containers", 0))], "boxes", read_whole
            )
        message |= window | ({"issued_at": issued_at} if (issued_at := self.issued_at(row)) else {})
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
        return {name: self.moment(row, name) for name in ("opens", "cutoff")}

    def gathered(self) -> Iterator[tuple[Cell, Document]]:
        return iter(self._calls.values())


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


def _container_numbers(text: str) -> list[str]:
    """Set apart by punctuation or spaces; a number may have spaces of its own, as in MSKU 123456 5."""
    return re.findall(r"[A-Za-z]{4}[ -]?\d{6}[ -]?\d\b|[^\s,;|/，；、]+", text)
