"""Under `queue`, a solve gives each box its slot and each day its crew. The rule gives out the trucks."""

from bisect import bisect_left, bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from operator import attrgetter

from daemon.books.revising import Proposal
from daemon.books.upkeep import review_pins
from daemon.planning.job import Job, Solved
from daemon.planning.pins import Placed, restored
from daemon.planning.salvage import short_of_trucks, unproven
from daemon.planning.task import problem_at
from daemon.queueing.bookings import Bookings
from daemon.queueing.crews import as_posted, follow_fleet, staff, staff_pins, with_crews
from daemon.queueing.dispatching import Dispatcher
from daemon.queueing.forecast import forecast, mended_forecast
from daemon.queueing.merging import merged
from daemon.queueing.pins import place_queue_pins
from daemon.queueing.situation import situation_of
from daemon.state import Remark
from daemon.state.learning import LearnedTimes
from daemon.state.mutable import State
from daemon.state.orders import Pinned
from daemon.state.past import Past
from solver.dispatch.lookahead import LOOK_EVERY_MIN
from solver.dispatch.situation import Decisions, Situation
from solver.dispatch.times import Times, corrected
from solver.model.driving import Itinerary
from solver.plan import Bounds, Crew, Plan
from solver.problem import Minute, Problem, Site, Trip
from solver.run import Run

OF_ONE_TRIP = {"truck_loaded", "truck_back", "truck_missed", "import_missed", "trip_not_made"}
"""The causes that the queue's rule answers by itself."""


