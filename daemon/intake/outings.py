"""Which of a truck's times away from the yard were runs, and the truck events that follow from them.

Leaving the yard proves little: the driver may be going home, or for fuel. So an outing starts no trip that is not due
anyway, unless the truck has stayed at that trip's terminal. A time away that is too short for the run is an errand,
and takes back the `loaded` that its beginning gave. What a person has reported goes before what the fences suggest.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from daemon.inputs import EventKind, Seconds
from daemon.state import Report
from daemon.state.journey import EARLY_MIN, OVERDUE_MIN
from daemon.state.past import Past
from daemon.state.tracks import Outing, Stay, Track, outings
from solver.problem import NEVER, Minute, Site, Trip
from solver.run import Run

SLIGHTLY_EARLY_MIN = 5
"""A truck that left this long before its loading time, and was away for long enough, has made the run."""
LATE_MIN = 60
"""Leaving the yard this long after a run was due back is not its beginning. A stay at its terminal doubles that."""
FASTEST_SHARE = 0.75
"""Of a run's planned driving: a truck that is back sooner, and was not seen at the terminal, was on an errand."""
SOONEST_SHARE = 1 / 3
"""Of the drive to a terminal: no truck is there sooner."""


@dataclass
class _Candidate:
    """A run that an outing may have been."""

    trips: tuple[Trip, ...]
    is_withdrawn: bool = False
    is_void: bool = False
    """Its outing gives no events, and is no other run's."""
    said: dict[EventKind, Minute] = field(default_factory=dict)
    """The stages that were reported by other means."""

    @property
    def first(self) -> Trip:
        return self.trips[0]

    @property
    def terminals(self) -> list[str]:
        return list(dict.fromkeys(trip.call.terminal for trip in self.trips))

    @property
    def exports(self) -> int:
        return sum(trip.call.direction == "export" for trip in self.trips)

    @property
    def driving_min(self) -> int:
        """There and back, without the road between two terminals."""
        return self.first.drive_min + min(self.trips[-1].drive_min, self.first.drive_min)


class Reading(NamedTuple):
    reports: list[Report]
    elsewhere: list[tuple[Minute, Minute]]


def read_track(site: Site, past: Past, truck: str, track: Track, voided: Iterable[Run]) -> Reading:
    reading, runs = Reading([], []), [*_runs(past, truck), *(_Candidate(run.trips, is_void=True) for run in voided)]
    at_yard_since = free_at = 0
    for outing in outings(track.crossings):
        fits = (_Fit(outing, run, track, at_yard_since) for run in runs)
        fit = max((one for one in fits if one.is_possible()), key=_Fit.strength, default=None)
        if fit and not fit.run.is_void:
            reports = list(fit.reports(site, free_at))
            reading.reports.extend(report for report in reports if not _is_said(fit.run, report))
            free_at = min(reports[-1].at, fit.run.said.get("returned", NEVER)) if outing.back else free_at
            runs = [run for run in runs if _may_follow(run, fit.run)]
        if outing.left and (not fit or fit.is_unproven):
            since = min(_minute(outing.left), fit.run.first.load_at if fit else NEVER)
            reading.elsewhere.append(_span(since, outing.back))
        if outing.left and at_yard_since:
            reading.elsewhere.append(_span(at_yard_since, outing.left))
        at_yard_since = _minute(outing.back or 0)
    if at_yard_since:
        reading.elsewhere.append(_span(at_yard_since, None))
    return reading


def _span(since: Minute, until: Seconds | None) -> tuple[Minute, Minute]:
    """After hours without a crossing, the phone may as well be off."""
    return since, min(_minute(until) if until else NEVER, since + OVERDUE_MIN)


def _runs(past: Past, truck: str) -> Iterator[_Candidate]:
    """Those that the truck was told to make or is said to have made, less those that another truck has taken."""
    told, matching = past.instructions, past.matchings.get(truck)
    spoken_of = set[str]()
    for journey in matching.runs if matching else ():
        if said := {report.kind: report.at for report in reversed(journey.reports) if not report.by_fence}:
            spoken_of.update(journey.run.trip_ids)
            yield _Candidate(journey.run.trips, said=said)
    for run in told.by_truck.get(truck, ()):
        started = past.by_id.get(run.id)
        is_taken = started and started.run.truck != truck and started.journey.reports
        if run.firm and run.id not in spoken_of and not is_taken:
            is_followed = bool(started and started.journey.run == run)
            yield _Candidate(run.trips, is_withdrawn=told.current.get(run.id) is not run and not is_followed)


