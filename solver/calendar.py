"""The yard's clock and days, and the minutes in which a fleet group works on each."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from solver.problem import NEVER, FleetGroup, Minute, Site

DAY = timedelta(days=1)
DAY_MIN = 24 * 60
SHORTEST_DAY_MIN = 23 * 60
"""The day on which summer time begins."""

Span = tuple[Minute, Minute]
"""From the first minute until before the second."""


def minute_of(moment: datetime) -> Minute:
    """The minute in which an aware time falls."""
    return int(moment.timestamp() // 60)


def local(minute: Minute, zone: ZoneInfo) -> datetime:
    return datetime.fromtimestamp(minute * 60, zone)


def on(day: date, clock: time, zone: ZoneInfo) -> Minute:
    """When the clock shows `clock` on `day`: the first time if it does so twice, an hour on if it skips it."""
    return minute_of(datetime.combine(day, clock, zone))


def day_of(minute: Minute, begins: time, zone: ZoneInfo) -> date:
    """The day in which a minute falls, for days that begin at `begins`."""
    day = local(minute, zone).date()
    return day if on(day, begins, zone) <= minute else day - DAY


def today(site: Site, now: Minute) -> date:
    return day_of(now, site.day_starts, site.zone)


def day_start(site: Site, day: date) -> Minute:
    return on(day, site.day_starts, site.zone)


def next_clock(after: Minute, clock: time, zone: ZoneInfo) -> Minute:
    """The first minute from `after` on at which the clock shows `clock`."""
    day = local(after, zone).date()
    today = on(day, clock, zone)
    return today if today >= after else on(day + DAY, clock, zone)


@dataclass(frozen=True, slots=True)
class Pause:
    """A break of `minutes` that begins from `earliest` to `latest`, both included."""

    minutes: int
    earliest: Minute
    latest: Minute

    def first_fit(self, busy: Sequence[Span]) -> Minute:
        """The earliest start that avoids the busy intervals, which are in order. It may be too late."""
        at = self.earliest
        for begin, end in busy:
            if begin < at + self.minutes and end > at:
                at = end
        return at

    def last_fit(self, busy: Sequence[Span]) -> Minute:
        """The latest start that avoids the busy intervals, which are in order. It may be too early."""
        at = self.latest
        for begin, end in reversed(busy):
            if begin < at + self.minutes and end > at:
                at = begin - self.minutes
        return at

    def fits(self, busy: Sequence[Span]) -> bool:
        return self.first_fit(busy) <= self.latest


@dataclass(frozen=True, slots=True)
class Workday:
    """A fleet group's working time on one day. Trips load from `begins` until before `ends`."""

    group: FleetGroup
    day: date
    begins: Minute
    ends: Minute
    return_by: Minute
    pause: Pause | None


def duty_day(site: Site, group: FleetGroup, load_at: Minute) -> date:
    return day_of(load_at, _begins(site, group), site.zone)


def workday(site: Site, group: FleetGroup, day: date) -> Workday:
    zone = site.zone
    begins, ends = (on(d, _begins(site, group), zone) for d in (day, day + DAY))
    return_by = next_clock(begins + 1, group.shift.end, zone) if group.shift else NEVER
    pause = None
    if group.pause:
        earliest = next_clock(begins, group.pause.earliest, zone)
        pause = Pause(group.pause.minutes, earliest, next_clock(earliest, group.pause.latest, zone))
    return Workday(group, day, begins, min(ends, return_by), return_by, pause)


def _begins(site: Site, group: FleetGroup) -> time:
    return group.shift.start if group.shift else site.day_starts
