"""Keeping a record for each box: which trip takes it, and how far it has come."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, repeat

from daemon.inputs import EventKind
from daemon.intake.calls import in_force
from daemon.state import Delivered, stored_key
from daemon.state.boxes import Box, BoxStatus, Evidence
from daemon.state.mutable import State
from daemon.state.past import Past
from daemon.state.timeline import Started
from solver.plan import Undelivered
from solver.problem import BoxKey, Call, Minute
from solver.run import Load


def enter_boxes(state: State, keys: Collection[BoxKey], undelivered: Iterable[Undelivered]) -> None:
    """For these calls: a box for each load that is not missed, and one for each box that is in no run."""
    if not keys:
        return
    boxes, loads = defaultdict[BoxKey, list[Box]](list), defaultdict[BoxKey, list[Load]](list)
    reasons = defaultdict[BoxKey, list[str]](list)
    for box in sorted((box for box in state.boxes.values() if box.call in keys), key=lambda box: _number(box.id)):
        boxes[box.call].append(box)
    runs = (record.run for record in state.runs.values() if record.status != "unassigned")
    for load in sorted(load for run in runs for load in run.loads if load.call in keys):
        if not load.missed:
            loads[load.call].append(load)
    for row in undelivered:
        if row.reason != "awaiting_release":
            reasons[row.call] += [row.reason] * row.boxes
    for key in sorted(keys, key=stored_key):
        call = in_force(state, stored_key(key)) if stored_key(key) in state.calls else Call(key, 0, 0, 0)
        wanted = [Box("", key, call.opens, call.cutoff, load.container, trip=load.trip) for load in loads[key]]
        wanted += _without_trips(state, call, loads[key], reasons[key])
        _put(state, call, boxes[key], wanted)


def _without_trips(state: State, call: Call, loads: Sequence[Load], reasons: Sequence[str]) -> Iterator[Box]:
    gone = state.delivered.get(stored_key(call.key), Delivered())
    taken = {*gone.containers, *(load.container for load in loads)}
    held = [(number, "awaiting_release") for number in call.held if number not in taken]
    numbers = chain((number for number in call.containers if number not in taken), repeat(None))
    others = zip(numbers, chain(reasons, repeat(None)), strict=False)
    for _, (number, reason) in zip(range(call.boxes - gone.boxes - len(loads)), chain(held, others), strict=False):
        yield Box("", call.key, call.opens, call.cutoff, number, reason=reason)


def _put(state: State, call: Call, old: Sequence[Box], wanted: Sequence[Box]) -> None:
    """A record stays with its container, or else with its trip. A new number takes an unnumbered box's record."""
    numbered = {box.container: box for box in old if box.container}
    heirs = [numbered.pop(box.container or "", None) for box in wanted]
    unnumbered = {box.trip or box.id: box for box in reversed(old) if not box.container}
    heirs = [heir or unnumbered.pop(box.trip or "", None) for heir, box in zip(heirs, wanted, strict=True)]
    kept = set[str]()
    for heir, box in zip(heirs, wanted, strict=True):
        heir = heir or (unnumbered.popitem()[1] if unnumbered else replace(box, id=_next_id(state)))
        has_gone = heir.trip == box.trip and heir.status in ("under_way", "delivered")
        new = replace(
            box,
            id=heir.id,
            weight_t=call.weight_t or (heir.weight_t if has_gone else None),
            customer=call.customer or (heir.customer if has_gone else None),
            status=heir.status,
            evidence=heir.evidence,
        )
        if new != state.boxes.get(new.id):
            state.boxes[new.id] = new
        kept.add(new.id)
    for box in old:
        if box.id not in kept:
            del state.boxes[box.id]


def _next_id(state: State) -> str:
    state.marks = replace(state.marks, last_box=state.marks.last_box + 1)
    return f"box-{state.marks.last_box:04d}"


def _number(name: str) -> int:
    return int(name.removeprefix("box-"))


def follow_boxes(state: State, past: Past, *, only_open: bool = False) -> None:
    """Their status follows the reports and the clock. The clock alone changes only those that are not delivered."""
    for box in [box for box in state.boxes.values() if not only_open or box.status != "delivered"]:
        status, evidence = _status(box, past.by_id.get(box.trip or ""), past.now)
        if status != box.status or evidence != box.evidence:
            state.boxes[box.id] = replace(box, status=status, evidence=evidence)


def _status(box: Box, started: Started | None, now: Minute) -> tuple[BoxStatus, Evidence | None]:
    """An export is delivered at its terminal, and an import at the yard."""
    if not box.trip:
        return "left_behind" if box.cutoff <= now else "waiting", None
    if not started:
        return "planned", None
    journey, is_export = started.journey, box.call.direction == "export"
    if "missed" in journey.seen or box.trip in journey.not_found:
        return "under_way", None
    proofs = [journey.seen[kind] for kind in _PROOF[is_export] if kind in journey.seen]
    if proofs:
        return "delivered", "fence" if all(report.by_fence for report in proofs) else "driver"
    is_due = now >= (journey.arrives if is_export else started.run.free_at)
    return ("delivered", "assumed") if is_due else ("under_way", None)


_PROOF: dict[bool, tuple[EventKind, ...]] = {True: ("arrived", "left", "returned"), False: ("returned",)}
"""The reports that show a delivery, for an export and for an import."""
