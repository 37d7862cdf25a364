"""From a message's topic and bytes to an input."""

import json
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from hashlib import sha256
from itertools import islice
from typing import Any
from urllib.parse import unquote

from adapters.formats.dcsa import has_schedules, read_schedule
from adapters.formats.documents import parse_json
from adapters.formats.encodings import decode_message
from adapters.formats.fields import Invalid, cause_of, find_terminal, ignored, lowered, names_in, validate
from adapters.formats.fuel import FuelMessage
from adapters.formats.messages import ForecastMessage, QuotaMessage, TruckMessage, read_id
from adapters.formats.orders import OrderMessage
from adapters.formats.track_and_trace import has_events, read_events
from daemon.inputs import (
    Body,
    Forecast,
    Fuel,
    Input,
    InputId,
    Item,
    QuotaRelease,
    Refused,
    Schedule,
    Tracking,
    TruckEvent,
)
from daemon.intake import limits
from daemon.orders import Order, ResetTimes
from daemon.publishing.topics import KINDS
from daemon.state.wording import worded
from solver.problem import Site

MODELS: dict[str, type[ForecastMessage | QuotaMessage | TruckMessage | OrderMessage | FuelMessage]] = {
    "forecast": ForecastMessage,
    "quota": QuotaMessage,
    "truck": TruckMessage,
    "order": OrderMessage,
    "fuel": FuelMessage,
}
MOST_REMARKS = 50
_BEFORE_JSON = b"\xef\xbb\xbf\xff\xfe\x84\x31\x95\x33\0 \t\r\n"
"""The bytes of byte-order marks and of white space."""


def terminal_named(site: Site, subtopic: str) -> str | None:
    with suppress(ValueError):
        return find_terminal(site, unquote(subtopic))
    return None


def read_payload(site: Site, kind: str, subtopic: str, payload: bytes) -> Input:
    """`subtopic` is the first level below the kind. Raises Refused."""
    document, warnings = _parsed(site, payload)
    if is_list_of_inputs(kind, document) and not 0 < len(document) <= limits.LIST_ITEMS:
        raise Refused(worded("list_length", field="payload", limit=limits.LIST_ITEMS, count=len(document)))
    return _read(site, kind, subtopic, document, warnings)


def items_of(site: Site, kind: str, subtopic: str, payload: bytes) -> list[Item]:
    """The inputs of a payload that is a list of them. Any other has none, and is for `read_payload`."""
    if payload.lstrip(_BEFORE_JSON)[:1] != b"[":
        return []
    try:
        document, warnings = _parsed(site, payload)
    except Refused:
        return []
    if not is_list_of_inputs(kind, document) or len(document) > limits.LIST_ITEMS:
        return []
    return [
        Item(
            json.dumps(entry, ensure_ascii=False).encode(errors="backslashreplace"),
            partial(_read, site, kind, subtopic, entry, warnings),
            index,
        )
        for index, entry in enumerate(document)
    ]


def is_list_of_inputs(kind: str, document: Any) -> bool:
    """DCSA's own response is a list too, and is one input."""
    if not isinstance(document, list) or kind not in KINDS:
        return False
    return kind != "dcsa" or any(
        isinstance(entry, list) or (isinstance(entry, dict) and {"schedules", "events"} & set(map(lowered, entry)))
        for entry in document
    )


def _parsed(site: Site, payload: bytes) -> tuple[Any, list[str]]:
    """The document, and warnings. Raises Refused."""
    if len(payload) > limits.PAYLOAD_BYTES:
        raise Refused(worded("payload_too_large", field="payload", limit=limits.PAYLOAD_BYTES))
    try:
        text, guessed = decode_message(payload, partial(names_in, site), site.zone.key)
        return parse_json(text), [worded("code_page_guessed", field="payload", encoding=guessed)] if guessed else []
    except ValueError as error:
        raise Refused(cause_of(error).about("payload")) from None


