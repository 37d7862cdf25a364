"""A rolling horizon, for a problem too long to search as a whole.

Boxes are dealt to days. One ant plans each day, and what it leaves goes to the next. Then the days are searched in
full, the nearest first, while there is time. Each day is a small problem with the other days' runs fixed around it.
"""

from collections import Counter, defaultdict
from dataclasses import replace
from datetime import date

from solver.budget import Budget
from solver.calendar import DAY, DAY_MIN, today
from solver.lp.seating import open_trips
from solver.model.assemble import assemble
from solver.model.ranking import Left, by_priority
from solver.model.runs import journeys
from solver.model.slots import SlotIndex
from solver.model.standing import still_lawful
from solver.model.trips import round_trip_min
from solver.model.usage import Usage
from solver.network.aims import Aim
from solver.network.draft import draft_of
from solver.network.network import Network
from solver.network.stretches import Join
from solver.options import Listener, Options, Progress
from solver.plan import Bounds, Plan
from solver.problem import BoxKey, Problem, Slot, Trip
from solver.search.dealing import deal
from solver.search.shared_runs import search_for

LONG_MINUTES = 100_000
"""Minutes in which a call can arrive, summed over the calls: twenty usual days. The search as a whole sweeps them all
for each truck, and beyond this it no longer reaches its first bound in time."""
NEAR_DAYS = 2
"""Today and tomorrow: drivers act on these before the next daily planning. They get the whole search."""
FINISH_S_A_TRIP = 1e-4
"""What is kept back for putting the plan together and checking it."""


def is_long(problem: Problem) -> bool:
    slots, minutes, starts = SlotIndex(slot for slot in problem.slots if slot.quota or slot.import_quota), 0, set()
    for call in problem.calls:
        for slot in slots.within(call) if call.boxes > call.delivered else ():
            if (span := min(slot.end, call.cutoff) - max(slot.start, call.opens, problem.start)) > 0:
                minutes += span
                starts.add(slot.start)
    return minutes > LONG_MINUTES and max(starts) - min(starts) >= NEAR_DAYS * DAY_MIN


def solve_day_by_day(problem: Problem, options: Options, budget: Budget, listener: Listener | None, last: Aim) -> Plan:
    """Its only bound is on boxes, where none is left."""
    days = _Days(problem, options, budget, level=True)
    if days.boxes_short and budget.left_s > budget.elapsed_s:  # Levelling put boxes off to days that lacked the trucks.
        days = min(days, _Days(problem, options, budget, level=False), key=_Days.shortfall)
    lowest = min(call.priority for call in problem.calls)
    for ahead in _calls_to_bring_forward(problem, days.boxes_left, lowest) if days.boxes_short else ():
        days = min(days, _Days(problem, options, budget, level=False, ahead=ahead), key=_Days.shortfall)
        if all(row.priority == lowest for row in days.shortfall()):
            break
    budget.seconds -= FINISH_S_A_TRIP * len(days.open_trips())
    near = days.order[:NEAR_DAYS]
    for number, day in enumerate([None, *near]):
        if day and budget.left_s > 0:
            days.search(day, Budget(budget.left_s / (len(near) + 1 - number), options.iterations), last)
        if listener:
            trips = [*problem.started, *days.open_trips()]
            duties, co2_kg = {trip.duty for trip in trips}, sum(trip.co2_kg for trip in trips)
            stage = "near day" if day else "first ant"
            listener(Progress(budget.elapsed_s, number, stage, len(trips), len(duties), co2_kg))
    plan = assemble(problem, days.open_trips())
    return replace(plan, bounds=Bounds(boxes=None if plan.boxes_left else len(plan.trips)))


def _calls_to_bring_forward(problem: Problem, left: Counter[BoxKey], lowest: int) -> list[frozenset[BoxKey]]:
    """Where boxes with a priority are left: first their own calls, then all that have a priority."""
    ranked = frozenset(call.key for call in problem.calls if call.priority > lowest)
    short = frozenset(key for key in ranked if left[key])
    return list(dict.fromkeys([short, ranked])) if short else []


def _in_order(trips: list[Trip]) -> list[Trip]:
    return sorted(trips, key=lambda trip: trip.load_at)


