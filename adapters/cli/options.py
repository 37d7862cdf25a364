"""The options that several commands share."""

import math
from collections.abc import Callable
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal, TypeVar

import typer

from adapters.cli.output import emit
from adapters.errors import BadInput
from adapters.formats.documents import write_bytes
from adapters.formats.numbers import DecimalMark
from adapters.formats.times import DateOrder, split_date
from solver.problem import Direction

if TYPE_CHECKING:
    from adapters.sheets.grid import Hints

T = TypeVar("T")


def positive(value: float | None) -> float | None:
    if value is not None and not (math.isfinite(value) and value > 0):
        raise typer.BadParameter("it must be more than 0")
    return value


Config = Annotated[Path, typer.Option("--config", "-c", envvar="DRAYD_CONFIG", help="The yard's configuration.")]
DEFAULT_CONFIG = Path("drayd.toml")
ScenarioFile = Annotated[Path, typer.Argument(help="A scenario file, or the name of an example such as paper-like.")]
Seed = Annotated[int | None, typer.Option(min=0, help="The seed of the search.", show_default="0")]
TimeLimit = Annotated[float | None, typer.Option(callback=positive, metavar="S", help="Stop after this many seconds.")]
Iterations = Annotated[int | None, typer.Option(min=1, help="Stop after this many; a seed then always gives one plan.")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON.")]
Output = Annotated[Path | None, typer.Option("--output", "-o", help="Write to this file; its suffix sets the format.")]
Forecasts = Annotated[Path | None, typer.Option(help="A sheet that replaces the scenario's forecasts.")]
Quotas = Annotated[Path | None, typer.Option(help="A sheet that replaces the scenario's quotas.")]

_SHEETS = "Reading sheets"
Encoding = Annotated[str | None, typer.Option(help="Such as gb18030 or cp1252.", rich_help_panel=_SHEETS)]
Order = Annotated[DateOrder | None, typer.Option(help="How to read 03/04/2027.", rich_help_panel=_SHEETS)]
Decimal = Annotated[DecimalMark | None, typer.Option(help="The decimal mark.", rich_help_panel=_SHEETS)]
SheetDate = Annotated[str | None, typer.Option("--date", help="For a sheet without dates.", rich_help_panel=_SHEETS)]
SheetKind = Annotated[
    Literal["forecast", "quota"] | None, typer.Option(help="For a sheet that may be either.", rich_help_panel=_SHEETS)
]
SheetDirection = Annotated[
    Direction | None, typer.Option(help="For a sheet whose columns do not say.", rich_help_panel=_SHEETS)
]
SheetTerminal = Annotated[str | None, typer.Option(help="For a sheet without that column.", rich_help_panel=_SHEETS)]

Format = Literal["table", "csv", "json", "xlsx"]


def read_option(name: str, read: Callable[[], T]) -> T:
    try:
        return read()
    except ValueError as error:
        raise BadInput(f"{name}: {error}") from None


def day_option(name: str, text: str | None) -> date | None:
    if text is None:
        return None
    day, rest = read_option(name, lambda: split_date(text))
    if rest or not day:
        raise BadInput(f"{name}: {text!r} is not a date such as 2027-03-02")
    return day


def hints(encoding: str | None, order: DateOrder | None, decimal: DecimalMark | None, day: str | None) -> "Hints":
    from adapters.sheets.grid import Hints  # It brings the readers of every kind of sheet.

    return Hints(encoding, order, decimal, day_option("--date", day))


def format_of(given: Format | None, output: Path | None, default: Format) -> Format:
    by_suffix: dict[str, Format] = {".csv": "csv", ".json": "json", ".xlsx": "xlsx"}
    chosen = given or by_suffix.get(output.suffix.lower() if output else "", default)
    if chosen == "xlsx" and not output:
        raise BadInput("--format xlsx needs --output FILE")
    return chosen


def deliver(data: bytes, output: Path | None) -> None:
    if output:
        write_bytes(output, data)
    else:
        emit(data)
