"""First plans of the days that prove no optimum: how soon they end, and what they give up by it.

One solve stops when it no longer improves. Beside it, on the other core, the same solve has patience without end.
"""

from concurrent.futures import ThreadPoolExecutor
from statistics import median
from unittest.mock import patch

from bench.common import SEEDS, alone, day, header, row, spread, timed_solve
from solver.options import Options
from solver.search.patience import Patience

DAYS = "shifts", "two-way"


def main(args):
    header("Day", "Stops", "Solve: median, most, s", "Trucks", "CO2, kg")
    for name in DAYS:
        problem = day(name)
        with ThreadPoolExecutor(2) as pool:
            pairs = [[pool.submit(alone, way, problem, Options(seed=seed)) for way in WAYS.values()] for seed in SEEDS]
        for way, futures in zip(WAYS, zip(*pairs, strict=True), strict=True):
            runs = [future.result()[0] for future in futures]
            seconds, co2_kg = [run.seconds for run in runs], median(run.plan.co2_kg for run in runs)
            times = f"{median(seconds):.2f}, {max(seconds):.2f}"
            row(name, way, times, spread(run.plan.trucks for run in runs), f"{co2_kg:,.0f}")


def _to_the_limit(problem, options):
    with patch.object(Patience, "is_over", return_value=False):
        return timed_solve(problem, options)


WAYS = {"When it no longer improves": timed_solve, "At the limit": _to_the_limit}
