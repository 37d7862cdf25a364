"""Which trip each report of one truck is about. The reports are read in the order of their times.

One mistyped id or time must not count a box as gone, so a report that cannot have happened is set aside.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence

from daemon.inputs import CodedText
from daemon.state.basics import Report
from daemon.state.journey import EARLY_MIN, OVERDUE_MIN, Journey
from daemon.state.wording import shown, worded
from solver.problem import NEVER, Minute, Site
from solver.run import Run

PUNCTUAL_MIN = 2
"""A loading this far ahead of a trip's time is that trip's, and not the trip before it running late."""


class Matching:
    """`own` has the truck's runs in order of loading, and `known` everyone's by the id of each of their trips.

    `taken` names the trips that another truck has shown to be its own.
    """

    def __init__(
        self,
        truck: str,
        reports: Iterable[Report],
        own: Sequence[Run],
        known: Mapping[str, Sequence[Run]],
        taken: Collection[str],
        site: Site,
    ) -> None:
        self._truck, self._known, self._taken, self._site = truck, known, taken, site
        self._own = [run for run in own if not _has_any(run, taken)]
        self.journeys: dict[str, Journey] = {}
        """By the id of each of their trips."""
        self.of_truck: list[Report] = []
        """The reports that are about no trip: breakdowns, their ends, and delays at the yard."""
        self.set_aside: dict[Report, CodedText] = {}
        """With the reason."""
        for report in reports:
            found = self._loaded(report) if report.kind == "loaded" else self._later(report)
            if isinstance(found, Journey):
                found.add(report)
                self.journeys |= dict.fromkeys(found.run.trip_ids, found)
            elif found:
                self.set_aside[report] = found
            else:
                self.of_truck.append(report)

    @property
    def runs(self) -> list[Journey]:
        return [journey for name, journey in self.journeys.items() if name == journey.run.id]

    def _journey(self, run: Run, set_off: Minute) -> Journey:
        """A box of the run that has gone on another is not on this one."""
        gone = [name for name in run.trip_ids[1:] if name in self.journeys or name in self._taken]
        return Journey(run.without(gone) or run, self._site, set_off)

    @property
    def _current(self) -> Journey | None:
        return max(self.journeys.values(), key=lambda journey: journey.set_off, default=None)

    def _loaded(self, report: Report) -> Journey | CodedText:
        current = self._current
        busy = current if current and report.at < current.surely_out_until else None
        if report.trip is None:
            if current and (busy or (not current.seen and report.at < current.back)):
                return current
            run = self._due_to_load(report.at)
            return self._journey(run, report.at) if run else worded("no_trip_then", field="trip", truck=self._truck)
        if journey := self.journeys.get(report.trip):
            return self._still_out(busy, report) if busy and busy is not journey else journey
        if report.trip in self._taken or report.trip not in self._known:
            return worded("loaded_by_other", field="trip", trip=report.trip)
        if busy and busy.seen.keys() - {"loaded"}:
            return self._still_out(busy, report)
        if busy:  # One journey carries one of the two boxes, and the later word counts.
            self.journeys = {name: journey for name, journey in self.journeys.items() if journey is not busy}
            reason = worded("loaded_in_its_place", field="trip", truck=self._truck, trip=report.trip)
            self.set_aside |= dict.fromkeys(busy.reports, reason)
        run = min(self._known[report.trip], key=lambda one: (one.truck != self._truck, abs(one.load_at - report.at)))
        if run.id in self.journeys or run.id in self._taken:
            return worded("run_has_gone", field="trip", trip=report.trip, other=run.id)
        return self._journey(run, report.at)

    def _due_to_load(self, at: Minute) -> Run | None:
        """The trip whose time it is, or else the first that cannot be over yet, or else the last that is overdue."""
        near = [run for run in self._unreported() if run.load_at - 2 * EARLY_MIN <= at < run.free_at + OVERDUE_MIN]
        near = [run for run in near if run.firm and run.return_at > at] or near
        if punctual := [run for run in near if run.load_at - PUNCTUAL_MIN <= at <= run.load_at + EARLY_MIN]:
            return punctual[-1]
        pending = (run for run in near if (start := self._could_set_off(run)) and start + _minutes(run) > at)
        return next(pending, near[-1] if near else None)

    def _unreported(self) -> list[Run]:
        """The instructions from the current journey's on."""
        current = self._current
        since = min(current.run.load_at, current.set_off) if current else 0
        return [run for run in self._own if run.load_at >= since and not _has_any(run, self.journeys)]

    def _could_set_off(self, run: Run) -> Minute | None:
        """None if the truck was back too late for the run's slot."""
        current = self._current
        if not current or current.back <= run.load_at:
            return run.load_at
        return current.back if Journey(run, self._site, current.back).arrives < run.first.slot_end else None

    def _later(self, report: Report) -> Journey | CodedText | None:
        """None for a report that is about the truck."""
        if report.kind in ("down", "up"):
            return None
        found = self._by_time(report) if report.trip is None else self._named(report, report.trip)
        if isinstance(found, Journey) and report.kind == "delayed":
            return found if report.at <= (found.at("returned") or NEVER) and _can_be_back(found, report) else None
        if isinstance(found, Journey):
            return self._too_soon(found, report) or found
        return None if report.kind == "delayed" else found  # The truck is late, whoever has that trip by now.

    def _named(self, report: Report, name: str) -> Journey | CodedText:
        if name in self.journeys:
            return self.journeys[name]
        named = (run for run in self._own if _has_any(run, (name,)) and run.id not in self.journeys)
        if not (due := [run for run in named if run.firm and run.load_at <= report.at]):
            latest = self._known.get(name, ())[-1:]
            if latest and latest[0].truck == self._truck and name not in self._taken:
                return worded("trip_not_started", field="trip", trip=name, time=shown(self._site, latest[0].load_at))
            if latest and latest[0].truck != self._truck:
                return worded("trip_of_other", field="trip", trip=name, other=latest[0].truck, truck=self._truck)
            return worded("trip_not_own", field="trip", trip=name, truck=self._truck)
        current, set_off = self._current, due[-1].load_at
        if current and set_off + _minutes(due[-1]) > current.set_off:
            set_off = max(set_off, current.surely_out_until)
            if report.at < set_off:
                return self._still_out(current, report)
        return self._journey(due[-1], set_off)

    def _by_time(self, report: Report) -> Journey | CodedText:
        at, current = report.at, self._current
        later = [
            self._journey(run, start)
            for run in self._unreported()
            if run.firm and (start := self._could_set_off(run)) and start <= at < run.free_at + OVERDUE_MIN
        ]
        if current and self._is_still_about(current, later, report):
            return current
        options = [journey for journey in self.runs if at < journey.back + OVERDUE_MIN][-2:] + later
        if not options:
            return worded("no_trip_then", field="trip", truck=self._truck)
        if report.kind == "delayed":
            return max(options, key=lambda one: (bool(one.reports) or _can_be_back(one, report), one.set_off))
        possible = [journey for journey in options if not self._too_soon(journey, report)] or options[-1:]
        return min(possible, key=lambda journey: min(abs(expected - at) for expected in journey.expected(report.kind)))

    def _is_still_about(self, current: Journey, later: list[Journey], report: Report) -> bool:
        """A truck that has loaded is out, unless a later trip may have gone unreported and got as far as this."""
        if "loaded" not in current.seen or "returned" in current.seen:
            return False
        if self._too_soon(current, report) or report.at >= current.back + OVERDUE_MIN:
            return not later and not self._too_soon(current, report) and self._site.dispatch == "queue"
        reports_loadings = sum("loaded" in journey.seen for journey in self.runs) > 1
        at_the_gate = report.kind in ("arrived", "missed")
        return (reports_loadings and not at_the_gate) or all(report.at < _soonest(one, report) for one in later)

    def _too_soon(self, journey: Journey, report: Report) -> CodedText | None:
        turned_back = report.at >= (journey.at("missed") or NEVER)
        if report.kind != "returned" or turned_back or report.at >= journey.set_off + journey.shortest_min:
            return None
        after, whole = report.at - journey.set_off, _minutes(journey.run)
        return worded(
            "back_too_soon", field="at", truck=self._truck, minutes=after, trip=journey.run.id, trip_minutes=whole
        )

    def _still_out(self, journey: Journey, report: Report) -> CodedText:
        time = shown(self._site, report.at)
        return worded("still_out", field="at", truck=self._truck, trip=journey.run.id, time=time)


def _soonest(journey: Journey, report: Report) -> Minute:
    """When a run that nobody reported could have got as far as this. A return takes its drives, if not its stays."""
    return journey.back - round(journey.run.idle_min) if report.kind == "returned" else journey.arrives


def _has_any(run: Run, trips: Collection[str]) -> bool:
    return any(name in trips for name in run.trip_ids)


def _minutes(run: Run) -> int:
    return run.return_at - run.load_at


def _can_be_back(journey: Journey, delay: Report) -> bool:
    """Whether the time that a delay announces leaves room for the run. If not, the delay is about something else."""
    return "missed" in journey.seen or (delay.expected_return_at or NEVER) >= journey.set_off + journey.shortest_min
