"""The CO2 that the search counts for each lane, and what it leaves out while the boxes have no seats."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from solver.model.ranking import MG_PER_KG
from solver.model.runs import box_co2_kg, legs, visit_min
from solver.network.lanes import Lane
from solver.network.seats import Seating
from solver.problem import Call, Energy, Site


class Emissions:
    """A plan emits at least its lanes' CO2, plus `unseated_kg` for each box. Where no seats are shared, just that."""

    def __init__(self, site: Site, calls: Sequence[Call], seating: Seating, lanes: Sequence[Lane]) -> None:
        self._site, self._calls, self._seating, self._lanes = site, calls, seating, lanes
        self.unseated_kg = [0.0] * len(calls)
        """By call, what a box's weight adds beyond the lightest of its cluster. So all its seats cost the same."""
        for cluster in seating.clusters if seating.shared and site.fleet else ():
            least = [min(box_co2_kg(site, group.energy, calls[at]) for group in site.fleet) for at in cluster]
            for number, co2_kg in zip(cluster, least, strict=True):
                self.unseated_kg[number] = co2_kg - min(least)
        km_of: dict[tuple[str, str], float] = {}
        km, idle_min = [], []
        for lane in lanes:
            if (route := (lane.visits[0].slot.terminal, lane.visits[-1].slot.terminal)) not in km_of:
                km_of[route] = sum(length for length, _ in legs(site, lane.visits))
            km.append(km_of[route])
            idle_min.append(sum([visit_min(site, visit) for visit in lane.visits]))
        self._km, self._idle_min = np.array(km), np.array(idle_min)

    def least_unseated_kg(self, boxes: int) -> float:
        """Of any so many boxes."""
        if not self._seating.shared:
            return 0
        return float(np.sort(np.repeat(self.unseated_kg, self._seating.boxes))[:boxes].sum())

    def by_lane_mg(self, energy: Energy) -> list[int]:
        box_kg = cache(lambda number: box_co2_kg(self._site, energy, self._calls[number]) - self.unseated_kg[number])
        seat_kg = cache(lambda seat: min(map(box_kg, seat)))
        boxes_kg = np.array([sum(map(seat_kg, lane.seats)) for lane in self._lanes])
        bare_kg = (self._km * energy.empty_per_km + self._idle_min * energy.idle_per_h / 60) * energy.co2_kg_per_unit
        found: list[int] = np.rint(MG_PER_KG * (bare_kg + boxes_kg)).astype(np.int64).tolist()
        return found
