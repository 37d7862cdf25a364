"""The yard's state as rows of JSON, one for each value, so that a commit writes only what has changed."""

import sqlite3
from functools import cache
from typing import Any, get_args, get_origin, get_type_hints

from pydantic import TypeAdapter

from daemon.state import State

Rows = dict[tuple[str, str], object]
"""By field of the state, and by key where that field is a dict."""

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
    for kind, key, text in connection.execute("SELECT kind, key, value FROM facts ORDER BY rowid"):
        value = _adapter(kind).validate_json(text)
        if kind in _KEYED:
            fields.setdefault(kind, {})[key] = value
        else:
            fields[kind] = value
    return State(**fields) if fields else None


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
