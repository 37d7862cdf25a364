"""Boxes dealt to slots by earliest cut-off, with no thought of trucks. It says which day should take which boxes."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from datetime import date
from typing import NamedTuple

from solver.calendar import today
from solver.model.slots import pool_of
from solver.model.trips import loading_minutes
from solver.model.usage import Usage
from solver.problem import BoxKey, Call, Problem

BISECTIONS = 7
"""They find the share of the places to within a hundredth."""


class _Offer(NamedTuple):
    """A slot's day and free places, and the calls that can use them, earliest cut-off first."""

    day: date
    places: int
    calls: list[int]


def deal(problem: Problem, usage: Usage, *, level: bool) -> dict[date, Counter[BoxKey]]:
    """By day, the boxes of each call. Each slot takes all that it can or, with `level`, the least share of its places
    with which its terminal still gets as many boxes. That spreads the work, and so needs fewer trucks.
    """
    by_terminal, dealt = defaultdict(list), defaultdict[date, Counter[BoxKey]](Counter)
    for call in sorted(problem.calls, key=lambda call: call.cutoff):
        if usage.boxes_left(call):
            by_terminal[call.key.terminal].append(call)
    for calls in by_terminal.values():
        offers, boxes = _offers(problem, usage, calls), [usage.boxes_left(call) for call in calls]
        found = _deal_share(offers, boxes, 1)
        if found.total() < sum(boxes) and len({call.priority for call in calls}) > 1:
            found = _deal_share(offers, boxes := _by_priority(offers, calls, boxes), 1)
        too_little, enough = 0.0, 1.0
        for _ in range(BISECTIONS * level):
            share = (too_little + enough) / 2
            if (trial := _deal_share(offers, boxes, share)).total() >= found.total():
                found, enough = trial, share
            else:
                too_little = share
        for (day, number), count in found.items():
            dealt[day][calls[number].key] = count
    return dealt


def _by_priority(offers: list[_Offer], calls: list[Call], boxes: list[int]) -> list[int]:
    """Where the places are too few, how many boxes each call gets: all that still fit beside the higher priorities'."""
    granted = [0] * len(calls)
    for number in sorted(range(len(calls)), key=lambda number: -calls[number].priority):
        granted[number] = boxes[number]
        granted[number] = max(0, boxes[number] - sum(granted) + _deal_share(offers, granted, 1).total())
    return granted


def _offers(problem: Problem, usage: Usage, calls: list[Call]) -> list[_Offer]:
    site, users = problem.site, defaultdict(list)
    by_visit = site.terminals[calls[0].key.terminal].place_per == "visit"  # Then one place serves both directions.
    for number, call in enumerate(calls):
        for slot in usage.slots.within(call):
            if (minutes := loading_minutes(site, call, slot)) and minutes[-1] >= problem.start:
                way = call.key.direction
                users[slot, way if by_visit else pool_of(slot, way)].append(number)
    pools = sorted(users, key=lambda pool: (pool[1], pool[0].start))
    return [_Offer(today(site, slot.start), usage.places_left(slot, way), users[slot, way]) for slot, way in pools]


def _deal_share(offers: Iterable[_Offer], boxes: list[int], share: float) -> Counter[tuple[date, int]]:
    left, dealt, fraction = list(boxes), Counter[tuple[date, int]](), 0.0
    for day, places, calls in offers:
        whole, fraction = divmod(fraction + share * places, 1)
        free = int(whole)
        for number in calls:
            if not free:
                break
            if taken := min(free, left[number]):
                dealt[day, number] += taken
                left[number] -= taken
                free -= taken
    return dealt
