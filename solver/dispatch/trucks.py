"""The trucks and the loading bays, as the rule keeps track of them from minute to minute."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from solver.dispatch.situation import TruckShift
from solver.dispatch.timetable import Job
from solver.problem import NEVER, DutyKey, Minute


@dataclass(slots=True, eq=False)
class Errand:
    """A pinned box that waits to be loaded."""

    box: str
    job: Job
    truck: str | None
    is_timed: bool
    first_load: Minute
    last_load: Minute

    @property
    def due(self) -> Minute:
        """When its truck must be at the yard."""
        return self.first_load if self.is_timed else self.last_load


class Truck:
    """A crew truck on one workday."""

    __slots__ = (
        "back_at",
        "break_from",
        "break_min",
        "break_until",
        "breaks_at",
        "driver",
        "ends",
        "errands",
        "expected",
        "next_duty",
        "rank",
        "return_by",
    )

    def __init__(self, driver: TruckShift, rank: int, load_at: Minute) -> None:
        hours = driver.hours
        self.driver, self.rank, self.ends, self.return_by = driver, rank, hours.ends, hours.return_by
        self.expected = max(hours.begins, max(driver.free_from, load_at) + 1 if driver.out else driver.free_from)
        """When the yard expects that it can load."""
        self.back_at = 0
        """When it can. A simulated day knows that ahead, and the rule never looks."""
        self.break_from = self.break_until = NEVER
        """The first and the last minute in which the next break that is still owed may begin."""
        self.break_min = 0
        self.breaks_at: tuple[Minute, ...] = ()
        self.next_duty: Truck | None = None
        self.errands: Sequence[Errand] = ()
        """Those that it must be at the yard for, in the order in which they are due."""
        if hours.pause:
            self._find_break(load_at)

    @property
    def key(self) -> DutyKey:
        return self.driver.key

    def take_break(self, begins: Minute) -> Minute:
        """Returns when it is over. The next one is owed from then on."""
        self.breaks_at += (begins,)
        self._owe_break(ends := begins + self.break_min)
        return ends

    def fit_break(self, away: Sequence[tuple[Minute, Minute]]) -> None:
        """Put the break that is owed after these trips, unless there was time for it between them."""
        pauses, taken = self.driver.hours.pauses, len(self.breaks_at)
        rested_at = self.breaks_at[-1] + pauses[taken - 1].minutes if taken else 0
        self.break_from = replace(pauses[taken], earliest=max(pauses[taken].earliest, rested_at)).first_fit(away)

    def _find_break(self, load_at: Minute) -> None:
        """Time that it has stood idle counts as a break, though nobody has given it one."""
        driver, away = self.driver, sorted(self.driver.away)
        self._owe_break(0)
        for begins in driver.breaks_at[: len(driver.hours.pauses)]:
            self.expected = max(self.expected, self.take_break(begins))
        while self.break_from < NEVER:
            self.fit_break(away)
            follows_this_trip = driver.out and self.break_from >= (away[-1][1] if away else 0)
            if self.break_from + self.break_min > load_at or follows_this_trip:
                return
            self.take_break(self.break_from)

    def _owe_break(self, earliest: Minute) -> None:
        self.break_from = self.break_until = NEVER
        for pause in reversed(self.driver.hours.pauses[len(self.breaks_at) :]):
            self.break_from, self.break_min = max(earliest, pause.earliest), pause.minutes
            self.break_until = min(pause.latest, self.break_until - pause.minutes)

    def can_take(self, job: Job, load_at: Minute) -> bool:
        """Whether the trip fits its body, its shift and its next break, on the planned times."""
        hours, back = self.driver.hours, load_at + job.planned_min
        rests = back <= self.break_until or max(self.break_from, self.expected) + self.break_min <= load_at
        carries = job.fleets is None or hours.group.name in job.fleets
        return carries and rests and hours.begins <= load_at < self.ends and back <= self.return_by


class Bays:
    def __init__(self, count: int) -> None:
        self._count = count
        self._loading: dict[Minute, int] = {}
        self._full: set[Minute] = set()

    def are_full(self, load_at: Minute, minutes: int) -> bool:
        return not self._full.isdisjoint(range(load_at, load_at + minutes))

    def take(self, load_at: Minute, minutes: int) -> None:
        for minute in range(load_at, load_at + minutes):
            self._loading[minute] = trucks = self._loading.get(minute, 0) + 1
            if trucks == self._count:
                self._full.add(minute)

    def give_back(self, load_at: Minute, minutes: int) -> None:
        for minute in range(load_at, load_at + minutes):
            self._loading[minute] -= 1
            if self._loading[minute] < self._count:
                self._full.discard(minute)
