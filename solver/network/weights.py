"""What each box that is left behind weighs in the first aim: by its priority, and then by its urgency."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from solver.problem import BoxKey, Call

WAITS, AT_RISK, LOST = 1, 4, 16
"""The weight of a box left behind: coming slots should take it, they may not, or there are none to come.
Each is four of the one before, which is more boxes than one run's time is ever traded for."""
URGENCY_WITH_PRIORITY = 1, 2, 4
"""The same within each higher priority. They lie closer, to leave room for the steps between the priorities."""
HEAVIEST = 1e6
"""With heavier boxes, the rounding errors of a linear programme would reach the lightest."""


class Weights(NamedTuple):
    """Each by call."""

    can_wait: list[int]
    """How many of its boxes can wait for quota."""
    waiting: list[int]
    """The weight of one of those."""
    other: list[int]
    level: list[int]
    """The rank of its priority among those that occur, from 0."""


def weigh(calls: Sequence[Call], boxes: Sequence[int], expected: Mapping[BoxKey, int]) -> Weights:
    """A box outweighs all those of lower priorities together, as far as `HEAVIEST` allows.

    At worst, with all four priorities and each in every urgency, it outweighs ten of the heaviest below it.
    `expected` is that of `solver.model.outlook.can_wait`.
    """
    priorities = sorted({call.priority for call in calls})
    level = [priorities.index(call.priority) for call in calls]
    can_wait, spare = [], Counter(expected)
    for call, count in zip(calls, boxes, strict=True):  # Two may share a key.
        can_wait.append(min(count, spare[call.key]))
        spare[call.key] -= can_wait[-1]
    members = [[number for number, own in enumerate(level) if own == rank] for rank in range(len(priorities))]
    other, room = [WAITS] * len(calls), HEAVIEST
    for rank, numbers in enumerate(members):
        _, at_risk, lost = URGENCY_WITH_PRIORITY if rank else (WAITS, AT_RISK, LOST)
        if len({calls[at].key in expected for at in numbers}) > 1 or any(can_wait[at] for at in numbers):
            for number in numbers:
                other[number] = at_risk if calls[number].key in expected else lost
        room /= max(other[number] for number in numbers)
    waiting, unit, below = [WAITS] * len(calls), WAITS, 0
    for rank, numbers in enumerate(members):
        for number in numbers:
            waiting[number], other[number] = unit, unit * other[number]
        below += sum(other[number] * boxes[number] for number in numbers)
        if steps_left := len(members) - 1 - rank:
            heaviest = max(other[number] for number in numbers)
            unit = min(below + 1, round(heaviest * room ** (1 / steps_left)))
            room /= unit / heaviest
    return Weights(can_wait, waiting, other, level)
