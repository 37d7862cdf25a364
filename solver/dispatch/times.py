"""Stays and drives as trucks have reported them, as factors on the configured times.

A report counts as the logarithm of actual over configured minutes, whose mean gives the median of a log-normal time.
Three corrections add up: the terminal's, the hour's on top of it, and today's on top of both. Each is the mean of
what the ones before leave unexplained, with `PRIOR_REPORTS` reports of "nothing" mixed in.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple
from zoneinfo import ZoneInfo

from solver.calendar import local
from solver.model.trips import stay_min
from solver.problem import Minute, Problem, Site, Slot, Terminal

Leg = Literal["stay", "drive"]

PRIOR_REPORTS = 15
"""Stays scatter so widely that it takes about this many to tell a slow terminal from bad luck."""
WILDEST: Mapping[Leg, float] = {"stay": math.log(3.5), "drive": math.log(2)}
"""A report further from the configured time counts as this far. It is more often a forgotten button than a fact."""
MEMORY_HALF_LIFE_MIN = 14 * 1440
"""Long enough to hold each weekday twice, and short enough to follow a season."""
TODAY_HALF_LIFE_MIN = 360
"""What slows a terminal today, a vessel or a crane out of service, tends to last about a shift."""
STEP = 1.1
"""Corrected times move in steps of this factor, so that one more report seldom changes a plan."""

_NO_HOURS = (0.0,) * 24


class Observation(NamedTuple):
    terminal: str
    leg: Leg
    at: Minute
    """When the leg began."""
    configured_min: int
    actual_min: int


@dataclass(frozen=True, slots=True)
class Tally:
    """By the yard's hour: the faded number of reports, and the faded sum of their logarithms."""

    reports: tuple[float, ...] = _NO_HOURS
    log_sums: tuple[float, ...] = _NO_HOURS


@dataclass(frozen=True, slots=True)
class Experience:
    """What the days before today have shown of one terminal. It is stored, so a change needs a default."""

    as_of: Minute = 0
    """The minute of the latest report, to which the others have faded."""
    stay: Tally = Tally()
    drive: Tally = Tally()


def absorbed(
    experience: Mapping[str, Experience], observations: Iterable[Observation], zone: ZoneInfo
) -> dict[str, Experience]:
    """The experience with these reports in it. Their order does not matter."""
    result = dict(experience)
    for terminal, reports in _by_terminal(observations).items():
        old = result.get(terminal, Experience())
        as_of = max(old.as_of, *(report.at for report in reports))
        kept = _faded(as_of - old.as_of, MEMORY_HALF_LIFE_MIN)
        tallies = []
        for leg, tally in (("stay", old.stay), ("drive", old.drive)):
            counts, sums = [kept * one for one in tally.reports], [kept * one for one in tally.log_sums]
            for report in reports:
                if report.leg == leg:
                    weight, hour = _faded(as_of - report.at, MEMORY_HALF_LIFE_MIN), local(report.at, zone).hour
                    counts[hour] += weight
                    sums[hour] += weight * _log_ratio(report)
            tallies.append(Tally(tuple(counts), tuple(sums)))
        result[terminal] = Experience(as_of, *tallies)
    return result


class _Estimate(NamedTuple):
    by_hour: list[float]
    today: float
    reports: list[float]


