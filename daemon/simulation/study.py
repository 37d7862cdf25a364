"""One scenario, played for many days in each of several ways, with the same luck."""

from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from statistics import fmean
from typing import NamedTuple

from daemon.planning.job import Solved
from daemon.simulation.day import DaemonSetup, SimulatedDay
from daemon.simulation.fixed import play_fixed_roster
from daemon.simulation.plain import play_plain_queue
from daemon.simulation.road import DayResult, SimulatedRoad
from solver.dispatch.booking import book
from solver.dispatch.cargo import with_one_visit_a_run
from solver.dispatch.times import Times
from solver.dispatch.world import Disturbances
from solver.options import Options
from solver.problem import Problem
from solver.solve import solve

PLANS = "fixed", "live", "plain", "queue"
"""A roster that stays as it is, one that is re-planned, the plain queue, and drayd's queue."""
ON_THE_LOOP = "live", "queue"
"""The daemon runs these. A day of theirs takes far longer than one of the two baselines."""
FIRST_PLAN_ITERATIONS = 12
DAYS_PER_TASK = 10
"""Sending a plan to a process takes about as long as playing a baseline's day with it."""


class Case(NamedTuple):
    plan: str
    margin_min: int
    runs: int


@dataclass(frozen=True, slots=True)
class Study:
    problem: Problem
    chance: Disturbances
    seed: int
    queue_chance: Disturbances | None = None
    """What the queues meet, if that differs from what the rosters meet."""

    def rows(self, cases: Sequence[Case], pool: Executor) -> Iterator[dict[str, object]]:
        """The means of each case, in their order."""
        alike = {case: case._replace(plan="fixed" if case.plan == "live" else case.plan, runs=0) for case in cases}
        plans = {case: pool.submit(self.prepare, case) for case in dict.fromkeys(alike.values())}
        tasks = {}
        for case in sorted(cases, key=lambda case: case.plan not in ON_THE_LOOP):
            days, size = range(case.runs), 1 if case.plan in ON_THE_LOOP else DAYS_PER_TASK
            first = plans[alike[case]].result()
            tasks[case] = [pool.submit(self.play, case, first, days[at : at + size]) for at in days[::size]]
        for case in cases:
            outcomes = [outcome for task in tasks[case] for outcome in task.result()]
            means = {name: round(fmean(getattr(one, name) for one in outcomes), 2) for name in DayResult._fields}
            planned = plans[alike[case]].result().plan.trucks
            yield {
                "plan": case.plan,
                "margin_min": case.margin_min,
                "planned_trucks": planned,
                **means,
                "runs": case.runs,
            }

    def prepare(self, case: Case) -> Solved:
        problem, options = self._problem_for(case), Options(seed=self.seed, iterations=FIRST_PLAN_ITERATIONS)
        if case.plan == "queue":
            return Solved(*book(problem, options, Times(problem.site.zone)))
        return Solved(solve(with_one_visit_a_run(problem) if case.plan == "plain" else problem, options))

    def play(self, case: Case, first: Solved, runs: range) -> list[DayResult]:
        problem = self._problem_for(case)
        chance = self.queue_chance if self.queue_chance and problem.site.dispatch == "queue" else self.chance
        roads = (SimulatedRoad(problem, chance, f"{self.seed}/{run}") for run in runs)
        if case.plan in ON_THE_LOOP:
            return [SimulatedDay(problem, first, road, DaemonSetup(seed=self.seed)).play() for road in roads]
        play_baseline = play_plain_queue if case.plan == "plain" else play_fixed_roster
        return [play_baseline(problem, first.plan, road) for road in roads]

    def _problem_for(self, case: Case) -> Problem:
        """In the mode that is not the scenario's own, times are learned as they are by default in that mode."""
        site, queues = self.problem.site, case.plan in ("plain", "queue")
        if queues != (site.dispatch == "queue"):
            site = replace(site, dispatch="queue" if queues else "roster", learn_times=queues)
        return replace(self.problem, site=replace(site, arrival_margin_min=case.margin_min))
