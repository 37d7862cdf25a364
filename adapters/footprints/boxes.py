"""A footprint for each delivered box. Those of a period add up to the period's totals.

A box has its trip's share of its run: the run's kilometres, empty ones too, and its idling go by tonne-kilometres.
A trip that was in vain delivers nothing, so delivered boxes bear its emissions, again by tonne-kilometres. They are
the first of `_BEARERS` that the period has. Those of the same day come first, so that a box's footprint seldom depends
on the period asked for. Another customer's boxes are the last resort.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

from adapters.footprints.basis import Bases, Basis, bases, of_fuel
from adapters.store.ledger import Record
from adapters.store.report import intensity


def _lot(one: Record) -> Hashable:
    return one.customer, one.terminal, one.vessel, one.direction, one.size, one.lot


_BEARERS: tuple[Callable[[Record], Hashable], ...] = (
    lambda one: (one.day, one.container, _lot(one)),
    lambda one: (one.day, _lot(one)),
    lambda one: (one.container, _lot(one)),
    _lot,
    lambda one: (one.day, one.customer),
    lambda one: one.customer,
    lambda one: one.day,
    lambda one: None,
)
PARTS = 1000
"""A report rounds a box's figures to thousandths: grams, for those in kilograms."""


@dataclass(slots=True)
class Footprint:
    record: Record
    ttw_kg: float
    upstream_kg: float | None
    modelled_kg: float
    """Tank-to-wheel, before fuel purchases corrected it."""
    fuel: frozenset[Basis]
    in_vain_kg: float = 0.0
    """Of `ttw_kg`, what it bears of trips that delivered nothing."""

    @property
    def wtw_kg(self) -> float | None:
        return None if self.upstream_kg is None else self.ttw_kg + self.upstream_kg

    @property
    def bases(self) -> Bases:
        return bases(self.fuel, some_weighed=bool(self.record.weighed), some_unweighed=not self.record.weighed)

    def bear(self, other: "Footprint", share: float) -> None:
        self.ttw_kg += share * other.ttw_kg
        self.in_vain_kg += share * other.ttw_kg
        self.modelled_kg += share * other.modelled_kg
        self.fuel |= other.fuel
        if self.upstream_kg is not None:
            self.upstream_kg = None if other.upstream_kg is None else self.upstream_kg + share * other.upstream_kg


def footprints(records: Iterable[Record]) -> list[Footprint]:
    boxes, in_vain = list[Footprint](), list[Footprint]()
    for one in records:
        (boxes if one.boxes else in_vain).append(_of_trip(one))
    for key_of in _BEARERS:
        if not in_vain:
            break
        in_vain = _share_out(in_vain, boxes, key_of)
    return boxes


def _of_trip(one: Record) -> Footprint:
    factor, upstream, modelled = one.energy.co2_kg_per_unit, one.energy.upstream_kg_per_unit, one.fuel_modelled
    return Footprint(
        one,
        one.fuel * factor,
        None if upstream is None else one.fuel * upstream,
        (one.fuel if modelled is None else modelled) * factor,
        _only(of_fuel(one.energy, is_bought=modelled is not None)),
    )


@cache
def _only(basis: Basis) -> frozenset[Basis]:
    return frozenset([basis])


def _share_out(
    in_vain: Sequence[Footprint], boxes: Sequence[Footprint], key_of: Callable[[Record], Hashable]
) -> list[Footprint]:
    """Returns the trips that no box has the key of."""
    trips, bearers = defaultdict(list), defaultdict(list)
    for trip in in_vain:
        trips[key_of(trip.record)].append(trip)
    for box in boxes:
        if (key := key_of(box.record)) in trips:
            bearers[key].append(box)
    for key, own in bearers.items():
        burden, *others = trips.pop(key)
        for other in others:
            burden.bear(other, 1)
        tonne_km = sum(box.record.tonne_km for box in own)
        for box in own:
            box.bear(burden, box.record.tonne_km / tonne_km)
    return [trip for left in trips.values() for trip in left]


NAMES = ("box", "trip", "day", "customer", "vessel", "terminal", "direction", "size", "lot", "truck")
FIGURES = (
    *("boxes", "mass_t", "haul_km", "tonne_km", "co2e_ttw_kg", "co2e_wtw_kg", "ttw_g_per_tkm", "wtw_g_per_tkm"),
    *("in_vain_kg", "modelled_co2_kg"),
)
COLUMNS = (*NAMES, *FIGURES, *Bases._fields)


def box_rows(boxes: Iterable[Footprint]) -> Iterator[tuple[Any, ...]]:
    """With `COLUMNS`. A box goes by its container number, or else by its trip."""
    for box in boxes:
        one, ttw_kg, wtw_kg = box.record, box.ttw_kg, box.wtw_kg
        figures = (
            *(one.mass_t, one.tonne_km / one.mass_t, one.tonne_km, ttw_kg, wtw_kg),
            *(intensity(ttw_kg, one.tonne_km), intensity(wtw_kg, one.tonne_km), box.in_vain_kg, box.modelled_kg),
        )
        yield (
            *(one.container or one.trip, one.trip, one.day, one.customer, one.vessel, one.terminal),
            *(one.direction, one.size, one.lot or None, one.truck, one.boxes),
            *[figure and round(figure * PARTS) / PARTS for figure in figures],  # Far quicker than rounding to places.
            *box.bases,
        )
