"""The boxes that wait, by the job for which each is booked, and the places that are left."""

from collections import deque
from copy import copy

from solver.dispatch.situation import Booking, Situation
from solver.dispatch.timetable import Job, Timetable
from solver.problem import BoxKey, Minute

ROOM_MIN = 15
"""A new slot should leave this long to find a truck, or the box would often be rebooked twice."""


class Stock:
    def __init__(self, table: Timetable, places_left: list[int]) -> None:
        self.table = table
        self.places_left = places_left
        """By the slot's number."""
        self.boxes: list[list[str]] = [[] for _ in table.jobs]
        """By the job's number. The last of a list goes first."""
        self.unplaced: list[tuple[str, BoxKey]] = []
        self.ready_at: dict[str, Minute] = {}
        """For the boxes that are not at the yard yet. Each can load a minute after that."""
        self.moves: list[tuple[str, Job | None]] = []
        """Every rebooking so far. None gave the box up."""
        self.missed: list[tuple[str, Job]] = []
        """Each box so far for which no truck came in time, with the job that it had."""

    @classmethod
    def of(cls, situation: Situation) -> "Stock":
        keys = dict.fromkeys(booking.call for booking in situation.bookings)
        calls = (situation.calls[key] for key in keys if key in situation.calls)
        table = Timetable(situation.site, calls, situation.places_left, situation.times, situation.now)
        stock = cls(table, list(situation.places_left.values()))
        stock.ready_at = {one.id: one.ready_at for one in situation.bookings if one.ready_at > situation.now}
        for booking in reversed(situation.bookings):
            stock._take_in(booking)
        stock.unplaced.reverse()
        return stock

    def copy(self) -> "Stock":
        other = copy(self)
        other.places_left, other.unplaced, other.moves = self.places_left[:], self.unplaced[:], self.moves[:]
        other.missed = self.missed[:]
        other.boxes = [boxes[:] for boxes in self.boxes]
        return other

    def has_later_place(self, job: Job) -> bool:
        for other in reversed(self.table.of_call[job.call.key]):
            if other is job:
                break
            if self.places_left[other.slot_number] > 0:
                return True
        return False

    def release(self, job: Job) -> None:
        """The job's boxes give up their places, and need new ones."""
        boxes = self.boxes[job.number]
        self.places_left[job.slot_number] += len(boxes)
        self.unplaced += [(box, job.call.key) for box in reversed(boxes)]
        self.missed += [(box, job) for box in boxes]
        boxes.clear()

    def move(self, source: Job, target: Job) -> None:
        self.places_left[source.slot_number] += 1
        self._book(self.boxes[source.number].pop(), target)

    def rebook(self, load_at: Minute) -> None:
        """Find each unplaced box a place to load for from `load_at` on, or give it up."""
        unplaced, self.unplaced = self.unplaced, []
        for box, call in unplaced:
            earliest = max(load_at, self.ready_at.get(box, 0) + 1)
            chain = self._chain(call, earliest + ROOM_MIN, load_at) or self._chain(call, earliest, load_at)
            if not chain:
                self.moves.append((box, None))
                continue
            while len(chain) > 1:
                target, source = chain.pop(), chain.pop()
                self.move(source, target)
            self._book(box, chain[0])

    def _chain(self, call: BoxKey, earliest: Minute, load_at: Minute) -> list[Job]:
        """The box's new job, then the old and the new job of each box that makes way. A breadth-first search."""
        table, seen = self.table, set()
        chains = deque([job] for job in table.of_call.get(call, ()) if job.last_load >= earliest)
        while chains:
            chain = chains.popleft()
            if (slot := chain[-1].slot_number) in seen:
                continue
            if self.places_left[slot] > 0:
                return chain
            seen.add(slot)
            for source in table.in_slot[slot]:
                if source.call.key != call and (boxes := self.boxes[source.number]):
                    soonest = max(load_at, self.ready_at.get(boxes[-1], 0) + 1) + ROOM_MIN
                    others = table.of_call[source.call.key]
                    chains += ([*chain, source, target] for target in others if target.last_load >= soonest)
        return []

    def _take_in(self, booking: Booking) -> None:
        job = booking.slot and self.table.job(booking.call, booking.slot.start)
        if job and booking.ready_at < job.last_load:
            self._put(booking.id, job)
            return
        if job:
            self.places_left[job.slot_number] += 1
        self.unplaced.append((booking.id, booking.call))

    def _book(self, box: str, job: Job) -> None:
        self.places_left[job.slot_number] -= 1
        self.moves.append((box, job))
        self._put(box, job)

    def _put(self, box: str, job: Job) -> None:
        boxes = self.boxes[job.number]
        boxes.append(box)
        if self.ready_at and (box in self.ready_at or (len(boxes) > 1 and boxes[-2] in self.ready_at)):
            boxes.sort(key=lambda one: -self.ready_at.get(one, 0))
