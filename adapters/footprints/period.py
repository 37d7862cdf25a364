"""The ledger over one period, and what a reader must know about its figures."""

import sqlite3
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cache, cached_property
from typing import NamedTuple

from adapters.formats.fields import suggestion
from adapters.store import ledger, purchases
from adapters.store.facts import minute_reached
from adapters.store.ledger import Dimension, Record, Total
from adapters.store.purchases import Comparison, Scales
from daemon.state import key_of
from solver.calendar import today
from solver.problem import Energy, Site

DOUBTFUL_RATIO = 1.5
"""Fuel bought and modelled that are further apart suggest a slip, or work that drayd does not know of."""
MOST_NAMED = 3
"""Of fleet groups or trucks in one note."""


class Note(NamedTuple):
    """`adapters.footprints.words` has the sentence for each code."""

    code: str
    facts: dict[str, object]


@dataclass
class Period:
    """Both days are included. None is no limit, and for the customer all boxes."""

    connection: sqlite3.Connection
    site: Site
    first: date | None = None
    last: date | None = None
    customer: str | None = None

    def __post_init__(self) -> None:
        """Raises ValueError for a customer that the ledger does not know."""
        self._days = self.first or date.min, self.last or date.max
        self._completed = cache(self._with_upstream)
        self._has_borrowed = False
        if self.customer is not None:
            known = ledger.customers(self.connection)
            if not (same := [name for name in known if key_of(name) == key_of(self.customer)]):
                raise ValueError(f"no box is for {self.customer!r}{suggestion(self.customer, known)}")
            self.customer = same[0]

    @cached_property
    def purchases(self) -> list[Comparison]:
        return purchases.compared(self.connection, *self._days)

    @cached_property
    def _scales(self) -> Scales:
        return purchases.scales_of(self.purchases)

    def totals(self, by: Dimension) -> list[Total]:
        found = ledger.totals(self.connection, by, *self._days, self.customer, self._scales, self._completed)
        return list(found)

    def records(self) -> Iterator[Record]:
        return ledger.records(self.connection, *self._days, self.customer, self._scales, self._completed)

    def _with_upstream(self, energy: Energy) -> Energy:
        """A trip from before its fuel had an upstream factor takes the one that is configured now."""
        if energy.upstream_kg_per_unit is not None:
            return energy
        configured = {self.site.fleet[index].energy.upstream_kg_per_unit for index in self._groups_like(energy)}
        if len(configured) != 1 or None in configured:
            return energy
        self._has_borrowed = True
        return replace(energy, upstream_kg_per_unit=configured.pop())

    def _groups_like(self, energy: Energy) -> list[int]:
        """The fleet groups with the same figures, or else the same fuel, or else the same unit."""
        fleet = [replace(group.energy, upstream_kg_per_unit=None) for group in self.site.fleet]
        by_unit = [index for index, one in enumerate(fleet) if one.unit == energy.unit]
        by_fuel = [index for index in by_unit if fleet[index].co2_kg_per_unit == energy.co2_kg_per_unit]
        return [index for index in by_fuel if fleet[index] == energy] or by_fuel or by_unit

    def lacking_upstream(self, totals: Sequence[Total]) -> Note | None:
        """Which factors are missing for a well-to-wheel figure."""
        energies = {total.energy for total in totals if total.energy.upstream_kg_per_unit is None}
        groups = sorted({index for energy in energies for index in self._groups_like(energy)})
        if unset := [index for index in groups if self.site.fleet[index].energy.upstream_kg_per_unit is None]:
            keys = [f"fleet[{index}].energy.upstream_kg_per_unit" for index in unset]
            return Note("no_upstream", {"keys": _some(keys)})
        fuels = sorted({f"{energy.co2_kg_per_unit} kg CO2/{energy.unit}" for energy in energies})
        return Note("no_such_fuel", {"fuels": _some(fuels)}) if fuels else None

    def notes(self, totals: Sequence[Total]) -> list[Note]:
        """On totals that this period gave."""
        found = [note] if (note := self.lacking_upstream(totals)) else []
        if self._has_borrowed:
            found.append(Note("later_upstream", {}))
        if unweighed := sum(total.boxes - total.weighed for total in totals):
            tonnes = sorted({total.energy.loaded_t for total in totals if total.boxes > total.weighed})
            found.append(Note("unweighed", {"boxes": unweighed, "tonnes": _some([f"{one:g}" for one in tonnes])}))
        if days := ledger.rolled_up_days(self.connection, *self._days):
            found.append(Note("rolled_up", {"first": days[0], "last": days[1]}))
        reached, planned_until = minute_reached(self.connection), ledger.last_day(self.connection) or date.min
        if totals and reached and (now := today(self.site, reached)) <= min(self._days[1], planned_until):
            found.append(Note("planned", {"day": max(now, self._days[0])}))
        return found

    def purchase_notes(self) -> list[Note]:
        """They are for the yard, and not for its customers."""
        trucks: dict[str, list[str]] = {"purchase_unused": [], "purchase_doubtful": []}
        for one in self.purchases:
            if one.status != "applied":
                trucks["purchase_unused"].append(one.purchase.truck)
            elif is_far(one.purchase.amount, one.modelled):
                trucks["purchase_doubtful"].append(one.purchase.truck)
        return [Note(code, {"trucks": _some(list(dict.fromkeys(own)))}) for code, own in trucks.items() if own]


def is_far(bought: float, modelled: float) -> bool:
    return not modelled / DOUBTFUL_RATIO <= bought <= modelled * DOUBTFUL_RATIO


def _some(names: Sequence[str]) -> str:
    return ", ".join(names[:MOST_NAMED]) + ", …" * (len(names) > MOST_NAMED)
