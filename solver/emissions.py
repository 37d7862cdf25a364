"""Fuel and CO2 of a trip, by cause."""

from typing import NamedTuple

from solver.problem import Energy


class ByCause(NamedTuple):
    loaded: float
    empty: float
    idling: float


def fuel(energy: Energy, distance_km: float, idle_min: float) -> ByCause:
    """Energy units for a round trip to a terminal `distance_km` away."""
    return ByCause(
        distance_km * energy.loaded_per_km, distance_km * energy.empty_per_km, energy.idle_per_h * idle_min / 60
    )


def co2_kg(energy: Energy, distance_km: float, idle_min: float) -> float:
    return sum(fuel(energy, distance_km, idle_min)) * energy.co2_kg_per_unit
