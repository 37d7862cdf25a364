"""The CO2 ledger's entry for each trip."""

from datetime import date
from typing import NamedTuple

from daemon.state import Driven
from daemon.state.past import Past
from solver.emissions import ByCause, fuel
from solver.model.assemble import duties
from solver.problem import BoxKey, Energy, Minute, Site, Trip


class Entry(NamedTuple):
    day: date
    truck: str
    call: BoxKey
    delivered: bool
    observed: bool
    """Whether the time at the terminal comes from truck events."""
    distance_km: float
    """There and back."""
    fuel: ByCause
    fuel_saved: float
    """Without appointments, the truck would have spent its wait at the yard idling at the terminal."""
    energy: Energy


def entries(site: Site, past: Past) -> dict[str, Entry]:
    """By trip id. A trip that was never driven has none."""
    trips = sorted((*past.closed, *past.started, *past.standing), key=lambda trip: trip.load_at)
    pauses = {(duty.truck, duty.day): duty.pause for duty in duties(site, trips)}
    found, back_at = {}, dict[tuple[str, date], Minute]()
    for trip in trips:
        duty, driven = (trip.truck, trip.day), past.driven.get(trip.id)
        if driven and not driven.share:
            continue
        wait, rest = range(back_at.get(duty, trip.load_at), trip.load_at), range(*pauses[duty] or (0,))
        outages = past.outages(trip.truck)
        waited_min = len(wait) - _overlap(wait, rest)
        waited_min -= sum(_overlap(wait, one) - _overlap(wait, one, rest) for one in outages)
        found[trip.id] = Entry(
            day=trip.day,
            truck=trip.truck,
            call=trip.call,
            delivered=not trip.missed,
            observed=driven is not None,
            distance_km=2 * trip.distance_km * (driven.share if driven else 1),
            fuel=burned(trip, driven),
            fuel_saved=fuel(trip.energy, 0, waited_min).idling,
            energy=trip.energy,
        )
        back_at[duty] = trip.free_at
    return found


def burned(trip: Trip, driven: Driven | None) -> ByCause:
    """As planned, or as reports show. A truck that is turned away is loaded both ways."""
    share, idle_min = (driven.share, driven.idle_min) if driven else (1, trip.idle_min)
    used = fuel(trip.energy, trip.distance_km * share, idle_min)
    return ByCause(2 * used.loaded, 0, used.idling) if trip.missed else used


def _overlap(*spans: range) -> int:
    return max(0, min(span.stop for span in spans) - max(span.start for span in spans))
