"""Under `queue`, the boxes that wait for a truck: which still have their slots, and which days have begun."""

from collections.abc import Callable, Container, Iterable, Iterator, Mapping, Sequence
from copy import copy
from dataclasses import replace
from datetime import date
from functools import cache
from itertools import combinations

from daemon.state.orders import Pinned
from daemon.state.past import Past
from solver.calendar import group_at
from solver.dispatch.cargo import by_visit, visit_for
from solver.dispatch.situation import Pin
from solver.dispatch.timetable import queue_minutes
from solver.model.runs import as_one_run, can_carry
from solver.model.usage import Capacity
from solver.problem import BoxKey, Minute, Problem, Slot, Trip
from solver.run import Run

BEGINS_AHEAD_MIN = 30
"""This long before its first box can load, a day passes from the solver's times to the rule's own forecast."""
PINS_AHEAD_MIN = 480
"""The rule hears of a pin of a later day this long before it: no round trip that could miss it is longer."""
AGAIN = "r"
"""Ends the id of a trip that takes a box again: trip-0012r follows trip-0012, which was turned away."""


class Bookings:
    """The open trips, sorted out against the inputs and the clock.

    Where a slot has too few places, the firm trips keep it, then the pinned, those of a higher priority and the earlier
    ones. A run that loses a box keeps its others, and their slot. The pinned trips lie where `pins` put them.
    """

    def __init__(
        self,
        problem: Problem,
        past: Past,
        open_trips: Iterable[Trip] | None,
        pins: Mapping[str, Pinned],
        voided: Container[str],
    ) -> None:
        self.problem, self.past, now = problem, past, past.now
        self.pins = {
            name: Pin(pin.truck if pin.holds_truck else None, pin.load_at if pin.holds_time else None)
            for name, pin in pins.items()
        }
        self._has_trucks = cache(lambda day: any(group.trucks_on(day) for group in problem.site.fleet))
        self.calls = {call.key: call for call in problem.calls}
        self.capacity = Capacity(problem, problem.started)
        self._minutes = cache(self._loading_minutes)
        self.firm: list[Trip] = []
        self.booked: list[Trip] = []
        """They have a place, and no truck yet. One that is still `firm` here has become impossible."""
        self.begun = max((trip.day for trip in problem.started), default=date.min)
        """The last day for which boxes have loaded, or soon can."""
        trips = [*(problem.standing if open_trips is None else open_trips)]
        lapsed, displaced = list[Trip](), list[Trip]()
        self._appointments = (
            [trip for trip in trips if (pin := self.pins.get(trip.id)) and None not in pin] if pins else []
        )
        gone = {(trip.call, trip.container) for trip in problem.started if trip.container and not trip.missed}
        for run in by_visit(sorted(trips, key=self._precedence(problem))):
            if run[0].firm and self._had_two_stops(run[0]):
                run = [replace(trip, firm=False) for trip in run]
            if gone and any((trip.call, trip.container) in gone for trip in run):
                run = [_without_container(trip, gone) for trip in run]
            if not (minutes := self.minutes(run)) and len(run) > 1:
                run = self._largest_part(run, displaced)
                minutes = self.minutes(run)
            if minutes and minutes[-1] <= max(now, self.ready_at(run[0])):
                lapsed += run
            elif not self._has_trucks(run[0].day):
                displaced += run
            else:
                self._place(run, minutes, displaced)
            if minutes and minutes[0] <= now + BEGINS_AHEAD_MIN:
                self.begun = max(self.begun, run[0].day)
        with_box = [trip for trip in (*lapsed, *self._turned_away(trips, voided)) if self.take_box(self.capacity, trip)]
        self.lapsed = [trip for run in by_visit(with_box) for trip in run]
        """They need a new place, because their slot has passed or they were turned away."""
        self.displaced = [as_one_run([trip])[0] for trip in displaced if self.take_box(self.capacity, trip)]
        """They need a new place, because of an input."""

    def slot_of(self, run: Sequence[Trip]) -> Slot:
        slot = self.capacity.slot_of(run[0])
        assert slot, "a booked run has a slot"
        return slot

    def minutes(self, run: Sequence[Trip]) -> range:
        """When the boxes of a run can load for their slot."""
        slot = self.capacity.slot_of(run[0])
        return self._minutes(tuple([trip.call for trip in run]), slot.start) if slot else range(0)

    def take(self, capacity: Capacity, trip: Trip) -> bool:
        """Give the trip a box and a place, if both are left."""
        call = self.calls.get(trip.call)
        if not (call and capacity.boxes_left(call) and capacity.has_place(trip)):
            return False
        capacity.add(trip)
        return True

    def take_box(self, capacity: Capacity, trip: Trip) -> bool:
        """Only a box, if one is left that can still go."""
        call = self.calls.get(trip.call)
        if not (call and capacity.boxes_left(call) and call.cutoff > self.past.now):
            return False
        capacity.add_box(trip.call)
        return True

    def _loading_minutes(self, keys: tuple[BoxKey, ...], slot_start: Minute) -> range:
        site, slot = self.problem.site, self.capacity.slots.at(keys[0].terminal, slot_start)
        if not (slot and all(key in self.calls for key in keys)):
            return range(0)
        visit = visit_for([self.calls[key] for key in keys], slot)
        has_truck = len(keys) == 1 or any(can_carry(group, (visit,)) for group in site.fleet)
        return queue_minutes(site, visit) if has_truck else range(0)

    def _in_its_slot(self, trip: Trip) -> Trip:
        """The terminal may have cut its day into other slots."""
        slot = self.slot_of([trip])
        is_same = (slot.start, slot.end) == (trip.slot_start, trip.slot_end)
        return trip if is_same else replace(trip, slot_start=slot.start, slot_end=slot.end)

    def _precedence(self, problem: Problem) -> Callable[[Trip], int]:
        priorities = {call.key: call.priority for call in problem.calls if call.priority}
        if not (priorities or self.pins):
            return lambda trip: not trip.firm
        pinned = 1 + max(priorities.values(), default=0)
        return lambda trip: (
            -(pinned + 1 if trip.firm else pinned if trip.id in self.pins else priorities.get(trip.call, 0))
        )

    def _had_two_stops(self, trip: Trip) -> bool:
        """Only a roster gives such a run. The queue makes two of it, and neither is what the driver was told."""
        given = self.past.instructions.current.get(trip.id)
        return given is not None and len(given.stops) > 1

    def _largest_part(self, run: list[Trip], displaced: list[Trip]) -> list[Trip]:
        """Of a run whose boxes can no longer go together."""
        parts = (list(part) for size in range(len(run) - 1, 0, -1) for part in combinations(run, size))
        kept = next((part for part in parts if self.minutes(part)), run[:1])
        displaced += [trip for trip in run if trip not in kept]
        return [replace(trip, firm=False) for trip in as_one_run(kept)]

    def _place(self, run: list[Trip], minutes: range, displaced: list[Trip]) -> None:
        kept: list[Trip] = []
        for trip in run:
            (kept if minutes and self.take(self.capacity, trip) else displaced).append(trip)
        first = run[0]
        if len(kept) < len(run):
            self.booked += map(self._in_its_slot, as_one_run(kept) if kept else [])
        elif first.firm and self._loads_soon(first) and first.load_at in minutes and self._has_truck(first):
            self.firm += map(self._in_its_slot, self._weighed(run))
        else:
            self.booked += map(self._in_its_slot, run)

    def _weighed(self, run: list[Trip]) -> Sequence[Trip]:
        """A firm run keeps its times, but a forecast may still correct its weights."""
        given = Run.of(run)
        weighed = given.with_loads(lambda load: load._replace(weight_t=self.calls[load.call].weight_t))
        return run if weighed is given else weighed.trips

    def _loads_soon(self, trip: Trip) -> bool:
        """Nothing times a firm run again. So of a roster's instructions, the queue keeps only the frozen ones."""
        return 0 < trip.load_at - self.past.now <= max(1, self.problem.site.freeze_min)

    @property
    def near(self) -> list[Trip]:
        """The booked trips of the days that have begun, and pins soon after. The others stay as planned."""
        return [trip for trip in self.booked if trip.day <= self.begun or self._is_pinned_soon(trip)]

    @property
    def far(self) -> list[Trip]:
        return [trip for trip in self.booked if trip.day > self.begun and not self._is_pinned_soon(trip)]

    def reopened(self) -> "Bookings":
        """As if no day had begun, so that a solve decides every slot that is neither firm nor pinned."""
        other = copy(self)
        other.begun = date.min
        return other

    def _is_pinned_soon(self, trip: Trip) -> bool:
        return trip.id in self.pins and self.begun > date.min and trip.load_at <= self.past.now + PINS_AHEAD_MIN

    def ready_at(self, trip: Trip) -> Minute:
        return back_at_yard(self.past, trip)

    def _has_truck(self, trip: Trip) -> bool:
        """An instruction gives way to a pin that needs its truck."""
        is_needed = trip.id not in self.pins and any(
            other.truck == trip.truck and other.load_at < trip.return_at for other in self._appointments
        )
        works = group_at(self.problem.site, trip.truck, trip.load_at) is not None
        return works and not is_needed and self.past.free_at(trip.truck) <= trip.load_at

    def _turned_away(self, open_trips: list[Trip], voided: Container[str]) -> Iterator[Trip]:
        """Where the second trip is void, its id is spent, and a solve books the box under a new one."""
        if missed := [trip for trip in self.problem.started if trip.missed]:
            known = {trip.id for trip in open_trips}
            for trip in missed:
                if (name := trip.id + AGAIN) not in known and name not in self.past.by_id and name not in voided:
                    given = self.past.by_id[trip.id].journey.run.trip(trip.id)
                    yield replace(given, id=name, run=trip.run and trip.run + AGAIN, firm=False)


def back_at_yard(past: Past, trip: Trip) -> Minute:
    """A box that was turned away can load again once its truck has brought it back."""
    before = past.by_id.get(trip.id.removesuffix(AGAIN)) if trip.id.endswith(AGAIN) else None
    if not before:
        return 0
    timeline = past.timelines[before.run.truck]
    return timeline.back_at if timeline.awaited is before else before.run.free_at


def _without_container(trip: Trip, gone: set[tuple[BoxKey, str]]) -> Trip:
    """A run that names a container which went after all is no instruction any more, and takes another."""
    return replace(trip, firm=False, container=None if (trip.call, trip.container) in gone else trip.container)
