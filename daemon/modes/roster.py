"""Under `roster`, the solver's plan is the instructions, and every change is solved for."""

from collections.abc import Mapping
from dataclasses import replace

from daemon.books.revising import Proposal
from daemon.planning.job import Job, Solved
from daemon.planning.pins import Placed, place_restored
from daemon.planning.salvage import is_current, salvage
from daemon.planning.task import problem_at, with_lead, without_orphans
from daemon.state import Remark
from daemon.state.learning import LEARN_EVERY_MIN, LearnedTimes
from daemon.state.mutable import State
from daemon.state.orders import Pinned
from daemon.state.past import Past
from solver.dispatch.situation import Decisions
from solver.dispatch.times import Times, corrected
from solver.model.standing import still_lawful
from solver.plan import Plan
from solver.problem import Minute, Problem, Site


class RosterMode:
    def __init__(self, state: State, site: Site) -> None:
        self._state, self._site, self._learned = state, site, LearnedTimes(state, site)
        self._planned_with: Times | None = None

    def take_over(self, now: Minute) -> None:
        self._state.marks = replace(self._state.marks, queue_since=None)

    def times(self, past: Past) -> Times:
        return self._learned.at(past)

    def needs_solve(self, cause: Remark) -> bool:
        return True

    def is_mistimed(self, past: Past) -> bool:
        """Whether the times as learned make an open instruction impossible."""
        if not self._site.learn_times or past.now % LEARN_EVERY_MIN:
            return False
        problem = corrected(problem_at(self._state, self._site, past), self.times(past))
        return len(still_lawful(problem)) < len(past.standing)

    def placed(self, past: Past, pins: Mapping[str, Pinned]) -> Placed:
        """The times stay those of the last solve until they are worth another. A new pin meets those of the next."""
        if self._planned_with is None or self._state.marks.pending:
            self._planned_with = self.times(past)
        times = self._planned_with if pins is self._state.pins else self.times(past)
        return place_restored(self._state, corrected(problem_at(self._state, self._site, past), times), pins)

    def problem(self, past: Past, lead_min: int) -> Problem:
        return with_lead(self.placed(past, self._state.pins).problem, past, lead_min)

    def is_current(self, past: Past, plan: Plan) -> bool:
        return is_current(problem_at(self._state, self._site, past), plan)

    def adopted(self, past: Past, job: Job, solved: Solved, *, overtaken: bool) -> Proposal:
        self._state.posts = {}
        return self._lawful_part(past, solved.plan) if overtaken else Proposal(solved.plan)

    def salvaged(self, past: Past) -> Proposal:
        revision = self._state.revision
        proposal = self._lawful_part(past, replace(revision.booked_plan, trips=past.standing))
        return replace(proposal, withdrawn=(*revision.withdrawn, *proposal.withdrawn))

    def refreshed(self, past: Past) -> Proposal:
        revision = self._state.revision
        return Proposal(without_orphans(revision.plan), withdrawn=revision.withdrawn)

    def dispatch(self, past: Past) -> None:
        """The plan has given every instruction."""

    def situation(self, past: Past) -> None:
        """A roster does not look ahead."""

    def follow(self, past: Past, decisions: Decisions) -> None:
        """Advice from before a change of the mode is dropped."""

    def _lawful_part(self, past: Past, plan: Plan) -> Proposal:
        gone = past.instructions.closed | self._state.voided.keys()
        saved, withdrawn = salvage(self.problem(past, 0), plan, gone)
        return Proposal(saved, withdrawn=withdrawn)
