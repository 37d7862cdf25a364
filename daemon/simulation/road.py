"""The road of one simulated day. Every policy sends its trucks down it, and it keeps their score."""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from datetime import date
from typing import NamedTuple

from solver.calendar import Workday
from solver.dispatch.rule import BREAK_GRACE_MIN
from solver.dispatch.world import Disturbances, Journey, Luck, draw_luck, journey
from solver.emissions import fuel
from solver.model.trips import stay_min
from solver.problem import BoxKey, Minute, Problem, Site, Slot

GUESS_MIN = 10
"""A driver who is overdue at the terminal expects to leave in this time, and one with a breakdown says so after it."""

Dice = Callable[[Site, Sequence[tuple[BoxKey, int]], Disturbances, Sequence[int]], Luck]


class Outcome(NamedTuple):
    missed_slots: int
    """Trips that came too late for their slot, or that a fixed plan gave up for that reason."""
    turned_away: int
    missed_cutoffs: int
    """Boxes that were never delivered."""
    trucks: int
    changes: int
    """Of firm instructions."""
    co2_kg: float
    rebooked: int = 0
    missed_breaks: int = 0
    overtime_min: int = 0


class Road:
    """A seed gives each box the same luck, whichever policy sends it."""

    def __init__(self, problem: Problem, chance: Disturbances, seed: str, dice: Dice = draw_luck) -> None:
        self.given_up = self.changes = self.rebooked = 0
        """What the policy counts."""
        self.away: dict[tuple[str, date], list[tuple[Minute, Minute]]] = defaultdict(list)
        self._site, self._chance = problem.site, chance
        self._calls = {call.key: call for call in problem.calls}
        trips = [(call.key, call.boxes) for call in problem.calls]
        self._luck = dict(zip(self._calls, dice(problem.site, trips, chance, list(seed.encode())), strict=True))
        self._hours: dict[tuple[str, date], Workday] = {}
        self._sent: Counter[BoxKey] = Counter()
        self._ends: Counter[str] = Counter()
        self._overtime_min, self._co2_kg = 0, 0.0

    def go(self, truck: str, hours: Workday, key: BoxKey, slot: Slot, load_at: Minute) -> Journey:
        site, call, draws = self._site, self._calls[key], self._luck[key]
        terminal, energy = site.terminals[key.terminal], hours.group.energy
        trip = journey(
            draws[self._sent[key] % len(draws)],
            load_at + site.loading_min,
            terminal.drive_min,
            self._chance.terminal_median_min or stay_min(site, slot),
            max(slot.start, call.opens),
            min(slot.end, call.cutoff),
        )
        self._sent[key] += 1
        self._ends["late" if trip.late else "turned away" if trip.refused else "delivered"] += 1
        used = fuel(energy, terminal.distance_km, trip.leaves - trip.arrives)
        self._co2_kg += (2 * used.loaded if trip.refused else sum(used)) * energy.co2_kg_per_unit
        self._overtime_min += max(0, trip.returns - hours.return_by)
        self._hours[truck, hours.day] = hours
        self.away[truck, hours.day].append((load_at, trip.returns))
        return trip

    def outcome(self, staffed: int = 0) -> Outcome:
        """`staffed` is the duties that were called in, for a policy that pays for some that never drive."""
        missed_breaks = sum(
            hours.pause.first_fit(self.away[duty]) > hours.pause.latest + BREAK_GRACE_MIN
            for duty, hours in self._hours.items()
            if hours.pause
        )
        return Outcome(
            self._ends["late"] + self.given_up,
            self._ends["turned away"],
            sum(call.boxes for call in self._calls.values()) - self._ends["delivered"],
            max(staffed, len(self._hours)),
            self.changes,
            self._co2_kg,
            self.rebooked,
            missed_breaks,
            self._overtime_min,
        )
