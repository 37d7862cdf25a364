"""A trip that did not take place leaves the past, with its truck's reports of it. Both can be put back."""

from collections.abc import Sequence
from dataclasses import replace

from daemon.inputs import Refused
from daemon.intake.events import keep_reports
from daemon.state import Remark, State, Told
from daemon.state.orders import Moved, Voided
from daemon.state.past import Past
from daemon.state.wording import shown
from solver.problem import Site


def void(state: State, site: Site, past: Past, name: str) -> Remark:
    """The other boxes of its run stay as they went, and keep the reports."""
    if name in state.voided:
        raise Refused(f"trip: {name} is void already")
    if not (started := past.by_id.get(name)):
        if trip := past.instructions.current.get(name):
            raise Refused(f"trip: [start] {name} has not started; it loads at {shown(site, trip.load_at)}")
        raise Refused(f"trip: {name!r} is not in the plan")
    truck, journey = started.trip.truck, started.journey
    others = [trip.id for trip in journey.trips if trip.id != name and trip.id in past.by_id]
    reports = state.reports.get(truck, ())
    taken = tuple(one for one in reports if one.trip == name or (one in journey.reports and not others))
    renamed = (replace(one, trip=others[0]) for one in taken if others and one.kind != "missed")
    keep_reports(state, truck, {*reports, *renamed} - set(taken))
    told = state.told.get(name, Told())
    state.told[name] = Told(number=told.number)  # That number has gone out, and must not be used again.
    state.voided[name] = Voided(truck, started.trip.load_at, replace(told, current=started.told), taken)
    return Remark("voided", {"trip": name, "truck": truck})


def unvoid(state: State, past: Past, name: str, moves: Sequence[Moved]) -> None:
    if again := [after.id for before, after in moves if after and not before and after.id in past.by_id]:
        raise Refused(f"order: [start] the box has gone again since, as {again[0]}")
    voided = state.voided.pop(name)
    state.told[name] = voided.told
    keep_reports(state, voided.truck, {*state.reports.get(voided.truck, ()), *voided.reports})
