"""What needs a person. An alert is raised when its trouble begins or changes, and is gone when that is over."""

from collections import Counter
from collections.abc import Iterator
from datetime import date

from daemon.payloads import AlertPayload
from daemon.state import Facts, Remark, Revision, State
from daemon.state.trucks import lateness_min, observed, outage, settle
from daemon.state.wording import call_facts, sentence, shown
from solver.calendar import DAY, day_start, local
from solver.model.slots import SlotIndex
from solver.problem import Minute, Site, Slot

Keyed = tuple[str, Remark]


def troubles(state: State, now: Minute) -> dict[str, Remark]:
    """The troubles of the standing revision, by key."""
    revision = state.revision
    days = [revision.day, revision.day + DAY]
    due = [day for day in days if state.marks.planned_for and day <= state.marks.planned_for]
    return dict([*_on_the_road(state, now), *_doubts(state, now), *_boxes(revision), *_missing_quotas(revision, due)])


def _boxes(revision: Revision) -> Iterator[Keyed]:
    cutoffs = {call.key: call.cutoff for call in revision.calls}
    for row in revision.plan.undelivered:
        if row.at_risk:
            facts = call_facts(row.call)
            facts |= {"boxes": row.at_risk, "time": shown(revision.site, cutoffs[row.call])}
            facts |= {"detail": row.detail} if row.detail else {}
            yield "/".join(("boxes", *row.call, row.reason)), Remark(f"boxes_{row.reason}", facts)


def _on_the_road(state: State, now: Minute) -> Iterator[Keyed]:
    """Where a slot is cut, the trips that loaded first keep their places."""
    revision, site = state.revision, state.revision.site
    calls, slots, booked = (
        {call.key: call for call in revision.calls},
        SlotIndex(revision.slots),
        Counter[Slot | None](),
    )
    sent = Counter({call.key: call.delivered for call in revision.calls})
    for trip in (observed(state, site, trip) for trip in revision.plan.trips):
        seen = state.sightings.get(trip.id, {})
        if trip.load_at > now and not seen:
            continue
        slot, call = slots.at(trip.call.terminal, trip.arrive_at), calls.get(trip.call)
        booked[slot] += 1
        sent[trip.call] += not trip.missed
        arrives = trip.arrive_at + max(0, lateness_min(trip, seen))
        if seen.keys() & {"arrived", "missed", "returned"}:
            continue
        facts: Facts = call_facts(trip.call) | {"truck": trip.truck, "trip": trip.id}
        if now in (down := outage(state, trip.truck)) and trip.load_at <= down.start < arrives:
            yield f"trip/{trip.id}", Remark("down_loaded", facts)
        elif arrives < now or trip.call.terminal not in site.terminals:
            continue
        elif not (call and sent[trip.call] <= call.boxes and call.opens <= arrives < call.cutoff):
            yield f"trip/{trip.id}", Remark("no_call", facts | {"time": shown(site, arrives)})
        elif not slot or booked[slot] > slot.quota:
            yield f"trip/{trip.id}", Remark("no_place", facts | {"time": shown(site, trip.slot_start)})
        elif arrives >= slot.end:
            yield f"trip/{trip.id}", Remark("too_late", facts | {"time": shown(site, slot.end)})


def _doubts(state: State, now: Minute) -> Iterator[Keyed]:
    site = state.revision.site
    for trip in settle(state, site, state.revision.plan.trips, now).doubtful:
        facts: Facts = {"truck": trip.truck, "trip": trip.id, "time": shown(site, trip.load_at)}
        yield f"trip/{trip.id}", Remark("doubtful", facts)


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
        self.faults: dict[str, Remark] = {}
        self.of_plan: dict[str, Remark] = {}
        self._site = site

    def fault(self, code: str, **facts: str | int) -> None:
        self.faults[code] = Remark(code, facts)

    def clear(self, code: str) -> None:
        self.faults.pop(code, None)

    def raise_new(self, now: Minute) -> list[AlertPayload]:
        at, before, fresh = local(now, self._site.zone).isoformat(), self.standing, []
        self.standing = {}
        for key, remark in (self.faults | self.of_plan).items():
            alert = before.get(key)
            if not alert or (alert["code"], alert["facts"]) != (remark.code, remark.facts):
                alert = {"key": key, "at": at, "code": remark.code, "text": sentence(remark), "facts": remark.facts}
                fresh.append(alert)
            self.standing[key] = alert
        return fresh
