"""A run is a list of visits. This module says how long it takes, what it emits and which resources it uses.

Today's runs have one visit with one box. The search knows a run only by these functions' results.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from solver.emissions import co2_kg, trip_fuel
from solver.model.driving import drive_ends, road_between
from solver.model.trips import loading_minutes, make_trip, round_trip_min, stay_min
from solver.model.usage import Usage
from solver.problem import BoxKey, Call, Energy, FleetGroup, Minute, Part, Road, Site, Slot, Terminal, Trip


class Visit(NamedTuple):
    """A stay at a terminal in one slot, with the call of each box that is dropped or fetched there."""

    slot: Slot
    drops: tuple[Call, ...]
    fetches: tuple[Call, ...] = ()


Visits = tuple[Visit, ...]


@dataclass(frozen=True, slots=True)
class Boxes:
    """The boxes of a vessel call that are still to go."""

    call: BoxKey


@dataclass(frozen=True, slots=True)
class Places:
    """The free places of a slot."""

    slot: Slot


@dataclass(frozen=True, slots=True)
class Bays:
    """The loading bays that are free in one minute."""

    minute: Minute


Resource = Boxes | Places | Bays


def possible_visits(usage: Usage, call: Call) -> Iterator[Visits]:
    """Each way in which a run could take a box of the call."""
    return ((Visit(slot, (call,)),) for slot in usage.slots.within(call) if usage.places_left(slot))


def uses(visits: Visits) -> Counter[Boxes | Places]:
    """What a run uses whenever it loads. It also takes a bay in each of its first `bay_min` minutes."""
    used: Counter[Boxes | Places] = Counter()
    for visit in visits:
        for call in visit.drops:
            used[Boxes(call.key)] += 1
            used[Places(visit.slot)] += 1
    return used


def bay_min(site: Site, visits: Visits) -> int:
    """0 where the bays are no limit."""
    return site.loading_min * sum(len(visit.drops) for visit in visits) if site.loading_bays else 0


def loading_window(site: Site, visits: Visits) -> range:
    [(slot, [call], _)] = visits
    return loading_minutes(site, call, slot)


def away_min(site: Site, visits: Visits) -> int:
    """From the start of loading to the return."""
    [visit] = visits
    return round_trip_min(site, visit.slot)


def run_co2_kg(site: Site, energy: Energy, visits: Visits) -> float:
    [visit] = visits
    return co2_kg(energy, site.terminals[visit.slot.terminal].distance_km, stay_min(site, visit.slot))


class Timing(NamedTuple):
    arrivals: tuple[Minute, ...]
    departures: tuple[Minute, ...]
    """From each visit."""
    return_at: Minute
    """After the imports have been unloaded."""


def legs(site: Site, visits: Visits) -> list[tuple[float, int]]:
    """The kilometres and the free minutes of the drive to each visit, and of the drive home."""
    first, last = (site.terminals[visit.slot.terminal] for visit in (visits[0], visits[-1]))
    between = [road for _ in visits[1:] if (road := road_between(site, first.id, last.id))]
    drives: list[Terminal | Road] = [first, *between, last]
    return [(leg.distance_km, leg.drive_min) for leg in drives]


def visit_min(site: Site, visit: Visit) -> int:
    """The gate wait, and the handling of each box."""
    further_boxes = len(visit.drops) + len(visit.fetches) - 1
    return stay_min(site, visit.slot) + further_boxes * site.terminals[visit.slot.terminal].handling_min


def timing(site: Site, visits: Visits, load_at: Minute) -> Timing:
    *drives, (_, home_min) = legs(site, visits)
    at, arrivals, departures = load_at + site.loading_min * len(visits[0].drops), [], []
    for visit, (_, free_min) in zip(visits, drives, strict=True):
        arrivals.append(drive_ends(site, free_min, at))
        departures.append(at := arrivals[-1] + visit_min(site, visit))
    return_at = drive_ends(site, home_min, at) + site.loading_min * len(visits[-1].fetches)
    return Timing(tuple(arrivals), tuple(departures), return_at)


def trips_of(site: Site, group: FleetGroup, truck: str, visits: Visits, load_at: Minute) -> list[Trip]:
    """A trip for each box, exports first. `solver.model.assemble` gives them their ids, and names their run."""
    boxes = [(number, call) for number, visit in enumerate(visits) for call in (*visit.drops, *visit.fetches)]
    trips = [make_trip(site, group, truck, call, visits[number].slot, load_at) for number, call in boxes]
    if len(boxes) == 1 and visits[0].drops and boxes[0][1].weight_t is None and not site.traffic:
        return trips
    times, energy, drives = timing(site, visits, load_at), group.energy, [km for km, _ in legs(site, visits)]
    laden_km = drives[0] * bool(visits[0].drops) + drives[-1] * bool(visits[-1].fetches)
    loads = [1.0 if call.weight_t is None else call.weight_t / energy.loaded_t for _, call in boxes]
    hauls = [load * trip.distance_km for load, trip in zip(loads, trips, strict=True)]
    begins = load_at + site.loading_min * len(visits[0].drops), *times.departures
    idle_min, shared = sum(times.departures) - sum(times.arrivals), []
    for (number, _), trip, load, haul in zip(boxes, trips, loads, hauls, strict=True):
        share, arrives = haul / sum(hauls) if all(hauls) else 1 / len(hauls), times.arrivals[number]
        part = Part(
            times.departures[number], share * sum(drives), share * (sum(drives) - laden_km), share * idle_min, load
        )
        timed = replace(
            trip, arrive_at=arrives, return_at=times.return_at, drive_min=arrives - begins[number], part=part
        )
        shared.append(replace(timed, co2_kg=sum(trip_fuel(timed)) * energy.co2_kg_per_unit))
    return shared


def runs_of(trips: Iterable[Trip]) -> dict[str, list[Trip]]:
    """The trips of each run by its id, in the order of their visits and with the exports first."""
    runs: dict[str, list[Trip]] = {}
    for trip in trips:
        runs.setdefault(trip.run_id, []).append(trip)
    for run in runs.values():
        if len(run) > 1:
            run.sort(key=lambda trip: (trip.call.direction, trip.id))
    return runs


def as_one_run(trips: Sequence[Trip]) -> list[Trip]:
    """Names the run of trips that have their ids and share a journey."""
    name = min(trips, key=lambda trip: (trip.call.direction, trip.id)).id if len(trips) > 1 else ""
    return [trip if trip.run == name else replace(trip, run=name) for trip in trips]
