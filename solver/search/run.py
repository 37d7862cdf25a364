"""The colony as a solver: from a problem to a plan with its bounds."""

from dataclasses import replace

from solver.budget import Budget
from solver.model.assemble import assemble
from solver.network.aims import UNIT, Aim
from solver.network.draft import Draft
from solver.network.network import WAITS, Network
from solver.options import DEFAULT_LIMIT_S, Listener, Options, Progress
from solver.plan import Bounds, Plan
from solver.problem import Problem, Trip
from solver.search.bound import trucks_bound
from solver.search.search import Search

SIMPLE_DAY_S, SHORT_DAY_S = 2.7, 4.4
"""The default limits. A simple day has up to `SIMPLE_DAY_BOXES`, and all its trucks are alike.
A short one is simple, but its first ant leaves boxes behind."""
SIMPLE_DAY_BOXES = 600
BOUND_SHARE = 0.15
"""Of a re-plan's time, what is kept for its bound."""


def solve_by_colony(problem: Problem, options: Options, listener: Listener | None, last: Aim = Aim.WAITING) -> Plan:
    by_default = options.time_limit_s is None and options.iterations is None
    budget = Budget(DEFAULT_LIMIT_S if by_default else options.time_limit_s, options.iterations)
    network = Network(problem)
    fixed = [*problem.started, *network.frozen]
    fixed_co2_kg, started_duties = sum(trip.co2_kg for trip in fixed), _duties(problem.started)

    def report(search: Search, stage: str) -> None:
        if listener:
            best, bound = search.best, search.bounds.get(Aim.TRUCKS)
            boxes = len(fixed) + sum(network.boxes) - sum(best.boxes)
            days = {(truck, network.pools[pool].grid.workday.day) for pool, truck in best.tours}
            trucks = len(days.union((trip.truck, trip.day) for trip in fixed))
            co2_kg = fixed_co2_kg + best.score[Aim.CO2] * UNIT.item(Aim.CO2)
            least = None if bound is None or problem.standing else started_duties + int(bound)
            listener(Progress(budget.elapsed_s, budget.iteration, stage, boxes, trucks, co2_kg, least))

    search = Search(network, options, budget, report)
    if by_default:
        budget.seconds = _default_limit_s(search.best)
    seconds = budget.seconds
    afresh = bool(problem.standing or problem.on_duty)
    if afresh:
        budget.seconds *= 1 - BOUND_SHARE
    search.run(last)
    trips = search.best.trips()
    plan, bounds = assemble(problem, trips), search.bounds
    if afresh and "bound" in options.without:
        return plan
    if afresh:  # Its bounds hold only for plans as calm and with that crew, so the fleet's is worked out afresh.
        left_s = min(seconds - budget.elapsed_s, BOUND_SHARE * seconds)
        return replace(plan, bounds=Bounds(trucks=trucks_bound(problem, plan, left_s)))
    boxes = None
    if set(network.box_weight) <= {WAITS} and Aim.SHORTFALL in bounds:
        boxes = len(fixed) + sum(network.boxes) - int(bounds[Aim.SHORTFALL])
    trucks = started_duties + int(bounds[Aim.TRUCKS]) if Aim.TRUCKS in bounds else None
    co2_kg = min(plan.co2_kg, fixed_co2_kg + bounds[Aim.CO2]) if Aim.CO2 in bounds else None
    return replace(plan, bounds=Bounds(boxes, trucks, co2_kg))


def _default_limit_s(first: Draft) -> float:
    network = first.network
    if sum(network.boxes) > SIMPLE_DAY_BOXES or len(network.pools) > 2 or len(network.bays):
        return DEFAULT_LIMIT_S
    return SHORT_DAY_S if any(first.boxes) else SIMPLE_DAY_S


def _duties(trips: tuple[Trip, ...]) -> int:
    return len({(trip.truck, trip.fleet, trip.day) for trip in trips})
