"""`drayd report`"""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Literal

import typer

from adapters.cli import options as opt
from adapters.cli.output import complain
from adapters.cli.report_text import laid_out
from adapters.errors import BadInput
from adapters.footprints import reports
from adapters.footprints.ileap import as_ileap
from adapters.footprints.period import Period
from adapters.footprints.statement import statement_page
from adapters.footprints.words import Language, sentence
from adapters.formats.settings import Settings, load_settings
from adapters.store.schema import reading

By = Literal["day", "terminal", "vessel", "truck", "customer", "box"]
Format = Literal["table", "csv", "json", "xlsx", "ileap", "html"]


def report(
    config: opt.Config = opt.DEFAULT_CONFIG,
    first: Annotated[str | None, typer.Option("--from", metavar="DATE", help="The first day.")] = None,
    last: Annotated[str | None, typer.Option("--to", metavar="DATE", help="The last day, included.")] = None,
    by: Annotated[By, typer.Option(help="What a row stands for.")] = "day",
    customer: Annotated[str | None, typer.Option(metavar="NAME", help="Only this customer's boxes.")] = None,
    fuel: Annotated[bool, typer.Option("--fuel", help="Compare each fuel purchase with the model.")] = False,
    form: Annotated[
        Format | None,
        typer.Option("--format", show_default="table", help="ileap lists each box; html is a one-page statement."),
    ] = None,
    language: Annotated[Language, typer.Option("--lang", help="The statement's language.")] = "en",
    json: opt.Json = False,
    output: opt.Output = None,
) -> None:
    """Report the CO2 and the footprints of a period."""
    settings, form = load_settings(config), _format("json" if json and form != "ileap" else form, output)
    begins, ends = opt.day_option("--from", first), opt.day_option("--to", last)
    if begins and ends and ends < begins:
        raise BadInput(f"--to: {ends} is before --from, {begins}")
    if customer is not None and (fuel or by == "truck"):
        raise BadInput("--customer: a truck's figures are not kept by customer; leave out --fuel and --by truck")
    if fuel and form in ("ileap", "html"):
        raise BadInput(f"--fuel: purchases are listed as table, csv, json or xlsx, and not as {form}")
    with reading(settings.state_path) as connection, _without_collecting():
        period = opt.read_option("--customer", lambda: Period(connection, settings.site, begins, ends, customer))
        if form == "html":
            data = statement_page(period, language)
        elif form == "ileap":
            data = _ileap(settings, period)
        else:
            made = reports.of_purchases(period) if fuel else reports.of_trips(period, by)
            data = laid_out(made, form)
            if form == "csv":  # It has no place for them.
                complain(*made.notes)
    opt.deliver(data, output)


@contextmanager
def _without_collecting() -> Iterator[None]:
    """A year of boxes is a million objects, none of them garbage."""
    gc.disable()
    try:
        yield
    finally:
        gc.enable()


def _format(given: Format | None, output: Path | None) -> Format:
    if given in ("ileap", "html"):
        return given
    is_page = not given and output and output.suffix.lower() in (".html", ".htm")
    return "html" if is_page else opt.format_of(given, output, "table")


def _ileap(settings: Settings, period: Period) -> bytes:
    """The format has no place for notes, and none for a figure that is missing."""
    boxes, totals, notes = reports.boxes_of(period)
    if any(box.upstream_kg is None for box in boxes) and (lacking := period.lacking_upstream(totals)):
        raise BadInput(f"{settings.path}: iLEAP needs co2eWTW. {sentence(lacking)}")
    complain(*map(sentence, notes))
    return as_ileap(settings.site.id, boxes)
