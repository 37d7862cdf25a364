"""Reading a state of format 1 or 2, which kept trips where later ones keep runs. The next commit writes it anew."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from pydantic import TypeAdapter

from daemon.state import Driven, Report, Revision, Sightings, Told
from daemon.state.logbook import Logbook
from daemon.state.mutable import State
from daemon.state.orders import Voided
from daemon.state.past import Past
from daemon.state.runs import Billing, InstructionStatus, IssuedInstruction, RunRecord, RunStatus
from solver.problem import Minute, Trip
from solver.run import Run, runs_in

Row = tuple[str, str, str]
"""A kind, a key, and a value as JSON."""

FORMER_KINDS = {"sightings", "outages", "closed", "told", "voided"}
"""These rows are gone since, or have another shape."""


@dataclass(frozen=True)
class _Voided:
    truck: str
    load_at: Minute
    told: Told
    reports: tuple[Report, ...]
    others: tuple[Told, ...] = ()
    handed_on: tuple[Report, ...] = ()


def upgrade(state: State, rows: Sequence[Row]) -> None:
    """The state has all other rows already. The daemon's first minute makes the records of boxes."""

    def values(kind: str, shape: Any) -> dict[str, Any]:
        adapter = TypeAdapter(shape)
        return {key: adapter.validate_json(text) for its_kind, key, text in rows if its_kind == kind}

    closed, told = values("closed", tuple[Trip, ...]).get("", ()), values("told", Told)
    voided, revision = values("voided", _Voided), state.revision
    given = {trip.id: trip for trip in (*closed, *revision.plan.trips)}
    given |= {name: one.current for name, one in told.items() if one.current}
    closed_ids = {trip.id for trip in closed}
    for run in _runs(trip for name, trip in given.items() if name not in voided):
        state.instructions[run.id] = IssuedInstruction(run, "closed" if run.id in closed_ids else "current")
    state.instructions |= {one.key: one for one in _taken_back(told.values())}
    state.ahead = {name: one.number for name, one in told.items() if one.number > revision.number}
    state.voided = {name: _upgraded(one, "closed" if name in closed_ids else "current") for name, one in voided.items()}
    state.reports |= _reports_of_format_1(values("sightings", Sightings), values("outages", Sightings))
    state.pins = {name: replace(pin, number=number) for number, (name, pin) in enumerate(state.pins.items(), 1)}
    state.rosters = {key: replace(one, number=number) for number, (key, one) in enumerate(state.rosters.items(), 1)}
    past = Logbook(state, revision.site).at(max(revision.at, state.marks.reached))
    for run in runs_in((*closed, *revision.plan.trips)):
        state.runs[run.id] = _record(_as_it_went(run, revision, past), revision, is_closed=run.id in closed_ids)


def _runs(trips: Iterable[Trip]) -> list[Run]:
    """As they were given. One name may stand for several runs, of which all but one were taken back."""
    together = defaultdict(list)
    for trip in trips:
        together[trip.run_id, trip.truck, trip.load_at].append(replace(trip, missed=False, back_at=None))
    return [Run.of(own) for own in together.values()]


def _taken_back(told: Iterable[Told]) -> list[IssuedInstruction]:
    return [IssuedInstruction(run, "taken_back") for run in _runs({trip: 0 for one in told for trip in one.taken_back})]


def _upgraded(old: _Voided, status: InstructionStatus) -> Voided:
    told = old.told, *old.others
    followed = IssuedInstruction(Run.of([one.current for one in told if one.current]), status)
    return Voided(old.truck, old.load_at, (followed, *_taken_back(told)), old.reports, old.handed_on)


def _as_it_went(shown: Run, revision: Revision, past: Past) -> Run:
    """Trips did not keep all that a run does. The reports tell the rest, unless they are ahead of the revision."""

    def outline(run: Run) -> object:
        return run.truck, run.load_at, run.back_at, [(load.trip, load.missed) for load in run.loads]

    if not (started := past.by_id.get(shown.id)):
        return shown
    if outline(started.run) == outline(shown):
        return started.run
    parts = [revision.driven[name] for name in shown.trip_ids if name in revision.driven]
    return replace(shown, driven=Driven(parts[0].share, sum(part.idle_min for part in parts))) if parts else shown


def _record(run: Run, revision: Revision, *, is_closed: bool) -> RunRecord:
    status: RunStatus = "firm" if run.firm else "expected"
    if run.firm and run.load_at <= revision.at:
        status = "started"
    return RunRecord(run, "closed" if is_closed else status, (Billing(),) * len(run.loads))


def _reports_of_format_1(
    by_trip: Mapping[str, Sightings], by_truck: Mapping[str, Sightings]
) -> dict[str, tuple[Report, ...]]:
    """It kept the latest event of each kind, for each trip and for each truck."""
    reports = defaultdict(list)
    for trip, sightings in (*by_trip.items(), *((None, own) for own in by_truck.values())):
        for event, seen in sightings.items():
            reports[seen.truck].append(Report(event, seen.at, trip, seen.expected_return_at, seen.issued))
    return {truck: tuple(sorted(own, key=lambda report: report.order)) for truck, own in reports.items()}