class _Days:
    """The open trips by the day of their slot. It begins with one ant's plan for each.

    The boxes of the calls `ahead` do not wait for the day to which they are dealt.
    """

    def __init__(
        self, problem: Problem, options: Options, budget: Budget, *, level: bool, ahead: frozenset[BoxKey] = frozenset()
    ) -> None:
        self._problem, self._options, site = problem, options, problem.site
        self._slots: dict[date, list[Slot]] = defaultdict(list)
        for slot in problem.slots:
            if slot.end > problem.start and slot.terminal in site.terminals:
                self._slots[today(site, slot.start)].append(slot)
        lengths = (slot.end - slot.start + round_trip_min(site, slot) for own in self._slots.values() for slot in own)
        self._reach = 1 + max(lengths, default=0) // DAY_MIN + any(group.shift or group.pause for group in site.fleet)
        """How many days apart two runs can be, and still share a minute or a duty."""
        lawful = still_lawful(problem)
        self._trips, self._standing = self._by_day(lawful), self._by_day(list(problem.standing))
        usage = Usage(problem, [*problem.started, *lawful])
        for day, trips in self._trips.items():
            booked = (usage.slots.at(trip.call.terminal, trip.slot_start) for trip in trips)
            self._slots[day] += dict.fromkeys(slot for slot in booked if slot and today(site, slot.start) != day)
        self.boxes_left = Counter({call.key: usage.boxes_left(call) for call in problem.calls})
        dealt = deal(problem, usage, level=level)
        due = Counter({key: boxes for key, boxes in self.boxes_left.items() if boxes and key in ahead})
        self.order = sorted(day for day in self._slots if dealt and day >= min(dealt))
        for day in self.order:
            due += Counter({key: boxes for key, boxes in dealt[day].items() if key not in ahead})
            if due:
                due -= self._plan(day, due, budget, None)
        self.boxes_short = due.total()
        """Those that were dealt a place, and found no truck."""
        self.order = sorted(day for day, trips in self._trips.items() if trips or dealt[day])

    def shortfall(self) -> tuple[Left, ...]:
        """The first aim of a plan's score."""
        return by_priority(Left(call.priority, self.boxes_left[call.key]) for call in self._problem.calls)

    def _by_day(self, trips: list[Trip]) -> dict[date, list[Trip]]:
        found: dict[date, list[Trip]] = defaultdict(list)
        for run in journeys(trips):  # Its second visit may be on the next day.
            found[today(self._problem.site, run[0].slot_start)] += run
        return found

    def open_trips(self) -> list[Trip]:
        return [trip for trips in self._trips.values() for trip in trips]

    def search(self, day: date, budget: Budget, last: Aim) -> None:
        """Plan a day's boxes again, with those that no day has taken."""
        self._plan(day, +self.boxes_left, budget, last)

    def _plan(self, day: date, more: Counter[BoxKey], budget: Budget, last: Aim | None) -> Counter[BoxKey]:
        """Plan a day with its boxes and `more`. Returns how many of those it took."""
        before = Counter(trip.call for trip in self._trips[day])
        steps = (step for step in range(-self._reach, self._reach + 1) if step)
        around = [trip for step in steps for trip in self._trips.get(day + DAY * step, ())]
        problem, alone = self._problem_of(day, before + more, around), "sharing" in self._options.without
        network = Network(problem, Join.NEVER, around=around, alone=alone)
        search = search_for(network, self._options, budget, lambda *_: None)
        search.run(last)
        trips = open_trips(search.best)
        if last is not None and search.best.score >= draft_of(network, _in_order(self._trips[day])).score:
            return Counter()
        after = Counter(trip.call for trip in trips)
        self._trips[day] = trips
        self.boxes_left.update(before)
        self.boxes_left.subtract(after)
        return after - before

    def _problem_of(self, day: date, boxes: Counter[BoxKey], around: list[Trip]) -> Problem:
        problem = self._problem
        gone = Counter(trip.call for trip in (*problem.started, *around) if not trip.missed)
        calls = (call for call in problem.calls if boxes[call.key])
        return replace(
            problem,
            calls=tuple(replace(call, boxes=boxes[call.key] + gone[call.key], delivered=0, held=()) for call in calls),
            slots=tuple(self._slots[day]),
            standing=tuple(self._standing[day]),
        )
