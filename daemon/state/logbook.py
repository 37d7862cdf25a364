"""Works out the past from the instructions and the reports. A change costs only the work for the trucks it touches."""

from collections import defaultdict
from collections.abc import Container, Iterable, Mapping
from dataclasses import replace
from typing import NamedTuple

from daemon.state.basics import Report
from daemon.state.instructions import Instructions
from daemon.state.journey import Journey
from daemon.state.matching import Matching
from daemon.state.past import Past
from daemon.state.timeline import Started, Timeline, as_driven, outages, timeline_of
from daemon.state.view import StateView
from solver.problem import Minute, Site
from solver.run import Run

_Claim = tuple[bool, Minute, str]
"""How strongly a truck has shown a trip to be its own. A `loaded` is strongest, and then the later one."""


class _Reading(NamedTuple):
    """One truck's reports as they were matched, with what the matching was made from."""

    sources: tuple[object, ...]
    matching: Matching
    reported: list[Started]
    outages: tuple[range, ...]
    claims: dict[str, _Claim]


class Logbook:
    def __init__(self, state: StateView, site: Site) -> None:
        self._state, self._site, self._watcher = state, site, state.watch()
        self._forget()

    def _forget(self) -> None:
        """The next reading starts from nothing."""
        state = self._state
        self._watcher.changed = {(name, key) for name in ("instructions", "reports") for key in getattr(state, name)}
        self._weights = {key: known.call.weight_t for key, known in state.calls.items() if known.call.weight_t}
        self._past = Past(0, Instructions(), {}, {}, {})
        self._readings: defaultdict[str, dict[frozenset[str], _Reading]] = defaultdict(dict)
        """By truck, and by the trips that were taken from it. The last one holds."""
        self._named: defaultdict[str, set[str]] = defaultdict(set)
        self._namers: defaultdict[str, set[str]] = defaultdict(set)
        """The trips that each truck has ever named in a report, and the reverse."""
        self._timeline_sources: dict[str, tuple[object, ...]] = {}

    def at(self, now: Minute) -> Past:
        if any(map(self._upsets_all, self._watcher.changed)):
            self._forget()
        changed = self._watcher.take()
        keys = [key for name, key in changed if name == "instructions"]
        trucks = {key for name, key in changed if name == "reports"}
        if keys or trucks or now != self._past.now:
            try:
                self._past = self._next(now, keys, trucks)
            except BaseException:
                self._forget()
                raise
        return self._past

    def _upsets_all(self, address: tuple[str, str]) -> bool:
        """A started run takes its slot and its weights from the inputs."""
        name, key = address
        if name != "calls":
            return name == "slots"
        known = self._state.calls.get(key)
        return (known.call.weight_t if known else None) != self._weights.get(key)

    def _next(self, now: Minute, keys: Iterable[str], trucks: set[str]) -> Past:
        old, changes = self._past, {key: self._state.instructions.get(key) for key in keys}
        instructions = old.instructions.updated(changes) if changes else old.instructions
        for truck in trucks:
            for name in _trips_named(self._state.reports.get(truck, ())):
                self._named[truck].add(name)
                self._namers[name].add(truck)
        runs = [one.run for key, new in changes.items() for one in (old.instructions.by_key.get(key), new) if one]
        trucks = self._entangled(trucks | self._concerned(runs, instructions), instructions)
        readings, reported = self._read(trucks, instructions)

        timelines, matchings = dict(old.timelines), dict(old.matchings)
        if now != old.now:  # Time starts only such runs as no report speaks of, so the readings still hold.
            others = {truck: [*self._readings[truck].values()][-1] for truck in timelines.keys() - trucks}
            readings |= others
            reported.update(*(reading.claims for reading in others.values()))
        for truck, reading in readings.items():
            timelines[truck], matchings[truck] = (
                self._timeline(truck, reading, instructions, reported, now),
                reading.matching,
            )
        by_id = _by_trip(old, {truck: timelines[truck] for truck in readings})
        for truck in trucks:
            if truck not in instructions.by_truck and truck not in self._state.reports:
                del timelines[truck], matchings[truck]
        if timelines.keys() != old.timelines.keys():
            timelines = dict(sorted(timelines.items()))
        return Past(now, instructions, timelines, matchings, by_id)

    def _concerned(self, runs: Iterable[Run], instructions: Instructions) -> set[str]:
        """The trucks that have been given a box of these runs, or have named one in a report."""
        trucks = set[str]()
        for run in runs:
            trucks.add(run.truck)
            for name in run.trip_ids:
                for other in instructions.by_trip.get(name, ()):
                    trucks.add(other.truck)
                    trucks.update(*(self._namers.get(one, ()) for one in other.trip_ids))
                trucks.update(self._namers.get(name, ()))
        return trucks

    def _entangled(self, trucks: set[str], instructions: Instructions) -> set[str]:
        """With every truck that may dispute a trip with one of them. Mostly there is none."""
        found, fresh = set(trucks), trucks
        while fresh:
            own = [run for truck in fresh for run in instructions.by_truck.get(truck, ())]
            names = (name for truck in fresh for name in self._named.get(truck, ()))
            named = [run for name in names for run in instructions.by_trip.get(name, ())]
            fresh = self._concerned(own + named, instructions) - found
            found |= fresh
        return found

    def _read(self, trucks: set[str], instructions: Instructions) -> tuple[dict[str, _Reading], set[str]]:
        """Each truck's reading, and the trips that any of them reports.

        A trip belongs to the truck with the strongest claim. The others are read again without it, which may give
        them other trips, until no two claim the same.
        """
        earlier = {truck: self._readings.pop(truck, {}) for truck in trucks}
        taken, readings, unread = dict.fromkeys(trucks, frozenset[str]()), dict[str, _Reading](), trucks
        while unread:
            for truck in unread:
                readings[truck] = self._reading(truck, taken[truck], earlier[truck].get(taken[truck]), instructions)
                self._readings[truck][taken[truck]] = readings[truck]
            strongest: dict[str, _Claim] = {}
            for reading in readings.values():
                for name, claim in reading.claims.items():
                    strongest[name] = max(claim, strongest.get(name, claim))
            unread = set()
            for truck, reading in readings.items():
                own = (name for run in instructions.by_truck.get(truck, ()) for name in run.trip_ids)
                lost = {name for name in (*own, *reading.claims) if name in strongest and strongest[name][2] != truck}
                if not lost <= taken[truck]:
                    taken[truck] |= lost
                    unread.add(truck)
        return readings, {name for reading in readings.values() for name in reading.claims}

    def _reading(self, truck: str, taken: frozenset[str], old: _Reading | None, instructions: Instructions) -> _Reading:
        reports, known = self._state.reports.get(truck, ()), instructions.by_trip
        has_unnamed_loading = any(report.kind == "loaded" and not report.trip for report in reports)
        # A forecast changes all the time, and only a loading that names no trip can be about one.
        own = [run for run in instructions.by_truck.get(truck, ()) if run.firm or has_unnamed_loading]
        sources = reports, own, [known.get(name) for name in _trips_named(reports)]
        if old and old.sources == sources:
            return old
        matching = Matching(truck, reports, own, known, taken, self._site)
        away = outages(matching.of_truck)
        reported = [as_driven(journey, truck, self._state, away) for journey in matching.runs]
        claims = {name: _claim(journey, truck) for name, journey in matching.journeys.items()}
        return _Reading(sources, matching, reported, away, claims)

    def _timeline(
        self, truck: str, reading: _Reading, instructions: Instructions, reported: Container[str], now: Minute
    ) -> Timeline:
        old, (due, taken_back) = self._past.timelines.get(truck), _unreported(truck, instructions, reported, now)
        sources = reading.matching, due, taken_back
        if old and self._timeline_sources.get(truck) == sources:
            if old.now == now:
                return old
            if old.is_settled and old.now < now:
                return replace(old, now=now)
        self._timeline_sources[truck] = sources
        last_up = max((report.at for report in reading.matching.of_truck if report.kind == "up"), default=0)
        empty = Timeline(self._site, now, (), reading.outages, last_up, self._state.marks.queue_since)
        return timeline_of(empty, reading.reported, due, taken_back, self._state)


