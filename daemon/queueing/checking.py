"""Putting a firm instruction to the independent checker, as every plan of a solver is."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from daemon.queueing.bookings import Bookings
from daemon.queueing.situation import TripMaker
from daemon.state.past import Past
from solver.check import Claim, Fault, Figures, check
from solver.problem import Slot, Trip

_OF_A_WHOLE_PLAN = "boxes", "summary"


def faults_of(
    bookings: Bookings, past: Past, maker: TripMaker, told: Iterable[Trip], run: Sequence[Trip], slot: Slot
) -> list[Fault]:
    """Beside the trips that have started or are firm. `told` have become so since the bookings were sorted out.

    The rule may use part of the arrival margin, so the checker is given none.
    """
    problem, first = bookings.problem, run[0]
    site, timed_slot = maker.timed_by(run, slot, first.load_at)
    loading_since = first.load_at - 2 * site.loading_min
    known = {
        trip.id: trip
        for trip in (*problem.started, *bookings.firm, *told)
        if trip.truck == first.truck
        or trip.load_at > loading_since
        or (slot.start <= trip.arrive_at < slot.end and trip.call.terminal == slot.terminal)
    }
    facts = tuple(past.trip(name) if name in past.by_id else trip for name, trip in known.items())
    timeline = past.timelines.get(first.truck)
    alone = replace(
        problem,
        site=replace(site, arrival_margin_min=0),
        calls=tuple({trip.call: bookings.calls[trip.call] for trip in run}.values()),
        slots=(timed_slot,),
        start=past.now + 1,
        down_until={first.truck: timeline.down_until} if timeline else {},
        started=facts,
        standing=(),
        pinned=frozenset(),
    )
    faults = check(alone, [Claim.of(trip) for trip in (*facts, *run)], {}, Figures(0, 0, 0, 0))
    return [fault for fault in faults if fault.rule not in _OF_A_WHOLE_PLAN]
