"""Under `queue`, who is in each day's crew. A crew is a promise, so it changes only where it has to."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import date

from daemon.planning.job import PINNING, Solved
from daemon.state import CrewAssignment, Remark, post_key
from daemon.state.mutable import State
from daemon.state.wording import shown
from solver.calendar import duty_day
from solver.plan import Crew
from solver.problem import NEVER, DutyKey, FleetGroup, Minute, Problem, Site, Trip

OF_THE_FLEET = {
    "truck_down",
    "truck_down_until",
    "truck_up",
    "configuration",
    "daily",
    "improved",
    "times_reset",
    "undone",
    *PINNING,
}
"""The causes for which a crew is sized again, though its bookings are the same."""


def staff(
    state: State, site: Site, solved: Solved, open_trips: Sequence[Trip], now: Minute, causes: Sequence[Remark]
) -> tuple[Crew, ...]:
    """CrewAssignment the crews of a solve, and return the estimate that holds for each day.

    A crew stays while its bookings and the fleet do. Once its first loading is less than the notice away, it only
    grows, and only for more boxes or another roster. A roster leaves its group's posts alone, to hold again if undone.
    """
    estimates = {crew.day: crew for crew in state.revision.crews}
    sized = {crew.day: crew for crew in solved.crews}
    ids, afresh = {trip.id for trip in open_trips}, any(cause.code in OF_THE_FLEET for cause in causes)
    trips = [*open_trips, *(trip for trip in state.revision.plan.trips if trip.firm and trip.id not in ids)]
    for day in sorted({trip.day for trip in open_trips}):
        rosters = _rosters(site, day)
        posted = {post.duty for post in state.posts.values() if post.day == day and post.fleet not in rosters}
        old, new = _booked(state.revision.booked_plan.trips, day), _booked(trips, day)
        has_crew, near = bool(posted) or (bool(rosters) and day in estimates), is_near(site, trips, day, now)
        is_rostered = rosters != _rosters(state.revision.site, day) or any(
            cause.code == "rostered" and cause.facts["day"] == day.isoformat() for cause in causes
        )
        if has_crew and not is_rostered and (new.total() <= old.total() if near else new == old and not afresh):
            if afresh and day in sized and day in estimates and _speaks_for(sized[day], estimates[day]):
                estimates[day] = sized[day]
            continue
        wanted = posted | {duty.key for duty in solved.plan.duties if duty.day == day}
        if day in sized:
            estimates[day] = sized[day]
            wanted = {DutyKey(truck, day, fleet) for fleet, trucks in sized[day].groups for truck in trucks}
        for key in sorted(key for key in wanted - posted if can_be_called_in(site, key)):
            _post(state, key, now + site.call_in_min if has_crew and near else 0)
        for key in () if near else posted - wanted:
            del state.posts[post_key(*key)]
    days = {trip.day for trip in trips}
    state.posts = {key: post for key, post in state.posts.items() if post.day in days or post.day < state.revision.day}
    return tuple(estimates[day] for day in sorted(estimates) if day in days)


def _speaks_for(sized: Crew, kept: Crew) -> bool:
    """Whether a new estimate says something of a crew that stays. That of a larger crew does only if it is worse."""
    return sized.size <= kept.size or sized.expected_lost > kept.expected_lost


def is_near(site: Site, trips: Iterable[Trip], day: date, now: Minute) -> bool:
    """Whether a day's first loading is less than the notice away."""
    return any(trip.day == day and trip.load_at <= now + site.call_in_min for trip in trips)


def _rosters(site: Site, day: date) -> dict[str, tuple[str, ...]]:
    return {group.name: group.rosters[day] for group in site.fleet if day in group.rosters}


