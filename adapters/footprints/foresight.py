"""Fuel that is about to be entered, against the model, so that a slip is seen before it reaches a statement."""

import sqlite3
from datetime import date
from functools import cache

from adapters.footprints.period import is_far
from adapters.store import ledger
from adapters.store.ledger import Total
from daemon.inputs import Fuel
from solver.problem import Site


def foreseen(connection: sqlite3.Connection, site: Site, entries: list[Fuel], today: date) -> list[dict[str, object]]:
    """`doubts` has `far`, `no_trips` or `not_over`. An amount of 0 takes a purchase back, and has none."""

    @cache
    def totals(first: date, last: date) -> list[Total]:
        return list(ledger.totals(connection, "truck", first, last, scales={}))

    def compared(fuel: Fuel) -> dict[str, object]:
        own = [total for total in totals(fuel.first_day, fuel.last_day) if total.name == fuel.truck]
        modelled = sum(total.fuel_modelled or sum(total.fuel) for total in own)
        units = [total.energy.unit for total in own]
        units += [group.energy.unit for group in site.fleet if fuel.truck in group.all_trucks]
        doubts = {
            "far": modelled and is_far(fuel.amount, modelled),
            "no_trips": not modelled,
            "not_over": fuel.last_day >= today,
        }
        return {
            "truck": fuel.truck,
            "from": str(fuel.first_day),
            "to": str(fuel.last_day),
            "bought": fuel.amount,
            "modelled": round(modelled, 2),
            "unit": units[0],
            "doubts": [name for name, holds in doubts.items() if holds and fuel.amount],
        }

    return list(map(compared, entries))
