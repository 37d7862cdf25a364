"""A run is a list of visits. This module says how long it takes, what it emits and which resources it uses.

It takes up to one export or pair to one terminal, and brings up to one import or pair from the same or another.
"""

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from solver.calendar import duty_day
from solver.emissions import share_co2_kg
from solver.model.driving import Itinerary, ItineraryLeg, Timing, drive_begins, drive_ends, road_between
from solver.model.slots import SlotIndex, pool_of
from solver.model.trips import arrival_minutes, ready_from, stay_min
from solver.model.usage import journey
from solver.problem import BoxKey, Call, Direction, Energy, FleetGroup, Minute, Part, Road, Site, Slot, Terminal, Trip
from solver.run import DIGITS, Load, Run, Stop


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


class PlacePool(NamedTuple):
    """The free places of a slot: its `quota`, or with "import" its `import_quota`."""

    slot: Slot
    pool: Direction = "export"


def can_pair(group: FleetGroup, call: Call) -> bool:
    """Whether a box of the call may be one of two on a truck of the group."""
    limit = group.twin_box_t
    return call.key.size == 20 and call.weight_t is not None and limit is not None and call.weight_t <= limit


def can_carry(group: FleetGroup, visits: Visits) -> bool:
    pairs = [boxes for visit in visits for boxes in (visit.drops, visit.fetches) if len(boxes) > 1]
    return all(len(boxes) == 2 and can_pair(group, call) for boxes in pairs for call in boxes)


def places_used(site: Site, visit: Visit) -> Counter[PlacePool]:
    slot = visit.slot
    places = [PlacePool(slot, pool_of(slot, call.key.direction)) for call in (*visit.drops, *visit.fetches)]
    return Counter(dict.fromkeys(places, 1) if site.terminals[slot.terminal].place_per == "visit" else places)


def uses(site: Site, visits: Visits) -> Counter[Boxes | PlacePool]:
    """What a run uses whenever it loads. It also takes a bay in each of its first `bay_min` minutes."""
    used: Counter[Boxes | PlacePool] = Counter()
    for visit in visits:
        used.update(Boxes(call.key) for call in (*visit.drops, *visit.fetches))
        used.update(places_used(site, visit).elements())
    return used


def bay_min(site: Site, visits: Visits) -> int:
    """0 where the bays are no limit."""
    return site.loading_min * sum(len(visit.drops) for visit in visits) if site.loading_bays else 0


def loading_window(site: Site, visits: Visits) -> range:
    """The loading minutes at which every arrival is lawful."""
    window, drives = None, legs(site, visits)
    for number, visit in reversed(list(enumerate(visits))):
        allowed = [arrival_minutes(site, call, visit.slot) for call in (*visit.drops, *visit.fetches)]
        allowed += [] if window is None else [window]
        arrivals = range(max(minutes.start for minutes in allowed), min(minutes.stop for minutes in allowed))
        leaves = drive_begins(site, drives[number][1], arrivals)
        before_min = visit_min(site, visits[number - 1]) if number else site.loading_min * len(visit.drops)
        window = range(leaves.start - before_min, leaves.stop - before_min)
    if window:
        window = range(max([window.start, *map(ready_from, visits[0].drops)]), window.stop)
    return window or range(0)


def visits_at(site: Site, slots: SlotIndex, calls: Sequence[Call], load_at: Minute) -> Visits | None:
    """The visits of a run that loads then, with a box of each of the calls, in whichever slots it reaches.

    None if the boxes make no run or are not ready, or an arrival is not lawful. PlacePool, bays and the truck are not
    looked at.
    """
    drops = tuple(call for call in calls if call.key.direction == "export")
    fetches = tuple(call for call in calls if call.key.direction == "import")
    stops = list(dict.fromkeys(call.key.terminal for call in (*drops, *fetches)))
    if any(len({call.key.terminal for call in boxes}) > 1 for boxes in (drops, fetches)):
        return None
    if any(load_at < ready_from(call) for call in drops):
        return None
    at, visits = load_at + site.loading_min * len(drops), list[Visit]()
    for name in stops:
        road = road_between(site, stops[0], name) if visits else site.terminals.get(name)
        if not road or name not in site.terminals:
            return None
        at = drive_ends(site, road.drive_min, at)
        if not (slot := slots.at(name, at)):
            return None
        visit = Visit(slot, *(tuple(call for call in way if call.key.terminal == name) for way in (drops, fetches)))
        if any(at not in arrival_minutes(site, call, slot) for call in (*visit.drops, *visit.fetches)):
            return None
        visits.append(visit)
        at += visit_min(site, visit)
    return tuple(visits) or None


