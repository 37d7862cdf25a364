"""A table of forecasts: a row for each vessel call, or for each container."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from adapters.formats.documents import Document
from adapters.formats.fields import read_name
from adapters.formats.numbers import read_whole
from adapters.sheets.cells import CellError
from adapters.sheets.grid import Cell
from adapters.sheets.table import Table
from daemon.state import key_of


@dataclass
class ForecastTable(Table):
    _calls: dict[str, tuple[Cell, Document]] = field(default_factory=dict)

    def take(self, row: list[Cell]) -> None:
        columns, reader = self.layout.columns, self.reader
        message: Document = {"terminal": self.terminal(row[columns["terminal"]])}
        message |= {name: reader.read(row[columns[name]], name, _text) for name in ("vessel", "voyage")}
        listed = self.cell(row, "containers")
        if "boxes" in columns or not listed or str(listed.value).isdigit():
            message["boxes"] = reader.count(
                row[columns.get("boxes", columns.get("containers", 0))], "boxes", read_whole
            )
        message |= {name: self.moment(row, name) for name in ("opens", "cutoff", "issued_at") if name in columns}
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

    def gathered(self) -> Iterator[tuple[Cell, Document]]:
        return iter(self._calls.values())


def _text(value: object) -> str:
    return read_name(" ".join(value.split()) if isinstance(value, str) else value)


def _container_numbers(text: str) -> list[str]:
    """Set apart by punctuation or spaces; a number may have spaces of its own, as in MSKU 123456 5."""
    return re.findall(r"[A-Za-z]{4}[ -]?\d{6}[ -]?\d\b|[^\s,;|/，；、]+", text)
