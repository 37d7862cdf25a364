"""A run: one journey of a truck from the yard and back, with its stops and the boxes that it carries.

`Trip` is the view of one box on a run. A run carries its own distances and energy figures, so that it stays whole
when the site changes.
"""

from collections.abc import Callable, Container, Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from typing import NamedTuple

from solver.emissions import share_co2_kg
from solver.problem import BoxKey, DutyKey, Energy, Minute, Part, Trip

DIGITS = 6
"""Of kilometres, minutes and tonnes that are put together from shares, so that a run made from its trips is itself."""


class Load(NamedTuple):
    """One box on a run."""

    trip: str
    call: BoxKey
    container: str | None = None
    weight_t: float | None = None
    """None for the weight at which the truck's `loaded_per_km` holds."""
    missed: bool = False
    """An export that was turned away, or an import that the truck did not get."""

    @property
    def is_export(self) -> bool:
        return self.call.direction == "export"


class Stop(NamedTuple):
    """A visit to a terminal, in one slot."""

    terminal: str
    slot_start: Minute
    slot_end: Minute
    arrive_at: Minute
    leave_at: Minute
    drive_min: int
    """Of the drive that ends here."""
    distance_km: float
    """From the yard."""
    loads: tuple[Load, ...]
    """Those that are dropped here, and then those that are fetched."""
    wait_min: int = 0
    """As `Trip.terminal_wait_min`."""
    appointment: str | None = None

    @property
    def stay_min(self) -> int:
        return self.leave_at - self.arrive_at


@dataclass(frozen=True, slots=True)
class Driven:
    """What reports show of the driving and idling of a run, or of one box's part in it."""

    share: float
    """Of its distance."""
    idle_min: float


@dataclass(frozen=True)
class Run:
    truck: str
    fleet: str
    day: date
    """That of the duty to which it belongs."""
    energy: Energy
    load_at: Minute
    stops: tuple[Stop, ...]
    return_at: Minute
    km: float
    idle_min: float
    """Both as planned. They stay when a box is taken off a run that has gone."""
    firm: bool = True
    back_at: Minute | None = None
    """When the truck is back or expected, where its reports say so."""
    driven: Driven | None = None

    @classmethod
    def of(cls, trips: Sequence[Trip]) -> "Run":
        """From the trips of one run, as they were planned. If it has lost a box, the others take over its share."""
        ordered = sorted(trips, key=lambda trip: (trip.call.direction, trip.id))
        first, by_terminal = ordered[0], dict[str, list[Trip]]()
        for trip in ordered:
            by_terminal.setdefault(trip.call.terminal, []).append(trip)
        km = sum(trip.part.km if trip.part else 2 * trip.distance_km for trip in ordered)
        idle_min = sum(trip.part.idle_min if trip.part else trip.idle_min for trip in ordered)
        stops = tuple(map(_stop_of, by_terminal.values()))
        return cls(
            truck=first.truck,
            fleet=first.fleet,
            day=first.day,
            energy=first.energy,
            load_at=first.load_at,
            stops=stops,
            return_at=first.return_at,
            km=round(max(km, stops[0].distance_km + stops[-1].distance_km), DIGITS),
            idle_min=round(max(idle_min, sum(stop.stay_min for stop in stops)), DIGITS),
            firm=first.firm,
            back_at=first.back_at,
        )

    @cached_property
    def loads(self) -> tuple[Load, ...]:
        return tuple(load for stop in self.stops for load in stop.loads)

    @cached_property
    def trip_ids(self) -> tuple[str, ...]:
        return tuple(load.trip for load in self.loads)

    @cached_property
    def id(self) -> str:
        """That of its first trip."""
        return self.stops[0].loads[0].trip

    @cached_property
    def order(self) -> tuple[Minute, str, str]:
        """Runs are listed by this."""
        return self.load_at, self.truck, self.id

    @property
    def first(self) -> Stop:
        return self.stops[0]

    @property
    def last(self) -> Stop:
        return self.stops[-1]

    @property
    def exports(self) -> int:
        return sum(load.is_export for load in self.loads)

    @property
    def imports(self) -> int:
        return len(self.loads) - self.exports

    @cached_property
    def duty(self) -> DutyKey:
        return DutyKey(self.truck, self.day, self.fleet)

    @property
    def free_at(self) -> Minute:
        """When the truck can load again."""
        return self.return_at if self.back_at is None else self.back_at

    def with_loads(self, change: Callable[[Load], Load]) -> "Run":
        stops = tuple(stop._replace(loads=tuple(map(change, stop.loads))) for stop in self.stops)
        return self if stops == self.stops else replace(self, stops=stops)

    def without(self, trips: Container[str]) -> "Run | None":
        """The other boxes take over their shares. None if no box is left."""
        if not any(name in trips for name in self.trip_ids):
            return self
        stops = (stop._replace(loads=tuple(one for one in stop.loads if one.trip not in trips)) for stop in self.stops)
        kept = tuple(stop for stop in stops if stop.loads)
        return replace(self, stops=kept) if kept else None

    def trip(self, name: str) -> Trip:
        return self.trips[self.trip_ids.index(name)]

    @cached_property
    def trips(self) -> tuple[Trip, ...]:
        """One for each load. Their footprint is that of the run as it went."""
        went_as_planned = not self.driven and not any(load.missed for load in self.loads)
        parts = _parts(self)
        planned = parts if went_as_planned else _parts(self._as_planned())
        stops = [stop for stop in self.stops for _ in stop.loads]
        return tuple(
            Trip(
                id=load.trip,
                truck=self.truck,
                fleet=self.fleet,
                call=load.call,
                day=self.day,
                slot_start=stop.slot_start,
                slot_end=stop.slot_end,
                load_at=self.load_at,
                arrive_at=stop.arrive_at,
                return_at=self.return_at,
                drive_min=stop.drive_min,
                distance_km=stop.distance_km,
                energy=self.energy,
                co2_kg=share_co2_kg(self.energy, stop.distance_km, part),
                terminal_wait_min=stop.wait_min,
                container=load.container,
                missed=load.missed,
                back_at=self.back_at,
                firm=self.firm,
                run=self.id if len(stops) > 1 else "",
                part=None if self._is_plain(stop, load, part) else part,
                planned_co2_kg=None if went_as_planned else share_co2_kg(self.energy, stop.distance_km, as_planned),
            )
            for stop, load, part, as_planned in zip(stops, self.loads, parts, planned, strict=True)
        )

    def _as_planned(self) -> "Run":
        return replace(self.with_loads(lambda load: load._replace(missed=False)), driven=None)

    def _is_plain(self, stop: Stop, load: Load, part: Part) -> bool:
        """Whether a trip without a part says the same."""
        if len(self.loads) > 1 or not load.is_export:
            return False
        return part == Part(self.return_at - stop.drive_min, 2 * stop.distance_km, stop.distance_km, stop.stay_min, 1)


