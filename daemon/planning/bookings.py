"""Under `queue`, the boxes that wait for a truck: which still have their slots, and which days have begun."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import date
from functools import cache
from itertools import count

from daemon.state.past import Past
from solver.dispatch.timetable import queue_minutes
from solver.model.slots import SlotIndex
from solver.plan import Plan
from solver.problem import CallKey, Minute, Problem, Slot, Trip

BEGINS_AHEAD_MIN = 30
"""This long before its first box can load, a day passes from the solver's times to the rule's own forecast."""
AGAIN = "r"
"""Ends the id of a trip that takes a box again: trip-0012r follows trip-0012, which was turned away."""


class Allotment:
    """The boxes and places that the trips so far leave."""

    def __init__(self, problem: Problem) -> None:
        self.calls = {call.key: call for call in problem.calls}
        self.boxes = Counter({call.key: call.boxes - call.delivered for call in problem.calls})
        self._site, self._slots, self._index = problem.site, problem.slots, SlotIndex(problem.slots)
        self._exact = {(slot.terminal, slot.start, slot.end): slot for slot in problem.slots}
        self._used: Counter[tuple[str, Minute]] = Counter()
        self._minutes = cache(self._loading_minutes)
        for trip in problem.started:
            self.boxes[trip.call] -= not trip.missed
            if slot := self.slot_of(trip):
                self._used[slot.terminal, slot.start] += 1

    def slot_of(self, trip: Trip) -> Slot | None:
        """The slot as it is now. If the terminal has cut its day differently, the one in which the trip arrives."""
        terminal = trip.call.terminal
        return self._exact.get((terminal, trip.slot_start, trip.slot_end)) or self._index.at(terminal, trip.arrive_at)

    def in_its_slot(self, trip: Trip) -> Trip:
        slot = self.slot_of(trip)
        return replace(trip, slot_start=slot.start, slot_end=slot.end) if slot else trip

    def minutes(self, trip: Trip) -> range:
        """When the trip's box can load for its slot."""
        slot = self.slot_of(trip)
        return self._minutes(trip.call, slot.start, slot.end) if slot and trip.call in self.calls else range(0)

    def _loading_minutes(self, call: CallKey, start: Minute, end: Minute) -> range:
        return queue_minutes(self._site, self.calls[call], self._exact[call.terminal, start, end])

    def take(self, trip: Trip) -> bool:
        """Give the trip a box and a place, if both are left."""
        slot = self.slot_of(trip)
        if not slot or self.boxes[trip.call] <= 0 or self._used[slot.terminal, slot.start] >= slot.quota:
            return False
        self.boxes[trip.call] -= 1
        self._used[slot.terminal, slot.start] += 1
        return True

    def take_box(self, trip: Trip, now: Minute) -> bool:
        if self.boxes[trip.call] <= 0 or self.calls[trip.call].cutoff <= now:
            return False
        self.boxes[trip.call] -= 1
        return True

    def places_left(self, now: Minute) -> dict[Slot, int]:
        return {
            slot: max(0, slot.quota - self._used[slot.terminal, slot.start]) for slot in self._slots if slot.end > now
        }


