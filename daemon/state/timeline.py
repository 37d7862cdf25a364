"""One truck's past: the trips that it has reported, those that it is taken to have made, and its times out of service.

It is a fold over the truck's reports in the order of their times, so their order of arrival cannot matter.
"""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from daemon.state.basics import Report
from daemon.state.journey import DELAY_MIN, EARLY_MIN, Journey
from daemon.state.records import Driven, State, standing_slots
from solver.calendar import duty_day, group_at
from solver.emissions import trip_fuel
from solver.model.slots import SlotIndex
from solver.problem import NEVER, Minute, Part, Site, Trip


def outages(reports: Iterable[Report]) -> tuple[range, ...]:
    """The times out of service, in order. A delay at the yard is one too, but never shortens a breakdown."""
    found: list[range] = []
    is_broken = False
    for report in reports:
        at, expected = report.at, report.expected_return_at
        going_on = found.pop() if found and at < found[-1].stop else None
        if report.kind == "up":
            found += [range(going_on.start, at)] if going_on else []
            continue
        until = going_on.stop if going_on else at
        is_broken = report.kind == "down" or (is_broken and going_on is not None)
        if report.kind == "down":
            until = expected or NEVER
        elif is_broken:
            until = max(until, expected or at + DELAY_MIN)
        else:
            until = expected or until + DELAY_MIN
        found.append(range(going_on.start if going_on else at, until))
    return tuple(found)


@dataclass(frozen=True)
class Started:
    """One box of a run that has started."""

    journey: Journey
    told: Trip
    trip: Trip
    """As the plan shows it."""
    driven: Driven | None = None
    doubtful: bool = False
    """Its truck has since been reported away at the time. Only a person can tell whether the box went."""
    others: tuple["Started", ...] = ()
    """With a run's first box, its other ones."""


def as_driven(journey: Journey, truck: str, state: State, away: tuple[range, ...]) -> Started:
    """A run with what its reports say. Lateness that the arrival margin absorbs changes nothing."""
    first, back, site, trips = journey.told, journey.back, journey.site, list(journey.trips)
    is_other_run = truck != first.truck or not first.firm or journey.set_off < first.load_at - EARLY_MIN
    if "loaded" in journey.seen and is_other_run:
        trips = [_as_loaded(trip, truck, journey.set_off, site, state) for trip in trips]
        first = trips[0]
    if all(report.kind in ("loaded", "arrived") for report in journey.reports):
        back = first.return_at if back <= first.return_at + site.arrival_margin_min else back
    if (back := max(back, first.load_at + 1)) != first.return_at:
        trips = [replace(trip, back_at=back) for trip in trips]
    if "missed" in journey.seen or journey.not_found:
        trips = _in_vain(trips, {trip.id for trip in trips} if "missed" in journey.seen else journey.not_found, journey)
    driven = journey.driven(away)
    boxes = [
        Started(journey, told, trip, _share_of(driven, trip, trips))
        for told, trip in zip(journey.trips, trips, strict=True)
    ]
    return replace(boxes[0], others=tuple(boxes[1:])) if journey.others else boxes[0]


def _as_loaded(trip: Trip, truck: str, load_at: Minute, site: Site, state: State) -> Trip:
    """Another truck took the box, or took it without an instruction for that time."""
    shift, terminal = load_at - trip.load_at, trip.call.terminal
    part = trip.part and replace(trip.part, leave_at=trip.part.leave_at + shift)
    trip = replace(trip, truck=truck, firm=True, load_at=load_at, part=part)
    trip = replace(trip, arrive_at=trip.arrive_at + shift, return_at=trip.return_at + shift)
    if slot := SlotIndex(standing_slots(state.slots.get(terminal, ()))).at(terminal, trip.arrive_at):
        trip = replace(trip, slot_start=slot.start, slot_end=slot.end)
    if group := group_at(site, truck, load_at) or next((one for one in site.fleet if truck in one.all_trucks), None):
        part = part and replace(part, load=part.load * trip.energy.loaded_t / group.energy.loaded_t)
        trip = replace(trip, fleet=group.name, day=duty_day(site, group, load_at), energy=group.energy, part=part)
        trip = replace(trip, co2_kg=sum(trip_fuel(trip)) * group.energy.co2_kg_per_unit)
    return trip


