"""What has happened by now, over all trucks: which trips have started, and which instructions are still open."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from daemon.state.basics import Report
from daemon.state.journey import Journey
from daemon.state.matching import Matching
from daemon.state.records import Driven, State
from daemon.state.timeline import Started, Timeline, as_driven, outages, timeline_of
from solver.problem import Minute, Site, Trip


class Instructions:
    """Every instruction that a report may be about, as it was given."""

    def __init__(self, state: State) -> None:
        self.closed = {trip.id for trip in state.closed}
        self.current = {trip.id: _as_given(trip) for trip in (*state.closed, *state.revision.plan.trips)}
        self.current |= {name: told.current for name, told in state.told.items() if told.current}
        self.taken_back = [trip for told in state.told.values() for trip in told.taken_back]
        for name in state.voided:
            self.current.pop(name, None)
        self.by_id: dict[str, list[Trip]] = {}
        """For each trip, the runs that it has been in. Here and below, a run stands as its first trip."""
        self.by_truck: dict[str, list[Trip]] = defaultdict(list)
        self._runs: dict[tuple[str, str, Minute], list[Trip]] = {}
        for trip in sorted((*self.taken_back, *self.current.values()), key=_in_order):
            first = trip
            if trip.run:
                (run := self._runs.setdefault((trip.run, trip.truck, trip.load_at), [])).append(trip)
                first = run[0]
            self.by_id.setdefault(trip.id, []).append(first)
            if first is trip:
                self.by_truck[trip.truck].append(trip)

    def others(self, first: Trip) -> tuple[Trip, ...]:
        """The rest of a run."""
        return tuple(self._runs[first.run, first.truck, first.load_at][1:]) if first.run else ()


def _in_order(trip: Trip) -> tuple[Minute, bool, str]:
    return (trip.load_at, trip.call.direction == "import", trip.id) if trip.run else (trip.load_at, False, "")


def _as_given(trip: Trip) -> Trip:
    return replace(trip, missed=False, back_at=None) if trip.missed or trip.back_at is not None else trip


@dataclass(frozen=True)
class Past:
    now: Minute
    instructions: Instructions
    timelines: Mapping[str, Timeline]
    matchings: Mapping[str, Matching]

    @cached_property
    def by_id(self) -> dict[str, Started]:
        """Every trip that has started, those of the day that was closed last too."""
        return {
            one.trip.id: one
            for timeline in self.timelines.values()
            for first in timeline.started
            for one in (first, *first.others)
        }

    @cached_property
    def started(self) -> tuple[Trip, ...]:
        """Those that are still in the plan, in order of loading."""
        trips = (one.trip for name, one in self.by_id.items() if name not in self.instructions.closed)
        return tuple(sorted(trips, key=lambda trip: (trip.load_at, trip.truck)))

    @cached_property
    def closed(self) -> tuple[Trip, ...]:
        return tuple(one.trip for name, one in self.by_id.items() if name in self.instructions.closed)

    @cached_property
    def standing(self) -> tuple[Trip, ...]:
        """The trips that have not started, whether or not their time has come."""
        started, closed = self.by_id, self.instructions.closed
        trips = [trip for name, trip in self.instructions.current.items() if name not in started and name not in closed]
        return tuple(sorted(trips, key=lambda trip: trip.load_at))

    @cached_property
    def driven(self) -> dict[str, Driven]:
        return {name: one.driven for name, one in self.by_id.items() if one.driven}

    def free_at(self, truck: str) -> Minute:
        return timeline.free_at if (timeline := self.timelines.get(truck)) else 0

    def outages(self, truck: str) -> tuple[range, ...]:
        return timeline.outages if (timeline := self.timelines.get(truck)) else ()


class _Read(NamedTuple):
    """A truck's reports as they were matched, with what the matching was made from."""

    sources: tuple[object, ...]
    matching: Matching
    reported: list[Started]
    outages: tuple[range, ...]
    claims: dict[str, tuple[bool, Minute, str]]
    """How strongly it has shown each of its trips to be its own. A `loaded` is strongest, and then the later one."""


