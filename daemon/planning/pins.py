"""Where pinned runs lie, and the rule that one breaks. They come before every other open trip."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from daemon.state.orders import Moved, Pinned, in_order
from daemon.state.wording import shown
from solver.calendar import group_at
from solver.check import Claim, Figures, check
from solver.model.assemble import instruction
from solver.model.runs import as_one_run, runs_of, trips_of, visits_at
from solver.model.slots import SlotIndex
from solver.model.standing import Keeper, still_lawful
from solver.problem import NEVER, Minute, Problem, Trip


class Placed(NamedTuple):
    problem: Problem
    """With each pinned run where it is pinned."""
    pins: dict[str, Pinned]
    """Those that hold, with what their orders left open as it is now chosen."""
    broken: dict[str, str]
    """For the others, by trip, the rule that they break."""


def place_pins(problem: Problem, pins: Mapping[str, Pinned]) -> Placed:
    """Of two pins that compete, the one that is listed first holds."""
    if not pins:
        return Placed(problem, {}, {})
    keeper, held, broken = Keeper(problem), dict[str, Pinned](), dict[str, str]()
    standing = {trip.id: trip for trip in problem.standing}
    for run in runs_of(standing[name] for name in in_order(pins) if name in standing).values():
        pin = pins[run[0].id]
        for truck, load_at in _choices(problem, run, pin):
            if keeper.keep([replace(trip, truck=truck, load_at=load_at) for trip in run]):
                held |= dict.fromkeys((trip.id for trip in run), replace(pin, truck=truck, load_at=load_at))
                break
        else:
            broken |= dict.fromkeys((trip.id for trip in run), _broken_rule(problem, keeper.kept, run, pin))
    others = (trip for trip in problem.standing if trip.id not in held)
    return Placed(replace(problem, standing=(*keeper.kept, *others), pinned=frozenset(held)), held, broken)


def _choices(problem: Problem, run: Sequence[Trip], pin: Pinned) -> Iterator[tuple[str, Minute]]:
    """The trucks and minutes that a pin allows. Those that disturb least come first."""
    if not pin.holds_truck:
        yield from ((truck, pin.load_at) for truck in _trucks_by_ease(problem, run, pin))
        return
    yield pin.truck, pin.load_at
    if not pin.holds_time:
        call = next((call for call in problem.calls if call.key == run[0].call), None)
        slots = SlotIndex(problem.slots).within(call) if call else ()
        ahead_min = run[0].arrive_at - run[0].load_at
        minutes = {at for slot in slots for at in range(max(problem.start, slot.start - 2 * ahead_min), slot.end)}
        yield from ((pin.truck, at) for at in sorted(minutes, key=lambda at: (abs(at - pin.load_at), at)))


def _trucks_by_ease(problem: Problem, run: Sequence[Trip], pin: Pinned) -> list[str]:
    """A truck that works that day and is free then, or else the run's own, or else any."""
    back, own = pin.load_at + run[0].return_at - run[0].load_at, {trip.id for trip in run}
    others = [trip for trip in (*problem.started, *problem.standing) if trip.id not in own]
    busy = {trip.truck for trip in others if trip.load_at < back and pin.load_at < trip.free_at}
    free = ({trip.truck for trip in others if trip.day == run[0].day} | {pin.truck}) - busy
    trucks = dict.fromkeys(truck for group in problem.site.fleet for truck in group.all_trucks)
    return sorted(trucks, key=lambda truck: (truck not in free, truck != pin.truck))


def _broken_rule(problem: Problem, pinned: Sequence[Trip], run: Sequence[Trip], pin: Pinned) -> str:
    """In the checker's words, for the truck and the minute that were wished for."""
    site, calls, when = problem.site, {call.key: call for call in problem.calls}, shown(problem.site, pin.load_at)
    if pin.load_at < problem.start:
        return f"[start] {when} has passed"
    if not (group := group_at(site, pin.truck, pin.load_at)):
        return f"[fleet] {pin.truck} does not work at {when}"
    boxes = [replace(calls[trip.call], opens=0, cutoff=NEVER, ready_at=None) for trip in run if trip.call in calls]
    if len(boxes) < len(run):
        return "[boxes] its vessel call is over"
    if not (visits := visits_at(replace(site, arrival_margin_min=0), SlotIndex(problem.slots), boxes, pin.load_at)):
        return f"[window] after loading at {when}, it would arrive when the terminal has no slot"
    timed = zip(trips_of(site, group, pin.truck, visits, pin.load_at), run, strict=True)
    trips = (*problem.started, *pinned, *as_one_run([replace(trip, id=old.id) for trip, old in timed]))
    faults = check(replace(problem, pinned=frozenset()), list(map(Claim.of, trips)), {}, Figures(0, 0, 0, 0))
    told = (str(fault) for fault in faults if fault.rule not in ("boxes", "summary"))
    return next(told, "[boxes] its vessel call has no box left for it")


def restored(problem: Problem, moves: Sequence[Moved]) -> Problem:
    """The instructions that an undone order changed are as before, unless they have changed again or started."""
    if not moves:
        return problem
    standing, started = {trip.id: trip for trip in problem.standing}, {trip.id for trip in problem.started}
    for before, after in moves:
        name = next(trip.id for trip in (before, after) if trip)
        is_as_left = _promise(standing.get(name)) == _promise(after) and name not in started
        if is_as_left and before and before.load_at >= problem.start:
            standing[name] = before
        elif is_as_left and not before:
            del standing[name]
    return replace(problem, standing=tuple(sorted(standing.values(), key=lambda trip: trip.load_at)))


def place_restored(problem: Problem, moves: Sequence[Moved], pins: Mapping[str, Pinned]) -> Placed:
    """The re-plan for an undone order may have answered other inputs too. A run that cannot go back stays as it is."""
    placed = place_pins(restored(problem, moves), pins)
    if not moves:
        return placed
    lawful = still_lawful(placed.problem)
    keeper, settled = Keeper(problem, lawful), {trip.id for trip in lawful}
    for run in runs_of(problem.standing).values():
        if settled.isdisjoint(trip.id for trip in run):
            keeper.keep(run)
    standing = {trip.id: trip for trip in (*placed.problem.standing, *keeper.kept)}
    return placed._replace(problem=replace(placed.problem, standing=tuple(standing.values())))


def _promise(trip: Trip | None) -> object:
    return trip and (instruction(trip) if trip.firm else (trip.call, trip.slot_start))
