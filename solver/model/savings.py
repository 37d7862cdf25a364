"""What sharing runs has saved."""

from collections.abc import Iterable
from typing import NamedTuple

from solver.emissions import trip_fuel
from solver.model.runs import runs_of
from solver.problem import Site, Trip


class Savings(NamedTuple):
    runs: int
    two_way_runs: int
    """Those that take an export and bring an import, neither of them missed."""
    km: float
    empty_km: float
    """Of `km`, those without any box on the truck."""
    co2_saved_kg: float
    """Against one box a run: each box alone, on a truck of the same kind and in the same slot."""

    @property
    def two_way_share(self) -> float:
        return self.two_way_runs / self.runs if self.runs else 0.0


def savings(site: Site, trips: Iterable[Trip]) -> Savings:
    """As planned. The trips have their ids, and make whole runs."""
    runs = runs_of(trips).values()
    every = [trip for run in runs for trip in run]
    return Savings(
        runs=len(runs),
        two_way_runs=sum(len({trip.call.direction for trip in run if not trip.missed}) > 1 for run in runs),
        km=sum(trip.part.km if trip.part else 2 * trip.distance_km for trip in every),
        empty_km=sum(trip.part.empty_km if trip.part else trip.distance_km for trip in every),
        co2_saved_kg=sum(_saved_kg(site, trip, run) for run in runs if len(run) > 1 for trip in run),
    )


def _saved_kg(site: Site, trip: Trip, run: list[Trip]) -> float:
    energy, terminal = trip.energy, site.terminals.get(trip.call.terminal)
    others = sum(other.call.terminal == trip.call.terminal for other in run) - 1
    stay_min = max(0, trip.idle_min - others * (terminal.handling_min if terminal else 0))
    for_weight = (energy.loaded_per_km - energy.empty_per_km) * (trip.part.load if trip.part else 1)
    alone = trip.distance_km * (2 * energy.empty_per_km + for_weight) + energy.idle_per_h * stay_min / 60
    return (alone - sum(trip_fuel(trip))) * energy.co2_kg_per_unit
