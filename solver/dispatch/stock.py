"""The boxes that wait, by the job for which each is booked, and the places that are left."""

from collections import deque
from collections.abc import Iterable
from copy import copy

from solver.dispatch.cargo import Cargo, Shared, keys_of
from solver.dispatch.situation import Booking, Pin, Situation
from solver.dispatch.timetable import Job, Timetable
from solver.problem import Minute

ROOM_MIN = 15
"""A new slot should leave this long to find a truck, or the box would often be rebooked twice."""


class Stock:
    def __init__(self, table: Timetable, places_left: list[int]) -> None:
        self.table = table
        self.places_left = places_left
        """By the slot's number."""
        self.boxes: list[list[str]] = [[] for _ in table.jobs]
        """By the job's number. The last of a list goes first."""
        self.pinned: list[tuple[str, Job, Pin]] = []
        """They are not among `boxes`, so nothing moves them."""
        self.unplaced: list[tuple[str, Cargo]] = []
        self.ready_at: dict[str, Minute] = {}
        """For the boxes that are not at the yard yet. Each can load a minute after that."""
        self.moves: list[tuple[str, Job | None]] = []
        """Every rebooking so far. None gave the box up."""
        self.missed: list[tuple[str, Job]] = []
        """Each box so far for which no truck came in time, with the job that it had."""
        self.shared: dict[str, Booking] = {}
        """The runs with several boxes. Everywhere else such a run stands as its first box."""
        self.splits: list[str] = []
        self.may_rebook = True
        """Otherwise a box that misses its slot is given up."""

    @classmethod
    def of(cls, situation: Situation, coming_back: Iterable[Cargo] = ()) -> "Stock":
        """`coming_back` may join the bookings later, so it needs jobs too."""
        cargoes = dict.fromkeys([*(booking.cargo for booking in situation.bookings), *coming_back])
        keys = dict.fromkeys(key for cargo in cargoes for key in keys_of(cargo))
        calls = (situation.calls[key] for key in keys if key in situation.calls)
        shared = (cargo for cargo in cargoes if isinstance(cargo, Shared))
        table = Timetable(situation.site, calls, situation.places_left, situation.times, situation.now, shared)
        own_places = (situation.import_places_left.get(slot, 0) for slot in table.import_slots)
        stock = cls(table, [*situation.places_left.values(), *own_places])
        stock.shared = {one.id: one for one in situation.bookings if one.others}
        stock.ready_at = {one.id: one.ready_at for one in situation.bookings if one.ready_at > situation.now}
        for booking in reversed(situation.bookings):
            stock._take_in(booking)
        stock.unplaced.reverse()
        return stock

    def copy(self) -> "Stock":
        other = copy(self)
        other.places_left, other.unplaced, other.moves = self.places_left[:], self.unplaced[:], self.moves[:]
        other.missed, other.splits = self.missed[:], self.splits[:]
        other.boxes = [boxes[:] for boxes in self.boxes]
        return other

    def has_later_place(self, job: Job) -> bool:
        for other in reversed(self.table.of_call[job.cargo]):
            if other is job:
                break
            if self.places_left[other.slot_number] > 0 and self.has_room(other) and self.table.is_served(other):
                return True
        return False

    def has_room(self, job: Job) -> bool:
        return all(self.places_left[number] >= count for number, count in job.places)

    def boxes_of(self, box: str, job: Job) -> list[str]:
        """All that go on the run for which a box stands."""
        return [box, *(name for name, _ in self.shared[box].others)] if len(job.calls) > 1 else [box]

    def _free(self, job: Job, runs: int) -> None:
        for number, count in job.places:
            self.places_left[number] += runs * count

    def release(self, job: Job) -> None:
        """The job's boxes give up their places, and need new ones."""
        boxes = self.boxes[job.number]
        self._free(job, len(boxes))
        self.unplaced += [(box, job.cargo) for box in reversed(boxes)]
        self.missed += [(one, job) for box in boxes for one in self.boxes_of(box, job)]
        boxes.clear()

    def move(self, source: Job, target: Job) -> None:
        self._free(source, 1)
        self._book(self.boxes[source.number].pop(), target)

    def rebook(self, load_at: Minute) -> None:
        """Find each unplaced box a place to load for from `load_at` on, or give it up.

        A run may be split first. As a last resort a box takes the place of one with a lower priority.
        """
        unplaced, self.unplaced = self.unplaced, []
        if not self.may_rebook:
            self.moves += [(box, None) for box, _ in unplaced]
            return
        if self.table.has_priorities:
            unplaced.sort(key=lambda one: -max((job.priority for job in self.table.of_call.get(one[1], ())), default=0))
        for box, call in unplaced:
            earliest = max(load_at, self.ready_at.get(box, 0) + 1)
            chain = self._chain(call, earliest + ROOM_MIN, load_at) or self._chain(call, earliest, load_at)
            if not chain and isinstance(call, Shared):
                alone = self.shared[box].parted()
                unplaced += [(one.id, one.call) for one in alone]
                if box in self.ready_at:
                    self.ready_at = self.ready_at | {one.id: self.ready_at[box] for one in alone}
                self.splits.append(box)
                continue
            if not chain and self.table.has_priorities and (swap := self._lowest_in_the_way(call, earliest)):
                chain, loser = [swap[0]], swap[1]
                self._free(loser, 1)
                unplaced.append((ousted := self.boxes[loser.number].pop(0), loser.cargo))
                self.missed += [(one, loser) for one in self.boxes_of(ousted, loser)]
            if not chain:
                self.moves.append((box, None))
                continue
            while len(chain) > 1:
                target, source = chain.pop(), chain.pop()
                self.move(source, target)
            self._book(box, chain[0])

    def _chain(self, call: Cargo, earliest: Minute, load_at: Minute) -> list[Job]:
        """The box's new job, then the old and the new job of each box that makes way. A breadth-first search."""
        table, seen = self.table, set()
        chains = deque([job] for job in table.of_call.get(call, ()) if job.last_load >= earliest)
        while chains:
            chain = chains.popleft()
            slot = chain[-1].slot_number
            if not table.is_served(chain[-1]):
                continue
            if all(number not in seen for number, _ in chain[-1].places) and self.has_room(chain[-1]):
                return chain
            if slot in seen or chain[-1].places != ((slot, 1),):  # One that leaves makes room for one place only.
                continue
            seen.add(slot)
            for source in table.in_slot[slot]:
                if source.cargo != call and (boxes := self.boxes[source.number]):
                    soonest = max(load_at, self.ready_at.get(boxes[-1], 0) + 1) + ROOM_MIN
                    others = table.of_call[source.cargo]
                    chains += ([*chain, source, target] for target in others if target.last_load >= soonest)
        return []

    def _lowest_in_the_way(self, call: Cargo, earliest: Minute) -> tuple[Job, Job] | None:
        """A job for a single box, and the job of a box with a lower priority that has a place in its slot."""
        swaps = (
            (job, other)
            for job in self.table.of_call.get(call, ())
            if job.last_load >= earliest and self.places_left[job.slot_number] == 0 and self.table.is_served(job)
            for other in self.table.in_slot[job.slot_number]
            if other.priority < job.priority and self.boxes[other.number]
        )
        return min(swaps, key=lambda swap: (swap[0].last_load < earliest + ROOM_MIN, swap[1].priority), default=None)

    def _take_in(self, booking: Booking) -> None:
        job = booking.slot and self.table.job(booking.cargo, booking.slot.start)
        if job and booking.ready_at < job.last_load:
            if booking.pin:
                self.pinned.append((booking.id, job, booking.pin))
            else:
                self.put(booking.id, job)
            return
        if job:
            self._free(job, 1)
        self.unplaced.append((booking.id, booking.cargo))

    def _book(self, box: str, job: Job) -> None:
        self._free(job, -1)
        self.moves.append((box, job))
        self.put(box, job)

    def put(self, box: str, job: Job) -> None:
        boxes = self.boxes[job.number]
        boxes.append(box)
        if self.ready_at and (box in self.ready_at or (len(boxes) > 1 and boxes[-2] in self.ready_at)):
            boxes.sort(key=lambda one: -self.ready_at.get(one, 0))
