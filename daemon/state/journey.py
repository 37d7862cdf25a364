"""One run on the road: its instructions, what its truck has reported, and the times that follow from both."""

from dataclasses import dataclass, field

from daemon.inputs import EventKind
from daemon.state.basics import Report
from daemon.state.records import Driven
from solver.problem import Minute, Site, Trip

DELAY_MIN = 30
"""Added by a `delayed` event that gives no time."""
EARLY_MIN = 30
"""A box loaded further ahead of its time than this goes at other times than planned."""
OVERDUE_MIN = 6 * 60
"""For this long after a trip was due back, events without a trip may be about it."""


@dataclass
class Journey:
    """Reports are added in the order of their times. After that, a journey does not change."""

    told: Trip
    """The instruction for the run's first box."""
    site: Site
    set_off: Minute
    """When the truck loaded. Without a `loaded`, it is the first minute from the planned one at which it was free."""
    others: tuple[Trip, ...] = ()
    """The instructions for the run's other boxes, in the order of their visits."""
    reports: list[Report] = field(default_factory=list)
    seen: dict[EventKind, Report] = field(default_factory=dict)
    """The report that counts for each stage. It is the first, unless another was issued later to correct it.

    `arrived` and `left` are those of the first terminal. `missed` is here only if the whole run was in vain.
    """
    seen_later: dict[EventKind, Report] = field(default_factory=dict)
    """At a second terminal."""
    not_found: set[str] = field(default_factory=set)
    """The imports that the truck came for, and did not get."""

    @property
    def trips(self) -> tuple[Trip, ...]:
        return self.told, *self.others

    @property
    def last(self) -> Trip:
        """A box of the last visit."""
        return self.others[-1] if self.others else self.told

    @property
    def has_two_visits(self) -> bool:
        return self.last.call.terminal != self.told.call.terminal

    def add(self, report: Report) -> None:
        self.reports.append(report)
        if report.kind == "missed" and (imports := self._imports_missed(report)):
            self.not_found |= imports
        elif report.kind != "delayed":
            seen = self.seen_later if report.kind in ("arrived", "left") and self._is_further(report) else self.seen
            if report.kind not in seen or report.issued > seen[report.kind].issued:
                seen[report.kind] = report
                self.set_off = report.at if report.kind == "loaded" else self.set_off

    def _imports_missed(self, report: Report) -> set[str]:
        """Empty if the run was turned away. A truck that still has its export can fetch nothing either."""
        imports = {trip.id for trip in self.trips if trip.call.direction == "import"}
        if not imports or (2 * report.at < self.set_off + self.arrives and "arrived" not in self.seen):
            return set()
        if report.trip in imports:
            return {report.trip}
        return imports if self.told.id in imports or self._is_further(report) else set()

    def _is_further(self, report: Report) -> bool:
        """Whether a report is from the second terminal: it is nearer to the time expected there than at the first."""
        if not self.has_two_visits or "missed" in self.seen:
            return False
        between_min = self.last.arrive_at - self.told.leave_at
        if self.seen_later or (left := self.at("left")):
            return bool(self.seen_later) or 2 * (report.at - (left or 0)) >= between_min
        stays_min = (self.told.idle_min, self.last.idle_min) if report.kind == "left" else (0, 0)
        here, there = self.arrives + stays_min[0], self.arrives + self.told.idle_min + between_min + stays_min[1]
        waits_here = "arrived" in self.seen and report.kind != "arrived"  # A stay may be several times the planned.
        return not waits_here and 2 * report.at > here + there

    def at(self, kind: EventKind) -> Minute | None:
        return self.seen[kind].at if kind in self.seen else None

    def expected(self, kind: EventKind) -> list[Minute]:
        """When a report of this stage is expected, for each visit."""
        if kind == "returned":
            return [self.back]
        left = self.back - (self.last.return_at - self.last.leave_at)
        if not self.has_two_visits:
            return [left if kind == "left" else self.arrives]
        return (
            [self.arrives + self.told.idle_min, left] if kind == "left" else [self.arrives, left - self.last.idle_min]
        )

    @property
    def arrives(self) -> Minute:
        return self.at("arrived") or self.told.arrive_at + self.set_off - self.told.load_at

    @property
    def shortest_min(self) -> int:
        """No truck loads, gets to the terminal and back in less: it would drive twice as fast, and not stop there."""
        return self.told.arrive_at - self.told.load_at

    @property
    def surely_out_until(self) -> Minute:
        """By the reports alone, whatever was planned or expected."""
        if returned := self.at("returned"):
            return returned
        if (missed := self.at("missed")) and missed < self.set_off + self.shortest_min and "arrived" not in self.seen:
            return missed  # It may have turned back, or never have left.
        at_terminal = [report.at + self.told.drive_min // 2 for kind, report in self.seen.items() if kind != "loaded"]
        return max([self.set_off + self.shortest_min, *at_terminal, *(one.at for one in self.seen_later.values())])

    @property
    def back(self) -> Minute:
        """When the truck returned, or is expected to."""
        told = self.told
        if returned := self.at("returned"):
            return returned
        back, announced = told.return_at + self.set_off - told.load_at, 0
        for report in self.reports:
            is_later = report is self.seen_later.get(report.kind)
            visit = self.last if is_later else told
            if report.kind == "delayed":
                back = announced = report.expected_return_at or max(back, report.at) + DELAY_MIN
            elif not (is_later or report is self.seen.get(report.kind)):
                continue
            elif report.kind == "arrived":
                back = max(announced, told.return_at + report.at - visit.arrive_at)
            elif report.kind == "missed":
                back = max(announced, report.at + round(told.drive_min * self._share_driven))
            elif report.kind == "left":
                back = report.at + (told.drive_min if "missed" in self.seen else told.return_at - visit.leave_at)
        return back

    @property
    def _share_driven(self) -> float:
        """Of the way to the terminal. A trip reported as missed ahead of its arrival got only so far."""
        missed = self.at("missed")
        if missed is None or self.seen.keys() & {"arrived", "left"}:
            return 1.0
        on_the_road = missed - (self.arrives - self.told.drive_min)
        return 1.0 if 2 * on_the_road >= self.told.drive_min else max(0, on_the_road) / self.told.drive_min

    def driven(self, outages: tuple[range, ...]) -> Driven | None:
        """Of the whole run. None where the reports say nothing of it. A truck that is out of service burns no fuel."""
        if not self.seen.keys() & {"loaded", "arrived", "left", "returned"} and any(
            self.set_off in outage[1:] for outage in outages
        ):
            return Driven(0.0, 0) if "missed" in self.seen else None
        if (share := self._share_driven) < 1:
            return Driven(round(share, 3), 0)
        goes_on = self.has_two_visits and "missed" not in self.seen
        left, returned, last = (
            self.seen_later.get("left") if goes_on else self.seen.get("left"),
            self.at("returned"),
            self.last,
        )
        ends = left.at if left else self.at("missed") or (returned and returned - (last.return_at - last.leave_at))
        if not ends or ends > self.arrives + last.leave_at - self.told.arrive_at + OVERDUE_MIN:
            return None  # Such a report was forgotten.
        stay, between_min = range(self.arrives, ends), (last.arrive_at - self.told.leave_at) * goes_on
        stood = sum(len(range(max(stay.start, one.start), min(stay.stop, one.stop))) for one in outages)
        return Driven(1.0, max(0, len(stay) - between_min - stood))
