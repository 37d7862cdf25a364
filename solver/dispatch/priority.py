"""How the rule keeps the boxes of a higher priority where trucks are short.

Boxes go in the order of their last minute whatever their priority, since that loses none while all can go. But a box
is held back if its trip would leave one of a higher priority without a truck. To tell, the higher boxes of the hours
ahead are dealt to the trucks by their last minute, once with that trip and once without it.
"""

from collections import Counter
from collections.abc import Sequence
from heapq import heapify, heappop, heappush, heapreplace

from solver.dispatch.stock import Stock
from solver.dispatch.timetable import Job
from solver.dispatch.trucks import Truck
from solver.problem import Minute

ROUNDS_AHEAD = 4
"""Boxes count that can load within so many of the trip's round trips. Its delay has mostly worn off by then."""


class Priorities:
    def __init__(self, stock: Stock, trucks: Sequence[Truck]) -> None:
        self._stock, self._trucks = stock, trucks
        self._jobs = [job for job in stock.table.jobs if job.priority]

    def hold_back(self, truck: Truck, job: Job, load_at: Minute) -> bool:
        """A box that has no later place gives way only to save a box. Any other also does to save a rebooking."""
        boxes, until = self._stock.boxes, load_at + ROUNDS_AHEAD * job.mean_min
        higher = [
            (other.last_load, other.number)
            for other in self._jobs
            if other.priority > job.priority and other.first_load < until and other.last_load >= load_at
            for _ in boxes[other.number]
        ]
        if not higher:
            return False
        is_last = not self._stock.has_later_place(job)
        others = [
            (max(one.expected, load_at), one.return_by, one.ends)
            for one in self._trucks
            if one is not truck and one.ends > load_at
        ]
        back = load_at + (job.planned_min if is_last else job.likely_min)
        left = self._left(higher, [*others, (back, truck.return_by, truck.ends)], rebooks=is_last)
        return bool(left) and left > self._left(
            higher, [*others, (load_at, truck.return_by, truck.ends)], rebooks=is_last
        )

    def _left(
        self, boxes: list[tuple[Minute, int]], trucks: list[tuple[Minute, Minute, Minute]], *, rebooks: bool
    ) -> list[int]:
        """The priority of each box that gets no truck, the highest first. A truck is its free minute and its hours."""
        stock, boxes, left, taken = self._stock, boxes[:], [], Counter[int]()
        heapify(boxes)
        heapify(trucks)
        while boxes:
            job = stock.table.jobs[heappop(boxes)[1]]
            while trucks and not _is_in_hours(job, *trucks[0]):
                heappop(trucks)
            if trucks and (load_at := max(trucks[0][0], job.first_load)) <= job.last_load:
                heapreplace(trucks, (load_at + job.planned_min, *trucks[0][1:]))
                continue
            later = (
                other
                for other in stock.table.of_call[job.cargo]
                if other.last_load > job.last_load and stock.places_left[other.slot_number] > taken[other.slot_number]
            )
            if rebooks and (other := next(later, None)):
                taken[other.slot_number] += 1
                heappush(boxes, (other.last_load, other.number))
            else:
                left += [call.priority for call in job.calls]
        return sorted(left, reverse=True)


def _is_in_hours(job: Job, free_at: Minute, return_by: Minute, ends: Minute) -> bool:
    load_at = max(free_at, job.first_load)
    return load_at < ends and load_at + job.planned_min <= return_by
