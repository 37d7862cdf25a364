"""The baseline: a queue that knows nothing of the hours ahead, with the whole fleet at hand.

The next free truck takes the booked box that must load soonest, up to the last minute that reaches the gate. A box
that misses its slot gets the first free place. A driver takes the break when no box is waiting.
"""

from collections import Counter, defaultdict
from dataclasses import replace
from typing import NamedTuple

from daemon.simulation.road import DayResult, SimulatedRoad
from solver.dispatch.cargo import Cargo, keys_of, visit_for
from solver.dispatch.outset import outset
from solver.dispatch.situation import TruckShift
from solver.dispatch.times import Times
from solver.model.runs import PlacePool, Visit, can_carry, loading_window, places_used, timing, visit_min
from solver.model.slots import SlotIndex
from solver.plan import Plan
from solver.problem import NEVER, DutyKey, Minute, Problem, Slot

STAY_ALLOWANCE = 0.3
"""What a driver adds to the planned stay, in judging whether a trip is over before the break or the shift's end."""


class _WaitingRun(NamedTuple):
    first_load: Minute
    last_load: Minute
    away_min: float
    call: Cargo
    visit: Visit


def play_plain_queue(problem: Problem, plan: Plan, road: SimulatedRoad) -> DayResult:
    return _PlainDay(problem, plan, road).play()


class _PlainDay:
    def __init__(self, problem: Problem, plan: Plan, road: SimulatedRoad) -> None:
        start = outset(problem, plan, Times(problem.site.zone), ())
        self._site, self._road, self._now, self._calls = problem.site, road, problem.start, start.calls
        self._slots = SlotIndex(problem.slots)
        self._places_left = Counter({PlacePool(slot, "export"): left for slot, left in start.places_left.items()})
        self._places_left.update({PlacePool(slot, "import"): left for slot, left in start.import_places_left.items()})
        self._drivers = sorted(start.drivers, key=lambda driver: driver.hours.ends)
        self._free_at = {driver.truck: driver.free_from for driver in start.drivers}
        self._breaks_taken: Counter[DutyKey] = Counter()
        self._loading: Counter[Minute] = Counter()
        self._rebooked = 0
        self._due: list[_WaitingRun] = []
        self._later: dict[Minute, list[_WaitingRun]] = defaultdict(list)
        self._coming_back: dict[Minute, list[Cargo]] = defaultdict(list)
        for booking in start.bookings:
            if booking.slot:
                self._line_up(self._box(booking.cargo, booking.slot))

    def play(self) -> DayResult:
        while self._due or self._later or self._coming_back:
            self._due += self._later.pop(self._now, ())
            self._due.sort(key=lambda box: box.last_load)
            while self._due and self._due[0].last_load < self._now:
                missed = self._due.pop(0)
                self._places_left.update(places_used(self._site, missed.visit))
                self._rebook(missed.call)
            for call in self._coming_back.pop(self._now, ()):
                self._rebook(call)
            for driver in self._drivers:
                if self._free_at[driver.truck] <= self._now and driver.hours.begins <= self._now < driver.hours.ends:
                    self._serve(driver)
            self._now += 1
        return self._road.result()._replace(rebooked=self._rebooked)

    def _box(self, cargo: Cargo, slot: Slot) -> _WaitingRun:
        visit = visit_for([self._calls[key] for key in keys_of(cargo)], slot)
        minutes = loading_window(replace(self._site, arrival_margin_min=0), (visit,))
        away_min = timing(self._site, (visit,), minutes.start).return_at - minutes.start
        return _WaitingRun(
            minutes.start, minutes.stop - 1, away_min + STAY_ALLOWANCE * visit_min(self._site, visit), cargo, visit
        )

    def _line_up(self, box: _WaitingRun) -> None:
        (self._due if box.first_load <= self._now else self._later[box.first_load]).append(box)

    def _rebook(self, cargo: Cargo) -> None:
        """A run that finds no slot as a whole goes box by box."""
        keys = keys_of(cargo)
        for slot in self._slots.within(self._calls[keys[0]]):
            box = self._box(cargo, slot)
            places, in_time = (
                places_used(self._site, box.visit),
                self._now + self._site.arrival_margin_min <= box.last_load,
            )
            if in_time and all(self._places_left[pool] >= count for pool, count in places.items()):
                self._places_left.subtract(places)
                self._rebooked += len(keys)
                self._line_up(box)
                return
        for key in keys if len(keys) > 1 else ():
            self._rebook(key)

    def _serve(self, driver: TruckShift) -> None:
        now, hours, site = self._now, driver.hours, self._site
        pause = next(iter(hours.pauses[self._breaks_taken[driver.key] :]), None) if hours.pause else None
        time_left = min(hours.return_by, pause.latest if pause else NEVER) - now
        in_time = (box for box in self._due if box.away_min <= time_left and box.last_load >= now)
        box = next((box for box in in_time if can_carry(hours.group, (box.visit,))), None)
        if box and self._loading[now] < (site.loading_bays or NEVER):
            self._due.remove(box)
            self._loading.update(range(now, now + site.loading_min * len(box.visit.drops)))
            times = self._road.go(driver.truck, hours, (box.visit,), now)
            self._free_at[driver.truck] = times.returns + 1
            if times.visits[0].refused:
                self._coming_back[times.returns].append(box.call)
        elif pause and not box and now >= pause.earliest:
            self._breaks_taken[driver.key] += 1
            self._free_at[driver.truck] = now + pause.minutes
