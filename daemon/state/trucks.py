"""Truck events, and what follows from them and the clock: which trips have started, and when trucks are back."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from daemon.inputs import Refused, TruckEvent
from daemon.precedence import Rank
from daemon.state import Sighting, Sightings, State, standing_slots
from daemon.state.wording import shown
from solver.calendar import duty_day
from solver.model.slots import SlotIndex
from solver.problem import NEVER, Minute, Site, Trip

DELAY_MIN = 30
"""Assumed where a `delayed` event gives no time."""
EARLY_MIN = 30
"""A box loaded further ahead of its time than this goes at other times than planned."""
OVERDUE_MIN = 6 * 60
"""For this long after a loaded trip was due back, events without a trip are taken to be about it."""


def trip_meant(state: State, event: TruckEvent, now: Minute) -> Trip | None:
    """The trip that an event names or, if it names none, the one that fits its time.

    One mistyped id or date must not count a box as gone, so an event that cannot have happened is refused.
    """
    if event.event in ("down", "up"):
        return None
    trips = (*state.closed, *state.revision.plan.trips)
    if event.trip is None:
        found = _by_time(state, event, [trip for trip in trips if trip.truck == event.truck])
        if not found and event.event != "delayed":
            raise Refused(f"trip: {event.truck} has no trip at that time")
    elif not (found := next((trip for trip in trips if trip.id == event.trip), None)):
        raise Refused(f"trip: {event.trip!r} is not in the plan")
    return found and _if_possible(state, event, found, now)


def _if_possible(state: State, event: TruckEvent, trip: Trip, now: Minute) -> Trip | None:
    """None for a delay ahead of the trip, which is the truck's."""
    site, loaded = state.revision.site, state.sightings.get(trip.id, {}).get("loaded")
    earliest, latest = min(now, trip.load_at) - OVERDUE_MIN, now + EARLY_MIN
    if event.event != "loaded":
        if event.truck != (driver := loaded.truck if loaded else trip.truck):
            raise Refused(f"trip: {trip.id} is a trip of {driver}, not of {event.truck}")
        if not loaded and trip.load_at > now:
            if event.event == "delayed":
                return None
            raise Refused(f"trip: {trip.id} has not started; it loads at {shown(site, trip.load_at)}")
        earliest = min(trip.load_at, loaded.at if loaded else NEVER) - EARLY_MIN
        latest = max(now, trip.return_at) + EARLY_MIN
    if not earliest <= event.at <= latest:
        cause = "lies ahead of the daemon's clock" if event.at > latest else f"is before {trip.id} loads"
        raise Refused(f"at: {shown(site, event.at)} {cause}")
    return trip


def _by_time(state: State, event: TruckEvent, trips: Sequence[Trip]) -> Trip | None:
    if event.event == "loaded":
        near = [trip for trip in trips if trip.load_at - 2 * EARLY_MIN <= event.at < trip.free_at]
        return min(near, key=lambda trip: abs(trip.load_at - event.at), default=None)
    begun = []
    for trip in trips:
        seen = state.sightings.get(trip.id, {})
        if (seen["loaded"].at if "loaded" in seen else trip.load_at) <= event.at < trip.free_at + OVERDUE_MIN:
            begun.append((trip, seen))
    reported = [index for index, (_, seen) in enumerate(begun) if "loaded" in seen]
    if reported and "returned" not in begun[reported[-1]][1]:
        # It is still out, unless a later trip may have gone unreported, and have got far enough for this event.
        trip, *later = (trip for trip, _ in begun[reported[-1] :])
        if len(reported) > 1 or all(event.at < other.arrive_at for other in later):
            return trip
    if event.event == "delayed":
        return begun[-1][0] if begun and "returned" not in begun[-1][1] else None

    def distance(trip: Trip) -> int:
        return abs((trip.free_at if event.event == "returned" else trip.arrive_at) - event.at)

    return min((trip for trip, _ in begun), key=distance, default=None)


