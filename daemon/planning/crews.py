"""Under `queue`, who is in each day's crew. A crew is a promise, so it changes only where it has to."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import date

from daemon.planning.job import Solved
from daemon.state import Post, Remark, State, post_key
from daemon.state.wording import shown
from solver.plan import Crew
from solver.problem import DutyKey, Minute, Site, Trip


def staff(
    state: State, site: Site, solved: Solved, open_trips: Sequence[Trip], now: Minute, *, afresh: bool
) -> tuple[Crew, ...]:
    """Post the crews of a solve, and return the estimate that holds for each day.

    A crew stays while its bookings do, unless it is to be sized `afresh`. Once its first loading is less than the
    notice away, it only grows, and only for more boxes.
    """
    estimates = {crew.day: crew for crew in state.revision.crews}
    sized = {crew.day: crew for crew in solved.crews}
    ids = {trip.id for trip in open_trips}
    trips = [*open_trips, *(trip for trip in state.revision.plan.trips if trip.firm and trip.id not in ids)]
    for day in sorted({trip.day for trip in open_trips}):
        posted = {post.duty for post in state.posts.values() if post.day == day}
        old, new = _booked(state.revision.plan.trips, day), _booked(trips, day)
        is_near = min(trip.load_at for trip in trips if trip.day == day) <= now + site.call_in_min
        if posted and (new.total() <= old.total() if is_near else new == old and not afresh):
            continue
        wanted = {duty.key for duty in solved.plan.duties if duty.day == day}
        if day in sized:
            estimates[day] = sized[day]
            wanted = {DutyKey(truck, day, fleet) for fleet, trucks in sized[day].groups for truck in trucks}
        for key in sorted(wanted - posted):
            _post(state, key, now + site.call_in_min if posted and is_near else 0)
        for key in () if is_near else posted - wanted:
            del state.posts[post_key(*key)]
    days = {trip.day for trip in trips}
    state.posts = {key: post for key, post in state.posts.items() if post.day in days or post.day < state.revision.day}
    return tuple(estimates[day] for day in sorted(estimates) if day in days)


def can_be_called_in(site: Site, duty: DutyKey) -> bool:
    """Nobody is called in beyond a roster, or on a day off."""
    groups = (group for group in site.fleet if group.name == duty.fleet and duty.day not in group.rosters)
    return any(duty.truck in group.trucks_on(duty.day) for group in groups)


def call_in(state: State, site: Site, duty: DutyKey, now: Minute) -> Remark:
    _post(state, duty, starts := now + site.call_in_min)
    return Remark("called_in", {"truck": duty.truck, "time": shown(site, starts)})


def _post(state: State, duty: DutyKey, starts: Minute) -> None:
    state.posts[post_key(*duty)] = Post(duty.truck, duty.day, starts, fleet=duty.fleet)


def as_posted(state: State, site: Site, crews: Iterable[Crew]) -> Iterator[Crew]:
    """With the trucks that have been called in since."""
    for crew in crews:
        groups = (
            (
                group.name,
                tuple(
                    truck for truck in group.trucks_on(crew.day) if post_key(truck, crew.day, group.name) in state.posts
                ),
            )
            for group in site.fleet
        )
        posted = replace(crew, groups=tuple((name, trucks) for name, trucks in groups if trucks))
        if posted.size != crew.size:  # Its neighbours were worked out for the crew as it was sized.
            posted = replace(posted, lost_with_one_fewer=None, lost_with_one_more=None)
        yield posted


def _booked(trips: Iterable[Trip], day: date) -> Counter[object]:
    return Counter((trip.call, trip.slot_start) for trip in trips if trip.day == day)
