"""A report as a table, CSV, JSON or a workbook."""

import json
from collections.abc import Sequence

from adapters.cli import options as opt
from adapters.cli.output import as_json, printable, table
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
    if form == "xlsx":
        used = [list(report.factors[0]), *(list(one.values()) for one in report.factors)] if report.factors else []
        said = [[line] for line in (title, *report.notes, *report.method)]
        return as_xlsx({"CO2": _grid(report, report.columns), "Factors": used, "Method": said})
    if form == "csv":
        header, *body = _grid(report, report.columns)
        if report.by in ("box", "purchase"):
            return as_csv([header, *body])
        told, after = "; ".join(map(_factors, report.factors)), list(header).index("saved_kg") + 1
        rows = [(header, "factors"), *((row, told) for row in body)]  # It stays the column that it was released as.
        return as_csv([[*row[:after], cell, *row[after:]] for row, cell in rows])
    lines = [printable(title), ""]
    for columns in report.tables:
        lines += [*table([name.replace("_", " ") for name in columns], _grid(report, columns)[1:]), ""]
    below = *report.notes, *(f"Factors: {_factors(one)}" for one in report.factors), *report.method
    return "\n".join([*lines, *map(printable, below), ""]).encode()


def _json(report: Report) -> bytes:
    """Boxes have a line each: indenting a year of them would take longer than all the rest."""
    period = report.period
    about = {"yard": period.site.id, "from": period.first and str(period.first), "to": period.last and str(period.last)}
    about |= {"by": report.by, "customer": period.customer}
    rest = {"total": report.total, "factors": report.factors, "notes": report.notes, "method": report.method}
    if report.by != "box":
        return as_json(about | {"rows": report.rows} | rest)
    lines = ",\n".join(map(json.JSONEncoder(ensure_ascii=False, check_circular=False).encode, report.rows))
    head = as_json(about | rest).removesuffix(b"\n}\n")
    return head + f',\n "rows": [\n{lines}\n ]\n}}\n'.encode(errors="backslashreplace")


def _grid(report: Report, columns: Sequence[str]) -> Rows:
    return [columns, *([row[name] for name in columns] for row in (*report.rows, report.total))]


def _factors(energy: Row) -> str:
    text = "{loaded_per_km} {unit}/km loaded, {empty_per_km} empty, {idle_per_h} {unit}/h idling, "
    text += "{co2_kg_per_unit} kg CO2/{unit}"
    upstream = " and {upstream_kg_per_unit} upstream" * (energy["upstream_kg_per_unit"] is not None)
    return (text + upstream).format_map(energy)
