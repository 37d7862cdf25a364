"""Giving instructions, and taking them back."""

from collections.abc import Collection, Iterable, Sequence

from daemon.state.mutable import State
from daemon.state.past import Past
from daemon.state.runs import IssuedInstruction
from solver.model.runs import runs_of
from solver.problem import Trip
from solver.run import Run, runs_in


def open_runs(past: Past, trips: Iterable[Trip]) -> list[Run]:
    """The runs of a plan that have not started. One that is unchanged stays the same object."""
    given, closed = past.instructions.current, past.instructions.closed
    found = []
    for name, own in runs_of(trip for trip in trips if trip.id not in past.by_id and trip.id not in closed).items():
        old = given.get(name)
        if old and old.trips == tuple(own):
            found.append(old)
        else:
            new = Run.of(own)
            found.append(old if old and old == new else new)
    return found


def give_all(state: State, past: Past, runs: Sequence[Run]) -> None:
    """These take the place of all open instructions. A run that has started keeps the one that it followed."""
    closed, holding = past.instructions.closed, {run.id: run for run in runs}
    followed = {one.run.id: one.journey.run for timeline in past.timelines.values() for one in timeline.started}
    wanted: dict[str, IssuedInstruction] = {}
    for key, old in state.instructions.items():
        run, heir = old.run, followed.get(old.run.id) or holding.get(old.run.id)
        if (heir is run and old.status != "taken_back") or (old.status == "closed" and not heir):
            wanted[key] = old
        elif not (heir and _is_same_order(heir, run)) and run.firm and run.load_at <= past.now:
            back = old if old.status == "taken_back" else IssuedInstruction(run, "taken_back")
            wanted[back.key] = back
    for name, run in (holding | followed).items():
        if name not in wanted:
            wanted[name] = IssuedInstruction(run, "closed" if name in closed else "current")
    state.instructions, state.ahead = wanted, {}


def give(state: State, past: Past, trips: Collection[Trip]) -> None:
    """Some runs, ahead of the plan. One that becomes firm, or stops being so, goes out under a number of its own."""
    current, names = past.instructions.current, {trip.id for trip in trips}
    for old in {current[name].id: current[name] for name in sorted(names) if name in current}.values():
        del state.instructions[old.id]
        if rest := old.without(names):
            state.instructions[rest.id] = IssuedInstruction(rest)
        if old.firm and old.load_at <= past.now:
            back = IssuedInstruction(old, "taken_back")
            state.instructions[back.key] = back
    for run in runs_in(trips):
        state.instructions[run.id] = IssuedInstruction(run)
        if run.firm or any(name in current and current[name].firm for name in run.trip_ids):
            state.ahead |= dict.fromkeys(run.trip_ids, state.last_number + 1)


def _is_same_order(one: Run, other: Run) -> bool:
    """Whether a driver is told the same."""
    return (one.truck, one.load_at, one.loads[0].call) == (other.truck, other.load_at, other.loads[0].call)
