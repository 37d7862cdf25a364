"""Where a run drives, and when it gets there."""

from functools import lru_cache
from zoneinfo import ZoneInfo

from solver.calendar import local
from solver.problem import Minute, Road, Site


def road_between(site: Site, one: str, other: str) -> Road | None:
    return next((road for road in site.roads if {one, other} == set(road.between)), None)


def drive_ends(site: Site, free_min: int, begins: Minute) -> Minute:
    """Each minute covers 1/factor of a free minute. Leaving later never arrives sooner."""
    return _in_traffic(site.traffic, site.zone, free_min, begins) if site.traffic else begins + free_min


@lru_cache(maxsize=100_000)
def _in_traffic(traffic: tuple[float, ...], zone: ZoneInfo, free_min: int, begins: Minute) -> Minute:
    left, at = float(free_min), begins
    while left > 1e-9:
        clock = local(at, zone)
        pace, to_the_hour = 1 / traffic[clock.hour], 60 - clock.minute
        while left > 1e-9 and to_the_hour:
            left, at, to_the_hour = left - pace, at + 1, to_the_hour - 1
    return at
