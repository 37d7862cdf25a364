"""A sheet that was dropped on the board: how it was read, and what the dispatcher could still settle."""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Annotated

from pydantic import BeforeValidator

from adapters.errors import BadInput
from adapters.formats.documents import Document
from adapters.formats.fields import Name, Strict
from adapters.formats.messages import Day
from adapters.formats.numbers import DecimalMark
from adapters.formats.sheet_styles import Encoding, SheetStyle
from adapters.formats.times import DateOrder
from adapters.sheets.grid import Hints, Kind
from adapters.sheets.reading import ColumnRead, read_sheets
from daemon.intake import limits
from solver.problem import Direction, Site

NOTES_SHOWN = 30
_FIELDS = {
    "date-order": "Order of dates",
    "date": "Date",
    "decimal": "Decimal mark",
    "encoding": "Encoding",
    "kind": "It holds",
    "direction": "Direction",
    "terminal": "Terminal",
}
"""The reader's remarks name options of the command line. On the page, these fields stand for them."""
_OPTION = re.compile(rf"--({'|'.join(_FIELDS)})\b(?: dmy, mdy or ymd| point or --decimal comma)?")


class Answers(Strict):
    name: Annotated[str, BeforeValidator(lambda name: name[-limits.NAME_LENGTH :])] = "sheet"
    kind: Kind | None = None
    date_order: DateOrder | None = None
    date: Day | None = None
    encoding: Encoding | None = None
    decimal: DecimalMark | None = None
    direction: Direction | None = None
    terminal: Name | None = None


def understood(
    data: bytes, answers: Answers, site: Site, styles: Mapping[str, SheetStyle]
) -> tuple[list[tuple[str, Document]], dict[str, object]]:
    """The messages, each with its kind, and what the page shows. A sheet with a problem has no messages."""
    told = answers.encoding, answers.date_order, answers.decimal, answers.date, answers.kind
    try:
        sheets = read_sheets(Path(answers.name), site, Hints(*told, styles, answers.direction, answers.terminal), data)
    except BadInput as error:
        return [], {"problems": _for_the_page(error.problems), "doubts": _doubts(error.problems)}
    left_out = dict.fromkeys(sheets.left_out)
    notes = _some([note for note in sheets.notes if note not in left_out])
    return sheets.messages, {
        "tables": [
            {"place": table.place, "kind": table.kind, "columns": [_column(one) for one in table.columns]}
            for table in sheets.tables
        ],
        "left_out": _for_the_page(_some(list(left_out))),
        "notes": _for_the_page(notes),
        "doubts": _doubts(notes),
        "inputs": [{"kind": kind, "payload": payload} for kind, payload in sheets.messages],
    }


def _column(column: ColumnRead) -> dict[str, object]:
    read_as = column.read_as._asdict() if column.read_as else None
    return column._asdict() | {"meaning": column.meaning, "read_as": read_as}


def _some(notes: list[str]) -> list[str]:
    return notes[:NOTES_SHOWN] + ["…"] * (len(notes) > NOTES_SHOWN)


def _doubts(remarks: Iterable[str]) -> list[str]:
    return sorted({option.replace("-", "_") for remark in remarks for option in _OPTION.findall(remark)})


def _for_the_page(remarks: Iterable[str]) -> list[str]:
    return [_OPTION.sub(lambda found: f"“{_FIELDS[found[1]]}”", remark) for remark in remarks]
