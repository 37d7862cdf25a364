"""A day with disturbances. The trucks are made up here; what they are told comes from the daemon's own `Yard`."""

import math
from collections import Counter
from dataclasses import dataclass
from random import Random
from typing import NamedTuple

from daemon.inputs import Body, EventKind, Forecast, QuotaRelease, TruckEvent
from daemon.policy import Policy
from daemon.precedence import Rank
from daemon.publishing.changes import differences
from daemon.state.journal import Journal
from daemon.yard import Yard, blank_state
from solver.emissions import fuel
from solver.model.slots import SlotIndex
from solver.options import Options
from solver.plan import Plan
from solver.problem import CallKey, Minute, Problem, Trip
from solver.solve import solve

FIELD_SPREAD = math.log(59 / 23) / 1.2816
"""Log-normal, from a median of 23 minutes and a 90th percentile of 59 at Gwangyang West in the first half of 2026."""
REPAIR_MIN = 120, 240
GUESS_MIN = 10
"""A driver who is still at the terminal expects to leave in this time."""


@dataclass(frozen=True, slots=True)
class Disturbances:
    """Only the spread of terminal times is from the field. The others are assumptions."""

    terminal_spread: float = FIELD_SPREAD
    terminal_median_min: float | None = None
    """By default, the planned gate wait and handling."""
    drive_spread: float = 0.1
    breakdowns: float = 0.003
    """The share of trips on whose way back the truck needs a repair."""
    turn_aways: float = 0.005
    """The share of trucks that come in time, and are turned away all the same."""
    replan_every_min: int = 5


class Outcome(NamedTuple):
    missed_slots: int
    """Trips that came too late for their slot, or that a fixed plan gave up for that reason."""
    turned_away: int
    missed_cutoffs: int
    """Boxes that were never delivered."""
    trucks: int
    changes: int
    co2_kg: float


class _Journey(NamedTuple):
    trip: Trip
    arrives: Minute
    leaves: Minute
    returns: Minute
    refused: bool


def replanning_options(seed: int) -> Options:
    """The daemon's search, limited in iterations so that a seed always gives one day, and without its slowest parts."""
    return Options(seed=seed, iterations=1, without=frozenset({"bound", "exact"}))


def play(problem: Problem, plan: Plan, disturbances: Disturbances, seed: str, live: Options | None) -> Outcome:
    """`live` is how to re-plan; without it the plan is fixed. A seed gives each box the same luck either way."""
    return _Day(problem, plan, disturbances, seed, live).play()


