"""`make bench`: prints the tables of docs/benchmarks.md. `ARGS="targets peers"` picks sections."""

import argparse
import os
from importlib import import_module

os.environ["OPENBLAS_NUM_THREADS"] = "1"

SECTIONS = (
    "targets",
    "release",
    "startup",
    "stopping",
    "sooner",
    "shift_days",
    "scaling",
    "peers",
    "stages",
    "replanning",
    "latency",
    "preview",
    "dispatching",
    "stepping",
    "disturbances",
    "queue_days",
    "two_way",
    "footprints",
)

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("sections", nargs="*", help=", ".join(SECTIONS))
parser.add_argument("--days", type=int, default=100, help="The first seed of the generated days.")
parser.add_argument("--peer-limit", type=float, default=20, help="Seconds for each peer on each day.")
args = parser.parse_args()
if unknown := set(args.sections) - set(SECTIONS):
    parser.error(f"no such section: {', '.join(sorted(unknown))}")
for section in args.sections or SECTIONS:
    print(f"\n## {section}\n", flush=True)
    import_module(f"bench.{section}").main(args)
