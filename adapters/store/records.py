"""The tables of runs, their stops, and boxes. A row stays after its record has left the state, marked as archived."""

import sqlite3
from collections import defaultdict
from datetime import date
from typing import Any

from pydantic import TypeAdapter

from adapters.store.ledger import energy_id, known_energies
from daemon.state.boxes import Box
from daemon.state.runs import Billing, RunRecord
from solver.problem import Minute, box_key
from solver.run import Driven, Load, Run, Stop

_LOADS = TypeAdapter(tuple[tuple[Load, Billing], ...])


def load_runs(connection: sqlite3.Connection) -> dict[str, RunRecord]:
    stops, billing = defaultdict[str, list[Stop]](list), defaultdict[str, list[Billing]](list)
    for name, _, *stop, text, wait_min, appointment in connection.execute(
        "SELECT stops.* FROM runs JOIN stops ON stops.run = runs.id WHERE NOT archived ORDER BY run, position"
    ):
        loads = _LOADS.validate_json(text)
        stops[name].append(Stop._make((*stop, tuple(load for load, _ in loads), wait_min, appointment)))
        billing[name] += [one for _, one in loads]
    energies, found = known_energies(connection), {}
    for row in _rows(connection, "SELECT * FROM runs WHERE NOT archived"):
        name = row["id"]
        run = Run(
            truck=row["truck"],
            fleet=row["fleet"],
            day=date.fromisoformat(row["day"]),
            energy=energies[row["energy"]],
            load_at=row["load_min"],
            stops=tuple(stops[name]),
            return_at=row["return_min"],
            km=row["km"],
            idle_min=row["idle_min"],
            firm=row["status"] not in ("unassigned", "expected"),
            back_at=row["back_min"],
            driven=None if row["driven_share"] is None else Driven(row["driven_share"], row["driven_idle_min"]),
        )
        if not run.stops:
            raise ValueError(f"run {name} has no stop")
        found[name] = RunRecord(run, row["status"], tuple(billing[name]), row["waited_min"])
    return found


def save_runs(connection: sqlite3.Connection, records: dict[str, RunRecord | None], archived: set[str]) -> None:
    """None is a run that has left the state."""
    energies = {one.run.energy for one in records.values() if one}
    ids = {energy: energy_id(connection, energy) for energy in energies}
    for name, record in records.items():
        if not record and name in archived:
            connection.execute("UPDATE runs SET archived = 1 WHERE id = ?", (name,))
            continue
        connection.execute("DELETE FROM stops WHERE run = ?", (name,))
        if not record:
            connection.execute("DELETE FROM runs WHERE id = ?", (name,))
            continue
        run, billing = record.run, iter(record.billing)
        driven = (run.driven.share, run.driven.idle_min) if run.driven else (None, None)
        duty = run.truck, run.fleet, run.day.isoformat(), ids[run.energy]
        times = run.load_at, run.return_at, run.back_at, record.waited_min
        row = name, record.status, *duty, *times, run.km, run.idle_min, *driven
        connection.execute(f"INSERT OR REPLACE INTO runs VALUES ({'?, ' * len(row)}0)", row)
        for position, stop in enumerate(run.stops):
            loads = _LOADS.dump_json(tuple(zip(stop.loads, billing, strict=False))).decode()
            cells = name, position, *stop[:-3], loads, stop.wait_min, stop.appointment
            connection.execute(f"INSERT INTO stops VALUES ({', '.join('?' * len(cells))})", cells)


def load_boxes(connection: sqlite3.Connection) -> dict[str, Box]:
    found = {}
    for name, *cells, _ in connection.execute("SELECT * FROM boxes WHERE NOT archived"):
        found[name] = Box(name, box_key(*cells[:6]), *cells[6:])
    return found


def save_boxes(connection: sqlite3.Connection, boxes: dict[str, Box | None], archived: set[str]) -> None:
    """None is a box that has left the state."""
    for name, box in boxes.items():
        if box:
            key = box.call
            call = key.terminal, key.vessel, key.voyage, key.direction, key.size, key.lot, box.opens, box.cutoff
            row = name, *call, box.container, box.weight_t, box.customer, box.status, box.reason, box.trip, box.evidence
            connection.execute(f"INSERT OR REPLACE INTO boxes VALUES ({'?, ' * len(row)}0)", row)
        elif name in archived:
            connection.execute("UPDATE boxes SET archived = 1 WHERE id = ?", (name,))
        else:
            connection.execute("DELETE FROM boxes WHERE id = ?", (name,))


def prune(connection: sqlite3.Connection, day: date, minute: Minute) -> None:
    """Archived runs of earlier days, and archived boxes with an earlier cut-off."""
    old = "SELECT id FROM runs WHERE archived AND day < ?"
    connection.execute(f"DELETE FROM stops WHERE run IN ({old})", (day.isoformat(),))
    connection.execute(f"DELETE FROM runs WHERE id IN ({old})", (day.isoformat(),))
    connection.execute("DELETE FROM boxes WHERE archived AND cutoff_min < ?", (minute,))


def _rows(connection: sqlite3.Connection, query: str) -> list[Any]:
    cursor = connection.cursor()
    cursor.row_factory = sqlite3.Row
    return cursor.execute(query).fetchall()
