"""What has happened by now, over all trucks: which runs have started, and which instructions are still open."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from operator import attrgetter

from daemon.state.instructions import Instructions
from daemon.state.matching import Matching
from daemon.state.timeline import Started, Timeline
from solver.problem import Minute, Trip
from solver.run import Run


@dataclass(frozen=True)
class Past:
    now: Minute
    instructions: Instructions
    timelines: Mapping[str, Timeline]
    matchings: Mapping[str, Matching]
    """Both by truck."""
    by_id: Mapping[str, Started]
    """By trip, every run that has started, those of the day that was closed last too."""

    def trip(self, name: str) -> Trip:
        """One that has started, as it went."""
        return self.by_id[name].run.trip(name)

    @cached_property
    def started_runs(self) -> tuple[Run, ...]:
        """Those that are still in the plan, in order of loading."""
        return _in_order([run for run in self._driven if run.id not in self.instructions.closed])

    @cached_property
    def closed_runs(self) -> tuple[Run, ...]:
        return _in_order([run for run in self._driven if run.id in self.instructions.closed])

    @cached_property
    def standing_runs(self) -> tuple[Run, ...]:
        """Those that have not started, whether or not their time has come."""
        runs, started = [], self.by_id.keys()
        for one in self.instructions.by_key.values():
            run = one.run
            if one.status != "current" or (run.id in started and len(run.loads) == 1):
                continue
            if rest := run if started.isdisjoint(run.trip_ids) else run.without(started):
                runs.append(rest)
        return _in_order(runs)

    @cached_property
    def started(self) -> tuple[Trip, ...]:
        return trips_in(self.started_runs)

    @cached_property
    def closed(self) -> tuple[Trip, ...]:
        return trips_in(self.closed_runs)

    @cached_property
    def standing(self) -> tuple[Trip, ...]:
        return trips_in(self.standing_runs)

    def free_at(self, truck: str) -> Minute:
        return timeline.free_at if (timeline := self.timelines.get(truck)) else 0

    def outages(self, truck: str) -> tuple[range, ...]:
        return timeline.outages if (timeline := self.timelines.get(truck)) else ()

    @cached_property
    def _driven(self) -> list[Run]:
        return [started.run for timeline in self.timelines.values() for started in timeline.started]


def trips_in(runs: Iterable[Run]) -> tuple[Trip, ...]:
    return tuple([trip for run in runs for trip in run.trips])


def _in_order(runs: Iterable[Run]) -> tuple[Run, ...]:
    return tuple(sorted(runs, key=attrgetter("order")))
