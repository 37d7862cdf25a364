"""The timing model: when a trip can load, and what follows from its loading time."""

from collections.abc import Container, Iterable
from dataclasses import replace

from solver.calendar import duty_day
from solver.emissions import co2_kg
from solver.model.driving import drive_begins, drive_ends
from solver.problem import BoxKey, Call, FleetGroup, Minute, Problem, Site, Slot, Trip


def lead_min(site: Site, terminal: str) -> int:
    """From the start of loading one export to its arrival, on free roads."""
    return site.loading_min + site.terminals[terminal].drive_min


def arrival_alone(site: Site, key: BoxKey, load_at: Minute) -> Minute:
    """When a run with this box and no other reaches the terminal."""
    leaves = load_at + site.loading_min * (key.direction == "export")
    return drive_ends(site, site.terminals[key.terminal].drive_min, leaves)


def ready_from(call: Call) -> Minute:
    """The earliest loading of a run with a box of the call."""
    return call.ready_at if call.ready_at and call.key.direction == "export" else 0


def stay_min(site: Site, slot: Slot) -> int:
    """Gate wait and handling."""
    terminal = site.terminals[slot.terminal]
    return (terminal.gate_wait_min if slot.gate_wait_min is None else slot.gate_wait_min) + terminal.handling_min


def round_trip_min(site: Site, slot: Slot) -> int:
    """Of one box alone, on free roads."""
    return lead_min(site, slot.terminal) + stay_min(site, slot) + site.terminals[slot.terminal].drive_min


def buffer_min(site: Site) -> int:
    """What a plan leaves free after each trip. The checker does not ask for it."""
    return site.buffer_min if site.dispatch == "roster" else 0


def planned_free_at(site: Site, trip: Trip) -> Minute:
    """When a plan may load the truck again. Once the truck has said when it is back, no buffer is needed."""
    return trip.return_at + buffer_min(site) if trip.back_at is None else trip.back_at


def keeps_buffer(site: Site, trips: Iterable[Trip], started: Container[str]) -> bool:
    """Whether each open trip loads after the buffer of its truck's trip before. The trips are in order of loading."""
    last: dict[str, Trip] = {}
    for trip in trips:
        before = last.get(trip.truck)
        follows = before and trip.id not in started and not (trip.run and trip.run == before.run)
        if before and follows and trip.load_at < planned_free_at(site, before):
            return False
        last[trip.truck] = trip
    return True


def arrival_minutes(site: Site, call: Call, slot: Slot) -> range:
    """When a box of the call may arrive in the slot."""
    return range(max(slot.start, call.opens), min(slot.end, call.cutoff) - site.arrival_margin_min)


def loading_minutes(site: Site, call: Call, slot: Slot) -> range:
    """The loading times at which a run with one box of the call, and no other, arrives lawfully in the slot."""
    leaves = drive_begins(site, site.terminals[slot.terminal].drive_min, arrival_minutes(site, call, slot))
    loading_min = site.loading_min * (call.key.direction == "export")
    return range(max(leaves.start - loading_min, ready_from(call)), leaves.stop - loading_min)


def make_trip(
    site: Site, group: FleetGroup, truck: str, call: Call, slot: Slot, load_at: Minute, terminal_wait_min: int = 0
) -> Trip:
    """One export of the usual weight on free roads, without an id; `solver.model.assemble` gives it one."""
    terminal = site.terminals[slot.terminal]
    return Trip(
        id="",
        truck=truck,
        fleet=group.name,
        call=call.key,
        day=duty_day(site, group, load_at),
        slot_start=slot.start,
        slot_end=slot.end,
        load_at=load_at,
        arrive_at=load_at + lead_min(site, terminal.id),
        return_at=load_at + round_trip_min(site, slot) + terminal_wait_min,
        drive_min=terminal.drive_min,
        distance_km=terminal.distance_km,
        energy=group.energy,
        co2_kg=co2_kg(group.energy, terminal.distance_km, stay_min(site, slot) + terminal_wait_min),
        terminal_wait_min=terminal_wait_min,
    )


def on_their_way_back(problem: Problem) -> dict[BoxKey, list[Trip]]:
    """By call, the trips whose export was turned away and is not at the yard again, the last to return first.

    Under `queue` there are none, since the dispatching rule sees to such boxes.
    """
    found: dict[BoxKey, list[Trip]] = {}
    away = (trip for trip in problem.started if trip.missed and trip.free_at > problem.start)
    for trip in sorted(away, key=lambda trip: -trip.free_at) if problem.site.dispatch == "roster" else ():
        if trip.call.direction == "export":
            found.setdefault(trip.call, []).append(trip)
    return found


def once_back(call: Call, missed: Trip) -> Call:
    """The call as it is for the box of that trip."""
    return replace(call, ready_at=max(ready_from(call), missed.free_at))
