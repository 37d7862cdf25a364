"""Local search on paid waiting. It moves no run to another lane and no kept instruction, so no other aim suffers."""

from itertools import pairwise

from solver.calendar import all_fit
from solver.network.draft import Draft, PoolTruck
from solver.network.lanes import LaneRun
from solver.network.pools import Pool


def compacted(draft: Draft) -> Draft:
    draft = draft.copy()
    for truck in [truck for truck, timeline in draft.timelines.items() if timeline.score.waiting_min]:
        _close_up(draft, truck)
    return draft


def _close_up(draft: Draft, key: PoolTruck) -> None:
    """Bring each day's last run forward as far as it goes, then push the others back against it."""
    network, (pool_index, truck) = draft.network, key
    pool, before = network.pools[pool_index], draft.remove(key)
    runs, day_of = list(before.runs), pool.grid.day_of
    opens, _ = draft.limits(pool, truck)
    for index, (lane, minute) in enumerate(runs):
        free_at = network.free_at(runs[index - 1]) if index else opens
        _slide(draft, pool, runs, index, range(max(free_at, network.lanes[lane].first), minute))
    for index in reversed(range(len(runs) - 1)):
        (lane, minute), (next_lane, next_minute) = runs[index : index + 2]
        paid = pool.free.paid[day_of[lane]]
        if day_of[lane] == day_of[next_lane] and not (paid and paid[0] < minute):
            latest = network.lanes[lane].last_to_end_by(next_minute)
            _slide(draft, pool, runs, index, range(latest, minute, -1))
    better = network.timeline(pool, tuple(runs)).score < before.score
    draft.add(pool, tuple(runs) if better else before.runs, truck)


def _slide(draft: Draft, pool: Pool, runs: list[LaneRun], index: int, minutes: range) -> None:
    """Move one run to the first of the minutes that has a bay and leaves room for the breaks and the fixed runs."""
    if runs[index] in pool.free.standing:
        return
    for minute in minutes:
        moved = [*runs[:index], (runs[index][0], minute), *runs[index + 1 :]]
        if draft.stock.has_bay(moved[index]) and has_room(draft, pool, moved):
            runs[index] = moved[index]
            return


def has_room(draft: Draft, pool: Pool, runs: list[LaneRun]) -> bool:
    """Whether the runs leave room for the truck's breaks and its fixed runs."""
    if not (pool.free.fixed or pool.free.pauses):
        return True
    busy = draft.network.busy(pool, runs)
    if pool.free.fixed and any(later[0] < earlier[1] for earlier, later in pairwise(busy)):
        return False
    return all_fit(pool.pauses, busy)
