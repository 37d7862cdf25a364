"""Seats: the search plans runs with room for a box, and `solver.lp.seating` deals the boxes to them at the end.

A seat names the calls whose boxes may take it, so the lanes do not multiply with the calls. By Hall's theorem every
seat finds a box of its own if, for each set of calls, the seats that only those calls can fill are no more than their
boxes. It is enough to ask that of the sets that overlapping seats make together. Each is a counted resource.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations_with_replacement, pairwise
from typing import NamedTuple

from solver.model.runs import can_pair
from solver.model.trips import arrival_alone, arrival_minutes, ready_from
from solver.model.usage import Usage
from solver.problem import Call, Direction, Problem, Slot

Seat = tuple[int, ...]
"""The numbers of the calls whose boxes may take it, in order."""

FEW_BOXES = 12
"""Up to this many, each seat is for one call. The search then knows each box's weight, and can be exact."""
MOST_SETS = 150
"""For calls that share seats. Each set is a row of the master problem, so calls that make more are split up."""


class Offer(NamedTuple):
    """One seat or a pair, for a visit that arrives in one of some minutes."""

    slot: Slot
    direction: Direction
    arrivals: range
    seats: tuple[Seat, ...]
    twin_t: float | None = None
    """Of a pair, the weight of the heaviest box that may be in it."""


class Seating:
    """The seats that the slots offer, and the sets of calls that limit them. Set i is call i alone; the rest follow."""

    def __init__(self, problem: Problem, usage: Usage, calls: Sequence[Call], boxes: list[int], *, alone: bool) -> None:
        self._problem, self._usage, self._calls = problem, usage, calls
        self.boxes = boxes
        self._light = [
            light
            for group in {group.twin_box_t: group for group in problem.site.fleet if group.all_trucks}.values()
            if not alone and (light := {number for number, call in enumerate(calls) if can_pair(group, call)})
        ]
        self.plain = alone or (not self._light and all(call.key.direction == "export" for call in calls))
        """Whether each run has one box."""
        self.sets: list[Seat] = [(number,) for number in range(len(calls))]
        self.offers: list[Offer] = []
        self.clusters: list[list[int]] = []
        """Calls that may share seats."""
        self._halves: dict[tuple[Slot, Direction, int], list[Offer]] = defaultdict(list)
        for cluster in self._first_clusters():
            self._add(cluster)
        self.offers += self._pairs()
        self.shared = len(self.sets) > len(calls)
        self.sets_of: list[list[int]] = [[] for _ in calls]
        """By call, the sets that it is in."""
        for index, members in enumerate(self.sets):
            for number in members:
                self.sets_of[number].append(index)
        self.widest_of = [max(own, key=lambda index: len(self.sets[index])) for own in self.sets_of]
        """By call, the set that holds all its others."""
        self.widest = sorted(set(self.widest_of))
        self._around: dict[Seat, list[int]] = {}

    def boxes_in(self, index: int) -> int:
        return sum(self.boxes[number] for number in self.sets[index])

    def sets_around(self, seat: Seat) -> list[int]:
        """The sets of which a box in this seat takes one box."""
        if seat not in self._around:
            self._around[seat] = sorted(set.intersection(*(set(self.sets_of[number]) for number in seat)))
        return self._around[seat]

    def _first_clusters(self) -> Iterable[list[int]]:
        alike = defaultdict(list)
        apart = self.plain or sum(self.boxes) <= FEW_BOXES
        for number, call in enumerate(self._calls):
            alike[number if apart else (call.key.terminal, call.key.direction)].append(number)
        return alike.values()

    def _add(self, cluster: list[int]) -> None:
        singles = list(self._seats(cluster))
        halves = [list(self._seats([number for number in cluster if number in light], 2)) for light in self._light]
        sets = _unions({offer.seats[0] for offers in (singles, *halves) for offer in offers})
        if sets is None:
            for part in self._split(cluster):
                self._add(part)
            return
        self.clusters.append(cluster)
        self.sets += [members for members in sets if len(members) > 1]
        self.offers += singles
        for limit, offers in enumerate(halves):
            for offer in offers:
                self._halves[offer.slot, offer.direction, limit].append(offer)

    def _split(self, cluster: list[int]) -> tuple[list[int], list[int]]:
        """The light boxes from the others, or else the early ones from the late."""
        for light in self._light:
            if (inside := [number for number in cluster if number in light]) and inside != cluster:
                return inside, [number for number in cluster if number not in light]
        by_time = sorted(cluster, key=lambda number: self._calls[number].opens + self._calls[number].cutoff)
        return sorted(by_time[: len(cluster) // 2]), sorted(by_time[len(cluster) // 2 :])

    def _seats(self, cluster: list[int], boxes: int = 1) -> Iterator[Offer]:
        """A slot has a new seat from each minute at which a call's window opens or closes, or its boxes can be there.

        `boxes` load together. In traffic several loading minutes lead to one arrival, and a box may be ready for only
        the later ones. The earlier ones get a seat without it.
        """
        site, usage, windows = self._problem.site, self._usage, defaultdict[Slot, dict[int, range]](dict)
        ready, there_at = {number: ready_from(self._calls[number]) for number in cluster}, {}
        for number in cluster:
            call = self._calls[number]
            soonest = arrival_alone(site, call.key, self._problem.start) if call.key.direction == "export" else 0
            if ready[number] > self._problem.start:
                soonest = there_at[number] = arrival_alone(
                    site, call.key, ready[number] + (boxes - 1) * site.loading_min
                )
            for slot in usage.slots.within(call):
                minutes = arrival_minutes(site, call, slot)
                minutes = range(max(minutes.start, soonest, self._problem.start), minutes.stop)
                if minutes and usage.places_left(slot, call.key.direction):
                    windows[slot][number] = minutes
        for slot, own in windows.items():
            edges = sorted({edge for minutes in own.values() for edge in (minutes.start, minutes.stop)})
            for begin, end in pairwise(edges):
                if seat := tuple(number for number, minutes in own.items() if begin in minutes):
                    yield Offer(slot, self._calls[seat[0]].key.direction, range(begin, end), (seat,))
                    for at in (
                        {ready[number] for number in seat if there_at.get(number) == begin} if site.traffic else ()
                    ):
                        if sooner := tuple(number for number in seat if ready[number] < at):
                            yield Offer(slot, "export", range(begin, begin + 1), (sooner,))

    def _pairs(self) -> Iterable[Offer]:
        pairs = []
        for halves in self._halves.values():
            for one, other in combinations_with_replacement(halves, 2):
                members = {*one.seats[0], *other.seats[0]}
                if (arrivals := overlap(one.arrivals, other.arrivals)) and sum(self.boxes[at] for at in members) > 1:
                    heaviest = max(self._calls[number].weight_t or 0 for number in members)
                    pairs.append(Offer(one.slot, one.direction, arrivals, one.seats + other.seats, heaviest))
        return dict.fromkeys(pairs)


def overlap(one: range, other: range) -> range:
    return range(max(one.start, other.start), min(one.stop, other.stop))


def _unions(seats: set[Seat]) -> list[Seat] | None:
    """Each set of calls that overlapping seats make together. None if there are too many."""
    parts = [frozenset(seat) for seat in seats]
    found, fresh = set(parts), set(parts)
    while fresh and len(found) <= MOST_SETS:
        fresh = {one | part for one in fresh for part in parts if not one.isdisjoint(part)} - found
        found |= fresh
    return sorted(tuple(sorted(members)) for members in found) if len(found) <= MOST_SETS else None