class Bookings:
    """The open trips, sorted out against the inputs and the clock. Where a slot is cut, the earlier trips keep it."""

    def __init__(self, problem: Problem, past: Past, open_trips: Iterable[Trip] | None = None) -> None:
        self.problem, self.past, now = problem, past, past.now
        self.allotment = allotment = Allotment(problem)
        self.firm: list[Trip] = []
        self.booked: list[Trip] = []
        """They have a place, and no truck yet. One that is still `firm` here has become impossible."""
        self.lapsed: list[Trip] = []
        """They need a new place, because their slot has passed or they were turned away."""
        self.displaced: list[Trip] = []
        """They need a new place, because of an input."""
        self.begun = max((trip.day for trip in problem.started), default=date.min)
        """The last day for which boxes have loaded, or soon can."""
        trips = [*(problem.standing if open_trips is None else open_trips)]
        lapsed, displaced = [], []
        for trip in sorted(trips, key=lambda trip: not trip.firm):
            minutes = allotment.minutes(trip)
            if minutes and minutes[-1] <= max(now, self.ready_at(trip)):
                lapsed.append(trip)
            elif not (minutes and allotment.take(trip)):
                displaced.append(trip)
            else:
                can_go = trip.firm and trip.load_at > now and trip.load_at in minutes and self._has_truck(trip)
                (self.firm if can_go else self.booked).append(allotment.in_its_slot(trip) if can_go else trip)
            if minutes and minutes[0] <= now + BEGINS_AHEAD_MIN:
                self.begun = max(self.begun, trip.day)
        self.lapsed += [trip for trip in (*lapsed, *self._turned_away(trips)) if allotment.take_box(trip, now)]
        self.displaced += [trip for trip in displaced if allotment.take_box(trip, now)]

    @property
    def near(self) -> list[Trip]:
        """The booked trips of the days that have begun. The others stay as the solver planned them."""
        return [trip for trip in self.booked if trip.day <= self.begun]

    @property
    def far(self) -> list[Trip]:
        return [trip for trip in self.booked if trip.day > self.begun]

    def ready_at(self, trip: Trip) -> Minute:
        """A box that was turned away can load again once its truck has brought it back."""
        before = self.past.by_id.get(trip.id.removesuffix(AGAIN)) if trip.id.endswith(AGAIN) else None
        return before.trip.free_at if before else 0

    def _has_truck(self, trip: Trip) -> bool:
        in_fleet = any(trip.truck in group.trucks for group in self.problem.site.fleet)
        return in_fleet and self.past.free_at(trip.truck) <= trip.load_at

    def _turned_away(self, open_trips: list[Trip]) -> Iterator[Trip]:
        if missed := [trip for trip in self.problem.started if trip.missed]:
            known = {trip.id for trip in open_trips}
            for trip in missed:
                if (name := trip.id + AGAIN) not in known and name not in self.past.by_id:
                    yield replace(trip, id=name, firm=False, missed=False, back_at=None)


def merged(bookings: Bookings, solved: Plan, started_then: set[str]) -> tuple[list[Trip], int]:
    """The open trips after a solve, and the next trip number. `started_then` are those that the solve could not move.

    On a day that has begun, a box keeps its slot whatever the solver made of it: only the look ahead moves those.
    All other boxes go where the solver put them, so it does not matter that trucks have loaded since it began.
    """
    problem, allotment = bookings.problem, Allotment(bookings.problem)
    kept = [trip for trip in (*bookings.firm, *bookings.near) if allotment.take(trip)]
    since = [trip for trip in problem.started if trip.id not in started_then]
    have = Counter((trip.call, trip.slot_start) for trip in (*kept, *since))
    offered = []
    for trip in sorted(solved.trips, key=lambda trip: trip.day <= bookings.begun):
        if trip.id not in started_then:
            have[trip.call, trip.slot_start] -= 1
            offered += [trip] * (have[trip.call, trip.slot_start] < 0)
    has_place = [allotment.take(trip) for trip in offered]
    placed = [trip for trip, fits in zip(offered, has_place, strict=True) if fits]
    placed += [
        trip
        for trip, fits in zip(offered, has_place, strict=True)
        if not fits and allotment.take_box(trip, bookings.past.now)
    ]
    numbers = count(problem.next_trip_no)
    named = _named(placed, [*bookings.far, *bookings.lapsed, *bookings.displaced], numbers)
    return [*kept, *named], next(numbers)


def _named(trips: list[Trip], heirs: list[Trip], numbers: Iterator[int]) -> list[Trip]:
    """An id and a container stay with their slot or, where the box has moved, with the box."""
    in_slot = defaultdict(list)
    for heir in reversed(heirs):
        in_slot[heir.call, heir.slot_start].append(heir)
    found = [same.pop() if (same := in_slot[trip.call, trip.slot_start]) else None for trip in trips]
    of_call = defaultdict[CallKey, list[Trip]](list)
    for (call, _), rest in in_slot.items():
        of_call[call] += rest
    named = []
    for trip, old in zip(trips, found, strict=True):
        old = old or (of_call[trip.call].pop() if of_call[trip.call] else None)
        name, container = (old.id, old.container) if old else (f"trip-{next(numbers):04d}", None)
        named.append(replace(trip, id=name, container=container, firm=False))
    return named
