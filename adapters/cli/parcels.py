"""From files to the inputs that `drayd send` publishes."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any
from uuid import uuid4

from adapters.cli.output import complain
from adapters.errors import BadInput
from adapters.formats.dcsa import enveloped
from adapters.formats.documents import read_bytes, read_document
from adapters.formats.fields import Invalid
from adapters.formats.inputs import is_list_of_inputs, read_input
from adapters.formats.scenario import PARTS
from adapters.mqtt.sender import Parcel
from adapters.sheets.grid import Hints
from adapters.sheets.reading import read_sheets
from daemon.inputs import Body, Forecast, QuotaRelease, ResetTimes, Schedule, TruckEvent
from daemon.intake import limits
from daemon.publishing.topics import encode, level
from daemon.state.wording import shown
from solver.problem import Site

_SIGNS = {"dcsa": {"vesselschedules", "schedules"}, "quota": {"slots"}, "order": {"order"}, "truck": {"event", "truck"}}
_SHEET_SUFFIXES = {".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".xlsb", ".ods"}


def parcels_of(path: Path, site: Site, hints: Hints, explain: Callable[..., None] | None = None) -> list[Parcel]:
    """Each has passed the daemon's own validation. `explain` is told which column of a sheet became which field."""
    parcels, problems = [], []
    for place, kind, document in _documents(path, site, hints, explain):
        try:
            parcels.append(parcel_of(site, kind, document, place))
        except Invalid as error:
            problems += [f"{place}: {problem}" for problem in error.problems]
    if problems or not parcels:
        raise BadInput(*Invalid(problems or [f"{path}: it holds no inputs"]).problems)
    return parcels


def parcel_of(site: Site, kind: str, document: Any, place: str) -> Parcel:
    """An input without an id gets one. If it is undated, that is new each time: sending it again is meant to count."""
    given = read_input(site, kind, document)
    complain(*(f"{place}: {name} is not a known field, and is ignored" for name in given.ignored))
    name = given.id
    if name is None:
        name = given.digest[:16] if given.issued_at or kind == "truck" else uuid4().hex[:16]
        document = {key: value for key, value in document.items() if key.strip().lower() != "id"} | {"id": name}
    if len(payload := encode(_as_json(document))) > limits.PAYLOAD_BYTES:
        raise Invalid([f"it has {len(payload):,} bytes; the limit is {limits.PAYLOAD_BYTES:,}"])
    sender, label = _about(site, given.body)
    return Parcel(name, f"in/{kind}/{level(sender)}".rstrip("/"), payload, label)


def _documents(
    path: Path, site: Site, hints: Hints, explain: Callable[..., None] | None
) -> Iterator[tuple[str, str, Any]]:
    suffix, begins = path.suffix.lower(), read_bytes(path)[:64].lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n")[:1]
    if suffix in _SHEET_SUFFIXES or (suffix not in (".json", ".toml") and begins not in (b"{", b"[")):
        sheets = read_sheets(path, site, hints)
        if explain:
            explain(*sheets.columns)
        complain(*sheets.notes)
        yield from ((str(path), kind, message) for kind, message in sheets.messages)
        return
    document = read_document(path)
    if isinstance(document, dict) and document.keys() & PARTS.values():
        for kind, part in PARTS.items():
            if not isinstance(entries := document.get(part, []), list):
                raise BadInput(f"{path}: {part}: expected a list")
            yield from ((f"{path}: {part}[{index}]", kind, entry) for index, entry in enumerate(entries))
    elif isinstance(document, list) and (
        is_list_of_inputs("dcsa", document) or not any(_kind(entry) == "dcsa" for entry in document)
    ):
        for index, entry in enumerate(map(enveloped, document)):
            yield f"{path}: [{index}]", _kind(entry), entry
    else:
        yield str(path), _kind(enveloped(document)), enveloped(document)


def _kind(document: Any) -> str:
    keys = {key.strip().lower() for key in document} if isinstance(document, dict) else set()
    return next((kind for kind, signs in _SIGNS.items() if keys & signs), "forecast")


def _as_json(value: Any) -> Any:
    """TOML has dates of its own."""
    if isinstance(value, dict):
        return {key: _as_json(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_as_json(item) for item in value]
    return value if value is None or isinstance(value, str | int | float) else value.isoformat()


def _about(site: Site, body: Body) -> tuple[str, str]:
    """The subtopic, and what was understood."""
    match body:
        case Forecast(call):
            window = f"{shown(site, call.opens)} to {shown(site, call.cutoff)}"
            return (
                call.key.terminal,
                f"forecast {' '.join(map(str, call.key))}: {call.boxes} boxes, {window}"
                + " (cancels the call)" * (not call.boxes),
            )
        case QuotaRelease(terminal, slots):
            window = f"{shown(site, slots[0].start)} to {shown(site, slots[-1].end)}"
            return (
                terminal,
                f"quota {terminal}: {sum(slot.quota for slot in slots)} places in {len(slots)} slots, {window}",
            )
        case ResetTimes(terminal):
            return "", f"order: reset the learned times of {terminal or 'every terminal'}"
        case TruckEvent(truck, event, at):
            return truck, f"truck {truck}: {event} at {shown(site, at)}"
        case Schedule(updates, unused):
            terminals = {update.terminal for update in updates}
            label = f"dcsa: {len(updates)} calls at this yard's terminals, {len(unused)} elsewhere or unclear"
            return terminals.pop() if len(terminals) == 1 else "", label