def visits_of(run: Sequence[Trip], calls: Mapping[BoxKey, Call], slots: SlotIndex) -> Visits | None:
    """The visits of one run's trips, in the slots that they have booked. None if a call or a slot is gone."""
    boxes: dict[Slot, tuple[list[Call], list[Call]]] = {}
    for trip in sorted(run, key=lambda trip: (trip.call.direction, trip.id)):
        slot, call = slots.at(trip.call.terminal, trip.slot_start), calls.get(trip.call)
        if not (slot and call):
            return None
        boxes.setdefault(slot, ([], []))[trip.call.direction == "import"].append(call)
    return tuple(Visit(slot, tuple(drops), tuple(fetches)) for slot, (drops, fetches) in boxes.items())


def box_co2_kg(site: Site, energy: Energy, call: Call) -> float:
    """What the weight of one box adds to any run."""
    load = 1.0 if call.weight_t is None else call.weight_t / energy.loaded_t
    return share_co2_kg(energy, site.terminals[call.key.terminal].distance_km, Part(0, 0, 0, 0, load))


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


def itinerary_of(site: Site, visits: Visits) -> Itinerary:
    stays = *(visit_min(site, visit) for visit in visits), site.loading_min * len(visits[-1].fetches)
    drives = (free_min for _, free_min in legs(site, visits))
    return Itinerary(site, site.loading_min * len(visits[0].drops), tuple(map(ItineraryLeg, drives, stays)))


def timing(site: Site, visits: Visits, load_at: Minute) -> Timing:
    return itinerary_of(site, visits).loading_at(load_at)


def run_of(site: Site, group: FleetGroup, truck: str, visits: Visits, load_at: Minute) -> Run:
    """Its trips have no ids yet."""
    times, stops = timing(site, visits, load_at), []
    sets_off = load_at + site.loading_min * len(visits[0].drops), *times.departures
    for (slot, drops, fetches), begins, arrives, leaves in zip(
        visits, sets_off, times.arrivals, times.departures, strict=False
    ):
        loads = tuple(Load("", call.key, None, call.weight_t) for call in (*drops, *fetches))
        distance_km = site.terminals[slot.terminal].distance_km
        stops.append(Stop(slot.terminal, slot.start, slot.end, arrives, leaves, arrives - begins, distance_km, loads))
    return Run(
        truck=truck,
        fleet=group.name,
        day=duty_day(site, group, load_at),
        energy=group.energy,
        load_at=load_at,
        stops=tuple(stops),
        return_at=times.return_at,
        km=round(sum(km for km, _ in legs(site, visits)), DIGITS),
        idle_min=sum(stop.stay_min for stop in stops),
    )


def trips_of(site: Site, group: FleetGroup, truck: str, visits: Visits, load_at: Minute) -> list[Trip]:
    """A trip for each box, exports first. `solver.model.assemble` gives them their ids, and names their run."""
    return list(run_of(site, group, truck, visits, load_at).trips)


def runs_of(trips: Iterable[Trip]) -> dict[str, list[Trip]]:
    """The trips of each run by its id, in the order of their visits and with the exports first."""
    runs: dict[str, list[Trip]] = {}
    for trip in trips:
        runs.setdefault(trip.run_id, []).append(trip)
    for run in runs.values():
        if len(run) > 1:
            run.sort(key=lambda trip: (trip.call.direction, trip.id))
    return runs


def journeys(trips: Iterable[Trip]) -> list[list[Trip]]:
    """The trips of each run, with the exports first. They need no ids."""
    runs: dict[Hashable, list[Trip]] = {}
    for trip in trips:
        runs.setdefault(journey(trip), []).append(trip)
    return [sorted(run, key=lambda trip: (trip.call.direction, trip.id)) for run in runs.values()]


def as_one_run(trips: Sequence[Trip]) -> list[Trip]:
    """Names the run of trips that have their ids and share a journey."""
    name = min(trips, key=lambda trip: (trip.call.direction, trip.id)).id if len(trips) > 1 else ""
    return [trip if trip.run == name else replace(trip, run=name) for trip in trips]
