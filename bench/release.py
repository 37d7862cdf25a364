"""Each example of the first release, solved by it and by this code in turns, each time in a fresh process."""

import io
import json
import os
import subprocess
import sys
import tarfile
from contextlib import contextmanager
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from adapters.formats.scenario import examples
from bench.common import header, row, spread
from bench.days import TWO_WAY_KINDS

RELEASE = "9461fa4"
ROOT = Path(__file__).parents[1]
SEEDS = {"short": 3, "shifts": 2, "three-days": 2}
"""Fewer for the days that run to the time limit."""
USUAL_SEEDS = 5

SOLVE = """
import json, re, sys, time
from pathlib import Path
from adapters.formats.scenario import load_scenario
from solver.options import Options
from solver.solve import solve

problem = load_scenario(Path(sys.argv[1])).problem()
began, cpu = time.perf_counter(), time.process_time()
plan = solve(problem, Options(seed=int(sys.argv[2])))
figures = {"seconds": time.perf_counter() - began, "cpu_s": time.process_time() - cpu}
figures["memory_mb"] = int(re.search(r"VmHWM:\\s*(\\d+)", Path("/proc/self/status").read_text())[1]) / 1024
print(json.dumps(figures | {"boxes": len(plan.trips), "trucks": plan.trucks, "co2_kg": plan.co2_kg}))
"""
"""It uses only names that both versions have."""


@contextmanager
def released_code():
    """A folder with the first release in it."""
    with TemporaryDirectory() as folder:
        archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True, check=True).stdout
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder)
        yield folder


def main(args):
    header("Day", "Seeds", "Boxes", "Trucks", "CO2, kg", "CPU time, s", "Solve, s", "Memory, MB")
    with released_code() as folder:
        released = {path.stem for path in Path(folder).rglob("*.json")}
        for name, path in ((name, path) for name, path in examples().items() if name in released):
            if name in TWO_WAY_KINDS:  # The release knows no imports.
                continue
            seeds = range(SEEDS.get(name, USUAL_SEEDS))
            old, new = zip(*([_solve(root, path, seed) for root in (folder, ROOT)] for seed in seeds), strict=True)
            counts = (
                " → ".join(spread(run[key] for run in runs) for runs in (old, new)) for key in ("boxes", "trucks")
            )
            figures = (("co2_kg", ",.0f"), ("cpu_s", ".2f"), ("seconds", ".2f"), ("memory_mb", ".0f"))
            row(name, len(seeds), *counts, *(_change(old, new, key, form) for key, form in figures))
    print(f"\nEach cell is {RELEASE} → now, as medians. A solve of 2.7, 4.4 or 9 s is only the time limit.")


def _solve(root, scenario, seed):
    command = [sys.executable, "-c", SOLVE, str(scenario), str(seed)]
    environment = os.environ | {"PYTHONPATH": str(root)}
    return json.loads(subprocess.run(command, cwd=root, env=environment, capture_output=True, check=True).stdout)


def _change(old, new, key, form):
    before, after = (median(run[key] for run in runs) for runs in (old, new))
    return f"{before:{form}} → {after:{form}} ({100 * (after / before - 1):+z.{2 if key == 'co2_kg' else 0}f}%)"