class _Day:
    def __init__(self, problem: Problem, plan: Plan, chance: Disturbances, seed: str, live: Options | None) -> None:
        self._now, self._chance, self._seed, self._live = problem.start - 1, chance, seed, live
        self._site, self._calls = problem.site, {call.key: call for call in problem.calls}
        policy, slots = Policy(live or Options()), SlotIndex(problem.slots)
        self._yard = Yard(self._site, policy, blank_state(self._site, self._now), lambda: self._now * 60)
        for call in problem.calls:
            self._tell(Forecast(call))
        for terminal in filter(slots.of, self._site.terminals):
            self._tell(QuotaRelease(terminal, tuple(slots.of(terminal))))
        self._yard.adopt(self._yard.job(), plan, 0)
        self._out: dict[str, _Journey] = {}
        self._told_back: dict[str, Minute] = {}
        """By truck: when the yard expects it back, from what its driver has said."""
        self._done: set[str] = set()
        self._sent: Counter[CallKey] = Counter()
        self._duties: set[object] = set()
        self._tally: Counter[str] = Counter()
        self._co2_kg = 0.0

    def play(self) -> Outcome:
        waiting = self._waiting()
        while waiting or self._out or (self._live and self._yard.wants_solve):
            self._now += 1
            for journey in list(self._out.values()):
                self._report(journey)
            waiting = [trip for trip in waiting if trip.load_at > self._now or not self._sets_off(trip)]
            if self._live and self._yard.wants_solve and not self._now % self._chance.replan_every_min:
                self._replan()
                waiting = self._waiting()
        tally, boxes = self._tally, sum(call.boxes for call in self._calls.values())
        lost, trucks = boxes - tally["delivered"], len(self._duties)
        return Outcome(tally["late"], tally["turned away"], lost, trucks, tally["changes"], self._co2_kg)

    def _waiting(self) -> list[Trip]:
        return [trip for trip in self._yard.state.revision.plan.trips if trip.id not in self._done]

    def _tell(self, body: Body) -> None:
        self._yard.owe(self._yard.intake.take(body, Rank(None, self._now * 60)).causes)

    def _event(self, trip: Trip, kind: EventKind, expected: Minute | None = None) -> None:
        if self._live:
            onward_min = {"loaded": trip.return_at - trip.load_at, "arrived": trip.return_at - trip.arrive_at}
            self._told_back[trip.truck] = expected or self._now + onward_min.get(kind, trip.drive_min)
            self._tell(TruckEvent(trip.truck, kind, self._now, trip.id, expected))

    def _replan(self) -> None:
        yard, old = self._yard, self._yard.state.revision.plan
        job = yard.job()
        yard.adopt(job, solve(job.problem, job.options), 0)
        self._tally["changes"] += len(differences(old, yard.state.revision.plan, set()))
        yard.journal, yard.notices = Journal(), []

    def _sets_off(self, trip: Trip) -> bool:
        """Whether the trip is off the list: it has gone, late if need be, or can no longer make its slot."""
        if trip.arrive_at + self._now - trip.load_at >= trip.slot_end:
            self._tally["late"] += not self._live
            return True
        if trip.truck in self._out:
            return False
        self._out[trip.truck] = self._journey(trip)
        self._done.add(trip.id)
        self._duties.add((trip.truck, trip.day))
        self._event(trip, "loaded")
        return True

    def _journey(self, trip: Trip) -> _Journey:
        """A truck that comes before its slot idles until it begins."""
        self._sent[trip.call] += 1
        chance, call, luck = (
            self._chance,
            self._calls[trip.call],
            Random(f"{self._seed}{trip.call}{self._sent[trip.call]}"),
        )
        there, back = (max(1, round(trip.drive_min * luck.lognormvariate(0, chance.drive_spread))) for _ in range(2))
        stay = round((chance.terminal_median_min or trip.idle_min) * luck.lognormvariate(0, chance.terminal_spread))
        repair = luck.randint(*REPAIR_MIN) * (luck.random() < chance.breakdowns)
        arrives = self._now + self._site.loading_min + there
        late = arrives >= min(trip.slot_end, call.cutoff)
        refused = late or luck.random() < chance.turn_aways
        leaves = arrives if refused else max(arrives, trip.slot_start, call.opens) + stay
        self._tally["late" if late else "turned away" if refused else "delivered"] += 1
        used = fuel(trip.energy, trip.distance_km, leaves - arrives)
        self._co2_kg += (2 * used.loaded if refused else sum(used)) * trip.energy.co2_kg_per_unit
        return _Journey(trip, arrives, leaves, leaves + back + repair, refused)

    def _report(self, journey: _Journey) -> None:
        """A driver calls on seeing that the truck will be back later than the yard thinks, and knows only so much."""
        trip, now = journey.trip, self._now
        if now == journey.arrives:
            self._event(trip, "missed" if journey.refused else "arrived")
        if now == journey.returns:
            self._event(trip, "returned")
            del self._out[trip.truck]
        elif self._live and now >= journey.arrives:
            believed = self._told_back[trip.truck]
            if now < journey.leaves and believed <= now + trip.drive_min:
                self._event(trip, "delayed", now + GUESS_MIN + trip.drive_min)
            elif believed <= now:
                self._event(trip, "delayed", journey.returns)