def staff_pins(state: State, problem: Problem) -> list[Remark]:
    """Put the pinned trucks into the crew. Undoing a pin takes back a call-in whose notice is still running."""
    site, now, causes = problem.site, problem.start - 1, []
    duties = {trip.duty for trip in problem.standing if trip.id in problem.pinned}
    for duty in sorted(duties):
        if post_key(*duty) not in state.posts and can_be_called_in(site, duty):
            if is_near(site, (*problem.started, *problem.standing), duty.day, now):
                causes.append(call_in(state, site, duty, now))
                state.posts[post_key(*duty)] = replace(state.posts[post_key(*duty)], for_pin=True)
            else:
                _post(state, duty, 0)
    if any(cause.code == "undone" for cause in state.marks.pending):
        for key, post in list(state.posts.items()):
            if post.for_pin and post.starts > now and post.duty not in duties:
                del state.posts[key]
    return causes


def follow_fleet(state: State, site: Site, now: Minute) -> None:
    """A post moves with its truck to another fleet group. A call-in ends if a roster leaves its truck out."""
    groups = {group.name: group for group in site.fleet}
    for key, post in list(state.posts.items()):
        if (group := groups.get(post.fleet)) and post.truck in group.all_trucks:
            if post.starts > now and post.truck not in group.trucks_on(post.day):
                del state.posts[key]
        elif group := next((one for one in site.fleet if post.truck in one.trucks_on(post.day)), None):
            del state.posts[key]
            state.posts.setdefault(post_key(post.truck, post.day, group.name), replace(post, fleet=group.name))


def crew_on(state: State, group: FleetGroup, day: date) -> tuple[str, ...]:
    if day in group.rosters:
        return group.rosters[day]
    return tuple(truck for truck in group.trucks_on(day) if post_key(truck, day, group.name) in state.posts)


def with_crews(state: State, problem: Problem, begun: date) -> Problem:
    """On the days that have begun the crew is paid for, and any other truck needs its notice."""
    site, now = problem.site, problem.start - 1
    days = {post.day for post in state.posts.values()} | {day for group in site.fleet for day in group.rosters}
    days = {day for day in days if day <= begun}
    on_duty = {
        DutyKey(truck, day, one.name) for day in days for one in site.fleet for truck in crew_on(state, one, day)
    }
    joins: dict[str, Minute] = {}
    for group in site.fleet:
        day = duty_day(site, group, now + 1)
        for truck in group.trucks_on(day):
            post, is_paid = state.posts.get(post_key(truck, day, group.name)), (truck, day, group.name) in on_duty
            starts = post.starts if post else 0 if is_paid else now + site.call_in_min
            joins[truck] = min(starts if day in days else 0, joins.get(truck, NEVER))
    waits = {truck: max(at, problem.down_until.get(truck, 0)) for truck, at in joins.items() if at > now}
    return replace(problem, down_until={**problem.down_until, **waits}, on_duty=frozenset(on_duty))


def can_be_called_in(site: Site, duty: DutyKey) -> bool:
    """Nobody is called in beyond a roster, or on a day off."""
    groups = (group for group in site.fleet if group.name == duty.fleet and duty.day not in group.rosters)
    return any(duty.truck in group.trucks_on(duty.day) for group in groups)


def call_in(state: State, site: Site, duty: DutyKey, now: Minute) -> Remark:
    _post(state, duty, starts := now + site.call_in_min)
    return Remark("called_in", {"truck": duty.truck, "time": shown(site, starts)})


def _post(state: State, duty: DutyKey, starts: Minute) -> None:
    state.posts[post_key(*duty)] = CrewAssignment(duty.truck, duty.day, starts, fleet=duty.fleet)


def as_posted(state: State, site: Site, crews: Iterable[Crew]) -> Iterator[Crew]:
    """With the trucks that have been called in since."""
    for crew in crews:
        groups = ((group.name, crew_on(state, group, crew.day)) for group in site.fleet)
        posted = replace(crew, groups=tuple((name, trucks) for name, trucks in groups if trucks))
        if posted.size != crew.size:  # Its neighbours were worked out for the crew as it was sized.
            posted = replace(posted, lost_with_one_fewer=None, lost_with_one_more=None)
        yield posted


def _booked(trips: Iterable[Trip], day: date) -> Counter[object]:
    return Counter((trip.call, trip.slot_start) for trip in trips if trip.day == day)
