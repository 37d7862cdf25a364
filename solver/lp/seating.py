"""The boxes dealt to the seats of a draft's runs: a transport problem, whose basic solutions are whole."""

from collections import Counter
from collections.abc import Iterator
from contextlib import closing
from typing import NamedTuple

import numpy as np

from solver.budget import Budget
from solver.calendar import DAY_MIN
from solver.lp.highs import Column, Runner, add_columns, new_model
from solver.model.runs import Visit, Visits, box_co2_kg, trips_of
from solver.network.draft import Draft
from solver.network.network import Network
from solver.network.seats import Seat
from solver.problem import Call, FleetGroup, Trip

EARLY_KG = 1e-4
"""Times the square of the days that a box has to spare, up to a week: of equal deals, the first due goes first."""


class _Kind(NamedTuple):
    """Seats that are alike."""

    seat: Seat
    group: FleetGroup
    told: frozenset[int]
    """The calls that this truck was told to carry at this minute."""
    slot_start: int


def open_trips(draft: Draft) -> list[Trip]:
    """The draft's trips, the frozen ones among them."""
    network, runs, told = draft.network, [], dict[tuple[str, int], frozenset[int]]()
    for trip in network.problem.standing if network.seating.shared else ():
        if (number := network.number_of(trip)) >= 0:
            told[trip.truck, trip.load_at] = told.get((trip.truck, trip.load_at), frozenset()) | {number}
    for (pool, truck), timeline in draft.timelines.items():
        runs += [(network.pools[pool].grid.stretch.group, truck, network.lanes[at], when) for at, when in timeline.runs]
    visits = [lane.visits for _, _, lane, _ in runs]
    if network.seating.shared and runs:
        kinds = []
        for group, truck, lane, minute in runs:
            starts = [visit.slot.start for visit in lane.visits for _ in (*visit.drops, *visit.fetches)]
            own = told.get((truck, minute), frozenset())
            kinds.append(
                [_Kind(seat, group, own.intersection(seat), at) for seat, at in zip(lane.seats, starts, strict=True)]
            )
        dealt = _deal(network, Counter(kind for own in kinds for kind in own))
        visits = [_filled(run, (dealt[kind].pop() for kind in own)) for run, own in zip(visits, kinds, strict=True)]
    trips = list(network.frozen)
    for (group, truck, _, minute), own_visits in zip(runs, visits, strict=True):
        trips += trips_of(network.problem.site, group, truck, own_visits, minute)
    return trips


def _filled(visits: Visits, boxes: Iterator[Call]) -> Visits:
    return tuple(
        Visit(slot, tuple(next(boxes) for _ in drops), tuple(next(boxes) for _ in fetches))
        for slot, drops, fetches in visits
    )


def _deal(network: Network, seats: Counter[_Kind]) -> dict[_Kind, list[Call]]:
    """The aims keep their order: the boxes that matter most, then the fewest changes, then CO2."""
    calls, site = network.calls, network.problem.site
    deals = [(row, kind, number) for row, kind in enumerate(seats, len(calls)) for number in kind.seat]
    co2_kg = {
        (energy, number): box_co2_kg(site, energy, calls[number])
        for energy, number in {(kind.group.energy, number) for _, kind, number in deals}
    }
    # A chain of exchanges meets each call of a cluster once. So it gains less than this, and makes fewer changes.
    longest = 1 + max(map(len, network.seating.clusters))
    change_kg = longest * (1 + max(map(abs, co2_kg.values())))
    costs = [
        co2_kg[kind.group.energy, number]
        - change_kg * (number in kind.told)
        + EARLY_KG * min(7, (calls[number].cutoff - kind.slot_start) / DAY_MIN) ** 2
        for _, kind, number in deals
    ]
    columns: list[Column] = [{number: 1, row: 1} for row, _, number in deals]
    columns += [{number: 1.0} for number in range(len(calls))] * 2
    weights = network.wait_weight + network.box_weight
    if network.ranked:  # An exchange leaves one box for another, so only their order matters, and small numbers do.
        order = sorted(set(weights))
        weights = [1 + order.index(weight) for weight in weights]
    costs += [weight * change_kg * longest for weight in weights]
    limits = np.array([*network.boxes, *seats.values()], dtype=float)
    model = new_model(limits, limits, solver="simplex")
    add_columns(model, columns, np.array(costs), np.array([np.inf] * len(deals) + network.can_wait + network.boxes))
    with closing(Runner(Budget(None, None))) as runner:
        runner.run(model)
    dealt: dict[_Kind, list[Call]] = {kind: [] for kind in seats}
    for (_, kind, number), amount in zip(deals, model.getSolution().col_value, strict=False):
        dealt[kind] += [calls[number]] * round(amount)
    return dealt
