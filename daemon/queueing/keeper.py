"""Whether a truck can take a run under `queue`, where crews need notice and breaks are given as the day goes."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from daemon.queueing.bookings import back_at_yard
from daemon.queueing.situation import TripMaker, TruckShifts
from daemon.state import StateView
from daemon.state.past import Past
from solver.calendar import Span, Workday, duty_day, first_fits, group_at
from solver.dispatch.situation import TruckShift
from solver.dispatch.times import Times
from solver.dispatch.timetable import queue_minutes
from solver.model.keeper import Excuses, Keeper, Violation
from solver.model.runs import Visits, visits_at
from solver.problem import Call, FleetGroup, Minute, Problem, Trip


class QueueKeeper(Keeper):
    """Its runs are forecasts, timed as learned. Like the rule, it may use part of the arrival margin."""

    def __init__(self, state: StateView, problem: Problem, past: Past, times: Times, fixed: Sequence[Trip]) -> None:
        super().__init__(problem, fixed)
        self._past, self._maker = past, TripMaker(problem, times)
        self._drivers = TruckShifts(state, past, ())
        self._without_margin = replace(problem.site, arrival_margin_min=0)

    def shift_at(self, truck: str, load_at: Minute) -> TruckShift | None:
        group = group_at(self.site, truck, load_at)
        return self._drivers.of(truck, self._workday(group, duty_day(self.site, group, load_at))) if group else None

    def _visits(self, calls: Sequence[Call], load_at: Minute) -> Visits | None:
        visits = visits_at(self._without_margin, self.usage.slots, calls, load_at)
        return visits if visits and len(visits) == 1 and load_at in queue_minutes(self.site, *visits) else None

    def _timed(self, run: Sequence[Trip], group: FleetGroup, truck: str, visits: Visits, load_at: Minute) -> list[Trip]:
        return self._maker.made(run, visits[0].slot, group, truck, load_at, firm=False)

    def _of_truck(self, trip: Trip, hours: Workday, excuses: Excuses) -> Iterator[Violation]:
        truck, shift, notice_min = trip.truck, self._drivers.of(trip.truck, hours), self.site.call_in_min
        is_down = truck in self._past.timelines and self._past.timelines[truck].down_until > trip.load_at
        if shift.free_from > trip.load_at and not is_down:
            yield Violation("not_expected", {"truck": truck, "time": shift.free_from}, shift.free_from)
        yield from super()._of_truck(trip, hours, excuses)
        if not shift.in_crew and trip.load_at < (joins := self._past.now + notice_min):
            yield Violation("needs_notice", {"truck": truck, "minutes": notice_min}, joins)
        if (back_at := back_at_yard(self._past, trip)) >= trip.load_at:
            yield Violation("box_not_back", {"time": back_at}, back_at + 1)

    def _can_rest(self, trip: Trip, hours: Workday, busy: list[Span]) -> bool:
        """A break that has been given is not interrupted, and one that is owed begins no later than it must."""
        shift = self._drivers.of(trip.truck, hours)
        given = [(begins, begins + pause.minutes) for begins, pause in zip(shift.breaks_at, hours.pauses, strict=False)]
        if any(trip.load_at < ends for _, ends in given):
            return False
        owed, away = hours.pauses[len(given) :], [*shift.away, *given, *busy]
        without = first_fits(owed, sorted(away))
        beside = first_fits(owed, sorted([*away, (trip.load_at, trip.return_at)]))
        return all(
            new <= max(pause.latest, old) for pause, (old, _), (new, _) in zip(owed, without, beside, strict=True)
        )