class QueueMode:
    def __init__(self, state: State, site: Site) -> None:
        self._state, self._site, self._learned = state, site, LearnedTimes(state, site)
        self._dispatcher: Dispatcher | None = None
        self._dispatched: Past | None = None
        self._replayed: tuple[date, int] | None = None
        """The last day that had begun, and the period, when the forecast was last played. Between, it is mended."""

    def take_over(self, now: Minute) -> None:
        state = self._state
        follow_fleet(state, self._site, now)
        if state.marks.queue_since is None:
            since = now if state.revision.site.dispatch == "roster" else 0
            state.marks = replace(state.marks, queue_since=since)

    def times(self, past: Past) -> Times:
        return self._learned.at(past)

    def needs_solve(self, cause: Remark) -> bool:
        return cause.code not in OF_ONE_TRIP

    def is_mistimed(self, past: Past) -> bool:
        """The rule follows the learned times by itself."""
        return False

    def placed(self, past: Past, pins: Mapping[str, Pinned]) -> Placed:
        """A booking that an undone order changed goes back while its slot can still be reached."""
        problem = problem_at(self._state, self._site, past)
        if moves := self._state.restoring:
            problem = restored(problem, [(before and _from_now(before, problem), after) for before, after in moves])
        return place_queue_pins(self._state, problem, past, self.times(past), pins)

    def problem(self, past: Past, lead_min: int) -> Problem:
        """The forecast is the standing plan, and nothing is frozen but what is firm."""
        bookings = self._bookings(past)
        given = self._state, bookings, self.times(past), bookings.problem.next_trip_no
        expected = mended_forecast(*given) or forecast(*given)
        trips = (*expected.plan.trips, *expected.unassigned, *expected.withdrawn)
        problem = replace(
            bookings.problem,
            started=(*bookings.problem.started, *bookings.firm),
            standing=tuple(replace(trip, firm=True) for trip in trips if not trip.firm),
            frozen_until=None,
            pinned=bookings.problem.pinned - {trip.id for trip in bookings.firm},
        )
        return corrected(with_crews(self._state, problem, bookings.begun), self.times(past))

    def is_current(self, past: Past, plan: Plan) -> bool:
        """Only the bookings are kept of a solve, and those do not age."""
        return True

    def adopted(self, past: Past, job: Job, solved: Solved, *, overtaken: bool) -> Proposal:
        """A roster that is too small for a day's bookings has that day booked again, to save the most boxes."""
        self._dispatcher = self._replayed = None
        before, old, calls = self._bookings(past), self._state.revision.booked_plan, job.problem.calls
        is_rostered = any(cause.code == "rostered" for cause in job.causes)
        if is_rostered and short_of_trucks(calls, solved.plan) > short_of_trucks(calls, old):
            before = before.reopened()
        trips, next_trip_no = merged(before, solved.plan, {trip.id for trip in job.problem.started})
        crews = staff(self._state, self._site, solved, trips, past.now, job.causes)
        proposal = self._forecast(past, trips, next_trip_no, solved.plan.bounds, crews)
        plan = unproven(proposal.plan, solved.plan) if overtaken else proposal.plan
        return replace(proposal, plan=plan, paper_trucks=solved.plan.trucks)

    def salvaged(self, past: Past) -> Proposal:
        self._dispatcher = self._replayed = None
        proposal = self.refreshed(past)
        plan = replace(unproven(proposal.plan, self._state.revision.booked_plan), bounds=Bounds())
        days = {trip.day for trip in (*plan.trips, *proposal.unassigned)}
        crews = tuple(crew for crew in proposal.crews if crew.day in days)
        return replace(proposal, plan=plan, crews=crews, paper_trucks=None)

    def refreshed(self, past: Past) -> Proposal:
        revision = self._state.revision
        proposal = self._forecast(past, None, revision.plan.next_trip_no, revision.plan.bounds, revision.crews)
        return replace(proposal, paper_trucks=revision.paper_trucks)

    def dispatch(self, past: Past) -> list[Remark] | None:
        """A forecast whose minute has passed needs a revision too, though nothing has been decided."""
        causes = self._decided(past)
        if causes is None and any(not trip.firm for trip in _due(self._state.revision.plan.trips, past.now)):
            return []
        return causes

    def _decided(self, past: Past) -> list[Remark] | None:
        state, times = self._state, self.times(past)
        if self._dispatcher and self._dispatcher.serves(past, times):
            before, self._dispatched = self._dispatched, past
            return None if past is before else self._noted(self._dispatcher.dispatch(past))
        placed = self.placed(past, state.pins)
        dropped, called_in = review_pins(state, past, placed), staff_pins(state, placed.problem)
        self._dispatcher = Dispatcher(state, Bookings(placed.problem, past, None, placed.pins, state.voided), times)
        self._dispatched, causes = past, self._noted(self._dispatcher.dispatch(past))
        if dropped or called_in or _has_other_slots(placed, past):
            return [*called_in, *(causes or ())]
        return causes

    def _noted(self, causes: list[Remark] | None) -> list[Remark] | None:
        if causes:
            self._replayed = None
        return causes

    def situation(self, past: Past) -> Situation | None:
        bookings = self._bookings(past)
        return situation_of(self._state, bookings, (), self.times(past)) if bookings.near else None

    def follow(self, past: Past, decisions: Decisions) -> list[Remark]:
        """The forecast is made afresh in any case, as trucks grow overdue unseen."""
        self._dispatcher = self._replayed = None
        return Dispatcher(self._state, self._bookings(past), self.times(past)).follow(decisions)

    def _bookings(self, past: Past, open_trips: list[Trip] | None = None) -> Bookings:
        placed = self.placed(past, self._state.pins)
        return Bookings(placed.problem, past, open_trips, placed.pins, self._state.voided)

    def _forecast(
        self, past: Past, open_trips: list[Trip] | None, next_trip_no: int, bounds: Bounds, crews: tuple[Crew, ...]
    ) -> Proposal:
        """The bounds on boxes and CO2 are those of the plan on paper, and no longer apply once a day has begun."""
        bookings = self._bookings(past, open_trips)
        state, times, moment = self._state, self.times(past), (bookings.begun, past.now // LOOK_EVERY_MIN)
        mended = mended_forecast(state, bookings, times, next_trip_no) if moment == self._replayed else None
        proposal, self._replayed = mended or forecast(state, bookings, times, next_trip_no), moment
        has_begun = bool(bookings.near or bookings.problem.started)
        plan = replace(proposal.plan, bounds=Bounds(trucks=bounds.trucks) if has_begun else bounds)
        return replace(proposal, plan=plan, crews=tuple(as_posted(self._state, self._site, crews)))


def _due(trips: Sequence[Trip], now: Minute) -> Sequence[Trip]:
    """Of trips in order of loading, those of the last few minutes."""
    load_at = attrgetter("load_at")
    return trips[bisect_left(trips, now - LOOK_EVERY_MIN, key=load_at) : bisect_right(trips, now, key=load_at)]


def _has_other_slots(placed: Placed, past: Past) -> bool:
    """Whether a pinned trip has been placed in another slot than its instruction has."""
    pinned = (trip for trip in placed.problem.standing if trip.id in placed.pins) if placed.pins else ()
    return any((given := past.instructions.trip(trip.id)) and given.slot_start != trip.slot_start for trip in pinned)


def _from_now(trip: Trip, problem: Problem) -> Trip:
    """As a forecast that loads in the next minute, if its own has passed and it would still arrive in its slot."""
    load_at = max(trip.load_at, problem.start)
    arrives = Itinerary.of(problem.site, Run.of([trip])).loading_at(load_at).arrivals[0]
    return trip if arrives >= trip.slot_end else replace(trip, firm=False, load_at=load_at, arrive_at=arrives)
