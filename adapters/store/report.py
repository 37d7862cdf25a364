"""CO2 over a period, from the ledger's totals."""

from collections.abc import Sequence
from dataclasses import asdict
from itertools import groupby
from typing import Any

from adapters.footprints.basis import bases, of_fuel
from adapters.store.ledger import Total

Row = dict[str, Any]

METHOD = (
    "CO2 is fuel times the configured factor. Fuel follows from distance, weight and idling time.",
    "Where a truck's fuel purchases are entered, the fuel of its trips in those days is scaled to the amount bought.",
    "A trip is observed where truck events give its time at the terminal, and otherwise planned.",
    "The saving is an estimate: the waits at the yard, had they been idled at the terminal as in the traditional mode.",
    "A trip is one box, and a run is one journey of a truck. A run and its saving count in the row of its first box.",
    "The sharing saving is an estimate too: the runs as planned, against one box a run in the same slots.",
)


def rows(totals: Sequence[Total], by: str) -> list[Row]:
    """A row for each name, and last the sum of all."""
    units = sorted({total.energy.unit for total in totals})
    groups = [(name, list(group)) for name, group in groupby(totals, key=lambda total: total.name)]
    return [
        {by: name} | _rounded(_figures(group, units) | footprint(group))
        for name, group in [*groups, ("total", list(totals))]
    ]


def factors(totals: Sequence[Total]) -> list[Row]:
    return [asdict(energy) for energy in dict.fromkeys(total.energy for total in totals)]


def _figures(totals: list[Total], units: list[str]) -> Row:
    trips, boxes, observed = (sum(getattr(total, name) for total in totals) for name in ("trips", "boxes", "observed"))
    causes = {
        f"{cause}_kg": sum(getattr(total.fuel, cause) * total.energy.co2_kg_per_unit for total in totals)
        for cause in ("loaded", "empty", "idling")
    }
    co2_kg = sum(causes.values())
    runs, two_way_runs = sum(total.runs for total in totals), sum(total.two_way_runs for total in totals)
    return {
        "boxes": boxes,
        "trips": trips,
        "observed_trips": observed,
        "basis": "planned" if not observed else "observed" if observed == trips else "mixed",
        "distance_km": sum(total.distance_km for total in totals),
        **{f"fuel_{unit}": sum(sum(total.fuel) for total in totals if total.energy.unit == unit) for unit in units},
        **causes,
        "co2_kg": co2_kg,
        "co2_kg_per_box": co2_kg / boxes if boxes else None,
        "upstream_kg": _upstream_kg(totals),
        "saved_kg": sum(total.fuel_saved * total.energy.co2_kg_per_unit for total in totals),
        "runs": runs,
        "two_way_runs": two_way_runs,
        "two_way_share": two_way_runs / runs if runs else None,
        "empty_km": sum(total.empty_km for total in totals),
        "sharing_saved_kg": sum(total.fuel_shared * total.energy.co2_kg_per_unit for total in totals),
    }


def footprint(totals: Sequence[Total]) -> Row:
    """Tank-to-wheel is the CO2 of the other figures, and well-to-wheel has the upstream emissions on top."""
    boxes, weighed = sum(total.boxes for total in totals), sum(total.weighed for total in totals)
    tonne_km, ttw_kg, upstream_kg = sum(total.tonne_km for total in totals), _ttw_kg(totals), _upstream_kg(totals)
    wtw_kg = None if upstream_kg is None else ttw_kg + upstream_kg
    corrected = [total for total in totals if total.fuel_modelled is not None]
    measured_kg = _ttw_kg(corrected)
    error_kg = sum((total.fuel_modelled or 0) * total.energy.co2_kg_per_unit for total in corrected) - measured_kg
    fuel = frozenset(of_fuel(total.energy, is_bought=total.fuel_modelled is not None) for total in totals)
    return {
        "boxes": boxes,
        "mass_t": sum(total.mass_t for total in totals),
        "tonne_km": tonne_km,
        "co2e_ttw_kg": ttw_kg,
        "co2e_wtw_kg": wtw_kg,
        "ttw_g_per_tkm": intensity(ttw_kg, tonne_km),
        "wtw_g_per_tkm": intensity(wtw_kg, tonne_km),
        **bases(fuel, some_weighed=weighed > 0, some_unweighed=weighed < boxes)._asdict(),
        "measured_pct": 100 * measured_kg / ttw_kg if ttw_kg else None,
        "modelled_co2_kg": ttw_kg + error_kg,
        "model_error_pct": 100 * error_kg / measured_kg if measured_kg else None,
    }


def intensity(co2e_kg: float | None, tonne_km: float) -> float | None:
    """In grams for each tonne-kilometre."""
    return 1000 * co2e_kg / tonne_km if co2e_kg is not None and tonne_km else None


def _ttw_kg(totals: Sequence[Total]) -> float:
    return sum(sum(total.fuel) * total.energy.co2_kg_per_unit for total in totals)


def _upstream_kg(totals: Sequence[Total]) -> float | None:
    """None unless all have a factor: a sum over only some of the trips would mislead."""
    if not totals or any(total.energy.upstream_kg_per_unit is None for total in totals):
        return None
    return sum(sum(total.fuel) * (total.energy.upstream_kg_per_unit or 0) for total in totals)


def _rounded(figures: Row) -> Row:
    return {name: round(value, 2) + 0.0 if isinstance(value, float) else value for name, value in figures.items()}
