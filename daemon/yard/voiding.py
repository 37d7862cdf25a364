"""A trip that did not take place leaves the past, with its truck's reports of it. Both can be put back."""

from collections.abc import Sequence
from dataclasses import replace

from daemon.inputs import Refused
from daemon.intake.events import keep_reports
from daemon.state import Remark, Report, State, Told
from daemon.state.journey import Journey
from daemon.state.orders import Moved, Voided
from daemon.state.past import Past
from daemon.state.wording import shown
from solver.emissions import trip_fuel
from solver.model.runs import as_one_run
from solver.problem import Site, Trip


def void(state: State, site: Site, past: Past, name: str) -> Remark:
    """The other boxes of its run stay as they went, keep the reports, and take over its share of the run."""
    if name in state.voided:
        raise Refused(f"trip: {name} is void already")
    if not (started := past.by_id.get(name)):
        if trip := past.instructions.current.get(name):
            raise Refused(f"trip: [start] {name} has not started; it loads at {shown(site, trip.load_at)}")
        raise Refused(f"trip: {name!r} is not in the plan")
    truck, journey = started.trip.truck, started.journey
    others = [trip for trip in journey.trips if trip.id != name and trip.id in past.by_id]
    reports = state.reports.get(truck, ())
    moot = _moot(journey, started.told, others)
    taken = tuple(one for one in reports if one.trip == name or one in moot)
    handed_on = {replace(one, trip=others[0].id) for one in taken if others and one not in moot} - set(reports)
    keep_reports(state, truck, {*reports, *handed_on} - set(taken))
    told, *rest = (replace(state.told.get(trip.id, Told()), current=trip) for trip in (started.told, *others))
    state.told[name] = Told(number=told.number)  # That number has gone out, and must not be used again.
    for was, trip in zip(rest, _with_share_of(started.told, others), strict=True):
        _retell(
            state, replace(was, current=trip, taken_back=tuple(one for one in was.taken_back if one != was.current))
        )
    state.voided[name] = Voided(truck, started.trip.load_at, told, taken, tuple(rest), tuple(handed_on))
    return Remark("voided", {"trip": name, "truck": truck})


def unvoid(state: State, past: Past, name: str, moves: Sequence[Moved]) -> None:
    if again := [after.id for before, after in moves if after and not before and after.id in past.by_id]:
        raise Refused(f"order: [start] the box has gone again since, as {again[0]}")
    voided = state.voided.pop(name)
    for told in (voided.told, *voided.others):
        _retell(state, told)
    keep_reports(state, voided.truck, {*state.reports.get(voided.truck, ()), *voided.reports} - set(voided.handed_on))


def _moot(journey: Journey, gone: Trip, others: Sequence[Trip]) -> list[Report]:
    """The reports that were about this box alone, and would be misread if they stayed with the rest of its run."""
    if not others:
        return journey.reports
    moot = []
    if gone.id in journey.not_found and "missed" not in journey.seen:
        is_only_one = journey.not_found == {gone.id}
        moot += [one for one in journey.reports if one.kind == "missed" and (is_only_one or one.trip == gone.id)]
    if all(trip.call.terminal != gone.call.terminal for trip in others):
        visit = journey.seen if gone.call.terminal == journey.told.call.terminal else journey.seen_later
        moot += [one for one in visit.values() if one.kind in ("arrived", "left")]
    return moot


def _with_share_of(gone: Trip, others: Sequence[Trip]) -> list[Trip]:
    """The truck has driven and idled all the same. A leg that had only this box on was driven empty."""
    parts = [trip.part for trip in (gone, *others) if trip.part]
    km, empty_km, idle_min = (sum(getattr(part, name) for part in parts) for name in ("km", "empty_km", "idle_min"))
    empty_km += gone.distance_km * all(trip.call.direction != gone.call.direction for trip in others)
    others_km, heirs = sum(trip.part.km for trip in others if trip.part), []
    for trip in others:
        if trip.part and others_km:
            share = trip.part.km / others_km
            heir = replace(
                trip, part=replace(trip.part, km=share * km, empty_km=share * empty_km, idle_min=share * idle_min)
            )
            heirs.append(replace(heir, co2_kg=sum(trip_fuel(heir)) * heir.energy.co2_kg_per_unit))
        else:
            heirs.append(trip)
    return as_one_run(heirs)


def _retell(state: State, told: Told) -> None:
    if trip := told.current:
        state.told[trip.id] = told
        if any(one.id == trip.id for one in state.closed):
            state.closed = tuple(trip if one.id == trip.id else one for one in state.closed)
