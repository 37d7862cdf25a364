"""Vessel calls: a forecast gives the boxes and the window, and a carrier's schedule may move or cancel it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product

from daemon.inputs import CallUpdate
from daemon.intake.lots import vessel_call
from daemon.intake.releases import with_releases
from daemon.intake.visits import FIELDS, entry_key, known_visits, numbered, visit_meant
from daemon.precedence import Rank
from daemon.state import KnownCall, Scheduled, StateView, key_of, stored_key
from daemon.state.mutable import State
from solver.problem import Call


def take_forecast(state: State, call: Call, rank: Rank) -> bool:
    """False if a later forecast stands. A call keeps the spelling under which it was first known."""
    key = stored_key(call.key)
    if not (old := state.calls.get(key)):
        state.calls[key] = KnownCall(call, rank.after(), rank.dated)
        return True
    moved = (call.opens, call.cutoff) != (old.call.opens, old.call.cutoff)
    if not rank.beats(old.issued):
        if moved and not old.window_issued:
            state.calls[key] = replace(old, window_issued=old.issued)
        return False
    issued = rank.after(old.issued)
    state.calls[key] = KnownCall(
        replace(call, key=old.call.key), issued, rank.dated, issued if moved else old.window_issued
    )
    return True


def keys_named(update: CallUpdate) -> list[str]:
    return list(dict.fromkeys(key_of(update.terminal, *names) for names in product(update.vessels, update.voyages)))


def take_updates(
    state: State, key: str, lots: Sequence[str], updates: Sequence[CallUpdate], rank: Rank
) -> tuple[bool, list[CallUpdate]]:
    """All that one schedule says of a vessel call. It is kept whether or not a forecast for any lot has come.

    Returns False if later schedules stand, and the updates that fit no one visit.
    """
    outranked = taken = False
    visits = list(zip(updates, numbered(known_visits(state, key), updates), strict=True))
    for (update, visit), field in product(visits, FIELDS):
        if visit is None or (value := getattr(update, field)) is None:
            continue
        old = state.scheduled.get(name := entry_key(key, field, visit))
        if old and not rank.beats(old.issued):
            outranked = True
            continue
        issued = rank.after(old.issued if old else 0, *(state.calls[lot].issued for lot in lots))
        reference = update.reference or (old.reference if old else None)
        state.scheduled[name] = Scheduled(int(value), issued, rank.dated, int(rank.now // 60), reference)
        taken = True
    return taken or not outranked, [update for update, visit in visits if visit is None]


def in_force(state: StateView, key: str) -> Call:
    """A forecast with what schedules say of an export, events of an import, and a dispatcher of either."""
    call = with_releases(state, as_scheduled(state, key))
    if urged := state.urged.get(key):
        priority = call.priority if urged.priority is None else urged.priority
        return replace(call, priority=priority, ready_at=urged.ready_at or call.ready_at)
    return call


def as_scheduled(state: StateView, key: str) -> Call:
    """A schedule overrules a forecast, unless the forecast is dated later, or has since corrected the window.

    It never changes an import: it is matched by the export voyage, so it may speak of another call than the discharge.
    """
    known, key, said = state.calls[key], vessel_call(key), {}
    if known.call.key.direction == "import":
        return known.call
    visit = visit_meant(known_visits(state, key), known.call.cutoff)
    for field in ("opens", "cutoff", "cancelled"):
        if entry := state.scheduled.get(entry_key(key, field, visit)):
            is_status = field == "cancelled"
            dated_later = known.dated and (entry.dated or is_status) and known.issued > entry.issued
            if not dated_later and (is_status or known.window_issued <= entry.issued):
                said[field] = entry.value
    if not said:
        return known.call
    cutoff = said.get("cutoff", known.call.cutoff)
    opens = min(said.get("opens", known.call.opens), cutoff - 1)
    return replace(known.call, opens=opens, cutoff=cutoff, boxes=0 if said.get("cancelled") else known.call.boxes)


def calls_in_force(state: StateView, terminal: str | None = None) -> Iterator[Call]:
    return (in_force(state, key) for key, known in state.calls.items() if terminal in (None, known.call.key.terminal))
