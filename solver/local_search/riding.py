"""A box that is left rides along: it joins a run, or gets one of its own, and the truck's later runs give way."""

from collections.abc import Iterator

from solver.budget import Budget
from solver.calendar import first_fits
from solver.local_search.compaction import has_room
from solver.network.aims import AimVector
from solver.network.draft import Draft, PoolTruck
from solver.network.lanes import LaneRun
from solver.network.network import Shape
from solver.problem import Minute

MOST_BOXES = 12
"""More than this are a truck's work, and need not be tried."""


def with_boxes_riding(draft: Draft, budget: Budget, *, all_or_none: bool = False) -> Draft:
    """Each box goes where it changes least, and then where it emits least. No truck is added.

    With `all_or_none` it gives up at the first box that finds no run.
    """
    draft, network = draft.copy(), draft.network
    open_sets = {widest for lane in draft.stock.open_lanes().nonzero()[0].tolist() for widest in network.shapes[lane]}
    if sum(draft.stock.counted[widest] for widest in open_sets) > MOST_BOXES:
        return draft
    for widest in sorted(open_sets, key=lambda index: -network.set_weight[index]):
        while draft.stock.counted[widest] and budget.left_s > 0:
            ways = (way for truck in draft.timelines for way in _Rider(draft, truck).ways(widest))
            if not (best := min(ways, default=None)):
                if all_or_none:
                    return draft
                break
            _, truck, runs = best
            draft.remove(truck)
            draft.add(network.pools[truck[0]], runs, truck[1])
    return draft


class _Rider:
    """Tries things on one truck, and leaves the draft's stock as it was."""

    def __init__(self, draft: Draft, truck: PoolTruck) -> None:
        self._draft, self._truck, self._network, self._stock = draft, truck, draft.network, draft.stock
        self._pool, self._timeline = draft.network.pools[truck[0]], draft.timelines[truck]
        self._opens, self._closes = draft.limits(self._pool, truck[1])

    def ways(self, widest: int) -> Iterator[tuple[AimVector, PoolTruck, tuple[LaneRun, ...]]]:
        """Each with what it adds to the score."""
        network, old = self._network, self._timeline.runs
        trials: list[tuple[int, Shape, int]] = [(turn, (widest,), 0) for turn in range(len(old) + 1)]
        trials += [(turn, tuple(sorted((*network.shapes[lane], widest))), 1) for turn, (lane, _) in enumerate(old)]
        for turn, shape, replaced in trials:
            if shape in network.lanes_of and (runs := self._with(turn, shape, replaced)):
                yield network.timeline(self._pool, runs).score.plus(self._timeline.score, -1), self._truck, runs

    def _with(self, turn: int, shape: Shape, replaced: int) -> tuple[LaneRun, ...] | None:
        network, stock, old = self._network, self._stock, self._timeline.runs
        runs, after = list(old[:turn]), turn + replaced
        stock.give_back(old[turn:after])
        while run := self._soonest(shape, runs):
            stock.take([run])
            runs.append(run)
            if after == len(old) or self._may_load(runs, old[after]):
                break
            stock.give_back([old[after]])
            shape, after = network.shapes[old[after][0]], after + 1
        stock.give_back(runs[turn:])
        stock.take(old[turn:after])
        runs += old[after:]
        return tuple(runs) if run and has_room(self._draft, self._pool, runs) else None

    def _ready(self, before: list[LaneRun], ends: Minute) -> Minute:
        """When the truck can load a run that ends then: after the others, and after each break that cannot follow."""
        network, pool = self._network, self._pool
        ready = network.free_at(before[-1]) if before else self._opens
        if due := [pause for pause in pool.pauses if ends > pause.latest]:
            ready = max(ready, first_fits(due, network.busy(pool, before))[-1][1])
        return ready

    def _may_load(self, before: list[LaneRun], run: LaneRun) -> bool:
        return run[1] >= self._ready(before, self._network.free_at(run))

    def _soonest(self, shape: Shape, before: list[LaneRun]) -> LaneRun | None:
        """The run of that shape that is back first."""
        network, grid, found = self._network, self._pool.grid, None
        ready, back_by = self._ready(before, 0), self._closes
        for index in network.lanes_of.get(shape, ()):
            lane = network.lanes[index]
            if (
                lane.last < ready
                or lane.first >= back_by
                or index not in grid.track_of
                or not self._stock.has(lane.uses)
            ):
                continue
            first = max(lane.first, self._ready(before, lane.free_at(max(lane.first, ready))))
            for minute in range(first, min(lane.last_to_end_by(back_by) + 1, grid.stretch.ends)):
                if self._stock.has_bay((index, minute)):
                    found, back_by = (index, minute), lane.free_at(minute) - 1
                    break
        return found
