"""One trip on the road: its instruction, what its truck has reported, and the times that follow from both."""

from dataclasses import dataclass, field

from daemon.inputs import EventKind
from daemon.state.records import Driven, Report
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
    """The instruction."""
    site: Site
    set_off: Minute
    """When the truck loaded. Without a `loaded`, it is the first minute from the planned one at which it was free."""
    reports: list[Report] = field(default_factory=list)
    seen: dict[EventKind, Report] = field(default_factory=dict)
    """The report that counts for each stage. It is the first, unless another was issued later to correct it."""

    def add(self, report: Report) -> None:
        self.reports.append(report)
        if report.kind != "delayed" and (report.kind not in self.seen or report.issued > self.seen[report.kind].issued):
            self.seen[report.kind] = report
            if report.kind == "loaded":
                self.set_off = report.at

    def at(self, kind: EventKind) -> Minute | None:
        return self.seen[kind].at if kind in self.seen else None

    @property
    def arrives(self) -> Minute:
        return self.at("arrived") or self.told.arrive_at + self.set_off - self.told.load_at

    @property
    def shortest_min(self) -> int:
        """No truck loads, gets to the terminal and back in less: it would drive twice as fast, and not stop there."""
        return self.site.loading_min + self.told.drive_min

    @property
    def surely_out_until(self) -> Minute:
        """By the reports alone, whatever was planned or expected."""
        if returned := self.at("returned"):
            return returned
        if (missed := self.at("missed")) and missed < self.set_off + self.shortest_min and "arrived" not in self.seen:
            return missed  # It may have turned back, or never have left.
        at_terminal = [report.at + self.told.drive_min // 2 for kind, report in self.seen.items() if kind != "loaded"]
        return max([self.set_off + self.shortest_min, *at_terminal])

    @property
    def back(self) -> Minute:
        """When the truck returned, or is expected to."""
        told = self.told
        if returned := self.at("returned"):
            return returned
        back, announced = told.return_at + self.set_off - told.load_at, 0
        for report in self.reports:
            if report.kind == "delayed":
                back = announced = report.expected_return_at or max(back, report.at) + DELAY_MIN
            elif report is not self.seen[report.kind]:
                continue
            elif report.kind == "arrived":
                back = max(announced, told.return_at + report.at - told.arrive_at)
            elif report.kind == "missed":
                back = max(announced, report.at + round(told.drive_min * self._share_driven))
            elif report.kind == "left":
                back = report.at + told.drive_min
        return back

    @property
    def _share_driven(self) -> float:
        """Of the way to the terminal. A trip reported as missed ahead of its arrival got only so far."""
        missed = self.at("missed")
        if missed is None or self.seen.keys() & {"arrived", "left"}:
            return 1.0
        on_the_road = missed - self.set_off - self.site.loading_min
        return 1.0 if 2 * on_the_road >= self.told.drive_min else max(0, on_the_road) / self.told.drive_min

    def driven(self, outages: tuple[range, ...]) -> Driven | None:
        """None where the reports say nothing of it. A truck that is out of service burns no fuel."""
        if not self.seen.keys() & {"loaded", "arrived", "left", "returned"} and any(
            self.set_off in outage[1:] for outage in outages
        ):
            return Driven(0.0, 0) if "missed" in self.seen else None
        if (share := self._share_driven) < 1:
            return Driven(round(share, 3), 0)
        returned = self.at("returned")
        left = self.at("left") or self.at("missed") or (returned and returned - self.told.drive_min)
        if not left or left > self.arrives + self.told.idle_min + OVERDUE_MIN:  # Such a report was forgotten.
            return None
        stay = range(self.arrives, left)
        stood = sum(len(range(max(stay.start, one.start), min(stay.stop, one.stop))) for one in outages)
        return Driven(1.0, len(stay) - stood)
