"""Payloads that are too large for the broker, made to fit. Each message that results has its topic's usual shape."""

import json
from typing import Any, NamedTuple

from daemon.publishing.topics import encode

SPLIT = {
    "truck": ("duties", "trips", "runs"),
    "dispatch": ("trips",),
    "callup": ("trips",),
    "booking": ("slots",),
    "co2": ("days",),
    "crew": ("crew",),
    "changes": ("causes", "changes"),
    "alerts": ("alerts", "acknowledged"),
    "orders": ("pins", "rosters"),
}
"""By a topic's first level, the lists that may be shared out. Not the plan's: a part of it would read as the whole."""
SHORTENED = ("receipt", "alert")
_PROSE = ("reason", "text", "warnings", "ignored", "matched", "unused", "facts")
_CODED_LISTS = ("problems", "coded_warnings")
_LENGTHS = ((500, 50), (200, 10), (80, 2), (20, 0))
"""Characters of a text and entries of a list, tried in turn."""
_WIDEST_COUNTS = {"part": 999_999, "parts": 999_999, "omitted": 999_999}

Payload = dict[str, Any]


class Fitted(NamedTuple):
    messages: list[bytes]
    is_whole: bool
    """Whether the messages together say all that the payload did."""


def fitted(topic: str, payload: bytes, room_bytes: int) -> Fitted:
    """No message at all if nothing true can be said in that room."""
    kind = topic.partition("/")[0]
    if len(payload) <= room_bytes:
        return Fitted([payload], is_whole=True)
    if kind in SPLIT:
        whole = json.loads(payload)
        return _split(whole, tuple(name for name in SPLIT[kind] if name in whole), room_bytes)
    short = _shortened(json.loads(payload), room_bytes) if kind in SHORTENED else None
    return Fitted([encode(short)] if short else [], is_whole=False)


def _split(payload: Payload, lists: tuple[str, ...], room_bytes: int) -> Fitted:
    """The first part has the earliest entries."""
    frame: Payload = payload | {name: [] for name in lists}
    room_bytes -= len(encode(frame | _WIDEST_COUNTS))
    entries = _of_truck(payload) if "duties" in lists else [(name, one) for name in lists for one in payload[name]]
    parts: list[Payload] = []
    left_bytes, omitted, is_whole = 0, 0, True
    for name, entry in entries:
        if len(encode(entry)) >= room_bytes:
            entry, is_whole = _shortened(entry, room_bytes - 1), False
        if not entry:
            omitted += 1
            continue
        if (size := len(encode(entry)) + 1) > left_bytes:
            parts.append(payload | {name: [] for name in lists})
            left_bytes = room_bytes
        parts[-1][name].append(entry)
        left_bytes -= size
    counts = {"parts": len(parts)} | ({"omitted": omitted} if omitted else {})
    messages = [encode(part | {"part": number} | counts) for number, part in enumerate(parts, 1)]
    return Fitted(messages, is_whole and bool(parts))


def _of_truck(payload: Payload) -> list[tuple[str, Payload]]:
    """A duty goes ahead of the trips of its day, and a run follows its last trip."""
    entries = [(name, entry) for name in ("duties", "trips") for entry in payload[name]]
    entries.sort(key=lambda pair: pair[1]["day"])
    last_trip = {entry["run"]: at for at, (name, entry) in enumerate(entries) if name == "trips"}
    for run in sorted(payload["runs"], key=lambda run: -last_trip[run["run"]]):
        entries.insert(last_trip[run["run"]] + 1, ("runs", run))
    return entries


def _shortened(payload: Payload, room_bytes: int) -> Payload | None:
    """Only words for people are cut. Ids, codes and times stay as they are. A receipt's coded lists go whole."""
    payload = {name: value for name, value in payload.items() if name not in _CODED_LISTS}
    for lengths in _LENGTHS:
        short = payload | {name: _clipped(payload[name], *lengths) for name in _PROSE if name in payload}
        if len(encode(short)) <= room_bytes:
            return short
    return None


def _clipped(value: object, characters: int, entries: int) -> object:
    if isinstance(value, dict):
        return {name: _clipped(item, characters, entries) for name, item in value.items()}
    if isinstance(value, list):
        rest = [f"… and {len(value) - entries} more"] if len(value) > entries else []
        return [_clipped(item, characters, entries) for item in value[:entries]] + rest
    return value[:characters] + "…" if isinstance(value, str) and len(value) > characters else value
