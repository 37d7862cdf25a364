"""The jobs that the queue can give out: for each vessel call and slot, when to load and how long the truck is away."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from statistics import NormalDist

from solver.dispatch.times import Times, corrected_drive_min, corrected_stay_min
from solver.model.slots import SlotIndex
from solver.model.trips import loading_minutes, round_trip_min, stay_min
from solver.problem import Call, CallKey, Minute, Site, Slot, Terminal

_Z_90 = NormalDist().inv_cdf(0.9)
_Z_LIKELY = NormalDist().inv_cdf(0.7)
"""With less time than this left in its shift, a truck leaves a box to another that is on its way. A higher share gave
no less overtime: the truck stands idle, and then has to take the box with less time still."""
_Z_SAFE = NormalDist().inv_cdf(0.97)
"""With less than this, it leaves the box to a free truck that has more."""
_Z_SURE = NormalDist().inv_cdf(0.99)
"""A trip before the break may cost the break this seldom. More care left trucks idle for hours, and boxes behind."""
DRIVE_SIGMA = 0.1
"""Assumed: the log-normal sigma of a drive."""
_Z_IN_TIME = NormalDist().inv_cdf(0.9)
"""A box that loads in its very last minute arrives in time this often, and one that loads sooner far more often."""


@dataclass(slots=True, eq=False)
class Job:
    """Taking a box of one call to one slot. Simulated days read it in their inner loop, so it holds plain numbers."""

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
    safe_min: int
    sure_min: int
    """Round trips that are exceeded ever more seldom."""


def stay_sigma(terminal: Terminal) -> float:
    """That of the log-normal with the terminal's spread."""
    return math.log(terminal.stay_spread) / _Z_90


def queue_minutes(site: Site, call: Call, slot: Slot) -> range:
    """When the rule may load a box for its slot: as a plan may, and then while it is very likely to arrive in time."""
    minutes = loading_minutes(site, call, slot)
    needed_min = round(site.terminals[slot.terminal].drive_min * math.expm1(DRIVE_SIGMA * _Z_IN_TIME))
    return range(minutes.start, minutes.stop + max(0, site.arrival_margin_min - needed_min)) if minutes else minutes


class Timetable:
    """The jobs of some calls. It does not change while a day is played."""

    def __init__(self, site: Site, calls: Iterable[Call], slots: Iterable[Slot], times: Times, now: Minute) -> None:
        self.site = site
        self.calls = [call for call in calls if call.key.terminal in site.terminals]
        self.slots = list(slots)
        self.jobs: list[Job] = []
        self.of_call: dict[CallKey, list[Job]] = {}
        """In order of time."""
        self.in_slot: list[list[Job]] = [[] for _ in self.slots]
        self._by_name: dict[tuple[CallKey, Minute], Job] = {}
        index = SlotIndex(self.slots)
        numbers = {(slot.terminal, slot.start): number for number, slot in enumerate(self.slots)}
        for call_number, call in enumerate(self.calls):
            self.of_call[call.key] = []
            for slot in index.within(call):
                if loading_minutes(site, call, slot):
                    self._add(call_number, numbers[slot.terminal, slot.start], times, now)
        self.by_first_load = sorted(self.jobs, key=lambda job: job.first_load)

    def job(self, call: CallKey, slot_start: Minute) -> Job | None:
        return self._by_name.get((call, slot_start))

    def _add(self, call_number: int, slot_number: int, times: Times, now: Minute) -> None:
        """A job is lawful by the configured times and by the corrected ones, whichever a plan is checked by."""
        site, call, slot = self.site, self.calls[call_number], self.slots[slot_number]
        terminal, minutes = site.terminals[slot.terminal], queue_minutes(site, call, slot)
        first, last, planned = minutes[0], minutes[-1], round_trip_min(site, slot)
        drive, stay = float(terminal.drive_min), float(stay_min(site, slot))
        if times.learned:
            slower = corrected_drive_min(terminal, times, now) - terminal.drive_min
            first, last = min(last, first - min(0, slower)), max(first, last - max(0, slower))
            planned += max(0, 2 * slower + corrected_stay_min(site, slot, times) - stay_min(site, slot))
            drive *= times.factor(terminal.id, "drive", first)
            stay *= times.factor(terminal.id, "stay", (slot.start + slot.end) // 2)
        on_road, sigma = site.loading_min + 2 * drive, stay_sigma(terminal)
        job = Job(
            number=len(self.jobs),
            call=call,
            call_number=call_number,
            slot=slot,
            slot_number=slot_number,
            first_load=first,
            last_load=last,
            opens=max(slot.start, call.opens),
            closes=min(slot.end, call.cutoff),
            drive_min=drive,
            stay_min=stay,
            stay_sigma=sigma,
            planned_min=planned,
            mean_min=max(planned, round(on_road + stay * math.exp(sigma**2 / 2))),
            likely_min=max(planned, round(on_road + stay * math.exp(sigma * _Z_LIKELY))),
            safe_min=max(planned, round(on_road + stay * math.exp(sigma * _Z_SAFE))),
            sure_min=max(planned, round(on_road + stay * math.exp(sigma * _Z_SURE))),
        )
        self.jobs.append(job)
        self.of_call[call.key].append(job)
        self.in_slot[slot_number].append(job)
        self._by_name[call.key, slot.start] = job
