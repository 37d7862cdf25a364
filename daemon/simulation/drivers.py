"""Made-up drivers. They follow their firm instructions down the road, and report what happens to them."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from daemon.inputs import EventKind, TruckEvent
from daemon.simulation.road import RunTimes, SimulatedRoad
from solver.calendar import workday
from solver.model.runs import runs_of, visits_of
from solver.model.slots import SlotIndex
from solver.problem import Minute, Problem, Trip

GUESS_MIN = 10
"""A driver who is overdue at the terminal expects to leave in this time."""
QUEUE_PATIENCE_MIN = 10
"""A queue waits for a truck's return, so its driver reports a delay on the way home only if it is this long."""


@dataclass
class _RunUnderWay:
    trips: Sequence[Trip]
    times: RunTimes
    announced_return: Minute
    """When the yard expects the truck back, from what its driver has said."""

    def reports(self, now: Minute, patience_min: int) -> Iterator[TruckEvent]:
        yield from self._at_terminals(now)
        if now == self.times.returns:
            yield self.event("returned", now)
        elif expected := self._later_return(now, patience_min):
            self.announced_return = expected
            yield self.event("delayed", now, expected=expected)

    def event(
        self, kind: EventKind, now: Minute, trip: Trip | None = None, expected: Minute | None = None
    ) -> TruckEvent:
        trip = trip or self.trips[0]
        return TruckEvent(trip.truck, kind, now, trip.id, expected)

    def _at_terminals(self, now: Minute) -> Iterator[TruckEvent]:
        terminals = dict.fromkeys(trip.call.terminal for trip in self.trips)
        for terminal, visit in zip(terminals, self.times.visits, strict=False):
            trips = [trip for trip in self.trips if trip.call.terminal == terminal]
            first = trips[0]
            if now == visit.arrives:
                self.announced_return = now + first.return_at - first.arrive_at
                yield self.event("arrived", now, first)
            if now != visit.leaves:
                continue
            self.announced_return = now + first.return_at - first.leave_at
            if not visit.refused:
                yield self.event("left", now, first)
            elif first.call.direction == "export":  # That ends the whole run.
                self.announced_return = now + first.drive_min
                yield self.event("missed", now, first)
            else:
                yield from (self.event("missed", now, trip) for trip in trips)

    def _later_return(self, now: Minute, patience_min: int) -> Minute | None:
        """If the driver sees that the truck will be back later than announced. At a terminal, that is a guess."""
        if now < self.times.visits[0].arrives:
            return None
        if now < self.times.visits[-1].leaves:
            home_min = self.trips[-1].return_at - self.trips[-1].leave_at
            return now + GUESS_MIN + home_min if self.announced_return <= now + home_min else None
        return self.times.returns if self.announced_return + patience_min <= now else None


class SimulatedDrivers:
    """In each minute, call `reports` and then `load`."""

    def __init__(self, problem: Problem, road: SimulatedRoad) -> None:
        self._site, self._road = problem.site, road
        self._slots = SlotIndex(problem.slots)
        self._calls = {call.key: call for call in problem.calls}
        self._groups = {group.name: group for group in problem.site.fleet}
        self._patience_min = QUEUE_PATIENCE_MIN if problem.site.dispatch == "queue" else 0
        self._under_way: dict[str, _RunUnderWay] = {}
        self.loaded: set[str] = set()
        """The ids of the trips that have set off."""

    @property
    def are_out(self) -> bool:
        return bool(self._under_way)

    def reports(self, now: Minute) -> list[TruckEvent]:
        """From the trucks that are out."""
        events = [event for run in self._under_way.values() for event in run.reports(now, self._patience_min)]
        self._under_way = {truck: run for truck, run in self._under_way.items() if run.times.returns > now}
        return events

    def load(self, instructions: Iterable[Trip], now: Minute) -> list[TruckEvent]:
        """Each truck at the yard takes its first run that is due, late if need be, while it can make the slot."""
        due = [trip for trip in instructions if trip.load_at <= now and trip.id not in self.loaded]
        events = []
        for run in sorted(runs_of(due).values(), key=lambda run: run[0].load_at):
            first = run[0]
            if first.truck in self._under_way or is_too_late(first, now):
                continue
            if not (visits := visits_of(run, self._calls, self._slots)):
                continue
            hours = workday(self._site, self._groups[first.fleet], first.day)
            times = self._road.go(first.truck, hours, visits, now)
            self._under_way[first.truck] = _RunUnderWay(run, times, now + first.return_at - first.load_at)
            self.loaded.update(trip.id for trip in run)
            events.append(self._under_way[first.truck].event("loaded", now))
        return events


def is_too_late(trip: Trip, load_at: Minute) -> bool:
    """Whether it would miss its slot even on the planned times."""
    return trip.arrive_at + load_at - trip.load_at >= trip.slot_end
