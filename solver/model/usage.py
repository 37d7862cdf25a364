"""What a set of trips takes of the boxes, the places, the bays and the trucks."""

from bisect import insort
from collections import Counter, defaultdict
from collections.abc import Iterable

from solver.calendar import Pause, Workday
from solver.model.slots import SlotIndex
from solver.problem import BoxKey, Call, Minute, Problem, Slot, Trip


class Usage:
    def __init__(self, problem: Problem, trips: Iterable[Trip]) -> None:
        self.slots = SlotIndex(problem.slots)
        self.by_truck: dict[str, list[Trip]] = defaultdict(list)
        """In order of loading."""
        self.loading: Counter[Minute] = Counter()
        self._loading_min = problem.site.loading_min if problem.site.loading_bays else 0
        self._start, self._started = problem.start, {trip.id for trip in problem.started}
        self._sent: Counter[BoxKey] = Counter()
        self._booked: Counter[Slot | None] = Counter()
        for trip in sorted(trips, key=lambda trip: trip.load_at):
            self.add(trip)

    def add(self, trip: Trip) -> None:
        insort(self.by_truck[trip.truck], trip, key=lambda trip: trip.load_at)
        self.loading.update(range(trip.load_at, trip.load_at + self._loading_min))
        self._sent[trip.call] += not trip.missed
        self._booked[self.slots.at(trip.call.terminal, trip.arrive_at + trip.terminal_wait_min)] += 1

    def away_from(self, trip: Trip) -> Minute:
        """From when a trip takes its truck. One that has started ahead of its time has it already."""
        return min(trip.load_at, self._start) if trip.id in self._started else trip.load_at

    def boxes_left(self, call: Call) -> int:
        return max(0, call.boxes - call.delivered - len(call.held) - self._sent[call.key])

    def places_used(self, slot: Slot) -> int:
        return self._booked[slot]

    def places_left(self, slot: Slot) -> int:
        return max(0, slot.quota - self._booked[slot])

    def busy(self, truck: str, workday: Workday) -> list[tuple[Minute, Minute]]:
        """When a truck is away on one duty."""
        return [(trip.load_at, trip.free_at) for trip in self.by_truck.get(truck, ()) if trip.day == workday.day]


def owed_pause(workday: Workday, busy: list[tuple[Minute, Minute]]) -> Pause | None:
    """The break of a duty. One that the trips so far have made too late is due at the first chance."""
    pause = workday.pause
    return pause and Pause(pause.minutes, pause.earliest, max(pause.latest, pause.first_fit(busy)))
