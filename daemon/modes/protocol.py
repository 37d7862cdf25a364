"""What a yard asks of its way to dispatch."""

from collections.abc import Mapping
from typing import Protocol

from daemon.books.revising import Proposal
from daemon.planning.job import Job, Solved
from daemon.planning.pins import Placed
from daemon.state import Remark
from daemon.state.orders import Pinned
from daemon.state.past import Past
from solver.dispatch.situation import Decisions, Situation
from solver.dispatch.times import Times
from solver.plan import Plan
from solver.problem import Minute, Problem


class DispatchMode(Protocol):
    def take_over(self, now: Minute) -> None:
        """Fit the state to this mode and its site."""

    def times(self, past: Past) -> Times:
        """Stays and drives, as learned."""

    def needs_solve(self, cause: Remark) -> bool:
        """Otherwise a revision answers it."""

    def is_mistimed(self, past: Past) -> bool:
        """Whether the times as learned need a solve."""

    def placed(self, past: Past, pins: Mapping[str, Pinned]) -> Placed: ...

    def problem(self, past: Past, lead_min: int) -> Problem:
        """What to put to the solver, if the clock may move so far during the solve."""

    def is_current(self, past: Past, plan: Plan) -> bool:
        """Whether the clock has left a solver's plan as good as it was."""

    def adopted(self, past: Past, job: Job, solved: Solved, *, overtaken: bool) -> Proposal:
        """What is kept of a solver's plan."""

    def salvaged(self, past: Past) -> Proposal:
        """The standing plan, less what is no longer allowed."""

    def refreshed(self, past: Past) -> Proposal:
        """The standing plan, brought up to date with what needs no solve."""

    def dispatch(self, past: Past) -> list[Remark] | None:
        """Give the instructions of the next minute. Returns the causes of a revision, if they need one."""

    def situation(self, past: Past) -> Situation | None:
        """What a look ahead needs, if there is anything to look for."""

    def follow(self, past: Past, decisions: Decisions) -> list[Remark] | None:
        """Apply a look ahead's advice. Returns the same as `dispatch`."""
