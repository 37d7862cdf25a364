"""Under `queue`, the instructions that have become firm, or stopped being so, since the last revision.

They go out at once on their trucks' topics, each under a revision number of its own. The other topics follow later.
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

from daemon.payloads import TripPayload, TruckPayload
from daemon.publishing.topics import encode, level
from daemon.publishing.views import Views
from daemon.state import Revision, StateView
from solver.model.assemble import duties
from solver.problem import Trip


class Amendments(NamedTuple):
    topics: dict[str, bytes]
    """They replace those of the revision."""
    trips: list[TripPayload]
    numbers: dict[str, int]
    """By truck, the revision number of its topic."""


NONE = Amendments({}, [], {})


def amendments(state: StateView, earlier: Amendments | None = None) -> Amendments:
    """`earlier` ones of the same revision lend the topics of the trucks that have had no other since."""
    revision, told = state.revision, dict[str, Trip]()
    numbers: dict[str, int] = defaultdict(int)
    for name in sorted(state.ahead.keys() & state.instructions.keys()):
        run = state.instructions[name].run
        told.update(zip(run.trip_ids, run.trips, strict=True))
        numbers[run.truck] = max(numbers[run.truck], state.ahead[name])
    if not told:
        return NONE
    planned: dict[str, list[Trip]] = defaultdict(list)
    for trip in revision.plan.trips:
        if trip.id in told:
            numbers[trip.truck] = max(numbers[trip.truck], state.ahead.get(trip.id, 0))
        else:
            planned[trip.truck].append(trip)
    topics = {}
    for truck, number in numbers.items():
        topic = f"truck/{level(truck)}"
        if earlier and earlier.numbers.get(truck) == number:
            topics[topic] = earlier.topics[topic]
        else:
            own = (*planned[truck], *(trip for trip in told.values() if trip.truck == truck))
            topics[topic] = encode({**_payload(revision, truck, own), "revision": number})
    views = Views(revision)
    return Amendments(topics, [views.trip(trip) for trip in told.values()], numbers)


def _payload(revision: Revision, truck: str, own: Iterable[Trip]) -> TruckPayload:
    trips = tuple(sorted(own, key=lambda trip: (trip.load_at, trip.call.direction)))
    pauses = {duty.key: duty.pauses for duty in revision.plan.duties if duty.truck == truck}
    its_duties = tuple(duty.with_pauses(pauses.get(duty.key, duty.pauses)) for duty in duties(revision.site, trips))
    views = Views(replace(revision, plan=replace(revision.plan, trips=trips, duties=its_duties)))
    empty: TruckPayload = {"revision": 0, "truck": truck, "trips": [], "runs": [], "break": None, "duties": []}
    return next(views.trucks(), empty)
