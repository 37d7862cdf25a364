"""Fuel and CO2 of a trip, by cause."""

from typing import NamedTuple

from solver.problem import Energy, Trip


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


def trip_fuel(trip: Trip) -> ByCause:
    """A box's share of its run, as planned. Its weight counts over the distance between the yard and its terminal."""
    energy, part = trip.energy, trip.part
    if not part:
        return fuel(energy, trip.distance_km, trip.idle_min)
    for_weight = trip.distance_km * (energy.loaded_per_km - energy.empty_per_km) * part.load
    loaded = (part.km - part.empty_km) * energy.empty_per_km + for_weight
    return ByCause(loaded, part.empty_km * energy.empty_per_km, energy.idle_per_h * part.idle_min / 60)
