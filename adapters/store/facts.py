"""The yard's state in the file, a row for each value, so that a commit writes only what has changed.

Runs and boxes have tables of their own. All else is JSON in `facts`. The revision is stored without its trips, which
are a view of the runs.
"""

import json
import sqlite3
from collections.abc import Collection
from dataclasses import fields
from functools import cache
from typing import Any, get_args, get_origin, get_type_hints

from pydantic import TypeAdapter

from adapters.store import records
from adapters.store.upgrade import FORMER_KINDS, upgrade
from daemon.state import StateView
from daemon.state.mutable import State
from daemon.state.tables import Address
from solver.problem import Minute

_IN_TABLES = "runs", "boxes"
_TYPES = {field.name: get_type_hints(State)[field.name] for field in fields(State)}
_KEYED = {kind for kind, hint in _TYPES.items() if get_origin(hint) is dict}


@cache
def _adapter(kind: str) -> TypeAdapter[Any]:
    return TypeAdapter(get_args(_TYPES[kind])[1] if kind in _KEYED else _TYPES[kind])


def load(connection: sqlite3.Connection) -> State | None:
    """Raises ValueError, KeyError or TypeError if a row makes no sense."""
    rows = connection.execute("SELECT kind, key, value FROM facts ORDER BY rowid").fetchall()
    if not rows:
        return None
    is_current = any(kind == "marks" and "last_box" in json.loads(text) for kind, _, text in rows)
    values: dict[str, Any] = {}
    for kind, key, text in rows:
        if not is_current and kind in FORMER_KINDS:
            continue
        value = _adapter(kind).validate_json(text)
        if kind in _KEYED:
            values.setdefault(kind, {})[key] = value
        else:
            values[kind] = value
    state = State(**values)
    if is_current:
        state.runs, state.boxes = records.load_runs(connection), records.load_boxes(connection)
    else:
        upgrade(state, rows)
    state.revision = state.revision.showing(state.runs.values())
    return state


def all_addresses(connection: sqlite3.Connection, state: StateView) -> set[Address]:
    """Those of the state, and those that only the file has."""
    held = {(kind, key) for kind in _TYPES for key in (getattr(state, kind) if kind in _KEYED else [""])}
    open_rows = (f"SELECT '{table}', id FROM {table} WHERE NOT archived" for table in _IN_TABLES)
    return held | set(connection.execute(" UNION ALL ".join(["SELECT kind, key FROM facts", *open_rows])))


def save(connection: sqlite3.Connection, state: StateView, changed: Collection[Address], archived: set[str]) -> None:
    runs, boxes = (sorted(key for kind, key in changed if kind == table) for table in _IN_TABLES)
    records.save_runs(connection, {name: state.runs.get(name) for name in runs}, archived)
    records.save_boxes(connection, {name: state.boxes.get(name) for name in boxes}, archived)
    for kind, key in sorted(address for address in changed if address[0] not in _IN_TABLES):
        held: Any = state.revision.showing(()) if kind == "revision" else getattr(state, kind, None)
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
