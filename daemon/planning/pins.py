"""Where pinned runs lie, and the rule that one breaks. They come before every other open trip."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from daemon.state import StateView
from daemon.state.orders import Moved, Pinned, in_order
from solver.calendar import duty_day
from solver.dispatch.cargo import visit_for
from solver.model.assemble import instruction
from solver.model.keeper import Keeper, Violation
from solver.model.runs import loading_window, runs_of
from solver.model.standing import still_lawful
from solver.problem import Call, Minute, Problem, Slot, Trip


class Placed(NamedTuple):
    problem: Problem
    """With each pinned run where it is pinned."""
    pins: dict[str, Pinned]
    """Those that hold, with what their orders left open as it is now chosen."""
    broken: dict[str, Violation]
    """For the others, by trip, the rule that they break."""


class Wish(NamedTuple):
    run: list[Trip]
    pin: Pinned
    stands: bool
    """It was accepted before."""


class PinPlacer:
    """Places one pin after another, each where it disturbs least. The queue adds its own rules in a subclass."""

    def __init__(self, keeper: Keeper, others: Sequence[Trip]) -> None:
        """`others` are the open trips that are not pinned."""
        self._keeper, self._others = keeper, others

    def place(self, wish: Wish) -> tuple[list[Trip], Pinned] | Violation:
        found = self._at_its_time(wish) if wish.pin.holds_time else self._on_its_truck(wish)
        if isinstance(found, Violation):
            return found
        self._keeper.add(found)
        load_at = wish.pin.load_at if wish.pin.holds_time else found[0].load_at
        return found, replace(wish.pin, truck=found[0].truck, load_at=load_at)

    def _at_its_time(self, wish: Wish) -> list[Trip] | Violation:
        """On time if any truck of the crew can be, or else as soon after as the pin allows. Other trucks come last."""
        trucks, late = self._trucks_by_ease(wish), self._late_minutes(wish)
        violations = []
        for in_crew in (True, False):
            for minutes in ([wish.pin.load_at], late):
                fits = []
                for truck in (truck for truck in trucks if minutes and self._is_in_crew(wish, truck) == in_crew):
                    found = self._first_fit(wish, truck, minutes)
                    if isinstance(found, Violation):
                        violations.append(found)
                    elif found[0].load_at == minutes[0]:
                        return found
                    else:
                        fits.append(found)
                if fits:
                    return min(fits, key=lambda run: run[0].load_at)
        if len(trucks) == 1:
            return violations[-1 if wish.pin.load_at < self._keeper.problem.start else 0]
        of_the_run = (violation for violation in violations if "truck" not in violation.facts)
        return next(of_the_run, Violation("no_truck", {"time": wish.pin.load_at}))

    def _on_its_truck(self, wish: Wish) -> list[Trip] | Violation:
        """At the nearest minute."""
        keeper, first = self._keeper, wish.run[0]
        if any(trip.call not in keeper.calls for trip in wish.run):
            return Violation("call_over")
        near = self._wished_minute(wish)
        calls = [keeper.calls[trip.call] for trip in wish.run if trip.call.terminal == first.call.terminal]
        windows = ((slot, self._minutes(calls, slot)) for slot in keeper.usage.slots.within(calls[0]))
        ranked = (
            (rank, abs(at - near), at)
            for slot, minutes in windows
            if minutes and minutes[-1] >= keeper.problem.start and (rank := self._rank(wish, slot, minutes)) is not None
            for at in minutes
            if at >= keeper.problem.start
        )
        found = self._first_fit(wish, wish.pin.truck, [near])
        if isinstance(found, Violation):
            return self._first_fit(wish, wish.pin.truck, [at for *_, at in sorted(ranked)])
        return found

    def _trucks_by_ease(self, wish: Wish) -> list[str]:
        """A truck that works that day and is free then, or else the run's own, or else any."""
        pin, first, problem = wish.pin, wish.run[0], self._keeper.problem
        if pin.holds_truck:
            return [pin.truck]
        back, others = pin.load_at + first.return_at - first.load_at, (*problem.started, *self._others)
        busy = {trip.truck for trip in others if trip.load_at < back and pin.load_at < trip.free_at}
        free = ({trip.truck for trip in others if trip.day == first.day} | {pin.truck}) - busy
        site = problem.site
        trucks = dict.fromkeys(
            one for group in site.fleet for one in group.trucks_on(duty_day(site, group, pin.load_at))
        )
        return sorted(trucks or [pin.truck], key=lambda truck: (truck not in free, truck != pin.truck))

    def _first_fit(self, wish: Wish, truck: str, minutes: Iterable[Minute]) -> list[Trip] | Violation:
        return self._keeper.first_fit(wish.run, truck, minutes) or Violation("no_slot_left")

    def _minutes(self, calls: Sequence[Call], slot: Slot) -> range:
        return loading_window(self._keeper.site, (visit_for(calls, slot),))

    def _wished_minute(self, wish: Wish) -> Minute:
        return wish.pin.load_at

    def _late_minutes(self, wish: Wish) -> Sequence[Minute]:
        """Those to which a pinned time may slip."""
        return ()

    def _rank(self, wish: Wish, slot: Slot, minutes: range) -> int | None:
        """Slots of a lower rank are tried first, however far off they are. None rules one out."""
        return 0

    def _is_in_crew(self, wish: Wish, truck: str) -> bool:
        return True


def place_pins(
    state: StateView, problem: Problem, pins: Mapping[str, Pinned], placer: Callable[[Sequence[Trip]], PinPlacer]
) -> Placed:
    """The pins that leave the least open choose first, unless that breaks one which was given earlier.

    `placer` makes one for the open trips that are not pinned.
    """
    if not pins:
        return Placed(problem, {}, {})
    standing = {trip.id: trip for trip in problem.standing}
    runs = runs_of(standing[name] for name in in_order(pins) if name in standing).values()
    wishes = []
    for run in runs:
        name = next(trip.id for trip in run if trip.id in pins)
        wishes.append(Wish(run, pins[name], stands=state.pins.get(name) == pins[name]))
    others = [trip for trip in problem.standing if trip.id not in pins]
    tightest_first = sorted(wishes, key=lambda wish: (not wish.pin.holds_time, not wish.pin.holds_truck))
    placed = _in_turn(problem, tightest_first, others, placer(others))
    if tightest_first != wishes and any(wish.stands and wish.run[0].id in placed.broken for wish in wishes):
        return _in_turn(problem, wishes, others, placer(others))
    return placed


def _in_turn(problem: Problem, wishes: Iterable[Wish], others: Sequence[Trip], placer: PinPlacer) -> Placed:
    trips, held, broken = list[Trip](), dict[str, Pinned](), dict[str, Violation]()
    for wish in wishes:
        names, found = [trip.id for trip in wish.run], placer.place(wish)
        if isinstance(found, Violation):
            broken |= dict.fromkeys(names, found)
            trips += wish.run
        else:
            trips += found[0]
            held |= dict.fromkeys(names, found[1])
    return Placed(replace(problem, standing=(*trips, *others), pinned=frozenset(held)), held, broken)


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


def place_restored(state: StateView, problem: Problem, pins: Mapping[str, Pinned]) -> Placed:
    """The re-plan for an undone order may have answered other inputs too. A run that cannot go back stays as it is."""
    moves = state.restoring
    placed = place_pins(state, restored(problem, moves), pins, lambda others: PinPlacer(Keeper(problem), others))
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
