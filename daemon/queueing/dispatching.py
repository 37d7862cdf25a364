"""Applying the queue's decisions. They go into the instructions at once, and into the plan with the next revision."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

from daemon.books.instructing import give
from daemon.queueing.bookings import Bookings
from daemon.queueing.checking import faults_of
from daemon.queueing.crews import call_in, can_be_called_in
from daemon.queueing.situation import TripMaker, TruckShifts, last_slot_end, situation_of
from daemon.state import CrewAssignment, Remark, post_key
from daemon.state.learning import LEARN_EVERY_MIN
from daemon.state.mutable import State
from daemon.state.past import Past
from daemon.state.wording import call_facts, shown
from solver.dispatch.cargo import visit_for
from solver.dispatch.outset import loadings_of
from solver.dispatch.rule import dispatch
from solver.dispatch.situation import Decisions, Departure, Situation
from solver.dispatch.stock import Stock
from solver.dispatch.times import Times
from solver.model.runs import PlacePool, as_one_run, loading_window, places_used, runs_of
from solver.problem import Direction, Minute, Slot, Trip

POOLS: tuple[Direction, ...] = "export", "import"


_OF_NO_BOOKING = {
    "reports",
    "tracks",
    "marks",
    "instructions",
    "ahead",
    "runs",
    "boxes",
    "revision",
    "dropped",
    "raised",
    "posts",
}
"""What may change in the state while a dispatcher serves. It looks at reports and crews anew each time."""


class Dispatcher:
    """The queue from one minute on, for as long as trucks only take the boxes that it gives them.

    Sorting out a day's bookings takes far longer than giving one truck its box, so that is not done for each report.
    """

    def __init__(self, state: State, bookings: Bookings, times: Times) -> None:
        self._state, self._bookings, self._times = state, bookings, times
        self._site, self._past = bookings.problem.site, bookings.past
        self._runs = runs_of((*bookings.booked, *bookings.lapsed, *bookings.displaced))
        self._told: dict[str, Trip] = {}
        """In this call."""
        self._firm: list[Trip] = []
        """In all calls."""
        self._watcher = state.watch()
        self._waiting: tuple[Situation, Stock, Minute] | None = None
        self._is_spent = False

    def serves(self, past: Past, times: Times) -> bool:
        """Whether the bookings are still as it has them."""
        bookings, since = self._bookings, self._bookings.past.now
        if self._is_spent or times is not self._times or not since <= past.now < since + LEARN_EVERY_MIN:
            return False
        if any(name not in _OF_NO_BOOKING for name, _ in self._watcher.take()):
            return False
        if past.now != since and (bookings.pins or (self._waiting and self._waiting[1].ready_at)):
            return False
        before = self._past.timelines
        if not before.keys() <= past.timelines.keys():
            return False
        changed = {
            name
            for name, one in past.timelines.items()
            if name not in before or one.started is not before[name].started
        }
        changed.update(trip.truck for trip in (*bookings.firm, *self._firm) if trip.id not in self._past.by_id)
        return all(self._went_as_told(truck, past) for truck in changed)

    def _went_as_told(self, truck: str, past: Past) -> bool:
        """Whether its runs take the boxes and the places that they did, and its firm ones can still go."""
        before, timeline = self._past.timelines.get(truck), past.timelines.get(truck)
        pinned = (pin.truck for pin in self._bookings.pins.values())
        if not timeline or truck in pinned:
            return False
        if any(load.missed for started in timeline.started[-2:] for load in started.run.loads):  # It brings one back.
            return False
        firm = {trip.run_id for trip in (*self._bookings.firm, *self._firm) if trip.truck == truck}
        told = {run.id: run for run in past.instructions.by_truck.get(truck, ()) if run.id in firm and run.firm}
        told |= {started.run.id: started.run for started in before.started} if before else {}
        for started in timeline.started:
            run = told.pop(started.run.id, None)
            if not run or run.stops != started.run.stops:
                return False
        return all(max(past.now + 1, timeline.free_at) <= run.load_at for run in told.values())

    def dispatch(self, past: Past) -> list[Remark] | None:
        """Apply the rule. Returns why boxes were rebooked, or None if the plan needs no revision for it."""
        bookings, self._past, self._told = self._bookings, past, {}
        has_dropped_trips = False
        if self._waiting:
            situation, stock, until = self._waiting
            firm = (*bookings.firm, *self._firm)
            drivers = list(TruckShifts(self._state, past, firm).at_work(self._site, bookings.begun, until))
            loadings = [*situation.loadings, *loadings_of(self._site, self._firm, past.now)]
            situation = replace(situation, now=past.now, drivers=drivers, loadings=loadings)
        else:
            kept = {trip.id for trip in bookings.firm}
            self._tell([replace(trip, firm=False) for trip in past.standing if trip.firm and trip.id not in kept])
            has_dropped_trips = len(past.standing) > len(bookings.firm) + len(bookings.booked)
            unplaced = [*bookings.lapsed, *(() if self._state.marks.pending else bookings.displaced)]
            situation = situation_of(self._state, bookings, unplaced, self._times)
            self._waiting = situation, (stock := Stock.of(situation)), last_slot_end(bookings.near)
            self._is_spent = has_dropped_trips or bool(self._told or bookings.lapsed or bookings.displaced)
        decisions = dispatch(situation, stock) if situation.bookings else Decisions()
        causes = self._apply(decisions, "slot_missed")
        self._is_spent |= bool(decisions.rebookings or decisions.splits)
        return causes if causes or self._told or decisions.breaks or has_dropped_trips else None

    def follow(self, decisions: Decisions) -> list[Remark]:
        """Apply what the look ahead advised a moment ago. Its moves depend on each other, so they go all or none."""
        moves = decisions.rebookings if self._can_move(decisions.rebookings) else {}
        return self._apply(Decisions(rebookings=moves, call_ins=decisions.call_ins), "box_in_danger")

    def _can_move(self, rebookings: dict[str, Slot | None]) -> bool:
        bookings, left = self._bookings, Counter[PlacePool]()
        booked = {trip.run_id for trip in bookings.booked} - bookings.pins.keys()
        for pool in POOLS:
            free = bookings.capacity.free_places(self._past.now, pool)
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
                causes.append(call_in(state, site, key, self._past.now))
        give(state, self._past, self._told.values())
        return causes

    def _make_firm(self, departure: Departure, new_slot: Slot | None) -> None:
        """An instruction that the checker faults is withheld. That is a fault in drayd, and raises an alert."""
        state, old = self._state, self._runs[departure.booking]
        slot = new_slot or self._bookings.slot_of(old)
        latest = [self._past.instructions.trip(trip.id) or trip for trip in old]  # A revision may have moved a number.
        run = self._with_containers(self._maker.departing(latest, slot, departure, firm=True))
        self._is_spent |= departure.booking in self._bookings.pins
        if faults := faults_of(self._bookings, self._past, self._maker, self._firm, run, slot):
            self._is_spent = True
            facts = {"trip": departure.booking, "truck": departure.truck, "rule": str(faults[0])}
            state.dropped[f"withheld/{departure.booking}"] = Remark("instruction_withheld", dict(facts))
            return
        self._tell(run)
        self._firm += run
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
            others = (*problem.started, *self._bookings.firm, *self._past.standing, *self._firm, *run)
            taken = {other.container for other in others if not other.missed}
            run[index] = replace(trip, container=next((number for number in listed if number not in taken), None))
        return run

    def _tell(self, trips: Sequence[Trip]) -> None:
        self._told.update((trip.id, trip) for trip in trips)
