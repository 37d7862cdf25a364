"""What differs between the two ways to dispatch: what is put to the solver, and what is kept of its answer."""

from collections.abc import Mapping
from dataclasses import replace

from daemon.planning.bookings import Bookings
from daemon.planning.crews import staff
from daemon.planning.job import Job, Solved
from daemon.planning.merging import merged
from daemon.planning.pins import Placed, place_pins, restored
from daemon.planning.salvage import is_current, salvage, unproven
from daemon.planning.task import problem_at, with_lead, without_orphans
from daemon.state import Remark, State, post_key
from daemon.state.learning import times_of
from daemon.state.orders import Pinned
from daemon.state.past import Past
from daemon.yard.queueing import Queueing
from daemon.yard.revising import Proposal
from solver.calendar import duty_day
from solver.dispatch.situation import Decisions, Situation
from solver.dispatch.times import Times, corrected
from solver.model.standing import still_lawful
from solver.plan import Bounds, Plan
from solver.problem import DutyKey, Problem, Site, Trip

LEARN_EVERY_MIN = 5
"""One report moves the learned times little, and reading all of a large day's takes a tenth of a second."""
OF_ONE_TRIP = {"truck_loaded", "truck_back", "truck_missed", "import_missed", "trip_not_made"}
"""The causes that the queue's rule answers by itself."""
OF_THE_FLEET = {
    "truck_down",
    "truck_down_until",
    "truck_up",
    "configuration",
    "daily",
    "improved",
    "times_reset",
    "rostered",
    "undone",
}
"""The causes for which a crew is sized again, though its bookings are the same."""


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
        """The times stay those of the last solve until they are worth another."""
        if self._planned_with is None or self._state.marks.pending:
            self._planned_with = self.times(past)
        problem = corrected(problem_at(self._state, self._site, past), self._planned_with)
        return place_pins(restored(problem, self._state.restoring), pins)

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
        plan, withdrawn = salvage(self.problem(past, 0), revision.plan, self._gone(past))
        return Proposal(plan, withdrawn=(*revision.withdrawn, *withdrawn))

    def refreshed(self, past: Past) -> Proposal:
        revision = self._state.revision
        return Proposal(without_orphans(revision.plan), withdrawn=revision.withdrawn)


class QueueMode(_Mode):
    def __init__(self, state: State, site: Site) -> None:
        super().__init__(state, site)
        self._dispatched: tuple[Past | None, int] = None, 0

    def needs_solve(self, cause: Remark) -> bool:
        return cause.code not in OF_ONE_TRIP

    def problem(self, past: Past, lead_min: int) -> Problem:
        """The forecast is the standing plan, and nothing is frozen but what is firm."""
        state, site, bookings = self._state, self._site, self._bookings(past)
        forecast = Queueing(state, bookings, self.times(past)).forecast(bookings.problem.next_trip_no)
        posts = [post for post in state.posts.values() if post.day <= bookings.begun]
        down_until, days = dict(bookings.problem.down_until), {post.day for post in posts}
        for group in site.fleet:
            day = duty_day(site, group, past.now + 1)
            for truck in group.trucks if day in days else ():
                post = state.posts.get(post_key(truck, day))
                if (starts := post.starts if post else past.now + site.call_in_min) > past.now:
                    down_until[truck] = max(starts, down_until.get(truck, 0))
        problem = replace(
            bookings.problem,
            started=(*bookings.problem.started, *bookings.firm),
            standing=tuple(
                replace(trip, firm=True) for trip in (*forecast.plan.trips, *forecast.withdrawn) if not trip.firm
            ),
            frozen_until=None,
            down_until=down_until,
            on_duty=frozenset(
                DutyKey(post.truck, post.day, group.name)
                for post in posts
                for group in site.fleet
                if post.truck in group.trucks_on(post.day)
            ),
        )
        return corrected(problem, self.times(past))

    def placed(self, past: Past, pins: Mapping[str, Pinned]) -> Placed:
        return place_pins(problem_at(self._state, self._site, past), pins)

    def is_current(self, past: Past, plan: Plan) -> bool:
        """Only the bookings are kept of a solve, and those do not age."""
        return True

    def adopted(self, past: Past, job: Job, solved: Solved, *, overtaken: bool) -> Proposal:
        before = self._bookings(past)
        trips, next_trip_no = merged(before, solved.plan, {trip.id for trip in job.problem.started})
        afresh = any(cause.code in OF_THE_FLEET for cause in job.causes)
        crews = staff(self._state, self._site, solved, trips, past.now, afresh=afresh)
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
        return Queueing(self._state, self._bookings(past), self.times(past)).dispatch()

    def situation(self, past: Past) -> Situation | None:
        bookings = self._bookings(past)
        return Queueing(self._state, bookings, self.times(past)).situation() if bookings.near else None

    def follow(self, past: Past, decisions: Decisions) -> list[Remark]:
        return Queueing(self._state, self._bookings(past), self.times(past)).follow(decisions)

    def _bookings(self, past: Past, open_trips: list[Trip] | None = None) -> Bookings:
        return Bookings(problem_at(self._state, self._site, past), past, open_trips)

    def _forecast(self, past: Past, open_trips: list[Trip] | None, next_trip_no: int, bounds: Bounds) -> Proposal:
        """The bounds on boxes and CO2 are those of the plan on paper, and no longer apply once a day has begun."""
        bookings = self._bookings(past, open_trips)
        plan, withdrawn, endangered = Queueing(self._state, bookings, self.times(past)).forecast(next_trip_no)
        has_begun = bool(bookings.near or bookings.problem.started)
        plan = replace(plan, bounds=Bounds(trucks=bounds.trucks) if has_begun else bounds)
        return Proposal(plan, withdrawn=withdrawn, endangered=endangered)
