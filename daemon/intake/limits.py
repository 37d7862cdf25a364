"""What drayd takes at most. The limits on the sum of all inputs are what bounds a solve's memory."""

from collections.abc import Iterable

from daemon.inputs import Refused
from daemon.state.wording import worded
from solver.model.slots import SlotIndex
from solver.problem import Call, Minute, Slot

PAYLOAD_BYTES = 1_000_000
LIST_ITEMS = 2_000
"""Inputs in one message. They are taken in one go, while nothing else is."""
NESTING = 24
NAME_LENGTH = 120
TERMINALS = 200
ROADS = 19_900
"""One for each pair of terminals."""
FLEET_GROUPS = 20
TRUCKS = 5_000
BREAKS = 4
"""In one shift."""
PINS = 500
BOXES = 20_000
"""In calls whose cut-off is still to come, over all terminals."""
CALLS = 1_000
CANCELS = 20
"""Other lots that one forecast cancels."""
CONTAINERS = 700_000
"""Numbers kept, those of past calls included."""
SLOTS_A_TERMINAL = 5_000
REPORTS = 2_000
"""Events of one truck, over the two days for which they are kept."""
SLOT_DAYS = 31
SCHEDULED = 50_000
"""Openings, cut-offs and cancellations kept from carriers' schedules."""
TRACKED = 50_000
"""Containers and ids of Track & Trace events that no import lists. Beyond that the oldest are forgotten."""
PAIRS = 40_000
"""Of a call and a slot in its window."""
PAIR_MINUTES = 2_500_000
CALL_DAYS = 15_000
"""Days on which a call has a slot, summed over the calls and fleet groups. Each is a row of minutes to a solver."""
DAYS_AHEAD = 366
"""How far ahead an input's times may lie."""
PLANNED_DAYS = 31
"""How far a plan reaches from the first minute at which a box can go. Later slots count as not released yet."""
BURST, RATE_PER_S = 30_000, 20
"""Inputs from one source, each 4 kB counting as one more."""

STATED = (
    f"A payload: {PAYLOAD_BYTES:,} bytes, {NESTING} levels, {LIST_ITEMS:,} inputs. A name: {NAME_LENGTH} characters.",
    f"One sender: {BURST:,} inputs at once, then {RATE_PER_S} a second. One truck: {REPORTS:,} events in two days.",
    f"The site: {TERMINALS} terminals, {ROADS:,} roads, {FLEET_GROUPS} fleet groups, {TRUCKS:,} trucks "
    f"and {BREAKS} breaks a shift.",
    f"Still open: {BOXES:,} boxes, {CALLS:,} lots and {PINS} pins. One forecast cancels {CANCELS} lots at most.",
    f"One terminal: {SLOTS_A_TERMINAL:,} slots, each up to {SLOT_DAYS} days long.",
    f"For memory: {PAIRS:,} pairs of a lot and a slot, with {PAIR_MINUTES:,} minutes and {CALL_DAYS:,} days in all.",
    f"Kept: {CONTAINERS:,} container numbers, {SCHEDULED:,} times from schedules and {TRACKED:,} unmatched events.",
    f"Inputs reach {DAYS_AHEAD} days ahead, and a plan {PLANNED_DAYS} days.",
)
"""For the manual."""


class Workload:
    """What the calls and slots of each terminal ask of a solve."""

    _LIMITS = (
        (BOXES, "too_many_boxes"),
        (CALLS, "too_many_calls"),
        (PAIRS, "too_many_pairs"),
        (PAIR_MINUTES, "too_many_minutes"),
        (CALL_DAYS, "too_many_call_days"),
    )

    def __init__(self, fleet_groups: int) -> None:
        self._fleet_groups = fleet_groups
        self._of: dict[str, tuple[int, ...]] = {}

    def measure(self, terminal: str, calls: Iterable[Call], slots: Iterable[Slot], now: Minute) -> None:
        index = SlotIndex(slot for slot in slots if (slot.quota or slot.import_quota) and slot.end > now)
        calls = [call for call in calls if call.boxes and call.cutoff > now]
        pairs = minutes = days = 0
        for call in calls:
            within = index.within(call)
            pairs += len(within)
            if pairs <= PAIRS:
                spans = [(max(slot.start, call.opens, now), min(slot.end, call.cutoff)) for slot in within]
                minutes += sum(end - start for start, end in spans)
                days += len({day for start, end in spans for day in range(start // 1440, (end - 1) // 1440 + 1)})
        self._of[terminal] = sum(call.boxes for call in calls), len(calls), pairs, minutes, days * self._fleet_groups

    @property
    def totals(self) -> list[int]:
        return [sum(own[at] for own in self._of.values()) for at in range(len(self._LIMITS))]

    def hold(self, before: list[int]) -> None:
        """An input that lightens the load is always welcome."""
        for (limit, code), old, new in zip(self._LIMITS, before, self.totals, strict=True):
            if new > max(limit, old):
                raise Refused(worded(code, count=new, limit=limit))


class Allowance:
    """A token bucket for each source, so that one flooding sender does not shut the others out."""

    def __init__(self) -> None:
        self._buckets: dict[str, tuple[float, float]] = {}

    def admits(self, source: str, size: int, elapsed_s: float) -> bool:
        tokens, then = self._buckets.get(source, (BURST, elapsed_s))
        tokens, cost = min(BURST, tokens + (elapsed_s - then) * RATE_PER_S), 1 + size // 4096
        self._buckets[source] = tokens - cost * (tokens >= cost), elapsed_s
        return tokens >= cost
