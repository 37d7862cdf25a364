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

The bays have a row for each minute, and few of them bind. So a minute's row enters the model only once a solution has
broken it, and the model is then solved again. The others have a price of 0.
"""

from collections.abc import Iterable
from itertools import chain
from typing import NamedTuple

import highspy
import numpy as np

from solver.lp.highs import INFINITY, OutOfTime, Runner, add_columns, new_model
from solver.lp.rows import Rows
from solver.network.aims import UNIT, Aim, Floats, Goal
from solver.network.draft import Draft
from solver.network.network import Timeline

PRIMAL, DUAL = 4, 1
"""Simplex methods: one goes on well after new columns, the other after new limits."""
KEPT_COLUMNS, KEPT_COLUMNS_A_ROW = 300, 4
"""What is kept when the columns have grown to twice as many: a few bases' worth. Bay rows seldom bind."""
KEPT_BAY_ROWS = 60
"""When more rows of bays than this do not bind, they leave the model again."""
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
        self._active = np.delete(np.arange(rows.count), rows.bays)
        """The rows that the model has, in its order. Those of the bays come last."""
        self._always = count = len(self._active)
        self._place = np.full(rows.count, -1, dtype=np.int32)
        """By row, its number in the model, or -1."""
        self._place[self._active] = np.arange(count)
        self._model = new_model(np.full(count, -INFINITY), np.full(count, INFINITY), presolve="off")
        slack = rows.left_columns() + [{row: -1.0} for row in range(rows.aims.start, rows.aims.stop)]
        upper = np.append(rows.left_upper, [INFINITY] * len(rows.capped))
        placed = [{self._place.item(row): amount for row, amount in column.items()} for column in slack]
        add_columns(self._model, placed, np.zeros(len(upper)), upper)
        self._first = len(upper)
        self.timelines: list[Timeline] = []
        self._known: set[Timeline] = set()
        self._barred: set[int] = set()
        self._entries = np.zeros((3, 0), dtype=np.intp)
        """What the timelines take of the resources and pools: the number of one, a row, and an amount."""
        self._upper = np.full(rows.count, INFINITY)
        self._weights = np.zeros(len(Aim))
        self._offset = 0.0
        self._method = DUAL
        self._room = KEPT_COLUMNS + KEPT_COLUMNS_A_ROW * count

    def aim_at(self, base: Draft, goal: Goal, *, whole: bool) -> None:
        """Complete this draft from now on. With `whole`, only by timelines that fit what it leaves."""
        lower, self._upper = self.rows.limits(base, goal)
        self._drop_slack_bays()
        rows = np.arange(len(self._active), dtype=np.int32)
        self._model.changeRowsBounds(len(rows), rows, lower[self._active], self._upper[self._active])  # type: ignore[attr-defined]
        self._offset = float(goal.weights @ (base.totals * UNIT))
        self._method = DUAL
        if (goal.weights != self._weights).any():
            self._weights, self._method = goal.weights, PRIMAL
            left = self.rows.left_weights * goal.weights[Aim.SHORTFALL]
            costs = np.concatenate([left, goal.penalties[self.rows.capped], self._costs(self.timelines)])
            self._model.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs)
        numbers, used, amounts = self._entries
        barred = set(numbers[amounts > self._upper[used]].tolist()) if whole else set()
        self._limit(barred - self._barred, 0)
        self._limit(self._barred - barred, INFINITY)
        self._barred = barred

    def _drop_slack_bays(self) -> None:
        """A row whose slack is basic can go without harm to the basis."""
        if len(self._active) - self._always < KEPT_BAY_ROWS:
            return
        status, basic = self._model.getBasicVariables()  # type: ignore[attr-defined]
        slack = np.sort(-1 - basic[-1 - basic >= self._always]).astype(np.int32)
        if status == highspy.HighsStatus.kOk and len(slack) > KEPT_BAY_ROWS:
            self._model.deleteRows(len(slack), slack)
            self._place[self._active[slack]] = -1
            self._active = np.delete(self._active, slack)
            self._place[self._active] = np.arange(len(self._active))

    def _add_broken_bays(self, shares: Floats) -> bool:
        """Add the minutes that these shares take over their limit. False if there are none."""
        (numbers, used, amounts), bays = self._entries, self.rows.bays
        if bays.start == bays.stop:
            return False
        taken = np.flatnonzero((shares > 0).take(numbers))
        load = np.bincount(used[taken], shares[numbers[taken]] * amounts[taken], self.rows.count)
        fresh = bays.start + np.flatnonzero((load[bays] > self._upper[bays] + NO_SHARE) & (self._place[bays] < 0))
        if not len(fresh):
            return False
        self._place[fresh] = len(self._active) + np.arange(len(fresh))
        theirs = np.flatnonzero(self._place[used] >= len(self._active))
        theirs = theirs[np.argsort(used[theirs], kind="stable")]
        starts, columns = np.searchsorted(used[theirs], fresh), numbers[theirs] + self._first
        self._model.addRows(
            len(fresh),
            np.full(len(fresh), -INFINITY),
            self._upper[fresh],
            len(theirs),
            starts.astype(np.int32),
            columns.astype(np.int32),
            amounts[theirs].astype(float),
        )
        self._active = np.append(self._active, fresh)
        return True

    def _limit(self, numbers: set[int], upper: float) -> None:
        if count := len(numbers):
            columns = np.array(sorted(numbers), dtype=np.int32) + self._first
            self._model.changeColsBounds(count, columns, np.zeros(count), np.full(count, upper))

    def _costs(self, timelines: list[Timeline]) -> Floats:
        scores: Floats = np.array([timeline.score for timeline in timelines], dtype=float).reshape(-1, len(Aim))
        return scores @ (self._weights * UNIT)

    def add(self, timelines: Iterable[Timeline]) -> int:
        """Returns how many were new."""
        fresh = [timeline for timeline in dict.fromkeys(timelines) if timeline not in self._known]
        if not (count := len(fresh)):
            return 0
        columns, aims = [self.rows.timeline_column(timeline) for timeline in fresh], self.rows.aims
        numbers = np.repeat(np.arange(count), [len(column) for column in columns])
        rows = np.fromiter(chain.from_iterable(columns), np.intp)
        amounts = np.fromiter(chain.from_iterable(column.values() for column in columns), np.float64)
        held = np.flatnonzero(self._place[rows] >= 0)
        starts = np.searchsorted(numbers[held], np.arange(count)).astype(np.int32)
        limits = np.zeros(count), np.full(count, INFINITY)
        self._model.addCols(
            count, self._costs(fresh), *limits, len(held), starts, self._place[rows[held]], amounts[held]
        )
        entries = np.array([numbers + len(self.timelines), rows, amounts], dtype=np.intp)
        self._entries = np.hstack([self._entries, entries[:, (rows < aims.start) | (rows >= aims.stop)]])
        self._known.update(fresh)
        self.timelines += fresh
        return count

    def _run(self) -> highspy.HighsSolution:
        model = self._model
        for method in (self._method, DUAL):
            model.setOptionValue("simplex_strategy", method)
            self._runner.run(model)
            if model.getModelStatus() == highspy.HighsModelStatus.kOptimal:
                return model.getSolution()
            model.clearSolver()  # Numerical trouble passes with a fresh basis.
        raise OutOfTime

    def solve(self) -> Solution:
        model, solution = self._model, self._run()
        while self._add_broken_bays(amounts := np.array(solution.col_value)[self._first :]):
            self._method = DUAL
            solution = self._run()
        self._method = PRIMAL
        found = np.zeros(self.rows.count)
        found[self._active] = solution.row_dual
        duals = np.minimum(found, 0)
        duals[self.rows.equations] = found[self.rows.equations]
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
        self.timelines = [self.timelines[old] for old in kept]
        self._known = set(self.timelines)
        renumbered = np.full(len(order), -1)
        renumbered[kept] = np.arange(len(kept))
        self._entries[0] = renumbered[self._entries[0]]
        self._entries = self._entries[:, self._entries[0] >= 0]
