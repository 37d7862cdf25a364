"""Inputs tried on a copy of the yard. A worker can do all of it, so no driver waits for a preview."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from typing_extensions import TypedDict

from daemon.clock import HeldClock
from daemon.inputs import Input, Seconds
from daemon.loop import Loop
from daemon.payloads import CausePayload, ChangePayload, ReceiptPayload
from daemon.planning.job import Job, Solved
from daemon.policy import Policy
from daemon.ports import NoStore
from daemon.publishing.changes import cause_payload, changes
from daemon.scheduler.workers import InlineWorker, Solve
from daemon.state import Remark, Revision
from daemon.state.mutable import State
from daemon.yard import Yard
from solver.dispatch.cargo import with_one_visit_a_run
from solver.plan import Plan
from solver.problem import NEVER, Minute, Site
from solver.solve import solve

CHANGES_SHOWN = 200


class RawInput(NamedTuple):
    """One input. `read` must pickle."""

    topic: str
    payload: bytes
    read: Callable[[], Input]


class Figures(TypedDict):
    boxes: int
    undelivered: int
    trucks: int
    co2_kg: float


class Effect(TypedDict):
    """What some inputs would do. `changed` counts the instructions, and `changes` lists the most urgent of them."""

    receipts: list[ReceiptPayload]
    causes: list[CausePayload]
    before: Figures
    after: Figures
    changed: int
    changes: list[ChangePayload]
    alerts: list[CausePayload]


class Tried(NamedTuple):
    effect: Effect
    plan: Plan | None
    """Under `roster`, the re-plan that was shown."""
    moved: list[str]
    """The open trips that it changes."""
    first_loading: Minute
    """Of the instructions that the re-plan gives."""


@dataclass(frozen=True)
class DryRun:
    site: Site
    policy: Policy
    state: State
    faults: Mapping[str, Remark]
    seconds: Seconds
    seen: Mapping[str, Seconds]
    """When the store first took those of the inputs that it has had before, by digest."""
    inputs: Sequence[RawInput]

    def taken(self) -> tuple[list[ReceiptPayload], list[CausePayload]]:
        """The receipts and the causes, without a solve."""
        return self._take(self._loop(Job.solved))

    def run(self) -> Tried:
        """A solve that is owed already is made first, so that its changes do not look like those of the inputs."""
        solver = _QuickSolver(self.policy, solves=2 if self.state.marks.pending else 1)
        loop = self._loop(solver)
        loop.settle()
        yard, earlier = loop.yard, solver.replan
        old, alerts, started = yard.state.revision, yard.alerts(), yard.past().by_id
        receipts, causes = self._take(loop)
        if all(receipt["status"] != "rejected" for receipt in receipts):
            loop.settle()
        new, plan = yard.state.revision, None if solver.replan is earlier else solver.replan
        changed = changes(old, new, yard.past().instructions.closed)["changes"]
        effect: Effect = {
            "receipts": receipts,
            "causes": causes,
            "before": _figures(old),
            "after": _figures(new),
            "changed": len(changed),
            "changes": changed[:CHANGES_SHOWN],
            "alerts": [cause_payload(one) for key, one in yard.alerts().items() if one != alerts.get(key)],
        }
        names = {change["trip"] for change in changed} - started.keys()
        loadings = (trip.load_at for trip in (plan.trips if plan else ()) if trip.id in names)
        return Tried(effect, plan, sorted(names), min((at for at in loadings if at > new.at), default=NEVER))

    def _loop(self, solve: Solve) -> Loop:
        yard = Yard(self.site, self.policy, self.state.copy(), HeldClock(self.seconds))
        loop = Loop(yard, NoStore(self.seen), (InlineWorker(), None), solve=solve)
        loop.guard.raises = True
        yard.faults = self.faults
        return loop

    def _take(self, loop: Loop) -> tuple[list[ReceiptPayload], list[CausePayload]]:
        receipts, causes = [], list[Remark]()
        for given in self.inputs:
            receipts.append(loop.take(*given))
            causes += loop.reception.causes
        return receipts, list(map(cause_payload, causes))


@dataclass
class _QuickSolver:
    """So many `solves` share a preview's time, which leaves none for sizing a crew."""

    policy: Policy
    solves: int
    replan: Plan | None = None
    """The last result, if a confirmation may adopt it as it is."""

    def __call__(self, job: Job) -> Solved:
        is_roster = job.problem.site.dispatch == "roster"
        problem = job.problem if is_roster else with_one_visit_a_run(job.problem)
        options = self.policy.options_for_preview(problem)
        limit_s = options.time_limit_s and options.time_limit_s / self.solves
        plan = solve(problem, replace(options, time_limit_s=limit_s))
        self.replan = plan if is_roster and problem.standing else None
        return Solved(plan)


def _figures(revision: Revision) -> Figures:
    plan = revision.plan
    boxes = sum(not trip.missed for trip in plan.trips)
    return {"boxes": boxes, "undelivered": plan.boxes_left, "trucks": plan.trucks, "co2_kg": round(plan.co2_kg, 2)}


def warm_up() -> None:
    """Unpickling this makes a worker import all that a trial needs."""
