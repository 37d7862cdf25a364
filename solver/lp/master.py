"""The restricted master problem: a fractional plan from the timelines that are known so far.

With x[t] trucks on timeline t, left[c] boxes of call c left behind, and over[a] the excess of aim a over its cap:

    minimise    sum over aims a of weight[a] * total[a] + penalty[a] * over[a]
    subject to  sum over t of use[t, c] * x[t] + left[c]  =  boxes[c]    for the boxes of each call c
                sum over t of use[t, r] * x[t]            <= stock[r]    for each other resource r
                total[a] - over[a]                        <= cap[a]      for each aim a before the one pursued
                sum over the t of pool p of x[t]          <= trucks[p]   for each pool p
                x, left, over >= 0

total[a] is the sum of score[t, a] * x[t], and for the shortfall the weighted sum of left[c].
Where calls share seats, c is a set of calls (`solver.network.seats`), and only the widest sets have equations.
`solver.lp.rows` numbers the rows, and `solver.lp.relaxation` finds the timelines.
"""

from collections.abc import Iterable
from typing import NamedTuple

import highspy
import numpy as np

from solver.lp.highs import INFINITY, Column, OutOfTime, Runner, add_columns, new_model
from solver.lp.rows import Rows
from solver.network.aims import UNIT, Aim, Floats, Goal
from solver.network.draft import Draft
from solver.network.network import Timeline

PRIMAL, DUAL = 4, 1
"""Simplex methods: one goes on well after new columns, the other after new limits."""
KEPT_COLUMNS, KEPT_COLUMNS_A_ROW = 300, 4
"""What is kept when the columns have grown to twice as many: a few bases' worth. Bay rows seldom bind."""
NO_SHARE = 1e-6
"""A share this close to nothing, or to a whole number, is rounding."""


class Solution(NamedTuple):
    value: float
    """Of the whole plan, the base draft included."""
    duals: Floats
    shares: list[tuple[float, Timeline]]
    """Each x[t] that is not 0."""

    @property
    def trucks(self) -> float:
        return sum(share for share, _ in self.shares)

    @property
    def is_whole(self) -> bool:
        return all(abs(share - round(share)) < NO_SHARE for share, _ in self.shares)