def _in_vain(trips: list[Trip], missed: set[str], journey: Journey) -> list[Trip]:
    """An export that is turned away comes home again, from the first terminal. An import that stays weighs nothing."""
    parts = [trip.part for trip in trips if trip.part]
    run_km, empty_km = sum(part.km for part in parts), sum(part.empty_km for part in parts)
    km = 2 * trips[0].distance_km if "missed" in journey.seen else run_km
    if "missed" in journey.seen:
        empty_km = km * (trips[0].call.direction == "import")
    elif all(trip.id in missed for trip in trips if trip.call.direction == "import"):
        empty_km += trips[-1].distance_km

    def as_it_went(trip: Trip, part: Part) -> Part:
        times_carried = 1 if trip.id not in missed else 2 if trip.call.direction == "export" else 0
        return replace(
            part, km=km * part.km / run_km, empty_km=empty_km * part.km / run_km, load=part.load * times_carried
        )

    return [replace(trip, missed=trip.id in missed, part=trip.part and as_it_went(trip, trip.part)) for trip in trips]


def _share_of(driven: Driven | None, trip: Trip, run: list[Trip]) -> Driven | None:
    if not (driven and trip.part and len(run) > 1):
        return driven
    return replace(driven, idle_min=driven.idle_min * trip.part.km / sum(one.part.km for one in run if one.part))


@dataclass(frozen=True)
class Timeline:
    site: Site
    now: Minute
    started: list[Started] = field(default_factory=list)
    """Each run, as its first box."""
    outages: tuple[range, ...] = ()
    last_up: Minute = 0

    @cached_property
    def awaited(self) -> Started | None:
        """Under `queue`, the trip that the truck has reported loading, and not yet returning from."""
        last = self.started[-1] if self.started else None
        return last if last and _is_awaited(last, self) else None

    @property
    def down_until(self) -> Minute:
        return self.outages[-1].stop if self.outages else 0

    @cached_property
    def free_at(self) -> Minute:
        """When it can load again, or is expected to. A truck that is overdue is expected to take as long again."""
        back = max((one.trip.free_at for one in self.started), default=0)
        if self.awaited and back <= self.now:
            back = 2 * self.now + 1 - back
        return max(back, self.down_until)


def _is_awaited(started: Started, timeline: Timeline) -> bool:
    seen = started.journey.seen
    is_out = "loaded" in seen and "returned" not in seen and (started.driven is None or started.driven.share > 0)
    return is_out and timeline.site.dispatch == "queue" and timeline.last_up < started.trip.free_at


def timeline_of(
    empty: Timeline, reported: Sequence[Started], unreported: Sequence[tuple[Trip, ...]], taken_back: Collection[Trip]
) -> Timeline:
    """Fills the gaps between the reported trips. `unreported` has the firm runs whose time has come.

    Such a trip has started unless the truck is known not to have been there. If that is only an estimate or a
    breakdown, and the trip is due at the terminal already, it stays as it is.
    """
    timeline = replace(empty, started=[])
    coming = sorted(reported, key=lambda one: one.journey.set_off, reverse=True)
    for trip, *others in unreported:
        while coming and coming[-1].journey.set_off <= trip.load_at:
            timeline.started.append(coming.pop())
        following = coming[-1].journey.set_off if coming else NEVER
        assumed = _assumed(timeline, trip, tuple(others), following)
        if assumed and (trip not in taken_back or not (assumed.doubtful or assumed.journey.set_off > trip.load_at)):
            timeline.started.append(assumed)
    timeline.started.extend(reversed(coming))
    return timeline


def _assumed(timeline: Timeline, trip: Trip, others: tuple[Trip, ...], following: Minute) -> Started | None:
    before, site, now = timeline.started[-3:], timeline.site, timeline.now
    back = max((one.trip.free_at for one in before), default=0)
    late = max(0, back - trip.load_at)
    held_up = late > 0 and (back > now or trip.arrive_at + late >= trip.slot_end)
    journey = Journey(trip, site, trip.load_at + late * (not held_up), others)
    if following < journey.set_off + journey.shortest_min or any(one.trip.id == trip.id for one in timeline.started):
        return None
    if before and _is_awaited(before[-1], timeline):
        return None
    if held_up and any(one.journey.seen and one.journey.surely_out_until > trip.load_at for one in before):
        return None
    # A truck that fails in the very minute has the box on, unless it is one that would have said so.
    first_minute = 0 if any("loaded" in one.journey.seen for one in before) else 1
    doubtful = held_up or any(trip.load_at in outage[first_minute:] for outage in timeline.outages)
    if doubtful and trip.arrive_at > now:
        return None
    is_late = not doubtful and late > site.arrival_margin_min
    first, *rest = (
        Started(journey, one, replace(one, back_at=one.return_at + late) if is_late else one, None, doubtful)
        for one in journey.trips
    )
    return replace(first, others=tuple(rest)) if rest else first
