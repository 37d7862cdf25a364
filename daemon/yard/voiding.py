"""A trip that did not take place leaves the past, with its truck's reports of it. Both can be put back."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from daemon.inputs import Refused
from daemon.intake.events import keep_reports
from daemon.state import Remark, Report
from daemon.state.journey import Journey
from daemon.state.mutable import State
from daemon.state.orders import Moved, Voided
from daemon.state.past import Past
from daemon.state.runs import IssuedInstruction
from daemon.state.wording import shown, worded
from solver.problem import Site
from solver.run import Run


def void(state: State, site: Site, past: Past, name: str) -> Remark:
    """The other boxes of its run stay as they went, keep the reports, and take over its share of the run."""
    if name in state.voided:
        raise Refused(worded("void_already", field="trip", trip=name))
    if not (started := past.by_id.get(name)):
        if run := past.instructions.current.get(name):
            raise Refused(worded("void_not_started", field="trip", trip=name, time=shown(site, run.load_at)))
        raise Refused(worded("unknown_trip", field="trip", trip=name))
    truck, journey = started.run.truck, started.journey
    rest, reports = journey.run.without([name]), state.reports.get(truck, ())
    moot = _moot(journey, name, rest)
    taken = tuple(one for one in reports if one.trip == name or one in moot)
    handed_on = {replace(one, trip=rest.id) for one in taken if rest and one not in moot} - set(reports)
    keep_reports(state, truck, {*reports, *handed_on} - set(taken))
    followed = IssuedInstruction(journey.run, "closed" if name in past.instructions.closed else "current")
    others = _take_out(state, journey.run.trip_ids)
    taken_back = tuple(one for one in others if one.status == "taken_back" and one.run != journey.run)
    if rest:
        _put_in(state, [replace(followed, run=rest), *(one for one in taken_back if name not in one.run.trip_ids)])
    state.voided[name] = Voided(truck, started.run.load_at, (followed, *taken_back), taken, tuple(handed_on))
    return Remark("voided", {"trip": name, "truck": truck})


def unvoid(state: State, past: Past, name: str, moves: Sequence[Moved]) -> None:
    if again := [after.id for before, after in moves if after and not before and after.id in past.by_id]:
        raise Refused(worded("undo_box_gone", field="order", trip=again[0]))
    voided = state.voided.pop(name)
    _take_out(state, voided.instructions[0].run.trip_ids)
    _put_in(state, voided.instructions)
    keep_reports(state, voided.truck, {*state.reports.get(voided.truck, ()), *voided.reports} - set(voided.handed_on))


def _moot(journey: Journey, name: str, rest: Run | None) -> list[Report]:
    """The reports that were about this box alone, and would be misread if they stayed with the rest of its run."""
    if not rest:
        return journey.reports
    moot = []
    if name in journey.not_found and "missed" not in journey.seen:
        is_only_one = journey.not_found == {name}
        moot += [one for one in journey.reports if one.kind == "missed" and (is_only_one or one.trip == name)]
    if len(rest.stops) < len(journey.run.stops):
        seen = journey.seen_later if rest.first.terminal == journey.run.first.terminal else journey.seen
        moot += [one for one in seen.values() if one.kind in ("arrived", "left")]
    return moot


def _take_out(state: State, trips: Collection[str]) -> list[IssuedInstruction]:
    """Every instruction for one of the trips. The other boxes of one that holds keep theirs."""
    found = [one for one in state.instructions.values() if any(name in trips for name in one.run.trip_ids)]
    for one in found:
        del state.instructions[one.key]
    for one in found:
        if one.status != "taken_back" and (rest := one.run.without(trips)):
            _put_in(state, [replace(one, run=rest)])
    return found


def _put_in(state: State, instructions: Sequence[IssuedInstruction]) -> None:
    state.instructions |= {one.key: one for one in instructions}
