"""Some duties of a draft, opened for local search, and the small random moves among them."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable
from random import Random

from solver.local_search.route import Job, Route, lane_jobs
from solver.network.draft import Draft, Seat
from solver.network.grid import BREAK
from solver.network.network import Stop

Move = tuple[tuple[int, list[Job]], ...]
"""New jobs for one or two routes."""


class Rota:
    """`stock` has the boxes, places and bays that the routes and the draft's other tours leave."""

    def __init__(self, draft: Draft, seats: Iterable[Seat], random: Random) -> None:
        self.network = network = draft.network
        self.random = random.random
        self._seats = list(seats)
        self._rest = draft.without(self._seats)
        self.stock = draft.copy()
        self.call_of = [lane.call for lane in network.lanes]
        self.slot_of = [lane.slot for lane in network.lanes]
        free = lane_jobs(network)
        self.routes = [Route.of(network, network.pools[seat[0]], draft.tours[seat].stops, free) for seat in self._seats]
        self.jobs_of: dict[int, list[Job]] = defaultdict(list)
        for job, lane in zip(free, network.lanes, strict=True):
            if not lane.rushed:
                self.jobs_of[lane.call].append(job)

    def draft(self, routes: list[Route] | None = None) -> Draft:
        """The draft with these routes, by default the present ones."""
        draft = self._rest.copy()
        pairs = zip(self._seats, routes or self.routes, strict=True)
        for (_, truck), route in sorted(pairs, key=lambda pair: pair[1].pool.grid.workday.begins):
            stops = route.stops if len(draft.bays) else route.schedule(draft)
            draft.add(route.pool, stops or (), None if route.pool.overnight else truck)
        return draft

    def routed(self, move: Move) -> list[Route]:
        return [Route(self.routes[index].pool, jobs) for index, jobs in move]

    def apply(self, move: Move, routes: list[Route] | None = None) -> bool:
        """Make a move that fits in time. False if it finds no bays. `routes` may be `routed(move)`."""
        old, new = [self.routes[index] for index, _ in move], routes or self.routed(move)
        if len(self.stock.bays):
            if not self._rebook(old, new):
                return False
        else:
            self._count(old, 1)
            self._count(new, -1)
        for (index, _), route in zip(move, new, strict=True):
            self.routes[index] = route
        return True

    def _count(self, routes: list[Route], change: int) -> None:
        boxes, places, call_of, slot_of = self.stock.boxes, self.stock.places, self.call_of, self.slot_of
        for route in routes:
            for _, _, _, lane, _ in route.jobs:
                if lane != BREAK:
                    boxes[call_of[lane]] += change
                    places[slot_of[lane]] += change

    def _rebook(self, old: list[Route], new: list[Route]) -> bool:
        freed = [stop for route in old for stop in route.stops]
        booked: list[Stop] = []
        self._book(freed, -1)
        for route in new:
            if (stops := route.schedule(self.stock)) is None:
                self._book(booked, -1)
                self._book(freed, 1)
                return False
            route.stops = stops
            self._book(stops, 1)
            booked += stops
        return True

    def _book(self, stops: Iterable[Stop], count: int) -> None:
        for stop in stops:
            self.stock.take(stop, count)

    def random_move(self) -> Move:
        """A move that keeps every box on a truck and fits in time. Often there is none, and the move is empty."""
        random, count = self.random, len(self.routes)
        one, other, kind = int(random() * count), int(random() * count), random()
        if not self.routes[one].jobs:
            return ()
        at = int(random() * len(self.routes[one].jobs))
        if one == other or kind < 0.15:
            return self._shift(one, at)
        return self._exchange(one, at, other, tails=kind < 0.45)

    def _another_slot(self, job: Job) -> Job:
        if job.pinned:
            return job
        choice = self.jobs_of[self.call_of[job.lane]]
        other = choice[int(self.random() * len(choice))]
        return other if self.stock.places[self.slot_of[other.lane]] > 0 else job

    def _shift(self, index: int, at: int) -> Move:
        """A trip takes another slot, or a job another turn in its route."""
        route = self.routes[index]
        job, jobs = self._another_slot(route.jobs[at]), route.jobs[:at] + route.jobs[at + 1 :]
        to = min(len(jobs), max(0, at + int(self.random() * 3) - 1))
        if to == at and job is route.jobs[at]:
            return ()
        jobs.insert(to, job)
        begin, end = min(at, to), max(at, to) + 1
        if job.lane == BREAK or route.jobs[to].lane == BREAK:  # Its turn changes what the whole route may do.
            begin, end = 0, len(jobs)
        return ((index, jobs),) if route.takes(begin, end, jobs[begin:end]) else ()

    def _exchange(self, one: int, begin: int, other: int, *, tails: bool) -> Move:
        """Two trucks swap a few trips, or the rest of their days, from about the same time."""
        random, ours, theirs = self.random, self.routes[one], self.routes[other]
        end, their_end = len(ours.jobs), len(theirs.jobs)
        their_begin = min(their_end, max(0, bisect_left(theirs.ready, ours.ready[begin]) - int(random() * 2)))
        if not tails:
            end = min(end, begin + 1 + int(random() * 3))
            their_end = min(their_end, max(their_begin, bisect_left(theirs.ready, ours.ready[end]) - int(random() * 2)))
        given, taken = ours.jobs[begin:end], theirs.jobs[their_begin:their_end]
        if len(given) == 1 and random() < 0.5:
            given = [self._another_slot(given[0])]
        if not (theirs.takes(their_begin, their_end, given) and ours.takes(begin, end, taken)):
            return ()
        pins = [job for job in given if job.pinned], [job for job in taken if job.pinned]
        if any(pins) and not (pins[0] == pins[1] and ours.pool is theirs.pool):
            return ()
        return (
            (one, ours.jobs[:begin] + taken + ours.jobs[end:]),
            (other, theirs.jobs[:their_begin] + given + theirs.jobs[their_end:]),
        )
