"""The rule that gives a free truck its box. The daemon applies it to one minute, and a simulated day to each."""

from bisect import insort
from collections.abc import Callable, Iterable
from heapq import heappop, heappush
from operator import attrgetter

from solver.dispatch.cargo import Cargo
from solver.dispatch.pins import Leeway, Pins, leeway, puts_off_break
from solver.dispatch.priority import Priorities
from solver.dispatch.situation import Decisions, Departure, Situation, TruckShift
from solver.dispatch.stock import Stock
from solver.dispatch.timetable import Job
from solver.dispatch.trucks import Bays, Truck
from solver.problem import NEVER, DutyKey, Minute

LAST_PLACE_LEAD_MIN = 40
"""In this time before its last minute, a box with no free place after its own goes ahead of those that have one."""
SPARE_MIN = 30
"""A truck that is expected less than this before a box's last minute is not counted on for it."""
BREAK_GRACE_MIN = 90
"""A break that begins after its latest time is late. One that has not begun this long after is missed."""


SendTruck = Callable[[Truck, Job, str, Minute], Minute]
"""Takes a truck with a job and a box from its loading minute, and says when it is back."""

_rank = attrgetter("rank")


class Queue:
    """The crew and the boxes. `step` is called for each minute in turn, and changes the stock that it was given."""

    def __init__(
        self, stock: Stock, drivers: Iterable[TruckShift], loadings: Iterable[Minute], now: Minute, road: SendTruck
    ) -> None:
        self.stock, self._road = stock, road
        self.breaks: dict[DutyKey, tuple[Minute, ...]] = {}
        site = stock.table.site
        self._bays = Bays(site.loading_bays) if site.loading_bays else None
        if self._bays:
            for load_at in loadings:
                self._bays.take(load_at, site.loading_min)
        self._open: list[Job] = []
        self._begun: list[Job] = []
        self._opened = 0
        self._next_change = now
        self._idle: list[Truck] = []
        self._coming: list[tuple[Minute, int]] = []
        crew = sorted((driver for driver in drivers if driver.in_crew), key=_precedence)
        self.trucks = [Truck(driver, rank, now + 1) for rank, driver in enumerate(crew)]
        self._has_breaks = any(truck.break_from < NEVER for truck in self.trucks)
        next_duty: dict[str, Truck] = {}
        for truck in reversed(self.trucks):
            truck.next_duty = next_duty.get(truck.driver.truck)
            next_duty[truck.driver.truck] = truck
            self.await_truck(truck, truck.expected)
        self._pins = Pins(stock, self.trucks, self._bays) if stock.pinned else None
        self._priorities = Priorities(stock, self.trucks) if stock.table.has_priorities else None

    def await_truck(self, truck: Truck, at: Minute) -> None:
        """The truck can load from `at` on."""
        truck.back_at = at
        heappush(self._coming, (at, truck.rank))

    def take_back(self, box: str, call: Cargo) -> None:
        """A box that was turned away is at the yard again."""
        self.stock.unplaced.append((box, call))
        self._next_change = 0

    def drop_overdue_pins(self, load_at: Minute) -> None:
        """For simulated days, before each step. The daemon drops a pin itself, since it must tell the dispatcher."""
        if pins := self._pins:
            for errand in pins.overdue(load_at):
                pins.remove(errand)
                self.stock.put(errand.box, errand.job)
                self._next_change = 0

    def step(self, load_at: Minute) -> None:
        """Decide what loads in this minute."""
        if load_at >= self._next_change:
            self._turn_jobs(load_at)
        coming, idle = self._coming, self._idle
        while coming and coming[0][0] <= load_at:
            at, rank = heappop(coming)
            if (truck := self.trucks[rank]).back_at == at and truck not in idle:
                truck.expected = at
                insort(idle, truck, key=_rank)
        while idle and idle[0].ends <= load_at:
            del idle[0]
        if not idle:
            return
        if self._pins and self._pins.waiting:
            self._give_with_pins(self._pins, load_at)
        elif self._open:
            self._give_boxes(load_at)
        if self._has_breaks:
            self._give_breaks(load_at)

    def next_minute(self, load_at: Minute) -> Minute:
        """After a step, the first in which anything can happen, unless a box is taken back."""
        if self._idle and self._open:
            return load_at + 1
        soonest = min(self._next_change, self._coming[0][0]) if self._coming else self._next_change
        if self._has_breaks and self._idle:
            soonest = min(soonest, *(truck.break_from for truck in self._idle))
        if self._pins and self._pins.waiting:
            soonest = min(soonest, *(errand.first_load for errand in self._pins.waiting))
        return soonest if soonest > load_at else load_at + 1

    def _turn_jobs(self, load_at: Minute) -> None:
        """Open the jobs whose time has come, rebook those whose time has passed, and put the open ones in order."""
        stock, jobs = self.stock, self.stock.table.by_first_load
        begun = self._begun
        while self._opened < len(jobs) and jobs[self._opened].first_load <= load_at:
            begun.append(jobs[self._opened])
            self._opened += 1
        for job in begun:
            if job.last_load < load_at and stock.boxes[job.number]:
                stock.release(job)
        if stock.unplaced:
            stock.rebook(load_at)
        begun[:] = [job for job in begun if job.last_load >= load_at]
        next_change, ranked = jobs[self._opened].first_load if self._opened < len(jobs) else NEVER, []
        for job in begun:
            if stock.boxes[job.number]:
                due, changes_at = job.last_load, job.last_load + 1
                if not stock.has_later_place(job):
                    if load_at < due - LAST_PLACE_LEAD_MIN:
                        changes_at = due - LAST_PLACE_LEAD_MIN
                    else:
                        due -= LAST_PLACE_LEAD_MIN
                next_change = min(next_change, changes_at)
                ranked.append((due, -job.priority, job.mean_min, job.call.key, job.opens, job.number, job))
        self._open, self._next_change = [entry[-1] for entry in sorted(ranked)], next_change

    def _give_with_pins(self, pins: Pins, load_at: Minute) -> None:
        """A box with a pinned time goes first. One with only a truck lets boxes pass that must load sooner."""
        pins.prepare(load_at, self._idle)
        soonest = min((job.last_load for job in self._open), default=NEVER)
        self._give_pinned(pins, load_at, soonest)
        if self._open:
            self._give_boxes(load_at)
            self._give_pinned(pins, load_at, NEVER)

    def _give_pinned(self, pins: Pins, load_at: Minute, due_by: Minute) -> None:
        for errand in pins.waiting[:]:
            truck = pins.truck_for(errand, load_at, self._idle) if errand.due <= due_by else None
            if truck and not (self._bays and self._bays.are_full(load_at, errand.job.loading_min)):
                pins.remove(errand)
                self._send(truck, errand.job, errand.box, load_at)

    def _give_boxes(self, load_at: Minute) -> None:
        idle, stock = self._idle, self.stock
        for job in self._open[:]:
            boxes = stock.boxes[job.number]
            while boxes and idle and stock.ready_at.get(boxes[-1], 0) < load_at:
                if self._bays and self._bays.are_full(load_at, job.loading_min):
                    break
                if not (truck := self._truck_for(job, load_at)):
                    break
                if self._priorities and self._priorities.hold_back(truck, job, load_at):
                    break
                self._send(truck, job, boxes.pop(), load_at)
            if not boxes:
                self._open.remove(job)
            if not idle:
                return

    def _truck_for(self, job: Job, load_at: Minute) -> Truck | None:
        """The first with time to spare. Else the one with the most time, and if that is little, only in need."""
        safe, likely = load_at + job.p97_min, load_at + job.likely_min
        sure = load_at + job.p99_min - BREAK_GRACE_MIN
        bold = load_at + job.bold_min - BREAK_GRACE_MIN
        at_ease: Truck | None = None
        pressed, most_time = None, load_at + job.planned_min - 1
        for truck in self._idle:
            if job.fleets is not None and truck.driver.hours.group.name not in job.fleets:
                continue
            back_by = truck.return_by if truck.return_by < truck.break_until else truck.break_until
            if truck.errands and (room := leeway(truck, job, load_at)) < Leeway.AMPLE:
                if room and not pressed and back_by > most_time and sure <= truck.break_until:
                    pressed = truck
            elif likely <= back_by and load_at < truck.break_from and sure <= truck.break_until:
                if safe <= truck.return_by:
                    return truck
                if not at_ease or truck.return_by > at_ease.return_by:
                    at_ease = truck
            elif back_by > most_time and (bold <= truck.break_until or self._is_last_chance(job, load_at)):
                pressed, most_time = truck, back_by
        return at_ease or (pressed if pressed and self._cannot_wait(job, load_at) else None)

    def _is_last_chance(self, job: Job, load_at: Minute) -> bool:
        return job.last_load - load_at <= LAST_PLACE_LEAD_MIN and not self.stock.has_later_place(job)

    def _cannot_wait(self, job: Job, load_at: Minute) -> bool:
        """Whether the boxes that are due by the job's last minute outnumber the trucks that can then go at ease."""
        by, boxes = job.last_load - SPARE_MIN, self.stock.boxes
        if by <= load_at:
            return True
        due = sum(len(boxes[other.number]) for other in self._open if other.last_load <= job.last_load + SPARE_MIN)
        p99_min = max(job.likely_min, job.p99_min - BREAK_GRACE_MIN)
        for truck in self.trucks:
            at = truck.expected
            if truck.back_at > load_at and at <= by:
                at = max(at, load_at)
                due -= (
                    at < truck.break_from
                    and at + job.likely_min <= truck.return_by
                    and at + p99_min <= truck.break_until
                    and not (truck.errands and leeway(truck, job, at) < Leeway.AMPLE)
                )
        return due > 0

    def _send(self, truck: Truck, job: Job, box: str, load_at: Minute) -> None:
        self._idle.remove(truck)
        if self._bays:
            self._bays.take(load_at, job.loading_min)
        back = self._road(truck, job, box, load_at)
        truck.expected = load_at + job.mean_min + 1
        if back > truck.break_from:
            truck.break_from = back
        self.await_truck(truck, back + 1)
        if (next_duty := truck.next_duty) and back >= next_duty.back_at:
            self.await_truck(next_duty, back + 1)

    def _give_breaks(self, load_at: Minute) -> None:
        """A truck that no box has claimed takes its break. The time that it has stood idle counts."""
        for truck in self._idle[:]:
            if load_at >= truck.break_from and not (truck.errands and puts_off_break(truck)):
                self._idle.remove(truck)
                truck.expected = max(load_at + 1, truck.take_break(truck.break_from))
                self.breaks[truck.key] = truck.breaks_at
                self.await_truck(truck, truck.expected)


def _precedence(driver: TruckShift) -> tuple[object, ...]:
    """Trucks whose hours end sooner go first, which keeps the others for the long trips. Then the longest wait."""
    return driver.hours.ends, driver.hours.group.energy.loaded_per_km, driver.free_from, driver.truck


def dispatch(situation: Situation, stock: Stock | None = None) -> Decisions:
    """What the free trucks do in the next minute. A `stock` stands for the bookings, and loses the boxes that go."""
    decisions, stock = Decisions(), stock or Stock.of(situation)

    def order(truck: Truck, job: Job, box: str, load_at: Minute) -> Minute:
        decisions.departures.append(Departure(box, *truck.key, load_at))
        return load_at + job.mean_min

    queue = Queue(stock, situation.drivers, situation.loadings, situation.now, order)
    queue.step(situation.now + 1)
    decisions.rebookings = {box: job.slot if job else None for box, job in stock.moves}
    decisions.breaks, decisions.splits = queue.breaks, stock.splits
    return decisions
