"""The yard's state as rows of JSON, one for each value, so that a commit writes only what has changed."""

import sqlite3
from collections import defaultdict
from functools import cache
from typing import Any, get_args, get_origin, get_type_hints

from pydantic import TypeAdapter

from daemon.state import Report, Sightings, State
from solver.problem import Minute

Rows = dict[tuple[str, str], object]
"""By field of the state, and by key where that field is a dict."""

OF_VERSION_1 = {"sightings", "outages"}
_TYPES = get_type_hints(State)
_KEYED = {kind for kind, hint in _TYPES.items() if get_origin(hint) is dict}


@cache
def _adapter(kind: str) -> TypeAdapter[Any]:
    return TypeAdapter(get_args(_TYPES[kind])[1] if kind in _KEYED else _TYPES[kind])


def rows_of(state: State) -> Rows:
    rows: Rows = {}
    for kind, held in vars(state).items():
        rows |= {(kind, key): value for key, value in held.items()} if kind in _KEYED else {(kind, ""): held}
    return rows


def load(connection: sqlite3.Connection) -> State | None:
    """Raises ValueError, KeyError or TypeError if a row makes no sense."""
    fields: dict[str, Any] = {}
    old = []
    for kind, key, text in connection.execute("SELECT kind, key, value FROM facts ORDER BY rowid"):
        if kind in OF_VERSION_1:
            old.append((kind, key, text))
            continue
        value = _adapter(kind).validate_json(text)
        if kind in _KEYED:
            fields.setdefault(kind, {})[key] = value
        else:
            fields[kind] = value
    if old:
        fields["reports"] = _reports_of_version_1(old)
    return State(**fields) if fields else None


def _reports_of_version_1(rows: list[tuple[str, str, str]]) -> dict[str, tuple[Report, ...]]:
    """It kept the latest event of each kind: by trip in `sightings`, and by truck in `outages`."""
    reports, adapter = defaultdict(list), TypeAdapter(Sightings)
    for kind, key, text in rows:
        for event, seen in adapter.validate_json(text).items():
            trip = key if kind == "sightings" else None
            reports[seen.truck].append(Report(event, seen.at, trip, seen.expected_return_at, seen.issued))
    return {truck: tuple(sorted(own, key=lambda report: report.order)) for truck, own in reports.items()}


def stored_rows(connection: sqlite3.Connection, state: State | None) -> Rows:
    """What the file holds of a state that was loaded from it. Rows of an earlier version count as changed."""
    rows = rows_of(state) if state else {}
    return {(kind, key): rows.get((kind, key)) for kind, key in connection.execute("SELECT kind, key FROM facts")}


def save(connection: sqlite3.Connection, saved: Rows, rows: Rows) -> None:
    connection.executemany("DELETE FROM facts WHERE kind = ? AND key = ?", saved.keys() - rows.keys())
    connection.executemany(
        "INSERT INTO facts VALUES (?, ?, ?) ON CONFLICT DO UPDATE SET value = excluded.value",
        (
            (kind, key, _adapter(kind).dump_json(value).decode())
            for (kind, key), value in rows.items()
            if saved.get((kind, key)) is not value
        ),
    )


def minute_reached(connection: sqlite3.Connection) -> Minute:
    """By the daemon's clock, which need not be this machine's."""
    query = "SELECT MAX(json_extract(value, '$.reached')) FROM facts WHERE kind = 'marks'"
    return int(connection.execute(query).fetchone()[0] or 0)
