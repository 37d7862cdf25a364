"""Vessel calls: a forecast gives the boxes and the window, and a carrier's schedule may move or cancel it."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

from daemon.inputs import CallUpdate
from daemon.precedence import Rank
from daemon.state import KnownCall, Scheduled, State, key_of
from solver.problem import Call

FIELDS = ("opens", "cutoff", "cancelled")


def take_forecast(state: State, call: Call, rank: Rank) -> bool:
    """False if a later forecast stands. A call keeps the spelling under which it was first known."""
    key = key_of(*call.key)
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
    return [key_of(update.terminal, *names) for names in product(update.vessels, update.voyages)]


def take_update(state: State, update: CallUpdate, rank: Rank) -> bool:
    """False if later schedules stand. The update is kept whether or not its forecast has come."""
    outranked = taken = False
    for key, field in product(keys_named(update), FIELDS):
        value, old = getattr(update, field), state.scheduled.get(f"{key}\x1f{field}")
        if value is None:
            continue
        if old and not rank.beats(old.issued):
            outranked = True
            continue
        known = state.calls.get(key)
        issued = rank.after(old.issued if old else 0, known.issued if known else 0)
        state.scheduled[f"{key}\x1f{field}"] = Scheduled(int(value), issued, rank.dated, int(rank.now // 60))
        taken = True
    return taken or not outranked


def in_force(state: State, key: str) -> Call:
    """A schedule overrules a forecast, unless the forecast is dated later, or has since corrected the window."""
    known, said = state.calls[key], {}
    for field in FIELDS:
        if entry := state.scheduled.get(f"{key}\x1f{field}"):
            is_status = field == "cancelled"
            dated_later = known.dated and (entry.dated or is_status) and known.issued > entry.issued
            if not dated_later and (is_status or known.window_issued <= entry.issued):
                said[field] = entry.value
    if not said:
        return known.call
    cutoff = said.get("cutoff", known.call.cutoff)
    opens = min(said.get("opens", known.call.opens), cutoff - 1)
    return replace(known.call, opens=opens, cutoff=cutoff, boxes=0 if said.get("cancelled") else known.call.boxes)


def calls_in_force(state: State, terminal: str | None = None) -> Iterator[Call]:
    return (in_force(state, key) for key, known in state.calls.items() if terminal in (None, known.call.key.terminal))
