"""The CO2 ledger: a row for each trip, which after `keep_boxes_days` becomes part of its day's totals.

A trip's row has the model's fuel, and purchases correct it as it is read. A total has the correction in it for good,
with the model's fuel beside it in `modelled`.
"""

import json
import sqlite3
from collections.abc import Callable, Iterator, Mapping
from dataclasses import asdict
from datetime import date
from functools import cache, partial
from typing import Literal, NamedTuple

from adapters.store import purchases
from adapters.store.purchases import Scales
from adapters.store.schema import ADDED_FIGURES, ADDED_NAMES, BOXES_SINCE, version_of
from daemon.state import key_of
from daemon.state.ledger import Entry
from solver.emissions import ByCause
from solver.problem import Direction, Energy

Dimension = Literal["day", "terminal", "vessel", "truck", "customer"]

_KEPT: tuple[Dimension, ...] = ("terminal", "vessel", "truck")
_NAMES = ("trip", "day", *_KEPT, "energy", *ADDED_NAMES)
_FIGURES = ("trips", "boxes", "observed", "distance_km", *ByCause._fields, "saved", *ADDED_FIGURES)
_SUMS = ", ".join(f"SUM({figure})" for figure in (*_FIGURES, "modelled"))
_WANTED = "day BETWEEN :first AND :last AND (:customer IS NULL OR customer = :customer)"
_NOBODY = -1
"""No customer has this id."""


class Total(NamedTuple):
    """The trips that share a name and their energy factors, and of which all or none are corrected by purchases."""

    name: str | None
    """None for the boxes without a customer."""
    energy: Energy
    trips: int
    boxes: int
    observed: int
    distance_km: float
    fuel: ByCause
    fuel_saved: float
    runs: int
    two_way_runs: int
    empty_km: float
    fuel_shared: float
    weighed: int
    """The boxes whose forecast gave a weight."""
    mass_t: float
    tonne_km: float
    fuel_modelled: float | None
    """Where purchases have corrected `fuel`, what the model gave."""


class Record(NamedTuple):
    """One trip. If it was in vain, it has no box and no mass."""

    trip: str
    day: str
    terminal: str
    vessel: str
    truck: str
    container: str | None
    direction: Direction
    size: int
    lot: str
    boxes: int
    weighed: int
    mass_t: float
    tonne_km: float
    fuel: float
    fuel_modelled: float | None
    energy: Energy
    customer: str | None


def energy_id(connection: sqlite3.Connection, energy: Energy) -> int:
    factors = (json.dumps(asdict(energy)),)
    connection.execute("INSERT OR IGNORE INTO energies (factors) VALUES (?)", factors)
    return int(connection.execute("SELECT id FROM energies WHERE factors = ?", factors).fetchone()[0])


def record(connection: sqlite3.Connection, entries: Mapping[str, Entry | None]) -> None:
    id_of = cache(partial(energy_id, connection))

    @cache
    def customer_id(name: str) -> int:
        """Letter case and spacing make no other customer. The latest spelling is shown."""
        upsert = "INSERT INTO customers (key, name) VALUES (?, ?) ON CONFLICT DO UPDATE SET name = excluded.name"
        connection.execute(upsert, (key_of(name), name))
        return _customer_id(connection, name)

    columns = (*_NAMES, *_FIGURES)
    insert = f"INSERT OR REPLACE INTO ledger ({', '.join(columns)}) VALUES ({', '.join('?' * len(columns))})"
    for trip, entry in entries.items():
        if entry is None:
            connection.execute("DELETE FROM ledger WHERE trip = ?", (trip,))
            continue
        customer = customer_id(entry.customer) if entry.customer else None
        if entry.keeps_customer:
            (customer,) = connection.execute("SELECT MAX(customer) FROM ledger WHERE trip = ?", (trip,)).fetchone()
        call, mass_t = entry.call, (entry.weight_t or entry.energy.loaded_t) * entry.delivered
        names = trip, entry.day.isoformat(), call.terminal, f"{call.vessel} {call.voyage}", entry.truck
        of_box = id_of(entry.energy), customer, entry.container, call.direction, call.size, call.lot
        figures = 1, entry.delivered, entry.observed, entry.distance_km, *entry.fuel, entry.fuel_saved
        of_runs = entry.runs, entry.two_way_runs, entry.empty_km, entry.fuel_shared
        of_mass = entry.delivered and entry.weight_t is not None, mass_t, mass_t * entry.haul_km
        connection.execute(insert, (*names, *of_box, *figures, *of_runs, *of_mass))


def roll_up(connection: sqlite3.Connection, before: date) -> None:
    """A truck's totals are not kept by customer: there would be nearly one for each trip."""
    first, last = connection.execute("SELECT MIN(day), MAX(day) FROM ledger WHERE day < ?", (str(before),)).fetchone()
    if not first:
        return
    trips = _trips(connection, purchases.scales(connection, date.fromisoformat(first), date.fromisoformat(last)))
    for dimension in _KEPT:
        customer = "NULL" if dimension == "truck" else "customer"
        connection.execute(
            f"""INSERT INTO ledger_totals (day, dimension, name, energy, customer, {", ".join(_FIGURES)}, modelled)
                SELECT day, :dimension, {dimension}, energy, {customer} AS whose, {_SUMS}
                FROM ({trips}) GROUP BY day, {dimension}, energy, whose, modelled IS NULL""",
            {"dimension": dimension, "first": first, "last": last, "customer": None},
        )
    connection.execute("DELETE FROM ledger WHERE day <= ?", (last,))


