"""Simulated annealing on CO2 or on paid waiting. Every box stays on a truck, and no truck is added."""

import math
from collections.abc import Callable

from solver.budget import Budget
from solver.local_search.neighbourhood import Move, Neighbourhood
from solver.local_search.sequence import Task
from solver.model.ranking import MG_PER_KG
from solver.network.draft import Draft
from solver.network.pools import Pool

MOVES_PER_LOOK = 200
"""Between two looks at the stopwatch, and two steps of cooling: about a millisecond."""
HOPELESS = 2**60


def less_co2(neighbourhood: Neighbourhood, moves: int, heat_kg: float, budget: Budget) -> Draft:
    def attempt(move: Move, allowed: float) -> int:
        rise = _co2_rise_mg(neighbourhood, move)
        return rise if rise <= allowed and neighbourhood.apply(move) else 0

    return _anneal(neighbourhood, attempt, moves, heat_kg * MG_PER_KG, budget, -math.inf)


def less_waiting(neighbourhood: Neighbourhood, moves: int, heat_min: float, budget: Budget) -> Draft:
    """Each move is drawn for a truck that waits."""
    waiting = [sequence.waiting_min for sequence in neighbourhood.sequences]
    idle = [index for index, minutes in enumerate(waiting) if minutes]

    def attempt(move: Move, allowed: float) -> int:
        if _co2_rise_mg(neighbourhood, move) > 0:
            return 0
        sequences = neighbourhood.after(move)
        after = {index: sequence.waiting_min for (index, _), sequence in zip(move, sequences, strict=True)}
        rise = sum(minutes - waiting[index] for index, minutes in after.items())
        if rise > allowed or not neighbourhood.apply(move, sequences):
            return 0
        for index, minutes in after.items():
            if bool(minutes) != bool(waiting[index]):
                (idle.append if minutes else idle.remove)(index)
            waiting[index] = minutes
        return rise

    return _anneal(neighbourhood, attempt, moves, heat_min, budget, -sum(waiting), idle)


def _anneal(
    neighbourhood: Neighbourhood,
    attempt: Callable[[Move, float], int],
    moves: int,
    heat: float,
    budget: Budget,
    floor: float,
    among: list[int] | None = None,
) -> Draft:
    """`attempt` makes a move if it raises the cost by no more than allowed, and returns the rise.

    It may change `among`, the sequences for which moves are drawn.
    """
    cost, least, best = 0, 0, list(neighbourhood.sequences)
    looks = moves // MOVES_PER_LOOK if neighbourhood.sequences else 0
    for look in range(looks):
        if budget.left_s <= 0 or least <= floor:
            break
        temperature = heat * (1 - (look + 1) / looks)
        for _ in range(MOVES_PER_LOOK):
            if move := neighbourhood.draw_move(among):
                cost += attempt(move, -temperature * math.log(1 - neighbourhood.random()))
                if cost < least:
                    least, best = cost, list(neighbourhood.sequences)
    return neighbourhood.draft(best)


def _co2_rise_mg(neighbourhood: Neighbourhood, move: Move) -> int:
    """A move that adds a duty counts as hopelessly worse, since that aim comes first."""
    rise = duties = 0
    for index, tasks in move:
        old = neighbourhood.sequences[index]
        co2_mg = old.pool.grid.co2_mg
        rise += sum([co2_mg[lane] for _, _, _, lane, _, _ in tasks if lane >= 0])
        rise -= sum([co2_mg[lane] for _, _, _, lane, _, _ in old.tasks if lane >= 0])
        if len(old.pool.free.staffed) > 1:
            duties += _unstaffed_days(old.pool, tasks) - _unstaffed_days(old.pool, old.tasks)
    return HOPELESS if duties > 0 else rise


def _unstaffed_days(pool: Pool, tasks: list[Task]) -> int:
    return sum(not pool.free.staffed[day] for day in {pool.grid.day_of[task.lane] for task in tasks if task.lane >= 0})
