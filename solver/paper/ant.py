"""One ant of the paper's colony. It builds a whole plan, truck after truck and slot after slot."""

from bisect import bisect_right
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import NamedTuple

from solver.calendar import Pause
from solver.model.driving import drive_begins
from solver.model.ranking import Left, by_priority
from solver.model.trips import ready_from
from solver.network.lanes import Uses
from solver.network.network import Network
from solver.network.pools import Pool
from solver.problem import Minute

Choice = tuple[int, int, int, int]
"""The paper's (i, j, n, k): the period, the vessel call, the trip's turn in the period, and the duty."""


class Option(NamedTuple):
    """The part of a lane that arrives within one period."""

    first: Minute
    last: Minute
    busy_min: int
    call: int
    uses: Uses
    lane: int
    ready_at: Minute


class Leg(NamedTuple):
    pool: Pool
    truck: str
    lane: int
    load_at: Minute
    terminal_wait_min: int
    yard_wait_min: int


def periods(network: Network) -> list[list[Option]]:
    """The paper's slots, in order. Where terminals differ in their slots, every boundary begins a period."""
    site, slots = network.problem.site, [lane.visits[0].slot for lane in network.lanes]
    edges = sorted({edge for slot in slots for edge in (slot.start, slot.end)})
    options: list[list[Option]] = [[] for _ in pairwise(edges)]
    for index, lane in enumerate(network.lanes):
        slot = slots[index]
        [(call, _)] = network.cargo[index]
        drive_min, loading_min = site.terminals[slot.terminal].drive_min, site.loading_min * len(lane.visits[0].drops)
        for period in range(bisect_right(edges, slot.start) - 1, bisect_right(edges, slot.end) - 1):
            leaves = drive_begins(site, drive_min, range(edges[period], edges[period + 1]))
            first, last = max(lane.first, leaves.start - loading_min), min(lane.last, leaves.stop - 1 - loading_min)
            if first <= last and not lane.rushed:
                options[period].append(
                    Option(first, last, lane.busy_min, call, lane.uses, index, ready_from(network.calls[call]))
                )
    return [period for period in options if period]


def _after_fixed_runs(pool: Pool) -> Minute:
    """The paper's ant only ever adds to the end of a truck's day."""
    return max([pool.free.opens, *(end for _, end in pool.free.fixed)])


class Ant:
    """`appeal` gives tau^alpha * eta^beta for a choice and its wait. A `traditional` ant waits at the terminal."""

    def __init__(
        self, network: Network, appeal: Callable[[Choice, int], float], random: Callable[[], float], traditional: bool
    ) -> None:
        self._network, self._appeal, self._random, self._traditional = network, appeal, random, traditional
        self._left, self._bays = list(network.resources.counted), network.resources.bays.tolist()
        self._used_up = {resource for resource, left in enumerate(self._left) if not left}
        self._back_at: dict[str, Minute] = {}
        self.boxes_left = sum(network.boxes)
        self.legs: list[Leg] = []
        self.choices: list[Choice] = []
        self.duties = 0

    @property
    def left(self) -> tuple[Left, ...]:
        """The first aim of a plan's score. The first resources are the boxes of each call."""
        calls = self._network.calls
        return by_priority(Left(call.priority, self._left[number]) for number, call in enumerate(calls))

    def build(self, days: list[tuple[Pool, list[list[Option]]]]) -> None:
        for pool, day in days:
            earliest = _after_fixed_runs(pool)
            for truck in pool.trucks:
                opens, before = max(earliest, self._back_at.get(truck, 0)), len(self.legs)
                if self.boxes_left:
                    self._drive(pool, truck, opens, day)
                if len(self.legs) > before:
                    self.duties += 1
                elif opens == earliest:
                    break

    def _drive(self, pool: Pool, truck: str, now: Minute, day: list[list[Option]]) -> None:
        """In each period the truck makes trips until none is allowed. It takes a break when that no longer can wait."""
        pauses = [pause for pause in pool.pauses if pause.earliest + pause.minutes > _after_fixed_runs(pool)]
        for number, period in enumerate(day):
            turn = 0
            while allowed := list(self._allowed(pool, period, now, pauses)):
                option, load_at, served_at, rests = self._pick(allowed, number, turn, now)
                self.choices.append((number, option.call, turn, self.duties))
                self.legs.append(Leg(pool, truck, option.lane, load_at, served_at - load_at, load_at - now))
                self._take(option, load_at)
                now = self._back_at[truck] = self._network.free_at((option.lane, served_at))
                pauses, turn = pauses[rests:], turn + 1

    def _allowed(
        self, pool: Pool, period: list[Option], now: Minute, pauses: list[Pause]
    ) -> Iterator[tuple[Option, Minute, Minute, int]]:
        """Each option with its loading time, the loading time that would need no wait, and the breaks before it."""
        closes, used_up = pool.free.closes, self._used_up
        for option in period:
            first, last, minutes, _, ((boxes, _), (places, _)), _, ready_at = option
            if now > last or boxes in used_up or places in used_up:
                continue
            load_at = self._with_bay(max(now, ready_at) if self._traditional else now if now > first else first)
            rests, rested_at = 0, now
            for pause in pauses:
                if max(load_at, first) + minutes <= pause.latest:
                    break
                rests, rested_at = rests + 1, max(rested_at, pause.earliest) + pause.minutes
                load_at = self._with_bay(max(load_at, rested_at))
            served_at = load_at if load_at > first else first
            if served_at <= last and served_at + minutes <= closes and served_at < pool.grid.stretch.ends:
                yield option, load_at, served_at, rests

    def _pick(
        self, allowed: list[tuple[Option, Minute, Minute, int]], period: int, turn: int, now: Minute
    ) -> tuple[Option, Minute, Minute, int]:
        if len(allowed) == 1:
            return allowed[0]
        total, totals = 0.0, []
        for option, _, served_at, _ in allowed:
            total += self._appeal((period, option.call, turn, self.duties), served_at - now)
            totals.append(total)
        return allowed[min(bisect_right(totals, self._random() * total), len(allowed) - 1)]

    def _loading(self, minute: Minute) -> range:
        offset = minute - self._network.resources.origin
        return range(max(0, offset), min(len(self._bays), offset + self._network.problem.site.loading_min))

    def _with_bay(self, minute: Minute) -> Minute:
        while self._bays and not all(self._bays[at] for at in self._loading(minute)):
            minute += 1
        return minute

    def _take(self, option: Option, load_at: Minute) -> None:
        self.boxes_left -= 1
        for resource, amount in option.uses:
            self._left[resource] -= amount
            if not self._left[resource]:
                self._used_up.add(resource)
        for at in self._loading(load_at) if self._network.lanes[option.lane].bay_min else ():
            self._bays[at] -= 1