class Times:
    """What the past days and today's reports say at the minute `now`. `Times(zone)` is the configured times."""

    def __init__(
        self,
        zone: ZoneInfo,
        experience: Mapping[str, Experience] | None = None,
        observations_of_today: Iterable[Observation] = (),
        now: Minute = 0,
    ) -> None:
        self._zone, self._now = zone, now
        past, today = experience or {}, _by_terminal(observations_of_today)
        self._estimates = {
            (terminal, leg): self._estimate(past.get(terminal, Experience()), leg, today.get(terminal, []))
            for terminal in past.keys() | today.keys()
            for leg in WILDEST
        }

    @property
    def learned(self) -> bool:
        return bool(self._estimates)

    def factor(self, terminal: str, leg: Leg, minute: Minute) -> float:
        """The median of a leg that begins in this minute, over its configured time."""
        if not (estimate := self._estimates.get((terminal, leg))):
            return 1.0
        today = estimate.today * _faded(minute - self._now, TODAY_HALF_LIFE_MIN)
        return math.exp(estimate.by_hour[local(minute, self._zone).hour] + today)

    def reports(self, terminal: str, leg: Leg, hour: int) -> float:
        """How many reports of this hour stand behind the factor. Old ones count for less than one."""
        estimate = self._estimates.get((terminal, leg))
        return estimate.reports[hour] if estimate else 0.0

    def _estimate(self, past: Experience, leg: Leg, today: list[Observation]) -> _Estimate:
        tally, kept = past.stay if leg == "stay" else past.drive, _faded(self._now - past.as_of, MEMORY_HALF_LIFE_MIN)
        counts, sums = [kept * one for one in tally.reports], [kept * one for one in tally.log_sums]
        level = sum(sums) / (sum(counts) + PRIOR_REPORTS)
        by_hour = [
            level + (total - count * level) / (count + PRIOR_REPORTS) for count, total in zip(counts, sums, strict=True)
        ]
        weights = surprise = 0.0
        for report in today:
            if report.leg == leg:
                weight, hour = _faded(self._now - report.at, TODAY_HALF_LIFE_MIN), local(report.at, self._zone).hour
                weights += weight
                surprise += weight * (_log_ratio(report) - by_hour[hour])
                counts[hour] += 1
        return _Estimate(by_hour, surprise / (weights + PRIOR_REPORTS), counts)


def corrected(problem: Problem, times: Times) -> Problem:
    """The problem with the drives and the slots' gate waits that the reports suggest."""
    if not times.learned:
        return problem
    site = problem.site
    terminals = {
        key: replace(terminal, drive_min=corrected_drive_min(terminal, times, problem.start))
        for key, terminal in site.terminals.items()
    }
    slots = tuple(_with_corrected_wait(site, slot, times) for slot in problem.slots)
    return replace(problem, site=replace(site, terminals=terminals), slots=slots)


def corrected_drive_min(terminal: Terminal, times: Times, at: Minute) -> int:
    drive_min = round(terminal.drive_min * _stepped(times.factor(terminal.id, "drive", at)))
    return max(min(1, terminal.drive_min), drive_min)


def corrected_stay_min(site: Site, slot: Slot, times: Times) -> int:
    """Only the gate wait is corrected, so a stay is never shorter than the handling."""
    factor = _stepped(times.factor(slot.terminal, "stay", (slot.start + slot.end) // 2))
    return max(site.terminals[slot.terminal].handling_min, round(stay_min(site, slot) * factor))


def _with_corrected_wait(site: Site, slot: Slot, times: Times) -> Slot:
    if slot.terminal not in site.terminals or (stay := corrected_stay_min(site, slot, times)) == stay_min(site, slot):
        return slot
    return replace(slot, gate_wait_min=stay - site.terminals[slot.terminal].handling_min)


def _stepped(factor: float) -> float:
    """The whole steps that a factor has gone from 1."""
    return STEP ** int(math.log(factor, STEP))


def _by_terminal(observations: Iterable[Observation]) -> dict[str, list[Observation]]:
    """Sorted, so that sums of floats do not depend on the order of arrival."""
    found = defaultdict(list)
    for report in sorted(observations):
        if report.configured_min > 0 and report.actual_min >= 0:
            found[report.terminal].append(report)
    return found


def _log_ratio(report: Observation) -> float:
    limit = WILDEST[report.leg]
    return max(-limit, min(limit, math.log(max(report.actual_min, 0.5) / report.configured_min)))


def _faded(age_min: int, half_life_min: int) -> float:
    return math.exp2(-max(0, age_min) / half_life_min)
