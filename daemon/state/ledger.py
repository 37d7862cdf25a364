"""The CO2 ledger, as a view of a run's record."""

from datetime import date
from typing import NamedTuple

from daemon.state.runs import RunRecord
from solver.emissions import ByCause, fuel, part_of, trip_fuel
from solver.model.savings import savings
from solver.problem import BoxKey, Energy, Site


class Entry(NamedTuple):
    day: date
    truck: str
    call: BoxKey
    delivered: bool
    observed: bool
    """Whether the time at the terminal comes from truck events."""
    distance_km: float
    """The box's share of its run's."""
    fuel: ByCause
    fuel_saved: float
    """Without appointments, the truck would have spent its wait at the yard idling at the terminal."""
    energy: Energy
    runs: int = 1
    """1 for a run's first box, and 0 for the others."""
    two_way_runs: int = 0
    empty_km: float = 0.0
    fuel_shared: float = 0.0
    """What the run saves against one box a run, as planned. It stands with the run's first box."""
    container: str | None = None
    customer: str | None = None
    weight_t: float | None = None
    haul_km: float = 0.0
    """Between the yard and the box's terminal."""
    keeps_customer: bool = False
    """The box has gone, and its forecast names no customer. One that an earlier forecast named then stands."""


def entries(site: Site, record: RunRecord) -> dict[str, Entry]:
    """By trip. A run that was never driven, or that no truck is expected for, has none."""
    run, found = record.run, {}
    shared, factor = savings(site, run.trips), run.energy.co2_kg_per_unit
    if not shared.runs or record.status == "unassigned":
        return {}
    for trip, load, billing in zip(run.trips, run.loads, record.billing, strict=True):
        is_first, part = trip.id == run.id, part_of(trip)
        found[trip.id] = Entry(
            day=run.day,
            truck=run.truck,
            call=trip.call,
            delivered=not trip.missed,
            observed=run.driven is not None,
            distance_km=part.km,
            fuel=trip_fuel(trip),
            fuel_saved=fuel(run.energy, 0, record.waited_min).idling if is_first else 0.0,
            energy=run.energy,
            runs=int(is_first),
            two_way_runs=shared.two_way_runs if is_first else 0,
            empty_km=part.empty_km,
            fuel_shared=shared.co2_saved_kg / factor if is_first and factor else 0.0,
            container=trip.container,
            customer=billing.customer,
            weight_t=billing.weight_t or load.weight_t,
            haul_km=trip.distance_km,
            keeps_customer=not billing.customer and record.status in ("started", "closed"),
        )
    return found
