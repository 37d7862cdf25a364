"""The hours ahead: what is expected of them, and what to do when a box is in danger."""

import math
from collections.abc import Callable
from operator import attrgetter
from statistics import fmean, stdev

from solver.dispatch.prices import Prices
from solver.dispatch.rule import Queue
from solver.dispatch.situation import Decisions, Departure, Prospect, Situation, TruckShift
from solver.dispatch.stock import ROOM_MIN, Stock
from solver.dispatch.strain import REBOOKING, STEADY, Strain
from solver.dispatch.timetable import Job
from solver.dispatch.trucks import Truck
from solver.dispatch.world import Start, some_days
from solver.problem import NEVER, DutyKey, Minute

LOOK_EVERY_MIN = 30
HORIZON_MIN = 540
"""Beyond the notice of a call-in. The trucks that could take a box early often stand idle hours before its crunch."""
CALL_IN_AHEAD_MIN = 240
"""Beyond the notice too: two round trips. For a later danger there is still time to see how the day goes."""
FIRST_FUTURES, FUTURES = 2, 6
"""So many are played to see whether there may be danger, and so many to weigh what to do about it."""
TRIPS_PER_TRIAL = 3000
"""A large yard plays fewer futures, since its many trips even out its luck."""
DANGER = 0.3
"""In boxes lost, with the boxes that only miss their slot counted as rebookings."""
CALL_IN = 0.7
"""The strain that a truck must take off the hours ahead to be worth calling in."""
PULL = 0.25
"""And a box that is pulled forward. It is more than a rebooking costs, since strain also counts near misses."""
ROUNDS = 3
"""Of remedies in one look. What is left waits for the next."""
BOXES_PER_TRUCK = 3
"""About what a truck that is called in saves within the horizon."""
PULL_AHEAD_MIN = 45
"""A box is pulled only to a place that it can load for within this time. A later one can wait for the next look."""


def look_ahead(situation: Situation) -> Decisions:
    """Pulls boxes forward and calls in trucks, if that takes enough strain off some simulated futures."""
    look = _Look(situation)
    if look.harm(look.play(look.start, FIRST_FUTURES)) >= DANGER / 2:
        look.remedy()
    return look.decisions


