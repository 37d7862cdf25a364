"""Applying the queue's decisions. They go into the instructions at once, and into the plan with the next revision."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

from daemon.books.instructing import give
from daemon.queueing.bookings import Bookings
from daemon.queueing.checking import faults_of
from daemon.queueing.crews import call_in, can_be_called_in
from daemon.queueing.situation import TripMaker, situation_of
from daemon.state import CrewAssignment, Remark, State, post_key
from daemon.state.wording import call_facts, shown
from solver.dispatch.cargo import visit_for
from solver.dispatch.rule import dispatch
from solver.dispatch.situation import Decisions, Departure
from solver.dispatch.times import Times
from solver.model.runs import PlacePool, as_one_run, loading_window, places_used, runs_of
from solver.problem import Direction, Slot, Trip

POOLS: tuple[Direction, ...] = "export", "import"


class Dispatcher:
    """The queue at one minute. It serves for one call."""

    def __init__(self, state: State, bookings: Bookings, times: Times) -> None:
        self._state, self._bookings, self._times = state, bookings, times
        self._site, self._now = bookings.problem.site, bookings.past.now
        self._runs = runs_of((*bookings.booked, *bookings.lapsed, *bookings.displaced))
        self._told: dict[str, Trip] = {}

    def dispatch(self) -> list[Remark] | None:
        """Apply the rule. Returns why boxes were rebooked, or None if the plan needs no revision for it."""
        bookings, state = self._bookings, self._state
        firm = {trip.id for trip in bookings.firm}
        self._tell([replace(trip, firm=False) for trip in bookings.past.standing if trip.firm and trip.id not in firm])
        unplaced = [*bookings.lapsed, *(() if state.marks.pending else bookings.displaced)]
        decisions = Decisions()
        if unplaced or bookings.near:
            decisions = dispatch(situation_of(state, bookings, unplaced, self._times))
        causes = self._apply(decisions, "slot_missed")
        has_dropped_trips = len(bookings.past.standing) > len(bookings.firm) + len(bookings.booked)
        return causes if causes or self._told or decisions.breaks or has_dropped_trips else None

    def follow(self, decisions: Decisions) -> list[Remark]:
        """Apply what the look ahead advised a moment ago. Its moves depend on each other, so they go all or none."""
        moves = decisions.rebookings if self._can_move(decisions.rebookings) else {}
        return self._apply(Decisions(rebookings=moves, call_ins=decisions.call_ins), "box_in_danger")

    def _can_move(self, rebookings: dict[str, Slot | None]) -> bool:
        bookings, left = self._bookings, Counter[PlacePool]()
        booked = {trip.run_id for trip in bookings.booked} - bookings.pins.keys()
        for pool in POOLS:
            free = bookings.capacity.free_places(self._now, pool)
            left.update({PlacePool(slot, pool): places for slot, places in free.items()})
        for name, slot in rebookings.items():
            if name not in booked or not slot or PlacePool(slot, "export") not in left:
                return False
            calls = [bookings.calls[trip.call] for trip in self._runs[name]]
            if not loading_window(self._site, (visit := visit_for(calls, slot),)):
                return False
            left.update(places_used(self._site, visit_for(calls, bookings.slot_of(self._runs[name]))))
            left.subtract(places_used(self._site, visit))
        return min(left.values(), default=0) >= 0

    @cached_property
    def _maker(self) -> TripMaker:
        return TripMaker(self._bookings.problem, self._times)

    def _apply(self, decisions: Decisions, why_rebooked: str) -> list[Remark]:
        state, site, causes = self._state, self._site, []
        slots = {name: slot for name, slot in decisions.rebookings.items() if slot}
        for name in decisions.splits:
            for trip in self._runs[name]:
                self._runs[trip.id] = as_one_run([replace(trip, firm=False)])
                self._tell(self._runs[trip.id])
        for name, slot in slots.items():
            trip = self._runs[name][0]
            self._tell(self._maker.rebooked(self._runs[name], slot))
            facts = call_facts(trip.call) | {"trip": name, "time": shown(site, slot.start)}
            causes.append(Remark("box_again" if self._bookings.ready_at(trip) else why_rebooked, facts))
        for departure in decisions.departures:
            self._make_firm(departure, slots.get(departure.booking))
        for key, (first, *later) in decisions.breaks.items():
            post = state.posts.get(post_key(*key)) or CrewAssignment(key.truck, key.day, fleet=key.fleet)
            state.posts[post_key(*key)] = replace(post, break_at=first, later_breaks_at=tuple(later))
        for key in decisions.call_ins:
            if post_key(*key) not in state.posts and can_be_called_in(site, key):
                causes.append(call_in(state, site, key, self._now))
        give(state, self._bookings.past, self._told.values())
        return causes

    def _make_firm(self, departure: Departure, new_slot: Slot | None) -> None:
        """An instruction that the checker faults is withheld. That is a fault in drayd, and raises an alert."""
        state, old = self._state, self._runs[departure.booking]
        slot = new_slot or self._bookings.slot_of(old)
        run = self._with_containers(self._maker.departing(old, slot, departure, firm=True))
        told = [trip for trip in self._told.values() if trip.firm]
        if faults := faults_of(self._bookings, self._maker, told, run, slot):
            facts = {"trip": departure.booking, "truck": departure.truck, "rule": str(faults[0])}
            state.dropped[f"withheld/{departure.booking}"] = Remark("instruction_withheld", dict(facts))
            return
        self._tell(run)
        for trip in run:
            if pin := state.pins.get(trip.id):
                state.pins[trip.id] = replace(pin, truck=trip.truck, load_at=trip.load_at)

    def _with_containers(self, run: list[Trip]) -> list[Trip]:
        """A forecast gets its number with a revision, and none may have come since the list of its call changed."""
        calls, problem = self._bookings.calls, self._bookings.problem
        for index, trip in enumerate(run):
            listed = calls[trip.call].containers
            if trip.container in listed or not (listed or trip.container):
                continue
            others = (*problem.started, *self._bookings.firm, *self._bookings.booked, *self._told.values(), *run)
            taken = {other.container for other in others if not other.missed}
            run[index] = replace(trip, container=next((number for number in listed if number not in taken), None))
        return run

    def _tell(self, trips: Sequence[Trip]) -> None:
        self._told.update((trip.id, trip) for trip in trips)
