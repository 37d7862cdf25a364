"""From the state to what the queue's rule sees, and from its answers back to trips."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import date

from daemon.queueing.bookings import Bookings
from daemon.state import StateView, post_key
from daemon.state.past import Past
from solver.calendar import DAY, Workday, duty_day, group_at, workday
from solver.dispatch.cargo import visit_for
from solver.dispatch.outset import loadings_of
from solver.dispatch.situation import Booking, Departure, Situation, TruckShift
from solver.dispatch.times import Times, corrected
from solver.dispatch.timetable import queue_minutes
from solver.model.runs import Visits, run_of, runs_of
from solver.problem import FleetGroup, Minute, Problem, Site, Slot, Trip
from solver.run import Load, Run


def situation_of(state: StateView, bookings: Bookings, unplaced: Sequence[Trip], times: Times) -> Situation:
    """`unplaced` are the boxes for which the rule is to find a place."""
    problem, now, capacity, near = bookings.problem, bookings.past.now, bookings.capacity, bookings.near
    waiting = [
        Booking.of(run, bookings.slot_of(run), bookings.ready_at(run[0]), bookings.pins.get(run[0].id))
        for run in runs_of(near).values()
    ]
    waiting += [Booking.of(run, None, bookings.ready_at(run[0])) for run in runs_of(unplaced).values()]
    loadings = loadings_of(problem.site, (*problem.started, *bookings.firm), now)
    drivers = list(
        TruckShifts(state, bookings.past, bookings.firm).at_work(problem.site, bookings.begun, last_slot_end(near))
    )
    places, own_places = capacity.free_places(now), capacity.free_places(now, "import")
    return Situation(problem.site, now, bookings.calls, places, waiting, drivers, loadings, times, own_places)


def last_slot_end(trips: Iterable[Trip]) -> Minute:
    return max((trip.slot_end for trip in trips), default=0)


class TruckShifts:
    """The trucks as the rule sees them, after the runs that have started and the `firm` ones."""

    def __init__(self, state: StateView, past: Past, firm: Iterable[Trip]) -> None:
        self._posts, self._past = state.posts, past
        self._firm: dict[str, list[Trip]] = {}
        for trip in firm:
            if trip.run_id == trip.id and trip.id not in past.by_id:
                self._firm.setdefault(trip.truck, []).append(trip)

    def at_work(self, site: Site, last_day: date, until: Minute) -> Iterator[TruckShift]:
        """For the workdays up to the last day, and later ones that begin before `until`."""
        load_at = self._past.now + 1
        for group in site.fleet:
            hours = workday(site, group, duty_day(site, group, load_at))
            while hours.day <= last_day or hours.begins < until:
                for truck in hours.trucks if hours.ends > load_at else ():
                    yield self.of(truck, hours)
                hours = workday(site, group, hours.day + DAY)

    def of(self, truck: str, hours: Workday) -> TruckShift:
        past, day, group = self._past, hours.day, hours.group
        post, firm = self._posts.get(post_key(truck, day, group.name)), self._firm.get(truck, ())
        timeline = past.timelines.get(truck)
        awaited = timeline.awaited.run.id if timeline and timeline.awaited else None
        runs: list[Run | Trip] = []
        if hours.pause:  # Only a break depends on them.
            runs = [*(started.run for started in (timeline.started if timeline else ())), *firm]
        away = tuple(
            (run.load_at, max(run.free_at, past.now + 1) if run.id == awaited else run.free_at)
            for run in runs
            if run.day == day and (run.fleet == group.name or hours.begins <= run.load_at < hours.ends)
        )
        free_from = max(past.free_at(truck), post.starts if post else 0, *(trip.free_at for trip in firm))
        in_crew = post is not None or day in group.rosters
        return TruckShift(truck, hours, in_crew, free_from, bool(awaited), away, post.breaks_at if post else ())


class TripMaker:
    """Times a run's trips for another truck, minute or slot, by the times as learned."""

    def __init__(self, problem: Problem, times: Times) -> None:
        self._configured, self._learned = problem, corrected(problem, times)
        self._slots = {(slot.terminal, slot.start): slot for slot in self._learned.slots}
        self._calls = {call.key: call for call in problem.calls}
        self._groups = {group.name: group for group in problem.site.fleet}

    def departing(self, old: Sequence[Trip], slot: Slot, departure: Departure, *, firm: bool) -> list[Trip]:
        return self.made(old, slot, self._groups[departure.fleet], departure.truck, departure.load_at, firm=firm)

    def rebooked(self, old: Sequence[Trip], slot: Slot) -> list[Trip]:
        """Its truck and minute are a guess until the next forecast."""
        minutes = queue_minutes(self._configured.site, *self._visits(old, slot))
        site, truck = self._configured.site, old[0].truck
        load_at = min(max(minutes[0], self._configured.start), minutes[-1])
        if not (group := group_at(site, truck, load_at) or self._groups.get(old[0].fleet)):
            group = next((one for one in site.fleet if one.all_trucks), site.fleet[0])
            truck = next(iter(group.all_trucks), truck)
        return self.made(old, slot, group, truck, load_at, firm=False)

    def _visits(self, run: Sequence[Trip], slot: Slot) -> Visits:
        return (visit_for([self._calls[trip.call] for trip in run], self._slots[slot.terminal, slot.start]),)

    def timed_by(self, run: Sequence[Trip], slot: Slot, load_at: Minute) -> tuple[Site, Slot]:
        """With the learned drives, unless the slot is too short to be met by both those and the configured ones."""
        site, (visit,) = self._learned.site, self._visits(run, slot)
        if site is not self._configured.site and load_at not in queue_minutes(site, visit):
            site = self._configured.site
        return site, visit.slot

    def made(
        self, old: Sequence[Trip], slot: Slot, group: FleetGroup, truck: str, load_at: Minute, *, firm: bool
    ) -> list[Trip]:
        site, _ = self.timed_by(old, slot, load_at)
        run, names = run_of(site, group, truck, self._visits(old, slot), load_at), iter(old)

        def named(load: Load) -> Load:
            trip = next(names)
            return load._replace(trip=trip.id, container=trip.container)

        return list(replace(run.with_loads(named), firm=firm).trips)
