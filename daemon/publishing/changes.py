"""What a revision changed, in a dispatcher's words."""

from collections.abc import Container, Iterator

from daemon.payloads import CausePayload, ChangePayload, ChangesPayload
from daemon.publishing.views import Views
from daemon.state import Remark, Revision
from daemon.state.orders import Pinned
from daemon.state.wording import sentence, shown
from solver.model.assemble import instruction
from solver.plan import Plan
from solver.problem import Site, Trip


def differences(
    old: Plan, new: Plan, gone: set[str], watched: Container[str] = ()
) -> list[tuple[Trip | None, Trip | None]]:
    """Each changed instruction before and after, the most urgent first. `gone` trips left with their day.

    Of the `watched` trips, another truck or minute counts even in a forecast.
    """
    before = {trip.id: trip for trip in old.trips if trip.id not in gone}
    pairs: list[tuple[Trip | None, Trip | None]] = [
        (was, trip)
        for trip in new.trips
        if not (was := before.pop(trip.id, None))
        or _is_news(was, trip)
        or (trip.id in watched and instruction(was) != instruction(trip))
    ]
    pairs += [(trip, None) for trip in before.values()]
    return sorted(pairs, key=lambda pair: min(trip.load_at for trip in pair if trip))


def _is_news(was: Trip, now: Trip) -> bool:
    """A forecast promises only its slot."""
    if not was.firm:
        return (was.call, was.slot_start) != (now.call, now.slot_start)
    return (instruction(was), was.container, True) != (instruction(now), now.container, now.firm)


def cause_payload(cause: Remark) -> CausePayload:
    return {"code": cause.code, "text": sentence(cause), "facts": cause.facts}


def changes(old: Revision, new: Revision, gone: set[str]) -> ChangesPayload:
    views, names = Views(new), old.pins.keys() | new.pins.keys()
    repinned = {name for name in names if _held(old.pins.get(name)) != _held(new.pins.get(name))}
    ended = {trip.id for trip in new.plan.trips if trip.firm and trip.id not in new.pins} if repinned else set()
    return {
        "revision": new.number,
        "at": views.time(new.at),
        "causes": list(map(cause_payload, new.causes)),
        "changes": list(_told(views, new, differences(old.booked_plan, new.booked_plan, gone, repinned - ended))),
    }


def _held(pin: Pinned | None) -> object:
    return pin and (pin.holds_truck and pin.truck, pin.holds_time and pin.load_at)


def _told(views: Views, revision: Revision, pairs: list[tuple[Trip | None, Trip | None]]) -> Iterator[ChangePayload]:
    site = revision.site

    def takes(trip: Trip) -> str:
        box, call, time = (
            trip.container or "a box",
            f"{trip.call.vessel} at {trip.call.terminal}",
            shown(site, trip.load_at),
        )
        is_import = trip.call.direction == "import"
        return f"fetches {box} from {call} on the run of {time}" if is_import else f"loads {box} at {time} for {call}"

    def booked(trip: Trip, negation: str = "") -> str:
        way = "from" if trip.call.direction == "import" else "for"
        box = f"{trip.container or 'A box'} {way} {trip.call.vessel} at {trip.call.terminal}"
        return f"{box} is {negation}booked for the slot of {shown(site, trip.slot_start)}"

    for was, now in pairs:
        before, after = (views.trip(trip) if trip else None for trip in (was, now))
        if was and now and not (was.firm and now.firm) and not (now.id in revision.pins and _replaced(site, was, now)):
            text = f"{booked(now)} instead of {shown(site, was.slot_start)}"
            text = f"{booked(now)}, and waits for a truck" if was.slot_start == now.slot_start else text
            text = f"{was.truck} no longer {takes(was)}; the box waits for a truck" if was.firm else text
            yield {"kind": "moved", "trip": now.id, "before": before, "after": after, "text": text}
        elif was and now:
            text = f"{now.truck} {takes(now)} instead of {_replaced(site, was, now)}"
            yield {"kind": "moved", "trip": now.id, "before": before, "after": after, "text": text}
        elif now:
            text = f"{now.truck} {takes(now)}" if now.firm else booked(now)
            yield {"kind": "added", "trip": now.id, "before": None, "after": after, "text": text}
        elif was:
            text = f"{was.truck} no longer {takes(was)}" if was.firm else booked(was, "no longer ")
            yield {"kind": "cancelled", "trip": was.id, "before": before, "after": None, "text": text}


def _replaced(site: Site, was: Trip, now: Trip) -> str:
    parts = (
        was.truck != now.truck and was.truck,
        was.container != now.container and (was.container or "any box"),
        was.load_at != now.load_at and f"at {shown(site, was.load_at)}",
    )
    return " ".join(part for part in parts if part)
