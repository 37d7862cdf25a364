"""What one generation of ants leaves for the next."""

import numpy as np

from solver.network.aims import Floats
from solver.network.draft import Draft
from solver.network.network import Network

EVAPORATION = 0.2
"""The share that is lost each generation, so that the last five or so count."""
DEPOSIT = 0.05
"""The most that a generation adds, as a share of a typical run's worth: a little more than the ants' noise."""


class Pheromone:
    """It lies on the boxes of each call. The next ants take those with more sooner, while there is still a choice."""

    def __init__(self, network: Network, *, learns: bool) -> None:
        self._network, self._deposit = network, DEPOSIT * learns
        self._tau = np.zeros(len(network.resources.counted))
        self._sets_a_lane = 1 if network.seating.plain else np.array([len(cargo) for cargo in network.cargo])

    def by_lane(self) -> Floats:
        return self._network.resources.by_lane(self._tau) / self._sets_a_lane

    def update(self, best: Draft, base: Draft, surplus: int) -> None:
        """tau <- (1 - rho) tau + deposit, on the boxes that the best ant left, or gave to its `surplus` trucks."""
        awkward = np.array(best.stock.counted[: len(self._network.seating.sets)], dtype=float)
        added = sorted((own.runs for truck, own in best.timelines.items() if truck not in base.timelines), key=len)
        for runs in added[:surplus]:
            for lane, _ in runs:
                for resource, amount in self._network.cargo[lane]:
                    awkward[resource] += amount
        self._tau *= 1 - EVAPORATION
        self._tau[: len(awkward)] += self._deposit * (awkward / max(1, awkward.max(initial=0)))
