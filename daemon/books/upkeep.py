"""What becomes of standing orders as the day goes on: they hold, are dropped with an alert, or are over."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import date

from daemon.planning.pins import Placed
from daemon.planning.rosters import rostered
from daemon.publishing.changes import differences
from daemon.state import Facts, Remark
from daemon.state.mutable import State
from daemon.state.orders import Moved, Pinned, roster_key
from daemon.state.past import Past
from daemon.state.wording import rule_facts
from solver.calendar import DAY, day_start
from solver.model.keeper import Violation
from solver.plan import Plan
from solver.problem import Site


def review_rosters(state: State, configured: Site) -> Site:
    """The site with the rosters that hold."""
    site, broken = rostered(configured, sorted(state.rosters.values(), key=lambda one: (one.number, one.day)))
    for roster, rule in broken:
        del state.rosters[key := roster_key(roster.day, roster.fleet)]
        facts: Facts = {"fleet": roster.fleet, "day": roster.day.isoformat()}
        state.dropped[f"roster/{key}"] = Remark("roster_dropped", facts | rule_facts(site, rule))
    return site


def review_pins(state: State, past: Past, placed: Placed) -> list[str]:
    """Keeps the pins that hold, and returns the trips of those that are dropped. A pin ends when its trip starts."""
    dropped = []
    for name, pin in list(state.pins.items()):
        held, last = placed.pins.get(name), state.last_order
        if held != pin and last and last.is_open and name not in last.pins:
            state.last_order = replace(last, upset={name: pin} | last.upset)
        if held:
            state.pins[name] = pin if held == pin else held
            continue
        del state.pins[name]
        if violation := _why_ended(name, pin, past, placed):
            state.dropped[f"pin/{name}"] = Remark(
                "pin_dropped", {"trip": name} | rule_facts(placed.problem.site, violation)
            )
            dropped.append(name)
    return dropped


def _why_ended(name: str, pin: Pinned, past: Past, placed: Placed) -> Violation | None:
    """None if the trip has started as it was pinned."""
    if not (started := past.by_id.get(name)):
        return placed.broken.get(name, Violation("not_in_plan"))
    has_its_truck = started.run.truck == pin.truck or not pin.holds_truck
    has_its_time = started.journey.run.load_at == pin.load_at or not pin.holds_time
    return None if has_its_truck and has_its_time else Violation("loaded_otherwise", {"truck": started.run.truck})


def moves_between(old: Plan, new: Plan, gone: set[str]) -> list[Moved]:
    """What undoing an order puts back, if its answer made the one plan the other.

    A box that kept its instruction counts too if it changed runs: a run can only be put back whole.
    """
    moves = differences(old, new, gone, {trip.id for trip in new.trips if not trip.firm})
    changed = {trip.id for _, trip in moves if trip}
    same = {trip.id: trip for trip in new.trips if trip.id not in changed}
    return moves + [(was, same[was.id]) for was in old.trips if was.id in same and was.run != same[was.id].run]


def note_moves(state: State, moves: Callable[[], Sequence[Moved]], *, is_final: bool) -> None:
    """The plan is about to change. Until the last order has its final answer, undoing it puts that back."""
    if (last := state.last_order) and last.is_open:
        state.last_order = replace(last, moves=(*last.moves, *moves()), is_open=not is_final)


def has_undo(causes: Sequence[Remark]) -> bool:
    return any(cause.code == "undone" for cause in causes)


def forget_orders(state: State, site: Site, day: date) -> None:
    """At a close, for the day that ends. Late inputs may still reach the day before it."""
    kept_from, in_plan = day_start(site, day - DAY), {trip.id for trip in state.revision.booked_plan.trips}
    state.rosters = {key: one for key, one in state.rosters.items() if one.day >= day - DAY}
    state.voided = {name: one for name, one in state.voided.items() if name in in_plan or one.load_at > kept_from}
    state.urged = {key: one for key, one in state.urged.items() if key in state.calls}
    state.ordered = {key: one for key, one in state.ordered.items() if one[1] > kept_from}
    state.dropped = {
        key: alert
        for key, alert in state.dropped.items()
        if alert.facts.get("trip") in in_plan or str(alert.facts.get("day", "")) > str(day)
    }
    if state.last_order and state.last_order.voided:  # The trip's day is closed without it.
        state.last_order = None
