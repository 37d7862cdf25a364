"""Which instructions of the last plan still hold."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

from solver.model.keeper import Keeper
from solver.model.runs import journeys
from solver.model.usage import Usage
from solver.problem import Problem, Trip


def still_lawful(problem: Problem, fixed: Sequence[Trip] = ()) -> list[Trip]:
    """The standing trips that break no rule, timed by today's facts. Of two that compete, the pinned or earlier stays.

    A run that cannot stay whole keeps its truck, its loading minute and as many boxes as it can, its exports first.
    Outside the freeze it takes only what the whole runs leave. `fixed` are other open trips, which come first
    wherever they lie.
    """
    keeper, broken = Keeper(problem, fixed), []
    offered = _without_cancelled(problem, keeper.usage)
    for run in journeys(sorted(offered, key=lambda trip: (trip.id not in problem.pinned, trip.load_at))):
        if not keeper.keep(run):
            if run[0].load_at < (problem.frozen_until or 0) or run[0].id in problem.pinned:
                keeper.keep_part(run)
            else:
                broken.append(run)
    for run in broken:
        keeper.keep_part(run)
    return sorted(keeper.kept, key=lambda trip: trip.load_at)


def with_lawful_pins(problem: Problem) -> Problem:
    """Only runs that are lawful as a whole stay pinned, timed by today's facts. The others are merely standing."""
    if not problem.pinned:
        return problem
    keeper = Keeper(problem)
    for run in journeys(sorted(problem.standing, key=lambda trip: trip.load_at)):
        if any(trip.id in problem.pinned for trip in run):
            keeper.keep(run)
    pins = {trip.id: trip for trip in keeper.kept}
    standing = tuple(pins.get(trip.id, trip) for trip in problem.standing)
    return replace(problem, standing=standing, pinned=frozenset(pins))


def _without_cancelled(problem: Problem, usage: Usage) -> Iterator[Trip]:
    """Where a call has lost boxes, a shared run loses the one whose container is gone, and no other run changes."""
    calls, surplus = {call.key: call for call in problem.calls}, Counter(trip.call for trip in problem.standing)
    surplus.subtract({call.key: usage.boxes_left(call) for call in problem.calls})
    for trip in problem.standing:
        call = calls.get(trip.call)
        named = (
            trip.run and trip.id not in problem.pinned and trip.container and call and (call.containers or call.held)
        )
        if named and call and surplus[trip.call] > 0 and trip.container not in call.containers:
            surplus[trip.call] -= 1
        else:
            yield trip
