"""What a set of trips takes of the boxes, the places, the bays and the trucks."""

from bisect import insort
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable
from functools import cached_property

from solver.calendar import Pause, Workday, first_fits
from solver.model.slots import SlotIndex, pool_of, quota_of
from solver.problem import BoxKey, Call, Direction, Minute, Problem, Slot, Trip


def journey(trip: Trip) -> Hashable:
    """What the trips of one run have in common, even before they have ids."""
    return trip.run or trip.id or (trip.truck, trip.load_at)


class Usage:
    """A run's trips may be added one by one. Together they take what the run takes."""

    def __init__(self, problem: Problem, trips: Iterable[Trip]) -> None:
        self.slots, self._fleet = SlotIndex(problem.slots), problem.site.fleet
        self.by_truck: dict[str, list[Trip]] = defaultdict(list)
        """In order of loading, with a trip for each box."""
        self.loading: Counter[Minute] = Counter()
        self._loading_min = problem.site.loading_min if problem.site.loading_bays else 0
        self._start, self._started = problem.start, {trip.id for trip in problem.started}
        self._sent: Counter[BoxKey] = Counter()
        self._booked: Counter[tuple[Slot, Direction]] = Counter()
        self._by_visit = {name for name, one in problem.site.terminals.items() if one.place_per == "visit"}
        self._visits: set[Hashable] = set()
        self._exports: Counter[Hashable] = Counter()
        for trip in sorted(trips, key=lambda trip: trip.load_at):
            self.add(trip)

    def add(self, trip: Trip) -> None:
        insort(self.by_truck[trip.truck], trip, key=lambda trip: trip.load_at)
        if self._loading_min and trip.call.direction == "export":
            begins = trip.load_at
            if trip.part:
                begins += self._loading_min * self._exports[journey(trip)]
                self._exports[journey(trip)] += 1
            self.loading.update(range(begins, begins + self._loading_min))
        self._sent[trip.call] += not trip.missed
        if not (slot := self.slots.at(trip.call.terminal, trip.arrive_at + trip.terminal_wait_min)):
            return
        places = slot, pool_of(slot, trip.call.direction)
        if trip.part and slot.terminal in self._by_visit:
            if (journey(trip), places) in self._visits:
                return
            self._visits.add((journey(trip), places))
        self._booked[places] += 1

    def away_from(self, trip: Trip) -> Minute:
        """From when a trip takes its truck. One that has started ahead of its time has it already."""
        return min(trip.load_at, self._start) if trip.id in self._started else trip.load_at

    def boxes_left(self, call: Call) -> int:
        return max(0, call.boxes - call.delivered - len(call.held) - self._sent[call.key])

    def boxes_held(self, call: Call) -> int:
        """Those that await release. They are not among `boxes_left`."""
        return max(0, min(len(call.held), call.boxes - call.delivered - self._sent[call.key]))

    def places_used(self, slot: Slot, direction: Direction = "export") -> int:
        """Of the places that boxes of this direction take. Without an `import_quota` both directions count."""
        return self._booked[slot, pool_of(slot, direction)]

    def places_left(self, slot: Slot, direction: Direction = "export") -> int:
        return max(0, quota_of(slot, direction) - self.places_used(slot, direction))

    @cached_property
    def _members(self) -> dict[str, frozenset[str]]:
        return {group.name: frozenset(group.all_trucks) for group in self._fleet}

    def on_duty(self, truck: str, workday: Workday) -> list[Trip]:
        """A truck's trips on one duty. Those that it made that day for a group which it has since left count too."""
        return [
            trip
            for trip in self.by_truck.get(truck, ())
            if trip.day == workday.day
            and (trip.fleet == workday.group.name or truck not in self._members.get(trip.fleet, ()))
        ]

    def busy(self, truck: str, workday: Workday) -> list[tuple[Minute, Minute]]:
        """When a truck is away on one duty."""
        return [(trip.load_at, trip.free_at) for trip in self.on_duty(truck, workday)]


def owed_pauses(workday: Workday, busy: list[tuple[Minute, Minute]]) -> list[Pause]:
    """The breaks of a duty. One that the trips so far have made too late is due at the first chance."""
    chances = zip(workday.pauses, first_fits(workday.pauses, busy), strict=True)
    return [Pause(pause.minutes, pause.earliest, max(pause.latest, begins)) for pause, (begins, _) in chances]
