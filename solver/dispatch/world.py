"""What happens to a truck once it has loaded, and quick days on which the rule meets that."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

import numpy as np

from solver.dispatch.cargo import Cargo
from solver.dispatch.rule import Queue
from solver.dispatch.situation import TruckShift
from solver.dispatch.stock import Stock
from solver.dispatch.timetable import DRIVE_SIGMA, Job, stay_sigma
from solver.dispatch.trucks import Truck
from solver.problem import NEVER, Minute, Site

REPAIR_MIN = 120, 240


@dataclass(frozen=True, slots=True)
class Disturbances:
    """Only the spread of terminal times is from the field. The others are assumptions."""

    terminal_spread: float | None = None
    """The log-normal sigma of a stay. By default, that of each terminal's `stay_spread`."""
    terminal_median_min: float | None = None
    """By default, the planned gate wait and handling."""
    drive_spread: float = DRIVE_SIGMA
    breakdowns: float = 0.003
    """The share of trips on whose way back the truck needs a repair."""
    turn_aways: float = 0.005
    """The share of trucks that come in time, and are turned away all the same."""
    stay_factor: float = 1.0
    """The true median of a stay over the one that the yard has configured."""


Draw = tuple[float, float, float, float, float]
"""One trip's luck: factors on the drive there, the stay and the drive back; minutes of repair; 1 if turned away."""

Luck = list[list[Draw]]
"""By the call's number, for its first trip, its second and so on: the same under every policy."""


def draw_luck(site: Site, trips: Sequence[tuple[Cargo, int]], chance: Disturbances, seed: Sequence[int]) -> Luck:
    """For so many trips of each call. A call that makes more begins its luck again."""
    generator, counts = np.random.default_rng(seed), [count + 1 for _, count in trips]
    sigmas = [
        stay_sigma(site.terminals[call.terminal]) if chance.terminal_spread is None else chance.terminal_spread
        for call, _ in trips
    ]
    there, stay, back = generator.standard_normal((3, total := sum(counts)))
    columns = (
        np.exp(there * chance.drive_spread),
        np.exp(stay * np.repeat(sigmas, counts)) * chance.stay_factor,
        np.exp(back * chance.drive_spread),
        generator.integers(*REPAIR_MIN, total, endpoint=True) * (generator.random(total) < chance.breakdowns),
        generator.random(total) < chance.turn_aways,
    )
    draws = zip(*(column.tolist() for column in columns), strict=True)
    return [list(islice(draws, count)) for count in counts]


def some_days(stock: Stock, chance: Disturbances, seed: Sequence[int], days: int, until: Minute = NEVER) -> list[Luck]:
    """The luck of some days, for the boxes that may load before `until`."""
    table, pinned = stock.table, [job.cargo for _, job, _ in stock.pinned]
    trips = [
        (key, pinned.count(key) + sum(len(stock.boxes[job.number]) for job in jobs if job.first_load < until))
        for key, jobs in table.of_call.items()
    ]
    return [draw_luck(table.site, trips, chance, (*seed, day)) for day in range(days)]


class SimulatedVisit(NamedTuple):
    arrives: Minute
    leaves: Minute
    returns: Minute
    late: bool
    refused: bool


def journey(
    draw: Draw, sets_off: Minute, drive_min: float, stay_min: float, opens: Minute, closes: Minute
) -> SimulatedVisit:
    """A truck that comes before the terminal takes its box idles until then. One that comes after is sent back."""
    there, stay, back, repair_min, turned_away = draw
    arrives = sets_off + (round(drive_min * there) or 1)
    late = arrives >= closes
    refused = late or bool(turned_away)
    leaves = arrives if refused else (arrives if arrives > opens else opens) + round(stay_min * stay)
    return SimulatedVisit(arrives, leaves, leaves + (round(drive_min * back) or 1) + int(repair_min), late, refused)


SentJob = tuple[Job, Minute, Truck, Minute, bool]
"""A job, when it loaded, its truck, the latest start of a break still owed, and whether the truck was just back."""


class Start(NamedTuple):
    """Where a quick day begins."""

    stock: Stock
    drivers: Sequence[TruckShift]
    loadings: Sequence[Minute]
    now: Minute


class QuickDay:
    """A day played by the rule alone, with no look ahead, and with the timetable's medians as the true ones."""

    def __init__(self, start: Start, luck: Luck, until: Minute = NEVER) -> None:
        self.stock = stock = start.stock.copy()
        self.loads: list[SentJob] = []
        self._luck, self._sent = luck, [0] * len(luck)
        self._loading_min = stock.table.site.loading_min
        self._coming_back: dict[Minute, list[tuple[str, Cargo]]] = {}
        self._too_late: dict[str, Job] = {}
        self._turned_away: set[str] = set()
        self.queue = queue = Queue(stock, start.drivers, start.loadings, start.now, self._drive)
        jobs = stock.table.by_first_load
        last = min(until, max((job.last_load for job in jobs), default=start.now) + 1)
        first = max(start.now + 1, min(last, jobs[0].first_load) if jobs else 0)
        step, coming_back, has_pins = queue.step, self._coming_back, bool(stock.pinned)
        load_at, last = first, max(first, last)
        while load_at <= last:
            if load_at in coming_back:
                for box, call in coming_back.pop(load_at):
                    queue.take_back(box, call)
            if has_pins:
                queue.drop_overdue_pins(load_at)
            step(load_at)
            load_at = min(queue.next_minute(load_at), *coming_back) if coming_back else queue.next_minute(load_at)

    @property
    def lost(self) -> list[Job]:
        """The last job of each box that was left behind for want of a truck, and not because it was turned away."""
        failed = self._too_late | dict(self.stock.missed)
        return [
            failed[box] for box, job in self.stock.moves if not job and box in failed and box not in self._turned_away
        ]

    def _drive(self, truck: Truck, job: Job, box: str, load_at: Minute) -> Minute:
        draws, sent = self._luck[job.call_number], self._sent[job.call_number]
        self._sent[job.call_number] = sent + 1
        _, _, returns, late, refused = journey(
            draws[sent % len(draws)], load_at + job.loading_min, job.drive_min, job.stay_min, job.opens, job.closes
        )
        returns += 0 if refused else round(job.after_min)
        self.loads.append((job, load_at, truck, truck.break_until, load_at - truck.back_at < self._loading_min + 1))
        if refused:
            self._coming_back.setdefault(returns + 1, []).append((box, job.cargo))
            if late:
                self._too_late |= dict.fromkeys(self.stock.boxes_of(box, job), job)
            else:
                self._turned_away.update(self.stock.boxes_of(box, job))
        return returns
