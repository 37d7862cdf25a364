"""Whom to call in."""

from statistics import fmean

from solver.budget import Budget
from solver.dispatch.outset import open_trips, outset
from solver.dispatch.stock import Stock
from solver.dispatch.times import Times
from solver.dispatch.world import Disturbances, QuickDay, Start, draw_luck
from solver.plan import Crew, Plan
from solver.problem import Problem


def size_crews(problem: Problem, plan: Plan, times: Times, seconds: float, seed: int = 0) -> tuple[Crew, ...]:
    """A crew for each day of the plan's open trips."""
    budget, trips = Budget(seconds, None), open_trips(problem, plan)
    crew = {(duty.truck, duty.day) for duty in plan.duties} | problem.on_duty
    situation = outset(problem, plan, times, crew)
    stock, days = Stock.of(situation), sorted({trip.day for trip in trips})
    lucks = [draw_luck(problem.site, stock.table.calls, Disturbances(), (seed, n)) for n in range(8)]
    spare = [(one.truck, one.hours.day) for one in situation.drivers if not one.in_crew and one.hours.day in days]
    while True:
        drivers = [one._replace(in_crew=(one.truck, one.hours.day) in crew) for one in situation.drivers]
        start = Start(stock, drivers, situation.loadings, situation.now)
        lost = fmean(len(QuickDay(start, luck).lost) for luck in lucks)
        if lost <= problem.site.risk * len(trips) or not spare or budget.spent:
            break
        crew.add(spare.pop(0))
    fleet, basis = problem.site.fleet, f"{len(lucks)} simulated days."
    return tuple(
        Crew(
            day, tuple((g.name, tuple(t for t in g.trucks if (t, day) in crew)) for g in fleet), lost, None, None, basis
        )
        for day in days
    )
