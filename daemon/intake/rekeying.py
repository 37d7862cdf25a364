"""A state that was stored when leading zeros told voyages apart gets today's keys."""

from dataclasses import replace

from daemon.intake.calls import in_force
from daemon.state import Delivered, KnownCall, Remark, key_of
from daemon.state.mutable import State
from daemon.state.wording import call_facts
from solver.problem import BoxKey
from solver.run import Run


def rekey(state: State) -> None:
    """Two calls that are now one become the later forecast, under the first spelling, with the trips of both."""
    if all(key == _renewed(key) for keyed in (state.calls, state.scheduled, state.delivered) for key in keyed):
        return
    by_age = sorted(state.scheduled.items(), key=lambda item: item[1].issued)
    state.scheduled = {_renewed(key): entry for key, entry in by_age}
    stored, state.delivered = state.delivered.copy(), {}
    for key, gone in stored.items():
        other = state.delivered.get(_renewed(key), Delivered())
        state.delivered[_renewed(key)] = Delivered(other.boxes + gone.boxes, other.containers + gone.containers)
    alike: dict[str, list[KnownCall]] = {}
    for key, known in state.calls.items():
        alike.setdefault(_renewed(key), []).append(known)
    state.calls = {key: _merged(calls) for key, calls in alike.items()}
    for key, calls in alike.items():
        if len(calls) > 1:
            call = in_force(state, key)
            _move_trips(state, {known.call.key for known in calls[1:]}, call.key)
            facts = call_facts(call.key) | {"boxes": call.boxes, "before": sum(known.call.boxes for known in calls)}
            state.marks = replace(state.marks, pending=(*state.marks.pending, Remark("call_boxes", facts)))


def _renewed(key: str) -> str:
    return key_of(*key.split("\x1f"))


def _merged(calls: list[KnownCall]) -> KnownCall:
    """A yard that noticed the double has cancelled one of the two, and meant the other to stand."""
    latest = max(calls, key=lambda known: (known.call.boxes > 0, known.issued))
    return replace(latest, call=replace(latest.call, key=calls[0].call.key))


def _move_trips(state: State, old: set[BoxKey], new: BoxKey) -> None:
    def moved(run: Run) -> Run:
        return run.with_loads(lambda load: load._replace(call=new) if load.call in old else load)

    state.instructions = {key: replace(one, run=moved(one.run)) for key, one in state.instructions.items()}
    state.runs = {name: replace(one, run=moved(one.run)) for name, one in state.runs.items()}
    withdrawn = tuple(replace(trip, call=new) if trip.call in old else trip for trip in state.revision.withdrawn)
    state.revision = replace(state.revision.showing(state.runs.values()), withdrawn=withdrawn)
