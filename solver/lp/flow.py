"""A pool's grid as the arcs of a flow of trucks, for the exact model."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from solver.network.aims import AimVector
from solver.network.best_timelines import window
from solver.network.draft import Draft
from solver.network.grid import BREAK, NO_ARC
from solver.network.lanes import LaneRun
from solver.network.pools import Pool


class Node(NamedTuple):
    """A node of the grid, for a truck that is on duty on one day of the stretch, or off duty before that day."""

    day: int
    on_duty: bool
    number: int


OUTSIDE = Node(-1, False, -1)
"""Where timelines begin and end."""


class Arc(NamedTuple):
    pool: int
    tail: Node
    head: Node
    run: LaneRun | None = None
    score: AimVector = AimVector()


def arcs_of(base: Draft, pool: Pool) -> Iterator[Arc]:
    """Runs and breaks, a way on duty before and off duty after each run, and waiting between the nodes of these."""
    runs, breaks = _usable(base, pool)
    minute_at, free, days = pool.grid.minute_at.tolist(), pool.free, range(len(pool.free.paid))
    closes, layer_at = window(pool).closes, pool.grid.layer_at.tolist()
    arcs = list(runs)
    for node in sorted({arc.tail for arc in runs}):
        paid, duty = free.paid[node.day], int(not free.staffed[node.day])
        waited = minute_at[node.number] - paid[1] if paid else 0
        first = AimVector(trucks=pool.truck_cost, extra_duties=duty - pool.truck_cost, waiting_min=max(0, waited))
        arcs.append(Arc(pool.index, OUTSIDE, node, None, first))
        if node.day:
            arcs.append(Arc(pool.index, node._replace(on_duty=False), node, None, AimVector(extra_duties=duty)))
    for node in sorted({arc.head for arc in runs}):
        if minute_at[node.number] <= closes[layer_at[node.number]]:
            arcs.append(Arc(pool.index, node, OUTSIDE))
        arcs += [Arc(pool.index, node, Node(later, False, node.number)) for later in days[node.day + 1 :]]
    yield from arcs
    touched = defaultdict(set)
    for node in {node for arc in arcs for node in (arc.tail, arc.head)} - {OUTSIDE}:
        touched[node.day, node.on_duty].add(node.number)
    for (day, on_duty), indexes in sorted(touched.items()):
        chain = pairwise(sorted(indexes.union(*breaks)))
        for tail, head in [*breaks, *((tail, head) for tail, head in chain if layer_at[tail] == layer_at[head])]:
            waiting = AimVector(waiting_min=(minute_at[head] - minute_at[tail]) * on_duty)
            yield Arc(pool.index, Node(day, on_duty, tail), Node(day, on_duty, head), None, waiting)


def _usable(base: Draft, pool: Pool) -> tuple[list[Arc], list[tuple[int, int]]]:
    """The arcs of the runs that a truck of the pool can take, and the two ends of each of its breaks."""
    grid, opens = pool.grid, window(pool).opens
    runs, breaks = [], []
    tracks, tails = ((grid.lane_at != NO_ARC) & ~pool.blocked_arcs).nonzero()
    for track, tail in zip(tracks.tolist(), tails.tolist(), strict=True):
        lane, head, minute = grid.lane_at.item(track, tail), grid.head_at.item(track, tail), grid.minute_at.item(tail)
        if minute < opens[grid.layer_at.item(tail)] or grid.minute_at.item(head) > pool.free.closes:
            continue
        if lane == BREAK:
            breaks.append((tail, head))
        elif base.stock.fits(run := (lane, minute)):
            score = base.network.timeline(pool, (run,)).score._replace(trucks=0, extra_duties=0, waiting_min=0)
            day = grid.day_of[lane]
            runs.append(Arc(pool.index, Node(day, True, tail), Node(day, True, head), run, score))
    return runs, breaks
