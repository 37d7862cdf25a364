"""Inputs tried on a copy of the yard. A worker can do all of it, so no driver waits for a preview."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from typing_extensions import TypedDict

from daemon.inputs import Input, Seconds
from daemon.payloads import CausePayload, ChangePayload, ReceiptPayload
from daemon.planning.job import Job
from daemon.policy import Policy
from daemon.publishing.changes import cause_payload, changes
from daemon.reception import Reception
from daemon.state import Remark, Revision, State
from daemon.yard import Yard
from solver.dispatch.cargo import with_one_visit_a_run
from solver.plan import Plan
from solver.problem import NEVER, Minute, Site
from solver.solve import solve

CHANGES_SHOWN = 200


class Parcel(NamedTuple):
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
class Trial:
    site: Site
    policy: Policy
    state: State
    faults: Mapping[str, Remark]
    seconds: Seconds
    seen: Mapping[str, Seconds]
    """When the store first took those of the inputs that it has had before, by digest."""
    parcels: Sequence[Parcel]

    def taken(self) -> tuple[list[ReceiptPayload], list[CausePayload]]:
        """The receipts and the causes, without a solve."""
        return self._take(self._yard())

    def run(self) -> Tried:
        """A solve that is owed already is made first, so that its changes do not look like those of the inputs."""
        yard = self._yard()
        solves = 1 + yard.wants_solve
        if yard.wants_solve:
            yard.dispatch()
            _solve(yard, solves)
        _catch_up(yard)
        old, alerts, started, plan = yard.state.revision, yard.alerts(), yard.past().by_id, None
        receipts, causes = self._take(yard)
        yard.dispatch()
        if yard.wants_solve and all(receipt["status"] != "rejected" for receipt in receipts):
            job, solved = _solve(yard, solves)
            plan = solved if job.problem.standing and yard.site.dispatch == "roster" else None
        _catch_up(yard)
        new = yard.state.revision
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

    def _yard(self) -> Yard:
        yard = Yard(self.site, self.policy, self.state.copy(), lambda: self.seconds)
        yard.faults = self.faults
        return yard

    def _take(self, yard: Yard) -> tuple[list[ReceiptPayload], list[CausePayload]]:
        reception, receipts, causes = Reception(yard, self.seen.get), [], list[Remark]()
        for parcel in self.parcels:
            receipts.append(reception.receive(*parcel))
            causes += reception.causes
        reception.finish()
        return receipts, list(map(cause_payload, causes))


def _catch_up(yard: Yard) -> None:
    yard.dispatch()
    if yard.wants_revision:
        yard.revise()


def _solve(yard: Yard, solves: int) -> tuple[Job, Plan]:
    """One of so many `solves` that share a preview's time, which leaves none for sizing a crew."""
    job = yard.job()
    problem = with_one_visit_a_run(job.problem) if job.problem.site.dispatch == "queue" else job.problem
    options = yard.policy.options_for_preview(problem)
    plan = solve(problem, replace(options, time_limit_s=options.time_limit_s and options.time_limit_s / solves))
    yard.adopt(job, plan, 0)
    return job, plan


def _figures(revision: Revision) -> Figures:
    plan = revision.plan
    boxes = sum(not trip.missed for trip in plan.trips)
    return {"boxes": boxes, "undelivered": plan.boxes_left, "trucks": plan.trucks, "co2_kg": round(plan.co2_kg, 2)}


def warm_up() -> None:
    """Unpickling this makes a worker import all that a trial needs."""
