"""A timeline without its minutes: an order of tasks whose times may still slide."""

from bisect import bisect_right
from typing import NamedTuple

from solver.calendar import first_fits
from solver.network.grid import BREAK
from solver.network.lanes import LaneRun
from solver.network.network import Network
from solver.network.pools import Pool
from solver.network.stock import Stock
from solver.problem import Minute

FIXED = -3
"""In place of a lane. Like `BREAK` it is negative, and open runs' lanes are not."""


class Task(NamedTuple):
    """An open run, a fixed run or a break. It starts from `first` to `last`."""

    first: Minute
    last: Minute
    minutes: int
    lane: int
    pinned: bool
    """It stays with its truck."""
    ends: tuple[Minute, ...] = ()
    """As of its lane. The loops that run for every move read it themselves, to spare a call."""

    def end(self, at: Minute) -> Minute:
        """When it is over, if the truck is free for it at that minute."""
        at = max(at, self.first)
        return self.ends[at - self.first] if self.ends and at <= self.last else at + self.minutes


def lane_tasks(network: Network) -> list[Task]:
    return [Task(lane.first, lane.last, lane.busy_min, at, False, lane.ends) for at, lane in enumerate(network.lanes)]


class Sequence:
    """`ready[i]` is when the truck is free before task i, and `due[i]` is by when it must be for the rest to fit."""

    __slots__ = ("due", "last_load", "pool", "ready", "runs", "tasks")

    def __init__(self, pool: Pool, tasks: list[Task], runs: tuple[LaneRun, ...] = ()) -> None:
        self.pool, self.tasks, self.runs = pool, tasks, runs
        self.last_load = last_load = pool.grid.stretch.ends - 1
        opens = at = pool.free.opens
        self.ready = ready = [at]
        for first, last, minutes, lane, _, ends in tasks:
            if ends and at <= last:
                at = ends[at - first if at > first else 0]
            elif lane == BREAK and len(ready) == 1:  # Before the first run, a break may have begun already.
                at = max(opens, first + minutes)
            else:
                at = (at if at > first else first) + minutes
            ready.append(at)
        at = pool.free.closes
        self.due = due = [at]
        for first, last, minutes, lane, _, ends in reversed(tasks):
            if lane == BREAK:  # After the last run, a break may outlast the shift.
                at = last if len(due) == 1 else min(at - minutes, last)
            else:
                at = first + bisect_right(ends, at) - 1 if ends else at - minutes
                at = at if at < last else last  # The least of three, without the cost of a call.
                at = at if at < last_load else last_load
            due.append(at)
        due.reverse()

    @classmethod
    def of(cls, network: Network, pool: Pool, runs: tuple[LaneRun, ...], by_lane: list[Task]) -> "Sequence":
        """Standing instructions and runs inside the freeze are pinned, to their minute too."""
        timed = [(begin, Task(begin, begin, end - begin, FIXED, True)) for begin, end in pool.free.fixed]
        for lane, minute in runs:
            pinned = (lane, minute) in pool.free.standing or network.lanes[lane].rushed
            task = Task(minute, minute, by_lane[lane].end(minute) - minute, lane, True) if pinned else by_lane[lane]
            timed.append((minute, task))
        rests = first_fits(pool.pauses, network.busy(pool, runs)) if pool.pauses else []
        for pause, (begins, _) in zip(pool.pauses, rests, strict=True):
            timed.append((begins, Task(pause.earliest, pause.latest, pause.minutes, BREAK, True)))
        return cls(pool, [task for _, task in sorted(timed)], runs)

    def takes(self, begin: int, end: int, tasks: list[Task]) -> bool:
        """Whether `tasks` fit in place of those from `begin` to before `end`, bays aside."""
        at, last_load, barred = self.ready[begin], self.last_load, self.pool.grid.barred
        for first, last, minutes, lane, _, ends in tasks:
            if at < first:
                at = first
            if at > last or at > last_load or lane in barred:
                return False
            at = ends[at - first] if ends else at + minutes
        return at <= self.due[end]

    def schedule(self, stock: Stock) -> tuple[LaneRun, ...] | None:
        """Each run at its first minute with a free bay, or None if that makes one too late."""
        begin = int(bool(self.tasks) and self.tasks[0].lane == BREAK)
        at, runs = self.ready[begin], []
        for task, due in zip(self.tasks[begin:], self.due[begin:], strict=False):
            at = max(at, task.first)
            if task.lane >= 0:
                while at <= due and not stock.has_bay((task.lane, at)):
                    at += 1
                runs.append((task.lane, at))
            if at > due:
                return None
            at = task.end(at)
        return tuple(runs)

    @property
    def waiting_min(self) -> int:
        """The least that this order allows, bays aside. Across midnight or in traffic it is an estimate."""
        tasks, first, last = self.tasks, 0, len(self.tasks) - 1
        while first <= last and tasks[first].lane == BREAK:
            first += 1
        while first <= last and tasks[last].lane == BREAK:
            last -= 1
        if first > last:
            return 0
        away_min = rest_min = 0
        for turn, (opens, _, minutes, lane, _, ends) in enumerate(tasks[first : last + 1], first):
            if lane == BREAK:
                rest_min += minutes
            else:
                away_min += self.ready[turn + 1] - max(opens, self.ready[turn]) if ends else minutes
        paid = self.pool.free.paid[0]
        paid_from = paid[1] if paid and not self.pool.free.fixed else self.due[first]
        return max(self.ready[last + 1] - paid_from - away_min, rest_min)
