"""What a yard does when an input, a solve's result or a minute comes. The daemon and the tests run the same code."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from copy import copy
from dataclasses import replace
from functools import partial, wraps
from typing import Concatenate, ParamSpec, TypeVar

from daemon.books.boxes import enter_boxes, follow_boxes
from daemon.books.closing import turn_day
from daemon.books.revising import Proposal, enter_everything, issue
from daemon.books.upkeep import has_undo, moves_between, note_moves, review_pins, review_rosters
from daemon.inputs import Body, Fuel, Refused
from daemon.intake.crossings import unconfirmed
from daemon.intake.intake import Intake
from daemon.intake.outcome import Outcome
from daemon.intake.rekeying import rekey
from daemon.modes import mode_of
from daemon.orders import Order
from daemon.planning.job import Job, Solved
from daemon.policy import Policy
from daemon.precedence import Rank
from daemon.publishing.alerts import troubles
from daemon.state import Remark, Revision, Seconds, StateView
from daemon.state.journal import Answer, Journal
from daemon.state.logbook import Logbook
from daemon.state.mutable import State
from daemon.state.past import Past
from daemon.state.wording import worded
from daemon.yard.clockwork import begin_daily_planning, call_up_slots, forget_the_old, has_waiting_changed
from daemon.yard.notes import Notes
from daemon.yard.orders import Orders
from daemon.yard.pending import PendingWork
from solver.calendar import today
from solver.dispatch.situation import Decisions, Situation
from solver.dispatch.times import Times
from solver.model.ranking import score
from solver.plan import Crew, Plan
from solver.problem import Minute, Problem, Site

SOLVE_OVERRUN = 1.5
"""A solve's time limit times this is how far the clock is taken to move before its result is in."""

P = ParamSpec("P")
T = TypeVar("T")


def _whole(method: Callable[Concatenate["Yard", P], T]) -> Callable[Concatenate["Yard", P], T]:
    @wraps(method)
    def step(yard: "Yard", /, *args: P.args, **kwargs: P.kwargs) -> T:
        with yard.whole():
            return method(yard, *args, **kwargs)

    return step