def take_event(state: State, event: TruckEvent, trip: Trip | None, rank: Rank) -> bool:
    """False if a later event of its kind stands. A truck that is delayed on no trip is away until it is expected."""
    kind, at, expected = event.event, event.at, event.expected_return_at
    if kind == "delayed" and expected is None:
        expected = max(at, trip.return_at if trip else at) + DELAY_MIN
    if kind == "delayed" and not trip and (away := outage(state, event.truck)) and away.stop > (expected or 0):
        return True  # A delay does not end a breakdown.
    if not trip and kind != "up":
        kind, at = "down", min(at, int(rank.now // 60))
    book, key = (state.sightings, trip.id) if trip else (state.outages, event.truck)
    seen = book.get(key, {})
    if old := seen.get(kind):
        repeats = kind in ("delayed", "down", "up")  # The others happen once a trip, so a second one corrects.
        if not (at > old.at if repeats and at != old.at else rank.beats(old.issued)):
            return False
    book[key] = seen | {kind: Sighting(event.truck, at, rank.after(old.issued if old else 0), expected)}
    return True


def outage(state: State, truck: str) -> range:
    """The minutes of a truck's latest time out of service."""
    seen = state.outages.get(truck, {})
    if not (down := seen.get("down")):
        return range(0)
    if (up := seen.get("up")) and (up.at, up.issued) >= (down.at, down.issued):
        return range(down.at, min(up.at, down.expected_return_at or NEVER))
    return range(down.at, down.expected_return_at or NEVER)


def lateness_min(trip: Trip, seen: Sightings) -> int:
    """How much later than planned the truck arrives, by its latest event."""
    if "arrived" in seen:
        return seen["arrived"].at - trip.arrive_at
    return seen["loaded"].at - trip.load_at if "loaded" in seen else 0


def observed(state: State, site: Site, trip: Trip) -> Trip:
    """A trip with what its events say. Lateness that the arrival margin absorbs changes nothing."""
    if not (seen := state.sightings.get(trip.id)):
        return trip
    if (loaded := seen.get("loaded")) and (loaded.truck != trip.truck or loaded.at < trip.load_at - EARLY_MIN):
        trip = _as_loaded(state, site, trip, loaded)
    told = max((one for one in seen.values() if one.expected_return_at), key=lambda one: one.at, default=None)
    late = lateness_min(trip, seen)
    back_at = trip.return_at + (late if late > site.arrival_margin_min else 0)
    if "missed" in seen:
        back_at = seen["missed"].at + trip.drive_min
    if told and told.expected_return_at:
        is_latest = told.at >= max(one.at for one in seen.values())
        back_at = told.expected_return_at if is_latest else max(back_at, told.expected_return_at)
    if "returned" in seen:
        back_at = seen["returned"].at
    back_at = max(back_at, trip.load_at + 1)
    return replace(trip, missed="missed" in seen, back_at=None if back_at == trip.return_at else back_at)


def _as_loaded(state: State, site: Site, trip: Trip, loaded: Sighting) -> Trip:
    """Another truck took the box, or took it far ahead of its time."""
    shift = loaded.at - trip.load_at
    trip = replace(trip, truck=loaded.truck, load_at=loaded.at)
    trip = replace(trip, arrive_at=trip.arrive_at + shift, return_at=trip.return_at + shift)
    terminal = trip.call.terminal
    if slot := SlotIndex(standing_slots(state.slots.get(terminal, ()))).at(terminal, trip.arrive_at):
        trip = replace(trip, slot_start=slot.start, slot_end=slot.end)
    if group := next((group for group in site.fleet if loaded.truck in group.trucks), None):
        trip = replace(trip, fleet=group.name, day=duty_day(site, group, loaded.at))
    return trip


class Settled(NamedTuple):
    started: tuple[Trip, ...]
    standing: tuple[Trip, ...]
    doubtful: tuple[Trip, ...]
    """Started, though its truck has since been reported away at the time. Only a person can tell if the box went."""


def settle(state: State, site: Site, trips: Iterable[Trip], now: Minute) -> Settled:
    """A trip has started once it has an event or its time has come, unless its truck is known not to have been there.

    If that becomes known only after the trip was due at the terminal, it stays as it is.
    """
    started, standing, doubtful, free_at = [], [], [], dict[str, Minute]()
    for trip in sorted((observed(state, site, trip) for trip in trips), key=lambda trip: trip.load_at):
        if trip.id not in state.sightings:
            back = free_at.get(trip.truck, 0)
            late = max(0, back - trip.load_at)
            held_up = late and (back > now or trip.arrive_at + late >= trip.slot_end)
            no_truck = held_up or trip.load_at in outage(state, trip.truck)[1:]
            if trip.load_at > now or (no_truck and trip.arrive_at > now):
                standing.append(trip)
                continue
            if no_truck:
                doubtful.append(trip)
            elif late > site.arrival_margin_min:
                trip = replace(trip, back_at=trip.return_at + late)
        started.append(trip)
        free_at[trip.truck] = max(free_at.get(trip.truck, 0), trip.free_at)
    return Settled(tuple(started), tuple(standing), tuple(doubtful))
