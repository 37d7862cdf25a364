"""Where a run drives, and when it gets there."""

import math
from bisect import bisect_left
from functools import lru_cache
from zoneinfo import ZoneInfo

import numpy as np

from solver.calendar import DAY_MIN, local
from solver.problem import Minute, Road, Site

QUARTER_MIN = 15
"""Every time zone's hours begin on a quarter of an hour."""
COMPLETE = 1e-9
"""A drive with no more free minutes left than this has ended."""


def road_between(site: Site, one: str, other: str) -> Road | None:
    return next((road for road in site.roads if {one, other} == set(road.between)), None)


def drive_ends(site: Site, free_min: int, begins: Minute) -> Minute:
    """Each minute covers 1/factor of a free minute. Leaving later never arrives sooner."""
    if not site.traffic:
        return begins + free_min
    day, minute = divmod(begins, DAY_MIN)
    return begins + _drive_minutes(site.traffic, site.zone, free_min, day)[minute]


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
