"""What needs a person. An alert is raised when its trouble begins or changes, and is gone when that is over."""

from collections import Counter
from collections.abc import Iterator, Mapping
from datetime import date

from daemon.payloads import AlertPayload, AlertsPayload
from daemon.state import Facts, Remark, Revision, StateView
from daemon.state.orders import Acknowledged, Raised
from daemon.state.past import Past
from daemon.state.records import UNASSIGNED
from daemon.state.timeline import Timeline
from daemon.state.wording import call_facts, sentence, shown
from solver.calendar import DAY, day_start, local
from solver.model.slots import SlotIndex
from solver.model.usage import Capacity
from solver.problem import BoxKey, Minute, Problem, Site

Keyed = tuple[str, Remark]

OVERDUE_MIN = 60
"""A truck is long overdue after this, or after twice its planned stay. One stay in ten takes over twice as long."""
UNCONFIRMED_MIN = 15
"""For a truck that reports its loadings to report this one."""
SHORT_CREW_BOXES = 0.5
"""A crew that exceeds the yard's risk needs a person once a lost box is about as likely as not."""
REPORTING_SHARE = 1 / 3
"""A truck that has reported loading this share of its runs is expected to report them all."""


def troubles(state: StateView, past: Past) -> dict[str, Remark]:
    """The troubles of the standing revision, by key."""
    revision = state.revision
    days = [revision.day, revision.day + DAY]
    due = [day for day in days if state.marks.planned_for and day <= state.marks.planned_for]
    of_trucks = *_on_the_road(revision, past), *_doubts(revision.site, past), *_of_the_queue(state, past)
    return dict([*of_trucks, *_boxes(revision), *_missing_quotas(revision, due), *state.dropped.items()])


def _boxes(revision: Revision) -> Iterator[Keyed]:
    cutoffs = {call.key: call.cutoff for call in revision.calls}
    for row in revision.plan.undelivered:
        if row.at_risk and row.detail != UNASSIGNED:  # Those have the alert `boxes_in_danger`.
            facts = call_facts(row.call)
            facts |= {"boxes": row.at_risk, "time": shown(revision.site, cutoffs[row.call])}
            facts |= {"detail": row.detail} if row.detail else {}
            is_import = row.call.direction == "import"
            code, facts = ("free_time", facts | {"reason": row.reason}) if is_import else (f"boxes_{row.reason}", facts)
            yield "/".join(map(str, ("boxes", *row.call, row.reason))), Remark(code, facts)


def _on_the_road(revision: Revision, past: Past) -> Iterator[Keyed]:
    """Where a slot is cut, the trips that loaded first keep their places."""
    site, now = revision.site, past.now
    calls, capacity = {call.key: call for call in revision.calls}, Capacity(Problem(site, 0, (), revision.slots), ())
    begun_at = min((slot.start for slot in revision.slots if slot.end > now), default=now)
    down = {truck for truck, timeline in past.timelines.items() if timeline.down_until > now}
    for trip in past.started:
        if max(trip.arrive_at, trip.free_at) < begun_at and trip.truck not in down:  # It is in nobody's way any more.
            if not trip.missed:
                capacity.add_box(trip.call)
            continue
        journey, terminal, call = past.by_id[trip.id].journey, trip.call.terminal, calls.get(trip.call)
        has_box, has_place = call and capacity.boxes_left(call) + capacity.boxes_held(call), capacity.has_place(trip)
        capacity.add(trip)
        is_further = terminal != journey.run.first.terminal
        if (
            trip.missed
            or "returned" in journey.seen
            or (journey.seen_later if is_further else journey.seen.keys() - {"loaded"})
        ):
            continue
        arrives = trip.arrive_at + max(0, journey.arrives - past.by_id[trip.id].run.first.arrive_at)
        facts: Facts = call_facts(trip.call) | {"truck": trip.truck, "trip": trip.id}
        if any(now in down and trip.load_at <= down.start < arrives for down in past.outages(trip.truck)):
            yield f"trip/{trip.id}", Remark("down_loaded", facts)
        elif arrives < now or terminal not in site.terminals:
            continue
        elif not (call and has_box and call.opens <= arrives < call.cutoff):
            yield f"trip/{trip.id}", Remark("no_call", facts | {"time": shown(site, arrives)})
        elif not (has_place and (slot := capacity.slot_of(trip))):
            yield f"trip/{trip.id}", Remark("no_place", facts | {"time": shown(site, trip.slot_start)})
        elif arrives >= slot.end:
            yield f"trip/{trip.id}", Remark("too_late", facts | {"time": shown(site, slot.end)})


def _doubts(site: Site, past: Past) -> Iterator[Keyed]:
    for trip in past.started:
        if past.by_id[trip.id].doubtful:
            facts: Facts = {"truck": trip.truck, "trip": trip.id, "time": shown(site, trip.load_at)}
            yield f"trip/{trip.id}", Remark("doubtful", facts)


