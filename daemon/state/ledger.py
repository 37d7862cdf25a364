"""The CO2 ledger's entry for each trip."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from functools import cache
from math import isclose
from typing import NamedTuple

from daemon.state import Driven, KnownCall, stored_key
from daemon.state.past import Past
from solver.emissions import ByCause, fuel, trip_fuel
from solver.model.assemble import duties
from solver.model.runs import runs_of
from solver.model.savings import savings
from solver.problem import BoxKey, Call, DutyKey, Energy, Minute, Part, Site, Trip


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


def entries(site: Site, past: Past, calls: Mapping[str, KnownCall] | None = None) -> dict[str, Entry]:
    """By trip id. A trip that was never driven has none. Customers and weights are those of the latest forecasts."""

    @cache
    def forecast(key: BoxKey) -> Call | None:
        return known.call if calls and (known := calls.get(stored_key(key))) else None

    trips = sorted((*past.closed, *past.started, *past.standing), key=lambda trip: trip.load_at)
    waited_min, found = _waits(site, past, trips), {}
    for run in runs_of(trips).values():
        forecasts = [forecast(trip.call) for trip in run]
        planned_t = [_planned_t(past.by_id[trip.id].told if trip.id in past.by_id else trip) for trip in run]
        weights_t = [(call and call.weight_t) or planned for call, planned in zip(forecasts, planned_t, strict=True)]
        boxes = [(trip, past.driven.get(trip.id)) for trip in run]
        if not all(isclose(new or 0, old or 0) for new, old in zip(weights_t, planned_t, strict=True)):
            boxes = _reweighed(boxes, weights_t)
        shared, factor = savings(site, run) if run[0].run else None, run[0].energy.co2_kg_per_unit
        saved_kg = shared.co2_saved_kg if shared and not any(trip.missed for trip in run) else 0.0
        for (trip, driven), call, weight_t in zip(boxes, forecasts, weights_t, strict=True):
            share, is_first = driven.share if driven else 1, trip.id == run[0].id
            customer = call.customer if call else None
            if not share:
                continue
            found[trip.id] = Entry(
                day=trip.day,
                truck=trip.truck,
                call=trip.call,
                delivered=not trip.missed,
                observed=driven is not None,
                distance_km=(trip.part.km if trip.part else 2 * trip.distance_km) * share,
                fuel=burned(trip, driven),
                fuel_saved=fuel(trip.energy, 0, waited_min[trip.id]).idling,
                energy=trip.energy,
                runs=int(is_first),
                two_way_runs=shared.two_way_runs if shared and is_first else 0,
                empty_km=(trip.part.empty_km if trip.part else trip.distance_km * (not trip.missed)) * share,
                fuel_shared=saved_kg / factor if is_first and factor else 0.0,
                container=trip.container,
                customer=customer,
                weight_t=weight_t,
                haul_km=trip.distance_km,
                keeps_customer=not customer and trip.id in past.by_id,
            )
    return {trip.id: found[trip.id] for trip in trips if trip.id in found}


def _waits(site: Site, past: Past, trips: Sequence[Trip]) -> dict[str, int]:
    """By trip, the minutes at the yard since its duty's last one, less breaks and times out of service."""
    pauses = {duty.key: [range(*pause) for pause in duty.pauses] for duty in duties(site, trips)}
    found, back_at = {}, dict[DutyKey, Minute]()
    for trip in trips:
        if (driven := past.driven.get(trip.id)) and not driven.share:
            continue
        wait, rests = range(back_at.get(trip.duty, trip.load_at), trip.load_at), pauses[trip.duty]
        waited_min = len(wait) - sum(_overlap(wait, rest) for rest in rests)
        for outage in past.outages(trip.truck):
            waited_min -= _overlap(wait, outage) - sum(_overlap(wait, outage, rest) for rest in rests)
        found[trip.id], back_at[trip.duty] = waited_min, trip.free_at
    return found


def _planned_t(trip: Trip) -> float | None:
    """None if the box was planned without a weight."""
    return trip.part.load * trip.energy.loaded_t if trip.part and trip.part.load != 1 else None


def _reweighed(
    run: Sequence[tuple[Trip, Driven | None]], weights_t: Sequence[float | None]
) -> list[tuple[Trip, Driven | None]]:
    """A run's boxes with other weights than planned, and so with other shares of its kilometres and idling."""
    trips = [trip for trip, _ in run]
    parts = [
        trip.part or Part(trip.leave_at, 2 * trip.distance_km, trip.distance_km * (not trip.missed), trip.idle_min, 1)
        for trip in trips
    ]
    km, empty_km, idle_min = (sum(getattr(part, name) for part in parts) for name in ("km", "empty_km", "idle_min"))
    idled_min = sum(driven.idle_min for _, driven in run if driven)
    loads = [
        weight_t / trip.energy.loaded_t if weight_t else 1 for trip, weight_t in zip(trips, weights_t, strict=True)
    ]
    hauled, found = sum(load * trip.distance_km for load, trip in zip(loads, trips, strict=True)), []
    for (trip, driven), load in zip(run, loads, strict=True):
        share = load * trip.distance_km / hauled
        times_carried = 1 if not trip.missed else 2 if trip.call.direction == "export" else 0
        part = Part(trip.leave_at, share * km, share * empty_km, share * idle_min, load * times_carried)
        found.append((replace(trip, part=part), driven and replace(driven, idle_min=share * idled_min)))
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
