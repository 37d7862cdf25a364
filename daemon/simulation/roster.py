"""A disturbed day under `roster`. The trucks are made up here; what they are told comes from the daemon's `Yard`."""

from bisect import bisect_right
from collections.abc import Iterable
from functools import cache

from daemon.inputs import Body, EventKind, Forecast, QuotaRelease, TruckEvent
from daemon.policy import Policy
from daemon.precedence import Rank
from daemon.publishing.changes import differences
from daemon.simulation.road import GUESS_MIN, DayResult, SimulatedRoad
from daemon.state.journal import Journal
from daemon.yard import Yard, blank_state
from solver.calendar import workday
from solver.dispatch.world import Journey
from solver.model.runs import runs_of, visits_of
from solver.model.slots import SlotIndex
from solver.options import Options
from solver.plan import Plan
from solver.problem import Minute, Problem, Trip
from solver.solve import solve

REPLAN_EVERY_MIN = 5
"""The reports of so many minutes share one solve."""


def replanning_options(seed: int) -> Options:
    """The daemon's search, limited in iterations so that a seed always gives one day, and without its slowest parts."""
    return Options(seed=seed, iterations=1, without=frozenset({"bound", "exact"}))


def play_roster(problem: Problem, plan: Plan, road: SimulatedRoad, live: Options | None = None) -> DayResult:
    """`live` is how to re-plan; without it the plan is fixed."""
    return (_LiveDay(problem, plan, road, live) if live else _FixedDay(problem, plan, road)).play()


class _FixedDay:
    def __init__(self, problem: Problem, plan: Plan, road: SimulatedRoad) -> None:
        self._now, self._road, self._slots = problem.start - 1, road, SlotIndex(problem.slots)
        groups = {group.name: group for group in problem.site.fleet}
        self._hours = cache(lambda fleet, day: workday(problem.site, groups[fleet], day))
        self._calls = {call.key: call for call in problem.calls}
        self._line_up(plan.trips)
        self._further: dict[str, Journey | None] = {}
        self._out: dict[str, tuple[Trip, Journey]] = {}

    def play(self) -> DayResult:
        while self._waiting or self._out:
            self._now += 1
            self._step()
        return self._road.result()

    def _line_up(self, trips: Iterable[Trip]) -> None:
        """A run waits as its first trip."""
        self._runs = runs_of(trips)
        self._waiting = sorted((run[0] for run in self._runs.values()), key=lambda trip: trip.load_at)

    def _step(self) -> None:
        self._out = {truck: out for truck, out in self._out.items() if out[1].returns > self._now}
        due = bisect_right(self._waiting, self._now, key=lambda trip: trip.load_at)
        self._waiting[:due] = [trip for trip in self._waiting[:due] if not self._is_settled(trip)]

    def _is_settled(self, trip: Trip) -> bool:
        """Whether the trip is off the list: it has gone, late if need be, or can no longer make its slot."""
        visits = visits_of(run := self._runs[trip.run_id], self._calls, self._slots)
        if not visits or trip.arrive_at + self._now - trip.load_at >= trip.slot_end:
            self._give_up(len(run))
            return True
        if trip.truck in self._out:
            return False
        hours = self._hours(trip.fleet, trip.day)
        first, self._further[trip.truck] = self._road.go(trip.truck, hours, visits, self._now)
        self._out[trip.truck] = trip, first
        self._has_loaded(run)
        return True

    def _give_up(self, boxes: int) -> None:
        self._road.given_up += boxes

    def _has_loaded(self, run: list[Trip]) -> None:
        """Nobody is told."""


class _LiveDay(_FixedDay):
    def __init__(self, problem: Problem, plan: Plan, road: SimulatedRoad, live: Options) -> None:
        super().__init__(problem, plan, road)
        site = problem.site
        self._yard = Yard(site, Policy(live), blank_state(site, self._now), lambda: self._now * 60)
        for call in problem.calls:
            self._tell(Forecast(call))
        for terminal in filter(self._slots.of, site.terminals):
            self._tell(QuotaRelease(terminal, tuple(self._slots.of(terminal))))
        self._yard.adopt(self._yard.job(), plan, 0)
        self._told_back: dict[str, Minute] = {}
        """By truck: when the yard expects it back, from what its driver has said."""
        self._aboard: dict[str, list[Trip]] = {}
        self._done: set[str] = set()
        self._read_plan()

    def play(self) -> DayResult:
        while self._waiting or self._out or self._yard.wants_solve:
            self._now += 1
            self._step()
            if self._yard.wants_solve and not self._now % REPLAN_EVERY_MIN:
                self._replan()
        return self._road.result()

    def _step(self) -> None:
        for trip, journey in self._out.values():
            self._report(trip, journey)
        super()._step()

    def _give_up(self, boxes: int) -> None:
        """The next solve finds the box another trip."""

    def _has_loaded(self, run: list[Trip]) -> None:
        self._done.update(trip.id for trip in run)
        self._aboard[run[0].truck] = run
        self._event(run[0], "loaded")

    def _read_plan(self) -> None:
        self._line_up(trip for trip in self._yard.state.revision.plan.trips if trip.id not in self._done)

    def _tell(self, body: Body) -> None:
        self._yard.request_replan(self._yard.take(body, Rank(None, self._now * 60)).causes)

    def _event(self, trip: Trip, kind: EventKind, expected: Minute | None = None) -> None:
        onward_min = {"loaded": trip.return_at - trip.load_at, "arrived": trip.return_at - trip.arrive_at}
        onward_min |= {"left": trip.return_at - trip.leave_at}
        self._told_back[trip.truck] = expected or self._now + onward_min.get(kind, trip.drive_min)
        self._tell(TruckEvent(trip.truck, kind, self._now, trip.id, expected))

    def _replan(self) -> None:
        yard, old = self._yard, self._yard.state.revision.plan
        job = yard.job()
        yard.adopt(job, solve(job.problem, job.options), 0)
        self._road.changes += len(differences(old, yard.state.revision.plan, set()))
        yard.journal, yard.notices = Journal(), []
        self._read_plan()
        slots = {trip.id: trip.slot_start for trip in old.trips}
        self._road.rebooked += sum(slots.get(trip.id) != trip.slot_start for run in self._runs.values() for trip in run)

    def _report(self, trip: Trip, journey: Journey) -> None:
        """A driver calls on seeing that the truck will be back later than the yard thinks, and knows only so much."""
        now = self._now
        further, run = self._further[trip.truck], self._aboard[trip.truck]
        imports = [one for one in run if one.call.direction == "import"]
        if now == journey.arrives:
            for one in imports if journey.refused and trip in imports else [trip]:
                self._event(one, "missed" if journey.refused else "arrived")
        if further and now == journey.leaves:
            self._event(trip, "left")
        if further and now == further.arrives:
            for one in imports if further.refused else imports[:1]:
                self._event(one, "missed" if further.refused else "arrived")
        if now == journey.returns:
            self._event(trip, "returned")
        elif now >= journey.arrives:
            believed = self._told_back[trip.truck]
            home_min = run[-1].return_at - run[-1].leave_at
            if now < (further or journey).leaves and believed <= now + home_min:
                self._event(trip, "delayed", now + GUESS_MIN + home_min)
            elif believed <= now:
                self._event(trip, "delayed", journey.returns)
