"""Days by name, a process for each run, and Markdown tables."""

import json
import re
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from time import perf_counter
from typing import NamedTuple

REFERENCE = json.loads((Path(__file__).parent / "reference.json").read_text())


class Run(NamedTuple):
    plan: object
    seconds: float
    steps: list
    """Seconds, boxes and trucks, each time that the best plan gained on either."""
    memory_mb: float = 0

    @property
    def to_best_s(self):
        return self.steps[-1][0]


def day(name, boxes=None):
    """An example, or a generated day such as rush/100."""
    from bench.days import generate
    from tests.support.days import example, problem_of

    kind, _, seed = name.partition("/")
    return problem_of(generate(kind, int(seed), boxes)) if seed else example(name)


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
    return Run(plan, perf_counter() - began, steps)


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
