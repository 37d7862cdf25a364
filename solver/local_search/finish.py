"""The local search that finishes an ant's plan: it loads the last boxes, sheds the last trucks and trims CO2."""

from random import Random

from solver.budget import Budget
from solver.local_search.annealing import less_co2, less_waiting
from solver.local_search.compaction import compacted
from solver.local_search.ejection import cargo_weight, fill_gaps, insert_by_ejection
from solver.local_search.neighbourhood import Neighbourhood
from solver.local_search.riding import with_boxes_riding
from solver.network.aims import Aim, Goal
from solver.network.draft import Draft, PoolTruck
from solver.network.lanes import Uses

FEWEST_OPENED, MOST_OPENED = 7, 13
"""How many of the timelines placed last. The earlier ones follow the relaxation closely, and have little slack."""
FEWEST_EJECTIONS, MOST_EJECTIONS = 20, 180
"""Past these another dive is the better bet. A dive costs more with each timeline, and most with loading bays."""
SMALL_FLEET_EJECTIONS_A_RUN = 6
"""A fleet that is opened as a whole gets more, because success there saves every dive."""
REMAINDER_SHARE = 0.4
"""Of the busiest truck's runs, the most that a truck has which is likely to be spare."""
CO2_MOVES_A_RUN, WAITING_MOVES_A_RUN = 30, 60
"""CO2 is annealed after every dive, and waiting only once."""
MOST_WAITING_MOVES = 24_000
"""What 400 boxes get. The last aim is not worth more time on larger days."""
CO2_HEAT = 0.005
"""As a share of the dearest run's CO2: about what a few minutes more at a gate emit."""
WAITING_HEAT_MIN = 2
"""Hot enough to trade small waits, and too cold to open a long one."""
EASIEST_NOISE, LIGHTEST_NOISE = 1.3, 1.5
"""Random factors up to these keep a failed attempt from being repeated with the same box or truck."""


def _better(one: Draft, other: Draft) -> Draft:
    return other if other.score < one.score else one


class LocalSearch:
    """`without` is that of the options."""

    def __init__(self, random: Random, budget: Budget, without: frozenset[str]) -> None:
        self._random, self._budget = random, budget
        self._ejects, self._anneals = "ejection" not in without, "annealing" not in without

    def with_gaps_filled(self, draft: Draft) -> Draft:
        neighbourhood = Neighbourhood(draft, draft.timelines, self._random)
        fill_gaps(neighbourhood)
        return _better(draft, neighbourhood.draft())

    def finish(self, draft: Draft, goal: Goal, target: float) -> Draft:
        """Bring a draft within the goal's caps, and its aim towards `target`."""
        shortfall = target if goal.aim == Aim.SHORTFALL else goal.best.shortfall
        trucks = target if goal.aim == Aim.TRUCKS else goal.best.trucks
        while draft.score.shortfall > shortfall and (better := self._one_more_run(draft)):
            draft = better
        while goal.aim >= Aim.TRUCKS and draft.score.trucks > trucks and (better := self._one_truck_less(draft)):
            draft = better
        if self._anneals and goal.aim == Aim.CO2 and draft.score.before(Aim.CO2) <= goal.best.before(Aim.CO2):
            neighbourhood = Neighbourhood(draft, self._last(draft), self._random)
            moves = CO2_MOVES_A_RUN * sum(len(sequence.tasks) for sequence in neighbourhood.sequences)
            return _better(draft, less_co2(neighbourhood, moves, CO2_HEAT * draft.network.run_co2_kg, self._budget))
        return draft

    def without_a_remainder(self, draft: Draft) -> Draft:
        """A small fleet's last truck often has only what the ant left over. A short try takes less than a bound."""
        runs = [len(timeline.runs) for timeline in draft.timelines.values()]
        if not 1 < len(runs) <= MOST_OPENED or min(runs) > REMAINDER_SHARE * max(runs):
            return draft
        return self._one_truck_less(draft, sum(runs)) or draft

    def with_fewer_trucks(self, draft: Draft, bound: float) -> Draft:
        """A small fleet can be opened as a whole. Then a long chain of ejections is quicker than a dive."""
        while draft.score.trucks > bound and len(draft.timelines) <= MOST_OPENED:
            runs = sum(len(timeline.runs) for timeline in draft.timelines.values())
            if not (better := self._one_truck_less(draft, SMALL_FLEET_EJECTIONS_A_RUN * runs)):
                break
            draft = better
        return draft

    def with_less_waiting(self, draft: Draft) -> Draft:
        """Each timeline is closed up, and those with a run that is free to move swap runs among themselves."""
        draft = compacted(draft)
        if not self._anneals:
            return draft
        movable = {truck: len(timeline.runs) + timeline.score.changes for truck, timeline in draft.timelines.items()}
        neighbourhood = Neighbourhood(draft, filter(movable.__getitem__, movable), self._random)
        moves = min(MOST_WAITING_MOVES, WAITING_MOVES_A_RUN * sum(movable.values()))
        return _better(draft, compacted(less_waiting(neighbourhood, moves, WAITING_HEAT_MIN, self._budget)))

    def _last(self, draft: Draft) -> list[PoolTruck]:
        return list(draft.timelines)[-self._random.randint(FEWEST_OPENED, MOST_OPENED) :]

    def _one_more_run(self, draft: Draft) -> Draft | None:
        network = draft.network

        def ease(lane: int) -> float:
            worth = cargo_weight(network, network.cargo[lane]) / network.lanes[lane].busy_min
            return worth * self._random.uniform(1, EASIEST_NOISE)

        lanes = draft.stock.open_lanes().nonzero()[0].tolist()
        return self._insert(draft, draft, [network.cargo[max(lanes, key=ease)]]) if lanes else None

    def _one_truck_less(self, draft: Draft, steps: int = 0) -> Draft | None:
        timelines = draft.timelines
        paid = [truck for truck, timeline in timelines.items() if timeline.score.trucks][-FEWEST_OPENED:]
        if not paid:
            return None
        lightest = min(paid, key=lambda truck: len(timelines[truck].runs) * self._random.uniform(1, LIGHTEST_NOISE))
        if not draft.network.seating.plain and self._ejects:
            riding = with_boxes_riding(draft.without([lightest]), self._budget, all_or_none=True)
            if riding.score < draft.score:
                return riding
        cargoes = [draft.network.cargo[lane] for lane, _ in timelines[lightest].runs]
        return self._insert(draft, draft.without([lightest]), cargoes, steps)

    def _insert(self, before: Draft, draft: Draft, cargoes: list[Uses], steps: int = 0) -> Draft | None:
        """`draft` with a run for each of the cargoes, if that can be found and is better than `before`."""
        if not self._ejects:
            return None
        neighbourhood = Neighbourhood(draft, self._last(draft), self._random)
        usual = min(max(len(draft.timelines), FEWEST_EJECTIONS), MOST_EJECTIONS)
        steps = steps or (MOST_EJECTIONS if len(draft.stock.bays) and not draft.network.few_bays else usual)
        if not insert_by_ejection(neighbourhood, cargoes, steps, self._budget):
            return None
        after = neighbourhood.draft()
        return after if after.score < before.score else None
