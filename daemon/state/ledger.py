"""The CO2 ledger's entry for each trip."""

from collections.abc import Iterable, Mapping
from datetime import date
from typing import NamedTuple

from daemon.state import Sightings
from daemon.state.trucks import lateness_min
from solver.emissions import ByCause, fuel
from solver.model.assemble import duties
from solver.problem import CallKey, Energy, Minute, Site, Trip


class Entry(NamedTuple):
    day: date
    truck: str
    call: CallKey
    delivered: bool
    observed: bool
    """Whether the time at the terminal comes from truck events."""
    distance_km: float
    """There and back."""
    fuel: ByCause
    fuel_saved: float
    """Without appointments, the truck would have spent its wait at the yard idling at the terminal."""
    energy: Energy


def entries(site: Site, trips: Iterable[Trip], sightings: Mapping[str, Sightings]) -> dict[str, Entry]:
    """By trip id."""
    trips = sorted(trips, key=lambda trip: trip.load_at)
    pauses = {(duty.truck, duty.day): duty.pause for duty in duties(site, trips)}
    found, back_at = {}, dict[tuple[str, date], Minute]()
    for trip in trips:
        duty = trip.truck, trip.day
        since = back_at.get(duty, trip.load_at)
        begins, ends = pauses[duty] or (0, 0)
        waited_min = max(0, trip.load_at - since) - max(0, min(ends, trip.load_at) - max(begins, since))
        found[trip.id] = _entry(trip, sightings.get(trip.id, {}), waited_min)
        back_at[duty] = trip.free_at
    return found


def _entry(trip: Trip, seen: Sightings, waited_min: int) -> Entry:
    """A truck idles from its arrival until it is turned away, or until one drive before it is back."""
    left_at = None
    if "returned" in seen:
        left_at = seen["returned"].at - trip.drive_min
    elif "missed" in seen:
        left_at = seen["missed"].at
    idle_min = trip.idle_min if left_at is None else max(0, left_at - trip.arrive_at - lateness_min(trip, seen))
    used = fuel(trip.energy, trip.distance_km, idle_min)
    if trip.missed:  # The box comes back too.
        used = ByCause(2 * used.loaded, 0, used.idling)
    saved = fuel(trip.energy, 0, waited_min).idling
    return Entry(
        trip.day,
        trip.truck,
        trip.call,
        not trip.missed,
        left_at is not None,
        2 * trip.distance_km,
        used,
        saved,
        trip.energy,
    )
