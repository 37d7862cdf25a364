"""The jobs that the queue can give out: for each vessel call and slot, when to load and how long the truck is away."""

import math
from collections.abc import Iterable
from copy import copy
from dataclasses import dataclass
from statistics import NormalDist

from solver.calendar import Workday, all_fit, duty_day, first_fits, workday
from solver.dispatch.cargo import Cargo, Shared, keys_of, visit_for
from solver.dispatch.times import Times, corrected_drive_min, corrected_stay_min
from solver.model.runs import Visit, can_carry, itinerary_of, loading_window, places_used, timing
from solver.model.slots import SlotIndex
from solver.model.trips import stay_min
from solver.problem import Call, Minute, Site, Slot, Terminal

_Z_90 = NormalDist().inv_cdf(0.9)
_Z_LIKELY = NormalDist().inv_cdf(0.7)
"""With less time than this left in its shift, a truck leaves a box to another that is on its way. A higher share gave
no less overtime: the truck stands idle, and then has to take the box with less time still."""
_Z_SAFE = NormalDist().inv_cdf(0.97)
"""With less than this, it leaves the box to a free truck that has more."""
_Z_SURE = NormalDist().inv_cdf(0.99)
"""A trip before the break may cost the break this seldom. More care left trucks idle for hours, and boxes behind."""
BREAK_RISK_PER_BOX = 0.015
"""A shared run that cannot wait may cost the break this often for each box. Else no truck would take the long ones."""
DRIVE_SIGMA = 0.1
"""Assumed: the log-normal sigma of a drive."""
_Z_IN_TIME = NormalDist().inv_cdf(0.9)
"""A box that loads in its very last minute arrives in time this often, and one that loads sooner far more often."""


@dataclass(slots=True, eq=False)
class Job:
    """Taking one cargo to one slot. Simulated days read it in their inner loop, so it holds plain numbers."""

    number: int
    call: Call
    call_number: int
    slot: Slot
    slot_number: int
    first_load: Minute
    last_load: Minute
    """It may lie inside the arrival margin."""
    opens: Minute
    closes: Minute
    """The terminal takes the box from `opens` until before this."""
    drive_min: float
    stay_min: float
    """The medians, as learned."""
    stay_sigma: float
    planned_min: int
    """The round trip by which a plan is checked."""
    mean_min: int
    likely_min: int
    p97_min: int
    p99_min: int
    """Round trips that are exceeded ever more seldom."""
    bold_min: int
    """In place of `p99_min` for a run that cannot wait. It is shorter for one with several boxes."""
    cargo: Cargo
    calls: tuple[Call, ...]
    """Of each box. `call` is the first, and `call_number` counts cargoes."""
    places: tuple[tuple[int, int], ...]
    """The number of each kind of place that it takes, and how many. `slot_number` is the first of them."""
    loading_min: int
    after_min: float
    """What the way home takes beyond `drive_min`, with the unloading of imports."""
    fleets: frozenset[str] | None
    """The fleet groups that can carry it, where some cannot."""
    priority: int = 0
    """The highest of its boxes."""


def stay_sigma(terminal: Terminal) -> float:
    """That of the log-normal with the terminal's spread."""
    return math.log(terminal.stay_spread) / _Z_90


def queue_minutes(site: Site, visit: Visit) -> range:
    """When the rule may load a run for its slot: as a plan may, and then while it is very likely to arrive in time."""
    minutes = loading_window(site, (visit,))
    drive_min = site.terminals[visit.slot.terminal].drive_min * max(site.traffic or (1,))
    needed_min = round(drive_min * math.expm1(DRIVE_SIGMA * _Z_IN_TIME))
    return range(minutes.start, minutes.stop + max(0, site.arrival_margin_min - needed_min)) if minutes else minutes


def _fits(job: Job, hours: Workday) -> bool:
    """The best minutes to try are the first, and the first after each break."""
    first, last = (
        max(job.first_load, hours.begins),
        min(job.last_load, hours.ends - 1, hours.return_by - job.planned_min),
    )
    minutes = (first, *(max(first, over) for _, over in first_fits(hours.pauses, ())))
    return any(at <= last and all_fit(hours.pauses, [(at, at + job.planned_min)]) for at in minutes)