def _by_trip(old: Past, timelines: Mapping[str, Timeline]) -> Mapping[str, Started]:
    """The old past's started runs, but for the trucks of these timelines."""
    before = {truck: old.timelines[truck].started if truck in old.timelines else () for truck in timelines}
    changed = [truck for truck, timeline in timelines.items() if timeline.started is not before[truck]]
    if not changed:
        return old.by_id
    found = dict(old.by_id)
    for started in (one for truck in changed for one in before[truck]):
        for name in started.run.trip_ids:
            found.pop(name, None)
    for started in (one for truck in changed for one in timelines[truck].started):
        found.update(dict.fromkeys(started.run.trip_ids, started))
    return found


def _trips_named(reports: Iterable[Report]) -> Iterable[str]:
    return dict.fromkeys(report.trip for report in reports if report.trip)


def _unreported(
    truck: str, instructions: Instructions, reported: Container[str], now: Minute
) -> tuple[list[Run], list[Run]]:
    """The truck's firm runs whose time has come, and those of them that were taken back."""
    due, taken_back = [], []
    for run in instructions.by_truck.get(truck, ()):
        if run.load_at > now:
            break
        if not run.firm or run.id in reported:
            continue
        holds = instructions.current.get(run.id) is run
        if not holds and _is_overtaken(run, instructions, now):
            continue
        if rest := run.without(reported):
            due.append(rest)
            if not holds:
                taken_back.append(rest)
    return due, taken_back


def _claim(journey: Journey, truck: str) -> _Claim:
    loadings = [report.at for report in journey.reports if report.kind == "loaded"]
    return bool(loadings), max(loadings, default=journey.set_off), truck


def _is_overtaken(taken_back: Run, instructions: Instructions, now: Minute) -> bool:
    """Whether the time has come of an instruction that has since been given for one of its boxes."""
    for name in taken_back.trip_ids:
        for other in instructions.by_trip[name]:
            is_later = other.truck != taken_back.truck and (other.load_at, other.truck) > (
                taken_back.load_at,
                taken_back.truck,
            )
            if other.firm and other.load_at <= now and (is_later or other is instructions.current.get(name)):
                return True
    return False
