"""What a set of trips takes of the boxes, the places, the bays and the trucks."""

from bisect import insort
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable
from functools import cached_property

from solver.calendar import Pause, Workday, first_fits
from solver.model.slots import SlotIndex, pool_of, quota_of
from solver.problem import BoxKey, Call, Direction, Minute, Problem, Slot, Trip

_Pool = tuple[str, Minute, Direction]


def journey(trip: Trip) -> Hashable:
    """What the trips of one run have in common, even before they have ids."""
    return trip.run or trip.id or (trip.truck, trip.load_at)


class Capacity:
    """The one count of boxes and places. A trip takes a place of the slot in which it arrives, whatever it booked.

    A run's trips may be added one by one. Together they take what the run takes.
    """

    def __init__(self, problem: Problem, trips: Iterable[Trip]) -> None:
        self.slots, self._all_slots = SlotIndex(problem.slots), problem.slots
        self._sent: defaultdict[BoxKey, int] = defaultdict(int)
        self._booked: defaultdict[_Pool, int] = defaultdict(int)
        self._by_visit = {name for name, one in problem.site.terminals.items() if one.place_per == "visit"}
        self._visits: set[tuple[Hashable, _Pool]] = set()
        for trip in trips:
            self.add(trip)

    def add(self, trip: Trip) -> None:
        if not trip.missed:
            self.add_box(trip.call)
        self.add_place(trip)

    def add_box(self, key: BoxKey) -> None:
        self._sent[key] += 1

    def add_place(self, trip: Trip) -> None:
        if slot := self.slot_of(trip):
            pool = slot.terminal, slot.start, pool_of(slot, trip.call.direction)
            if not self._shares_a_place(trip, pool):
                self._booked[pool] += 1
            if slot.terminal in self._by_visit and (trip.part or trip.run):
                self._visits.add((journey(trip), pool))

    def slot_of(self, trip: Trip) -> Slot | None:
        return self.slots.at(trip.call.terminal, trip.arrive_at + trip.terminal_wait_min)

    def has_place(self, trip: Trip) -> bool:
        """For a trip that has not been added."""
        if not (slot := self.slot_of(trip)):
            return False
        direction = trip.call.direction
        pool = slot.terminal, slot.start, pool_of(slot, direction)
        return self._booked[pool] < quota_of(slot, direction) or self._shares_a_place(trip, pool)

    def _shares_a_place(self, trip: Trip, pool: _Pool) -> bool:
        return bool(self._visits) and (journey(trip), pool) in self._visits

    def boxes_left(self, call: Call) -> int:
        return max(0, call.boxes - call.delivered - len(call.held) - self._sent[call.key])

    def boxes_held(self, call: Call) -> int:
        """Those that await release. They are not among `boxes_left`."""
        return max(0, min(len(call.held), call.boxes - call.delivered - self._sent[call.key]))

    def places_used(self, slot: Slot, direction: Direction = "export") -> int:
        """Of the places that boxes of this direction take. Without an `import_quota` both directions count."""
        return self._booked[slot.terminal, slot.start, pool_of(slot, direction)]

    def places_left(self, slot: Slot, direction: Direction = "export") -> int:
        return max(0, quota_of(slot, direction) - self.places_used(slot, direction))

    def free_places(self, now: Minute, pool: Direction = "export") -> dict[Slot, int]:
        """For the slots that have not ended: of `quota`, or with "import" of those that have an `import_quota`."""
        slots = (slot for slot in self._all_slots if slot.end > now and pool_of(slot, pool) == pool)
        return {slot: self.places_left(slot, pool) for slot in slots}


class Usage(Capacity):
    """Also the bays and the trucks."""

    def __init__(self, problem: Problem, trips: Iterable[Trip]) -> None:
        self._fleet = problem.site.fleet
        self.by_truck: dict[str, list[Trip]] = defaultdict(list)
        """In order of loading, with a trip for each box."""
        self.loading: Counter[Minute] = Counter()
        self._loading_min = problem.site.loading_min if problem.site.loading_bays else 0
        self._start, self._started = problem.start, {trip.id for trip in problem.started}
        self._exports: Counter[Hashable] = Counter()
        super().__init__(problem, sorted(trips, key=lambda trip: trip.load_at))

    def add(self, trip: Trip) -> None:
        super().add(trip)
        insort(self.by_truck[trip.truck], trip, key=lambda trip: trip.load_at)
        if self._loading_min and trip.call.direction == "export":
            begins = trip.load_at
            if trip.part:
                begins += self._loading_min * self._exports[journey(trip)]
                self._exports[journey(trip)] += 1
            self.loading.update(range(begins, begins + self._loading_min))

    def away_from(self, trip: Trip) -> Minute:
        """From when a trip takes its truck. One that has started ahead of its time has it already."""
        return min(trip.load_at, self._start) if trip.id in self._started else trip.load_at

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
