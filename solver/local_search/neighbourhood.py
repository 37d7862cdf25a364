"""Some timelines of a draft, opened for local search, and the small random moves among them."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable
from random import Random

from solver.local_search.sequence import Sequence, Task, lane_tasks
from solver.network.draft import Draft, PoolTruck
from solver.network.grid import BREAK
from solver.network.lanes import LaneRun, Uses

Move = tuple[tuple[int, list[Task]], ...]
"""New tasks for one or two sequences."""

SHIFT_SHARE, TAIL_SHARE = 0.15, 0.3
"""Of the moves, those within one sequence and those that swap two tails. The rest swap a few runs, which fits most."""
LONGEST_SWAP = 3
"""In runs. Longer pieces seldom fit."""
OTHER_LANE_SHARE = 0.5
"""Of the swaps of one run, those that also try another slot: keeping it fits more often, changing it gains more."""


class Neighbourhood:
    """`stock` is what the sequences and the draft's other timelines leave."""

    def __init__(self, draft: Draft, trucks: Iterable[PoolTruck], random: Random) -> None:
        self.network = network = draft.network
        self.random = random.random
        self._trucks = list(trucks)
        self._rest = draft.without(self._trucks)
        self.stock = draft.stock.copy()
        by_lane = lane_tasks(network)
        self.sequences = [
            Sequence.of(network, network.pools[pool], draft.timelines[pool, truck].runs, by_lane)
            for pool, truck in self._trucks
        ]
        self.tasks_for: dict[Uses, list[Task]] = defaultdict(list)
        """By cargo, each way to carry it."""
        for task, lane, cargo in zip(by_lane, network.lanes, network.cargo, strict=True):
            if not lane.rushed:
                self.tasks_for[cargo].append(task)

    def draft(self, sequences: list[Sequence] | None = None) -> Draft:
        """The draft with these sequences, by default the present ones."""
        draft = self._rest.copy()
        pairs = zip(self._trucks, sequences or self.sequences, strict=True)
        for (_, truck), sequence in sorted(pairs, key=lambda pair: pair[1].pool.grid.stretch.begins):
            runs = sequence.runs if len(draft.stock.bays) else sequence.schedule(draft.stock)
            draft.add(sequence.pool, runs or (), None if sequence.pool.overnight else truck)
        return draft

    def after(self, move: Move) -> list[Sequence]:
        return [Sequence(self.sequences[index].pool, tasks) for index, tasks in move]

    def apply(self, move: Move, after: list[Sequence] | None = None) -> bool:
        """Make a move that fits in time. False if it finds no bays. `after` saves working that out again."""
        old, new = [self.sequences[index] for index, _ in move], after or self.after(move)
        if len(self.stock.bays):
            if not self._rebook(old, new):
                return False
        else:
            self._count(old, 1)
            self._count(new, -1)
        for (index, _), sequence in zip(move, new, strict=True):
            self.sequences[index] = sequence
        return True

    def _count(self, sequences: list[Sequence], times: int) -> None:
        counted, lanes = self.stock.counted, self.network.lanes
        for sequence in sequences:
            for _, _, _, lane, _, _ in sequence.tasks:
                if lane >= 0:
                    for resource, amount in lanes[lane].uses:
                        counted[resource] += times * amount

    def _rebook(self, old: list[Sequence], new: list[Sequence]) -> bool:
        stock, freed = self.stock, [run for sequence in old for run in sequence.runs]
        booked: list[LaneRun] = []
        stock.give_back(freed)
        for sequence in new:
            if (runs := sequence.schedule(stock)) is None:
                stock.give_back(booked)
                stock.take(freed)
                return False
            sequence.runs = runs
            stock.take(runs)
            booked += runs
        return True

    def draw_move(self, among: list[int] | None = None) -> Move:
        """A move that keeps every box on a truck and fits in time. Often there is none, and the move is empty.

        It changes one of the sequences `among`, if there are any.
        """
        random, count = self.random, len(self.sequences)
        one = among[int(random() * len(among))] if among else int(random() * count)
        other, kind = int(random() * count), random()
        if not self.sequences[one].tasks:
            return ()
        at = int(random() * len(self.sequences[one].tasks))
        if one == other or kind < SHIFT_SHARE:
            return self._shift(one, at)
        return self._exchange(one, at, other, tails=kind < SHIFT_SHARE + TAIL_SHARE)

    def _another_lane(self, task: Task) -> Task:
        if task.pinned:
            return task
        choice = self.tasks_for[self.network.cargo[task.lane]]
        other = choice[int(self.random() * len(choice))]
        return other if self.stock.has(self.network.room[other.lane]) else task

    def _shift(self, index: int, at: int) -> Move:
        """A run takes another slot, or a task changes turns with its neighbour."""
        sequence = self.sequences[index]
        old = sequence.tasks
        task, tasks = self._another_lane(old[at]), old[:at] + old[at + 1 :]
        to = min(len(tasks), max(0, at + int(self.random() * 3) - 1))
        if (to == at and task is old[at]) or task.lane == old[to].lane == BREAK:  # Breaks keep their order.
            return ()
        tasks.insert(to, task)
        begin, end = min(at, to), max(at, to) + 1
        if task.lane == BREAK or old[to].lane == BREAK:  # Its turn changes what the whole sequence may do.
            begin, end = 0, len(tasks)
        return ((index, tasks),) if sequence.takes(begin, end, tasks[begin:end]) else ()

    def _exchange(self, one: int, begin: int, other: int, *, tails: bool) -> Move:
        """Two trucks swap a few runs, or the rest of their days, from about the same time."""
        random, ours, theirs = self.random, self.sequences[one], self.sequences[other]
        end, their_end = len(ours.tasks), len(theirs.tasks)
        their_begin = min(their_end, max(0, bisect_left(theirs.ready, ours.ready[begin]) - int(random() * 2)))
        if not tails:
            end = min(end, begin + 1 + int(random() * LONGEST_SWAP))
            their_end = min(their_end, max(their_begin, bisect_left(theirs.ready, ours.ready[end]) - int(random() * 2)))
        given, taken = ours.tasks[begin:end], theirs.tasks[their_begin:their_end]
        if len(given) == 1 and random() < OTHER_LANE_SHARE:
            given = [self._another_lane(given[0])]
        if not (theirs.takes(their_begin, their_end, given) and ours.takes(begin, end, taken)):
            return ()
        pins = [task for task in given if task.pinned], [task for task in taken if task.pinned]
        if any(pins) and not (pins[0] == pins[1] and ours.pool is theirs.pool):
            return ()
        return (
            (one, ours.tasks[:begin] + taken + ours.tasks[end:]),
            (other, theirs.tasks[:their_begin] + given + theirs.tasks[their_end:]),
        )
