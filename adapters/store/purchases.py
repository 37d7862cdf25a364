"""The fuel that trucks really bought, against what the model gives for their trips in the same days.

A purchase scales the fuel of each of those trips by the same ratio. Of two purchases for one truck whose days
overlap, the one that was issued later stands, so no fuel counts twice.
"""

import sqlite3
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Mapping
from datetime import date
from typing import Literal, NamedTuple

from adapters.store.schema import BOXES_SINCE, version_of
from daemon.inputs import Fuel, Seconds

Scales = Mapping[tuple[str, str], float]
"""By truck and day: the fuel bought over the fuel modelled."""


class Purchase(NamedTuple):
    truck: str
    first_day: str
    last_day: str
    amount: float
    """0 takes back the purchases for those days."""
    issued_s: Seconds


class Comparison(NamedTuple):
    purchase: Purchase
    status: Literal["applied", "no_trips", "mixed_units"]
    unit: str | None
    modelled: float
    days: tuple[str, ...]
    """Those on which the truck had a trip."""


class _Day(NamedTuple):
    day: str
    unit: str
    fuel: float


def record(connection: sqlite3.Connection, inputs: Iterable[tuple[Fuel, Seconds]]) -> None:
    for fuel, issued_s in inputs:
        one = Purchase(fuel.truck, str(fuel.first_day), str(fuel.last_day), fuel.amount, issued_s)
        later = "SELECT 1 FROM purchases WHERE truck = ? AND first_day = ? AND last_day = ? AND issued_s > ?"
        if not connection.execute(later, (*one[:3], one.issued_s)).fetchone():
            connection.execute("INSERT OR REPLACE INTO purchases VALUES (?, ?, ?, ?, ?)", one)


def compared(connection: sqlite3.Connection, first: date, last: date) -> list[Comparison]:
    """The purchases that stand and reach into a period, each over all of its own days."""
    wanted = [one for one in _standing(connection) if one.first_day <= str(last) and one.last_day >= str(first)]
    if not wanted:
        return []
    modelled = _modelled(connection, min(one.first_day for one in wanted), max(one.last_day for one in wanted))
    found = []
    for one in wanted:
        own = modelled.get(one.truck, [])
        begins, ends = bisect_left(own, one.first_day, key=_day), bisect_right(own, one.last_day, key=_day)
        days = own[begins:ends]
        units, fuel = {day.unit for day in days}, sum(day.fuel for day in days)
        if len(units) > 1:
            found.append(Comparison(one, "mixed_units", None, 0.0, ()))
        else:
            status: Literal["applied", "no_trips"] = "applied" if fuel else "no_trips"
            found.append(Comparison(one, status, min(units, default=None), fuel, tuple(map(_day, days))))
    return found


def scales_of(comparisons: Iterable[Comparison]) -> Scales:
    return {
        (one.purchase.truck, day): one.purchase.amount / one.modelled
        for one in comparisons
        if one.status == "applied"
        for day in one.days
    }


def scales(connection: sqlite3.Connection, first: date, last: date) -> Scales:
    return scales_of(compared(connection, first, last))


def _day(day: _Day) -> str:
    return day.day


def _standing(connection: sqlite3.Connection) -> list[Purchase]:
    if version_of(connection) < BOXES_SINCE:
        return []
    standing, reaching = set[Purchase](), list[tuple[tuple[Seconds, int], Purchase]]()
    for number, *row in connection.execute("SELECT rowid, * FROM purchases ORDER BY truck, first_day"):
        standing.add(one := Purchase(*row))
        rank = one.issued_s, number
        reaching = [(at, old) for at, old in reaching if old.truck == one.truck and old.last_day >= one.first_day]
        standing -= {old if at < rank else one for at, old in reaching}
        reaching.append((rank, one))
    return sorted(one for one in standing if one.amount)


def _modelled(connection: sqlite3.Connection, first_day: str, last_day: str) -> dict[str, list[_Day]]:
    """By truck, in order."""
    rows = connection.execute(
        """SELECT truck, day, json_extract(factors, '$.unit'), fuel FROM (
               SELECT truck, day, energy, SUM(loaded + empty + idling) AS fuel FROM ledger
               WHERE day BETWEEN :first AND :last GROUP BY day, truck, energy
               UNION ALL SELECT name, day, energy, COALESCE(modelled, loaded + empty + idling) FROM ledger_totals
               WHERE dimension = 'truck' AND day BETWEEN :first AND :last
           ) JOIN energies ON energies.id = energy ORDER BY day""",
        {"first": first_day, "last": last_day},
    )
    found = defaultdict(list)
    for truck, *day in rows:
        found[truck].append(_Day(*day))
    return found
