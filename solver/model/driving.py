"""Where a run drives, and when it gets there."""

import math
from bisect import bisect_left
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from solver.calendar import DAY_MIN, local
from solver.problem import Minute, Road, Site
from solver.run import Run

QUARTER_MIN = 15
"""Every time zone's hours begin on a quarter of an hour."""
COMPLETE = 1e-9
"""A drive with no more free minutes left than this has ended."""


class Timing(NamedTuple):
    arrivals: tuple[Minute, ...]
    departures: tuple[Minute, ...]
    """From each stop."""
    return_at: Minute
    """After the imports have been unloaded."""


class ItineraryLeg(NamedTuple):
    free_min: int
    """The drive, on free roads."""
    stay_min: int
    """Where it ends: at a terminal, or at the yard to unload."""


@dataclass(frozen=True, slots=True)
class Itinerary:
    """The one timing of a run, whenever it loads. The last leg is the way home."""

    site: Site
    loading_min: int
    legs: tuple[ItineraryLeg, ...]

    @classmethod
    def of(cls, site: Site, run: Run) -> "Itinerary":
        """With the drives and stays that the run was given, which may be learned ones."""
        unloading_min = min(site.loading_min * run.imports, run.return_at - run.last.leave_at)
        legs = [
            ItineraryLeg(free_minutes(site, stop.arrive_at - stop.drive_min, stop.arrive_at), stop.stay_min)
            for stop in run.stops
        ]
        home = ItineraryLeg(free_minutes(site, run.last.leave_at, run.return_at - unloading_min), unloading_min)
        return cls(site, run.first.arrive_at - run.first.drive_min - run.load_at, (*legs, home))

    def loading_at(self, load_at: Minute) -> Timing:
        return self._along(self.legs, load_at + self.loading_min)

    def longest_min(self, loadings: range) -> int:
        """The longest round trip for any of these loading minutes."""
        at = np.arange(loadings.start, loadings.stop) + self.loading_min
        for free_min, stay_min in self.legs:
            begins = range(int(at[0]), int(at[-1]) + 1)  # Leaving later never arrives sooner.
            at = at + np.array(drive_minutes(self.site, free_min, begins))[at - begins.start] + stay_min
        return int((at - np.arange(loadings.start, loadings.stop)).max())

    def back_after(self, stop: int, leaves: Minute) -> Minute:
        """If the truck leaves the stop of this number then."""
        return self._along(self.legs[stop + 1 :], leaves).return_at

    def retimed(self, run: Run, load_at: Minute) -> Run:
        times = self.loading_at(load_at)
        sets_off = load_at + self.loading_min, *times.departures
        stops = (
            stop._replace(arrive_at=arrives, leave_at=leaves, drive_min=arrives - begins)
            for stop, begins, arrives, leaves in zip(
                run.stops, sets_off, times.arrivals, times.departures, strict=False
            )
        )
        return replace(run, load_at=load_at, stops=tuple(stops), return_at=times.return_at)

    def _along(self, legs: tuple[ItineraryLeg, ...], at: Minute) -> Timing:
        arrivals, departures = [], []
        for free_min, stay_min in legs:
            arrivals.append(drive_ends(self.site, free_min, at))
            departures.append(at := arrivals[-1] + stay_min)
        return Timing(tuple(arrivals[:-1]), tuple(departures[:-1]), at)


def road_between(site: Site, one: str, other: str) -> Road | None:
    return next((road for road in site.roads if {one, other} == set(road.between)), None)


def drive_ends(site: Site, free_min: int, begins: Minute) -> Minute:
    """Each minute covers 1/factor of a free minute. Leaving later never arrives sooner."""
    if not site.traffic:
        return begins + free_min
    day, minute = divmod(begins, DAY_MIN)
    return begins + _drive_minutes(site.traffic, site.zone, free_min, day)[minute]


def free_minutes(site: Site, begins: Minute, ends: Minute) -> int:
    """The reverse of `drive_ends`: how long that drive takes on free roads."""
    if not site.traffic:
        return ends - begins
    covered = 0.0
    for quarter in range(begins - begins % QUARTER_MIN, ends, QUARTER_MIN):
        minutes = min(ends, quarter + QUARTER_MIN) - max(begins, quarter)
        covered += minutes / site.traffic[local(quarter, site.zone).hour]
    return math.floor(covered + COMPLETE)


def drive_minutes(site: Site, free_min: int, begins: range) -> list[int]:
    """How long a drive takes, for each of the minutes in which it may begin."""
    if not site.traffic:
        return [free_min] * len(begins)
    found: list[int] = []
    for day in range(begins.start // DAY_MIN, begins.stop // DAY_MIN + 1):
        whole_day = _drive_minutes(site.traffic, site.zone, free_min, day)
        found += whole_day[max(0, begins.start - day * DAY_MIN) : begins.stop - day * DAY_MIN]
    return found


def drive_begins(site: Site, free_min: int, ends: range) -> range:
    """The minutes in which a drive can begin, to end in one of these."""
    if not site.traffic:
        return range(ends.start - free_min, ends.stop - free_min)
    longest = math.ceil(free_min * max(site.traffic)) + 1

    def first(end: Minute) -> Minute:
        begins = range(end - longest, end + 1)
        return begins[bisect_left(begins, end, key=lambda at: drive_ends(site, free_min, at))]

    return range(first(ends.start), first(ends.stop))


@lru_cache(maxsize=2000)
def _drive_minutes(traffic: tuple[float, ...], zone: ZoneInfo, free_min: int, day: int) -> list[int]:
    """For each minute of a day since the epoch."""
    span = range(day * DAY_MIN, (day + 1) * DAY_MIN + math.ceil(free_min * max(traffic)) + 1, QUARTER_MIN)
    pace = np.repeat([1 / traffic[local(minute, zone).hour] for minute in span], QUARTER_MIN)
    covered = np.concatenate([[0], np.cumsum(pace)])
    ends = np.searchsorted(covered, covered[:DAY_MIN] + free_min - COMPLETE)
    minutes: list[int] = (ends - np.arange(DAY_MIN)).tolist()
    return minutes
