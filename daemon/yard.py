"""One yard's planning logic. It has no clock and does no I/O, so the daemon and the simulation run the same code."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from datetime import date

from daemon.intake.intake import Intake
from daemon.planning.closing import forget, turn_day
from daemon.planning.salvage import is_current, salvage
from daemon.planning.task import current_calls, problem_at, with_orphans
from daemon.policy import Policy
from daemon.publishing.changes import changes, differences
from daemon.publishing.views import Views
from daemon.state import Remark, Revision, Seconds, State
from daemon.state.journal import Answer, Journal
from daemon.state.ledger import Entry, entries
from daemon.state.trucks import observed
from solver.calendar import DAY, day_of, day_start, on, today
from solver.model.assemble import assemble
from solver.options import Options
from solver.plan import Plan
from solver.problem import Minute, Problem, Site, Trip

MOST_CAUSES = 30
LONGEST_HOLD_MIN = 1440
"""When the clock steps back by up to this, the yard waits for it, and trips that have started stay started."""


@dataclass(frozen=True, slots=True)
class Job:
    problem: Problem
    options: Options
    causes: tuple[Remark, ...]
    version: int
    last_input: int


def blank_state(site: Site, now: Minute) -> State:
    return State(Revision(0, now, today(site, now), site, (), (), Plan((), (), (), 1)))


class Yard:
    """After each call, the caller commits `state` and `journal`, and only then sends `notices`."""

    def __init__(self, site: Site, policy: Policy, state: State, clock: Callable[[], Seconds]) -> None:
        self.site, self.policy, self.state, self.clock = site, policy, state, clock
        self.journal = Journal()
        self.notices: list[tuple[str, object]] = []
        self.version = 0
        """Rises with everything that supersedes a solve under way."""
        self.intake = Intake(state, site, self.now())
        self._taken = 0
        self._entries = self._ledger()
        if state.revision.site != site:
            self.owe([Remark("configuration")])

    def now(self) -> Minute:
        minute, reached = int(self.clock() // 60), self.state.marks.reached
        if minute < reached <= minute + LONGEST_HOLD_MIN:
            return reached
        if minute != reached:
            self.state.marks = replace(self.state.marks, reached=minute)
        return minute

    def owe(self, causes: Iterable[Remark]) -> None:
        """Note why a solve is needed."""
        pending = list(self.state.marks.pending)
        for cause in causes:
            self.version += 1
            fresh = len(pending) - self._taken
            if fresh < MOST_CAUSES or cause.code == "daily":
                pending.append(cause)
            elif fresh == MOST_CAUSES:
                pending.append(Remark("more"))
        self.state.marks = replace(self.state.marks, pending=tuple(pending))

    @property
    def wants_solve(self) -> bool:
        return len(self.state.marks.pending) > self._taken

    def job(self, speed: float = 0, *, second_look: bool = False) -> Job:
        """What to solve now, on a clock of this speed. A second look answers no input, and may be dropped."""
        marks, now = self.state.marks, self.now()
        causes = (Remark("improved"),) if second_look else marks.pending
        reconsider = second_look or any(cause.code == "daily" for cause in causes)
        problem = replace(problem_at(self.state, self.site, now), reconsider=reconsider)
        options = self.policy.options_for(problem)
        if lead_min := int((self.clock() % 60 + 1.5 * self.policy.seconds_for(options) * speed) // 60):
            problem = replace(problem_at(self.state, self.site, now, lead_min), reconsider=reconsider)
        if not second_look:
            self._taken = len(causes)
        return Job(problem, options, causes, self.version, marks.last_input)

    def adopt(self, job: Job, plan: Plan, solve_s: float) -> None:
        """Make a solver's plan the next revision. If it has been overtaken, only what is still lawful is."""
        problem, withdrawn = problem_at(self.state, self.site, self.now()), tuple[Trip, ...]()
        if overtaken := job.version != self.version or not is_current(problem, plan):
            plan, withdrawn = salvage(problem, plan, self._gone())
        if self._issue(problem, plan, job.causes, solve_s, withdrawn):
            inputs = range(self.state.marks.answered_input + 1, job.last_input + 1)
            self.journal.answers.append(Answer(self.state.revision.number, inputs))
        marks = self.state.marks
        self.state.marks = replace(marks, pending=marks.pending[self._taken :], answered_input=job.last_input)
        self._taken = 0
        if overtaken and not self.wants_solve:
            self.owe([Remark("time")])

    def adopt_if_better(self, job: Job, plan: Plan, solve_s: float) -> None:
        """The result of a second look."""
        problem, old = problem_at(self.state, self.site, self.now()), self.state.revision.plan
        better = (len(plan.trips), -plan.trucks) > (len(old.trips), -old.trucks)
        if better and job.version == self.version and not self.state.marks.pending and is_current(problem, plan):
            self._issue(problem, plan, job.causes, solve_s)

    def fall_back(self) -> None:
        """After a failed solve the last plan stands, less what is now forbidden. The solve is still owed."""
        self._taken = 0
        self._stand_by(self.state.revision.plan, self.state.marks.pending)

    def outrank(self, number: int) -> None:
        """Go on above a revision that was published, but that this state does not know: it comes from a backup."""
        if number > self.state.revision.number:
            self.state.revision = replace(self.state.revision, number=number + 1, causes=(Remark("restored"),))
            self.journal.revisions.append(self.state.revision)

    def close_day(self) -> None:
        """Does nothing unless the day has turned. Forgetting lags by one close, in case the clock is wrong."""
        state, site, now = self.state, self.site, self.now()
        old, day = state.revision, today(site, now)
        if day == old.day:
            return
        kept = replace(old.plan, trips=turn_day(state, site, day, now))
        state.revision = replace(old, day=day, plan=kept)
        cause = Remark("day_closed", {"day": day.isoformat()})
        self._stand_by(kept, (cause,), old)
        surely_past = min(day, old.day)
        oldest = surely_past - DAY * self.policy.keep_days
        forget(state, day_start(site, oldest), day_start(site, surely_past - DAY))
        self.journal.prune_before = oldest, day_start(site, oldest)
        self.intake.weigh(site.terminals, now)
        self.version += 1
        if state.revision.calls:
            self.owe([cause])

    def plan_next_day(self) -> None:
        """Once for each day, also if its time came while the daemon was down."""
        site, clock = self.site, self.policy.daily_at
        last_due = on(day_of(self.now(), clock, site.zone), clock, site.zone)
        day: date = today(site, last_due) + DAY
        if day != self.state.marks.planned_for:
            self.state.marks = replace(self.state.marks, planned_for=day)
            if self.state.calls:
                self.owe([Remark("daily", {"day": day.isoformat()})])

    def call_up(self) -> None:
        """Announce each slot once, ahead of its first loading."""
        now, marks = self.now(), self.state.marks
        soon = range(now, now + self.policy.call_up_min + 1)
        due = {(trip.call.terminal, trip.slot_start) for trip in self.state.revision.plan.trips if trip.load_at in soon}
        if due := due - set(marks.called_up):
            self.notices += [
                ("callup", dispatch)
                for slot, dispatch in Views(self.state.revision).dispatches().items()
                if slot in due
            ]
            self.state.marks = replace(marks, called_up=(*marks.called_up, *sorted(due)))

    def watch_waiting_boxes(self) -> None:
        """Boxes that wait for quota come to be at risk with no input at all."""
        rows = [row for row in self.state.revision.plan.undelivered if row.reason == "awaiting_quota"]
        if rows and not self.state.marks.pending:
            problem = problem_at(self.state, self.site, self.now())
            if not set(rows) <= set(assemble(problem, problem.standing).undelivered):
                self.owe([Remark("time")])

    def record(self, trips: Iterable[str]) -> None:
        """Bring the ledger up to date for trips that have new events."""
        ledger = self._ledger()
        self.journal.ledger |= {trip: ledger[trip] for trip in trips if trip in ledger}

    def _gone(self) -> set[str]:
        return {trip.id for trip in self.state.closed}

    def _ledger(self) -> dict[str, Entry]:
        state = self.state
        trips = (observed(state, self.site, trip) for trip in (*state.closed, *state.revision.plan.trips))
        return entries(self.site, trips, state.sightings)

    def _stand_by(self, plan: Plan, causes: tuple[Remark, ...], old: Revision | None = None) -> None:
        problem = problem_at(self.state, self.site, self.now())
        saved, withdrawn = salvage(problem, plan, self._gone())
        self._issue(problem, saved, causes, 0.0, (*self.state.revision.withdrawn, *withdrawn), old)

    def _issue(
        self,
        problem: Problem,
        plan: Plan,
        causes: tuple[Remark, ...],
        solve_s: float,
        withdrawn: tuple[Trip, ...] = (),
        old: Revision | None = None,
    ) -> bool:
        """False if the revision would say nothing new."""
        state, old = self.state, old or self.state.revision
        calls, held = tuple(current_calls(state, self.site)), {trip.id for trip in plan.trips}
        plan = with_orphans(plan, calls, self.site)
        withdrawn = tuple({trip.id: trip for trip in withdrawn if trip.id not in held}.values())
        new = Revision(
            old.number + 1,
            self.now(),
            state.revision.day,
            self.site,
            calls,
            problem.slots,
            plan,
            causes,
            solve_s,
            withdrawn,
        )
        if _says(new) == _says(old) and (plan.bounds.trucks is None or old.plan.bounds.trucks is not None):
            return False
        state.revision, gone = new, self._gone()
        self.journal.revisions.append(new)
        self.notices.append(("changes", changes(old, new, gone)))
        ledger = self._ledger()
        self.journal.ledger |= {trip: ledger[trip] for trip in held if ledger[trip] != self._entries.get(trip)}
        self.journal.ledger |= {was.id: None for was, now in differences(old.plan, plan, gone) if was and not now}
        self._entries = ledger
        return True


def _says(revision: Revision) -> tuple[object, ...]:
    plan = revision.plan
    day = revision.day if revision.number > 1 or revision.calls or revision.slots else None
    return day, revision.site, revision.calls, revision.slots, plan.trips, plan.undelivered
