"""The CO2 ledger's entry for each trip."""

from datetime import date
from typing import NamedTuple

from daemon.state import Driven
from daemon.state.past import Past
from solver.emissions import ByCause, fuel, trip_fuel
from solver.model.assemble import duties
from solver.model.runs import runs_of
from solver.model.savings import savings
from solver.problem import BoxKey, Energy, Minute, Site, Trip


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


def entries(site: Site, past: Past) -> dict[str, Entry]:
    """By trip id. A trip that was never driven has none."""
    trips = sorted((*past.closed, *past.started, *past.standing), key=lambda trip: trip.load_at)
    pauses = {(duty.truck, duty.day): duty.pause for duty in duties(site, trips)}
    shared = {run[0].id: savings(site, run) for run in runs_of(trip for trip in trips if trip.run).values()}
    in_vain = {trip.run for trip in trips if trip.missed}
    found, back_at = {}, dict[tuple[str, date], Minute]()
    for trip in trips:
        duty, driven = (trip.truck, trip.day), past.driven.get(trip.id)
        if driven and not driven.share:
            continue
        wait, rest = range(back_at.get(duty, trip.load_at), trip.load_at), range(*pauses[duty] or (0,))
        outages = past.outages(trip.truck)
        waited_min = len(wait) - _overlap(wait, rest)
        waited_min -= sum(_overlap(wait, one) - _overlap(wait, one, rest) for one in outages)
        share, run, factor = driven.share if driven else 1, shared.get(trip.id), trip.energy.co2_kg_per_unit
        found[trip.id] = Entry(
            day=trip.day,
            truck=trip.truck,
            call=trip.call,
            delivered=not trip.missed,
            observed=driven is not None,
            distance_km=(trip.part.km if trip.part else 2 * trip.distance_km) * share,
            fuel=burned(trip, driven),
            fuel_saved=fuel(trip.energy, 0, waited_min).idling,
            energy=trip.energy,
            runs=int(not trip.run or run is not None),
            two_way_runs=run.two_way_runs if run else 0,
            empty_km=(trip.part.empty_km if trip.part else trip.distance_km * (not trip.missed)) * share,
            fuel_shared=run.co2_saved_kg / factor if run and factor and trip.run not in in_vain else 0.0,
        )
        back_at[duty] = trip.free_at
    return found


def burned(trip: Trip, driven: Driven | None) -> ByCause:
    """As planned, or as reports show. A truck that is turned away is loaded both ways."""
    loaded, empty, idling = trip_fuel(trip)
    if trip.missed and not trip.part:
        loaded, empty = 2 * loaded, 0
    if not driven:
        return ByCause(loaded, empty, idling)
    return ByCause(loaded * driven.share, empty * driven.share, fuel(trip.energy, 0, driven.idle_min).idling)


def _overlap(*spans: range) -> int:
    return max(0, min(span.stop for span in spans) - max(span.start for span in spans))
