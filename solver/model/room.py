"""When one more trip could load, with every trip of a plan left where it is."""

from collections.abc import Iterator
from datetime import date
from enum import Enum, auto
from functools import cache, cached_property
from typing import NamedTuple

from solver.calendar import DAY, Workday, all_fit, first_fits, last_fits, local, workday
from solver.model.trips import buffer_min, planned_free_at
from solver.model.usage import Usage, owed_pauses
from solver.problem import NEVER, Minute, Problem

Minutes = int
"""A set of minutes as bits. The lowest is the problem's start."""

Span = tuple[Minute, Minute]


class Trucks(Enum):
    IN_SERVICE = auto()
    ALSO_DOWN = auto()
    ONE_MORE = auto()
    """A further truck in each group that has any on the day."""


class _Gap(NamedTuple):
    """A truck's free time on one duty."""

    loads_from: Minute
    loads_before: Minute
    free_until: Minute


class Room:
    def __init__(self, problem: Problem, usage: Usage) -> None:
        self._problem, self._usage, self._site = problem, usage, problem.site
        self._gaps, self._loadings = cache(self._find_gaps), cache(self._find_loadings)

    def with_a_truck(self, trucks: Trucks, loadings: range, trip_min: int) -> Minutes:
        """Those of the loading times at which one of these trucks has time for the whole trip."""
        day, last = (local(minute, self._site.zone).date() for minute in (loadings[0], loadings[-1]))
        found = self._loadings(trucks, day - DAY, trip_min)  # A duty may last into the next day.
        while day <= last:
            found |= self._loadings(trucks, day, trip_min)
            day += DAY
        return found & self._minutes(loadings.start, loadings.stop)

    @cached_property
    def without_a_bay(self) -> Minutes:
        found, bays = 0, self._site.loading_bays
        for minute, trucks in self._usage.loading.items():
            if bays and trucks >= bays:
                found |= self._minutes(minute - self._site.loading_min + 1, minute + 1)
        return found

    def _minutes(self, begin: Minute, end: Minute) -> Minutes:
        begin = max(begin, self._problem.start)
        return ((1 << (end - begin)) - 1) << (begin - self._problem.start) if begin < end else 0

    def _find_loadings(self, trucks: Trucks, day: date, trip_min: int) -> Minutes:
        found, busy_min = 0, trip_min + buffer_min(self._site)
        for gap in self._gaps(trucks, day):
            if gap.loads_from + busy_min > gap.free_until:
                break
            found |= self._minutes(gap.loads_from, min(gap.loads_before, gap.free_until - busy_min + 1))
        return found

    def _find_gaps(self, trucks: Trucks, day: date) -> list[_Gap]:
        """The longest first."""
        gaps: set[_Gap] = set()
        for group in self._site.fleet:
            hours = workday(self._site, group, day)
            for truck in [""] * bool(hours.trucks) if trucks is Trucks.ONE_MORE else hours.trucks:
                down_until = self._problem.down_until.get(truck, 0) if trucks is Trucks.IN_SERVICE else 0
                earliest, latest = max(hours.begins, down_until), hours.return_by + buffer_min(self._site)
                gaps |= {_Gap(max(a, earliest), hours.ends, min(b, latest)) for a, b in self._free(truck, hours)}
        return sorted(gaps, key=lambda gap: gap.loads_from - gap.free_until)

    def _free(self, truck: str, hours: Workday) -> list[Span]:
        """A trip that leaves room for the breaks does so with those before it first, and those after it last."""
        busy = [(trip.load_at, planned_free_at(self._site, trip)) for trip in self._usage.by_truck.get(truck, ())]
        pauses = owed_pauses(hours, self._usage.busy(truck, hours))
        if not (pauses and all_fit(pauses, busy)):
            return list(_between(busy))
        early, late = first_fits(pauses, busy), last_fits(pauses, busy)
        return [
            span for before in range(len(pauses) + 1) for span in _between([*busy, *early[:before], *late[before:]])
        ]


def _between(busy: list[Span]) -> Iterator[Span]:
    free_at = 0
    for begin, end in sorted(busy):
        if free_at < begin:
            yield free_at, begin
        free_at = max(free_at, end)
    yield free_at, NEVER
