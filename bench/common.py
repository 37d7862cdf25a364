"""Days by name, a process for each run, and Markdown tables."""

import json
import math
import re
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from time import perf_counter
from typing import NamedTuple

REFERENCE = json.loads((Path(__file__).parent / "reference.json").read_text())
SEEDS = range(5)
"""Where a figure is a median."""
LIMIT_SHARE = 0.9
"""The search leaves its last aim shortly before the limit, so a solve this close to it was cut short."""


class Run(NamedTuple):
    plan: object
    seconds: float
    steps: list
    """Seconds, boxes and trucks, each time that the best plan gained on either."""
    memory_mb: float = 0
    at_limit: bool = False
    """Whether the solve ended only because its time was up."""

    @property
    def to_best_s(self):
        return self.steps[-1][0]

    @property
    def solve_s(self):
        return f"{self.seconds:.2f}" + " (the limit)" * self.at_limit


def day(name, boxes=None, imports=1.0):
    """An example, or a generated day such as rush/100."""
    from bench.days import generate
    from tests.support.days import example, problem_of

    kind, _, seed = name.partition("/")
    return problem_of(generate(kind, int(seed), boxes, imports)) if seed else example(name)


def alone(function, *args):
    """Its result and its peak memory in MB, from a fresh process."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(_measured, function, *args).result()


def _measured(function, *args):
    result = function(*args)
    return result, int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]) / 1024


def timed_solve(problem, options):
    from solver.solve import solve

    steps = []

    def note(progress):
        if not steps or (progress.boxes, progress.trucks) != steps[-1][1:]:
            steps.append((perf_counter() - began, progress.boxes, progress.trucks))

    began = perf_counter()
    plan = solve(problem, options, note)
    seconds = perf_counter() - began
    return Run(plan, seconds, steps, at_limit=seconds >= LIMIT_SHARE * _limit_s(problem, options))


def _limit_s(problem, options):
    from solver.budget import Budget
    from solver.network.network import Network
    from solver.options import DEFAULT_LIMIT_S
    from solver.search.horizon import is_long
    from solver.search.run import default_limit_s
    from solver.search.search import Search

    if options.time_limit_s or options.iterations or options.solver != "colony":
        return options.time_limit_s or math.inf
    if is_long(problem):
        return DEFAULT_LIMIT_S
    return default_limit_s(Search(Network(problem), options, Budget(None, None), lambda *_: None).best)


def solve_alone(problem, options):
    run, memory_mb = alone(timed_solve, problem, options)
    return run._replace(memory_mb=memory_mb)


def header(*names):
    row(*names)
    print("|" + "---|" * len(names))


def row(*values):
    print("| " + " | ".join(map(str, values)) + " |", flush=True)


def spread(values, form="{}"):
    """One value, or the least and the most."""
    texts = [form.format(value) for value in sorted(values)]
    return texts[0] if texts[0] == texts[-1] else f"{texts[0]} to {texts[-1]}"


def percentile(values, share):
    return sorted(values)[min(len(values) - 1, int(share * len(values)))]