class Master:
    def __init__(self, rows: Rows, runner: Runner) -> None:
        self.rows, self._runner = rows, runner
        self._model = new_model(np.full(rows.count, -INFINITY), np.full(rows.count, INFINITY), presolve="off")
        excess = [{row: -1.0} for row in range(rows.aims.start, rows.aims.stop)]
        upper = np.append(rows.left_upper, [INFINITY] * len(excess))
        add_columns(self._model, rows.left_columns() + excess, np.zeros(len(upper)), upper)
        self._first = len(upper)
        self.timelines: list[Timeline] = []
        self._columns: list[Column] = []
        self._number: dict[Timeline, int] = {}
        self._barred: set[int] = set()
        self._entries = np.zeros((3, 0), dtype=np.intp)
        self._listed = 0
        self._weights = np.zeros(len(Aim))
        self._offset = 0.0
        self._method = DUAL
        self._room = KEPT_COLUMNS + KEPT_COLUMNS_A_ROW * (rows.count - len(rows.network.resources.bays))

    def aim_at(self, base: Draft, goal: Goal, *, whole: bool) -> None:
        """Complete this draft from now on. With `whole`, only by timelines that fit what it leaves."""
        lower, upper = self.rows.limits(base, goal)
        rows = np.arange(len(lower), dtype=np.int32)
        self._model.changeRowsBounds(len(rows), rows, lower, upper)  # type: ignore[attr-defined]
        self._offset = float(goal.weights @ (base.totals * UNIT))
        self._method = DUAL
        if (goal.weights != self._weights).any():
            self._weights, self._method = goal.weights, PRIMAL
            left = self.rows.left_weights * goal.weights[Aim.SHORTFALL]
            costs = np.concatenate([left, goal.penalties[self.rows.capped], self._costs(self.timelines)])
            self._model.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs)
        barred = self._unfit(upper) if whole else set()
        self._limit(barred - self._barred, 0)
        self._limit(self._barred - barred, INFINITY)
        self._barred = barred

    def _unfit(self, upper: Floats) -> set[int]:
        aims = range(self.rows.aims.start, self.rows.aims.stop)
        fresh = [
            (number, row, amount)
            for number in range(self._listed, len(self._columns))
            for row, amount in self._columns[number].items()
            if row not in aims
        ]
        self._entries = np.hstack([self._entries, np.array(fresh, dtype=np.intp).reshape(-1, 3).T])
        self._listed = len(self._columns)
        numbers, rows, amounts = self._entries
        return set(numbers[amounts > upper[rows]].tolist())

    def _limit(self, numbers: set[int], upper: float) -> None:
        if count := len(numbers):
            columns = np.array(sorted(numbers), dtype=np.int32) + self._first
            self._model.changeColsBounds(count, columns, np.zeros(count), np.full(count, upper))

    def _costs(self, timelines: list[Timeline]) -> Floats:
        scores: Floats = np.array([timeline.score for timeline in timelines], dtype=float).reshape(-1, len(Aim))
        return scores @ (self._weights * UNIT)

    def add(self, timelines: Iterable[Timeline]) -> int:
        """Returns how many were new."""
        fresh = [timeline for timeline in dict.fromkeys(timelines) if timeline not in self._number]
        if fresh:
            columns = [self.rows.timeline_column(timeline) for timeline in fresh]
            add_columns(self._model, columns, self._costs(fresh), np.full(len(fresh), INFINITY))
            self._number |= {timeline: number for number, timeline in enumerate(fresh, len(self.timelines))}
            self.timelines += fresh
            self._columns += columns
        return len(fresh)

    def solve(self) -> Solution:
        model = self._model
        for method in (self._method, DUAL):
            model.setOptionValue("simplex_strategy", method)
            self._runner.run(model)
            if model.getModelStatus() == highspy.HighsModelStatus.kOptimal:
                break
            model.clearSolver()  # Numerical trouble passes with a fresh basis.
        else:
            raise OutOfTime
        self._method = PRIMAL
        solution = model.getSolution()
        found = np.array(solution.row_dual)
        duals = np.minimum(found, 0)
        duals[self.rows.equations] = found[self.rows.equations]
        amounts = np.array(solution.col_value)[self._first :]
        used = np.flatnonzero(amounts > NO_SHARE).tolist()
        shares = [(amounts.item(number), self.timelines[number]) for number in used]
        result = Solution(model.getObjectiveValue() + self._offset, duals, shares)
        if len(self.timelines) > 2 * self._room:
            self._forget(np.array(solution.col_dual)[self._first :])
        return result

    def _forget(self, reduced_costs: Floats) -> None:
        """Drop the least promising timelines, which only slow the simplex method down."""
        reduced_costs[list(self._barred)] = np.inf
        status, basic = self._model.getBasicVariables()  # type: ignore[attr-defined]
        if status != highspy.HighsStatus.kOk:
            return
        reduced_costs[basic[basic >= self._first] - self._first] = -np.inf
        order = np.argsort(reduced_costs, kind="stable")
        keep = max(self._room, int(np.isneginf(reduced_costs).sum()))
        kept = np.sort(order[:keep]).tolist()
        self._model.deleteCols(len(order) - keep, np.sort(order[keep:]).astype(np.int32) + self._first)
        self._barred = {number for number, old in enumerate(kept) if old in self._barred}
        self.timelines, self._columns = [self.timelines[old] for old in kept], [self._columns[old] for old in kept]
        self._number = {timeline: number for number, timeline in enumerate(self.timelines)}
        self._entries, self._listed = self._entries[:, :0], 0
