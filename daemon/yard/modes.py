"""What differs between the two ways to dispatch: what is put to the solver, and what is kept of its answer."""

from collections.abc import Mapping
from dataclasses import replace

from daemon.planning.bookings import Bookings
from daemon.planning.crews import follow_fleet, staff, staff_pins, with_crews
from daemon.planning.job import Job, Solved
from daemon.planning.merging import merged
from daemon.planning.pins import Placed, place_restored, restored
from daemon.planning.queue_pins import place_queue_pins
from daemon.planning.salvage import is_current, salvage, unproven
from daemon.planning.task import problem_at, with_lead, without_orphans
from daemon.publishing.changes import differences
from daemon.state import Remark, State
from daemon.state.learning import times_of
from daemon.state.orders import Moved, Pinned
from daemon.state.past import Past
from daemon.yard.queueing import Queueing
from daemon.yard.revising import Proposal
from daemon.yard.upkeep import review_pins
from solver.dispatch.situation import Decisions, Situation
from solver.dispatch.times import Times, corrected
from solver.model.standing import still_lawful
from solver.plan import Bounds, Plan
from solver.problem import Problem, Site, Trip

LEARN_EVERY_MIN = 5
"""One report moves the learned times little, and reading all of a large day's takes a tenth of a second."""
OF_ONE_TRIP = {"truck_loaded", "truck_back", "truck_missed", "import_missed", "trip_not_made"}
"""The causes that the queue's rule answers by itself."""


class _Mode:
    def __init__(self, state: State, site: Site) -> None:
        self._state, self._site = state, site
        self._times: tuple[object, Times] = None, Times(site.zone)

    def times(self, past: Past) -> Times:
        state = self._state
        sources = past.now // LEARN_EVERY_MIN, state.experience.copy(), state.learning_since.copy()
        if sources != self._times[0]:
            self._times = sources, times_of(state, self._site, past)
        return self._times[1]

    def moves(self, old: Plan, new: Plan, gone: set[str]) -> list[Moved]:
        """What undoing an order puts back, if its answer made the one plan the other.

        A box that kept its instruction counts too if it changed runs: a run can only be put back whole.
        """
        moves = differences(old, new, gone, {trip.id for trip in new.trips if not trip.firm})
        changed = {trip.id for _, trip in moves if trip}
        same = {trip.id: trip for trip in new.trips if trip.id not in changed}
        return moves + [(was, same[was.id]) for was in old.trips if was.id in same and was.run != same[was.id].run]

    def _gone(self, past: Past) -> set[str]:
        return past.instructions.closed | self._state.voided.keys()


class RosterMode(_Mode):
    def __init__(self, state: State, site: Site) -> None:
        super().__init__(state, site)
        self._planned_with: Times | None = None

    def needs_solve(self, cause: Remark) -> bool:
        return True

    def problem(self, past: Past, lead_min: int) -> Problem:
        return with_lead(self.placed(past, self._state.pins).problem, past, lead_min)

    def placed(self, past: Past, pins: Mapping[str, Pinned]) -> Placed:
        """The times stay those of the last solve until they are worth another. A new pin meets those of the next."""
        if self._planned_with is None or self._state.marks.pending:
            self._planned_with = self.times(past)
        times = self._planned_with if pins is self._state.pins else self.times(past)
        return place_restored(corrected(problem_at(self._state, self._site, past), times), self._state.restoring, pins)

    def is_mistimed(self, past: Past) -> bool:
        """Whether the times as learned make an open instruction impossible."""
        if not self._site.learn_times or past.now % LEARN_EVERY_MIN:
            return False
        problem = corrected(problem_at(self._state, self._site, past), self.times(past))
        return len(still_lawful(problem)) < len(past.standing)

    def is_current(self, past: Past, plan: Plan) -> bool:
        return is_current(problem_at(self._state, self._site, past), plan)

    def adopted(self, past: Past, job: Job, solved: Solved, *, overtaken: bool) -> Proposal:
        self._state.posts = {}
        if not overtaken:
            return Proposal(solved.plan)
        plan, withdrawn = salvage(self.problem(past, 0), solved.plan, self._gone(past))
        return Proposal(plan, withdrawn=withdrawn)

    def salvaged(self, past: Past) -> Proposal:
        revision = self._state.revision
        plan, withdrawn = salvage(self.problem(past, 0), replace(revision.plan, trips=past.standing), self._gone(past))
        return Proposal(plan, withdrawn=(*revision.withdrawn, *withdrawn))

    def refreshed(self, past: Past) -> Proposal:
        revision = self._state.revision
        return Proposal(without_orphans(revision.plan), withdrawn=revision.withdrawn)


