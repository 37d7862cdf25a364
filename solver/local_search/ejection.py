"""Fitting cargo into timelines that are full already, by guided ejection.

A cargo goes in where it pushes out the fewest awkward others, and those go in next. It grows more awkward each time
that it finds no gap, and random moves keep the gaps shifting.
"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Mapping

from solver.budget import Budget
from solver.local_search.neighbourhood import Neighbourhood
from solver.local_search.sequence import Sequence, Task
from solver.network.lanes import Uses
from solver.network.network import Network
from solver.problem import Minute

SHAKES = 12
"""Random moves tried after each ejection. Most do not fit, so this makes one or two."""
REACH = 3
"""How many turns from the new run an ejected one may be. Further ones seldom make room for it."""
TIE_BREAK = 0.9
"""A random cost up to this decides between equal ways in. It is less than any ejection costs."""
NOBODY = -1

Option = tuple[Minute, float, int]
"""A time, what it costs to have it, and the turn that is ejected for it."""


def cargo_weight(network: Network, cargo: Uses) -> int:
    return sum(network.set_weight[resource] * amount for resource, amount in cargo)


def insert_by_ejection(neighbourhood: Neighbourhood, cargoes: list[Uses], steps: int, budget: Budget) -> bool:
    """Find a truck for each of the cargoes. If that fails, other boxes may be the ones left out."""
    waiting, awkward = list(cargoes), dict.fromkeys(neighbourhood.network.cargo, 1.0)
    for _ in range(steps):
        if not waiting or not neighbourhood.sequences or budget.left_s <= 0:
            break
        cargo = _draw_easiest_like(neighbourhood, waiting.pop(), waiting, awkward)
        ejected = _insert(neighbourhood, cargo, awkward)
        waiting = [cargo, *waiting] if ejected is None else waiting + ejected
        if ejected != []:
            awkward[cargo] += 1
            for _ in range(SHAKES):
                if move := neighbourhood.draw_move():
                    neighbourhood.apply(move)
    return not waiting


def _draw_easiest_like(
    neighbourhood: Neighbourhood, cargo: Uses, waiting: list[Uses], awkward: Mapping[Uses, float]
) -> Uses:
    """Where boxes stay behind anyway, a cargo that counts as much and takes less time may go instead."""
    stock, network = neighbourhood.stock, neighbourhood.network

    def minutes(cargo: Uses) -> float:
        return min(
            (task.minutes for task in neighbourhood.tasks_for[cargo] if stock.has(network.room[task.lane])),
            default=math.inf,
        )

    def is_spare(other: Uses) -> bool:
        times = 1 + waiting.count(other)
        return all(stock.counted[resource] >= times * amount for resource, amount in other)

    spare = [other for other in awkward if stock.has(other) and other != cargo and is_spare(other)]
    own, weight = minutes(cargo) if spare else 0, cargo_weight(network, cargo)
    easier = [other for other in spare if cargo_weight(network, other) >= weight and minutes(other) < own]
    return min([cargo, *easier], key=lambda other: awkward[other] * neighbourhood.random())


def fill_gaps(neighbourhood: Neighbourhood) -> None:
    """Give every box that is left a gap, if there is one that needs no other run to go."""
    never = dict.fromkeys(neighbourhood.network.cargo, math.inf)
    for cargo in sorted(never, key=lambda cargo: -cargo_weight(neighbourhood.network, cargo)):
        while neighbourhood.stock.has(cargo) and _insert(neighbourhood, cargo, never) is not None:
            pass


def _insert(neighbourhood: Neighbourhood, cargo: Uses, awkward: Mapping[Uses, float]) -> list[Uses] | None:
    """The cargoes that were pushed out, or None if this one did not go in."""
    cargo_of, room_of = neighbourhood.network.cargo, neighbourhood.network.room
    ways = _ways_to_carry(neighbourhood, cargo)
    least, best = math.inf, None
    for index, sequence in enumerate(neighbourhood.sequences):
        others = [cargo if task.pinned else cargo_of[task.lane] for task in sequence.tasks]
        costs = [math.inf if other == cargo else awkward[other] for other in others]
        holders = {
            use: turn for turn, task in enumerate(sequence.tasks) if costs[turn] < least for use in room_of[task.lane]
        }
        for task, lacking in ways:
            holder = holders.get(lacking) if lacking else None
            for cost, at, ejected in (
                _ways_in(sequence, task, costs, least) if not lacking or holder is not None else ()
            ):
                if (not lacking or holder in ejected) and (cost := cost + TIE_BREAK * neighbourhood.random()) < least:
                    least, best = cost, (index, task, at, ejected)
    if best is None:
        return None
    index, task, at, ejected = best
    old = neighbourhood.sequences[index].tasks
    tasks = [other for turn, other in enumerate(old) if turn not in ejected]
    tasks.insert(at - (ejected[0] != NOBODY), task)
    if not neighbourhood.apply(((index, tasks),)):
        return None
    return [cargo_of[old[turn].lane] for turn in ejected if turn != NOBODY]


def _ways_to_carry(neighbourhood: Neighbourhood, cargo: Uses) -> list[tuple[Task, tuple[int, int] | None]]:
    """Each with the resource and the amount that an ejected run must free for it, if any. Two are not tried."""
    ways, counted, room_of = [], neighbourhood.stock.counted, neighbourhood.network.room
    for task in neighbourhood.tasks_for[cargo]:
        lacking = [(resource, amount) for resource, amount in room_of[task.lane] if counted[resource] < amount]
        if len(lacking) < 2:
            ways.append((task, lacking[0] if lacking else None))
    return ways


def _ways_in(
    sequence: Sequence, task: Task, costs: list[float], limit: float
) -> Iterator[tuple[float, int, tuple[int, int]]]:
    """Each turn that the task can take, with at most one ejection before it and one after."""
    first, last = task.first, min(task.last, sequence.last_load)
    if first > last or task.lane in sequence.pool.grid.barred:
        return
    earliest = max(0, bisect_left(sequence.due, task.end(first)) - 2)
    for at in range(earliest, min(len(sequence.tasks), bisect_right(sequence.ready, last)) + 1):
        tails = _due_times(sequence, at, costs, limit)
        for ready, cost, before in _ready_times(sequence, at, costs, limit):
            if ready <= last:
                back = task.end(ready) if task.ends else (ready if ready > first else first) + task.minutes
                for due, more, after in tails:
                    if back <= due and cost + more < limit:
                        yield cost + more, at, (before, after)


def _ready_times(sequence: Sequence, at: int, costs: list[float], limit: float) -> list[Option]:
    options = [(sequence.ready[at], 0.0, NOBODY)]
    for turn in range(max(0, at - REACH), at):
        if costs[turn] < limit:
            ready = sequence.ready[turn]
            for first, _, minutes, _, _, ends in sequence.tasks[turn + 1 : at]:
                ready = ready if ready > first else first
                ready = ends[ready - first] if ready - first < len(ends) else ready + minutes
            if ready < sequence.ready[at]:
                options.append((ready, costs[turn], turn))
    return options


def _due_times(sequence: Sequence, at: int, costs: list[float], limit: float) -> list[Option]:
    options = [(sequence.due[at], 0.0, NOBODY)]
    for turn in range(at, min(len(costs), at + REACH)):
        if costs[turn] < limit:
            due = sequence.due[turn + 1]
            for first, last, minutes, _, _, ends in reversed(sequence.tasks[at:turn]):
                due = min(first + bisect_right(ends, due) - 1 if ends else due - minutes, last, sequence.last_load)
            if due > sequence.due[at]:
                options.append((due, costs[turn], turn))
    return options
