"""One ant of the paper's colony. It builds a whole plan, truck after truck and slot after slot."""

from bisect import bisect_right
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import NamedTuple

from solver.model.trips import lead_min
from solver.network.network import Network, Pool
from solver.problem import Minute

Choice = tuple[int, int, int, int]
"""The paper's (i, j, n, k): the period, the vessel call, the trip's turn in the period, and the duty."""


class Option(NamedTuple):
    """The part of a lane that arrives within one period."""

    first: Minute
    last: Minute
    round_trip_min: int
    call: int
    slot: int
    lane: int


class Leg(NamedTuple):
    pool: Pool
    truck: str
    lane: int
    load_at: Minute
    terminal_wait_min: int
    yard_wait_min: int


def periods(network: Network) -> list[list[Option]]:
    """The paper's slots, in order. Where terminals differ in their slots, every boundary begins a period."""
    edges = sorted({edge for slot in network.slots for edge in (slot.start, slot.end)})
    options: list[list[Option]] = [[] for _ in pairwise(edges)]
    for index, lane in enumerate(network.lanes):
        slot = network.slots[lane.slot]
        lead = lead_min(network.problem.site, slot.terminal)
        for period in range(bisect_right(edges, slot.start) - 1, bisect_right(edges, slot.end) - 1):
            first, last = max(lane.first, edges[period] - lead), min(lane.last, edges[period + 1] - 1 - lead)
            if first <= last and not lane.rushed:
                options[period].append(Option(first, last, lane.round_trip_min, lane.call, lane.slot, index))
    return [period for period in options if period]


class Ant:
    """`appeal` gives tau^alpha * eta^beta for a choice and its wait. A `traditional` ant waits at the terminal."""

    def __init__(
        self, network: Network, appeal: Callable[[Choice, int], float], random: Callable[[], float], traditional: bool
    ) -> None:
        self._network, self._appeal, self._random, self._traditional = network, appeal, random, traditional
        self._places, self._bays = list(network.places), network.bays.tolist()
        self._back_at: dict[str, Minute] = {}
        self.boxes = list(network.boxes)
        self.legs: list[Leg] = []
        self.choices: list[Choice] = []
        self.duties = 0

    def build(self, days: list[tuple[Pool, list[list[Option]]]]) -> None:
        for pool, day in days:
            for truck in pool.trucks:
                opens, before = max(pool.terms.opens, self._back_at.get(truck, 0)), len(self.legs)
                if any(self.boxes):
                    self._drive(pool, truck, opens, day)
                if len(self.legs) > before:
                    self.duties += 1
                elif opens == pool.terms.opens:
                    break

    def _drive(self, pool: Pool, truck: str, now: Minute, day: list[list[Option]]) -> None:
        """In each period the truck makes trips until none is allowed. It takes its break when it no longer can wait."""
        pause = pool.terms.pause
        for number, period in enumerate(day):
            turn = 0
            while allowed := list(self._allowed(pool, period, now, pause is not None)):
                option, load_at, served_at, rests = self._pick(allowed, number, turn, now)
                self.choices.append((number, option.call, turn, self.duties))
                self.legs.append(Leg(pool, truck, option.lane, load_at, served_at - load_at, load_at - now))
                self._take(option, load_at)
                now = self._back_at[truck] = served_at + option.round_trip_min
                pause, turn = None if rests else pause, turn + 1

    def _allowed(
        self, pool: Pool, period: list[Option], now: Minute, unrested: bool
    ) -> Iterator[tuple[Option, Minute, Minute, bool]]:
        """Each option with its loading time, the loading time that would need no wait, and whether a break precedes."""
        pause, closes = pool.terms.pause, pool.terms.closes
        for option in period:
            first, last, minutes, call, slot, _ = option
            if now > last or not self.boxes[call] or not self._places[slot]:
                continue
            load_at = self._with_bay(now if self._traditional or now > first else first)
            rests = bool(unrested and pause and max(load_at, first) + minutes > pause.latest)
            if rests and pause:
                load_at = self._with_bay(max(load_at, max(now, pause.earliest) + pause.minutes))
            served_at = load_at if load_at > first else first
            if served_at <= last and served_at + minutes <= closes and served_at < pool.grid.workday.ends:
                yield option, load_at, served_at, rests

    def _pick(
        self, allowed: list[tuple[Option, Minute, Minute, bool]], period: int, turn: int, now: Minute
    ) -> tuple[Option, Minute, Minute, bool]:
        if len(allowed) == 1:
            return allowed[0]
        total, totals = 0.0, []
        for option, _, served_at, _ in allowed:
            total += self._appeal((period, option.call, turn, self.duties), served_at - now)
            totals.append(total)
        return allowed[min(bisect_right(totals, self._random() * total), len(allowed) - 1)]

    def _loading(self, minute: Minute) -> range:
        offset = minute - self._network.origin
        return range(max(0, offset), min(len(self._bays), offset + self._network.problem.site.loading_min))

    def _with_bay(self, minute: Minute) -> Minute:
        while self._bays and not all(self._bays[at] for at in self._loading(minute)):
            minute += 1
        return minute

    def _take(self, option: Option, load_at: Minute) -> None:
        self.boxes[option.call] -= 1
        self._places[option.slot] -= 1
        for at in self._loading(load_at) if self._bays else ():
            self._bays[at] -= 1
