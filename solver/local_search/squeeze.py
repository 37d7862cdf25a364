"""Fitting boxes into duties that are full already, by guided ejection.

A box goes in where it pushes out the fewest awkward others, and those go in next. A call grows more awkward each
time one of its boxes finds no gap, and random moves keep the gaps shifting.
"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator

from solver.budget import Budget
from solver.local_search.rota import Rota
from solver.local_search.route import Job, Route
from solver.problem import Minute

SHAKES = 12
"""Random moves tried after each ejection."""
REACH = 3
"""How many turns from the new trip an ejected one may be."""
NOBODY = -1

Option = tuple[Minute, float, int]
"""A time, what it costs to have it, and the turn that is ejected for it."""


def squeeze(rota: Rota, calls: list[int], steps: int, budget: Budget) -> bool:
    """Find a truck for one box of each of `calls`. If that fails, other boxes may be the ones left out."""
    waiting, awkward = list(calls), [1.0] * len(rota.network.calls)
    for _ in range(steps):
        if not waiting or not rota.routes or budget.left_s <= 0:
            break
        call = _easiest_like(rota, waiting.pop(), waiting, awkward)
        ejected = _insert(rota, call, awkward)
        waiting = [call, *waiting] if ejected is None else waiting + ejected
        if ejected != []:
            awkward[call] += 1
            for _ in range(SHAKES):
                if move := rota.random_move():
                    rota.apply(move)
    return not waiting


def _easiest_like(rota: Rota, call: int, waiting: list[int], awkward: list[float]) -> int:
    """Where boxes stay behind anyway, one that counts as much and takes no longer may go instead."""
    stock, weight = rota.stock, rota.network.box_weight

    def minutes(call: int) -> float:
        jobs = (job for job in rota.jobs_of[call] if stock.places[rota.slot_of[job.lane]] > 0)
        return min((job.minutes for job in jobs), default=math.inf)

    spare = [other for other, left in enumerate(stock.boxes) if left and other != call and left > waiting.count(other)]
    own = minutes(call) if spare else 0
    easier = [other for other in spare if weight[other] >= weight[call] and minutes(other) < own]
    return min([call, *easier], key=lambda other: awkward[other] * rota.random())


def fill_gaps(rota: Rota) -> None:
    """Give every box that is left a gap, if there is one that needs no other trip to go."""
    never = [math.inf] * len(rota.network.calls)
    for call in sorted(range(len(never)), key=lambda call: -rota.network.box_weight[call]):
        while rota.stock.boxes[call] and _insert(rota, call, never) is not None:
            pass


def _insert(rota: Rota, call: int, awkward: list[float]) -> list[int] | None:
    """The calls of the boxes that were pushed out, or None if the box did not go in."""
    places, slot_of = rota.stock.places, rota.slot_of
    least, best = math.inf, None
    for index, route in enumerate(rota.routes):
        calls = [call if job.pinned else rota.call_of[job.lane] for job in route.jobs]
        costs = [math.inf if other == call else awkward[other] for other in calls]
        holders = {slot_of[job.lane]: turn for turn, job in enumerate(route.jobs) if costs[turn] < least}
        for job in rota.jobs_of[call]:
            has_place, holder = places[slot_of[job.lane]] > 0, holders.get(slot_of[job.lane])
            for cost, at, ejected in _ways_in(route, job, costs, least) if has_place or holder is not None else ():
                if (has_place or holder in ejected) and (cost := cost + 0.9 * rota.random()) < least:
                    least, best = cost, (index, job, at, ejected)
    if best is None:
        return None
    index, job, at, ejected = best
    old = rota.routes[index].jobs
    jobs = [other for turn, other in enumerate(old) if turn not in ejected]
    jobs.insert(at - (ejected[0] != NOBODY), job)
    if not rota.apply(((index, jobs),)):
        return None
    return [rota.call_of[old[turn].lane] for turn in ejected if turn != NOBODY]


def _ways_in(route: Route, job: Job, costs: list[float], limit: float) -> Iterator[tuple[float, int, tuple[int, int]]]:
    """Each turn that the job can take, with at most one ejection before it and one after."""
    first, last = job.first, min(job.last, route.last_load)
    if first > last:
        return
    earliest = max(0, bisect_left(route.due, first + job.minutes) - 2)
    for at in range(earliest, min(len(route.jobs), bisect_right(route.ready, last)) + 1):
        tails = _due_times(route, at, costs, limit)
        for ready, cost, before in _ready_times(route, at, costs, limit):
            if ready <= last:
                back = (ready if ready > first else first) + job.minutes
                for due, more, after in tails:
                    if back <= due and cost + more < limit:
                        yield cost + more, at, (before, after)


def _ready_times(route: Route, at: int, costs: list[float], limit: float) -> list[Option]:
    options = [(route.ready[at], 0.0, NOBODY)]
    for turn in range(max(0, at - REACH), at):
        if costs[turn] < limit:
            ready = route.ready[turn]
            for first, _, minutes, _, _ in route.jobs[turn + 1 : at]:
                ready = (ready if ready > first else first) + minutes
            if ready < route.ready[at]:
                options.append((ready, costs[turn], turn))
    return options


def _due_times(route: Route, at: int, costs: list[float], limit: float) -> list[Option]:
    options = [(route.due[at], 0.0, NOBODY)]
    for turn in range(at, min(len(costs), at + REACH)):
        if costs[turn] < limit:
            due = route.due[turn + 1]
            for _, last, minutes, _, _ in reversed(route.jobs[at:turn]):
                due = min(due - minutes, last, route.last_load)
            if due > route.due[at]:
                options.append((due, costs[turn], turn))
    return options
