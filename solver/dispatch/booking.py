"""The day before: book the slots, choose among equally good bookings, and size the crews."""

from dataclasses import replace

from solver.budget import Budget
from solver.check import verify
from solver.dispatch.cargo import with_one_visit_a_run
from solver.dispatch.colony import Colony
from solver.dispatch.crew import ROUGH_DAYS, Sizing, days_for, size_crews
from solver.dispatch.lanes import Lanes
from solver.dispatch.outset import open_trips
from solver.dispatch.steering import head_start
from solver.dispatch.times import Times
from solver.options import Listener, Options
from solver.plan import Bounds, Crew, Plan
from solver.problem import Problem
from solver.solve import solve

DEFAULT_S = 8.0
"""Start-up, the last trial of a crew and the output bring that to under 10 s."""
SOLVE_SHARE, CREW_SHARE = 0.55, 0.2
"""The most of the time that each takes. The search has what they leave."""
CREW_RESERVE = 1.2
"""The search ends so many times the crews' time early, since it has its own last trial to play."""
LARGE_BOXES = 1000
"""By default, a larger problem keeps the solver's whole time, and the search and the crews come on top."""
SEARCH_S_PER_BOX = 0.012
"""More gains little, so a small yard or a small change does not wait for the whole time."""
SMALL_CHANGE_BOXES = 10
"""A re-plan that books fewer is not searched: each trial plays the whole day, and the answer would wait for that."""
ITERATIONS_PER_ITERATION = 5
"""Where a solve is limited in iterations, the search gets so many for each."""
CREW_S_PER_ITERATION = 0.1
"""And the crews get the simulated days of so many seconds."""


def book(
    problem: Problem, options: Options, times: Times, listener: Listener | None = None
) -> tuple[Plan, tuple[Crew, ...]]:
    """`times` are factors on the problem's times: a problem that is already corrected needs the configured ones."""
    whole, problem = problem, with_one_visit_a_run(problem)
    by_count = options.time_limit_s is None and options.iterations is not None
    total = Budget(None if by_count else options.time_limit_s or DEFAULT_S, None)
    is_large = options.time_limit_s is None and sum(call.boxes - call.delivered for call in problem.calls) > LARGE_BOXES
    if by_count or is_large or options.solver != "colony":
        plan = solve(problem, options, listener)
        total.seconds = total.seconds if options.time_limit_s else total.seconds + total.elapsed_s
    else:
        plan = solve(problem, replace(options, time_limit_s=SOLVE_SHARE * total.seconds), listener)
    crew_s = (
        CREW_S_PER_ITERATION * (options.iterations or 0)
        if by_count
        else CREW_SHARE * (options.time_limit_s or DEFAULT_S)
    )
    if options.solver == "colony":
        iterations = options.iterations and ITERATIONS_PER_ITERATION * options.iterations
        budget = Budget(None if by_count else total.left_s - CREW_RESERVE * crew_s, iterations)
        plan = search_bookings(problem, plan, times, budget, options.seed, learns="learning" not in options.without)
    if problem is not whole:  # Runs to two terminals might do better on paper, so these bounds prove nothing of them.
        plan = replace(plan, bounds=Bounds())
    return plan, size_crews(problem, plan, times, crew_s, options.seed, timed=not by_count)


def solved_for_queue(problem: Problem, options: Options) -> Plan:
    """The solver's own bookings, without a search or a crew."""
    plan = solve(with_one_visit_a_run(problem), options)
    return replace(plan, bounds=Bounds()) if problem.site.roads else plan


def search_bookings(
    problem: Problem,
    plan: Plan,
    times: Times,
    budget: Budget,
    seed: int = 0,
    *,
    learns: bool = True,
    flows: bool = True,
) -> Plan:
    """A plan with the same boxes and no more trucks, whose bookings do better on simulated days, or else this one.

    Without `flows`, the ants set out from the solver's own bookings.
    """
    trips = open_trips(problem, plan)
    promised = {(trip.id, trip.slot_start) for trip in problem.standing}
    boxes = sum((trip.id, trip.slot_start) not in promised for trip in trips)
    if any(trip.part for trip in trips):  # The ants move single exports, on free roads.
        return plan
    if budget.spent or boxes < (SMALL_CHANGE_BOXES if problem.standing else 1):
        return plan
    sizing = Sizing(problem, plan, times, seed)
    sizing.settle(days_for(budget.seconds, len(trips), ROUGH_DAYS, 0.1), budget)
    start = sizing.start(fewer=1)
    lanes = Lanes(problem, plan, start.stock.table)
    if budget.seconds < float("inf"):
        budget.seconds = min(budget.seconds, budget.elapsed_s + SEARCH_S_PER_BOX * boxes)
    better = None
    if flows and (steered := head_start(lanes, start, {duty.key for duty in plan.duties}, budget, seed)):
        better = lanes = steered[0]
        start = steered[1]
    if not (lanes.movable() and (better := Colony(lanes, start, seed, learns=learns).search(budget) or better)):
        return plan
    verify(problem, searched := better.plan())
    return searched
