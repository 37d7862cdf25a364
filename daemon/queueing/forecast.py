"""The expected plan: a truck and a minute for each booking, such that the whole could be driven."""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from itertools import chain
from operator import attrgetter

from daemon.books.revising import Proposal
from daemon.queueing.bookings import Bookings
from daemon.queueing.keeper import QueueKeeper
from daemon.queueing.situation import TripMaker, TruckShifts, last_slot_end, situation_of
from daemon.state import StateView
from daemon.state.records import UNASSIGNED
from solver.calendar import Span, group_at, workday
from solver.dispatch.lookahead import prospect
from solver.dispatch.situation import Prospect, Situation, TruckShift
from solver.dispatch.times import Times
from solver.model.assemble import duties, plan_of
from solver.model.runs import runs_of
from solver.plan import Duty, Plan, Undelivered
from solver.problem import DutyKey, Minute, Site, Trip

_MOST_BOXES = 4
"""On one run."""
_load_at = attrgetter("load_at")
WARNING_MIN = 120
"""A box that no truck is expected for needs a person only this close to its last chance. Before, trucks turn up."""


def forecast(state: StateView, bookings: Bookings, times: Times, next_trip_no: int) -> Proposal:
    """The rule plays the days that have begun. Later ones stay as the solver planned them.

    A booking for which no truck is expected keeps its place, and its boxes count as undelivered.
    """
    situation = situation_of(state, bookings, (), times) if bookings.near else None
    expected = prospect(situation) if situation else Prospect([], {}, frozenset())
    runs = _as_expected(bookings, expected, TripMaker(bookings.problem, times))
    assigned, unassigned = _with_trucks(state, bookings, times, runs)
    endangered = _endangered(bookings, situation, expected.in_danger) if situation else ()
    return _proposal(state, bookings, assigned, unassigned, endangered, expected.breaks, next_trip_no)


def mended_forecast(state: StateView, bookings: Bookings, times: Times, next_trip_no: int) -> Proposal | None:
    """The last forecast, in which only the runs move that could no longer be driven. None if one finds no truck.

    Playing the day again moves most runs to other trucks, which tells a driver nothing and takes far longer.
    """
    revision = state.revision
    if revision.unassigned or revision.endangered or bookings.pins or bookings.lapsed or bookings.displaced:
        return None
    runs = runs_of(bookings.booked).values()
    assigned, unassigned = _with_trucks(state, bookings, times, ((run, _is_kept(state, run)) for run in runs))
    return None if unassigned else _proposal(state, bookings, assigned, [], (), {}, next_trip_no)


def _is_kept(state: StateView, run: Sequence[Trip]) -> bool:
    """Whether it is as the last revision has it. Since then it may have been rebooked, or lost a box."""
    record = state.runs.get(run[0].id)
    return record is not None and record.status == "expected" and record.run.trips == tuple(run)


def _with_trucks(
    state: StateView, bookings: Bookings, times: Times, wanted: Iterable[tuple[list[Trip], bool]]
) -> tuple[list[Trip], list[Trip]]:
    """The trips that get a truck, and those that do not. Each run comes with whether it has one already."""
    runs, left_over = _without_overlaps(state, bookings, wanted)
    assigned = [replace(trip, firm=False) if trip.firm else trip for trip in chain.from_iterable(runs)]
    if not left_over:
        return assigned, []
    keeper = QueueKeeper(state, bookings.problem, bookings.past, times, [*bookings.firm, *assigned])
    drivers = TruckShifts(state, bookings.past, bookings.firm)
    crew = [one for one in drivers.at_work(keeper.site, bookings.begun, last_slot_end(bookings.near)) if one.in_crew]
    unassigned = [
        replace(trip, firm=False) for run in left_over if not _fit_in(keeper, bookings, crew, run) for trip in run
    ]
    return assigned + keeper.kept, unassigned


def _proposal(
    state: StateView,
    bookings: Bookings,
    assigned: list[Trip],
    unassigned: list[Trip],
    endangered: tuple[str, ...],
    breaks: dict[DutyKey, tuple[Minute, ...]],
    next_trip_no: int,
) -> Proposal:
    problem = replace(bookings.problem, started=(*bookings.problem.started, *bookings.firm))
    plan = plan_of(problem, [*assigned, *unassigned], next_trip_no)
    plan, without_truck = _parted(plan, {trip.id for trip in unassigned}, endangered, bookings)
    withdrawn = tuple(replace(trip, firm=False) for trip in (*bookings.lapsed, *bookings.displaced))
    plan = _with_breaks(state, plan, breaks)
    return Proposal(plan, withdrawn=withdrawn, endangered=endangered, unassigned=without_truck)


def _as_expected(bookings: Bookings, expected: Prospect, maker: TripMaker) -> Iterable[tuple[list[Trip], bool]]:
    """Each run, and whether it has a truck. The pinned ones come first, at the minutes of their pins."""
    departures, near = {one.booking: one for one in expected.departures}, runs_of(bookings.near)
    far = runs_of(bookings.far)
    yield from ((run, True) for name, run in far.items() if name in bookings.pins)
    for name in sorted(near, key=lambda name: name not in bookings.pins) if bookings.pins else near:
        old, pin, departure = near[name], bookings.pins.get(name), departures.get(name)
        if not departure or (pin and name in expected.in_danger):
            yield old, pin is not None
            continue
        if pin and pin.load_at:
            departure = departure._replace(load_at=old[0].load_at)
        yield maker.departing(old, bookings.slot_of(old), departure, firm=False), True
    for name, run in far.items():
        if name not in bookings.pins:
            yield run, _is_in_its_shift(bookings.problem.site, run[0])


