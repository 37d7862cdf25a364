"""Which of two plans is better: the aims in the order of docs/model.md.

The search pursues the same order in its own form, `solver.network.aims`, and refines it in three ways. Among boxes of
one priority it first saves those that cannot wait for quota. Where one day's work crosses midnight, it counts vehicles
before duties. In a re-plan it also counts rushed runs and changed instructions.
"""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from solver.plan import Plan
from solver.problem import Call

MG_PER_KG = 1e6


class Left(NamedTuple):
    """The boxes of one priority that a plan leaves behind."""

    priority: int
    boxes: int


class Score(NamedTuple):
    """Smaller is better, and an earlier field outranks all later ones. Whole numbers, so that equal plans are equal."""

    left: tuple[Left, ...]
    """The highest priority first, and only those with a box left. So one box outranks any number of a lower one."""
    trucks: int
    """Duties, as in `Plan.trucks`."""
    co2_mg: int
    waiting_min: int

    @property
    def boxes_left(self) -> int:
        """Of all priorities together. It is a figure to show, and does not order plans."""
        return sum(row.boxes for row in self.left)

    @property
    def up_to_trucks(self) -> tuple[tuple[Left, ...], int]:
        """The leading aims, for a choice that a gain in CO2 or waiting alone should not decide."""
        return self.left, self.trucks


def score(calls: Iterable[Call], plan: Plan) -> Score:
    """The calls give the priorities, and a box of any other call has priority 0.

    Boxes for a terminal that has left the configuration do not count. No plan can take them, and only the daemon's
    plans list them.
    """
    priorities = {call.key: call.priority for call in calls}
    left = [Left(priorities.get(row.call, 0), row.boxes) for row in plan.undelivered if row.reason != "terminal"]
    return Score(by_priority(left), plan.trucks, round(plan.co2_kg * MG_PER_KG), plan.waiting_min)


def by_priority(left: Iterable[Left]) -> tuple[Left, ...]:
    """`Score.left`, from rows in any order. It also serves for work that is not a whole plan yet."""
    totals: Counter[int] = Counter()
    for priority, boxes in left:
        totals[priority] += boxes
    return tuple(Left(priority, boxes) for priority, boxes in sorted(totals.items(), reverse=True) if boxes)