class Logbook:
    """Works out the past of a state. It keeps each truck's part for as long as what it rests on stays the same."""

    def __init__(self, state: State, site: Site) -> None:
        self._state, self._site = state, site
        self._sources: tuple[object, ...] = ()
        self._instructions = Instructions(state)
        self._slots = state.slots.copy()
        self._reads: dict[tuple[str, frozenset[str]], _Read] = {}
        self._timelines: dict[str, tuple[tuple[object, ...], Timeline]] = {}
        self._last: tuple[dict[str, tuple[Report, ...]], Past] | None = None

    def at(self, now: Minute) -> Past:
        state = self._state
        if (state.revision.plan.trips, state.closed, state.told, state.voided) != self._sources:
            self._sources = state.revision.plan.trips, state.closed, state.told.copy(), state.voided.copy()
            self._instructions, self._last = Instructions(state), None
        if state.slots != self._slots:
            self._slots, self._reads, self._last = state.slots.copy(), {}, None
        if not (self._last and self._last[1].now == now and self._last[0] == state.reports):
            self._last = state.reports.copy(), self._worked_out(now)
        return self._last[1]

    def _worked_out(self, now: Minute) -> Past:
        by_truck, earlier, self._reads = self._instructions.by_truck, self._reads, {}
        reads = {truck: self._read(truck, frozenset(), earlier) for truck in sorted({*by_truck, *self._state.reports})}
        strongest: dict[str, tuple[bool, Minute, str]] = {}
        for read in reads.values():
            for name, claim in read.claims.items():
                if name not in strongest or claim > strongest[name]:
                    strongest[name] = claim
        taken = defaultdict(set)
        for truck, read in reads.items():
            own = (trip.id for first in by_truck.get(truck, ()) for trip in (first, *self._instructions.others(first)))
            for name in (*read.claims, *own):
                if name in strongest and strongest[name][2] != truck:
                    taken[truck].add(name)
        reads |= {truck: self._read(truck, frozenset(names), earlier) for truck, names in taken.items()}
        reported = {name for read in reads.values() for name in read.claims}
        timelines = {truck: self._timeline(truck, read, reported, now) for truck, read in reads.items()}
        return Past(now, self._instructions, timelines, {truck: read.matching for truck, read in reads.items()})

    def _read(self, truck: str, taken: frozenset[str], earlier: Mapping[tuple[str, frozenset[str]], _Read]) -> _Read:
        state, known, reports = self._state, self._instructions.by_id, self._state.reports.get(truck, ())
        loadings = [report.trip for report in reports if report.kind == "loaded"]
        # A forecast changes all the time, and only a loading that names no trip can be about one.
        own = [trip for trip in self._instructions.by_truck.get(truck, ()) if trip.firm or None in loadings]
        named, others = [first for name in loadings if name for first in known.get(name, ())], self._instructions.others
        sources = reports, own, named, [others(first) for first in (*own, *named) if first.run]
        read = earlier.get((truck, taken))
        if not read or read.sources != sources:
            matching = Matching(truck, reports, own, known, others, taken, self._site)
            away, journeys = outages(matching.of_truck), matching.journeys
            reported = [as_driven(journey, truck, state, away) for journey in matching.runs]
            read = _Read(
                sources, matching, reported, away, {name: _claim(one, truck) for name, one in journeys.items()}
            )
        self._reads[truck, taken] = read
        return read

    def _timeline(self, truck: str, read: _Read, reported: set[str], now: Minute) -> Timeline:
        current = self._instructions.current
        due = [
            trip
            for trip in self._instructions.by_truck.get(truck, ())
            if trip.load_at <= now and trip.firm and trip.id not in reported
        ]
        taken_back = [trip for trip in due if current.get(trip.id) is not trip]
        for first in taken_back:
            if any(_is_due(current.get(trip.id), now) for trip in (first, *self._instructions.others(first))):
                due.remove(first)
        runs = [(first, *(one for one in self._instructions.others(first) if one.id not in reported)) for first in due]
        sources = read.matching, runs, taken_back, now
        if truck not in self._timelines or self._timelines[truck][0] != sources:
            last_up = max((report.at for report in read.matching.of_truck if report.kind == "up"), default=0)
            empty = Timeline(self._site, now, [], read.outages, last_up)
            self._timelines[truck] = sources, timeline_of(empty, read.reported, runs, taken_back)
        return self._timelines[truck][1]


def _claim(journey: Journey, truck: str) -> tuple[bool, Minute, str]:
    loadings = [report.at for report in journey.reports if report.kind == "loaded"]
    return bool(loadings), max(loadings, default=journey.set_off), truck


def _is_due(trip: Trip | None, now: Minute) -> bool:
    return trip is not None and trip.firm and trip.load_at <= now
