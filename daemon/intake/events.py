"""Taking a truck event. It joins its truck's reports, and what it changed is read from the past before and after."""

from collections.abc import Collection, Iterator
from dataclasses import replace

from daemon.inputs import Refused, TruckEvent
from daemon.intake import causes, limits
from daemon.intake.outcome import Outcome
from daemon.precedence import TRUSTED_AHEAD_S, Rank
from daemon.state import Remark, Report
from daemon.state.journey import DELAY_MIN, EARLY_MIN, OVERDUE_MIN, Journey
from daemon.state.logbook import Logbook
from daemon.state.mutable import State
from daemon.state.past import Past
from daemon.state.wording import shown, worded
from solver.problem import Minute, Site


def take_event(state: State, site: Site, logbook: Logbook, event: TruckEvent, rank: Rank, now: Minute) -> Outcome:
    before, truck, reports = logbook.at(now), event.truck, state.reports.get(event.truck, ())
    _hold_to_the_known(site, before, event, rank, state)
    of_truck, issued = event.event in ("down", "up"), (rank.issued_at or 0) if rank.dated else 0
    report = Report(
        event.event,
        min(event.at, now) if event.event == "down" else event.at,
        None if of_truck else event.trip,
        event.expected_return_at,
        issued,
    )
    twins = [one for one in reports if _is_twin(one, report)]
    report = max([report, *twins], key=lambda one: (not one.by_fence, one.trip is not None, one.issued))
    others = [one for one in reports if not _is_twin(one, report)]
    keep_reports(state, truck, (*others, report))
    after = logbook.at(now)
    matching = after.matchings[truck]
    journey = next((one for one in matching.journeys.values() if report in one.reports), None)
    early, unfit = _ahead_of_the_clock(site, report, journey, now), matching.set_aside.get(report)
    is_unnamed_loading = report.kind == "loaded" and report.trip is None
    if early or (unfit and is_unnamed_loading):  # Kept, it could count for a trip that is planned later.
        raise Refused(early or unfit or "")
    changed = list(_causes(site, truck, before, after))
    if unfit and not changed:
        return Outcome(False, set_aside=Refused(unfit))
    if journey and is_unnamed_loading and not journey.run.firm:  # The forecast that it was read by will not last.
        keep_reports(state, truck, (*others, replace(report, trip=journey.run.id)))
    is_first_visit = journey and report not in journey.seen_later.values()
    counted = journey.seen.get(report.kind, report) if journey and is_first_visit else report
    is_overruled = 0 < issued < counted.issued
    outcome = Outcome(
        not is_overruled, _once_a_run(changed), [*filter(None, [unfit]), *_warnings(site, event, journey, now)]
    )
    outcome.matched += journey.run.trip_ids if journey else ()
    return outcome


def keep_reports(state: State, truck: str, reports: Collection[Report]) -> None:
    state.reports[truck] = tuple(sorted(reports, key=lambda one: one.order))
    if not reports:
        del state.reports[truck]


def _is_twin(one: Report, other: Report) -> bool:
    """The same event again, perhaps from another source that does not know the trip."""
    same = (one.kind, one.at, one.expected_return_at) == (other.kind, other.at, other.expected_return_at)
    return same and (one.trip == other.trip or None in (one.trip, other.trip))


def _hold_to_the_known(site: Site, past: Past, event: TruckEvent, rank: Rank, state: State) -> None:
    if event.truck not in past.timelines and all(event.truck not in group.all_trucks for group in site.fleet):
        raise Refused(worded("unknown_truck", field="truck", truck=event.truck))
    if event.at * 60 > rank.now + TRUSTED_AHEAD_S:
        raise Refused(worded("over_a_day_ahead", field="at", time=shown(site, event.at)))
    if len(state.reports.get(event.truck, ())) >= limits.REPORTS:
        raise Refused(worded("too_many_events", field="truck", truck=event.truck, limit=limits.REPORTS))
    if event.trip is None or event.event in ("down", "up"):
        return
    if not (told := past.instructions.by_trip.get(event.trip)):
        if event.trip in state.voided:
            raise Refused(worded("trip_voided", field="trip", trip=event.trip))
        raise Refused(worded("unknown_trip", field="trip", trip=event.trip))
    if event.at < min(past.now, told[0].load_at) - OVERDUE_MIN:
        raise Refused(worded("before_loading", field="at", time=shown(site, event.at), trip=event.trip))


def _ahead_of_the_clock(site: Site, report: Report, journey: Journey | None, now: Minute) -> str | None:
    """A sender's clock may be a little fast. An event of a trip under way may lie as far ahead as its return."""
    if journey and "loaded" not in journey.seen and journey.run.load_at > now:
        return worded("trip_not_started", field="trip", trip=journey.run.id, time=shown(site, journey.run.load_at))
    latest = max(now, journey.run.return_at) if journey and report.kind != "loaded" else now
    if report.at <= latest + EARLY_MIN:
        return None
    if report.kind == "up":
        return worded("up_ahead_of_clock", field="at", time=shown(site, report.at))
    return worded("ahead_of_clock", field="at", time=shown(site, report.at))


def causes_between(site: Site, truck: str, before: Past, after: Past) -> list[Remark]:
    """Of a change to one truck's reports."""
    return _once_a_run(list(_causes(site, truck, before, after)))


def _causes(site: Site, truck: str, before: Past, after: Past) -> Iterator[Remark]:
    """A report can change other trips than its own: it may show that one did not start, or explain other reports."""
    for name, timeline in after.timelines.items():
        old = before.timelines[name].started if name in before.timelines else ()
        if timeline.started is old:
            continue
        for trip in (trip for started in timeline.started for trip in started.run.trips):
            was = before.trip(trip.id) if trip.id in before.by_id else before.instructions.trip(trip.id)
            yield from causes.of_trip(site, was or replace(trip, load_at=0), trip)
        for started in old:
            if started.run.id not in after.by_id:
                yield Remark("trip_not_made", {"truck": name, "trip": started.run.id})
    old_outage, new_outage = ([range(0), *past.outages(truck)][-1] for past in (before, after))
    yield from causes.of_outage(site, truck, old_outage, new_outage, after.now)


def _once_a_run(changed: list[Remark]) -> list[Remark]:
    """A truck is late once, however many boxes it carries."""
    said = {
        (one.code, one.facts.get("truck"), one.facts.get("time") or one.facts.get("trip")): one for one in changed[::-1]
    }
    return list(said.values())[::-1]


def _warnings(site: Site, event: TruckEvent, journey: Journey | None, now: Minute) -> Iterator[str]:
    if event.event == "delayed" and event.expected_return_at is None:
        yield worded("delay_assumed", field="expected_return_at", minutes=DELAY_MIN)
    if event.event == "down" and event.at > now + site.freeze_min:
        yield worded("down_now", field="at")
    is_further = journey and any(one.at == event.at for one in journey.seen_later.values())
    if journey and not is_further and (counted := journey.at(event.event)) not in (None, event.at):
        yield worded("event_stands", field="at", event=event.event, time=shown(site, counted or 0))
