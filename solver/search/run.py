"""The colony as a solver: from a problem to a plan with its bounds."""

import math
from dataclasses import replace
from functools import partial

from solver.budget import Budget
from solver.lp.seating import open_trips
from solver.model.assemble import assemble
from solver.model.ranking import MG_PER_KG
from solver.network.aims import Aim
from solver.network.draft import Draft
from solver.network.network import Network
from solver.network.stretches import Join
from solver.network.weights import WAITS
from solver.options import DEFAULT_LIMIT_S, Listener, Options, Progress
from solver.plan import Bounds, Plan
from solver.problem import DutyKey, Problem
from solver.search.bound import begun_duties, boxes_bound, trucks_bound
from solver.search.horizon import is_long, solve_day_by_day
from solver.search.search import Search
from solver.search.shared_runs import search_for

SIMPLE_DAY_S, SHORT_DAY_S = 2.7, 4.4
"""The default limits, which give an answer in 3 s and 5 s. A simple day has up to `SIMPLE_DAY_BOXES`, and all its
trucks are alike. A short one is simple, but its first ant leaves boxes behind."""
SIMPLE_DAY_BOXES = 600
BOUND_SHARE = 0.15
"""Of the time, what is kept for a truck bound that must be proven afresh. One relaxation takes about that."""
SHARED_BOUND_S = 0.5
"""With imports or pairs it takes at least this long. With less time, the bound is the duties that have begun."""


def solve_by_colony(problem: Problem, options: Options, listener: Listener | None, last: Aim = Aim.WAITING) -> Plan:
    by_default = options.time_limit_s is None and options.iterations is None
    budget = Budget(DEFAULT_LIMIT_S if by_default else options.time_limit_s, options.iterations)
    if is_long(problem):
        return solve_day_by_day(problem, options, budget, listener, last)
    report = partial(_report, listener, budget)
    alone = "sharing" in options.without
    search = search_for(Network(problem, alone=alone), options, budget, report)
    if _is_short_at_midnight(search.best):
        search = search_for(Network(problem, Join.WHERE_EXACT, alone=alone), options, budget, report)
    seconds = budget.seconds = default_limit_s(search.best) if by_default else budget.seconds
    # The search's bounds hold only for plans that are as calm, or have the same crew. Across midnight it counts
    # vehicles first. In all these cases the bound on duties is proven afresh.
    constrained = bool(problem.standing or problem.on_duty)
    afresh = constrained or search.network.joined
    no_time = not search.network.seating.plain and BOUND_SHARE * seconds < SHARED_BOUND_S
    by_priority = search.network.ranked and not constrained  # Then the search proves nothing of the boxes' number.
    if (afresh and not no_time) or (by_priority and any(search.best.boxes_left)):
        budget.seconds *= 1 - BOUND_SHARE
    second_s = budget.seconds / 2 if search.network.apart_for_a_break else 0
    budget.seconds -= second_s if math.isfinite(second_s) else 0
    search.run(last)
    plan = assemble(problem, open_trips(search.best))
    bounds = Bounds() if constrained else _bounds(search)
    if second_s and (joined := _better_joined(search, plan, options, Budget(second_s, options.iterations), last)):
        plan, bounds = joined, Bounds(bounds.boxes, bounds.trucks)
    if by_priority and "bound" not in options.without:
        left_s = min(seconds - budget.elapsed_s, BOUND_SHARE * seconds) / (1 + afresh)
        bounds = replace(bounds, boxes=boxes_bound(problem, plan, left_s))
    if afresh and "bound" not in options.without and (bounds.trucks or 0) < plan.trucks:
        left_s = min(seconds - budget.elapsed_s, BOUND_SHARE * seconds)
        proven = begun_duties(problem) if no_time else trucks_bound(problem, plan, left_s)
        bounds = replace(bounds, trucks=max(proven, bounds.trucks or 0))
    elif constrained and not plan.trucks:
        bounds = Bounds(trucks=0)
    return replace(plan, bounds=bounds)


def _better_joined(apart: Search, plan: Plan, options: Options, budget: Budget, last: Aim) -> Plan | None:
    """A second search with one timeline for each truck, where a break near midnight kept the days apart.

    The two are compared as the search compares, since `solver.model.ranking` knows neither urgency nor vehicles.
    """
    problem = apart.network.problem
    search = search_for(
        Network(problem, Join.ALWAYS, alone="sharing" in options.without), options, budget, lambda *_: None
    )
    search.run(last)
    joined = assemble(problem, open_trips(search.best))
    gained = apart.best.score.shortfall - search.best.score.shortfall
    saves_a_vehicle = not (problem.standing or problem.on_duty) and joined.vehicles < plan.vehicles
    return joined if gained > 0 or (gained == 0 and saves_a_vehicle) else None


def _is_short_at_midnight(first: Draft) -> bool:
    """Whether a plan by days runs out of trucks, and would not know that one out at midnight is missing after it."""
    network = first.network
    if not network.joinable or not first.stock.open_lanes().any():
        return False
    return any(
        network.lanes[lane].last + network.lanes[lane].busy_min > pool.grid.stretch.ends
        for pool in network.pools
        if pool.overnight and not first.trucks[pool.index]
        for lane in pool.grid.track_of
    )


def default_limit_s(first: Draft) -> float:
    network = first.network
    if (
        sum(network.boxes) > SIMPLE_DAY_BOXES
        or len(network.pools) > 2
        or len(first.stock.bays)
        or not network.seating.plain
    ):
        return DEFAULT_LIMIT_S
    return SHORT_DAY_S if any(first.boxes_left) else SIMPLE_DAY_S


def _bounds(search: Search) -> Bounds:
    """What the search has proven of the open runs, with the fixed ones added."""
    network, proven = search.network, search.bounds
    boxes = trucks = co2_kg = vehicles = None
    if Aim.SHORTFALL in proven and set(network.box_weight) <= {WAITS}:
        boxes = len(network.fixed) + sum(network.boxes) - int(proven[Aim.SHORTFALL])
    if Aim.TRUCKS in proven:
        trucks = begun_duties(network.problem) + int(proven[Aim.TRUCKS])
        members = [truck for pool in network.pools for truck in pool.trucks]
        if network.joined and not network.fixed and len(members) == len(set(members)):
            vehicles = trucks
    if Aim.CO2 in proven:
        co2_kg = sum(trip.co2_kg for trip in network.fixed) + proven[Aim.CO2] + search.best.least_unseated_kg
    return Bounds(boxes, trucks, co2_kg, vehicles)


def _report(listener: Listener | None, budget: Budget, search: Search, stage: str) -> None:
    if not listener:
        return
    network, best = search.network, search.best
    duties = {trip.duty for trip in network.fixed}
    for (pool, truck), timeline in best.timelines.items():
        grid = network.pools[pool].grid
        days = (grid.stretch.days[day] for day in {grid.day_of[lane] for lane, _ in timeline.runs})
        duties.update(DutyKey(truck, day.day, day.group.name) for day in days)
    boxes = len(network.fixed) + sum(network.boxes) - sum(best.boxes_left)
    co2_kg = sum(trip.co2_kg for trip in network.fixed) + best.score.co2_mg / MG_PER_KG + best.least_unseated_kg
    bound = None if network.problem.standing else _bounds(search).trucks
    listener(Progress(budget.elapsed_s, budget.iteration, stage, boxes, len(duties), co2_kg, bound))
