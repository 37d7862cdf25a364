"""Under `queue`, where pinned runs lie, and the rule that one breaks.

A pin comes before every other open trip, so only what has started and the other pins can be in its way. A new order
must be possible to the minute. One that stands outlasts a late truck for as long as its slot can be kept.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple

from daemon.planning.allotment import Allotment
from daemon.planning.bookings import back_at_yard
from daemon.planning.pins import Placed
from daemon.planning.situation import Drivers, TripMaker
from daemon.state import State
from daemon.state.orders import Pinned, in_order
from daemon.state.past import Past
from daemon.state.wording import shown
from solver.calendar import Span, duty_day, first_fits, group_at, workday
from solver.dispatch.cargo import Shared, cargo_of, visit_for
from solver.dispatch.outset import loadings_of
from solver.dispatch.pins import LAST_CALL_MIN
from solver.dispatch.situation import Departure, TruckShift
from solver.dispatch.stock import Stock
from solver.dispatch.times import Times
from solver.dispatch.timetable import Job, Timetable
from solver.dispatch.trucks import Bays
from solver.model.runs import loading_window, runs_of
from solver.problem import NEVER, Minute, Problem, Trip


class _Wish(NamedTuple):
    run: list[Trip]
    pin: Pinned
    stands: bool
    """It was accepted before."""


class _Spot(NamedTuple):
    job: Job
    driver: TruckShift
    load_at: Minute


def place_queue_pins(state: State, problem: Problem, past: Past, times: Times, pins: Mapping[str, Pinned]) -> Placed:
    """The pins that leave the least open choose first, unless a new one would so break one that stands."""
    if not pins:
        return Placed(problem, {}, {})
    standing = {trip.id: trip for trip in problem.standing}
    runs = runs_of(standing[name] for name in in_order(pins) if name in standing).values()
    wishes = [_Wish(run, pins[run[0].id], state.pins.get(run[0].id) == pins[run[0].id]) for run in runs]
    tightest_first = sorted(wishes, key=lambda wish: (not wish.pin.holds_time, not wish.pin.holds_truck))
    placed = _Placing(state, problem, past, times, wishes).placed(tightest_first)
    if tightest_first != wishes and any(wish.stands and wish.run[0].id in placed.broken for wish in wishes):
        return _Placing(state, problem, past, times, wishes).placed(wishes)
    return placed


class _Placing:
    def __init__(self, state: State, problem: Problem, past: Past, times: Times, wishes: Sequence[_Wish]) -> None:
        self._problem, self._site, self._past = problem, problem.site, past
        self._drivers, self._maker = Drivers(state, past, problem.started), TripMaker(problem, times)
        self._hours = cache(lambda group, day: workday(problem.site, group, day))
        names = {trip.id for wish in wishes for trip in wish.run}
        self._others = [trip for trip in problem.standing if trip.id not in names]
        self._firm = [trip for trip in self._others if trip.firm and trip.load_at > past.now]
        self._allotment = allotment = Allotment(replace(problem, started=(*problem.started, *self._firm)))
        cargoes = {cargo_of([trip.call for trip in wish.run]) for wish in wishes}
        keys = {trip.call for wish in wishes for trip in wish.run}
        calls = [call for call in problem.calls if call.key in keys]
        shared = [cargo for cargo in cargoes if isinstance(cargo, Shared)]
        self._table = Timetable(self._site, calls, allotment.places_left(past.now), times, past.now, shared)
        self._for_pins = self._places(allotment)
        self._free = self._places(Allotment(replace(problem, started=(*problem.started, *self._others))))
        self._busy: defaultdict[str, list[Span]] = defaultdict(list)
        self._bays = Bays(self._site.loading_bays or NEVER)
        for load_at in loadings_of(self._site, problem.started, past.now):
            self._bays.take(load_at, self._site.loading_min)

    def _places(self, allotment: Allotment) -> Stock:
        left = (allotment.places_left(self._past.now), allotment.places_left(self._past.now, "import"))
        return Stock(self._table, [*left[0].values(), *left[1].values()])

    def placed(self, wishes: Sequence[_Wish]) -> Placed:
        trips, held, broken = list[Trip](), dict[str, Pinned](), dict[str, str]()
        for wish in map(self._made_possible, wishes):
            names = [trip.id for trip in wish.run]
            if isinstance(spot := self._spot(wish), str):
                broken |= dict.fromkeys(names, spot)
                trips += wish.run
                continue
            self._take(spot)
            departure = Departure(names[0], *spot.driver.key, spot.load_at)
            is_told = self._is_told(wish) and (wish.run[0].truck, wish.run[0].load_at) == (
                departure.truck,
                spot.load_at,
            )
            trips += wish.run if is_told else self._maker.departing(wish.run, spot.job.slot, departure, firm=False)
            load_at = wish.pin.load_at if wish.pin.holds_time else spot.load_at
            held |= dict.fromkeys(names, replace(wish.pin, truck=departure.truck, load_at=load_at))
        return Placed(replace(self._problem, standing=(*trips, *self._others), pinned=frozenset(held)), held, broken)

    def _made_possible(self, wish: _Wish) -> _Wish:
        """A firm trip gives way only to a pin with a minute. So a new pin that cannot wait behind one keeps its own."""
        if wish.stands or wish.pin.holds_time or isinstance(self._spot(wish), _Spot):
            return wish
        timed = wish._replace(pin=replace(wish.pin, holds_time=True))
        return timed if isinstance(self._spot(timed), _Spot) else wish

    def _take(self, spot: _Spot) -> None:
        job, driver, load_at = spot
        for number, count in job.places:
            self._for_pins.places_left[number] -= count
            self._free.places_left[number] -= count
        self._allotment.boxes.subtract(call.key for call in job.calls)
        self._busy[driver.truck].append((load_at, load_at + job.planned_min))
        self._bays.take(load_at, job.loading_min)

    def _is_told(self, wish: _Wish) -> bool:
        return wish.run[0].firm and wish.run[0].load_at > self._past.now

    def _spot(self, wish: _Wish) -> _Spot | str:
        """Where the run can go, or the rule that it breaks."""
        keys = [trip.call for trip in wish.run]
        if any(self._allotment.boxes[key] < keys.count(key) for key in keys):
            return "[boxes] its vessel call has no box left for it"
        jobs = self._table.of_call.get(cargo_of(keys), [])
        return self._at_its_time(wish, jobs) if wish.pin.holds_time else self._on_its_truck(wish, jobs)

    def _at_its_time(self, wish: _Wish, jobs: Sequence[Job]) -> _Spot | str:
        if isinstance(job := self._job_at(wish, jobs), str):
            return job
        wished, trucks = min(max(wish.pin.load_at, job.first_load), job.last_load), self._trucks_for(wish, job)
        on_time = [self._first_fit(wish, job, truck, wished, wished) for truck in trucks[:1]]
        if not (isinstance(on_time[0], _Spot) and on_time[0].driver.in_crew):
            on_time += [self._first_fit(wish, job, truck, wished, wished) for truck in trucks[1:]]
        spots = [spot for spot in on_time if isinstance(spot, _Spot)]
        if wish.stands and not any(spot.driver.in_crew for spot in spots):
            on_time = [self._first_fit(wish, job, truck, wished, job.last_load) for truck in trucks]
            spots += [spot for spot in on_time if isinstance(spot, _Spot)]
        if spots:
            return min(spots, key=lambda spot: (not spot.driver.in_crew, spot.load_at))
        if len(trucks) > 1:
            return f"[truck] no truck can load it at {shown(self._site, wished)}"
        return on_time[0]

    def _job_at(self, wish: _Wish, jobs: Sequence[Job]) -> Job | str:
        """A new minute keeps the whole arrival margin. The rule's own may have used some of it."""
        site, load_at, first = self._site, wish.pin.load_at, wish.run[0]
        when, is_known = shown(site, load_at), wish.stands or load_at == first.load_at
        if load_at < self._problem.start and not wish.stands:
            return f"[start] {when} has passed"
        for job in sorted(jobs, key=lambda job: job.slot.start != first.slot_start):
            minutes = self._allotment.minutes(
                [replace(trip, slot_start=job.slot.start, slot_end=job.slot.end) for trip in wish.run]
            )
            if load_at in minutes and (is_known or load_at in loading_window(site, (visit_for(job.calls, job.slot),))):
                return job if self._for_pins.has_room(job) else self._no_place(job)
        calls = self._allotment.calls
        if (ready_at := max(calls[trip.call].ready_at or 0 for trip in wish.run)) > load_at:
            return f"[ready] it is not ready before {shown(site, ready_at)}"
        return f"[window] after loading at {when}, it would not arrive in time for any slot of its vessel call"

    def _no_place(self, job: Job) -> str:
        return f"[quota] the slot of {shown(self._site, job.slot.start)} at {job.slot.terminal} has no place for it"

    def _trucks_for(self, wish: _Wish, job: Job) -> list[str]:
        """Those that the plan leaves free at that time come first, and of them the run's own."""
        pin, own = wish.pin, wish.run[0].truck
        if pin.holds_truck:
            return [pin.truck]
        back = pin.load_at + job.planned_min
        busy = {trip.truck for trip in self._others if trip.load_at < back and pin.load_at < trip.return_at}
        groups = ((group, duty_day(self._site, group, pin.load_at)) for group in self._site.fleet)
        trucks = dict.fromkeys(truck for group, day in groups for truck in group.trucks_on(day)) or [own]
        return sorted(trucks, key=lambda truck: (truck in busy and not self._is_told(wish), truck != own))

    def _on_its_truck(self, wish: _Wish, jobs: Sequence[Job]) -> _Spot | str:
        """In its own slot, or else the nearest with a free place. Only a new order may take another box's."""
        pin, first = wish.pin, wish.run[0]
        near = first.load_at if first.truck == pin.truck else pin.load_at

        def distance(job: Job) -> tuple[bool, int, bool]:
            away_min = max(job.first_load - near, near - job.last_load, 0)
            is_other = job.slot.start != first.slot_start
            return is_other and not self._free.has_room(job), away_min, is_other

        rule = ""
        for job in sorted((job for job in jobs if job.last_load >= self._problem.start), key=distance):
            if not self._for_pins.has_room(job) or (wish.stands and distance(job)[0] and distance(job)[1]):
                rule = rule or self._no_place(job)
                continue
            for earliest in (min(max(near, job.first_load), job.last_load), job.first_load):
                if isinstance(spot := self._first_fit(wish, job, pin.truck, earliest, job.last_load), _Spot):
                    return spot
            rule = rule or str(spot)
        return rule or "[window] its vessel call has no slot left"

    def _first_fit(self, wish: _Wish, job: Job, truck: str, earliest: Minute, latest: Minute) -> _Spot | str:
        """The first of these minutes at which the truck can load it, or else what is in the way of the first."""
        load_at, first_rule = max(earliest, self._problem.start), ""
        while load_at <= latest:
            if not (group := group_at(self._site, truck, load_at)):
                rule, load_at = f"[fleet] {truck} does not work at {shown(self._site, load_at)}", load_at + 1
            else:
                driver = self._drivers.of(truck, self._hours(group, duty_day(self._site, group, load_at)))
                spot = _Spot(job, driver, load_at)
                if not (obstacle := next(self._obstacles(wish, spot), None)):
                    return spot
                rule, load_at = obstacle[0], max(load_at + 1, obstacle[1])
            first_rule = first_rule or rule
        return first_rule or f"[window] no truck has loaded it by {shown(self._site, latest)}, in time for its slot"

    def _obstacles(self, wish: _Wish, spot: _Spot) -> Iterator[tuple[str, Minute]]:
        """Each rule that the loading breaks, with a minute before which it need not be tried again."""
        (job, driver, load_at), site, now = spot, self._site, self._past.now
        truck, hours, back = driver.truck, driver.hours, load_at + job.planned_min
        if job.fleets is not None and hours.group.name not in job.fleets:
            yield f"[pair] {truck} cannot carry these boxes together", hours.ends
        if load_at >= hours.ends or back > hours.return_by:
            yield f"[shift] the run does not fit within a shift of {truck}", hours.ends
        if (down_until := timeline.down_until if (timeline := self._past.timelines.get(truck)) else 0) > load_at:
            until = f" until {shown(site, down_until)}" if down_until < NEVER else ""
            yield f"[start] {truck} is out of service{until}", down_until
        if driver.free_from > load_at:
            yield f"[truck] {truck} is not expected before {shown(site, driver.free_from)}", driver.free_from
        if not driver.in_crew and load_at < (joins := now + site.call_in_min):
            yield f"[notice] {truck} is not in the crew, and needs {site.call_in_min} min of notice", joins
        if (ready_at := back_at_yard(self._past, wish.run[0])) >= load_at:
            yield f"[ready] the box is not back before {shown(site, ready_at)}", ready_at + 1
        is_last_call = wish.stands and driver.out and now >= job.last_load - LAST_CALL_MIN
        if is_last_call and not self._free.has_later_place(job):
            yield f"[truck] {truck} is not back, and the box has no later place", NEVER
        gives_way = wish.pin.holds_truck and wish.pin.holds_time
        firm = [(trip.load_at, trip.return_at) for trip in self._firm if trip.truck == truck and not gives_way]
        busy = sorted([*firm, *self._busy[truck]])
        for begins, ends in busy:
            if begins < back and load_at < ends:
                yield f"[truck] {truck} has a trip at {shown(site, begins)} that cannot move", ends
        if not _can_rest(driver, busy, (load_at, back)):
            yield f"[break] {truck} would have no time for its break", load_at
        if not (wish.stands or self._is_told(wish)) and self._bays.are_full(load_at, job.loading_min):
            yield f"[bays] no loading bay is free at {shown(site, load_at)}", load_at


def _can_rest(driver: TruckShift, busy: Sequence[Span], trip: Span) -> bool:
    """A break that has been given is not interrupted, and one that is owed begins no later than it must."""
    pauses = driver.hours.pauses
    given = [(begins, begins + pause.minutes) for begins, pause in zip(driver.breaks_at, pauses, strict=False)]
    if any(trip[0] < ends for _, ends in given):
        return False
    owed, away = pauses[len(given) :], [*driver.away, *given, *busy]
    without, beside = first_fits(owed, sorted(away)), first_fits(owed, sorted([*away, trip]))
    return all(new <= max(pause.latest, old) for pause, (old, _), (new, _) in zip(owed, without, beside, strict=True))
