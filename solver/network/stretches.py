"""The stretches of time that one timeline of a truck covers.

A shift is a stretch. Without shifts nothing happens to a truck at midnight, so a day's work is one stretch, on
whichever dates it falls. Longer work is cut into days, because what the yard then pays for is each day's trucks.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto
from itertools import pairwise, permutations, product

from solver.calendar import DAY, DAY_MIN, Pause, Workday, duty_day, local, workday
from solver.model.driving import drive_ends
from solver.model.trips import buffer_min
from solver.network.lanes import Lane
from solver.problem import FleetGroup, Minute, Site, Trip

MOST_JOINED_DAYS = 4
"""Pricing tries each set of days on which a truck may work, and there are 15 sets of four."""
MANY_BOXES = 60
"""So many, all due on one date, are planned by dates. To save one vehicle, half the fleet would else set off just
before midnight, and so work a second duty."""


class Join(Enum):
    """When the days of a fleet group without shifts form one stretch."""

    NEVER = auto()
    ONE_DAYS_WORK = auto()
    """If all is one day's work, and no lawful plan is lost by it."""
    WHERE_EXACT = auto()
    """If no lawful plan is lost by it."""
    ALWAYS = auto()
    """What a search then proves is no bound."""


@dataclass(frozen=True, slots=True)
class Stretch:
    """Consecutive workdays of a fleet group. Runs load from `begins` until before `ends`."""

    group: FleetGroup
    days: tuple[Workday, ...]
    begins: Minute
    ends: Minute
    free_by: Minute
    """The end of the shift, plus the buffer: that may outlast it."""

    @classmethod
    def of(cls, site: Site, days: Sequence[Workday]) -> "Stretch":
        return cls(days[0].group, tuple(days), days[0].begins, days[-1].ends, days[-1].return_by + buffer_min(site))

    @property
    def pauses(self) -> list[Pause]:
        return [pause for day in self.days for pause in day.pauses]


def workdays(site: Site, group: FleetGroup, lanes: Sequence[Lane]) -> list[Workday]:
    """From the first on which a run can load to the last, without those on which the group has no truck."""
    if not lanes:
        return []
    first = duty_day(site, group, min(lane.first for lane in lanes))
    last = duty_day(site, group, max(lane.last for lane in lanes))
    days = [workday(site, group, first + DAY * step) for step in range((last - first).days + 1)]
    return [day for day in days if day.trucks]


def is_one_days_work(site: Site, lanes: Sequence[Lane], fixed: Sequence[Trip], boxes: int) -> bool:
    """Whether all runs reach their first terminal within 24 hours, and the work is not simply that of one date."""
    arrivals = [trip.arrive_at for trip in fixed]
    for lane in lanes:
        visit = lane.visits[0]
        loading_min, drive_min = site.loading_min * len(visit.drops), site.terminals[visit.slot.terminal].drive_min
        arrivals += (drive_ends(site, drive_min, minute + loading_min) for minute in (lane.first, lane.last))
    first, last = min(arrivals, default=0), max(arrivals, default=0)
    is_one_date = local(first, site.zone).date() == local(last, site.zone).date()
    return last - first < DAY_MIN and not (is_one_date and boxes + len(fixed) >= MANY_BOXES)


def can_join(days: Sequence[Workday]) -> bool:
    """Whether one timeline can stand for these days: they follow each other, and have the same trucks."""
    if not 1 < len(days) <= MOST_JOINED_DAYS or days[0].group.shift:
        return False
    return all(
        earlier.ends == later.begins
        and set(earlier.trucks) == set(later.trucks)
        and all(
            own.latest + own.minutes <= next_day.earliest for own, next_day in product(earlier.pauses, later.pauses)
        )
        for earlier, later in pairwise(days)
    )


def is_stricter_joined(days: Sequence[Workday], lanes: Sequence[Lane]) -> bool:
    """On a timeline no run overlaps a break. The rules ask that only of the runs of the break's own day, so where
    another day's run could overlap it, one timeline rules out some lawful plans.
    """
    return any(_can_overlap(pause, other, lanes) for own, other in permutations(days, 2) for pause in own.pauses)


def _can_overlap(pause: Pause, day: Workday, lanes: Sequence[Lane]) -> bool:
    return any(
        max(lane.first, day.begins, pause.earliest - lane.busy_min + 1)
        < min(lane.last + 1, day.ends, pause.latest + pause.minutes)
        for lane in lanes
    )
