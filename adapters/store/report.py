"""CO2 over a period, from the ledger's totals."""

from collections.abc import Sequence
from dataclasses import asdict
from itertools import groupby
from typing import Any

from adapters.store.ledger import Total

Row = dict[str, Any]

METHOD = (
    "CO2 is fuel times the configured factor. Fuel follows from distance and idling time; none is metered.",
    "A trip is observed where truck events give its time at the terminal, and otherwise planned.",
    "The saving is an estimate: the waits at the yard, had they been idled at the terminal as in the traditional mode.",
    "A trip is one box, and a run is one journey of a truck. A run and its saving count in the row of its first box.",
    "The sharing saving is an estimate too: the runs as planned, against one box a run in the same slots.",
    "These figures have not been checked against any reporting standard.",
)


def rows(totals: Sequence[Total], by: str) -> list[Row]:
    """A row for each name, and last the sum of all."""
    units = sorted({total.energy.unit for total in totals})
    groups = [(name, list(group)) for name, group in groupby(totals, key=lambda total: total.name)]
    return [{by: name} | _figures(group, units) for name, group in [*groups, ("total", list(totals))]]


def factors(totals: Sequence[Total]) -> list[Row]:
    return [asdict(energy) for energy in dict.fromkeys(total.energy for total in totals)]


def _figures(totals: list[Total], units: list[str]) -> Row:
    trips, boxes, observed = (sum(getattr(total, name) for total in totals) for name in ("trips", "boxes", "observed"))
    causes = {
        f"{cause}_kg": sum(getattr(total.fuel, cause) * total.energy.co2_kg_per_unit for total in totals)
        for cause in ("loaded", "empty", "idling")
    }
    co2_kg, upstream = sum(causes.values()), [total.energy.upstream_kg_per_unit for total in totals]
    runs, two_way_runs = sum(total.runs for total in totals), sum(total.two_way_runs for total in totals)
    figures = {
        "boxes": boxes,
        "trips": trips,
        "observed_trips": observed,
        "basis": "planned" if not observed else "observed" if observed == trips else "mixed",
        "distance_km": sum(total.distance_km for total in totals),
        **{f"fuel_{unit}": sum(sum(total.fuel) for total in totals if total.energy.unit == unit) for unit in units},
        **causes,
        "co2_kg": co2_kg,
        "co2_kg_per_box": co2_kg / boxes if boxes else None,
        "upstream_kg": None,
        "saved_kg": sum(total.fuel_saved * total.energy.co2_kg_per_unit for total in totals),
        "runs": runs,
        "two_way_runs": two_way_runs,
        "two_way_share": two_way_runs / runs if runs else None,
        "empty_km": sum(total.empty_km for total in totals),
        "sharing_saved_kg": sum(total.fuel_shared * total.energy.co2_kg_per_unit for total in totals),
    }
    if totals and None not in upstream:  # A sum over only some of the trips would mislead.
        figures["upstream_kg"] = sum(sum(t.fuel) * (factor or 0) for t, factor in zip(totals, upstream, strict=True))
    return {name: round(value, 2) if isinstance(value, float) else value for name, value in figures.items()}
