"""`drayd export`"""

from typing import Annotated, Literal

import typer

from adapters.cli import options as opt
from adapters.errors import BadInput
from adapters.formats.settings import load_settings
from adapters.sheets.dispatch import dispatch_list
from adapters.store.store import stored_state


def export(
    config: opt.Config = opt.DEFAULT_CONFIG,
    day: Annotated[str | None, typer.Option(metavar="DATE", help="Only the trips of this day.")] = None,
    form: Annotated[Literal["csv", "xlsx"] | None, typer.Option("--format", show_default="csv")] = None,
    output: opt.Output = None,
) -> None:
    """Export the daemon's dispatch list, for Excel."""
    settings, wanted = load_settings(config), opt.day_option("--day", day)
    workbook = opt.format_of(form, output, "csv") == "xlsx"
    if not (state := stored_state(settings.state_path)):
        raise BadInput(f"{settings.state_path}: it holds no plan yet")
    trips = (*state.closed, *state.revision.plan.trips) if wanted else state.revision.plan.trips
    chosen = (trip for trip in trips if wanted in (None, trip.day))
    opt.deliver(dispatch_list(state.revision.site, chosen, workbook=workbook), output)
