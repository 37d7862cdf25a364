"""`drayd history`"""

from collections.abc import Iterator
from contextlib import suppress
from json import loads
from typing import Annotated

import typer

from adapters.cli import options as opt
from adapters.cli.output import as_json, printable
from adapters.errors import BadInput
from adapters.formats.documents import Document
from adapters.formats.settings import load_settings
from adapters.store import history as stored
from adapters.store.schema import reading
from daemon.state.wording import shown
from solver.calendar import local
from solver.problem import Site


def history(
    config: opt.Config = opt.DEFAULT_CONFIG,
    last: Annotated[int, typer.Option(min=1, max=10**9, help="How many to show.")] = 20,
    inputs: Annotated[
        bool, typer.Option("--inputs", help="List inputs, rejected ones too, and not revisions.")
    ] = False,
    scenario: Annotated[
        int | None,
        typer.Option(min=0, max=2**62, metavar="REVISION", help="Export this revision's inputs as a scenario."),
    ] = None,
    json: opt.Json = False,
    output: opt.Output = None,
) -> None:
    """Show which input caused which revision."""
    settings = load_settings(config)
    site, document = settings.site, object()
    with reading(settings.state_path) as connection:
        if scenario is not None:
            lines, json = [], True
            if not (document := stored.scenario(connection, scenario)):
                raise BadInput(f"--scenario: there is no revision {scenario}, or it is older than state.keep_days")
        elif inputs:
            received = stored.inputs(connection, last)
            document, lines = [_input(site, one) for one in received], [_input_line(site, one) for one in received]
        else:
            revisions = stored.revisions(connection, last)
            document = [_revision(site, one) for one in revisions]
            lines = [line for one in revisions for line in _revision_lines(site, one)]
    text = "".join(f"{printable(line)}\n" for line in lines or ["Nothing yet."])
    opt.deliver(as_json(document) if json else text.encode(), output)


def _input(site: Site, past: stored.PastInput) -> Document:
    at, payload = local(int(past.received_s // 60), site.zone).isoformat(), past.payload.decode(errors="replace")
    return {"at": at, **past.receipt, "effect": past.effect, "revision": past.revision, "payload": payload}


def _revision(site: Site, past: stored.PastRevision) -> Document:
    return {
        "revision": past.number,
        "at": local(past.at, site.zone).isoformat(),
        "causes": past.causes,
        "summary": past.summary,
        "solve_s": round(past.solve_s, 3),
        "inputs": [_input(site, one) for one in past.inputs],
    }


def _input_line(site: Site, past: stored.PastInput) -> str:
    receipt, caused = past.receipt, f" (revision {past.revision})" * bool(past.revision)
    named = f"{receipt['topic']}" + f" id {receipt['id']}" * (receipt["id"] is not None)
    named += f" by {receipt['by']}" if "by" in receipt else ""
    told = receipt["reason"] or past.effect or "no change" + _what_it_said(past)
    return f"{shown(site, int(past.received_s // 60))}  {receipt['status']}  {named}: {told}{caused}"


def _what_it_said(past: stored.PastInput) -> str:
    """A truck event or a fuel purchase is on record, though it may change no plan."""
    with suppress(ValueError, KeyError, TypeError):
        said = loads(past.payload)
        what = f"{said['event']} at {said['at']}" if "event" in said else f"{said['amount']} from {said['from']}"
        return f" to the plan ({said['truck']}: {what})"
    return ""


def _revision_lines(site: Site, past: stored.PastRevision) -> Iterator[str]:
    figures = "{boxes} boxes, {undelivered} undelivered, {trucks} trucks, {co2_kg:,.0f} kg CO2".format_map(past.summary)
    yield f"Revision {past.number}  {shown(site, past.at)}  {figures}, solved in {past.solve_s:.2f} s"
    effects = "\n".join(one.effect or "" for one in past.inputs)
    yield from (f"  {cause}" for cause in past.causes if cause not in effects)
    yield from (f"  {_input_line(site, one._replace(revision=None))}" for one in past.inputs)
