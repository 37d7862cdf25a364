"""The paper's colony: generations of ants, and the pheromone between them.

Our copy of the paper lacks two formulas. Here eta = 1 / (1 + wait in minutes), and an ant deposits Q / its trucks.
As in the paper, each run has one box.
"""

from dataclasses import replace
from random import Random

from solver.budget import Budget
from solver.calendar import duty_day
from solver.emissions import trip_fuel
from solver.model.assemble import assemble
from solver.model.ranking import MG_PER_KG, Score
from solver.model.runs import trips_of
from solver.model.trips import arrival_alone, make_trip
from solver.network.network import Network
from solver.network.stretches import Join
from solver.options import Listener, Options, PaperParameters, Progress
from solver.paper.ant import Ant, Choice, Leg, periods
from solver.plan import Plan
from solver.problem import Problem, Trip

FAINTEST = 1e-30
"""Evaporation stops here, short of where floats end."""


class Pheromone:
    """tau for each choice. Those that no ant has made of late share one value."""

    def __init__(self, parameters: PaperParameters) -> None:
        self._alpha, self._beta, self._rho, self._q = parameters.alpha, parameters.beta, parameters.rho, parameters.q
        self._untouched = parameters.tau0
        self._tau: dict[Choice, float] = {}

    def tau(self, choice: Choice) -> float:
        return self._tau.get(choice, self._untouched)

    def appeal(self, choice: Choice, wait_min: int) -> float:
        appeal: float = self._tau.get(choice, self._untouched) ** self._alpha / (1 + wait_min) ** self._beta
        return appeal

    def update(self, plans: list[tuple[list[Choice], int]]) -> None:
        """tau <- (1 - rho) tau + the sum of Q / trucks over the ants that made the choice."""
        kept = 1 - self._rho
        self._untouched = max(FAINTEST, kept * self._untouched)
        self._tau = tau = {choice: left for choice, old in self._tau.items() if (left := kept * old) > FAINTEST}
        for choices, trucks in plans:
            deposit = self._q / max(1, trucks)
            for choice in choices:
                tau[choice] = tau.get(choice, self._untouched) + deposit


def solve_by_paper(problem: Problem, options: Options, listener: Listener | None) -> Plan:
    parameters = options.paper
    budget = Budget(options.time_limit_s, options.iterations or parameters.iterations)
    network, pheromone, random = Network(problem, Join.NEVER, alone=True), Pheromone(parameters), Random(options.seed)
    every = periods(network)
    days = [
        (pool, [period for period in every if any(option.lane in pool.grid.track_of for option in period)])
        for pool in sorted(network.pools, key=lambda pool: (pool.grid.stretch.begins, pool.truck_cost))
    ]
    best: tuple[Score, list[Leg]] | None = None
    while best is None or not budget.spent:
        plans = []
        for _ in range(parameters.ants):
            ant = Ant(network, pheromone.appeal, random.random, options.solver == "traditional")
            ant.build(days)
            plans.append((ant.choices, ant.duties))
            if best is None or ((ant.left, ant.duties) <= best[0].up_to_trucks and _score(ant) < best[0]):
                best = _score(ant), ant.legs
            if budget.left_s <= 0:
                break
        pheromone.update(plans)
        budget.iteration += 1
        if listener and best:
            score, legs = best
            co2_kg = score.co2_mg / MG_PER_KG
            listener(Progress(budget.elapsed_s, budget.iteration, "ants", len(legs), score.trucks, co2_kg))
    return assemble(problem, [*network.frozen, *(_trip(network, leg) for leg in best[1])])


def _score(ant: Ant) -> Score:
    """From its legs, since assembling a plan for each ant would be slow."""
    co2_mg = waiting_min = 0
    previous = None
    for pool, truck, lane, _, terminal_wait_min, yard_wait_min in ant.legs:
        co2_mg += pool.grid.co2_mg[lane]
        if terminal_wait_min:
            energy = pool.grid.stretch.group.energy
            co2_mg += round(terminal_wait_min * energy.idle_per_h / 60 * energy.co2_kg_per_unit * MG_PER_KG)
        waiting_min += yard_wait_min if previous == (pool, truck) else 0
        previous = pool, truck
    return Score(ant.left, ant.duties, co2_mg, waiting_min)


def _trip(network: Network, leg: Leg) -> Trip:
    lane, group = network.lanes[leg.lane], leg.pool.grid.stretch.group
    site, [(slot, drops, _)] = network.problem.site, lane.visits
    [served] = trips_of(site, group, leg.truck, lane.visits, leg.load_at + leg.terminal_wait_min)
    if not served.part:
        return make_trip(site, group, leg.truck, drops[0], slot, leg.load_at, leg.terminal_wait_min)
    arrives = arrival_alone(site, served.call, leg.load_at)
    wait_min, day = served.arrive_at - arrives, duty_day(site, group, leg.load_at)
    part = replace(served.part, idle_min=served.part.idle_min + wait_min)
    early = replace(served, day=day, load_at=leg.load_at, arrive_at=arrives, terminal_wait_min=wait_min, part=part)
    return replace(early, co2_kg=sum(trip_fuel(early)) * group.energy.co2_kg_per_unit)