def _may_follow(run: _Candidate, made: _Candidate) -> bool:
    return run.first.id != made.first.id and ("loaded" in run.said or run.first.load_at >= made.first.load_at)


def _is_said(run: _Candidate, report: Report) -> bool:
    """Of two returns the earlier counts: a driver who presses the button late has not kept the truck waiting."""
    return report.kind in run.said and (report.kind != "returned" or run.said["returned"] <= report.at)


def _minute(seconds: Seconds) -> Minute:
    return int(seconds // 60)


class _Fit:
    """An outing, taken as a run."""

    def __init__(self, outing: Outing, run: _Candidate, track: Track, at_yard_since: Minute) -> None:
        self.run, self._outing = run, outing
        due = run.said.get("loaded", run.first.load_at)
        self._left = _minute(outing.left) if outing.left else max(due, at_yard_since)
        self._is_fenced = any(terminal in track.fenced for terminal in run.terminals)
        soonest = 60 * (self._left + SOONEST_SHARE * run.first.drive_min)
        self._stays: list[Stay] = []
        if outing.at_terminals and self._is_in_time():
            self._stays = [stay for terminal in run.terminals if (stay := outing.stay_at(terminal, soonest))]
        self._has_stayed = any(stay.seconds for stay in self._stays)

    @property
    def is_unproven(self) -> bool:
        """The truck is back, and the terminal's fence has not seen it."""
        return bool(self._outing.back and self._is_fenced and not self._stays and not self.run.said)

    def strength(self) -> tuple[object, ...]:
        first, said = self.run.first, self.run.said
        nearness = first.load_at if first.load_at <= self._left + SLIGHTLY_EARLY_MIN else -first.load_at
        return said.get("loaded", 0), self._has_stayed, not self.run.is_withdrawn, nearness

    def is_possible(self) -> bool:
        outing, run, first, left = self._outing, self.run, self.run.first, self._left
        if not self._is_in_time() or (run.is_withdrawn and not self._has_stayed):
            return False
        if outing.back and not self._is_long_enough(_minute(outing.back) - left):
            return False
        if "loaded" in run.said:
            return True
        if self._stays:  # A run that loads any later may have been planned only after this outing.
            return first.load_at <= _minute(self._stays[0].seen_at + self._stays[0].seconds)
        can_make_it = left < first.return_at or left + first.drive_min < first.slot_end
        is_due = first.load_at <= left + (SLIGHTLY_EARLY_MIN if outing.back else 0)
        return bool(outing.left) and is_due and can_make_it and left < first.return_at + LATE_MIN

    def _is_in_time(self) -> bool:
        said, first, left = self.run.said, self.run.first, self._left
        if said.get("returned", NEVER) <= left:
            return False
        if loaded := said.get("loaded"):  # The button may be pressed on the road.
            return left - OVERDUE_MIN <= loaded <= left + first.drive_min
        return first.load_at - 2 * EARLY_MIN <= left < first.return_at + 2 * LATE_MIN

    def _is_long_enough(self, away_min: int) -> bool:
        """Nor so long that the truck has been at home for the night."""
        run = self.run
        on_the_way = (at for kind, at in run.said.items() if kind in ("arrived", "left", "missed"))
        if self._has_stayed or any(0 <= at - self._left <= away_min for at in on_the_way):
            return away_min > 0
        least_min = run.driving_min * (1 if self._is_fenced and not self._stays else FASTEST_SHARE)
        return away_min >= least_min and bool(self._stays or run.said or away_min < run.driving_min + OVERDUE_MIN)

    def reports(self, site: Site, free_at: Minute) -> Iterator[Report]:
        """Exports are loaded before the truck leaves the fence, and imports are lifted off after it has entered."""
        outing, run = self._outing, self.run

        def report(kind: EventKind, at: Minute) -> Report:
            return Report(kind, at, run.first.id, by_fence=True)

        if not self.is_unproven:
            loaded = self._left - site.loading_min * run.exports
            yield report("loaded", max(loaded, min(run.first.load_at, self._left), free_at))
        for stay in self._stays:
            if stay.entered:
                yield report("arrived", _minute(stay.entered))
            if stay.left:
                yield report("left", _minute(stay.left))
        if outing.back:
            yield report("returned", _minute(outing.back) + site.loading_min * (len(run.trips) - run.exports))
