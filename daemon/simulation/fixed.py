"""The baseline for a roster: a plan that never changes. Its drivers report to nobody."""

from bisect import bisect_right

from daemon.simulation.drivers import SimulatedDrivers, is_too_late
from daemon.simulation.road import DayResult, SimulatedRoad
from solver.model.runs import runs_of
from solver.plan import Plan
from solver.problem import Problem


def play_fixed_roster(problem: Problem, plan: Plan, road: SimulatedRoad) -> DayResult:
    """A run goes late if its truck is late. It is given up, and counts as late, once it cannot make its slot."""
    drivers = SimulatedDrivers(problem, road)
    waiting = sorted(runs_of(plan.trips).values(), key=lambda run: run[0].load_at)
    now = problem.start
    while waiting:
        drivers.reports(now)
        due = waiting[: bisect_right(waiting, now, key=lambda run: run[0].load_at)]
        drivers.load([trip for run in due for trip in run], now)
        waiting[: len(due)] = [run for run in due if run[0].id not in drivers.loaded and not is_too_late(run[0], now)]
        now += 1
    result = road.result()
    given_up = len(plan.trips) - len(drivers.loaded)
    return result._replace(missed_slots=result.missed_slots + given_up)
