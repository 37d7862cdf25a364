"""What sharing runs has saved."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from solver.emissions import co2_kg, part_of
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
    """The runs as planned, against each box alone on a truck of the same kind and in the same slot."""

    @property
    def two_way_share(self) -> float:
        return self.two_way_runs / self.runs if self.runs else 0.0


def savings(site: Site, trips: Iterable[Trip]) -> Savings:
    """The trips have their ids, and make whole runs. A run that never left does not count."""
    runs = [run for run in runs_of(trips).values() if not (run[0].missed and not part_of(run[0]).km)]
    parts = [part_of(trip) for run in runs for trip in run]
    shared = [run for run in runs if len(run) > 1]
    return Savings(
        runs=len(runs),
        two_way_runs=sum(len({trip.call.direction for trip in run if not trip.missed}) > 1 for run in shared),
        km=sum(part.km for part in parts),
        empty_km=sum(part.empty_km for part in parts),
        co2_saved_kg=sum(_saved_kg(site, run) for run in shared),
    )


def _saved_kg(site: Site, run: Sequence[Trip]) -> float:
    """A run that has missed a box has saved nothing, since that box goes again."""
    if any(trip.missed for trip in run):
        return 0.0
    saved_kg = 0.0
    for trip in run:
        terminal = site.terminals.get(trip.call.terminal)
        others = sum(other.call.terminal == trip.call.terminal for other in run) - 1
        stay_min = max(0, trip.idle_min - others * (terminal.handling_min if terminal else 0))
        saved_kg += co2_kg(trip.energy, trip.distance_km, stay_min, part_of(trip).load) - trip.co2_kg_as_planned
    return saved_kg
