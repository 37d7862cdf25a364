"""Long random walks through the daemon's loop: `python -m bench.walk --seeds 100 --steps 60`.

With `--shrink`, a walk that fails is cut down to the steps that it needs, and those are printed.
"""

import argparse
import os
import sys
import traceback
from collections.abc import Callable
from time import process_time

os.environ["OPENBLAS_NUM_THREADS"] = "1"

from tests.support.walk import steps_of, walk

Steps = list[tuple[str, int]]


def failure(seed: int, steps: Steps, say: Callable[[str], None] = lambda line: None) -> Exception | None:
    try:
        walk(seed, steps, say)
    except Exception as error:
        return error
    return None


def place(error: Exception) -> str:
    frame = traceback.extract_tb(error.__traceback__)[-1]
    return f"{frame.name}:{frame.lineno}"


def shrunk(seed: int, steps: Steps, error: Exception) -> Steps:
    """Leaves out ever shorter stretches, for as long as the walk fails in the same place."""
    size = len(steps) // 2
    while size:
        for end in range(len(steps), 0, -size):
            fewer = steps[: max(0, end - size)] + steps[end:]
            if (other := failure(seed, fewer)) and place(other) == place(error):
                steps = fewer
        size //= 2
    return steps


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=20, help="How many walks.")
    parser.add_argument("--steps", type=int, default=60, help="Of each.")
    parser.add_argument("--first", type=int, default=0, help="The first seed.")
    parser.add_argument("--shrink", action="store_true")
    args = parser.parse_args()
    failed = 0
    for seed in range(args.first, args.first + args.seeds):
        steps = steps_of(seed, args.steps)
        if not (error := failure(seed, steps)):
            print(f"seed {seed} is clean", flush=True)
            continue
        failed += 1
        print(f"seed {seed}, {place(error)}: {str(error)[:300]}", flush=True)
        if args.shrink:
            traceback.print_exception(failure(seed, shrunk(seed, steps, error), print))
    print(f"{failed} of {args.seeds} walks of {args.steps} steps failed, in {process_time():.0f} s of CPU")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
