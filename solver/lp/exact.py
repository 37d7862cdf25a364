"""The exact completion of a draft: a mixed-integer flow of trucks through the grids. For small remainders only."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

import highspy
import numpy as np

from solver.lp.flow import OUTSIDE, Arc, Node, arcs_of
from solver.lp.highs import Column, Runner, add_columns, new_model
from solver.lp.rows import Rows
from solver.network.aims import UNIT, Aim, Goal
from solver.network.draft import Draft

TIME_SHARE = 0.5
"""Of the time that is left. HiGHS must stop by itself, or what it has found is lost."""


class Completion(NamedTuple):
    draft: Draft | None
    bound: float
    """No completion within the goal's caps does better. This is HiGHS's own bound, and rests on it."""


def arc_count(base: Draft) -> int:
    """A measure of the model's size."""
    is_open = np.append(base.stock.open_lanes(), [False, False])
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
    arcs = [arc for pool in base.network.pools if base.trucks[pool.index] for arc in arcs_of(base, pool)]
    balance: dict[tuple[int, Node], int] = {}
    columns: list[Column] = []
    for arc in arcs:
        column = rows.column([arc.run] if arc.run else [], arc.score)
        for node, sign in ((arc.tail, -1), (arc.head, 1)):
            if node != OUTSIDE:
                column[balance.setdefault((arc.pool, node), rows.count + len(balance))] = sign
        columns.append(column | ({rows.pools.start + arc.pool: 1} if arc.tail == OUTSIDE else {}))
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
    model.changeObjectiveOffset(goal.value(base.totals))
    return model, arcs


def _overnight(base: Draft, arcs: list[Arc]) -> Iterator[tuple[list[int], int]]:
    """At each minute, the trucks still out from the day before and those that have begun today are different ones."""
    network, out, begin = base.network, defaultdict(list), defaultdict(list)
    for index, arc in enumerate(arcs):
        pool = network.pools[arc.pool]
        if pool.overnight and arc.run and network.free_at(arc.run) > pool.grid.stretch.ends:
            out[pool].append((network.free_at(arc.run), index))
        elif pool.overnight and arc.tail == OUTSIDE:
            begin[pool].append((pool.grid.minute_at.item(arc.head.number), index))
    for earlier, later in product(out, begin):
        if earlier.grid.stretch.begins < later.grid.stretch.begins and not set(earlier.trucks).isdisjoint(later.trucks):
            for minute in sorted({minute for minute, _ in begin[later]}):
                if away := [index for back, index in out[earlier] if back > minute]:
                    begun = [index for first, index in begin[later] if first <= minute]
                    yield away + begun, len({*earlier.trucks, *later.trucks})


def follow(base: Draft, arcs: list[Arc], flows: Sequence[float]) -> Draft:
    """Split a flow into timelines."""
    leaving: dict[tuple[int, Node], list[Arc]] = defaultdict(list)
    for arc, flow in zip(arcs, flows, strict=False):
        leaving[arc.pool, arc.tail] += [arc] * round(flow)
    draft = base.copy()
    for pool in base.network.pools:
        while leaving[pool.index, OUTSIDE]:
            chain = [leaving[pool.index, OUTSIDE].pop()]
            while chain[-1].head != OUTSIDE:
                chain.append(leaving[pool.index, chain[-1].head].pop())
            draft.add(pool, tuple(arc.run for arc in chain if arc.run))
    return draft
