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
        ends = "call_free_time" if new.key.direction == "import" else "call_cutoff"
        for code, before, after in (("call_opens", old.opens, new.opens), (ends, old.cutoff, new.cutoff)):
            if before != after and (code, after) != ("call_opens", new.cutoff - 1):  # Only pushed ahead of its cut-off.
                yield Remark(code, facts | {"time": shown(site, after), "before": shown(site, before)})
        if old.weight_t != new.weight_t:
            yield (
                Remark("call_weight", facts | {"weight": f"{new.weight_t:g}"})
                if new.weight_t
                else Remark("call_unweighed", facts)
            )
        yield from _of_containers(old, new, facts)
        yield from _of_service(site, old, new, facts)


def _of_service(site: Site, old: Call, new: Call, facts: Facts) -> Iterator[Remark]:
    if old.priority != new.priority:
        yield Remark("call_priority", facts | {"priority": new.priority, "before": old.priority})
    if old.ready_at != new.ready_at:
        ready: Facts = {"time": shown(site, new.ready_at)} if new.ready_at else {}
        yield Remark("call_ready_at" if ready else "call_ready", facts | ready)
    if old.customer != new.customer:
        yield Remark("call_customer", facts)


def _of_containers(old: Call, new: Call, facts: Facts) -> Iterator[Remark]:
    if old.awaits != new.awaits:
        yield (
            Remark("call_awaits", facts | {"event": new.awaits}) if new.awaits else Remark("call_awaits_nothing", facts)
        )
    elif (old.containers, old.held) != (new.containers, new.held):
        released, held = set(new.containers).difference(old.containers), set(old.containers).intersection(new.held)
        if not new.awaits or not (released or held) or {*old.containers, *old.held} - {*new.containers, *new.held}:
            yield Remark("call_containers", facts)
        if new.awaits and released:
            yield Remark("call_released", facts | {"boxes": len(released)})
        if held:
            yield Remark("call_held", facts | {"boxes": len(held)})


def of_slots(site: Site, old: Sequence[Slot], new: Sequence[Slot]) -> Iterator[Remark]:
    before, index, added = {(slot.start, slot.end): slot for slot in old}, SlotIndex(new), []

    def facts(slot: Slot) -> Facts:
        return {"terminal": slot.terminal, "time": shown(site, slot.start)}

    for slot in new:
        if not (was := before.pop((slot.start, slot.end), None)):
            added.append(slot)
        elif was != slot:
            yield from _of_slot(was, slot, facts(slot))
    for slot in before.values():
        if not ((heir := index.at(slot.terminal, slot.start)) and _places(heir) and heir.end >= slot.end):
            yield Remark("slot_withdrawn", facts(slot))
    if added:
        places = sum(map(_places, added))
        yield Remark("quota_released", facts(added[0]) | {"slots": len(added), "places": places})


def _places(slot: Slot) -> int:
    return slot.quota + (slot.import_quota or 0)


def _of_slot(old: Slot, new: Slot, facts: Facts) -> Iterator[Remark]:
    if _places(old) and not _places(new):
        yield Remark("slot_withdrawn", facts)
        return
    if old.quota != new.quota:
        code = "quota_cut" if new.quota < old.quota else "quota_raised"
        yield Remark(code, facts | {"before": old.quota, "places": new.quota})
    if new.import_quota is None and old.import_quota is not None:
        yield Remark("quota_shared", facts)
    elif new.import_quota is not None and old.import_quota != new.import_quota:
        yield Remark("import_quota", facts | {"places": new.import_quota})
    elif old.quota == new.quota:
        yield Remark("gate_wait", facts)


def of_trip(site: Site, old: Trip, new: Trip) -> Iterator[Remark]:
    facts: Facts = {"truck": new.truck, "trip": new.id, "terminal": new.call.terminal}
    if (old.truck, old.load_at) != (new.truck, new.load_at):
        yield Remark("truck_loaded", facts | {"time": shown(site, new.load_at)})
    elif new.missed != old.missed:
        yield Remark("import_missed" if new.call.direction == "import" else "truck_missed", facts)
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
