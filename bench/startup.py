"""Commands as whole processes, by the first release and by this code in turns. Both have their bytecode cached."""

import os
import resource
import subprocess
import sys
from statistics import median
from tempfile import TemporaryDirectory
from time import perf_counter

from bench.common import SEEDS, header, row
from bench.release import RELEASE, ROOT, released_code

COMMANDS = {"--help": 0.25, "plan paper-like": 0.5, "plan paper-like --json": 0.5}
"""Each with the share of the release's time that it may take."""


def main(args):
    header("Command", f"{RELEASE}, s", "Now, s", "Share", "Share of CPU time", "Target")
    with released_code() as folder, TemporaryDirectory() as cache:
        for command, target in COMMANDS.items():
            turns = [[_timed(root, cache, command, seed) for root in (folder, ROOT)] for seed in (0, *SEEDS)]
            (old_s, old_cpu_s), (new_s, new_cpu_s) = (
                map(median, zip(*runs, strict=True)) for runs in zip(*turns[1:], strict=True)
            )
            shares = f"{new_s / old_s:.2f}", f"{new_cpu_s / old_cpu_s:.2f}"
            row(f"`drayd {command}`", f"{old_s:.2f}", f"{new_s:.2f}", *shares, target)


def _timed(root, cache, command, seed):
    """Its time on the clock, and its CPU time."""
    words = command.split() + ["--seed", str(seed)] * command.startswith("plan")
    environment = os.environ | {"PYTHONPATH": str(root), "PYTHONPYCACHEPREFIX": cache, "PYTHONDONTWRITEBYTECODE": ""}
    program = [sys.executable, "-c", "from adapters.cli.main import main; main()", *words]
    began, cpu_s = perf_counter(), _children_s()
    subprocess.run(program, cwd=root, env=environment, capture_output=True, check=True)
    return perf_counter() - began, _children_s() - cpu_s


def _children_s():
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    return used.ru_utime + used.ru_stime