class Yard:
    """After each call, the caller commits `state` and `journal`, and only then sends `notices`."""

    journal: Journal
    notices: list[tuple[str, object]]

    def __init__(self, site: Site, policy: Policy, state: State, clock: Callable[[], Seconds]) -> None:
        self.configured, self.policy, self._state, self.clock = site, policy, state, clock
        self.version = 0
        """Rises with everything that supersedes a solve under way."""
        self.faults: Mapping[str, Remark] = {}
        """The daemon's own alerts, which an order may acknowledge too."""
        self.journal, self.notices = Journal(), []
        self._pending, self.notes = PendingWork(state), Notes(state)
        self._set_up(site)
        self._is_up_to_date = False
        with suppress(Exception):  # Each tick tries again, and reports the fault. The daemon must start in any case.
            self._bring_up_to_date()

    @_whole
    def _bring_up_to_date(self) -> None:
        """The stored state may be from an earlier release, or from another configuration."""
        rekey(self._state)
        self._enter(review_rosters(self._state, self.configured))
        if self._state.revision.site != self.site:
            self.request_replan([Remark("configuration")])
        if not self._state.marks.last_box:
            revision = self._state.revision
            enter_boxes(self._state, {call.key for call in revision.calls}, revision.plan.undelivered)
            follow_boxes(self._state, self.past())
        self._is_up_to_date = True

    def _enter(self, site: Site) -> None:
        self._set_up(site)
        self._mode.take_over(self.mark_time())

    def _set_up(self, site: Site) -> None:
        """It does no work on the state, so it cannot fail."""
        self.site = site
        """As configured, with the rosters."""
        self._mode = mode_of(self._state, site)
        self._logbook = Logbook(self._state, site)
        self.intake = Intake(self._state, site, self._logbook)

    @property
    def state(self) -> StateView:
        return self._state

    def copy_of_state(self) -> State:
        return self._state.copy()

    @contextmanager
    def whole(self) -> Iterator[None]:
        """A step that is applied whole or not at all."""
        saved = {"journal": self.journal.copy(), "notices": self.notices.copy(), "_pending": copy(self._pending)}
        before = vars(self) | saved
        try:
            with self._state.atomically():
                yield
        except Exception as error:
            vars(self).update(before)
            if not isinstance(error, Refused):  # What was worked out from the state may be half done too.
                self._set_up(self.site)
            raise

    def _follow_site(self) -> bool:
        """After a change to the configuration or the rosters. Whether the site is another."""
        if is_other := (site := review_rosters(self._state, self.configured)) != self.site:
            self._enter(site)
        return is_other

    @_whole
    def reconfigure(self, site: Site, policy: Policy) -> None:
        self.configured, self.policy = site, policy
        if self._follow_site():
            self.request_replan([Remark("configuration")])

    def take(self, body: Body, rank: Rank) -> Outcome:
        """Raises Refused. The caller owes what it causes."""
        if isinstance(body, Fuel):
            self.journal.fuel.append((body, rank.after(rank.now)))
            is_open = body.amount > 0 and body.last_day >= today(self.site, self.now())
            return Outcome(True, warnings=[worded("period_not_over", field="to")] if is_open else [])
        if not isinstance(body, Order):
            return self.intake.take(body, rank)
        return self._take_order(body, rank)

    @_whole
    def _take_order(self, body: Order, rank: Rank) -> Outcome:
        past = self.past()
        placed = partial(self._mode.placed, past)
        outcome = Orders(self._state, self.site, past, self.intake, placed, self.alerts).take(body, rank)
        self._follow_site()
        return outcome

    def alerts(self) -> dict[str, Remark]:
        """All that hold, by key, acknowledged or not."""
        return {**self.faults, **self.troubles()}

    def troubles(self) -> dict[str, Remark]:
        return dict(unconfirmed(self._state, past := self.past())) | troubles(self._state, past)

    def _review_pins(self) -> None:
        if self._state.pins:
            past = self.past()
            if review_pins(self._state, past, self._mode.placed(past, self._state.pins)):
                self._pending.add_revision()

    def now(self) -> Minute:
        return self._state.marks.minute_at(self.clock())

    def mark_time(self) -> Minute:
        """Note that this minute has come, so that a clock that steps back undoes nothing."""
        if (now := self.now()) != self._state.marks.reached:
            self._state.marks = replace(self._state.marks, reached=now)
        return now

    def past(self) -> Past:
        return self._logbook.at(self.now())

    def times(self) -> Times:
        """Stays and drives, as learned."""
        return self._mode.times(self.past())

    def problem(self) -> Problem:
        """What there is to solve now."""
        return self._mode.problem(self.past(), 0)

    def request_replan(self, causes: Iterable[Remark]) -> None:
        """Note why a solve is needed. What the mode can answer without one only needs a revision."""
        for cause in causes:
            if cause.code == "acknowledged":
                continue
            if self._mode.needs_solve(cause):
                self.version += 1
                self._pending.add_solve(cause)
            else:
                self._pending.add_revision([cause] if cause.code != "truck_back" else [])

    owe = request_replan
    """Its name in earlier releases."""

    @property
    def answers_reports_itself(self) -> bool:
        """Whether a truck's report is answered without a solve."""
        return not self._mode.needs_solve(Remark("truck_back"))

    @property
    def wants_solve(self) -> bool:
        return bool(self._pending.fresh)

    @property
    def wants_revision(self) -> bool:
        """Whether `revise` has something to publish. A solve that is owed will do that itself."""
        return self._state.marks.unpublished is not None and not self._state.marks.pending

    @_whole
    def job(self, speed: float = 0, *, second_look: bool = False) -> Job:
        """What to solve now, on a clock of this speed. A second look answers no input, and may be dropped."""
        self.mark_time()
        self._review_pins()
        marks = self._state.marks
        causes = (Remark("improved"),) if second_look else marks.pending
        reconsider = second_look or any(cause.code == "daily" for cause in causes)
        problem = replace(self.problem(), reconsider=reconsider)
        options = self.policy.options_for(problem)
        if lead_min := int((self.clock() % 60 + SOLVE_OVERRUN * self.policy.seconds_for(options) * speed) // 60):
            problem = replace(self._mode.problem(self.past(), lead_min), reconsider=reconsider)
        if not second_look:
            self._pending.take_up()
        return Job(problem, options, causes, self.version, marks.last_input)

    @_whole
    def adopt(self, job: Job, plan: Plan, solve_s: float, crews: tuple[Crew, ...] = ()) -> None:
        """Make a solver's plan the next revision. If it has been overtaken, only what is still lawful is.

        Nothing of it is, if an order has been undone since: it may carry out that order. Its causes stay owed.
        """
        if has_undo(self._pending.fresh):
            self._pending.put_back()
            return
        now, superseded = self.mark_time(), job.version != self.version
        overtaken = superseded or not self._mode.is_current(self._logbook.at(now), plan)
        proposal = self._mode.adopted(self._logbook.at(now), job, Solved(plan, crews), overtaken=overtaken)
        self._note_moves(proposal, is_final=not overtaken)
        if has_undo(job.causes):
            self._state.restoring = ()
        if self._issue(replace(proposal, causes=job.causes, solve_s=solve_s)):
            inputs = range(self._state.marks.answered_input + 1, job.last_input + 1)
            self.journal.answers.append(Answer(self._state.revision.number, inputs))
        self._pending.settle(job.last_input)
        if overtaken and not self.wants_solve:
            self.request_replan([Remark("time")])

    @_whole
    def adopt_if_better(self, job: Job, plan: Plan, solve_s: float, crews: tuple[Crew, ...] = ()) -> None:
        """The result of a second look."""
        now, old = self.mark_time(), self._state.revision
        past = self._logbook.at(now)
        standing = score(old.calls, old.booked_plan)._replace(trucks=old.trucks)
        better = score(old.calls, plan).up_to_trucks < standing.up_to_trucks
        if (
            better
            and job.version == self.version
            and not self._state.marks.pending
            and self._mode.is_current(past, plan)
        ):
            proposal = self._mode.adopted(past, job, Solved(plan, crews), overtaken=False)
            self._issue(replace(proposal, causes=job.causes, solve_s=solve_s))

    @_whole
    def adopt_bound(self, trucks: int) -> None:
        """A bound for the standing plan that had more time than its re-plan could give it."""
        old = self._state.revision
        if old.trucks >= trucks > (old.plan.bounds.trucks or 0) and not self._state.marks.pending:
            self._issue(_with_bound(self._mode.refreshed(self._logbook.at(self.mark_time())), trucks))

    def put_job_back(self) -> None:
        """The solve under way has come to nothing, so it is still owed."""
        self._pending.put_back()

    def fall_back(self) -> None:
        """After a failed solve the last plan stands, less what is now forbidden. The solve is still owed."""
        self.put_job_back()
        self._stand_by(self._state.marks.pending)

    @_whole
    def dispatch(self) -> None:
        """Under `queue`, give each free truck its box. Call it after each burst of inputs, and each minute."""
        if (causes := self._mode.dispatch(self._logbook.at(self.mark_time()))) is not None:
            self._pending.add_revision(causes)

    def situation(self) -> Situation | None:
        """What the look ahead needs, if there is a queue with boxes that wait."""
        return self._mode.situation(self.past())

    @_whole
    def follow(self, decisions: Decisions) -> None:
        """Take the look ahead's advice."""
        if (causes := self._mode.follow(self._logbook.at(self.mark_time()), decisions)) is not None:
            self._pending.add_revision(causes)

    @_whole
    def revise(self) -> None:
        """Bring the plan up to date with the reports and the queue's decisions, without a solve.

        Old news can bring back a box that has no booking any more, and a truck that goes early can free a place.
        Those do take a solve.
        """
        now, old = self.mark_time(), self._state.revision
        self._issue(self._mode.refreshed(self._logbook.at(now)))
        new = self._state.revision
        if _unbooked(new) > _unbooked(old) or _overlooked(new) > _overlooked(old):
            self.request_replan([Remark("time")])

    def record(self, trips: Iterable[str]) -> None:
        """These trips have new events. The plan and the ledger follow with the next revision."""
        if any(trips):
            self._pending.add_revision()

    def outrank(self, number: int) -> None:
        """Go on above a revision that was published, but that this state does not know: it comes from a backup."""
        if number > self._state.revision.number:
            number = max(number, self._state.last_number)
            self._state.revision = replace(self._state.revision, number=number + 1, causes=(Remark("restored"),))
            self.journal.revisions.append(self._state.revision)

    @_whole
    def tick(self) -> None:
        """Do all that the clock has made due. Each part runs once, however often it is called."""
        if not self._is_up_to_date:
            self._bring_up_to_date()
        self.close_day()
        self.plan_next_day()
        self.call_up()
        self.watch_waiting_boxes()
        follow_boxes(self._state, self.past(), only_open=True)

    @_whole
    def close_day(self) -> None:
        """Does nothing unless the day has turned. Forgetting lags by one close, in case the clock is wrong."""
        state, site, now = self._state, self.site, self.mark_time()
        old, day = state.revision, today(site, now)
        if day == old.day:
            return
        enter_everything(state, site, self._logbook.at(now), self.journal)
        self.journal.archived |= turn_day(state, site, self._logbook.at(now), day)
        cause = Remark("day_closed", {"day": day.isoformat()})
        self._review_pins()
        self._stand_by((cause,), old)
        forget_the_old(state, site, self.policy, self.journal, min(day, old.day), now)
        has_other_site = self._follow_site()
        self.intake.weigh(site.terminals, now)
        self.version += 1
        if state.revision.calls or has_other_site:
            self.request_replan([cause])

    @_whole
    def plan_next_day(self) -> None:
        """Once for each day, also if its time came while the daemon was down."""
        self.request_replan(begin_daily_planning(self._state, self.site, self.policy, self.mark_time()))

    @_whole
    def call_up(self) -> None:
        """Announce each slot once, ahead of its first loading."""
        self.notices += call_up_slots(self._state, self.policy, self.mark_time())

    @_whole
    def watch_waiting_boxes(self) -> None:
        """Boxes that wait for quota or release come to be at risk with no input, and learned times outgrow a roster."""
        if self._state.marks.pending:
            return
        self._review_pins()
        if has_waiting_changed(self._state, self.site, self.past()):
            self.request_replan([Remark("time")])
        if self._mode.is_mistimed(self.past()):
            self.request_replan([Remark("times_learned")])

    @_whole
    def _stand_by(self, causes: tuple[Remark, ...], old: Revision | None = None) -> None:
        now = self.mark_time()
        proposal = self._mode.salvaged(self._logbook.at(now))
        self._note_moves(proposal, is_final=False)
        self._issue(replace(proposal, causes=causes), old)

    def _issue(self, proposal: Proposal, old: Revision | None = None) -> bool:
        """False if the revision would say nothing new. One without a cause or a change is no news, and no history."""
        past = self._logbook.at(self._state.marks.reached)
        news = issue(self._state, self.site, past, self.journal, proposal, old or self._state.revision)
        if news and (news["causes"] or news["changes"]):
            self.journal.revisions.append(self._state.revision)
            self.notices.append(("changes", news))
        return news is not None

    def _note_moves(self, proposal: Proposal, *, is_final: bool) -> None:
        new = replace(proposal.plan, trips=(*proposal.plan.trips, *proposal.unassigned))
        moves = partial(moves_between, self._state.revision.booked_plan, new, self.past().instructions.closed)
        note_moves(self._state, moves, is_final=is_final)


def _unbooked(revision: Revision) -> int:
    """The boxes that are in no trip, and that the queue is not looking for a place for."""
    return revision.booked_plan.boxes_left - len(revision.withdrawn)


def _overlooked(revision: Revision) -> int:
    """The boxes for which a place and a truck are free."""
    return sum(row.boxes for row in revision.plan.undelivered if row.detail == "unplanned")


def _with_bound(proposal: Proposal, trucks: int) -> Proposal:
    return replace(proposal, plan=replace(proposal.plan, bounds=replace(proposal.plan.bounds, trucks=trucks)))
