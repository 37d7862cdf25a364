"""Under `queue`, the instructions that have become firm, or stopped being so, since the last revision.

They go out at once on their trucks' topics, each under a revision number of its own. The other topics follow later.
"""

from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

from daemon.payloads import TripPayload, TruckPayload
from daemon.publishing.topics import encode, level
from daemon.publishing.views import Views
from daemon.state import State
from solver.model.assemble import duties


class Amendments(NamedTuple):
    topics: dict[str, bytes]
    """They replace those of the revision."""
    trips: list[TripPayload]


def amendments(state: State) -> Amendments:
    revision, plan = state.revision, state.revision.plan
    given = {name: state.instructions[name].run for name in state.ahead if name in state.instructions}
    told = {trip.id: (trip, state.ahead[name]) for name, run in sorted(given.items()) for trip in run.trips}
    if not told:
        return Amendments({}, [])
    numbers: dict[str, int] = defaultdict(int)
    for trip in (*(trip for trip in plan.trips if trip.id in told), *(trip for trip, _ in told.values())):
        numbers[trip.truck] = max(numbers[trip.truck], told[trip.id][1])
    trips = [trip for trip in plan.trips if trip.truck in numbers and trip.id not in told]
    trips = sorted((*trips, *(trip for trip, _ in told.values())), key=lambda trip: (trip.load_at, trip.call.direction))
    pauses = {duty.key: duty.pauses for duty in plan.duties}
    own = (duty.with_pauses(pauses.get(duty.key, duty.pauses)) for duty in duties(revision.site, trips))
    views = Views(replace(revision, plan=replace(plan, trips=tuple(trips), duties=tuple(own))))
    payloads = {payload["truck"]: payload for payload in views.trucks()}
    topics = {}
    for truck, number in numbers.items():
        empty: TruckPayload = {"revision": number, "truck": truck, "trips": [], "runs": [], "break": None, "duties": []}
        payload = payloads.get(truck, empty)
        topics[f"truck/{level(truck)}"] = encode({**payload, "revision": number})
    return Amendments(topics, [views.trip(trip) for trip, _ in told.values()])
