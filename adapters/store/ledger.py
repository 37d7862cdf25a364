"""The CO2 ledger: a row for each trip, which later becomes part of its day's totals."""

import json
import sqlite3
from collections.abc import Iterator, Mapping
from dataclasses import asdict
from datetime import date
from functools import cache
from typing import Literal, NamedTuple

from adapters.store.schema import RUN_FIGURES, RUNS_SINCE, version_of
from daemon.state.ledger import Entry
from solver.emissions import ByCause
from solver.problem import Energy

Dimension = Literal["day", "terminal", "vessel", "truck"]

_KEPT: tuple[Dimension, ...] = ("terminal", "vessel", "truck")
_FIGURES = ("trips", "boxes", "observed", "distance_km", "loaded", "empty", "idling", "saved")
_SUMS = ", ".join(f"SUM({figure})" for figure in (*_FIGURES, *RUN_FIGURES))


class Total(NamedTuple):
    """The trips that share a name and their energy factors."""

    name: str
    energy: Energy
    trips: int
    boxes: int
    observed: int
    distance_km: float
    fuel: ByCause
    fuel_saved: float
    runs: int = 0
    two_way_runs: int = 0
    empty_km: float = 0.0
    fuel_shared: float = 0.0


def record(connection: sqlite3.Connection, entries: Mapping[str, Entry | None]) -> None:
    @cache
    def energy_id(energy: Energy) -> int:
        factors = (json.dumps(asdict(energy)),)
        connection.execute("INSERT OR IGNORE INTO energies (factors) VALUES (?)", factors)
        return int(connection.execute("SELECT id FROM energies WHERE factors = ?", factors).fetchone()[0])

    for trip, entry in entries.items():
        if entry is None:
            connection.execute("DELETE FROM ledger WHERE trip = ?", (trip,))
            continue
        names = entry.day.isoformat(), entry.call.terminal, f"{entry.call.vessel} {entry.call.voyage}", entry.truck
        figures = 1, entry.delivered, entry.observed, entry.distance_km, *entry.fuel, entry.fuel_saved
        of_runs = entry.runs, entry.two_way_runs, entry.empty_km, entry.fuel_shared
        row = trip, *names, energy_id(entry.energy), *figures, *of_runs
        connection.execute(f"INSERT OR REPLACE INTO ledger VALUES ({', '.join('?' * len(row))})", row)


def roll_up(connection: sqlite3.Connection, before: date) -> None:
    for dimension in _KEPT:
        connection.execute(
            f"""INSERT INTO ledger_totals SELECT day, ?, {dimension}, energy, {_SUMS}
                FROM ledger WHERE day < ? GROUP BY day, {dimension}, energy""",
            (dimension, before.isoformat()),
        )
    connection.execute("DELETE FROM ledger WHERE day < ?", (before.isoformat(),))


def totals(connection: sqlite3.Connection, by: Dimension, first: date, last: date) -> Iterator[Total]:
    """Both days are included."""
    kept, kept_name = (by, "name") if by in _KEPT else (_KEPT[0], "day")
    has_runs = version_of(connection) >= RUNS_SINCE
    of_runs = (name if has_runs else f"{before} AS {name}" for name, (_, before) in RUN_FIGURES.items())
    columns = ", ".join(("day", "energy", *_FIGURES, *of_runs))
    rows = connection.execute(
        f"""SELECT label, factors, {_SUMS} FROM (
                SELECT {by} AS label, {columns} FROM ledger
                UNION ALL SELECT {kept_name}, {columns} FROM ledger_totals WHERE dimension = ?
            ) JOIN energies ON energies.id = energy
            WHERE day BETWEEN ? AND ? GROUP BY label, energy ORDER BY label""",
        (kept, first.isoformat(), last.isoformat()),
    )
    for name, factors, trips, boxes, observed, distance_km, loaded, empty, idling, *rest in rows:
        energy, fuel = Energy(**json.loads(factors)), ByCause(loaded, empty, idling)
        yield Total(name, energy, trips, boxes, observed, distance_km, fuel, *rest)
