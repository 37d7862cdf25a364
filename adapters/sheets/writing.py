"""Tables for Excel. Text stays text: no cell becomes a formula."""

import csv
import io
from collections.abc import Sequence
from datetime import date, datetime
from functools import cache

import xlsxwriter
from rich.cells import cell_len

Value = str | int | float | date | datetime | None
Rows = Sequence[Sequence[Value]]
"""The first is the header."""

_FORMULA_STARTS = tuple("=+-@＝＋－＠")
_PLAIN = frozenset((float, int, type(None)))
"""Most cells of a long table are these, or a text that repeats."""
_MEASURED_ROWS = 2000
"""Enough to give a column its width."""
_ROWS_IN_MEMORY = 20_000
"""A longer sheet goes through a temporary file. A year of boxes would take most of a gigabyte."""


def as_csv(rows: Rows) -> bytes:
    """With a byte-order mark, without which Excel does not read UTF-8."""
    text, of_text = io.StringIO(), cache(_csv_cell)
    csv.writer(text).writerows(
        [of_text(one) if (kind := type(one)) is str else one if kind in _PLAIN else _csv_cell(one) for one in row]
        for row in rows
    )
    return text.getvalue().encode("utf-8-sig")


def _csv_cell(value: Value) -> Value:
    if isinstance(value, str) and (value.lstrip().startswith(_FORMULA_STARTS) or value.startswith(("\t", "\r"))):
        return f"'{value}"
    return f"{value:%Y-%m-%d %H:%M}" if isinstance(value, datetime) else value


def as_xlsx(sheets: dict[str, Rows]) -> bytes:
    """Times are Excel's own, by the yard's clock."""
    data, is_long = io.BytesIO(), any(len(rows) > _ROWS_IN_MEMORY for rows in sheets.values())
    options = {"constant_memory" if is_long else "in_memory": True, "remove_timezone": True}
    with xlsxwriter.Workbook(data, options) as book:
        bold = book.add_format({"bold": True})
        formats = {datetime: "yyyy-mm-dd hh:mm", date: "yyyy-mm-dd"}
        styles = {kind: book.add_format({"num_format": text}) for kind, text in formats.items()}
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            sheet.freeze_panes(1, 0)
            for column, values in enumerate(zip(*rows[:_MEASURED_ROWS], *rows[-1:], strict=True)):
                sheet.set_column(column, column, min(70, 2 + max(cell_len(str(_csv_cell(one))) for one in values)))
            for row, cells in enumerate(rows):
                for column, value in enumerate(cells):
                    if isinstance(value, str):
                        sheet.write_string(row, column, value, None if row else bold)
                    elif isinstance(value, date):
                        sheet.write_datetime(row, column, value, styles[type(value)])
                    elif value is not None:
                        sheet.write_number(row, column, value)
    return data.getvalue()
