"""A plan for a person to read."""

from collections.abc import Iterator, Sequence

from adapters.cli.output import table
from daemon.state.wording import shown, why
from solver.calendar import local
from solver.plan import Explanation, Places, Plan
from solver.problem import Minute, Site, Trip


def plan_text(site: Site, plan: Plan, made_by: str, explanation: Explanation | None) -> Iterator[str]:
    """The summary comes last, where a terminal leaves it in view."""
    pauses = {(duty.truck, duty.day): duty.pause for duty in plan.duties}
    extras = {"Container": any(trip.container for trip in plan.trips), "Break after": any(pauses.values())}
    extras["Waits at terminal, min"] = any(trip.terminal_wait_min for trip in plan.trips)
    trips = sorted(plan.trips, key=lambda trip: (trip.day, trip.truck))

    def row(trip: Trip, following: Trip | None) -> list[object]:
        pause = pauses[trip.truck, trip.day]
        is_last = not following or (following.truck, following.day) != (trip.truck, trip.day)
        rests = pause and trip.return_at <= pause[0] and (is_last or (following and pause[0] <= following.load_at))
        more = trip.container, _span(site, *pause)[11:] if pause and rests else "", trip.terminal_wait_min
        slot, call = _span(site, trip.slot_start, trip.slot_end)[11:], f"{trip.call.vessel} {trip.call.voyage}"
        times = shown(site, trip.load_at), _clock(site, trip.arrive_at), _clock(site, trip.return_at)
        shown_extras = (value for value, wanted in zip(more, extras.values(), strict=True) if wanted)
        return [trip.truck, *times, trip.call.terminal, slot, call, *shown_extras]

    if trips:
        header = ["Truck", "Load", "Arrive", "Back", "Terminal", "Slot", "Vessel"]
        yield from table(header + [name for name in extras if extras[name]], map(row, trips, [*trips[1:], None]))
        yield ""
    yield from _summary(site, plan, made_by)
    if explanation:
        yield from _explained(site, explanation)


def _summary(site: Site, plan: Plan, made_by: str) -> Iterator[str]:
    bounds, boxes = plan.bounds, len(plan.trips)
    most = ", the most possible" * bool(plan.boxes_left and bounds.boxes == boxes)
    yield f"Plan for {site.id} ({made_by})"
    yield f"  Boxes    {boxes:,} of {boxes + plan.boxes_left:,} delivered{most}"
    proof = ", proven the fewest" if bounds.trucks == plan.trucks else f"; no plan has fewer than {bounds.trucks}"
    yield f"  Trucks   {plan.trucks:,}{proof * (bounds.trucks is not None)}"
    above = max(0, plan.co2_kg / bounds.co2_kg - 1) if bounds.co2_kg else None
    proof = (
        "" if above is None else f", at most {above:.2%} above the least" if above > 5e-5 else ", the least possible"
    )
    yield f"  CO2      {plan.co2_kg:,.1f} kg{proof}"
    yield f"  Waiting  {plan.waiting_min:,} min at the yard, between trips"
    if plan.undelivered:
        yield from ("", "Boxes that stay behind")
    for left in plan.undelivered:
        call, risk = left.call, f", {left.at_risk} at risk" * bool(left.reason == "awaiting_quota" and left.at_risk)
        told = f"{why(left.reason, left.detail)} ({left.reason}{risk})"
        yield f"  {left.boxes} for {call.vessel} {call.voyage} at {call.terminal}: {told}"


def _explained(site: Site, explanation: Explanation) -> Iterator[str]:
    def listed(places: Sequence[Places]) -> Iterator[str]:
        return (f"  {one.terminal} {_span(site, one.slot_start, one.slot_end)}: {one.places} places" for one in places)

    if explanation.peaks:
        yield from ("", "The hours that set the fleet size", *(f"  {_span(site, *peak)}" for peak in explanation.peaks))
    if explanation.binding:
        yield from ("", "The quotas that set it", *listed(explanation.binding))
    for advice in explanation.advice:
        gain = f"deliver {advice.boxes_gained} more" if advice.boxes_gained else f"save {advice.trucks_saved}"
        count = advice.boxes_gained or advice.trucks_saved
        what = ("box" + "es" * (count > 1)) if advice.boxes_gained else "truck" + "s" * (count > 1)
        yield from ("", f"These further places would {gain} {what}, as a solve with them showed", *listed(advice.ask))


def _clock(site: Site, minute: Minute) -> str:
    return f"{local(minute, site.zone):%H:%M}"


def _span(site: Site, start: Minute, end: Minute) -> str:
    return f"{shown(site, start)}-{_clock(site, end)}"
