"""`drayd report`"""

from datetime import date
from typing import Annotated

import typer

from adapters.cli import options as opt
from adapters.cli.output import as_json, table
from adapters.errors import BadInput
from adapters.formats.settings import load_settings
from adapters.sheets.writing import Rows, as_csv, as_xlsx
from adapters.store import ledger
from adapters.store.report import METHOD, Row, factors, rows
from adapters.store.schema import reading


def report(
    config: opt.Config = opt.DEFAULT_CONFIG,
    first: Annotated[str | None, typer.Option("--from", metavar="DATE", help="The first day.")] = None,
    last: Annotated[str | None, typer.Option("--to", metavar="DATE", help="The last day, included.")] = None,
    by: Annotated[ledger.Dimension, typer.Option(help="What a row stands for.")] = "day",
    form: Annotated[opt.Format | None, typer.Option("--format", show_default="table")] = None,
    json: opt.Json = False,
    output: opt.Output = None,
) -> None:
    """Report the CO2 of a period."""
    settings, form = load_settings(config), opt.format_of("json" if json else form, output, "table")
    begins, ends = opt.day_option("--from", first), opt.day_option("--to", last)
    if begins and ends and ends < begins:
        raise BadInput(f"--to: {ends} is before --from, {begins}")
    with reading(settings.state_path) as connection:
        totals = list(ledger.totals(connection, by, begins or date.min, ends or date.max))
    figures, used = rows(totals, by), factors(totals)
    about = {"yard": settings.site.id, "from": begins and str(begins), "to": ends and str(ends), "by": by}
    title = f"CO2 of {settings.site.id} from {begins or 'the first day'} to {ends or 'the last day'}"
    if form == "json":
        data = as_json(about | {"rows": figures[:-1], "total": figures[-1], "factors": used, "method": METHOD})
    elif form == "xlsx":
        data = as_xlsx({"CO2": _grid(figures), "Factors": _grid(used), "Method": [[line] for line in (title, *METHOD)]})
    elif form == "csv":
        told = "; ".join(map(_factors, used))
        data = as_csv(_grid([row | {"factors": told} for row in figures]))
    else:
        header, *body = _grid(figures)
        lines = [title, "", *table([str(name).replace("_", " ") for name in header], body), ""]
        data = "\n".join([*lines, *(f"Factors: {_factors(one)}" for one in used), *METHOD, ""]).encode()
    opt.deliver(data, output)


def _grid(records: list[Row]) -> Rows:
    return [list(records[0]), *(list(record.values()) for record in records)] if records else []


def _factors(energy: Row) -> str:
    text = "{loaded_per_km} {unit}/km loaded, {empty_per_km} empty, {idle_per_h} {unit}/h idling, "
    text += "{co2_kg_per_unit} kg CO2/{unit}"
    upstream = " and {upstream_kg_per_unit} upstream" * (energy["upstream_kg_per_unit"] is not None)
    return (text + upstream).format_map(energy)
