"""A duty as an order of trips whose times may still slide, for the local search."""

from typing import NamedTuple

from solver.network.draft import Draft
from solver.network.grid import BREAK
from solver.network.network import Network, Pool, Stop
from solver.problem import Minute


class Job(NamedTuple):
    """A trip or the break. It starts from `first` to `last`."""

    first: Minute
    last: Minute
    minutes: int
    lane: int
    pinned: bool
    """It stays with its truck."""


def lane_jobs(network: Network) -> list[Job]:
    return [Job(lane.first, lane.last, lane.round_trip_min, at, False) for at, lane in enumerate(network.lanes)]


class Route:
    """`ready[i]` is when the truck is free before job i, and `due[i]` is by when it must be for the rest to fit."""

    __slots__ = ("due", "jobs", "last_load", "pool", "ready", "stops")

    def __init__(self, pool: Pool, jobs: list[Job], stops: tuple[Stop, ...] = ()) -> None:
        self.pool, self.jobs, self.stops = pool, jobs, stops
        self.last_load = last_load = pool.grid.workday.ends - 1
        opens = at = pool.terms.opens
        self.ready = ready = [at]
        for first, _, minutes, lane, _ in jobs:
            if lane == BREAK and len(ready) == 1:  # Before the first trip, a break may have begun already.
                at = max(opens, first + minutes)
            else:
                at = (at if at > first else first) + minutes
            ready.append(at)
        at = pool.terms.closes
        self.due = due = [at]
        for _, last, minutes, lane, _ in reversed(jobs):
            if lane == BREAK:  # After the last trip, a break may outlast the shift.
                at = last if len(due) == 1 else min(at - minutes, last)
            else:
                at = min(at - minutes, last, last_load)
            due.append(at)
        due.reverse()

    @classmethod
    def of(cls, network: Network, pool: Pool, stops: tuple[Stop, ...], free: list[Job]) -> "Route":
        """Standing instructions and trips inside the freeze are pinned, to their minute too."""
        jobs = [
            Job(minute, minute, free[lane].minutes, lane, True)
            if (lane, minute) in pool.terms.keep or network.lanes[lane].rushed
            else free[lane]
            for lane, minute in stops
        ]
        if pause := pool.terms.pause:
            begins = pause.first_fit(network.busy(list(stops)))
            job = Job(pause.earliest, pause.latest, pause.minutes, BREAK, True)
            jobs.insert(sum(minute < begins for _, minute in stops), job)
        return cls(pool, jobs, stops)

    def takes(self, begin: int, end: int, jobs: list[Job]) -> bool:
        """Whether `jobs` fit in place of those from `begin` to before `end`, bays aside."""
        at, last_load = self.ready[begin], self.last_load
        for first, last, minutes, _, _ in jobs:
            if at < first:
                at = first
            if at > last or at > last_load:
                return False
            at += minutes
        return at <= self.due[end]

    def schedule(self, draft: Draft) -> tuple[Stop, ...] | None:
        """Each trip at its first minute with a free bay, or None if that makes one too late."""
        begin = int(bool(self.jobs) and self.jobs[0].lane == BREAK)
        at, stops = self.ready[begin], []
        for job, due in zip(self.jobs[begin:], self.due[begin:], strict=False):
            at = max(at, job.first)
            if job.lane != BREAK:
                while at <= due and not draft.has_bay(at):
                    at += 1
                stops.append((job.lane, at))
            if at > due:
                return None
            at += job.minutes
        return tuple(stops)

    @property
    def waiting_min(self) -> int:
        """The least that this order allows, bays aside."""
        trips = [at for at, job in enumerate(self.jobs) if job.lane != BREAK]
        if not trips:
            return 0
        paid_from = self.pool.terms.back_at or self.due[trips[0]]
        span = max(
            self.ready[trips[-1] + 1] - paid_from, sum(job.minutes for job in self.jobs[trips[0] : trips[-1] + 1])
        )
        return span - sum(self.jobs[at].minutes for at in trips)
