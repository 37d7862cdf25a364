"""One truck's past: the runs that it has reported, those that it is taken to have made, and its times out of service.

It is a fold over the truck's reports in the order of their times, so their order of arrival cannot matter.
"""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from daemon.state.basics import Report
from daemon.state.journey import DELAY_MIN, EARLY_MIN, Journey
from daemon.state.records import standing_slots, stored_key
from daemon.state.view import StateView
from solver.calendar import duty_day, group_at
from solver.model.slots import SlotIndex
from solver.problem import NEVER, Minute, Site
from solver.run import Load, Run, Stop


def outages(reports: Iterable[Report]) -> tuple[range, ...]:
    """The times out of service, in order. A delay at the yard is one too, but never shortens a breakdown."""
    found: list[range] = []
    is_broken = False
    for report in reports:
        at, expected = report.at, report.expected_return_at
        going_on = found.pop() if found and at < found[-1].stop else None
        if report.kind == "up":
            found += [range(going_on.start, at)] if going_on else []
            continue
        until = going_on.stop if going_on else at
        is_broken = report.kind == "down" or (is_broken and going_on is not None)
        if report.kind == "down":
            until = expected or NEVER
        elif is_broken:
            until = max(until, expected or at + DELAY_MIN)
        else:
            until = expected or until + DELAY_MIN
        found.append(range(going_on.start if going_on else at, until))
    return tuple(found)


@dataclass(frozen=True)
class Started:
    """A run that has started."""

    journey: Journey
    run: Run
    """As it went, or is going."""
    doubtful: bool = False
    """Its truck has since been reported away at the time. Only a person can tell whether its boxes went."""


def as_driven(journey: Journey, truck: str, state: StateView, away: tuple[range, ...]) -> Started:
    """A run with what its reports say. Lateness that the arrival margin absorbs changes nothing."""
    run, back = journey.run, journey.back
    is_other_run = truck != run.truck or not run.firm or journey.set_off < run.load_at - EARLY_MIN
    if "loaded" in journey.seen and is_other_run:
        run = _as_loaded(journey, truck, state)
    is_on_its_way = all(report.kind in ("loaded", "arrived") for report in journey.reports)
    if is_on_its_way and back <= run.return_at + journey.site.arrival_margin_min:
        back = run.return_at
    back = max(back, run.load_at + 1)
    missed = run.trip_ids if "missed" in journey.seen else journey.not_found
    run = run.with_loads(lambda load: load._replace(missed=load.trip in missed))
    run = replace(run, back_at=None if back == run.return_at else back, driven=journey.driven(away))
    return Started(journey, _weighed(run, state))


def _as_loaded(journey: Journey, truck: str, state: StateView) -> Run:
    """Another truck took the boxes, or took them without an instruction for that time."""
    site, load_at = journey.site, journey.set_off

    def in_its_slot(stop: Stop) -> Stop:
        slot = SlotIndex(standing_slots(state.slots.get(stop.terminal, ()))).at(stop.terminal, stop.arrive_at)
        return stop._replace(slot_start=slot.start, slot_end=slot.end) if slot else stop

    run = journey.itinerary.retimed(journey.run, load_at)
    run = replace(run, truck=truck, firm=True, stops=tuple(map(in_its_slot, run.stops)))
    if group := group_at(site, truck, load_at) or next((one for one in site.fleet if truck in one.all_trucks), None):
        run = replace(run, fleet=group.name, day=duty_day(site, group, load_at), energy=group.energy)
    return run


def _weighed(run: Run, state: StateView) -> Run:
    """A forecast corrects the weight of boxes that have gone, too."""

    def weighed(load: Load) -> Load:
        known = state.calls.get(stored_key(load.call))
        return load._replace(weight_t=known.call.weight_t) if known and known.call.weight_t else load

    return run.with_loads(weighed)


