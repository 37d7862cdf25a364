"""`drayd simulate`: both modes beside the plain queue, and what a buffer after each trip buys the roster."""

import json
import subprocess
import tempfile
from pathlib import Path
from time import perf_counter

from bench.common import header, row
from tests.support.days import example_document
from tests.support.live import DRAYD

COLUMNS = {
    "plan": "Plan",
    "margin_min": "Margin, min",
    "runs": "Days",
    "planned_trucks": "Planned trucks",
    "trucks": "Trucks used",
    "missed_cutoffs": "Lost",
    "missed_slots": "Late",
    "rebooked": "Rebooked",
    "changes": "Changes",
    "co2_kg": "CO2, kg",
}
BUFFERS_MIN = 0, 10, 20
ONE_SPREAD = "--terminal-spread", "0.615"
"""That of the default `stay_spread`, for the rosters too."""


def simulated(*args):
    found = json.loads(
        subprocess.check_output([*DRAYD, "simulate", *args, *ONE_SPREAD, "--json"], stderr=subprocess.DEVNULL)
    )
    for figures in found["rows"] + found["queue_rows"]:
        yield [f"{figures[key]:,.0f}" if key == "co2_kg" else figures[key] for key in COLUMNS]


def main(_):
    began = perf_counter()
    header(*COLUMNS.values())
    for figures in simulated("crew-paper", "--runs", "100"):
        row(*figures)
    print(f"\nThat took {perf_counter() - began:.0f} s.\n")
    buffers()


def buffers(live_runs=1):
    """With trucks to spare, so that the buffer costs trucks and not boxes."""
    day = example_document("crew-paper")
    day["fleet"][0]["count"] = 60
    header("Buffer, min", *COLUMNS.values())
    with tempfile.TemporaryDirectory() as folder:
        for buffer_min in BUFFERS_MIN:
            day["yard"]["buffer_min"] = buffer_min
            (path := Path(folder) / "day.json").write_text(json.dumps(day))
            rosters = "--plans", "fixed,live", "--margins", "10", "--runs", "100", "--live-runs", str(live_runs)
            for figures in simulated(path, *rosters):
                row(buffer_min, *figures)