class QueueMode(_Mode):
    def __init__(self, state: State, site: Site) -> None:
        super().__init__(state, site)
        self._dispatched: tuple[Past | None, int] = None, 0
        follow_fleet(state, site, state.marks.reached)

    def needs_solve(self, cause: Remark) -> bool:
        return cause.code not in OF_ONE_TRIP

    def problem(self, past: Past, lead_min: int) -> Problem:
        """The forecast is the standing plan, and nothing is frozen but what is firm."""
        bookings = self._bookings(past)
        forecast = Queueing(self._state, bookings, self.times(past)).forecast(bookings.problem.next_trip_no)
        standing = (trip for trip in (*forecast.plan.trips, *forecast.withdrawn) if not trip.firm)
        problem = replace(
            bookings.problem,
            started=(*bookings.problem.started, *bookings.firm),
            standing=tuple(replace(trip, firm=True) for trip in standing),
            frozen_until=None,
            pinned=bookings.problem.pinned - {trip.id for trip in bookings.firm},
        )
        return corrected(with_crews(self._state, problem, bookings.begun), self.times(past))

    def placed(self, past: Past, pins: Mapping[str, Pinned]) -> Placed:
        """A booking that an undone order changed goes back while its slot can still be reached."""
        problem = problem_at(self._state, self._site, past)
        if moves := self._state.restoring:
            problem = restored(problem, [(before and _from_now(before, problem), after) for before, after in moves])
        return place_queue_pins(self._state, problem, past, self.times(past), pins)

    def is_current(self, past: Past, plan: Plan) -> bool:
        """Only the bookings are kept of a solve, and those do not age."""
        return True

    def adopted(self, past: Past, job: Job, solved: Solved, *, overtaken: bool) -> Proposal:
        """A roster that is too small for a day's bookings has that day booked again, to save the most boxes."""
        before, old = self._bookings(past), self._state.revision.plan
        if any(cause.code == "rostered" for cause in job.causes) and _without_truck(solved.plan) > _without_truck(old):
            before = before.reopened()
        trips, next_trip_no = merged(before, solved.plan, {trip.id for trip in job.problem.started})
        crews = staff(self._state, self._site, solved, trips, past.now, job.causes)
        proposal = self._forecast(past, trips, next_trip_no, solved.plan.bounds)
        plan = unproven(proposal.plan, solved.plan) if overtaken else proposal.plan
        return replace(proposal, plan=plan, crews=crews, paper_trucks=solved.plan.trucks)

    def salvaged(self, past: Past) -> Proposal:
        revision, proposal = self._state.revision, self.refreshed(past)
        plan = replace(unproven(proposal.plan, revision.plan), bounds=Bounds())
        days = {trip.day for trip in plan.trips}
        return replace(
            proposal, plan=plan, crews=tuple(crew for crew in revision.crews if crew.day in days), paper_trucks=None
        )

    def refreshed(self, past: Past) -> Proposal:
        revision = self._state.revision
        proposal = self._forecast(past, None, revision.plan.next_trip_no, revision.plan.bounds)
        return replace(proposal, crews=revision.crews, paper_trucks=revision.paper_trucks)

    def dispatch(self, past: Past, version: int) -> list[Remark] | None:
        if self._dispatched[0] is past and self._dispatched[1] == version:
            return None
        self._dispatched = past, version
        state = self._state
        placed = self.placed(past, state.pins)
        dropped, called_in = review_pins(state, past, placed), staff_pins(state, placed.problem)
        causes = Queueing(
            state, Bookings(placed.problem, past, None, placed.pins, state.voided), self.times(past)
        ).dispatch()
        shown = {trip.id: trip.slot_start for trip in past.standing if trip.id in placed.pins} if placed.pins else {}
        has_moved = shown and any(
            shown.get(trip.id, trip.slot_start) != trip.slot_start for trip in placed.problem.standing
        )
        return [*called_in, *(causes or ())] if dropped or called_in or has_moved else causes

    def situation(self, past: Past) -> Situation | None:
        bookings = self._bookings(past)
        return Queueing(self._state, bookings, self.times(past)).situation() if bookings.near else None

    def follow(self, past: Past, decisions: Decisions) -> list[Remark]:
        return Queueing(self._state, self._bookings(past), self.times(past)).follow(decisions)

    def _bookings(self, past: Past, open_trips: list[Trip] | None = None) -> Bookings:
        placed = self.placed(past, self._state.pins)
        return Bookings(placed.problem, past, open_trips, placed.pins, self._state.voided)

    def _forecast(self, past: Past, open_trips: list[Trip] | None, next_trip_no: int, bounds: Bounds) -> Proposal:
        """The bounds on boxes and CO2 are those of the plan on paper, and no longer apply once a day has begun."""
        bookings = self._bookings(past, open_trips)
        plan, withdrawn, endangered = Queueing(self._state, bookings, self.times(past)).forecast(next_trip_no)
        has_begun = bool(bookings.near or bookings.problem.started)
        plan = replace(plan, bounds=Bounds(trucks=bounds.trucks) if has_begun else bounds)
        return Proposal(plan, withdrawn=withdrawn, endangered=endangered)


def _without_truck(plan: Plan) -> int:
    return sum(row.boxes for row in plan.undelivered if row.reason == "fleet")


def _from_now(trip: Trip, problem: Problem) -> Trip:
    """As a forecast that loads in the next minute, if its own has passed and it would still arrive in its slot."""
    late_min = max(0, problem.start - trip.load_at)
    if trip.arrive_at + late_min >= trip.slot_end:
        return trip
    return replace(trip, firm=False, load_at=trip.load_at + late_min, arrive_at=trip.arrive_at + late_min)
