"""Under `queue`, who is in each day's crew. A crew is a promise, so it changes only where it has to."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import date

from daemon.planning.job import Solved
from daemon.state import Post, State, post_key
from solver.plan import Crew
from solver.problem import Minute, Site, Trip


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
        posted = {post.truck for post in state.posts.values() if post.day == day}
        old, new = _booked(state.revision.plan.trips, day), _booked(trips, day)
        is_near = min(trip.load_at for trip in trips if trip.day == day) <= now + site.call_in_min
        if posted and (new.total() <= old.total() if is_near else new == old and not afresh):
            continue
        wanted = {duty.truck for duty in solved.plan.duties if duty.day == day}
        if day in sized:
            estimates[day], wanted = sized[day], {truck for _, trucks in sized[day].groups for truck in trucks}
        for truck in sorted(wanted - posted):
            state.posts[post_key(truck, day)] = Post(truck, day, now + site.call_in_min if posted and is_near else 0)
        for truck in () if is_near else posted - wanted:
            del state.posts[post_key(truck, day)]
    days = {trip.day for trip in trips}
    state.posts = {key: post for key, post in state.posts.items() if post.day in days or post.day < state.revision.day}
    return tuple(estimates[day] for day in sorted(estimates) if day in days)


def as_posted(state: State, site: Site, crews: Iterable[Crew]) -> Iterator[Crew]:
    """With the trucks that have been called in since."""
    for crew in crews:
        groups = (
            (group.name, tuple(truck for truck in group.trucks if post_key(truck, crew.day) in state.posts))
            for group in site.fleet
        )
        posted = replace(crew, groups=tuple((name, trucks) for name, trucks in groups if trucks))
        if posted.size != crew.size:  # Its neighbours were worked out for the crew as it was sized.
            posted = replace(posted, lost_with_one_fewer=None, lost_with_one_more=None)
        yield posted


def _booked(trips: Iterable[Trip], day: date) -> Counter[object]:
    return Counter((trip.call, trip.slot_start) for trip in trips if trip.day == day)
