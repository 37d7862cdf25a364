"""A report as a table, CSV, JSON or a workbook."""

from collections.abc import Iterator, Sequence
from typing import Any

from pydantic_core import to_json
from rich.cells import cell_len

from adapters.cli import options as opt
from adapters.cli.output import printable
from adapters.footprints.reports import Report
from adapters.sheets.writing import Rows, as_csv, as_xlsx
from adapters.store.report import Row


def laid_out(report: Report, form: opt.Format) -> bytes:
    period = report.period
    whose = f" for {period.customer}" * bool(period.customer)
    span = f"from {period.first or 'the first day'} to {period.last or 'the last day'}"
    title = f"{'Fuel' if report.by == 'purchase' else 'CO2'} of {period.site.id}{whose} {span}"
    if form == "json":
        return _json(report)
    body = [*report.rows, [report.total[name] for name in report.columns]]
    if form == "xlsx":
        used = [list(report.factors[0]), *(list(one.values()) for one in report.factors)] if report.factors else []
        said = [[line] for line in (title, *report.notes, *report.method)]
        return as_xlsx({"CO2": [report.columns, *body], "Factors": used, "Method": said})
    if form == "csv":
        return _csv(report, body)
    lines, columns = [printable(title), ""], dict(zip(report.columns, zip(*body, strict=True), strict=True))
    for names in report.tables:
        lines += [*_table({name.replace("_", " "): columns[name] for name in names}), ""]
    below = *report.notes, *(f"Factors: {_factors(one)}" for one in report.factors), *report.method
    return "\n".join([*lines, *map(printable, below), ""]).encode()


def _json(report: Report) -> bytes:
    """The standard library takes several times as long over a year of boxes."""
    period, rows = report.period, [dict(zip(report.columns, row, strict=True)) for row in report.rows]
    about = {"yard": period.site.id, "from": period.first, "to": period.last, "by": report.by}
    figures = {"customer": period.customer, "rows": rows, "total": report.total, "factors": report.factors}
    return to_json({**about, **figures, "notes": report.notes, "method": report.method}, indent=1) + b"\n"


def _csv(report: Report, body: Rows) -> bytes:
    """The factors follow `saved_kg`: spreadsheets that were built on this file go by a column's place."""
    if "saved_kg" not in report.columns:
        return as_csv([report.columns, *body])
    told, after = "; ".join(map(_factors, report.factors)), report.columns.index("saved_kg") + 1
    rows = [(report.columns, "factors"), *((row, told) for row in body)]
    return as_csv([[*row[:after], cell, *row[after:]] for row, cell in rows])


def _table(columns: dict[str, Sequence[Any]]) -> Iterator[str]:
    """As `output.table` sets it, but by columns and each distinct value once, since there may be a year of boxes."""
    return (line.rstrip() for line in map("  ".join, zip(*map(_column, columns, columns.values()), strict=True)))


def _column(name: str, values: Sequence[Any]) -> list[str]:
    distinct = set(values)
    if any(isinstance(value, int | float) for value in distinct):
        spec = ",.1f" if any(isinstance(value, float) for value in distinct) else ","
        texts = {value: "-" if value is None else format(value, spec) for value in distinct}
        width = max(len(name), *map(len, texts.values()))
        return [name.rjust(width), "-" * width, *(texts[value].rjust(width) for value in values)]
    texts = {value: "-" if value is None else printable(value) for value in distinct}
    widths = {value: len(text) if text.isascii() else cell_len(text) for value, text in texts.items()}
    width = max(len(name), *widths.values())
    padded = {value: text + " " * (width - widths[value]) for value, text in texts.items()}
    return [name.ljust(width), "-" * width, *map(padded.__getitem__, values)]


def _factors(energy: Row) -> str:
    text = "{loaded_per_km} {unit}/km loaded, {empty_per_km} empty, {idle_per_h} {unit}/h idling, "
    text += "{co2_kg_per_unit} kg CO2/{unit}"
    upstream = " and {upstream_kg_per_unit} upstream" * (energy["upstream_kg_per_unit"] is not None)
    return (text + upstream).format_map(energy)
