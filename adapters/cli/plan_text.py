"""A plan for a person to read."""

from collections.abc import Iterator, Sequence

from adapters.cli.output import table
from daemon.state.wording import shown, why
from solver.calendar import DAY_MIN, local
from solver.model.savings import savings
from solver.model.trips import buffer_min
from solver.plan import Bounds, Explanation, Places, Plan
from solver.problem import NEVER, BoxKey, CallKey, Minute, Site, Trip


def plan_text(site: Site, plan: Plan, made_by: str, explanation: Explanation | None) -> Iterator[str]:
    """The summary comes last, where a terminal leaves it in view."""
    pauses = {duty.key: duty.pauses for duty in plan.duties}
    extras = {"Container": any(trip.container for trip in plan.trips), "Break after": any(pauses.values())}
    extras["Box"] = any(not isinstance(trip.call, CallKey) for trip in plan.trips)
    extras["Waits at terminal, min"] = any(trip.terminal_wait_min for trip in plan.trips)
    trips = sorted(plan.trips, key=lambda trip: (trip.day, trip.truck))
    firsts = {trip.run: trip.id for trip in reversed(trips)}

    def row(trip: Trip, following: Trip | None) -> list[object]:
        next_load = following.load_at if following and following.duty == trip.duty else NEVER
        rests = (_span(site, *pause)[11:] for pause in pauses[trip.duty] if trip.return_at <= pause[0] <= next_load)
        more = (
            trip.container,
            ", ".join(rests),
            _box(trip.call),
            trip.terminal_wait_min,
        )
        slot, call = _span(site, trip.slot_start, trip.slot_end)[11:], f"{trip.call.vessel} {trip.call.voyage}"
        times = shown(site, trip.load_at), _clock(site, trip.arrive_at), _clock(site, trip.return_at)
        shown_extras = (value for value, wanted in zip(more, extras.values(), strict=True) if wanted)
        if trip.run and trip.id != firsts[trip.run]:  # A further box of the run above.
            return ["", "", times[1], "", trip.call.terminal, slot, call, *shown_extras]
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
    yield f"  Trucks   {_trucks(plan)}{proof * (bounds.trucks is not None)}"
    above = max(0, plan.co2_kg / bounds.co2_kg - 1) if bounds.co2_kg else None
    proof = (
        "" if above is None else f", at most {above:.2%} above the least" if above > 5e-5 else ", the least possible"
    )
    yield f"  CO2      {plan.co2_kg:,.1f} kg{proof}"
    yield f"  Waiting  {plan.waiting_min:,} min at the yard, between trips"
    if any(not isinstance(trip.call, CallKey) for trip in plan.trips):
        yield from _shared(site, plan)
    if buffer_min(site) and bounds != Bounds():
        yield f"  The bounds hold for plans that keep the buffer of {buffer_min(site)} min after each run."
    if plan.undelivered:
        yield from ("", "Boxes that stay behind")
    for left in plan.undelivered:
        call, risk = left.call, f", {left.at_risk} at risk" * bool(left.reason == "awaiting_quota" and left.at_risk)
        told = f"{why(left.reason, left.detail)} ({left.reason}{risk})"
        kind = "" if isinstance(call, CallKey) else f" ({_box(call)})"
        yield f"  {left.boxes} for {call.vessel} {call.voyage} at {call.terminal}{kind}: {told}"


def _trucks(plan: Plan) -> str:
    """Over several days, a truck is expected to have several duties."""
    arrivals = [trip.arrive_at for trip in plan.trips]
    if plan.vehicles == plan.trucks or max(arrivals) - min(arrivals) >= DAY_MIN:
        return f"{plan.trucks:,}"
    return f"{_counted(plan.vehicles, 'vehicle')} on {plan.trucks:,} duties"


def _shared(site: Site, plan: Plan) -> Iterator[str]:
    saved, imports = savings(site, plan.trips), sum(trip.call.direction == "import" for trip in plan.trips)
    boxes = f"{_counted(len(plan.trips) - imports, 'export')} and {_counted(imports, 'import')}"
    share = saved.co2_saved_kg / (plan.co2_kg + saved.co2_saved_kg) if plan.co2_kg else 0
    yield f"  Runs     {saved.runs:,} for {boxes}; {saved.two_way_share:.0%} of them two-way"
    yield f"  Driven   {saved.km:,.0f} km, {saved.empty_km:,.0f} of them empty"
    yield f"  Saved    {saved.co2_saved_kg:,.1f} kg of CO2 ({share:.0%}) against one box a run in the same slots"


def _counted(count: int, what: str) -> str:
    return f"{count:,} {what}" + "s" * (count != 1)


def _box(key: BoxKey) -> str:
    return f"{key.size} ft {key.direction}" + f", {key.lot}" * bool(key.lot)


def _explained(site: Site, explanation: Explanation) -> Iterator[str]:
    def listed(places: Sequence[Places]) -> Iterator[str]:
        for one in places:
            what = "import places" if one.direction == "import" else "places"
            yield f"  {one.terminal} {_span(site, one.slot_start, one.slot_end)}: {one.places} {what}"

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
