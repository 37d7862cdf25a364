"""Local search on paid waiting. It moves no box to another lane and no kept instruction, so no other aim suffers."""

from solver.network.aims import Aim
from solver.network.draft import Draft, Seat
from solver.network.network import Pool, Stop


def tidy(draft: Draft) -> Draft:
    draft = draft.copy()
    for seat in [seat for seat, tour in draft.tours.items() if tour.score[Aim.WAITING]]:
        _close_up(draft, seat)
    return draft


def _close_up(draft: Draft, seat: Seat) -> None:
    """Bring the last trip forward as far as it goes, then push the others back against it."""
    pool, truck = draft.network.pools[seat[0]], seat[1]
    before = draft.remove(seat)
    stops = list(before.stops)
    opens, _ = draft.limits(pool, truck)
    for index in range(len(stops)):
        free_at = draft.network.return_at(stops[index - 1]) if index else opens
        _slide(
            draft, pool, stops, index, range(max(free_at, draft.network.lanes[stops[index][0]].first), stops[index][1])
        )
    if pool.terms.back_at is None:
        for index in reversed(range(len(stops) - 1)):
            lane = draft.network.lanes[stops[index][0]]
            latest = min(lane.last, stops[index + 1][1] - lane.round_trip_min)
            _slide(draft, pool, stops, index, range(latest, stops[index][1], -1))
    better = draft.network.tour(pool, tuple(stops)).score < before.score
    draft.add(pool, tuple(stops) if better else before.stops, truck)


def _slide(draft: Draft, pool: Pool, stops: list[Stop], index: int, minutes: range) -> None:
    """Move one trip to the first of the minutes that has a bay and leaves room for the break."""
    if stops[index] in pool.terms.keep:
        return
    for minute in minutes:
        moved = [*stops[:index], (stops[index][0], minute), *stops[index + 1 :]]
        if draft.has_bay(minute) and _has_break(draft, pool, moved):
            stops[index] = moved[index]
            return


def _has_break(draft: Draft, pool: Pool, stops: list[Stop]) -> bool:
    pause = pool.terms.pause
    return not pause or pause.fits(draft.network.busy(stops))
