"""What the clock alone makes due. Each part happens once, however often it is asked for."""

from dataclasses import replace
from datetime import date

from daemon.books.closing import forget
from daemon.books.upkeep import forget_orders
from daemon.intake.crossings import forget_crossings
from daemon.planning.task import problem_at
from daemon.policy import Policy
from daemon.publishing.views import Views
from daemon.state import Remark
from daemon.state.journal import Journal
from daemon.state.mutable import State
from daemon.state.past import Past
from solver.calendar import DAY, day_of, day_start, on, today
from solver.model.assemble import assemble
from solver.problem import Minute, Site


def begin_daily_planning(state: State, site: Site, policy: Policy, now: Minute) -> list[Remark]:
    """Its cause, if it is due and there is anything to plan."""
    last_due = on(day_of(now, policy.daily_at, site.zone), policy.daily_at, site.zone)
    if (day := today(site, last_due) + DAY) == state.marks.planned_for:
        return []
    state.marks = replace(state.marks, planned_for=day)
    return [Remark("daily", {"day": day.isoformat()})] if state.calls else []


def call_up_slots(state: State, policy: Policy, now: Minute) -> list[tuple[str, object]]:
    """The notices for the slots whose first loading has come near."""
    marks, soon = state.marks, range(now, now + policy.call_up_min + 1)
    due = {(trip.call.terminal, trip.slot_start) for trip in state.revision.plan.trips if trip.load_at in soon}
    if not (due := due - set(marks.called_up)):
        return []
    state.marks = replace(marks, called_up=(*marks.called_up, *sorted(due)))
    return [("callup", dispatch) for slot, dispatch in Views(state.revision).dispatches().items() if slot in due]


def has_waiting_changed(state: State, site: Site, past: Past) -> bool:
    """Whether the plan is out of date about the boxes that wait for quota or release."""
    rows = {row for row in state.revision.plan.undelivered if row.reason in ("awaiting_quota", "awaiting_release")}
    if not rows:
        return False
    problem = problem_at(state, site, past)
    return not rows <= set(assemble(problem, problem.standing).undelivered)


def forget_the_old(state: State, site: Site, policy: Policy, journal: Journal, surely_past: date, now: Minute) -> None:
    """At a day's close, in the state and in the store."""
    oldest = surely_past - DAY * policy.keep_days
    journal.archived |= forget(state, day_start(site, oldest), day_start(site, surely_past - DAY))
    journal.prune_before = oldest, day_start(site, oldest)
    journal.roll_up_before = surely_past - DAY * max(policy.keep_boxes_days, policy.keep_days)
    forget_orders(state, site, surely_past)
    forget_crossings(state, now)