@dataclass(frozen=True)
class Timeline:
    site: Site
    now: Minute
    started: tuple[Started, ...] = ()
    outages: tuple[range, ...] = ()
    last_up: Minute = 0
    queue_since: Minute | None = None
    is_settled: bool = True
    """False while the passing of time alone may show that a run has started."""

    @cached_property
    def awaited(self) -> Started | None:
        """Under `queue`, the run that the truck has reported loading, and not yet returning from."""
        last = self.started[-1] if self.started else None
        return last if last and _is_awaited(last, self) else None

    @property
    def down_until(self) -> Minute:
        return self.outages[-1].stop if self.outages else 0

    @cached_property
    def back_at(self) -> Minute:
        """When it was at the yard again, or is expected. A truck that is overdue is expected to take as long again."""
        back = max((one.run.free_at for one in self.started), default=0)
        return 2 * self.now + 1 - back if self.awaited and back <= self.now else back

    @property
    def free_at(self) -> Minute:
        """When it can load again, or is expected to."""
        return max(self.back_at, self.down_until)


def _is_awaited(started: Started, timeline: Timeline) -> bool:
    seen, driven = started.journey.seen, started.run.driven
    is_out = "loaded" in seen and "returned" not in seen and (driven is None or driven.share > 0)
    is_queued = timeline.site.dispatch == "queue" and (timeline.queue_since or 0) < started.run.free_at
    return is_out and is_queued and timeline.last_up < started.run.free_at


def timeline_of(
    empty: Timeline,
    reported: Sequence[Started],
    unreported: Sequence[Run],
    taken_back: Collection[Run],
    state: StateView,
) -> Timeline:
    """Fills the gaps between the reported runs. `unreported` has the firm runs whose time has come.

    Such a run has started unless the truck is known not to have been there. If that is only an estimate or a
    breakdown, and the run is due at the terminal already, it stays as it is.
    """
    started, is_settled = list[Started](), True
    coming = sorted(reported, key=lambda one: one.journey.set_off, reverse=True)
    for run in unreported:
        while coming and coming[-1].journey.set_off <= run.load_at:
            started.append(coming.pop())
        assumed = _assumed(empty, started, run, coming[-1].journey.set_off if coming else NEVER)
        back = max((one.run.free_at for one in started[-3:]), default=0)
        is_settled &= back <= empty.now and (assumed is not None or run.first.arrive_at <= empty.now)
        if assumed and (run not in taken_back or not (assumed.doubtful or assumed.journey.set_off > run.load_at)):
            started.append(replace(assumed, run=_weighed(assumed.run, state)))
    return replace(empty, started=(*started, *reversed(coming)), is_settled=is_settled)


def _assumed(timeline: Timeline, earlier: Sequence[Started], run: Run, following: Minute) -> Started | None:
    before, site, now = earlier[-3:], timeline.site, timeline.now
    back = max((one.run.free_at for one in before), default=0)
    late_min = max(0, back - run.load_at)
    journey = Journey(run, site, run.load_at + late_min)
    is_held_up = late_min > 0 and (back > now or journey.arrives >= run.first.slot_end)
    if is_held_up:
        journey = Journey(run, site, run.load_at)
    if following < journey.set_off + journey.shortest_min or any(one.run.id == run.id for one in earlier):
        return None
    if before and _is_awaited(before[-1], timeline):
        return None
    if is_held_up and any(one.journey.seen and one.journey.surely_out_until > run.load_at for one in before):
        return None
    # A truck that fails in the very minute has the box on, unless it is one that would have said so.
    first_minute = 0 if any("loaded" in one.journey.seen for one in before) else 1
    doubtful = is_held_up or any(run.load_at in outage[first_minute:] for outage in timeline.outages)
    if doubtful and run.first.arrive_at > now:
        return None
    is_late = not doubtful and late_min > site.arrival_margin_min
    return Started(journey, replace(run, back_at=journey.back) if is_late else run, doubtful)
