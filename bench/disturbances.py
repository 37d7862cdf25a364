"""`drayd simulate`, with terminal times around the planned ones and around the field's."""

import json
import subprocess

from bench.common import header, row
from tests.support.live import DRAYD

CASES = {"As planned": ["--margins", "0,10,20"], "23 min": ["--margins", "0,10", "--terminal-median", "23"]}


def main(_):
    header(
        "Median terminal time",
        "Plan",
        "Margin, min",
        "Planned trucks",
        "Missed slots",
        "Turned away",
        "Missed cut-offs",
        "Trucks used",
        "Changes",
        "CO2, kg",
    )
    for label, options in CASES.items():
        output = subprocess.check_output(
            [*DRAYD, "simulate", "paper-like", "--json", *options], stderr=subprocess.DEVNULL
        )
        for figures in json.loads(output)["rows"]:
            row(label, *(figures | {"co2_kg": f"{figures['co2_kg']:,.0f}"}).values())
