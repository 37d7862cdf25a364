"""A run is a list of visits. This module says how long it takes, what it emits and which resources it uses.

Today's runs have one visit with one box. The search knows a run only by these functions' results.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from solver.emissions import co2_kg
from solver.model.trips import loading_minutes, make_trip, round_trip_min, stay_min
from solver.model.usage import Usage
from solver.problem import Call, CallKey, Energy, FleetGroup, Minute, Site, Slot, Trip


class Visit(NamedTuple):
    """A stay at a terminal in one slot, with the call of each box that is dropped there."""

    slot: Slot
    drops: tuple[Call, ...]


Visits = tuple[Visit, ...]


@dataclass(frozen=True, slots=True)
class Boxes:
    """The boxes of a vessel call that are still to go."""

    call: CallKey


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
    [(slot, [call])] = visits
    return loading_minutes(site, call, slot)


def away_min(site: Site, visits: Visits) -> int:
    """From the start of loading to the return."""
    [visit] = visits
    return round_trip_min(site, visit.slot)


def run_co2_kg(site: Site, energy: Energy, visits: Visits) -> float:
    [visit] = visits
    return co2_kg(energy, site.terminals[visit.slot.terminal].distance_km, stay_min(site, visit.slot))


def trips_of(site: Site, group: FleetGroup, truck: str, visits: Visits, load_at: Minute) -> list[Trip]:
    """A trip for each box."""
    return [make_trip(site, group, truck, call, visit.slot, load_at) for visit in visits for call in visit.drops]
