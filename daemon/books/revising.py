"""Making a plan the next revision: its runs become the instructions and the records, and its news goes out."""

from dataclasses import dataclass, replace

from daemon.books.boxes import enter_boxes, follow_boxes
from daemon.books.instructing import give_all, open_runs
from daemon.books.runs import enter_runs
from daemon.payloads import ChangesPayload
from daemon.planning.task import current_calls, current_slots, with_orphans
from daemon.publishing.changes import changes
from daemon.state import Remark, Revision
from daemon.state.journal import Journal
from daemon.state.mutable import State
from daemon.state.past import Past
from solver.plan import Crew, Plan
from solver.problem import BoxKey, Site, Trip


@dataclass(frozen=True, slots=True)
class Proposal:
    """What a revision is to say. The rest follows from the state."""

    plan: Plan
    causes: tuple[Remark, ...] = ()
    solve_s: float = 0.0
    withdrawn: tuple[Trip, ...] = ()
    crews: tuple[Crew, ...] = ()
    paper_trucks: int | None = None
    endangered: tuple[str, ...] = ()
    unassigned: tuple[Trip, ...] = ()


def issue(
    state: State, site: Site, past: Past, journal: Journal, proposal: Proposal, old: Revision
) -> ChangesPayload | None:
    """Returns the news, or None if the revision would say nothing new."""
    number = state.last_number + 1
    runs, unassigned = open_runs(past, proposal.plan.trips), open_runs(past, proposal.unassigned)
    held = {name for run in (*past.started_runs, *runs, *unassigned) for name in run.trip_ids}
    calls = tuple(current_calls(state, site, past, (*past.standing_runs, *runs)))
    give_all(state, past, [*runs, *unassigned])
    touched = enter_runs(state, site, past, runs, unassigned, journal)
    new = Revision(
        number=number,
        at=past.now,
        day=state.revision.day,
        site=site,
        calls=calls,
        slots=current_slots(state, site, calls, past.now),
        plan=proposal.plan,
        causes=(*proposal.causes, *(state.marks.unpublished or ())),
        solve_s=proposal.solve_s,
        withdrawn=tuple({trip.id: trip for trip in proposal.withdrawn if trip.id not in held}.values()),
        crews=proposal.crews,
        paper_trucks=proposal.paper_trucks,
        endangered=proposal.endangered,
        breaks_given=tuple(sorted(key for key, post in state.posts.items() for _ in post.breaks_at)),
        pins={name: pin for name, pin in state.pins.items() if name in held},
    ).showing(state.runs.values())
    new = replace(new, plan=with_orphans(_with_bound_moved(new.plan, proposal.plan), calls, site))
    touched |= _calls_changed(old, new)
    enter_boxes(state, touched, new.plan.undelivered)
    follow_boxes(state, past)
    state.marks = replace(state.marks, unpublished=None)
    has_new_bound = new.plan.bounds.trucks not in (None, old.plan.bounds.trucks)
    if _says(new) == _says(old) and not has_new_bound and number == old.number + 1:
        return None
    state.revision = new
    return changes(old, new, past.instructions.closed)


def enter_everything(state: State, site: Site, past: Past, journal: Journal) -> None:
    """Ahead of a day's close, after which the records that leave are final. A revision must follow."""
    state.revision = replace(state.revision, number=state.last_number)
    give_all(state, past, past.standing_runs)
    touched = enter_runs(state, site, past, past.standing_runs, (), journal)
    enter_boxes(state, touched, state.revision.plan.undelivered)
    follow_boxes(state, past)


def _with_bound_moved(plan: Plan, proposed: Plan) -> Plan:
    """The bound on CO2 counts the started trips as they are, so it moves with what reports show of them."""
    if plan.bounds.co2_kg is None or abs(more_kg := plan.co2_kg - proposed.co2_kg) < 1e-6:
        return plan
    return replace(plan, bounds=replace(plan.bounds, co2_kg=plan.bounds.co2_kg + more_kg))


def _calls_changed(old: Revision, new: Revision) -> set[BoxKey]:
    calls = {call.key for call in set(old.calls) ^ set(new.calls)} if old.calls != new.calls else set()
    return calls | {row.call for row in set(old.plan.undelivered) ^ set(new.plan.undelivered)}


def _says(revision: Revision) -> tuple[object, ...]:
    plan = revision.plan
    day = revision.day if revision.number > 1 or revision.calls or revision.slots else None
    of_queue = revision.crews, revision.paper_trucks, revision.endangered, revision.breaks_given, plan.duties
    inputs = day, revision.site, revision.calls, revision.slots, revision.pins
    return inputs, plan.trips, plan.undelivered, revision.unassigned, of_queue
