"""What the queue adds to the placing of pins.

A new order must be possible to the minute. One that stands outlasts a late truck for as long as its slot can be kept.
A firm instruction gives way only to a pin that names both its truck and a minute.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial

from daemon.planning.pins import PinPlacer, Placed, Wish, place_pins
from daemon.queueing.keeper import QueueKeeper
from daemon.state import StateView
from daemon.state.orders import Pinned
from daemon.state.past import Past
from solver.dispatch.cargo import visit_for
from solver.dispatch.pins import LAST_CALL_MIN
from solver.dispatch.times import Times
from solver.dispatch.timetable import queue_minutes
from solver.model.keeper import Excuses, Violation
from solver.model.runs import places_used, visits_at
from solver.model.usage import Capacity
from solver.problem import Call, Minute, Problem, Slot, Trip


def place_queue_pins(
    state: StateView, problem: Problem, past: Past, times: Times, pins: Mapping[str, Pinned]
) -> Placed:
    return place_pins(state, problem, pins, partial(_QueuePlacer, state, problem, past, times))


class _QueuePlacer(PinPlacer):
    _keeper: QueueKeeper

    def __init__(self, state: StateView, problem: Problem, past: Past, times: Times, others: Sequence[Trip]) -> None:
        firm = [trip for trip in others if trip.firm and trip.load_at > past.now]
        super().__init__(QueueKeeper(state, problem, past, times, firm), others)
        self._now, self._firm = past.now, {trip.id for trip in firm}

    def place(self, wish: Wish) -> tuple[list[Trip], Pinned] | Violation:
        """A new pin that cannot wait behind a firm instruction keeps its own minute, to which that gives way."""
        if violation := self._within_the_margin(wish):
            return violation
        found = super().place(wish)
        if isinstance(found, Violation) and not (wish.stands or wish.pin.holds_time):
            timed = super().place(wish._replace(pin=replace(wish.pin, holds_time=True)))
            found = found if isinstance(timed, Violation) else timed
        if isinstance(found, Violation):
            return found
        (placed, *_), pin = found
        stays_firm = self._is_firm(wish) and (placed.truck, placed.load_at) == (wish.run[0].truck, wish.run[0].load_at)
        return (wish.run, pin) if stays_firm else found

    def _within_the_margin(self, wish: Wish) -> Violation | None:
        """A new minute keeps the whole arrival margin. The rule's own may have used some of it."""
        keeper, load_at = self._keeper, wish.pin.load_at
        is_new = wish.pin.holds_time and not wish.stands and load_at != wish.run[0].load_at
        calls = self._calls(wish)
        if not is_new or not calls or visits_at(keeper.site, keeper.usage.slots, calls, load_at):
            return None
        found = keeper.tried(wish.run, wish.pin.truck, load_at)
        is_telling = isinstance(found, Violation) and found.code in ("passed", "not_ready")
        return None if is_telling else Violation("no_slot", {"time": load_at})

    def _first_fit(self, wish: Wish, truck: str, minutes: Iterable[Minute]) -> list[Trip] | Violation:
        has_precedence = wish.pin.holds_truck and wish.pin.holds_time
        excuses = Excuses(self._firm if has_precedence else (), bays=wish.stands or self._is_firm(wish))
        found = self._keeper.first_fit(wish.run, truck, minutes, excuses) or Violation("no_slot_left")
        if not isinstance(found, Violation) and wish.stands and self._is_last_call(wish, found[0]):
            return Violation("not_back", {"truck": truck})
        return found

    def _is_last_call(self, wish: Wish, trip: Trip) -> bool:
        """Whether the box must stop waiting for a truck that is still out, since it has no later place."""
        shift, slots, calls = (
            self._keeper.shift_at(trip.truck, trip.load_at),
            self._keeper.usage.slots,
            self._calls(wish),
        )
        slot = self._keeper.usage.slot_of(trip)
        if not (shift and shift.out and slot) or self._now < self._minutes(calls, slot)[-1] - LAST_CALL_MIN:
            return False
        later = (one for one in slots.within(calls[0]) if one.start > slot.start and self._minutes(calls, one))
        return not any(self._is_free(calls, one) for one in later)

    def _minutes(self, calls: Sequence[Call], slot: Slot) -> range:
        return queue_minutes(self._keeper.site, visit_for(calls, slot))

    def _wished_minute(self, wish: Wish) -> Minute:
        """On its own truck, a run follows the forecast."""
        first = wish.run[0]
        return first.load_at if first.truck == wish.pin.truck else wish.pin.load_at

    def _late_minutes(self, wish: Wish) -> Sequence[Minute]:
        calls, load_at = self._calls(wish), wish.pin.load_at
        slots = self._keeper.usage.slots.within(calls[0]) if wish.stands and calls else ()
        minutes = next((own for slot in slots if load_at in (own := self._minutes(calls, slot))), range(0))
        return range(max(load_at + 1, self._keeper.problem.start), minutes.stop)

    def _rank(self, wish: Wish, slot: Slot, minutes: range) -> int | None:
        """Its own slot, or one with a free place, comes first. Only a new order may take another box's place."""
        if slot.start == wish.run[0].slot_start or self._is_free(self._calls(wish), slot):
            return 0
        return 1 if not wish.stands or self._wished_minute(wish) in minutes else None

    def _is_in_crew(self, wish: Wish, truck: str) -> bool:
        """A truck that a pin has been given is called in for it."""
        if wish.stands and truck == wish.pin.truck:
            return True
        shift = self._keeper.shift_at(truck, max(wish.pin.load_at, self._keeper.problem.start))
        return bool(shift and shift.in_crew)

    def _is_free(self, calls: Sequence[Call], slot: Slot) -> bool:
        """Whether the slot has room beside every booking and the pins so far."""
        places = places_used(self._keeper.site, visit_for(calls, slot))
        pinned = Capacity(self._keeper.problem, self._keeper.kept)
        return all(
            self._booked.places_left(*pool) - pinned.places_used(*pool) >= count for pool, count in places.items()
        )

    @cached_property
    def _booked(self) -> Capacity:
        problem = self._keeper.problem
        return Capacity(problem, (*problem.started, *self._others))

    def _calls(self, wish: Wish) -> list[Call]:
        """Empty if one of them is over."""
        calls = self._keeper.calls
        return [calls[trip.call] for trip in wish.run] if all(trip.call in calls for trip in wish.run) else []

    def _is_firm(self, wish: Wish) -> bool:
        return wish.run[0].firm and wish.run[0].load_at > self._now
