"""The site as the rosters make it."""

from collections import Counter
from collections.abc import Iterable, Sequence
from datetime import date
from functools import reduce
from itertools import count, islice

from daemon.state.orders import Rostered, with_roster
from solver.calendar import DAY, double_shifts
from solver.model.keeper import Violation
from solver.problem import FleetGroup, Site, Trip


def rostered(configured: Site, rosters: Sequence[Rostered]) -> tuple[Site, list[tuple[Rostered, Violation]]]:
    """Also the rosters that cannot hold, each with the rule that it breaks. The later ones give way first."""
    site = reduce(with_roster, rosters, configured)
    for roster in reversed(rosters):
        if rule := broken_rule(site, roster):
            site, broken = rostered(configured, [one for one in rosters if one is not roster])
            return site, [(roster, rule), *broken]
    return site, []


def broken_rule(site: Site, roster: Rostered) -> Violation | None:
    """Of a roster that the site has already."""
    if all(group.name != roster.fleet for group in site.fleet):
        return Violation("no_group", {"fleet": roster.fleet})
    for truck, *groups in double_shifts(site, (roster.day - DAY, roster.day)):
        if roster.fleet in groups and truck in roster.trucks:
            return Violation("two_shifts", {"truck": truck, "one": groups[0], "other": groups[1]})
    return None


def trucks_to_count(site: Site, group: FleetGroup, day: date, wanted: int, trips: Iterable[Trip]) -> tuple[str, ...]:
    """So many of a group's trucks, with new ids if it has too few. Those with the most of the day's trips stay."""
    work = Counter(trip.truck for trip in trips if (trip.day, trip.fleet) == (day, group.name))
    known = list(dict.fromkeys((*group.trucks_on(day), *group.trucks)))
    kept = set(sorted(known, key=lambda truck: -work[truck])[:wanted])
    taken = {*known, *(truck for other in site.fleet if other.name != group.name for truck in other.all_trucks)}
    hired = (name for number in count(1) if (name := f"{group.name}-{number:02d}") not in taken)
    return (*(truck for truck in known if truck in kept), *islice(hired, wanted - len(kept)))
