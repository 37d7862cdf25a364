"""The yard's state as rows of JSON, one for each value, so that a commit writes only what has changed."""

import sqlite3
from collections import defaultdict
from collections.abc import Collection
from dataclasses import fields
from functools import cache
from typing import Any, get_args, get_origin, get_type_hints

from pydantic import TypeAdapter

from daemon.state import Report, Sightings, State
from daemon.state.tables import Address
from solver.problem import Minute

OF_VERSION_1 = {"sightings", "outages"}
_TYPES = {field.name: get_type_hints(State)[field.name] for field in fields(State)}
_KEYED = {kind for kind, hint in _TYPES.items() if get_origin(hint) is dict}


@cache
def _adapter(kind: str) -> TypeAdapter[Any]:
    return TypeAdapter(get_args(_TYPES[kind])[1] if kind in _KEYED else _TYPES[kind])


def addresses(state: State) -> set[Address]:
    return {(kind, key) for kind in _TYPES for key in (getattr(state, kind) if kind in _KEYED else [""])}


def load(connection: sqlite3.Connection) -> State | None:
    """Raises ValueError, KeyError or TypeError if a row makes no sense."""
    values: dict[str, Any] = {}
    old = []
    for kind, key, text in connection.execute("SELECT kind, key, value FROM facts ORDER BY rowid"):
        if kind in OF_VERSION_1:
            old.append((kind, key, text))
            continue
        value = _adapter(kind).validate_json(text)
        if kind in _KEYED:
            values.setdefault(kind, {})[key] = value
        else:
            values[kind] = value
    if old:
        values["reports"] = _reports_of_version_1(old)
    return State(**values) if values else None


def _reports_of_version_1(rows: list[tuple[str, str, str]]) -> dict[str, tuple[Report, ...]]:
    """It kept the latest event of each kind: by trip in `sightings`, and by truck in `outages`."""
    reports, adapter = defaultdict(list), TypeAdapter(Sightings)
    for kind, key, text in rows:
        for event, seen in adapter.validate_json(text).items():
            trip = key if kind == "sightings" else None
            reports[seen.truck].append(Report(event, seen.at, trip, seen.expected_return_at, seen.issued))
    return {truck: tuple(sorted(own, key=lambda report: report.order)) for truck, own in reports.items()}


def stored_addresses(connection: sqlite3.Connection) -> set[Address]:
    return set(connection.execute("SELECT kind, key FROM facts"))


def save(connection: sqlite3.Connection, state: State, changed: Collection[Address]) -> None:
    for kind, key in sorted(changed):
        held: Any = getattr(state, kind, None)
        if kind not in _TYPES or (kind in _KEYED and key not in held):
            connection.execute("DELETE FROM facts WHERE kind = ? AND key = ?", (kind, key))
            continue
        text = _adapter(kind).dump_json(held[key] if kind in _KEYED else held).decode()
        upsert = "INSERT INTO facts VALUES (?, ?, ?) ON CONFLICT DO UPDATE SET value = excluded.value"
        connection.execute(upsert, (kind, key, text))


def minute_reached(connection: sqlite3.Connection) -> Minute:
    """By the daemon's clock, which need not be this machine's."""
    query = "SELECT MAX(json_extract(value, '$.reached')) FROM facts WHERE kind = 'marks'"
    return int(connection.execute(query).fetchone()[0] or 0)
