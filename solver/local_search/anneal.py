"""Simulated annealing on CO2 or on paid waiting. Every box stays on a truck, and no truck is added."""

import math
from collections.abc import Callable

from solver.budget import Budget
from solver.local_search.rota import Move, Rota
from solver.local_search.route import Job
from solver.network.draft import Draft
from solver.network.grid import BREAK

MOVES_PER_LOOK = 200
"""Between two looks at the stopwatch, and two steps of cooling."""


def less_co2(rota: Rota, moves: int, heat_kg: float, budget: Budget) -> Draft:
    def attempt(move: Move, allowed: float) -> int:
        rise = _co2_rise_mg(rota, move)
        return rise if rise <= allowed and rota.apply(move) else 0

    return _anneal(rota, attempt, moves, heat_kg * 1e6, budget, -math.inf)


def less_waiting(rota: Rota, moves: int, heat_min: float, budget: Budget) -> Draft:
    waiting = [route.waiting_min for route in rota.routes]

    def attempt(move: Move, allowed: float) -> int:
        if _co2_rise_mg(rota, move) > 0:
            return 0
        routes = rota.routed(move)
        after = {index: route.waiting_min for (index, _), route in zip(move, routes, strict=True)}
        rise = sum(minutes - waiting[index] for index, minutes in after.items())
        if rise > allowed or not rota.apply(move, routes):
            return 0
        for index, minutes in after.items():
            waiting[index] = minutes
        return rise

    return _anneal(rota, attempt, moves, heat_min, budget, -sum(waiting))


def _anneal(
    rota: Rota, attempt: Callable[[Move, float], int], moves: int, heat: float, budget: Budget, floor: float
) -> Draft:
    """`attempt` makes a move if it raises the cost by no more than allowed, and returns the rise."""
    cost, least, best = 0, 0, list(rota.routes)
    looks = moves // MOVES_PER_LOOK if rota.routes else 0
    for look in range(looks):
        if budget.left_s <= 0 or least <= floor:
            break
        temperature = heat * (1 - (look + 1) / looks)
        for _ in range(MOVES_PER_LOOK):
            if move := rota.random_move():
                cost += attempt(move, -temperature * math.log(1 - rota.random()))
                if cost < least:
                    least, best = cost, list(rota.routes)
    return rota.draft(best)


def _co2_rise_mg(rota: Rota, move: Move) -> int:
    def total(co2_mg: list[int], jobs: list[Job]) -> int:
        return sum([co2_mg[lane] for _, _, _, lane, _ in jobs if lane != BREAK])

    routes = [(rota.routes[index], jobs) for index, jobs in move]
    return sum(total(old.pool.grid.co2_mg, jobs) - total(old.pool.grid.co2_mg, old.jobs) for old, jobs in routes)
