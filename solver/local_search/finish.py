"""The local search that finishes an ant's plan: it loads the last boxes, sheds the last trucks and trims CO2."""

from random import Random

from solver.budget import Budget
from solver.local_search.anneal import less_co2, less_waiting
from solver.local_search.rota import Rota
from solver.local_search.squeeze import fill_gaps, squeeze
from solver.local_search.tidy import tidy
from solver.network.aims import Aim, Goal
from solver.network.draft import Draft, Seat

DUTIES_OPENED = 7, 13
"""How many of the duties placed last. The earlier ones follow the relaxation closely, and have little slack to give."""
SQUEEZE_STEPS = 20, 180
"""Past these another descent is the better bet. A descent costs more with each duty, and most with loading bays."""
SMALL_FLEET_STEPS_PER_TRIP = 6
CO2_MOVES_PER_TRIP = 30
CO2_HEAT = 0.005
"""As a share of the dearest trip's CO2."""
WAITING_MOVES_PER_TRIP = 60
WAITING_HEAT_MIN = 2


class Finisher:
    def __init__(self, random: Random, budget: Budget) -> None:
        self._random, self._budget = random, budget

    def with_gaps_filled(self, draft: Draft) -> Draft:
        rota = Rota(draft, draft.tours, self._random)
        fill_gaps(rota)
        return min(draft, rota.draft(), key=lambda draft: draft.score)

    def finish(self, draft: Draft, goal: Goal, target: float) -> Draft:
        """Bring a draft within the goal's caps, and its aim towards `target`."""
        shortfall = target if goal.aim == Aim.SHORTFALL else goal.best[Aim.SHORTFALL]
        trucks = target if goal.aim == Aim.TRUCKS else goal.best[Aim.TRUCKS]
        while draft.score[Aim.SHORTFALL] > shortfall and (better := self._one_more_box(draft)):
            draft = better
        while goal.aim >= Aim.TRUCKS and draft.score[Aim.TRUCKS] > trucks and (better := self._one_truck_less(draft)):
            draft = better
        if goal.aim == Aim.CO2 and draft.score[: Aim.CO2] <= goal.best[: Aim.CO2]:
            rota = Rota(draft, self._last(draft), self._random)
            moves = CO2_MOVES_PER_TRIP * sum(len(route.jobs) for route in rota.routes)
            better = less_co2(rota, moves, CO2_HEAT * draft.network.trip_co2_kg, self._budget)
            return min(draft, better, key=lambda draft: draft.score)
        return draft

    def with_fewer_trucks(self, draft: Draft, bound: float) -> Draft:
        """A small fleet can be opened as a whole. Then a long squeeze is quicker than a descent."""
        while draft.score[Aim.TRUCKS] > bound and len(draft.tours) <= DUTIES_OPENED[1]:
            trips = sum(len(tour.stops) for tour in draft.tours.values())
            if not (better := self._one_truck_less(draft, SMALL_FLEET_STEPS_PER_TRIP * trips)):
                break
            draft = better
        return draft

    def with_less_waiting(self, draft: Draft, most_moves: int) -> Draft:
        """Each duty is closed up, and those with a trip that is free to move swap trips among themselves."""
        draft = tidy(draft)
        seats = [seat for seat, tour in draft.tours.items() if len(tour.stops) + tour.score[Aim.CHANGES]]
        free = sum(len(tour.stops) + tour.score[Aim.CHANGES] for tour in draft.tours.values())
        moves = min(most_moves, WAITING_MOVES_PER_TRIP * free)
        better = less_waiting(Rota(draft, seats, self._random), moves, WAITING_HEAT_MIN, self._budget)
        return min(draft, tidy(better), key=lambda draft: draft.score)

    def _last(self, draft: Draft) -> list[Seat]:
        return list(draft.tours)[-self._random.randint(*DUTIES_OPENED) :]

    def _one_more_box(self, draft: Draft) -> Draft | None:
        network = draft.network
        lanes = [network.lanes[index] for index in draft.open_lanes().nonzero()[0]]
        if not lanes:
            return None
        easiest = max(
            lanes, key=lambda lane: network.box_weight[lane.call] / lane.round_trip_min * self._random.uniform(1, 1.3)
        )
        return self._squeezed(draft, draft, [easiest.call])

    def _one_truck_less(self, draft: Draft, steps: int = 0) -> Draft | None:
        paid = [seat for seat, tour in draft.tours.items() if tour.score[Aim.TRUCKS]][-DUTIES_OPENED[0] :]
        if not paid:
            return None
        lightest = min(paid, key=lambda seat: len(draft.tours[seat].stops) * self._random.uniform(1, 1.5))
        calls = [draft.network.lanes[lane].call for lane, _ in draft.tours[lightest].stops]
        return self._squeezed(draft, draft.without([lightest]), calls, steps)

    def _squeezed(self, before: Draft, draft: Draft, calls: list[int], steps: int = 0) -> Draft | None:
        rota = Rota(draft, self._last(draft), self._random)
        least, most = SQUEEZE_STEPS
        steps = steps or (most if len(draft.bays) else min(max(len(draft.tours), least), most))
        if squeeze(rota, calls, steps, self._budget) and (after := rota.draft()).score < before.score:
            return after
        return None
