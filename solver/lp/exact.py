"""The exact completion of a draft: a mixed-integer flow of trucks through the grids. For small remainders only."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise, product
from typing import NamedTuple

import highspy
import numpy as np

from solver.lp.highs import Column, Runner, add_columns, new_model
from solver.lp.rows import Rows
from solver.network.aims import UNIT, Aim, Goal
from solver.network.draft import Draft
from solver.network.grid import BREAK, NO_ARC
from solver.network.network import Pool, Stop
from solver.network.paths import walker

TIME_SHARE = 0.5
"""Of the time that is left. HiGHS must stop by itself, or what it has found is lost."""
YARD = -1
"""The node from which duties begin, and at which they end."""


class Arc(NamedTuple):
    pool: int
    tail: int
    head: int
    stop: Stop | None = None
    score: tuple[int, ...] = (0,) * len(Aim)


class Completion(NamedTuple):
    draft: Draft | None
    bound: float
    """No completion within the goal's caps does better."""


def arc_count(base: Draft) -> int:
    """A measure of the model's size."""
    is_open = np.append(base.open_lanes(), [False, False])
    return sum(int(is_open[pool.grid.lane_at].sum()) for pool in base.network.pools if base.trucks[pool.index])


def complete(base: Draft, goal: Goal, runner: Runner, **options: float | str) -> Completion:
    """`options` are HiGHS's own."""
    model, arcs = flow_model(base, goal, **options)
    runner.run(model, TIME_SHARE)
    if model.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
        return Completion(None, -np.inf)  # The best plan is within the caps, so this says nothing of the whole.
    info = model.getInfo()
    solved = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
    return Completion(follow(base, arcs, model.getSolution().col_value) if solved else None, info.mip_dual_bound)


def flow_model(base: Draft, goal: Goal, **options: float | str) -> tuple[highspy.Highs, list[Arc]]:
    """The model, whose first columns are the arcs."""
    rows = Rows(base.network)
    arcs = [arc for pool in base.network.pools if base.trucks[pool.index] for arc in _arcs(base, pool)]
    balance: dict[tuple[int, int], int] = {}
    columns: list[Column] = []
    for arc in arcs:
        column = rows.column([arc.stop] if arc.stop else [], arc.score)
        for node, sign in ((arc.tail, -1), (arc.head, 1)):
            if node != YARD:
                column[balance.setdefault((arc.pool, node), rows.count + len(balance))] = sign
        columns.append(column | ({rows.pools.start + arc.pool: 1} if arc.tail == YARD else {}))
    lower, upper = (np.append(limits, np.zeros(len(balance))) for limits in rows.limits(base, goal))
    for clashing, trucks in _overnight(base, arcs):
        for index in clashing:
            columns[index][len(upper)] = 1
        lower, upper = np.append(lower, -np.inf), np.append(upper, trucks)
    model = new_model(lower, upper, mip_rel_gap=0, **options)
    costs = np.array([arc.score for arc in arcs]).reshape(-1, len(Aim)) @ (goal.weights * UNIT)
    add_columns(model, columns, costs, np.take(base.trucks, [arc.pool for arc in arcs]).astype(float))
    add_columns(model, rows.left_columns(), rows.left_weights * goal.weights[Aim.SHORTFALL], rows.left_upper)
    count = model.getNumCol()
    model.changeColsIntegrality(count, np.arange(count, dtype=np.int32), np.ones(count, dtype=np.uint8))
    model.changeObjectiveOffset(goal.value((0, *base.totals[1:])))
    return model, arcs


def _arcs(base: Draft, pool: Pool) -> Iterator[Arc]:
    """Trips and breaks, a start before and an end after each trip, and waiting between the nodes that these touch."""
    network, grid, terms = base.network, pool.grid, pool.terms
    start = walker(pool, np.zeros(0))
    minute_at: list[int] = grid.minute_at.tolist()
    nodes, loads, returns = set(), set(), set()
    for track, tail in np.argwhere(grid.lane_at != NO_ARC).tolist():
        lane, head, minute = grid.lane_at.item(track, tail), grid.head_at.item(track, tail), minute_at[tail]
        opens = start.unrested_from if tail < grid.rested_from else start.rested_from
        if minute < opens or minute_at[head] > terms.closes:
            continue
        if lane == BREAK:
            yield Arc(pool.index, tail, head, None, _waiting(minute_at[head] - minute))
        elif base.can_take((lane, minute)):
            score = network.tour(pool, ((lane, minute),)).score
            yield Arc(pool.index, tail, head, (lane, minute), (*score[:2], 0, *score[3:5], 0))
            loads.add(tail)
            returns.add(head)
        else:
            continue
        nodes |= {tail, head}
    for node in sorted(loads):
        waited = 0 if terms.back_at is None else minute_at[node] - terms.back_at
        yield Arc(pool.index, YARD, node, None, (0, 0, int(not terms.staffed), 0, 0, waited))
    yield from (Arc(pool.index, node, YARD) for node in sorted(returns))
    for tail, head in pairwise(sorted(nodes)):
        if not tail < grid.rested_from <= head:
            yield Arc(pool.index, tail, head, None, _waiting(minute_at[head] - minute_at[tail]))


def _overnight(base: Draft, arcs: list[Arc]) -> Iterator[tuple[list[int], int]]:
    """At each minute, the trucks still out from the day before and those that have begun today are different ones."""
    network, out, begin = base.network, defaultdict(list), defaultdict(list)
    for index, arc in enumerate(arcs):
        pool = network.pools[arc.pool]
        if pool.overnight and arc.stop and network.return_at(arc.stop) > pool.grid.workday.ends:
            out[pool].append((network.return_at(arc.stop), index))
        elif pool.overnight and arc.tail == YARD:
            begin[pool].append((pool.grid.minute_at.item(arc.head), index))
    for earlier, later in product(out, begin):
        if earlier.grid.workday.day < later.grid.workday.day and not set(earlier.trucks).isdisjoint(later.trucks):
            for minute in sorted({minute for minute, _ in begin[later]}):
                if away := [index for back, index in out[earlier] if back > minute]:
                    begun = [index for first, index in begin[later] if first <= minute]
                    yield away + begun, len({*earlier.trucks, *later.trucks})


def _waiting(minutes: int) -> tuple[int, ...]:
    return (0,) * Aim.WAITING + (minutes,)


def follow(base: Draft, arcs: list[Arc], flows: Sequence[float]) -> Draft:
    """Split a flow into tours."""
    leaving: dict[tuple[int, int], list[Arc]] = defaultdict(list)
    for arc, flow in zip(arcs, flows, strict=False):
        leaving[arc.pool, arc.tail] += [arc] * round(flow)
    draft = base.copy()
    for pool in base.network.pools:
        while leaving[pool.index, YARD]:
            path = [leaving[pool.index, YARD].pop()]
            while path[-1].head != YARD:
                path.append(leaving[pool.index, path[-1].head].pop())
            draft.add(pool, tuple(arc.stop for arc in path if arc.stop))
    return draft
