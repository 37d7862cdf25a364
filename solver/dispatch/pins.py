"""How the rule keeps a dispatcher's pins.

A pinned box stays in its slot. One that is pinned to a truck waits for it, and takes its turn among the other boxes by
its last minute. One that is pinned to a time has a bay held for it and, if it names no truck, has one kept free. A
truck takes another box first only if it is likely to be back in time. If it is late, the box goes as soon as it can.
"""

from collections import defaultdict
from collections.abc import Sequence
from enum import IntEnum
from operator import attrgetter

from solver.dispatch.stock import Stock
from solver.dispatch.timetable import Job
from solver.dispatch.trucks import Bays, Errand, Truck
from solver.problem import NEVER, Minute

COUNTED_ON_MIN = 30
"""A truck that is expected this long before a pinned time is counted on for it. Otherwise a free one is kept."""
LAST_CALL_MIN = 10
"""This long before its last minute a box stops waiting for a truck that has not come, so that another can take it."""

_due = attrgetter("due")


class Leeway(IntEnum):
    """Whether a truck can make a trip before its pinned ones."""

    NONE = 0
    IN_NEED = 1
    AMPLE = 2


def leeway(truck: Truck, job: Job, load_at: Minute, but: Errand | None = None) -> Leeway:
    """Ample if it is likely to be back for the pinned time, and almost sure to be for the slot."""
    due = last = NEVER
    break_min = truck.break_min
    for errand in reversed(truck.errands):
        if errand is not but:
            away_min = errand.job.planned_min
            due, last = min(due - away_min, errand.due), min(last - away_min, errand.last_load)
            if load_at < truck.break_until < due + away_min:
                due, last, break_min = due - break_min, last - break_min, 0
    if load_at + job.likely_min < due and load_at + job.p97_min < last:
        return Leeway.AMPLE
    return Leeway.IN_NEED if load_at + job.planned_min <= due and load_at + job.likely_min <= last else Leeway.NONE


def puts_off_break(truck: Truck) -> bool:
    """Whether a break now would make it late for a pinned trip, after which there is still time for one."""
    errand = truck.errands[0]
    is_in_the_way = truck.break_from + truck.break_min > errand.due
    return is_in_the_way and errand.first_load + errand.job.planned_min <= truck.break_until


class Pins:
    def __init__(self, stock: Stock, trucks: Sequence[Truck], bays: Bays | None) -> None:
        self._trucks, self._bays = trucks, bays
        self._duties: defaultdict[str | None, list[Truck]] = defaultdict(list)
        for truck in trucks:
            self._duties[truck.driver.truck].append(truck)
        self.waiting: list[Errand] = []
        for box, job, pin in stock.pinned:
            first = max(pin.load_at or 0, job.first_load, stock.ready_at.get(box, 0) + 1)
            hours_end = (
                min(job.last_load, duty.ends - 1, duty.return_by - job.planned_min)
                for duty in self._duties.get(pin.truck, ())
                if duty.driver.hours.begins <= job.last_load
            )
            first, last = min(first, job.last_load), max(hours_end, default=job.last_load)
            self.waiting.append(Errand(box, job, pin.truck, pin.load_at is not None, first, max(first, last)))
        self.waiting.sort(key=_due)
        self._with_bay = [errand for errand in self.waiting if errand.is_timed]
        if bays:
            for errand in self._with_bay:
                bays.take(errand.first_load, errand.job.loading_min)
        self._longest_min = max(job.p97_min for job in stock.table.jobs)
        self._kept: list[Truck] = []
        for errand in self.waiting:
            self._tell_truck(errand.truck)

    def prepare(self, load_at: Minute, idle: Sequence[Truck]) -> None:
        """Free the bays that were held until this minute, and choose afresh whom to keep for each pinned time."""
        while self._bays and self._with_bay and self._with_bay[0].first_load <= load_at:
            errand = self._with_bay.pop(0)
            self._bays.give_back(errand.first_load, errand.job.loading_min)
        while self._kept:
            self._tell_truck(self._kept.pop().driver.truck)
        for errand in self.waiting:
            is_near = errand.truck is None and errand.first_load <= load_at + self._longest_min
            if is_near and (truck := self._keep(errand, load_at, idle)):
                self._kept.append(truck)
                for duty in self._duties[truck.driver.truck]:
                    duty.errands = sorted([*duty.errands, errand], key=_due)

    def truck_for(self, errand: Errand, load_at: Minute, idle: Sequence[Truck]) -> Truck | None:
        """The free truck that is to load it in this minute."""
        if not errand.first_load <= load_at <= errand.job.last_load:
            return None
        for truck in idle:
            if errand in truck.errands and truck.can_take(errand.job, load_at):
                has_its_turn = errand.is_timed or errand is truck.errands[0]
                return truck if has_its_turn or leeway(truck, errand.job, load_at, errand) else None
        return None

    def overdue(self, load_at: Minute) -> list[Errand]:
        return [one for one in self.waiting if load_at > max(one.first_load, one.job.last_load - LAST_CALL_MIN)]

    def remove(self, errand: Errand) -> None:
        self.waiting.remove(errand)
        for truck in self._trucks:
            if errand in truck.errands:
                truck.errands = [other for other in truck.errands if other is not errand]

    def _tell_truck(self, name: str | None) -> None:
        for duty in self._duties.get(name, ()):
            duty.errands = [errand for errand in self.waiting if errand.truck == name]

    def _keep(self, errand: Errand, load_at: Minute, idle: Sequence[Truck]) -> Truck | None:
        """One that will be back well before, or else a free one, or else the first that is expected."""
        at, away_min, free = max(load_at, errand.first_load), errand.job.planned_min, set(idle)
        best, least = None, (NEVER, NEVER)
        for truck in self._trucks:
            expected = load_at if truck in free else max(truck.expected, load_at + 1)
            sets_off = max(at, expected)
            rank = (1, 0) if truck in free else (0, -expected) if expected + COUNTED_ON_MIN <= at else (2, expected)
            if rank < least and sets_off <= errand.last_load and truck.can_take(errand.job, sets_off):
                others = truck.errands
                if all(sets_off + away_min <= one.due or one.first_load + one.job.planned_min <= at for one in others):
                    best, least = truck, rank
        return best