def runs_in(trips: Iterable[Trip]) -> list[Run]:
    """The runs of planned trips that have their ids, in the order of their first trips."""
    by_run: dict[str, list[Trip]] = {}
    for trip in trips:
        by_run.setdefault(trip.run_id, []).append(trip)
    return [Run.of(own) for own in by_run.values()]


def _stop_of(trips: Sequence[Trip]) -> Stop:
    first = trips[0]
    return Stop(
        terminal=first.call.terminal,
        slot_start=first.slot_start,
        slot_end=first.slot_end,
        arrive_at=first.arrive_at,
        leave_at=first.leave_at,
        drive_min=first.drive_min,
        distance_km=first.distance_km,
        loads=tuple(Load(trip.id, trip.call, trip.container, _weight_t(trip), trip.missed) for trip in trips),
        wait_min=first.terminal_wait_min,
    )


def _weight_t(trip: Trip) -> float | None:
    if not trip.part or trip.part.load == 1 or trip.missed:
        return None
    return round(trip.part.load * trip.energy.loaded_t, DIGITS)


def _parts(run: Run) -> list[Part]:
    """The one footprint: the boxes share the run's kilometres and idling by their tonne-kilometres.

    An export that is turned away comes home again from the first stop, so it is carried twice. An import that stays
    at its terminal is not carried at all.
    """
    if any(load.missed and load.is_export for load in run.loads):
        km, empty_km = 2 * run.first.distance_km, 0.0
    else:
        laden_out_km = run.first.distance_km if run.exports else 0.0
        has_fetched = any(not (load.is_export or load.missed) for load in run.loads)
        km, empty_km = run.km, run.km - laden_out_km - (run.last.distance_km if has_fetched else 0.0)
    went, idle_min = (run.driven.share, run.driven.idle_min) if run.driven else (1, run.idle_min)
    boxes = [
        (stop, load, 1.0 if load.weight_t is None else load.weight_t / run.energy.loaded_t)
        for stop in run.stops
        for load in stop.loads
    ]
    hauls = [weight * stop.distance_km for stop, _, weight in boxes]
    parts = []
    for (stop, load, weight), haul in zip(boxes, hauls, strict=True):
        share = haul / sum(hauls) if all(hauls) else 1 / len(hauls)
        times_carried = 1 if not load.missed else 2 if load.is_export else 0
        parts.append(
            Part(
                leave_at=stop.leave_at,
                km=share * km * went,
                empty_km=share * empty_km * went,
                idle_min=share * idle_min,
                load=weight * times_carried * went,
            )
        )
    return parts
