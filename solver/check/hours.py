"""The checker's own reading of the yard's clock."""

from datetime import date, datetime, time, timedelta
from typing import NamedTuple

from solver.problem import FleetGroup, Minute, Site


class Hours(NamedTuple):
    """A duty's day, when its trucks must be back (None: any time), and the minutes in which each break may begin."""

    day: date
    back_by: Minute | None
    break_starts: tuple[range, ...]


def shown(site: Site, minute: Minute) -> str:
    return f"{datetime.fromtimestamp(minute * 60, site.zone):%Y-%m-%d %H:%M}"


def _showings(site: Site, clock: time, near: Minute) -> list[tuple[Minute, date]]:
    """When the clock shows a time on the days around a minute."""
    today = datetime.fromtimestamp(near * 60, site.zone).date()
    days = (today + timedelta(step) for step in (-2, -1, 0, 1, 2))
    return [(int(datetime.combine(day, clock, site.zone).timestamp()) // 60, day) for day in days]


def _first_from(site: Site, clock: time, minute: Minute) -> Minute:
    return min(at for at, _ in _showings(site, clock, minute) if at >= minute)


def hours_of(site: Site, group: FleetGroup, load_at: Minute) -> Hours:
    clock = group.shift.start if group.shift else site.day_starts
    begins, day = max(showing for showing in _showings(site, clock, load_at) if showing[0] <= load_at)
    break_starts = []
    for pause in group.pauses:
        earliest = _first_from(site, pause.earliest, begins)
        break_starts.append(range(earliest, _first_from(site, pause.latest, earliest) + 1))
    return Hours(day, _first_from(site, group.shift.end, begins + 1) if group.shift else None, tuple(break_starts))


def working(group: FleetGroup, day: date) -> tuple[str, ...]:
    """The trucks that a group has on a day."""
    return group.rosters.get(day, group.trucks if group.days is None or day.weekday() in group.days else ())
