"""One run on the road: its instruction, what its truck has reported, and the times that follow from both."""

from dataclasses import dataclass, field
from functools import cached_property

from daemon.inputs import EventKind
from daemon.state.basics import Report
from solver.model.driving import Itinerary, drive_ends, free_minutes
from solver.problem import Minute, Site
from solver.run import Driven, Run

DELAY_MIN = 30
"""Added by a `delayed` event that gives no time."""
EARLY_MIN = 30
"""A box loaded further ahead of its time than this goes at other times than planned."""
OVERDUE_MIN = 6 * 60
"""For this long after a trip was due back, events without a trip may be about it."""


@dataclass
class Journey:
    """Reports are added in the order of their times. After that, a journey does not change."""

    run: Run
    """As it was instructed, less any box that has gone on another run."""
    site: Site
    set_off: Minute
    """When the truck loaded. Without a `loaded`, it is the first minute from the planned one at which it was free."""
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
    def has_two_stops(self) -> bool:
        return len(self.run.stops) > 1

    @cached_property
    def itinerary(self) -> Itinerary:
        return Itinerary.of(self.site, self.run)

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
        imports = {load.trip for load in self.run.loads if not load.is_export}
        if not imports or (2 * report.at < self.set_off + self.arrives and "arrived" not in self.seen):
            return set()
        if report.trip in imports:
            return {report.trip}
        return imports if not self.run.exports or self._is_further(report) else set()

    def _is_further(self, report: Report) -> bool:
        """Whether a report is from the second terminal: it is nearer to the time expected there than at the first."""
        if not self.has_two_stops or "missed" in self.seen:
            return False
        first, last = self.run.stops
        if self.seen_later or (left := self.at("left")):
            return bool(self.seen_later) or 2 * (report.at - (left or 0)) >= last.drive_min
        here, there = self.arrives, self.arrives + first.stay_min + last.drive_min
        if report.kind == "left":
            here, there = here + first.stay_min, there + last.stay_min
        waits_here = "arrived" in self.seen and report.kind != "arrived"  # A stay may be several times the planned.
        return not waits_here and 2 * report.at > here + there

    def at(self, kind: EventKind) -> Minute | None:
        return self.seen[kind].at if kind in self.seen else None

    def expected(self, kind: EventKind) -> list[Minute]:
        """When a report of this stage is expected, for each stop."""
        run = self.run
        if kind == "returned":
            return [self.back]
        left = self.back - (run.return_at - run.last.leave_at)
        if not self.has_two_stops:
            return [left if kind == "left" else self.arrives]
        if kind == "left":
            return [self.arrives + run.first.stay_min, left]
        return [self.arrives, left - run.last.stay_min]

    @property
    def arrives(self) -> Minute:
        """At the first stop."""
        return self.at("arrived") or self.itinerary.loading_at(self.set_off).arrivals[0]

    @property
    def shortest_min(self) -> int:
        """No truck loads, gets to the terminal and back in less: it would drive twice as fast, and not stop there."""
        return self.run.first.arrive_at - self.run.load_at

    @property
    def surely_out_until(self) -> Minute:
        """By the reports alone, whatever was planned or expected."""
        if returned := self.at("returned"):
            return returned
        if (missed := self.at("missed")) and missed < self.set_off + self.shortest_min and "arrived" not in self.seen:
            return missed  # It may have turned back, or never have left.
        half_way_min = self.run.first.drive_min // 2
        at_terminal = [report.at + half_way_min for kind, report in self.seen.items() if kind != "loaded"]
        return max([self.set_off + self.shortest_min, *at_terminal, *(one.at for one in self.seen_later.values())])

    @property
    def back(self) -> Minute:
        """When the truck returned, or is expected to."""
        if returned := self.at("returned"):
            return returned
        back, announced = self.itinerary.loading_at(self.set_off).return_at, 0
        for report in self.reports:
            is_later = report is self.seen_later.get(report.kind)
            stop = 1 if is_later else 0
            if report.kind == "delayed":
                back = announced = report.expected_return_at or max(back, report.at) + DELAY_MIN
            elif not (is_later or report is self.seen.get(report.kind)):
                continue
            elif report.kind == "arrived":
                back = max(announced, self.itinerary.back_after(stop, report.at + self.run.stops[stop].stay_min))
            elif report.kind == "missed":
                back = max(announced, self._straight_home(report.at, self._share_driven))
            elif report.kind == "left" and "missed" in self.seen:
                back = self._straight_home(report.at, 1)
            elif report.kind == "left":
                back = self.itinerary.back_after(stop, report.at)
        return back

    def _straight_home(self, begins: Minute, share: float) -> Minute:
        """From the first stop, or from so far along the way to it."""
        stop = self.run.first
        free_min = free_minutes(self.site, stop.arrive_at - stop.drive_min, stop.arrive_at)
        return drive_ends(self.site, round(free_min * share), begins)

    @property
    def _share_driven(self) -> float:
        """Of the way to the terminal. A trip reported as missed ahead of its arrival got only so far."""
        missed, drive_min = self.at("missed"), self.run.first.drive_min
        if missed is None or self.seen.keys() & {"arrived", "left"}:
            return 1.0
        on_the_road_min = missed - (self.arrives - drive_min)
        return 1.0 if 2 * on_the_road_min >= drive_min else max(0, on_the_road_min) / drive_min

    def driven(self, outages: tuple[range, ...]) -> Driven | None:
        """None where the reports say nothing of it. A truck that is out of service burns no fuel."""
        was_seen = self.seen.keys() & {"loaded", "arrived", "left", "returned"}
        if not was_seen and any(self.set_off in outage[1:] for outage in outages):
            return Driven(0.0, 0) if "missed" in self.seen else None
        if (share := self._share_driven) < 1:
            return Driven(round(share, 3), 0)
        run, goes_on = self.run, self.has_two_stops and "missed" not in self.seen
        ends = self._stays_end(self.seen_later if goes_on else self.seen)
        if not ends or ends > self.arrives + run.last.leave_at - run.first.arrive_at + OVERDUE_MIN:
            return None  # Such a report was forgotten.
        stay, between_min = range(self.arrives, ends), run.last.drive_min if goes_on else 0
        stood_min = sum(len(range(max(stay.start, one.start), min(stay.stop, one.stop))) for one in outages)
        return Driven(1.0, max(0, len(stay) - between_min - stood_min))

    def _stays_end(self, seen_at_last_stop: dict[EventKind, Report]) -> Minute | None:
        if left := seen_at_last_stop.get("left"):
            return left.at
        if missed := self.at("missed"):
            return missed
        returned = self.at("returned")
        return returned and returned - (self.run.return_at - self.run.last.leave_at)
