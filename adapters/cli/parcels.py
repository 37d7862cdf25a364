"""From files to the inputs that `drayd send` publishes."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any
from uuid import uuid4

from adapters.cli.output import complain
from adapters.errors import BadInput
from adapters.formats.dcsa import enveloped, has_schedules
from adapters.formats.documents import read_bytes, read_document
from adapters.formats.fields import Invalid, lowered
from adapters.formats.inputs import is_list_of_inputs, read_input
from adapters.formats.scenario import PARTS
from adapters.formats.track_and_trace import has_events, with_envelope
from adapters.mqtt.sender import OutgoingInput
from adapters.sheets.grid import Hints
from adapters.sheets.reading import read_sheets
from daemon.inputs import Body, FenceEvent, Forecast, Fuel, QuotaRelease, Schedule, Tracking, TruckEvent
from daemon.intake import limits
from daemon.orders import Order, ResetTimes
from daemon.publishing.topics import encode, level
from daemon.state.wording import call_facts, lot_marks, shown
from solver.problem import Call, Site

_SIGNS = {
    "dcsa": {"vesselschedules", "schedules", "events"},
    "quota": {"slots"},
    "order": {"order"},
    "fuel": {"amount"},
    "truck": {"event", "truck"},
}
EVENTS_A_PARCEL = 200
"""Of a scenario. Even with all their fields, so many fit one payload."""
_SHEET_SUFFIXES = {".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".xlsb", ".ods"}


def parcels_of(path: Path, site: Site, hints: Hints, explain: Callable[..., None] | None = None) -> list[OutgoingInput]:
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


def parcel_of(site: Site, kind: str, document: Any, place: str) -> OutgoingInput:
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
    return OutgoingInput(name, f"in/{kind}/{level(sender)}".rstrip("/"), payload, label)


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
        if not isinstance(events := document.get("events", []), list):
            raise BadInput(f"{path}: events: expected a list")
        for first in range(0, len(events), EVENTS_A_PARCEL):
            yield f"{path}: from events[{first}]", "dcsa", {"events": events[first : first + EVENTS_A_PARCEL]}
    elif isinstance(document, list) and (
        is_list_of_inputs("dcsa", document) or not (has_schedules(document) or has_events(document))
    ):
        for index, entry in enumerate(map(_enveloped, document)):
            yield f"{path}: [{index}]", _kind(entry), entry
    else:
        yield str(path), _kind(_enveloped(document)), _enveloped(document)


def _enveloped(document: Any) -> Any:
    """A message of drayd's own may have a further field that looks like an event's."""
    is_own = isinstance(document, dict) and {"boxes", "slots", "truck", "order"} & set(map(lowered, document))
    is_tracking = has_events(document) and not is_own and not has_schedules(document)
    return with_envelope(document) if is_tracking else enveloped(document)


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


def _forecast_label(site: Site, call: Call) -> str:
    marks = lot_marks(call_facts(call.key))
    boxes = f"{call.boxes} boxes" + (f" of {call.weight_t:g} t" if call.weight_t else "")
    label = (
        f"forecast {' '.join(call.key[:3])}{marks}: {boxes}, {shown(site, call.opens)} to {shown(site, call.cutoff)}"
    )
    if not call.boxes:
        return f"{label} (cancels the {'lot' if marks else 'call'})"
    return label + f", each after its {call.awaits}" * bool(call.awaits)


def _about(site: Site, body: Body) -> tuple[str, str]:
    """The subtopic, and what was understood."""
    match body:
        case Forecast(call):
            return call.key.terminal, _forecast_label(site, call)
        case Tracking(events):
            moves, retractions = sum(bool(one.move) for one in events), sum(one.retracts for one in events)
            return "", f"dcsa: {moves} container events for this yard's terminals, {retractions} retractions"
        case QuotaRelease(terminal, slots):
            window = f"{shown(site, slots[0].start)} to {shown(site, slots[-1].end)}"
            places, own = sum(slot.quota for slot in slots), sum(slot.import_quota or 0 for slot in slots)
            imports = f" and {own} for imports" * any(slot.import_quota is not None for slot in slots)
            return terminal, f"quota {terminal}: {places} places{imports} in {len(slots)} slots, {window}"
        case Order(ResetTimes(terminal)):
            return "", f"order: reset the learned times of {terminal or 'every terminal'}"
        case Order(command):
            subject = getattr(command, "trip", None) or getattr(command, "fleet", "")
            return "", f"order: {type(command).__name__.removeprefix('Change').lower()} {subject}".strip()
        case Fuel(truck, first_day, last_day, amount):
            return truck, f"fuel {truck}: {amount:,g} from {first_day} to {last_day}"
        case TruckEvent(truck, event, at):
            return truck, f"truck {truck}: {event} at {shown(site, at)}"
        case FenceEvent(truck):
            return truck, f"geofence of {truck}"
        case Schedule(updates, unused):
            terminals = {update.terminal for update in updates}
            label = f"dcsa: {len(updates)} calls at this yard's terminals, {len(unused)} elsewhere or unclear"
            return terminals.pop() if len(terminals) == 1 else "", label
