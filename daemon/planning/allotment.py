"""Under `queue`, the boxes and places that are left, counted quickly enough for each truck event."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import cache

from solver.dispatch.cargo import visit_for
from solver.dispatch.timetable import queue_minutes
from solver.model.runs import can_carry
from solver.model.slots import SlotIndex, pool_of, quota_of
from solver.problem import BoxKey, Direction, Minute, Problem, Slot, Trip

_Pool = tuple[str, Minute, Direction]


class Allotment:
    """The boxes and places that the trips so far leave."""

    def __init__(self, problem: Problem) -> None:
        self.calls = {call.key: call for call in problem.calls}
        self.boxes = Counter({call.key: call.boxes - call.delivered - len(call.held) for call in problem.calls})
        self._site, self._slots, self._index = problem.site, problem.slots, SlotIndex(problem.slots)
        self._exact = {(slot.terminal, slot.start, slot.end): slot for slot in problem.slots}
        self._by_visit = {name for name, one in problem.site.terminals.items() if one.place_per == "visit"}
        self._used: Counter[_Pool] = Counter()
        self._visits: set[tuple[str, _Pool]] = set()
        self._minutes = cache(self._loading_minutes)
        for trip in problem.started:
            self.boxes[trip.call] -= not trip.missed
            if slot := self.slot_of(trip):
                self._take_place(trip, slot, forced=True)

    def slot_of(self, trip: Trip) -> Slot | None:
        """The slot as it is now. If the terminal has cut its day differently, the one in which the trip arrives."""
        terminal = trip.call.terminal
        return self._exact.get((terminal, trip.slot_start, trip.slot_end)) or self._index.at(terminal, trip.arrive_at)

    def in_its_slot(self, trip: Trip) -> Trip:
        slot = self.slot_of(trip)
        return replace(trip, slot_start=slot.start, slot_end=slot.end) if slot else trip

    def minutes(self, run: Sequence[Trip]) -> range:
        """When the boxes of a run can load for their slot."""
        slot = self.slot_of(run[0])
        return self._minutes(tuple([trip.call for trip in run]), slot.start, slot.end) if slot else range(0)

    def _loading_minutes(self, keys: tuple[BoxKey, ...], start: Minute, end: Minute) -> range:
        if not all(key in self.calls for key in keys):
            return range(0)
        visits = (visit_for([self.calls[key] for key in keys], self._exact[keys[0].terminal, start, end]),)
        has_truck = len(keys) == 1 or any(can_carry(group, visits) for group in self._site.fleet)
        return queue_minutes(self._site, *visits) if has_truck else range(0)

    def take(self, trip: Trip) -> bool:
        """Give the trip a box and a place, if both are left."""
        if self.boxes[trip.call] <= 0 or not self.take_place(trip):
            return False
        self.boxes[trip.call] -= 1
        return True

    def take_place(self, trip: Trip) -> bool:
        slot = self.slot_of(trip)
        return slot is not None and self._take_place(trip, slot, forced=False)

    def _take_place(self, trip: Trip, slot: Slot, *, forced: bool) -> bool:
        direction = trip.call.direction
        pool = slot.terminal, slot.start, pool_of(slot, direction)
        shares_visit = slot.terminal in self._by_visit and bool(trip.run)
        if shares_visit and (trip.run, pool) in self._visits:
            return True
        if not forced and self._used[pool] >= quota_of(slot, direction):
            return False
        self._used[pool] += 1
        if shares_visit:
            self._visits.add((trip.run, pool))
        return True

    def take_box(self, trip: Trip, now: Minute) -> bool:
        if self.boxes[trip.call] <= 0 or self.calls[trip.call].cutoff <= now:
            return False
        self.boxes[trip.call] -= 1
        return True

    def places_left(self, now: Minute, pool: Direction = "export") -> dict[Slot, int]:
        """Of `quota`, or with "import" of the slots that have an `import_quota`."""
        return {
            slot: max(0, quota_of(slot, pool) - self._used[slot.terminal, slot.start, pool])
            for slot in self._slots
            if slot.end > now and pool_of(slot, pool) == pool
        }