def _of_the_queue(state: StateView, past: Past) -> Iterator[Keyed]:
    revision, site, now = state.revision, state.revision.site, past.now
    if site.dispatch != "queue":
        return
    cutoffs, endangered = {call.key: call.cutoff for call in revision.calls}, set(revision.endangered)
    for truck, timeline in past.timelines.items():
        yield from _silences(truck, timeline, cutoffs, past.instructions.closed)
    for key, post in state.posts.items():
        if post.starts > now:
            yield f"call_in/{key}", Remark("call_in", {"truck": post.truck, "time": shown(site, post.starts)})
    yield from _short_crews(revision, past)
    waiting = (
        Counter(trip.call for trip in past.standing if trip.id in endangered and not trip.firm) if endangered else {}
    )
    for call, boxes in waiting.items():
        facts: Facts = call_facts(call) | {"boxes": boxes, "time": shown(site, cutoffs[call])}
        yield "/".join(map(str, ("danger", *call))), Remark("boxes_in_danger", facts)


def _short_crews(revision: Revision, past: Past) -> Iterator[Keyed]:
    """Hours before any one box is in danger, while there is still time to hire a truck."""
    for crew in revision.crews:
        if crew.expected_lost < SHORT_CREW_BOXES or not any(trip.day == crew.day for trip in past.standing):
            continue
        if crew.expected_lost > revision.site.risk * sum(trip.day == crew.day for trip in revision.booked_plan.trips):
            facts: Facts = {"day": crew.day.isoformat(), "boxes": max(1, round(crew.expected_lost))}
            yield f"crew/{crew.day}", Remark("crew_short", facts)


def _silences(truck: str, timeline: Timeline, cutoffs: Mapping[BoxKey, Minute], closed: set[str]) -> Iterator[Keyed]:
    """A truck that does report has not said that it is back, or has said nothing at all of a trip.

    It may never have got that instruction, so the alert stands until the day's close, or while the box can still go.
    """
    site, now = timeline.site, timeline.now
    if timeline.awaited and timeline.down_until <= now:
        trip = timeline.awaited.run.trips[0]
        if now >= trip.free_at + max(OVERDUE_MIN, 2 * trip.idle_min):
            facts: Facts = {"truck": truck, "trip": trip.id, "time": shown(site, trip.free_at)}
            yield f"truck/{truck}", Remark("overdue", facts)
    loadings = ["loaded" in started.journey.seen for started in timeline.started]
    mostly_reports = any(loadings) and sum(loadings) >= REPORTING_SHARE * len(loadings)
    for follows_a_report, started in zip([False, *loadings], timeline.started, strict=False):
        if not started.journey.reports and (follows_a_report or mostly_reports):
            trip = started.run.trips[0]
            matters = trip.id not in closed or now < cutoffs.get(trip.call, 0)
            if trip.load_at + UNCONFIRMED_MIN <= now and matters and not started.doubtful:
                facts = {"truck": truck, "trip": trip.id, "time": shown(site, trip.load_at)}
                yield f"trip/{trip.id}", Remark("unconfirmed", facts)


def _missing_quotas(revision: Revision, days: list[date]) -> Iterator[Keyed]:
    calls, slots = {call.key: call for call in revision.calls}, SlotIndex(revision.slots)
    for day in days:
        begins, ends = day_start(revision.site, day), day_start(revision.site, day + DAY)
        waiting: Counter[str] = Counter()
        for row in revision.plan.undelivered:
            if row.reason == "awaiting_quota" and calls[row.call].opens < ends and calls[row.call].cutoff > begins:
                waiting[row.call.terminal] += row.boxes
        for terminal, boxes in waiting.items():
            if all(slot.start < begins for slot in slots.of(terminal)):
                facts: Facts = {"terminal": terminal, "day": day.isoformat(), "boxes": boxes}
                yield f"quota/{terminal}/{day}", Remark("quota_missing", facts)


class Alerts:
    """The alerts that hold: those of the plan, and the daemon's own faults."""

    def __init__(self, site: Site) -> None:
        self.standing: dict[str, AlertPayload] = {}
        """Those that still need a person."""
        self.acknowledged: dict[str, AlertPayload] = {}
        self.faults: dict[str, Remark] = {}
        self.of_plan: dict[str, Remark] = {}
        self._site = site

    def fault(self, code: str, **facts: str | int) -> None:
        self.faults[code] = Remark(code, facts)

    def clear(self, code: str) -> None:
        self.faults.pop(code, None)

    def raise_new(
        self, now: Minute, seen: Mapping[str, Acknowledged] | None = None, raised: Mapping[str, Raised] | None = None
    ) -> list[AlertPayload]:
        """An alert that has been `seen` as it is now stays silent. One `raised` before a restart keeps its time."""
        at, before, fresh = local(now, self._site.zone).isoformat(), self.standing | self.acknowledged, []
        self.standing, self.acknowledged = {}, {}
        for key, remark in (self.faults | self.of_plan).items():
            old = before.get(key)
            is_new = not old or (old["code"], old["facts"]) != (remark.code, remark.facts)
            since = old["at"] if old and not is_new else at
            if is_new and raised and key in raised and raised[key].alert == remark:
                since = local(raised[key].at, self._site.zone).isoformat()
            alert: AlertPayload = {
                "key": key,
                "at": since,
                "code": remark.code,
                "text": sentence(remark),
                "facts": remark.facts,
            }
            if seen and key in seen and seen[key].alert == remark:
                self.acknowledged[key] = {**alert, "acknowledged_by": seen[key].by}
            else:
                self.standing[key] = alert
                fresh += [alert] * is_new
        return fresh

    def payload(self) -> AlertsPayload:
        shown: AlertsPayload = {"alerts": list(self.standing.values())}
        return {**shown, "acknowledged": list(self.acknowledged.values())} if self.acknowledged else shown
