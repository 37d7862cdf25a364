"""What the slots that are not released yet can be expected to take."""

from collections import defaultdict
from dataclasses import replace

from solver.calendar import DAY, DAY_MIN, day_of, on
from solver.model.slots import pool_of, quota_of
from solver.model.trips import arrival_alone, loading_minutes, ready_from
from solver.model.usage import Usage
from solver.problem import BoxKey, Call, Minute, Problem, Slot

TRUSTED_SHARE = 0.8
"""Of the last released day's places, how many to count on for each day to come. Quotas vary from day to day."""

DAYS_AHEAD = 31
"""How many unreleased days are counted. A later cut-off is too far off to be at risk."""


def can_wait(problem: Problem, usage: Usage) -> dict[BoxKey, int]:
    """For each call whose window reaches unreleased days, how many boxes those days should take.

    A terminal releases whole days, so the days after the last one on which it has a slot are unreleased. They are
    expected to repeat that day, and their places go to the highest priority, then to the earliest cut-off.
    """
    by_terminal = defaultdict(list)
    for call in sorted(problem.calls, key=lambda call: (-call.priority, call.cutoff)):
        if usage.boxes_left(call):
            by_terminal[call.key.terminal].append(call)
    expected: dict[BoxKey, int] = {}
    for terminal, calls in by_terminal.items():
        unreleased, pattern = _last_released_day(problem, usage, terminal)
        calls = [call for call in calls if _reaches(problem, call, unreleased)]
        if any(slot.quota or slot.import_quota for slot in pattern):
            expected |= _share(problem, usage, calls, pattern)
        else:  # Nothing to judge by, so only a cut-off on the day itself is at risk.
            tonight = _day_end(problem, problem.start)
            expected |= {call.key: usage.boxes_left(call) * (call.cutoff > tonight) for call in calls}
    return expected


def _reaches(problem: Problem, call: Call, unreleased: Minute) -> bool:
    soonest = max(unreleased, call.opens, arrival_alone(problem.site, call.key, max(problem.start, ready_from(call))))
    return soonest < call.cutoff - problem.site.arrival_margin_min


def _day_end(problem: Problem, minute: Minute) -> Minute:
    site = problem.site
    return on(day_of(minute, site.day_starts, site.zone) + DAY, site.day_starts, site.zone)


def _last_released_day(problem: Problem, usage: Usage, terminal: str) -> tuple[Minute, list[Slot]]:
    """When the unreleased time begins, and the slots of the 24 hours before."""
    slots = usage.slots.of(terminal)
    if not slots:
        return problem.start, []
    pattern = [slot for slot in slots if slot.start > slots[-1].start - DAY_MIN]
    return max(slots[-1].end, _day_end(problem, slots[-1].start)), pattern


def _share(problem: Problem, usage: Usage, calls: list[Call], pattern: list[Slot]) -> dict[BoxKey, int]:
    if not calls:
        return {}
    unreleased, last_cutoff = _day_end(problem, pattern[-1].start), max(call.cutoff for call in calls)
    first_day = max(1, (problem.start - unreleased) // DAY_MIN)
    places = {
        (replace(slot, start=slot.start + shift, end=slot.end + shift), pool): quota_of(slot, pool) * TRUSTED_SHARE
        for shift in range(first_day * DAY_MIN, (first_day + DAYS_AHEAD) * DAY_MIN, DAY_MIN)
        for slot in pattern
        if unreleased <= slot.start + shift < last_cutoff
        for pool in dict.fromkeys([pool_of(slot, "export"), pool_of(slot, "import")])
    }
    expected = {}
    for call in calls:
        wanted, found = usage.boxes_left(call), 0.0
        for (slot, pool), free in places.items():
            if pool != pool_of(slot, call.key.direction):
                continue
            minutes = loading_minutes(problem.site, call, slot)
            if minutes and minutes[-1] >= problem.start:
                taken = min(free, wanted - found)
                places[slot, pool] -= taken
                found += taken
                if found >= wanted:
                    break
        beyond_sight = call.cutoff > unreleased + (first_day + DAYS_AHEAD) * DAY_MIN
        expected[call.key] = wanted if beyond_sight else int(found + 1e-6)
    return expected