def totals(
    connection: sqlite3.Connection,
    by: Dimension,
    first: date,
    last: date,
    customer: str | None = None,
    scales: Scales | None = None,
    completed: Callable[[Energy], Energy] = lambda energy: energy,
) -> Iterator[Total]:
    """Both days are included. `scales` saves working them out again, and `completed` may add a missing factor."""
    kept, kept_name = (by, "name") if by in _KEPT else (_KEPT[0], by)
    trips = _trips(connection, purchases.scales(connection, first, last) if scales is None else scales)
    columns = ", ".join(("energy", *_FIGURES, "modelled"))
    rows = connection.execute(
        f"""SELECT label, energy, {_SUMS} FROM (
                SELECT {by} AS label, {columns} FROM ({trips})
                UNION ALL SELECT {kept_name}, {columns} FROM {_rolled_up(connection)}
                WHERE dimension = :kept AND {_WANTED}
            ) GROUP BY label, energy, modelled IS NULL ORDER BY label""",
        _wanted(connection, first, last, customer) | {"kept": kept},
    )
    energies, names, found = known_energies(connection), _customers(connection), []
    for label, energy, count, boxes, observed, distance_km, loaded, empty, idling, *rest in rows:
        name, fuel = names.get(label) if by == "customer" else label, ByCause(loaded, empty, idling)
        found.append(Total(name, completed(energies[energy]), count, boxes, observed, distance_km, fuel, *rest))
    if by == "customer":
        found.sort(key=lambda total: (total.name is None, key_of(total.name or "")))
    return iter(found)


def records(
    connection: sqlite3.Connection,
    first: date,
    last: date,
    customer: str | None,
    scales: Scales,
    completed: Callable[[Energy], Energy],
) -> Iterator[Record]:
    """By day, and then by the trip's number."""
    rows = connection.execute(
        f"""SELECT {", ".join(Record._fields[:-4])}, loaded + empty + idling, modelled, energy, customer
            FROM ({_trips(connection, scales)}) ORDER BY day, length(trip), trip""",
        _wanted(connection, first, last, customer),
    )
    energies, names = known_energies(connection), _customers(connection)
    energy_of = cache(lambda number: completed(energies[number]))
    return (Record._make((*row[:-2], energy_of(row[-2]), names.get(row[-1]))) for row in rows)


def rolled_up_days(connection: sqlite3.Connection, first: date, last: date) -> tuple[str, str] | None:
    """The first and the last day of the period for which only totals are left."""
    query = "SELECT MIN(day), MAX(day) FROM ledger_totals WHERE day BETWEEN ? AND ?"
    oldest, newest = connection.execute(query, (str(first), str(last))).fetchone()
    return (oldest, newest) if oldest else None


def last_day(connection: sqlite3.Connection) -> date | None:
    (day,) = connection.execute("SELECT MAX(day) FROM ledger").fetchone()
    return date.fromisoformat(day) if day else None


def customers(connection: sqlite3.Connection) -> list[str]:
    """Those that have a trip."""
    if version_of(connection) < BOXES_SINCE:
        return []
    used = "SELECT customer FROM ledger UNION SELECT customer FROM ledger_totals"
    return [name for (name,) in connection.execute(f"SELECT name FROM customers WHERE id IN ({used}) ORDER BY key")]


def _trips(connection: sqlite3.Connection, scales: Scales) -> str:
    """A query for the wanted trips, corrected. The OFFSET keeps SQLite from asking for a scale once for each use."""
    table = "ledger" if version_of(connection) >= BOXES_SINCE else _as_version_2("ledger", ADDED_NAMES)
    if not scales:
        return f"SELECT *, NULL AS modelled FROM {table} WHERE {_WANTED}"
    connection.create_function("scale_of", 2, lambda truck, day: scales.get((truck, day)))
    figures = (f"{name} * COALESCE(scale, 1) AS {name}" if name in ByCause._fields else name for name in _FIGURES)
    return f"""SELECT {", ".join((*_NAMES, *figures))},
            CASE WHEN scale IS NOT NULL THEN loaded + empty + idling END AS modelled
        FROM (SELECT *, scale_of(truck, day) AS scale FROM {table} WHERE {_WANTED} LIMIT -1 OFFSET 0)"""


def _rolled_up(connection: sqlite3.Connection) -> str:
    if version_of(connection) >= BOXES_SINCE:
        return "ledger_totals"
    return _as_version_2("ledger_totals", dict.fromkeys(("customer", "modelled"), ("", "NULL")))


def _as_version_2(table: str, added: Mapping[str, tuple[str, str]]) -> str:
    """A command that only reads does not migrate the file."""
    columns = ", ".join(f"{before} AS {name}" for name, (_, before) in {**ADDED_FIGURES, **added}.items())
    return f"(SELECT *, {columns} FROM {table})"


def _wanted(connection: sqlite3.Connection, first: date, last: date, customer: str | None) -> dict[str, object]:
    return {"first": str(first), "last": str(last), "customer": customer and _customer_id(connection, customer)}


def _customer_id(connection: sqlite3.Connection, name: str) -> int:
    if version_of(connection) < BOXES_SINCE:
        return _NOBODY
    row = connection.execute("SELECT id FROM customers WHERE key = ?", (key_of(name),)).fetchone()
    return int(row[0]) if row else _NOBODY


def _customers(connection: sqlite3.Connection) -> dict[int, str]:
    return dict(connection.execute("SELECT id, name FROM customers")) if version_of(connection) >= BOXES_SINCE else {}


def known_energies(connection: sqlite3.Connection) -> dict[int, Energy]:
    rows = connection.execute("SELECT id, factors FROM energies")
    return {number: Energy(**json.loads(factors)) for number, factors in rows}
