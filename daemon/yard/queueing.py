"""Dispatch under `queue`. The rule's decisions go into the state at once, and into the plan with the next revision."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from itertools import chain
from typing import NamedTuple

from daemon.planning.bookings import Bookings
from daemon.planning.crews import call_in, can_be_called_in
from daemon.planning.situation import TripMaker, situation_of
from daemon.state import CrewAssignment, Remark, State, post_key
from daemon.state.wording import call_facts, shown
from daemon.yard.instructing import give
from solver.calendar import Span
from solver.dispatch.cargo import visit_for
from solver.dispatch.lookahead import prospect
from solver.dispatch.rule import dispatch
from solver.dispatch.situation import Decisions, Prospect, Situation
from solver.dispatch.times import Times
from solver.model.assemble import plan_of
from solver.model.runs import PlacePool, as_one_run, loading_window, places_used, runs_of
from solver.model.slots import pool_of
from solver.plan import Duty, Plan
from solver.problem import Direction, DutyKey, Minute, Slot, Trip

POOLS: tuple[Direction, ...] = "export", "import"
WARNING_MIN = 120
"""A box that no truck is expected for needs a person only this close to its last chance. Before, trucks turn up."""


class Forecast(NamedTuple):
    plan: Plan
    withdrawn: tuple[Trip, ...]
    """The boxes that have lost their place."""
    endangered: tuple[str, ...]


class Queueing:
    """The queue at one minute. After a method that changes the state, it is out of date."""

    def __init__(self, state: State, bookings: Bookings, times: Times) -> None:
        self._state, self._bookings, self._times = state, bookings, times
        self._site, self._now = bookings.problem.site, bookings.past.now
        self._runs = runs_of((*bookings.booked, *bookings.lapsed, *bookings.displaced))
        self._told: dict[str, Trip] = {}

    def situation(self, unplaced: Sequence[Trip] = ()) -> Situation:
        return situation_of(self._state, self._bookings, unplaced, self._times)

    def dispatch(self) -> list[Remark] | None:
        """Apply the rule. Returns why boxes were rebooked, or None if the plan needs no revision for it."""
        bookings, state = self._bookings, self._state
        firm = {trip.id for trip in bookings.firm}
        revoked = [trip for trip in bookings.past.standing if trip.firm and trip.id not in firm]
        for trip in revoked:
            self._tell(replace(trip, firm=False))
        unplaced = [*bookings.lapsed, *(() if state.marks.pending else bookings.displaced)]
        if not (unplaced or bookings.near):
            self._apply(Decisions(), "slot_missed")
            return [] if revoked or self._has_dropped_trips() else None
        decisions = dispatch(self.situation(unplaced))
        causes = self._apply(decisions, "slot_missed")
        return (
            causes
            if causes or revoked or decisions.departures or decisions.breaks or self._has_dropped_trips()
            else None
        )

    def follow(self, decisions: Decisions) -> list[Remark]:
        """Apply what the look ahead advised a moment ago. Its moves depend on each other, so they go all or none."""
        moves = decisions.rebookings if self._can_move(decisions.rebookings) else {}
        return self._apply(Decisions(rebookings=moves, call_ins=decisions.call_ins), "box_in_danger")

    def _can_move(self, rebookings: dict[str, Slot | None]) -> bool:
        allotment, booked = self._bookings.allotment, {trip.run_id for trip in self._bookings.booked}
        booked -= self._bookings.pins.keys()
        left = Counter(
            {
                PlacePool(slot, pool): places
                for pool in POOLS
                for slot, places in allotment.places_left(self._now, pool).items()
            }
        )
        for name, slot in rebookings.items():
            if name not in booked or not slot or PlacePool(slot, "export") not in left:
                return False
            calls = [allotment.calls[trip.call] for trip in self._runs[name]]
            if not loading_window(self._site, (visit := visit_for(calls, slot),)):
                return False
            left.update(places_used(self._site, visit_for(calls, self._slot(self._runs[name]))))
            left.subtract(places_used(self._site, visit))
        return min(left.values(), default=0) >= 0

    def forecast(self, next_trip_no: int) -> Forecast:
        bookings, maker = self._bookings, self._maker
        departures, breaks, in_danger = prospect(self.situation()) if bookings.near else Prospect([], {}, frozenset())
        near = runs_of(bookings.near)
        for departure in departures:
            old, pin = near[departure.booking], bookings.pins.get(departure.booking)
            if pin and departure.booking in in_danger:
                continue
            shown_as = departure._replace(load_at=old[0].load_at) if pin and pin.load_at else departure
            near[departure.booking] = maker.departing(old, self._slot(old), shown_as, firm=False)
        trips = (*chain.from_iterable(near.values()), *bookings.far)
        expected = [replace(trip, firm=False) if trip.firm else trip for trip in trips]
        problem = replace(bookings.problem, started=(*bookings.problem.started, *bookings.firm))
        plan = self._with_breaks(plan_of(problem, expected, next_trip_no), breaks)
        withdrawn = tuple(replace(trip, firm=False) for trip in (*bookings.lapsed, *bookings.displaced))
        return Forecast(plan, withdrawn, self._endangered(in_danger))

    @cached_property
    def _maker(self) -> TripMaker:
        return TripMaker(self._bookings.problem, self._times)

    def _slot(self, run: list[Trip]) -> Slot:
        slot = self._bookings.allotment.slot_of(run[0])
        assert slot, "a booked trip has a slot"
        return slot

    def _has_dropped_trips(self) -> bool:
        """Whether the plan shows a box in a slot that it no longer has."""
        return len(self._bookings.past.standing) > len(self._bookings.firm) + len(self._bookings.booked)

    def _apply(self, decisions: Decisions, why_rebooked: str) -> list[Remark]:
        state, site, causes = self._state, self._site, []
        slots = {name: slot for name, slot in decisions.rebookings.items() if slot}
        for name in decisions.splits:
            for trip in self._runs[name]:
                self._runs[trip.id] = [alone] = as_one_run([replace(trip, firm=False)])
                self._tell(alone)
        for name, slot in slots.items():
            trip = self._runs[name][0]
            for rebooked in self._maker.rebooked(self._runs[name], slot):
                self._tell(rebooked)
            facts = call_facts(trip.call) | {"trip": name, "time": shown(site, slot.start)}
            causes.append(Remark("box_again" if self._bookings.ready_at(trip) else why_rebooked, facts))
        for departure in decisions.departures:
            run = self._runs[departure.booking]
            for firm in self._maker.departing(
                run, slots.get(departure.booking) or self._slot(run), departure, firm=True
            ):
                self._tell(firm)
                if pin := state.pins.get(firm.id):
                    state.pins[firm.id] = replace(pin, truck=firm.truck, load_at=firm.load_at)
        for key, (first, *later) in decisions.breaks.items():
            post = state.posts.get(post_key(*key)) or CrewAssignment(key.truck, key.day, fleet=key.fleet)
            state.posts[post_key(*key)] = replace(post, break_at=first, later_breaks_at=tuple(later))
        for key in decisions.call_ins:
            if post_key(*key) not in state.posts and can_be_called_in(site, key):
                causes.append(call_in(state, site, key, self._now))
        give(state, self._bookings.past, self._told.values())
        return causes

    def _tell(self, trip: Trip) -> None:
        self._told[trip.id] = trip

    def _with_breaks(self, plan: Plan, expected: dict[DutyKey, tuple[Minute, ...]]) -> Plan:
        """The breaks that have been given, then those that the rule is expected to give, then the plan's own."""
        given = {post.duty: post.breaks_at for post in self._state.posts.values() if post.break_at}

        def with_breaks(duty: Duty) -> Duty:
            known, spans = expected.get(duty.key) or given.get(duty.key, ()), list[Span]()
            for number, (begins, ends) in enumerate(duty.pauses):
                at = known[number] if number < len(known) else max(begins, spans[-1][1] if spans else begins)
                spans.append((at, at + ends - begins))
            return duty.with_pauses(spans) if known else duty

        return replace(plan, duties=tuple(with_breaks(duty) if duty.pause else duty for duty in plan.duties))

    def _endangered(self, in_danger: frozenset[str]) -> tuple[str, ...]:
        """Those that will soon be lost, since there is no later place for them."""
        allotment, now = self._bookings.allotment, self._now
        free = [
            PlacePool(slot, pool)
            for pool in POOLS
            for slot, places in allotment.places_left(now, pool).items()
            if places
        ]
        return tuple(
            trip.id
            for run in (self._runs[name] for name in sorted(in_danger))
            if allotment.minutes(run)[-1] < now + WARNING_MIN
            for trip in run
            if not any(
                (slot.terminal, pool) == (trip.call.terminal, pool_of(slot, trip.call.direction))
                and trip.slot_end <= slot.start < allotment.calls[trip.call].cutoff
                for slot, pool in free
            )
        )
