"""From a message's topic and bytes to an input."""

import json
from collections.abc import Iterable
from contextlib import suppress
from hashlib import sha256
from itertools import islice
from typing import Any
from urllib.parse import unquote

from adapters.formats.dcsa import read_schedule
from adapters.formats.documents import parse_json
from adapters.formats.encodings import decode
from adapters.formats.fields import Invalid, find_terminal, ignored, validate
from adapters.formats.messages import MODELS, read_id
from daemon.inputs import Body, Forecast, Input, InputId, QuotaRelease, Refused, Schedule, TruckEvent
from daemon.intake import limits
from daemon.publishing.topics import KINDS
from solver.problem import Site

MOST_REMARKS = 50


def terminal_named(site: Site, subtopic: str) -> str | None:
    with suppress(ValueError):
        return find_terminal(site, unquote(subtopic))
    return None


def read_payload(site: Site, kind: str, subtopic: str, payload: bytes) -> Input:
    """`subtopic` is the first level below the kind. Raises Refused."""
    if len(payload) > limits.PAYLOAD_BYTES:
        raise Refused(f"payload: larger than the limit of {limits.PAYLOAD_BYTES:,} bytes")
    try:
        text, guessed = decode(payload)
        document = parse_json(text)
    except ValueError as error:
        raise Refused(f"payload: {error}") from None
    try:
        given = read_input(site, kind, document, [f"payload: not UTF-8; read as {guessed}"] if guessed else [])
        _hold_to_subtopic(site, subtopic, given.body)
    except Invalid as error:
        raise Refused(str(error), id_of(document)) from None
    return given


def read_input(site: Site, kind: str, document: Any, warnings: Iterable[str] = ()) -> Input:
    """Raises Invalid."""
    body: Body
    if kind == "dcsa":
        message, body = read_schedule(site, document)
        unknown: Iterable[str] = message.model_extra or ()  # DCSA's own fields are many, and not news to the sender.
    elif kind not in MODELS:
        raise Invalid([f"topic: {kind[:60]!r} is not a kind of input ({', '.join(KINDS)})"])
    elif not isinstance(document, dict):
        raise Invalid(["payload: expected one object with named fields"])
    else:
        message = own = validate(MODELS[kind], document, site)
        body, unknown = own.body(), dict.fromkeys(ignored(own))
    warned = _some([*warnings, *message.warnings()])
    return Input(body, digest(kind, document), message.id, message.issued_at, _some(unknown), warned)


def digest(kind: str, document: Any) -> str:
    return sha256(json.dumps([kind, document], sort_keys=True, default=str).encode()).hexdigest()


def id_of(document: Any) -> InputId | None:
    with suppress(ValueError, TypeError, KeyError):
        return read_id(document["id"])
    return None


def _some(remarks: Iterable[str]) -> tuple[str, ...]:
    some = tuple(islice(remarks, MOST_REMARKS + 1))
    return some if len(some) <= MOST_REMARKS else (*some[:-1], "and more")


def _hold_to_subtopic(site: Site, subtopic: str, body: Body) -> None:
    """A broker's access list sees only topics, so whoever may write under one name must speak for no other."""
    terminal = terminal_named(site, subtopic)
    match body:
        case TruckEvent():
            named, is_for = unquote(subtopic), {body.truck}
            if any(named in group.trucks for group in site.fleet) and is_for != {named}:
                raise Invalid([f"truck: the topic is that of {named}, but the event is of {body.truck}"])
            return
        case Forecast():
            is_for = {body.call.key.terminal}
        case QuotaRelease():
            is_for = {body.terminal}
        case Schedule():
            is_for = {update.terminal for update in body.updates}
    if terminal and (others := is_for - {terminal}):
        raise Invalid([f"terminal: the topic is that of {terminal}, but the payload is for {min(others)}"])
