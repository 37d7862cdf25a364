"""From the seats that the slots offer to lanes: one way, there and back at one terminal, and by way of a road."""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from operator import sub
from typing import NamedTuple

from solver.model import runs
from solver.model.driving import drive_begins, drive_minutes
from solver.model.runs import PlacePool, Visit
from solver.model.trips import buffer_min, ready_from
from solver.model.usage import Usage
from solver.network.lanes import Lane, Pairs, Uses
from solver.network.seats import Offer, Seat, Seating, overlap
from solver.problem import Call, Minute, Problem, Slot

FEW_PLACES = 5
"""With more places in a slot, the last odd one seldom matters, and a row for it only costs time."""

Times = Sequence[Minute]
"""A time for each loading minute, so never falling. On free roads it is a range."""


class _LaneVisit(NamedTuple):
    """A visit, with all that lanes need to know of it."""

    visit: Visit
    arrivals: range
    seats: tuple[Seat, ...]
    cargo: Uses
    places: tuple[tuple[PlacePool | Pairs, int], ...]
    stay_min: int
    twin_t: float | None


class Layer:
    """Lays lanes, and numbers the places that they use from the last set of calls on."""

    def __init__(
        self,
        problem: Problem,
        usage: Usage,
        calls: Sequence[Call],
        seating: Seating,
        urgent: Sequence[bool],
        frozen_until: Minute,
    ) -> None:
        self._site, self._start, self._frozen_until = problem.site, problem.start, frozen_until
        self._usage, self._calls, self._seating, self._urgent = usage, calls, seating, urgent
        self.places: dict[PlacePool | Pairs, int] = {}
        light = {
            number for offer in seating.offers if offer.twin_t is not None for seat in offer.seats for number in seat
        }
        self._is_light = [light.issuperset(members) for members in seating.sets]
        self._ready = {number: at for number, call in enumerate(calls) if (at := ready_from(call)) > problem.start}
        self._rooms: dict[int, tuple[_LaneVisit, Uses]] = {}

    def lanes(self) -> Iterator[Lane]:
        stops, sharing = [self._stop(offer) for offer in self._seating.offers], not self._seating.plain
        in_slot, at_terminal = defaultdict[Slot, list[_LaneVisit]](list), defaultdict[str, list[_LaneVisit]](list)
        for stop in sorted(
            (stop for stop in stops if stop.visit.fetches and sharing), key=lambda stop: stop.arrivals.start
        ):
            in_slot[stop.visit.slot].append(stop)
            at_terminal[stop.visit.slot.terminal].append(stop)
        onward: dict[str, list[tuple[int, list[_LaneVisit]]]] = defaultdict(list)
        for road in self._site.roads:
            for here, there in (road.between, road.between[::-1]):
                onward[here] += [(road.drive_min, at_terminal[there])] if at_terminal[there] else []
        for stop in stops:
            loads, leaves = self._first_visit(stop)
            yield from self._home((stop,), loads, leaves)
            if not (loads and stop.visit.drops and at_terminal):
                continue
            for fetch in in_slot[stop.visit.slot]:
                if overlap(stop.arrivals, fetch.arrivals):
                    both = self._together(stop, fetch)
                    yield from self._home((both,), *self._first_visit(both))
            for drive_min, fetches in onward[stop.visit.slot.terminal]:
                yield from self._by_road(stop, loads, self._after_drive(leaves, drive_min, 0), fetches)

    def exactly(self, visits: runs.Visits, seats: tuple[Seat, ...], load_at: Minute) -> Lane:
        """The lane of one run alone."""
        pairs = [way for visit in visits for way in (visit.drops, visit.fetches) if len(way) > 1]
        twin_t = max((call.weight_t or 0 for way in pairs for call in way), default=None)
        first = len(visits[0].drops) + len(visits[0].fetches)
        places = [
            use for stop in zip(visits, (seats[:first], seats[first:]), strict=False) for use in self._places(*stop)
        ]
        busy_min = runs.timing(self._site, visits, load_at).return_at + buffer_min(self._site) - load_at
        uses, bay_min = self._cargo(seats) + self._numbered(places), runs.bay_min(self._site, visits)
        return Lane(visits, uses, load_at, load_at, busy_min, bay_min, False, seats, twin_t)

    def _cargo(self, seats: tuple[Seat, ...]) -> Uses:
        return tuple(Counter(index for seat in seats for index in self._seating.sets_around(seat)).items())

    def _places(self, visit: Visit, seats: tuple[Seat, ...]) -> tuple[tuple[PlacePool | Pairs, int], ...]:
        used: list[tuple[PlacePool | Pairs, int]] = list(runs.places_used(self._site, visit).items())
        for name, amount in runs.places_used(self._site, visit).items() if len(seats) > 1 else ():
            if amount > 1 and (left := self._usage.places_left(*name)) % 2 and left <= FEW_PLACES:
                used.append((Pairs(name, left // 2), amount // 2))
        for way in (seats[: len(visit.drops)], seats[len(visit.drops) :]):
            if len(way) == 2:
                both = (index for index, amount in self._cargo(way) if amount == 2 and self._is_light[index])
                used += [
                    (Pairs(index, boxes // 2), 1) for index in both if (boxes := self._seating.boxes_in(index)) % 2
                ]
        return tuple(used)

    def _numbered(self, places: Sequence[tuple[PlacePool | Pairs, int]]) -> Uses:
        numbers, first = self.places, len(self._seating.sets)
        return tuple([(numbers.setdefault(name, first + len(numbers)), amount) for name, amount in places])

    def _room(self, stop: _LaneVisit) -> Uses:
        """A stop is in many lanes, and looking its slot up takes long. Keeping the stop keeps its id unique."""
        if id(stop) not in self._rooms:
            self._rooms[id(stop)] = stop, self._numbered(stop.places)
        return self._rooms[id(stop)][1]

    def _stop(self, offer: Offer) -> _LaneVisit:
        boxes = tuple(self._calls[seat[0]] for seat in offer.seats)
        visit = Visit(offer.slot, boxes) if offer.direction == "export" else Visit(offer.slot, (), boxes)
        return self._stop_of(visit, offer.arrivals, offer.seats, self._cargo(offer.seats), offer.twin_t)

    def _stop_of(
        self, visit: Visit, arrivals: range, seats: tuple[Seat, ...], cargo: Uses, twin_t: float | None
    ) -> _LaneVisit:
        places = self._places(visit, seats)
        return _LaneVisit(visit, arrivals, seats, cargo, places, runs.visit_min(self._site, visit), twin_t)

    def _together(self, drop: _LaneVisit, fetch: _LaneVisit) -> _LaneVisit:
        visit, arrivals = drop.visit._replace(fetches=fetch.visit.fetches), overlap(drop.arrivals, fetch.arrivals)
        return self._stop_of(visit, arrivals, drop.seats + fetch.seats, drop.cargo + fetch.cargo, _twin_t(drop, fetch))

    def _after_drive(self, begins: Times, free_min: int, more_min: int) -> Times:
        if not (self._site.traffic and begins):
            return _later(begins, free_min + more_min)
        first = begins[0]
        minutes = drive_minutes(self._site, free_min, range(first, begins[-1] + 1))
        return [at + minutes[at - first] + more_min for at in begins]

    def _first_visit(self, stop: _LaneVisit) -> tuple[range, Times]:
        """The loading minutes, and when the truck leaves the terminal after each."""
        loading_min = self._site.loading_min * len(stop.visit.drops)
        drive_min = self._site.terminals[stop.visit.slot.terminal].drive_min
        begins = drive_begins(self._site, drive_min, stop.arrivals)
        ready = [self._ready.get(number, 0) for seat in stop.seats for number in seat] if self._ready else []
        begins = range(max(begins.start, max([self._start, *ready]) + loading_min), begins.stop)
        return range(begins.start - loading_min, begins.stop - loading_min), self._after_drive(
            begins, drive_min, stop.stay_min
        )

    def _by_road(self, drop: _LaneVisit, loads: range, arrives: Times, fetches: list[_LaneVisit]) -> Iterator[Lane]:
        soonest, latest = arrives[0], arrives[-1]
        for fetch in fetches:
            if fetch.arrivals.start > latest:
                break
            if fetch.arrivals.stop > soonest:
                part = slice(bisect_left(arrives, fetch.arrivals.start), bisect_left(arrives, fetch.arrivals.stop))
                yield from self._home((drop, fetch), loads[part], _later(arrives[part], fetch.stay_min))

    def _home(self, stops: tuple[_LaneVisit, ...], loads: range, leaves: Times) -> Iterator[Lane]:
        """Inside the freeze there is a lane only for a box that cannot wait."""
        if not loads:
            return
        site, first, last = self._site, stops[0], stops[-1]
        at_yard_min = site.loading_min * len(last.visit.fetches) + buffer_min(site)
        ends = self._after_drive(leaves, site.terminals[last.visit.slot.terminal].drive_min, at_yard_min)
        visits = tuple([stop.visit for stop in stops])
        seats, cargo = (first.seats + last.seats, first.cargo + last.cargo) if stops[1:] else (first.seats, first.cargo)
        calm = bisect_left(loads, self._frozen_until)
        may_rush = calm and any(self._urgent[number] for seat in seats for number in seat)
        for rushed, part in ((True, slice(calm if may_rush else 0)), (False, slice(calm, None))):
            if own := loads[part]:
                uses = cargo + self._room(first) + (self._room(last) if stops[1:] else ())
                busy_min, varying = _lengths(own, ends[part])
                bay_min, twin_t = runs.bay_min(site, visits), _twin_t(first, last)
                yield Lane(visits, uses, own[0], own[-1], busy_min, bay_min, rushed, seats, twin_t, varying)


def _later(times: Times, minutes: int) -> Times:
    if isinstance(times, range):
        return range(times.start + minutes, times.stop + minutes)
    return [at + minutes for at in times]


def _twin_t(one: _LaneVisit, other: _LaneVisit) -> float | None:
    if one.twin_t is None or other.twin_t is None:
        return other.twin_t if one.twin_t is None else one.twin_t
    return max(one.twin_t, other.twin_t)


def _lengths(loads: range, ends: Times) -> tuple[int, tuple[Minute, ...]]:
    """A lane's `busy_min` and `ends`."""
    if isinstance(ends, range):
        return ends[0] - loads[0], ()
    lengths = set(map(sub, ends, loads))
    return max(lengths), tuple(ends) if len(lengths) > 1 else ()
