"""Fuel and CO2, by cause. `solver.run` says what each box's part in a run is."""

from typing import NamedTuple

from solver.problem import Energy, Part, Trip


class ByCause(NamedTuple):
    loaded: float
    empty: float
    idling: float


def fuel(energy: Energy, distance_km: float, idle_min: float, load: float = 1.0) -> ByCause:
    """Energy units for a round trip with one box to a terminal `distance_km` away."""
    return share_fuel(energy, distance_km, Part(0, 2 * distance_km, distance_km, idle_min, load))


def co2_kg(energy: Energy, distance_km: float, idle_min: float, load: float = 1.0) -> float:
    return sum(fuel(energy, distance_km, idle_min, load)) * energy.co2_kg_per_unit


def share_fuel(energy: Energy, distance_km: float, part: Part) -> ByCause:
    """A box's weight counts over the distance between the yard and its terminal."""
    for_weight = distance_km * (energy.loaded_per_km - energy.empty_per_km) * part.load
    loaded = (part.km - part.empty_km) * energy.empty_per_km + for_weight
    return ByCause(loaded, part.empty_km * energy.empty_per_km, energy.idle_per_h * part.idle_min / 60)


def share_co2_kg(energy: Energy, distance_km: float, part: Part) -> float:
    return sum(share_fuel(energy, distance_km, part)) * energy.co2_kg_per_unit


def part_of(trip: Trip) -> Part:
    return trip.part or Part(trip.leave_at, 2 * trip.distance_km, trip.distance_km, trip.idle_min, 1.0)


def trip_fuel(trip: Trip) -> ByCause:
    return share_fuel(trip.energy, trip.distance_km, part_of(trip))
