"""The yard's clock and days, and the minutes in which a fleet group works on each."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from itertools import permutations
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
    later_pauses: tuple[Pause, ...] = ()

    @property
    def pauses(self) -> tuple[Pause, ...]:
        return (self.pause, *self.later_pauses) if self.pause else ()

    @property
    def trucks(self) -> tuple[str, ...]:
        return self.group.trucks_on(self.day)


def first_fits(pauses: Sequence[Pause], busy: Sequence[Span]) -> list[Span]:
    """Each break as early as the busy intervals and the break before it allow. Any may be too late."""
    spans: list[Span] = []
    for pause in pauses:
        earliest = max(pause.earliest, spans[-1][1]) if spans else pause.earliest
        begins = Pause(pause.minutes, earliest, pause.latest).first_fit(busy)
        spans.append((begins, begins + pause.minutes))
    return spans


def all_fit(pauses: Sequence[Pause], busy: Sequence[Span]) -> bool:
    """Whether the busy intervals, which are in order, leave room for each break in its turn."""
    if len(pauses) == 1:
        return pauses[0].fits(busy)
    return all(begins <= pause.latest for (begins, _), pause in zip(first_fits(pauses, busy), pauses, strict=True))


def last_fits(pauses: Sequence[Pause], busy: Sequence[Span]) -> list[Span]:
    """Each break as late as the busy intervals and the break after it allow. Any may be too early."""
    spans: list[Span] = []
    for pause in reversed(pauses):
        latest = min(pause.latest, spans[-1][0] - pause.minutes) if spans else pause.latest
        begins = Pause(pause.minutes, pause.earliest, latest).last_fit(busy)
        spans.append((begins, begins + pause.minutes))
    return spans[::-1]


def duty_day(site: Site, group: FleetGroup, load_at: Minute) -> date:
    return day_of(load_at, _begins(site, group), site.zone)


def workday(site: Site, group: FleetGroup, day: date) -> Workday:
    zone = site.zone
    begins, ends = (on(d, _begins(site, group), zone) for d in (day, day + DAY))
    return_by = next_clock(begins + 1, group.shift.end, zone) if group.shift else NEVER
    pauses = []
    for rule in group.pauses:
        earliest = next_clock(begins, rule.earliest, zone)
        pauses.append(Pause(rule.minutes, earliest, next_clock(earliest, rule.latest, zone)))
    return Workday(
        group, day, begins, min(ends, return_by), return_by, pauses[0] if pauses else None, tuple(pauses[1:])
    )


def group_at(site: Site, truck: str, load_at: Minute) -> FleetGroup | None:
    """The group in which a truck loads at that minute: the one whose shift began last. None on its day off."""
    groups = [group for group in site.fleet if truck in group.trucks_on(duty_day(site, group, load_at))]
    if len(groups) < 2:
        return groups[0] if groups else None
    return max(groups, key=lambda group: on(duty_day(site, group, load_at), _begins(site, group), site.zone))


def double_shifts(site: Site, days: Iterable[date]) -> Iterator[tuple[str, str, str]]:
    """Each truck that works in two groups at once on one of the days, with those groups.

    A group without a shift has no end to its hours, so it can share a truck only with days between.
    """
    for day in days:
        for one, other in permutations(site.fleet, 2):
            own = workday(site, one, day)
            for hours in (workday(site, other, day), workday(site, other, day + DAY)):
                ends = own.return_by if one.shift else own.ends + DAY_MIN
                if own.begins <= hours.begins < ends:
                    theirs = set(hours.trucks)
                    yield from ((truck, one.name, other.name) for truck in own.trucks if truck in theirs)


def _begins(site: Site, group: FleetGroup) -> time:
    return group.shift.start if group.shift else site.day_starts
