"""A disturbed day under `queue`, run by the daemon's own rule, look ahead and learning.

The daemon builds its situation anew for each decision. Here it is built for each look ahead, and the rule steps on
from there, which is many times quicker.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from daemon.simulation.road import GUESS_MIN, Outcome, Road
from solver.dispatch.lookahead import LOOK_EVERY_MIN, look_ahead
from solver.dispatch.outset import outset
from solver.dispatch.rule import Queue, Truck
from solver.dispatch.situation import Booking, Decisions, Driver, Situation
from solver.dispatch.stock import Stock
from solver.dispatch.times import Experience, Observation, Times
from solver.dispatch.timetable import Job
from solver.dispatch.world import Journey
from solver.model.trips import stay_min
from solver.plan import Crew, Plan
from solver.problem import NEVER, BoxKey, Minute, Problem, Slot


@dataclass(frozen=True, slots=True)
class Office:
    """What the yard knows, and which parts of drayd it uses. A benchmark leaves parts out."""

    experience: Mapping[str, Experience] = field(default_factory=dict)
    looks_ahead: bool = True
    calls_in: bool = True


class _Trip(NamedTuple):
    job: Job
    load_at: Minute
    journey: Journey

    def expected_back(self, now: Minute) -> Minute:
        """From what the driver has reported by now."""
        journey, drive_min = self.journey, round(self.job.drive_min)
        if now < journey.leaves:
            return max(self.load_at + self.job.mean_min, now + GUESS_MIN + drive_min)
        if now >= journey.leaves + GUESS_MIN and journey.returns > journey.leaves + 2 * drive_min:
            return journey.returns
        return max(now + 1, journey.leaves + drive_min)


class QueueDay:
    def __init__(
        self, problem: Problem, plan: Plan, crews: Sequence[Crew], road: Road, office: Office | None = None
    ) -> None:
        crew = {(truck, one.day) for one in crews for _, trucks in one.groups for truck in trucks}
        self._start = start = outset(problem, plan, Times(problem.site.zone), crew)
        self._road, self._office = road, office or Office()
        self._bookings = {booking.id: booking for booking in start.bookings}
        self._places_left = dict(start.places_left)
        self._drivers = {(driver.truck, driver.hours.day): driver for driver in start.drivers}
        self._last_trip: dict[str, _Trip] = {}
        self._loadings = list(start.loadings)
        self._coming_back: dict[Minute, list[tuple[str, BoxKey]]] = defaultdict(list)
        self._reports: list[tuple[Minute, Observation]] = []
        self._moves: list[tuple[str, Job | None]] = []
        """The rule's rebookings that the bookings here do not show yet."""
        self._turned_away: set[str] = set()
        self.lost_for_want_of_a_truck = 0

    def play(self) -> Outcome:
        now = self._start.now
        while self._bookings or self._coming_back:
            situation = self.situation(now)
            if self._office.looks_ahead and self._follow(look_ahead(situation), now):
                situation = self.situation(now)
            self._run(situation, now := now + LOOK_EVERY_MIN)
        return self._road.outcome(sum(driver.in_crew for driver in self._drivers.values()))

    def observations(self, now: Minute = NEVER) -> list[Observation]:
        return [observation for reported_at, observation in self._reports if reported_at <= now]

    def situation(self, now: Minute) -> Situation:
        site = self._start.site
        return replace(
            self._start,
            now=now,
            places_left={slot: left for slot, left in self._places_left.items() if slot.end > now},
            bookings=list(self._bookings.values()),
            drivers=[self._as_known(one, now) for one in self._drivers.values() if one.hours.ends > now],
            loadings=[at for at in self._loadings if at + site.loading_min > now],
            times=Times(site.zone, self._office.experience, self.observations(now), now)
            if site.learn_times
            else self._start.times,
        )

    def _as_known(self, driver: Driver, now: Minute) -> Driver:
        if not (trip := self._last_trip.get(driver.truck)):
            return driver
        out = trip.journey.returns > now
        back = trip.expected_back(now) if out else trip.journey.returns
        spans = self._road.away.get((driver.truck, driver.hours.day), ())
        away = tuple((begin, end if end <= now else back) for begin, end in spans)
        return driver._replace(free_from=max(back, driver.free_from), out=out, away=away)

    def _follow(self, decisions: Decisions, now: Minute) -> bool:
        """Whether there was anything to do."""
        for box, slot in decisions.rebookings.items():
            self._rebook(box, slot)
        for key in decisions.call_ins if self._office.calls_in else ():
            driver = self._drivers[key]
            free_from = max(driver.free_from, now + self._start.site.call_in_min)
            self._drivers[key] = driver._replace(in_crew=True, free_from=free_from)
        return bool(decisions.rebookings or decisions.call_ins)

    def _run(self, situation: Situation, until: Minute) -> None:
        stock = Stock.of(situation)
        self._moves = stock.moves
        queue = Queue(stock, situation.drivers, situation.loadings, situation.now, self._drive)
        for truck in queue.trucks:
            if truck.driver.out:
                returns = self._last_trip[truck.driver.truck].journey.returns
                queue.await_truck(
                    truck, max(returns + 1, truck.driver.hours.begins, self._drivers[truck.key].free_from)
                )
                if truck.break_from < NEVER and (pause := truck.driver.hours.pause):
                    truck.break_from = pause.first_fit(self._road.away.get(truck.key, []))
        for load_at in range(situation.now + 1, until + 1):
            for box, call in self._coming_back.pop(load_at, ()):
                self._bookings[box] = Booking(box, call, None)
                queue.take_back(box, call)
            queue.step(load_at)
            self._follow_moves()
        for key, begins in queue.breaks.items():
            self._drivers[key] = self._drivers[key]._replace(break_at=begins)

    def _follow_moves(self) -> None:
        for box, job in self._moves:
            self._rebook(box, job.slot if job else None)
        self._moves.clear()

    def _rebook(self, box: str, slot: Slot | None) -> None:
        old = self._bookings.pop(box)
        if old.slot:
            self._places_left[old.slot] += 1
        if slot:
            self._places_left[slot] -= 1
            self._bookings[box] = old._replace(slot=slot)
            self._road.rebooked += 1
        else:
            self.lost_for_want_of_a_truck += box not in self._turned_away

    def _drive(self, truck: Truck, job: Job, box: str, load_at: Minute) -> Minute:
        self._follow_moves()
        del self._bookings[box]
        journey = self._road.go(truck.driver.truck, truck.driver.hours, job.call.key, job.slot, load_at)
        self._last_trip[truck.driver.truck] = _Trip(job, load_at, journey)
        self._loadings.append(load_at)
        self._note_times(job, load_at, journey)
        if journey.refused:
            self._coming_back[journey.returns + 1].append((box, job.call.key))
            if not journey.late:
                self._turned_away.add(box)
        return journey.returns

    def _note_times(self, job: Job, load_at: Minute, journey: Journey) -> None:
        site = self._start.site
        terminal, sets_off = site.terminals[job.slot.terminal], load_at + site.loading_min
        drive = Observation(terminal.id, "drive", sets_off, terminal.drive_min, journey.arrives - sets_off)
        self._reports.append((journey.arrives, drive))
        if not journey.refused:
            begins = max(journey.arrives, job.opens)
            stay = Observation(terminal.id, "stay", begins, stay_min(site, job.slot), journey.leaves - begins)
            self._reports.append((journey.leaves, stay))
