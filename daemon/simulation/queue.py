"""A disturbed day under `queue`, run by the daemon's own rule, look ahead and learning.

The daemon builds its situation anew for each decision. Here it is built for each look ahead, and the rule steps on
from there, which is many times quicker.
"""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from daemon.simulation.road import GUESS_MIN, DayResult, SimulatedRoad
from solver.dispatch.cargo import keys_of, visit_for
from solver.dispatch.lookahead import LOOK_EVERY_MIN, look_ahead
from solver.dispatch.outset import outset
from solver.dispatch.rule import Queue
from solver.dispatch.situation import Booking, Decisions, Situation, TruckShift
from solver.dispatch.stock import Stock
from solver.dispatch.times import Experience, Observation, Times
from solver.dispatch.timetable import Job
from solver.dispatch.trucks import Truck
from solver.dispatch.world import Journey
from solver.model.driving import drive_ends
from solver.model.runs import PlacePool, Visit, places_used, visit_min
from solver.plan import Crew, Plan
from solver.problem import NEVER, Direction, DutyKey, Minute, Problem, Slot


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
        self, problem: Problem, plan: Plan, crews: Sequence[Crew], road: SimulatedRoad, office: Office | None = None
    ) -> None:
        crew = {DutyKey(truck, one.day, fleet) for one in crews for fleet, trucks in one.groups for truck in trucks}
        self._start = start = outset(problem, plan, Times(problem.site.zone), crew)
        self._road, self._office = road, office or Office()
        self._bookings = {booking.id: booking for booking in start.bookings}
        self._places_left = Counter({PlacePool(slot, "export"): left for slot, left in start.places_left.items()})
        self._places_left.update({PlacePool(slot, "import"): left for slot, left in start.import_places_left.items()})
        self._drivers = {driver.key: driver for driver in start.drivers}
        self._last_trip: dict[str, _Trip] = {}
        self._loadings = list(start.loadings)
        self._coming_back: dict[Minute, list[Booking]] = defaultdict(list)
        self._reports: list[tuple[Minute, Observation]] = []
        self._moves: list[tuple[str, Job | None]] = []
        """The rule's rebookings that the bookings here do not show yet."""
        self._splits: list[str] = []
        self._shared: dict[str, Booking] = {}
        self._turned_away: set[str] = set()
        self.lost_for_want_of_a_truck = 0

    def play(self) -> DayResult:
        now = self._start.now
        while self._bookings or self._coming_back:
            situation = self.situation(now)
            if self._office.looks_ahead and self._follow(look_ahead(situation), now):
                situation = self.situation(now)
            self._run(situation, now := now + LOOK_EVERY_MIN)
        return self._road.result(sum(driver.in_crew for driver in self._drivers.values()))

    def observations(self, now: Minute = NEVER) -> list[Observation]:
        return [observation for reported_at, observation in self._reports if reported_at <= now]

    def situation(self, now: Minute) -> Situation:
        site = self._start.site
        return replace(
            self._start,
            now=now,
            places_left=self._places("export", now),
            import_places_left=self._places("import", now),
            bookings=list(self._bookings.values()),
            drivers=[self._as_known(one, now) for one in self._drivers.values() if one.hours.ends > now],
            loadings=[at for at in self._loadings if at + site.loading_min > now],
            times=Times(site.zone, self._office.experience, self.observations(now), now)
            if site.learn_times
            else self._start.times,
        )

    def _places(self, pool: Direction, now: Minute) -> dict[Slot, int]:
        return {
            slot: left for (slot, its_pool), left in self._places_left.items() if its_pool == pool and slot.end > now
        }

    def _visit(self, booking: Booking, slot: Slot) -> Visit:
        return visit_for([self._start.calls[key] for key in keys_of(booking.cargo)], slot)

    def _as_known(self, driver: TruckShift, now: Minute) -> TruckShift:
        if not (trip := self._last_trip.get(driver.truck)):
            return driver
        out = trip.journey.returns > now
        back = trip.expected_back(now) if out else trip.journey.returns
        spans = self._road.away.get(driver.key, ())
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
        away = (booking for bookings in self._coming_back.values() for booking in bookings)
        stock = Stock.of(situation, coming_back=[booking.cargo for booking in away])
        self._moves, self._splits, self._shared = stock.moves, stock.splits, stock.shared
        queue = Queue(stock, situation.drivers, situation.loadings, situation.now, self._drive)
        for truck in queue.trucks:
            if truck.driver.out:
                returns = self._last_trip[truck.driver.truck].journey.returns
                queue.await_truck(
                    truck, max(returns + 1, truck.driver.hours.begins, self._drivers[truck.key].free_from)
                )
                if truck.break_from < NEVER:
                    truck.fit_break(self._road.away.get(truck.key, []))
        for load_at in range(situation.now + 1, until + 1):
            for booking in self._coming_back.pop(load_at, ()):
                self._bookings[booking.id] = booking
                self._shared[booking.id] = booking
                queue.take_back(booking.id, booking.cargo)
            queue.drop_overdue_pins(load_at)
            queue.step(load_at)
            self._follow_moves()
        for key, begins in queue.breaks.items():
            self._drivers[key] = self._drivers[key]._replace(breaks_at=begins)

    def _follow_moves(self) -> None:
        for run in self._splits:
            self._bookings |= {one.id: one for one in self._unbook(run).parted()}
        self._splits.clear()
        for box, job in self._moves:
            self._rebook(box, job.slot if job else None)
        self._moves.clear()

    def _unbook(self, box: str) -> Booking:
        old = self._bookings.pop(box)
        if old.slot:
            self._places_left.update(places_used(self._start.site, self._visit(old, old.slot)))
        return old

    def _rebook(self, box: str, slot: Slot | None) -> None:
        old = self._unbook(box)
        if slot:
            self._places_left.subtract(places_used(self._start.site, self._visit(old, slot)))
            self._bookings[box] = old._replace(slot=slot, pin=None)
            self._road.rebooked += 1 + len(old.others)
        else:
            self.lost_for_want_of_a_truck += box not in self._turned_away

    def _drive(self, truck: Truck, job: Job, box: str, load_at: Minute) -> Minute:
        self._follow_moves()
        booking, visit = self._bookings.pop(box), visit_for(job.calls, job.slot)
        journey = self._road.go(truck.driver.truck, truck.driver.hours, (visit,), load_at).first
        self._last_trip[truck.driver.truck] = _Trip(job, load_at, journey)
        self._loadings += [load_at + turn * self._start.site.loading_min for turn in range(len(visit.drops))]
        self._note_times(job, load_at, journey)
        if journey.refused:
            self._coming_back[journey.returns + 1].append(booking._replace(slot=None, pin=None))
            if not journey.late:
                self._turned_away.update(one.id for one in booking.parted())
        return journey.returns

    def _note_times(self, job: Job, load_at: Minute, journey: Journey) -> None:
        site = self._start.site
        terminal, sets_off = site.terminals[job.slot.terminal], load_at + job.loading_min
        drive = Observation(
            terminal.id,
            "drive",
            sets_off,
            drive_ends(site, terminal.drive_min, sets_off) - sets_off,
            journey.arrives - sets_off,
        )
        self._reports.append((journey.arrives, drive))
        if not journey.refused:
            begins = max(journey.arrives, job.opens)
            stay = Observation(
                terminal.id, "stay", begins, visit_min(site, visit_for(job.calls, job.slot)), journey.leaves - begins
            )
            self._reports.append((journey.leaves, stay))
