"""`drayd send`"""

import json
import math
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from adapters.cli import options as opt
from adapters.cli.output import as_json, complain, emit, say
from adapters.cli.parcels import parcels_of
from adapters.errors import all_of
from adapters.formats.inputs import read_payload
from adapters.formats.settings import load_settings
from adapters.mqtt.endpoint import Endpoint
from adapters.mqtt.sender import OutgoingInput, Sender
from adapters.sheets.lots import by_weight
from daemon.inputs import Forecast, QuotaRelease, Schedule, Tracking
from daemon.state.wording import call_name, shown
from solver.problem import Site


def send(
    inputs: Annotated[list[Path], typer.Argument(help="Messages, scenarios, DCSA payloads, CSV, TSV or Excel files.")],
    config: opt.Config = opt.DEFAULT_CONFIG,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Show what was understood, and send nothing.")] = False,
    as_json_too: Annotated[bool, typer.Option("--json", help="Print the receipts, or the messages, as JSON.")] = False,
    timeout: Annotated[
        float | None, typer.Option(callback=opt.positive, metavar="S", help="Give up after this long, with status 1.")
    ] = None,
    encoding: opt.Encoding = None,
    date_order: opt.Order = None,
    decimal: opt.Decimal = None,
    date: opt.SheetDate = None,
    kind: opt.SheetKind = None,
    direction: opt.SheetDirection = None,
    terminal: opt.SheetTerminal = None,
) -> None:
    """Publish files as inputs, and retry until each has a receipt. If any file has an error, nothing is sent."""
    settings, hints = load_settings(config), opt.hints(encoding, date_order, decimal, date)
    hints = replace(hints, kind=kind, direction=direction, terminal=terminal, styles=settings.model.sheet_styles())
    explain = (complain if as_json_too else say) if dry_run else None
    files = all_of(*(partial(parcels_of, path, settings.site, hints, explain) for path in inputs))
    parcels = [parcel for file in files for parcel in file]
    if dry_run:
        _show(settings.site, parcels, as_json_too)
        return
    sender, receipts = Sender(Endpoint.of(settings), parcels, complain), []
    for parcel, receipt in sender.run(timeout or math.inf):
        receipts.append(receipt)
        if not as_json_too:
            say(f"{receipt['status']:<9}  {parcel.label}")
            remarks = [receipt["reason"], *receipt.get("warnings", ()), *receipt.get("unused", ())]
            remarks += [f"matched {name}" for name in receipt.get("matched", ())]
            say(*(f"{'':<11}{remark}" for remark in remarks if remark))
    if as_json_too:
        emit(as_json(receipts))
    complain(*(f"no receipt for {parcel.label}" for parcel in sender.unanswered.values()))
    raise typer.Exit(
        2 if any(receipt["status"] == "rejected" for receipt in receipts) else int(bool(sender.unanswered))
    )


def _show(site: Site, parcels: list[OutgoingInput], as_json_too: bool) -> None:
    inputs = [read_payload(site, parcel.topic.split("/")[1], "", parcel.payload) for parcel in parcels]
    if as_json_too:
        complain(*(f"warning: {warning}" for given in inputs for warning in given.warnings))
        emit(as_json([{"topic": parcel.topic, "payload": json.loads(parcel.payload)} for parcel in parcels]))
        return
    for parcel, given in zip(parcels, inputs, strict=True):
        say(parcel.label, *(f"  warning: {warning}" for warning in given.warnings))
        if isinstance(given.body, Forecast):
            say(*(f"  in place of any boxes of {call_name(key)}" for key in given.body.cancels if not by_weight(key)))
        for event in given.body.events if isinstance(given.body, Tracking) else ():
            if move := event.move:
                say(f"  {event.container}: {move.code} at {' or '.join(move.terminals) or 'any terminal'}")
        if isinstance(given.body, Schedule | Tracking):
            say(
                *(f"  warning: {one}" for one in given.body.warnings),
                *(f"  unused: {one}" for one in given.body.unused),
            )
        for slot in given.body.slots if isinstance(given.body, QuotaRelease) else ():
            imports = "" if slot.import_quota is None else f" and {slot.import_quota} for imports"
            wait = "" if slot.gate_wait_min is None else f", gate wait {slot.gate_wait_min} min"
            say(f"  {shown(site, slot.start)} to {shown(site, slot.end)}: {slot.quota} places{imports}{wait}")
    if any(by_weight(key) for given in inputs if isinstance(given.body, Forecast) for key in given.body.cancels):
        say("These forecasts also replace any 20 ft boxes of their calls that an earlier sheet set apart by weight.")
    complain("this was a dry run; nothing was sent")
