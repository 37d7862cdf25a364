"""The road of one simulated day. Every policy sends its trucks down it, and it keeps their score."""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from typing import NamedTuple

from solver.calendar import Workday, first_fits
from solver.dispatch.rule import BREAK_GRACE_MIN
from solver.dispatch.world import Disturbances, Draw, Luck, SimulatedVisit, draw_luck, journey
from solver.emissions import fuel
from solver.model.driving import drive_ends
from solver.model.runs import Visit, Visits, box_co2_kg, legs, visit_min
from solver.model.trips import stay_min
from solver.problem import NEVER, BoxKey, DutyKey, Minute, Problem, Site

Dice = Callable[[Site, Sequence[tuple[BoxKey, int]], Disturbances, Sequence[int]], Luck]


class DayResult(NamedTuple):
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


class RunTimes(NamedTuple):
    visits: tuple[SimulatedVisit, ...]
    """Those that the truck came to."""
    returns: Minute
    """With its imports unloaded."""


class SimulatedRoad:
    """A seed gives each box the same luck, whichever policy sends it."""

    def __init__(self, problem: Problem, chance: Disturbances, seed: str, dice: Dice = draw_luck) -> None:
        self.away: dict[DutyKey, list[tuple[Minute, Minute]]] = defaultdict(list)
        self._site, self._chance = problem.site, chance
        self._calls = {call.key: call for call in problem.calls}
        trips = [(call.key, call.boxes) for call in problem.calls]
        self._luck = dict(zip(self._calls, dice(problem.site, trips, chance, list(seed.encode())), strict=True))
        self._hours: dict[DutyKey, Workday] = {}
        self._sent: Counter[BoxKey] = Counter()
        self._ends: Counter[str] = Counter()
        self._overtime_min, self._co2_kg = 0, 0.0

    def go(self, truck: str, hours: Workday, visits: Visits, load_at: Minute) -> RunTimes:
        """A visit has the luck of its first box. A truck that is turned away with its exports drives home."""
        site, energy, drives = self._site, hours.group.energy, legs(self._site, visits)
        at, stops, km, used = load_at + site.loading_min * len(visits[0].drops), list[SimulatedVisit](), 0.0, 0.0
        for visit, (distance_km, free_min) in zip(visits, drives, strict=False):
            stops.append(stop := self._visit(visit, at, free_min))
            at, km = stop.leaves, km + distance_km
            used += fuel(energy, 0, stop.leaves - stop.arrives).idling
            carried = (*visit.drops, *visit.drops) if stop.refused else (*visit.drops, *visit.fetches)
            self._co2_kg += sum(box_co2_kg(site, energy, call) for call in carried)
            if stop.refused and visit.drops:
                break
        last, refused = visits[len(stops) - 1], stops[-1].refused
        self._co2_kg += (
            used + (km + site.terminals[last.slot.terminal].distance_km) * energy.empty_per_km
        ) * energy.co2_kg_per_unit
        returns = stops[-1].returns + site.loading_min * len(last.fetches) * (not refused)
        self._overtime_min += max(0, returns - hours.return_by)
        self._hours[duty := DutyKey(truck, hours.day, hours.group.name)] = hours
        self.away[duty].append((load_at, returns))
        return RunTimes(tuple(stops), returns)

    def _next_draw(self, key: BoxKey) -> Draw:
        draws = self._luck[key]
        return draws[self._sent[key] % len(draws)]

    def _visit(self, visit: Visit, sets_off: Minute, free_min: int) -> SimulatedVisit:
        site, slot, calls = self._site, visit.slot, (*visit.drops, *visit.fetches)
        terminal = site.terminals[slot.terminal]
        draw = self._next_draw(calls[0].key)
        self._sent.update(call.key for call in calls)
        further_min = visit_min(site, visit) - stay_min(site, slot)
        stop = journey(
            draw,
            sets_off,
            drive_ends(site, free_min, sets_off) - sets_off,
            (self._chance.terminal_median_min or stay_min(site, slot)) + further_min,
            max(slot.start, *(call.opens for call in calls)),
            min(slot.end, *(call.cutoff for call in calls)),
        )
        self._ends["late" if stop.late else "turned away" if stop.refused else "delivered"] += len(calls)
        home = journey(draw, 0, drive_ends(site, terminal.drive_min, stop.leaves) - stop.leaves, 0, 0, NEVER)
        return stop._replace(returns=stop.leaves + home.returns - home.leaves)

    def result(self, staffed: int = 0) -> DayResult:
        """`staffed` is the duties that were called in, for a policy that pays for some that never drive.

        The road sees no changes and no rebookings. A policy that makes any fills them in.
        """
        missed_breaks = sum(
            begins > pause.latest + BREAK_GRACE_MIN
            for duty, hours in self._hours.items()
            for pause, (begins, _) in zip(hours.pauses, first_fits(hours.pauses, self.away[duty]), strict=True)
        )
        return DayResult(
            missed_slots=self._ends["late"],
            turned_away=self._ends["turned away"],
            missed_cutoffs=sum(call.boxes for call in self._calls.values()) - self._ends["delivered"],
            trucks=max(staffed, len(self._hours)),
            changes=0,
            co2_kg=self._co2_kg,
            rebooked=0,
            missed_breaks=missed_breaks,
            overtime_min=self._overtime_min,
        )
