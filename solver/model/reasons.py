"""Why boxes are in no trip: a reason, and as its detail the limit that a person could lift."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import groupby
from typing import Literal

from solver.model.outlook import can_wait
from solver.model.room import Room, Trucks
from solver.model.runs import Visit, timing
from solver.model.slots import quota_of
from solver.model.trips import arrival_alone, loading_minutes, on_their_way_back, once_back, ready_from, round_trip_min
from solver.model.usage import Usage
from solver.plan import Undelivered
from solver.problem import Call, Minute, Problem, Site, Slot, Trip

WindowDetail = Literal["margin", "short_window", "cutoff_too_near", "free_time_ends", "not_ready"]
QuotaDetail = Literal[
    "no_slots",
    "no_places",
    "slots_passed",
    "margin",
    "slots_full",
    "full_and_busy",
    "too_few_places",
    "no_import_places",
    "not_ready",
]
FleetDetail = Literal["no_fleet", "no_shift", "trucks_down", "trucks_busy", "no_bay", "no_truck_or_bay", "unplanned"]
Detail = WindowDetail | QuotaDetail | FleetDetail | Literal["few_expected", "release_late"]

RELEASE_NOTICE_MIN = 12 * 60
"""A box that awaits release needs a person once its free time ends within this: about the last working day."""


def undelivered(problem: Problem, trips: Iterable[Trip]) -> Iterator[Undelivered]:
    """At most one row for each call and reason."""
    usage = Usage(problem, trips)
    expected, limits = can_wait(problem, usage), _Limits(problem, usage)
    away = on_their_way_back(problem)
    for call in problem.calls:
        if held := usage.boxes_held(call):
            late = call.cutoff - problem.site.arrival_margin_min <= problem.start + RELEASE_NOTICE_MIN
            yield Undelivered(call.key, held, "awaiting_release", held * late, "release_late" * late)
        if not (left := usage.boxes_left(call)):
            continue
        if call.key in expected:
            at_risk = left - expected[call.key]
            yield Undelivered(call.key, left, "awaiting_quota", at_risk, limits.of_waiting(call, at_risk))
        else:
            missed = away.get(call.key, [])
            yield from limits.stranded(once_back(call, missed[left - 1]) if left <= len(missed) else call, left)


class _Limits:
    def __init__(self, problem: Problem, usage: Usage) -> None:
        self._site, self._start, self._usage = problem.site, problem.start, usage
        self._no_margin = replace(problem.site, arrival_margin_min=0)
        self._room = Room(problem, usage)

    def stranded(self, call: Call, left: int) -> Iterator[Undelivered]:
        """`window` if no truck could arrive in time, `fleet` for as many as have a free place, `quota` for the rest."""
        if self._is_too_late(call, max(self._start, ready_from(call))):
            yield Undelivered(call.key, left, "window", left, self._of_window(call))
            return
        if without_truck := min(left, self._free_places(self._site, call)):
            yield Undelivered(call.key, without_truck, "fleet", without_truck, self._of_fleet(call))
        if without_place := left - without_truck:
            yield Undelivered(call.key, without_place, "quota", without_place, self._of_quota(call, without_place))

    def of_waiting(self, call: Call, at_risk: int) -> Detail | Literal[""]:
        """Where the released slots could take all that are at risk, it is not the terminal that holds them back."""
        if not at_risk:
            return ""
        return self._of_fleet(call) if self._free_places(self._site, call) >= at_risk else "few_expected"

    def _is_too_late(self, call: Call, load_at: Minute) -> bool:
        first_arrival = max(call.opens, arrival_alone(self._site, call.key, load_at))
        return first_arrival >= call.cutoff - self._site.arrival_margin_min

    def _of_window(self, call: Call) -> WindowDetail:
        if not self._is_too_late(call, self._start):
            return "not_ready"
        if self._free_places(self._no_margin, call):
            return "margin"
        if call.cutoff - call.opens <= self._site.arrival_margin_min:
            return "short_window"
        return "cutoff_too_near" if call.key.direction == "export" else "free_time_ends"

    def _of_quota(self, call: Call, boxes: int) -> QuotaDetail:
        if not (slots := self._usage.slots.within(call)):
            return "no_slots"
        way = call.key.direction
        if not any(quota_of(slot, way) for slot in slots):
            return "no_import_places" if any(slot.quota for slot in slots) else "no_places"
        free, if_ready = self._free_places(self._site, call), replace(call, ready_at=None)
        if call.ready_at and self._free_places(self._site, if_ready) > free:
            return "not_ready"
        if not any(quota_of(slot, way) for slot, _ in self._in_reach(self._no_margin, if_ready)):
            return "slots_passed"
        behind_margin = self._free_places(self._no_margin, call) - free
        has_others = any(quota_of(slot, way) for slot, _ in self._in_reach(self._site, call))
        if behind_margin >= (boxes if has_others else 1):
            return "margin"
        if free or behind_margin:
            return "too_few_places"
        chances = self._in_reach(self._site, call)
        return "slots_full" if not has_others or self._can_go(call, chances, Trucks.IN_SERVICE) else "full_and_busy"

    def _can_go(
        self, call: Call, chances: Iterable[tuple[Slot, range]], trucks: Trucks, needs_bay: bool = True
    ) -> bool:
        barred = self._room.without_a_bay if needs_bay and call.key.direction == "export" else 0
        return any(
            self._room.with_a_truck(trucks, loadings, away_min) & ~barred
            for slot, times in chances
            for loadings, away_min in self._by_length(call, slot, times)
        )

    def _by_length(self, call: Call, slot: Slot, loadings: range) -> Iterator[tuple[range, int]]:
        """The loading times, in parts within which a run with this box alone takes equally long."""
        site = self._site
        if not site.traffic:
            yield loadings, round_trip_min(site, slot)
            return
        visits = (Visit(slot, (call,)) if call.key.direction == "export" else Visit(slot, (), (call,)),)
        for away_min, same in groupby(loadings, lambda at: timing(site, visits, at).return_at - at):
            minutes = list(same)
            yield range(minutes[0], minutes[-1] + 1), away_min

    def _of_fleet(self, call: Call) -> FleetDetail:
        """The first limit that, lifted alone, would let one more box go in a run of its own, with no other moved."""
        in_reach, way = self._in_reach(self._site, call), call.key.direction
        chances = [(slot, times) for slot, times in in_reach if self._usage.places_left(slot, way)]
        trials: tuple[tuple[FleetDetail, Trucks, bool], ...] = (
            ("unplanned", Trucks.IN_SERVICE, True),
            ("trucks_down", Trucks.ALSO_DOWN, True),
            ("no_bay", Trucks.IN_SERVICE, False),
            ("trucks_busy", Trucks.ONE_MORE, True),
            ("no_truck_or_bay", Trucks.ONE_MORE, False),
        )
        for detail, trucks, needs_bay in trials:
            if self._can_go(call, chances, trucks, needs_bay):
                return detail
        return "no_shift" if any(group.all_trucks for group in self._site.fleet) else "no_fleet"

    def _in_reach(self, site: Site, call: Call) -> Iterator[tuple[Slot, range]]:
        """The slots in which a box can still arrive, each with the loading times for that."""
        for slot in self._usage.slots.within(call):
            loadings = loading_minutes(site, call, slot)
            if to_come := range(max(loadings.start, self._start), loadings.stop):
                yield slot, to_come

    def _free_places(self, site: Site, call: Call) -> int:
        return sum(self._usage.places_left(slot, call.key.direction) for slot, _ in self._in_reach(site, call))