class Timetable:
    """The jobs of some calls' single boxes, and of some shared cargoes. It does not change while a day is played.

    Places are numbered by slot. Those that imports have to themselves follow, in the order of their slots.
    """

    def __init__(
        self,
        site: Site,
        calls: Iterable[Call],
        slots: Iterable[Slot],
        times: Times,
        now: Minute,
        shared: Iterable[Shared] = (),
    ) -> None:
        self.site, self._times, self._now = site, times, now
        self.calls = [call for call in calls if call.key.terminal in site.terminals]
        self.has_priorities = len({call.priority for call in self.calls}) > 1
        self.slots = list(slots)
        self.import_slots = [slot for slot in self.slots if slot.import_quota is not None]
        self.jobs: list[Job] = []
        self.of_call: dict[Cargo, list[Job]] = {}
        """In order of time."""
        self.in_slot: list[list[Job]] = [[] for _ in (*self.slots, *self.import_slots)]
        """By the number of the places that they take."""
        self._by_name: dict[tuple[Cargo, Minute], Job] = {}
        pools = [*((slot, "export") for slot in self.slots), *((slot, "import") for slot in self.import_slots)]
        self._numbers = {(slot.terminal, slot.start, pool): number for number, (slot, pool) in enumerate(pools)}
        self._served: dict[Job, bool] = {}
        self._alike: dict[tuple[object, ...], Job | None] = {}
        index, by_key = SlotIndex(self.slots), {call.key: call for call in self.calls}
        cargoes = [*by_key, *(cargo for cargo in shared if all(key in by_key for key in cargo.keys))]
        for number, cargo in enumerate(cargoes):
            self.of_call[cargo] = []
            self._add(number, cargo, tuple(by_key[key] for key in keys_of(cargo)), index)
        self.by_first_load = sorted(self.jobs, key=lambda job: job.first_load)

    def job(self, cargo: Cargo, slot_start: Minute) -> Job | None:
        return self._by_name.get((cargo, slot_start))

    def is_served(self, job: Job) -> bool:
        """Whether a truck of the fleet, in the crew or not, could make the trip within its shift and its breaks."""
        if job not in self._served:
            days = (
                workday(self.site, group, day)
                for group in self.site.fleet
                if job.fleets is None or group.name in job.fleets
                for day in {duty_day(self.site, group, minute) for minute in (job.first_load, job.last_load)}
            )
            self._served[job] = any(hours.trucks and _fits(job, hours) for hours in days)
        return self._served[job]

    def _add(self, call_number: int, cargo: Cargo, calls: tuple[Call, ...], index: SlotIndex) -> None:
        """Cargoes of one shape mostly differ in nothing but their names, so each timing is worked out once."""
        opens, cutoff = max(call.opens for call in calls), min(call.cutoff for call in calls)
        shape, fleets = tuple(call.key.direction for call in calls), self._carriers(calls)
        ready_at, priority = max(call.ready_at or 0 for call in calls), max(call.priority for call in calls)
        for slot in index.within(calls[0]):
            key = slot.terminal, slot.start, max(slot.start, opens), min(slot.end, cutoff), shape, ready_at
            if key not in self._alike:
                self._alike[key] = self._timed(visit_for(calls, slot), calls)
            if alike := self._alike[key]:
                job = copy(alike) if alike.number >= 0 else alike
                job.number, job.call_number, job.call = len(self.jobs), call_number, calls[0]
                job.cargo, job.calls, job.fleets, job.priority = cargo, calls, fleets, priority
                self.jobs.append(job)
                self.of_call[cargo].append(job)
                for number, _ in job.places:
                    self.in_slot[number].append(job)
                self._by_name[cargo, slot.start] = job

    def _carriers(self, calls: tuple[Call, ...]) -> frozenset[str] | None:
        if len(calls) == 1:
            return None
        visits = (visit_for(calls, Slot(calls[0].key.terminal, 0, 0, 0)),)
        able = frozenset(group.name for group in self.site.fleet if can_carry(group, visits))
        return able if len(able) < len(self.site.fleet) else None

    def _timed(self, visit: Visit, calls: tuple[Call, ...]) -> Job | None:
        """A job is lawful by the configured times and by the corrected ones, whichever a plan is checked by."""
        site, times, now, slot = self.site, self._times, self._now, visit.slot
        if not (minutes := queue_minutes(site, visit)):
            return None
        terminal, loading_min = site.terminals[slot.terminal], site.loading_min * len(visit.drops)
        first, last = minutes[0], minutes[-1]
        (arrives,), (leaves,), returns = timing(site, (visit,), last)
        drive, stay = float(arrives - last - loading_min), float(leaves - arrives)
        planned, after_min = returns - last, returns - leaves - drive
        if site.traffic:
            planned = itinerary_of(site, (visit,)).longest_min(minutes)
        if times.learned:
            slower = corrected_drive_min(terminal, times, now) - terminal.drive_min
            first, last = min(last, first - min(0, slower)), max(first, last - max(0, slower))
            planned += max(0, 2 * slower + corrected_stay_min(site, slot, times) - stay_min(site, slot))
            drive *= times.factor(terminal.id, "drive", first)
            stay *= times.factor(terminal.id, "stay", (slot.start + slot.end) // 2)
        on_road, sigma = loading_min + 2 * drive + after_min, stay_sigma(terminal)
        places = tuple(
            (self._numbers[slot.terminal, slot.start, pool], count)
            for (_, pool), count in places_used(site, visit).items()
        )
        z_bold = NormalDist().inv_cdf(1 - BREAK_RISK_PER_BOX * len(calls)) if len(calls) > 1 else _Z_SURE
        return Job(
            number=-1,
            call=calls[0],
            call_number=-1,
            slot=slot,
            slot_number=places[0][0],
            first_load=first,
            last_load=last,
            opens=max(slot.start, *(call.opens for call in calls)),
            closes=min(slot.end, *(call.cutoff for call in calls)),
            drive_min=drive,
            stay_min=stay,
            stay_sigma=sigma,
            planned_min=planned,
            mean_min=max(planned, round(on_road + stay * math.exp(sigma**2 / 2))),
            likely_min=max(planned, round(on_road + stay * math.exp(sigma * _Z_LIKELY))),
            p97_min=max(planned, round(on_road + stay * math.exp(sigma * _Z_SAFE))),
            p99_min=max(planned, round(on_road + stay * math.exp(sigma * _Z_SURE))),
            bold_min=max(planned, round(on_road + stay * math.exp(sigma * z_bold))),
            cargo=calls[0].key,
            calls=calls,
            places=places,
            loading_min=loading_min,
            after_min=after_min,
            fleets=None,
        )