class _Look:
    def __init__(self, situation: Situation) -> None:
        self.decisions, now = Decisions(), situation.now
        crew = [driver for driver in situation.drivers if driver.in_crew]
        self.start = Start(Stock.of(situation), crew, situation.loadings, now)
        self._spare = [driver for driver in situation.drivers if not driver.in_crew]
        self._joins_at = now + situation.site.call_in_min
        self._until = self._joins_at + HORIZON_MIN
        self._futures = some_days(self.start.stock, STEADY, (abs(now),), FIRST_FUTURES, self._until)
        self._most_futures = max(FIRST_FUTURES, TRIPS_PER_TRIAL // max(1, sum(map(len, self._futures[0]))))

    def play(self, start: Start, futures: int = FUTURES) -> Strain:
        futures = min(futures, self._most_futures)
        if (more := futures - len(self._futures)) > 0:
            self._futures += some_days(start.stock, STEADY, (abs(start.now), 1), more, self._until)
        return Strain(start, self._futures[:futures], self._until)

    def harm(self, strain: Strain, until: Minute = NEVER) -> float:
        jobs = (job.number for job in self.start.stock.table.jobs if job.last_load < until)
        return sum(strain.lost[number] + REBOOKING * strain.missed[number] for number in jobs)

    def remedy(self) -> None:
        strain = self.play(self.start)
        pulls = True
        for _ in range(ROUNDS):
            if self.harm(strain) < DANGER:
                return
            prices = Prices(self.start.stock, strain)
            better = self._pull_forward(strain, prices) if pulls else None
            pulls = bool(better)
            if not (better := better or self._call_in(strain, prices)):
                return
            strain = better

    def _pull_forward(self, strain: Strain, prices: Prices) -> Strain | None:
        """Boxes from the dearest jobs take free places for which trucks can load soon."""
        stock, now = self.start.stock.copy(), self.start.now
        price = (prices.own + prices.crowding()).tolist()
        pairs = [
            (price[source.number] - price[target.number], source, target)
            for jobs in stock.table.of_call.values()
            for at, target in enumerate(jobs)
            if target.first_load <= now + PULL_AHEAD_MIN and target.last_load >= now + 2 * ROOM_MIN
            for source in jobs[at + 1 :]
            if price[source.number] - price[target.number] > PULL
        ]
        most = math.ceil(self.harm(strain))
        stock.moves.clear()
        for _, source, target in sorted(pairs, key=lambda pair: -pair[0]):
            boxes = stock.boxes[source.number]
            while len(stock.moves) < most and boxes and stock.has_room(target):
                if boxes[-1] in stock.ready_at:
                    break
                stock.move(source, target)
        if not (moves := {box: job.slot for box, job in stock.moves if job}):
            return None
        boxes_moved = sum(len(job.calls) for _, job in stock.moves if job)
        stock.moves.clear()
        after = self.play(start := self.start._replace(stock=stock))
        if _sure_gain(strain, after) <= PULL * boxes_moved:
            return None
        self.start = start
        self.decisions.rebookings.update(moves)
        return after

    def _call_in(self, strain: Strain, prices: Prices) -> Strain | None:
        if (harm := self.harm(strain, self._joins_at + CALL_IN_AHEAD_MIN)) < DANGER:
            return None
        spare = self._spare[:]
        called: list[TruckShift] = []
        for _ in range(max(1, int(harm / BOXES_PER_TRUCK))):
            if driver := prices.most_useful(spare, self._joins_at):
                spare.remove(driver)
                called.append(driver._replace(in_crew=True, free_from=max(driver.free_from, self._joins_at)))
        while called:
            after = self.play(start := self.start._replace(drivers=[*self.start.drivers, *called]))
            if strain.total - after.total > CALL_IN * len(called):
                keys = [driver.key for driver in called]
                self.start = start
                self._spare = [driver for driver in self._spare if driver.key not in keys]
                self.decisions.call_ins += keys
                return after
            called = called[:1] if len(called) > 1 else []
        return None


def _sure_gain(before: Strain, after: Strain) -> float:
    """The mean gain over the same futures, less its standard error. Boxes would else be moved about by luck."""
    gains = [old - new for old, new in zip(before.by_day, after.by_day, strict=True)]
    return fmean(gains) - stdev(gains) / math.sqrt(len(gains))


def prospect(situation: Situation) -> Prospect:
    """The rule plays on, and neither rebooks a run nor splits it.

    It plays with mean round trips. If that leaves a booking without a truck, it plays again with the planned ones,
    which are shorter, and the play that sends more stands.
    """
    stock = Stock.of(situation)
    stock.unplaced.clear()
    stock.places_left, stock.may_rebook = [0] * len(stock.places_left), False
    departures, breaks = _played(situation, stock.copy(), attrgetter("mean_min"))
    in_danger = frozenset(one.id for one in situation.bookings if one.slot and one.id not in departures)
    if in_danger:
        on_paper = _played(situation, stock, lambda job: job.planned_min - 1)  # The rule adds a minute for the report.
        departures, breaks = max((departures, breaks), on_paper, key=lambda play: len(play[0]))
    return Prospect(list(departures.values()), breaks, in_danger)


def _played(
    situation: Situation, stock: Stock, away_min: Callable[[Job], int]
) -> tuple[dict[str, Departure], dict[DutyKey, tuple[Minute, ...]]]:
    departures = {}

    def expect(truck: Truck, job: Job, box: str, load_at: Minute) -> Minute:
        departures[box] = Departure(box, *truck.key, load_at)
        return load_at + away_min(job)

    jobs = [*(job for job in stock.table.jobs if stock.boxes[job.number]), *(job for _, job, _ in stock.pinned)]
    breaks_end = (pause.latest for one in situation.drivers if one.in_crew for pause in one.hours.pauses)
    last = max([situation.now, *(job.last_load for job in jobs), *breaks_end])
    queue, load_at = Queue(stock, situation.drivers, situation.loadings, situation.now, expect), situation.now + 1
    while load_at <= last:
        queue.step(load_at)
        load_at = queue.next_minute(load_at)
    return departures, queue.breaks