def _is_in_its_shift(site: Site, trip: Trip) -> bool:
    """A booking that had no truck still names one, which may have left the fleet or have other hours by now."""
    group = group_at(site, trip.truck, trip.load_at)
    if not group or group.name != trip.fleet:
        return False
    hours = workday(site, group, trip.day)
    return hours.begins <= trip.load_at and trip.return_at <= hours.return_by


def _without_overlaps(
    state: StateView, bookings: Bookings, runs: Iterable[tuple[list[Trip], bool]]
) -> tuple[list[list[Trip]], list[list[Trip]]]:
    """The runs whose truck is free for them, and the others."""
    kept, left_over, past = [], [], bookings.past
    busy, groups = defaultdict[str, list[Span]](list), {group.name: group for group in bookings.problem.site.fleet}
    for trip in bookings.firm:
        busy[trip.truck].append((trip.load_at, trip.return_at))
    for post in state.posts.values():
        if post.break_at and (group := groups.get(post.fleet)):
            busy[post.truck] += [
                (at, at + rule.minutes) for at, rule in zip(post.breaks_at, group.pauses, strict=False)
            ]
    for run, has_truck in runs:
        truck, begins, ends = run[0].truck, run[0].load_at, run[0].return_at
        is_free = begins >= max(past.now + 1, past.free_at(truck))
        if has_truck and is_free and all(back <= begins or ends <= loads for loads, back in busy[truck]):
            busy[truck].append((begins, ends))
            kept.append(run)
        else:
            left_over.append(run)
    return kept, left_over


def _fit_in(keeper: QueueKeeper, bookings: Bookings, crew: Sequence[TruckShift], run: Sequence[Trip]) -> bool:
    """On the truck of the crew that can load it first in its slot."""
    minutes, pin = bookings.minutes(run), bookings.pins.get(run[0].id)
    earliest = max(minutes.start, bookings.problem.start, (pin and pin.load_at) or 0)
    away_min = run[0].return_at - run[0].load_at
    chances = []
    for shift in crew if not (pin and pin.truck) else [one for one in crew if one.truck == pin.truck]:
        at, stop = max(earliest, shift.hours.begins, shift.free_from), min(minutes.stop, shift.hours.ends)
        own = keeper.usage.by_truck.get(shift.truck, ()) if at < stop else ()
        for other in own[max(0, bisect_left(own, at, key=_load_at) - _MOST_BOXES) :]:
            if other.load_at >= at + away_min // 2 or at >= stop:  # The keeper decides the close cases.
                break
            at = max(at, other.free_at)
        if at < stop:
            chances.append((at, shift.truck, stop))
    for at, truck, stop in sorted(chances):
        if isinstance(found := keeper.first_fit(run, truck, range(at, stop)), list):
            keeper.add(found)
            return True
    return False


def _parted(
    plan: Plan, unassigned: Collection[str], endangered: Collection[str], bookings: Bookings
) -> tuple[Plan, tuple[Trip, ...]]:
    """The plan without these trips, and the trips."""
    if not unassigned:
        return plan, ()
    trips = tuple(trip for trip in plan.trips if trip.id not in unassigned)
    others = tuple(trip for trip in plan.trips if trip.id in unassigned)
    at_risk = Counter(trip.call for trip in others if trip.id in endangered)
    rows = (
        Undelivered(key, boxes, "fleet", at_risk[key], UNASSIGNED)
        for key, boxes in Counter(trip.call for trip in others).items()
    )
    site = bookings.problem.site
    return replace(plan, trips=trips, undelivered=(*plan.undelivered, *rows), duties=duties(site, trips)), others


def _with_breaks(state: StateView, plan: Plan, expected: dict[DutyKey, tuple[Minute, ...]]) -> Plan:
    """The breaks that have been given, then those that the rule is expected to give, then the plan's own."""
    given = {post.duty: post.breaks_at for post in state.posts.values() if post.break_at}

    def with_breaks(duty: Duty) -> Duty:
        known, spans = expected.get(duty.key) or given.get(duty.key, ()), list[Span]()
        for number, (begins, ends) in enumerate(duty.pauses):
            at = known[number] if number < len(known) else max(begins, spans[-1][1] if spans else begins)
            spans.append((at, at + ends - begins))
        return duty.with_pauses(spans) if known else duty

    return replace(plan, duties=tuple(with_breaks(duty) if duty.pause else duty for duty in plan.duties))


def _endangered(bookings: Bookings, situation: Situation, in_danger: Collection[str]) -> tuple[str, ...]:
    """The trips that will soon be lost for want of a later place, and those for which no truck will be at work."""
    capacity, runs = bookings.capacity, runs_of(bookings.near) if in_danger else {}
    crew = [shift for shift in situation.drivers if shift.in_crew]

    def has_a_crew(run: Sequence[Trip]) -> bool:
        first, cutoff = bookings.minutes(run)[0], bookings.calls[run[0].call].cutoff
        return any(max(first, one.hours.begins, one.free_from) < min(cutoff, one.hours.ends) for one in crew)

    def has_later_place(trip: Trip) -> bool:
        slots = capacity.slots.within(bookings.calls[trip.call])
        return any(slot.start >= trip.slot_end and capacity.places_left(slot, trip.call.direction) for slot in slots)

    endangered = []
    for run in (runs[name] for name in sorted(in_danger)):
        is_soon = bookings.minutes(run)[-1] < bookings.past.now + WARNING_MIN
        endangered += [trip.id for trip in run if (is_soon and not has_later_place(trip)) or not has_a_crew(run)]
    return tuple(endangered)