def _read(site: Site, kind: str, subtopic: str, document: Any, warnings: list[str]) -> Input:
    try:
        given = read_input(site, kind, document, warnings)
        if isinstance(given.body, Tracking) and (terminal := terminal_named(site, subtopic)):
            given = replace(given, body=_spoken_by(terminal, given.body))
        if isinstance(given.body, Order) and subtopic:
            given = replace(given, body=_given_under(unquote(subtopic)[: limits.NAME_LENGTH], given.body))
        _hold_to_subtopic(site, subtopic, given.body)
    except Invalid as error:
        raise Refused(str(error), id_of(document), error.problems) from None
    return given


def read_input(site: Site, kind: str, document: Any, warnings: Iterable[str] = ()) -> Input:
    """Raises Invalid."""
    body: Body
    if kind == "dcsa":
        is_tracking = has_events(document) and not has_schedules(document)
        message, body = read_events(site, document) if is_tracking else read_schedule(site, document)
        unknown: Iterable[str] = message.model_extra or ()  # DCSA's own fields are many, and not news to the sender.
    elif kind not in MODELS:
        raise Invalid([worded("unknown_kind", field="topic", value=repr(kind[:60]), kinds=list(KINDS))])
    elif not isinstance(document, dict):
        raise Invalid([worded("not_one_object", field="payload")])
    else:
        message = own = validate(MODELS[kind], document, site)
        body, unknown = own.body(), dict.fromkeys(ignored(own))
    warned = _some([*warnings, *message.unset(), *message.warnings()])
    return Input(body, digest(kind, document), message.id, message.issued_at, _some(unknown), warned)


def digest(kind: str, document: Any) -> str:
    return sha256(json.dumps([kind, document], sort_keys=True, default=str).encode()).hexdigest()


def id_of(document: Any) -> InputId | None:
    with suppress(ValueError, TypeError, KeyError):
        return read_id(document["id"])
    return None


def _some(remarks: Iterable[str]) -> tuple[str, ...]:
    some = tuple(islice(remarks, MOST_REMARKS + 1))
    return some if len(some) <= MOST_REMARKS else (*some[:-1], worded("more_warnings"))


def _spoken_by(terminal: str, tracking: Tracking) -> Tracking:
    """An event that may be at several terminals is at the one whose topic it came on."""
    events = (
        replace(event, move=replace(event.move, terminals=(terminal,)))
        if event.move and terminal in (event.move.terminals or [terminal])
        else event
        for event in tracking.events
    )
    return replace(tracking, events=tuple(events), terminal=terminal)


def _given_under(login: str, order: Order) -> Order:
    """A broker can vouch for the subtopic, but anyone can write any name into `by`."""
    return replace(order, by=login if order.by in (None, login) else f"{order.by} ({login})")


def _hold_to_subtopic(site: Site, subtopic: str, body: Body) -> None:
    """A broker's access list sees only topics, so whoever may write under one name must speak for no other."""
    terminal = terminal_named(site, subtopic)
    match body:
        case TruckEvent() | Fuel():
            named, is_for = unquote(subtopic), {body.truck}
            if any(named in group.all_trucks for group in site.fleet) and is_for != {named}:
                raise Invalid([worded("topic_of_other_truck", field="truck", truck=named, other=body.truck)])
            return
        case Order(command):
            is_for = {command.terminal} if isinstance(command, ResetTimes) and command.terminal else set(site.terminals)
        case Forecast():
            is_for = {body.call.key.terminal}
        case QuotaRelease():
            is_for = {body.terminal}
        case Tracking():
            is_for = {name for event in body.events if event.move for name in event.move.terminals}
        case Schedule():
            is_for = {update.terminal for update in body.updates}
    if terminal and (others := is_for - {terminal}):
        raise Invalid(
            [worded("topic_of_other_terminal", field="terminal", terminal=terminal, other_terminal=min(others))]
        )
