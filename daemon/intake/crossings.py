"""Taking a geofence crossing. It joins its truck's track, and the truck's events are read from that afresh."""

from collections.abc import Iterator
from dataclasses import replace

from daemon.inputs import FenceEvent, Refused, TruckEvent
from daemon.intake import limits
from daemon.intake.events import causes_between, keep_reports, take_event
from daemon.intake.outcome import Outcome
from daemon.intake.outings import read_track
from daemon.precedence import Rank
from daemon.state import Facts, Remark
from daemon.state.journey import EARLY_MIN
from daemon.state.logbook import Logbook
from daemon.state.mutable import State
from daemon.state.past import Past
from daemon.state.tracks import Crossing, Track
from daemon.state.wording import shown, worded
from solver.problem import Minute, Site

OPEN_MIN = 1440
"""For this long a crossing can change a truck's events. It is kept for twice as long, to explain later ones."""
SAME_LOADING_MIN = 15
"""Two loadings of one truck that are this close are one."""


def take_crossing(state: State, site: Site, logbook: Logbook, event: FenceEvent, now: Minute) -> Outcome:
    minute, crossings = int(event.at // 60), state.tracks.get(event.truck, Track()).crossings
    if minute > now + EARLY_MIN:
        raise Refused(worded("ahead_of_clock", field="time", time=shown(site, minute)))
    if minute < now - OPEN_MIN:
        return Outcome(True, unused=[f"{shown(site, minute)} is more than a day ago"])
    kept = sorted({*_recent(crossings, now), Crossing(event.at, event.terminal, event.entered)})
    state.tracks[event.truck] = Track(tuple(kept[-limits.REPORTS :]), event.fenced)
    outcome = _reread(state, site, logbook, event.truck, now)
    if not outcome.matched:
        outcome.unused.append("it changes no trip")
    return outcome


def take_event_on_track(
    state: State, site: Site, logbook: Logbook, event: TruckEvent, rank: Rank, now: Minute
) -> Outcome:
    """A person who names the box that was loaded knows better than the fence, which took it for the one due."""
    reports = state.reports.get(event.truck, ())
    if event.event == "loaded" and event.trip:
        near = (one for one in reports if one.kind == "loaded" and abs(one.at - event.at) <= SAME_LOADING_MIN)
        guessed = {one.trip for one in near if one.by_fence} - {event.trip}
        keep_reports(state, event.truck, [one for one in reports if not (one.by_fence and one.trip in guessed)])
    outcome = take_event(state, site, logbook, event, rank, now)
    outcome.causes += _reread(state, site, logbook, event.truck, now).causes
    return outcome


def _reread(state: State, site: Site, logbook: Logbook, truck: str, now: Minute) -> Outcome:
    """Put what the truck's track shows now in the place of what it showed before."""
    before, track, old = logbook.at(now), state.tracks[truck], state.reports.get(truck, ())
    voided = (one.instructions[0].run for one in state.voided.values() if one.truck == truck)
    reading, since = read_track(site, before, truck, track, voided), now - OPEN_MIN
    if len(track.crossings) >= limits.REPORTS:  # Earlier ones have had to go, and what they showed stays.
        since = max(since, int(track.crossings[0].at // 60) + 1)
    if (elsewhere := tuple(reading.elsewhere)) != track.elsewhere:
        state.tracks[truck] = replace(track, elsewhere=elsewhere)
    was = [report for report in old if report.by_fence and report.at >= since]
    found = [report for report in reading.reports if report.at >= since]
    added, dropped = [one for one in found if one not in was], [one for one in was if one not in found]
    if not (added or dropped):
        return Outcome(True)
    keep_reports(state, truck, (*(report for report in old if report not in dropped), *added))
    news = [f"{one.trip}: {one.kind} at {shown(site, one.at)}" for one in added]
    moved = {(one.trip, one.kind) for one in added}
    news += [f"{one.trip}: {one.kind} is taken back" for one in dropped if (one.trip, one.kind) not in moved]
    trips = sorted({report.trip for report in (*added, *dropped) if report.trip})
    return Outcome(True, causes_between(site, truck, before, logbook.at(now)), matched=trips, events=news)


def forget_crossings(state: State, now: Minute) -> None:
    state.tracks = {truck: track for truck, track in state.tracks.items() if _recent(track.crossings[-1:], now)}


def _recent(crossings: tuple[Crossing, ...], now: Minute) -> list[Crossing]:
    return [crossing for crossing in crossings if crossing.at >= 60 * (now - 2 * OPEN_MIN)]


def unconfirmed(state: State, past: Past) -> Iterator[tuple[str, Remark]]:
    """Alerts for trips that count as made, though the fences show their truck elsewhere, while the box can still go."""
    cutoffs = {call.key: call.cutoff for call in state.revision.calls}
    for truck, track in state.tracks.items():
        timeline = past.timelines.get(truck)
        for started in timeline.started if timeline else ():
            trip = started.run.trips[0]
            if (
                all(report.by_fence and report.kind == "returned" for report in started.journey.reports)
                and trip.arrive_at <= past.now < cutoffs.get(trip.call, 0)
                and any(since <= trip.load_at and trip.arrive_at < until for since, until in track.elsewhere)
            ):
                facts: Facts = {"truck": truck, "trip": trip.id, "time": shown(state.revision.site, trip.load_at)}
                yield f"trip/{trip.id}", Remark("unconfirmed", facts)
