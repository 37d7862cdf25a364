"""What an input changed. An input with no cause needs no solve."""

from collections.abc import Iterator, Sequence

from daemon.state import Facts, Remark
from daemon.state.wording import call_facts, shown
from solver.model.slots import SlotIndex
from solver.problem import NEVER, Call, Minute, Site, Slot, Trip


def of_call(site: Site, old: Call | None, new: Call) -> Iterator[Remark]:
    facts = call_facts(new.key)
    if not new.boxes:
        if old and old.boxes:
            yield Remark("call_cancelled", facts)
    elif not (old and old.boxes):
        yield Remark("call_new", facts | {"boxes": new.boxes})
    else:
        if old.boxes != new.boxes:
            yield Remark("call_boxes", facts | {"boxes": new.boxes, "before": old.boxes})
        for code, before, after in (("call_opens", old.opens, new.opens), ("call_cutoff", old.cutoff, new.cutoff)):
            if before != after and (code, after) != ("call_opens", new.cutoff - 1):  # Only pushed ahead of its cut-off.
                yield Remark(code, facts | {"time": shown(site, after), "before": shown(site, before)})
        if old.containers != new.containers:
            yield Remark("call_containers", facts)


def of_slots(site: Site, old: Sequence[Slot], new: Sequence[Slot]) -> Iterator[Remark]:
    before, index, added = {(slot.start, slot.end): slot for slot in old}, SlotIndex(new), []

    def facts(slot: Slot) -> Facts:
        return {"terminal": slot.terminal, "time": shown(site, slot.start)}

    for slot in new:
        if not (was := before.pop((slot.start, slot.end), None)):
            added.append(slot)
        elif was.quota and not slot.quota:
            yield Remark("slot_withdrawn", facts(slot))
        elif was.quota != slot.quota:
            code = "quota_cut" if slot.quota < was.quota else "quota_raised"
            yield Remark(code, facts(slot) | {"before": was.quota, "places": slot.quota})
        elif was != slot:
            yield Remark("gate_wait", facts(slot))
    for slot in before.values():
        if not ((heir := index.at(slot.terminal, slot.start)) and heir.quota and heir.end >= slot.end):
            yield Remark("slot_withdrawn", facts(slot))
    if added:
        places = sum(slot.quota for slot in added)
        yield Remark("quota_released", facts(added[0]) | {"slots": len(added), "places": places})


def of_trip(site: Site, old: Trip, new: Trip) -> Iterator[Remark]:
    facts: Facts = {"truck": new.truck, "trip": new.id, "terminal": new.call.terminal}
    if (old.truck, old.load_at) != (new.truck, new.load_at):
        yield Remark("truck_loaded", facts | {"time": shown(site, new.load_at)})
    elif new.missed != old.missed:
        yield Remark("truck_missed", facts)
    elif new.free_at != old.free_at:
        yield Remark("truck_back", facts | {"time": shown(site, new.free_at), "before": shown(site, old.free_at)})


def of_outage(site: Site, truck: str, old: range, new: range, now: Minute) -> Iterator[Remark]:
    if old == new:
        return
    if new.stop <= now:
        yield Remark("truck_up", {"truck": truck})
    elif new.stop == NEVER:
        yield Remark("truck_down", {"truck": truck})
    else:
        yield Remark("truck_down_until", {"truck": truck, "time": shown(site, new.stop)})
