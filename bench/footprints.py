"""A year of 400 boxes a day in the ledger: the state file's size, and each report as a whole process."""

import json
import resource
import subprocess
import sys
from datetime import date
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from time import perf_counter

from adapters.store.store import open_store
from bench.common import header, row
from tests.support.ledgers import write_ledger

DAYS, BOXES_A_DAY, TARGET_S, RUNS = 365, 400, 5, 3
REPORTS = (
    *(f"--by {by}" for by in ("day", "terminal", "vessel", "truck", "customer")),
    "--fuel",
    "--format html",
    "--format html --customer Customer-01",
    "--format ileap",
    *(f"--by box --format {form}" for form in ("table", "csv", "json", "xlsx")),
)


def timed(config, args, output):
    """Seconds on the clock, and of the processor."""
    began, used = perf_counter(), sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    command = [sys.executable, "-m", "adapters", "report", "--config", config, *args.split(), "--output", output]
    subprocess.run(command, check=True, capture_output=True)
    return perf_counter() - began, sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - used


def main(args=None):
    with TemporaryDirectory() as name:
        folder = Path(name)
        config = write_ledger(folder, date(2027, 1, 1), DAYS, BOXES_A_DAY)
        began = perf_counter()
        with open_store(folder / "yard.db", "yard"):
            opened_s = perf_counter() - began
        size = (folder / "yard.db").stat().st_size
        print(
            f"{DAYS * BOXES_A_DAY:,} boxes take {size / 1e6:.1f} MB, and the daemon checks them in {opened_s:.1f} s.\n"
        )
        header("drayd report", "Seconds", "CPU seconds", f"Within {TARGET_S} s", "Output, MB")
        for number, report in enumerate(REPORTS):
            output = folder / str(number)
            runs = [timed(config, report, output) for _ in range(1 if "xlsx" in report else RUNS)]  # That one is slow.
            seconds, cpu_s = map(median, zip(*runs, strict=True))
            verdict = "yes" if seconds <= TARGET_S else "no"
            row(f"`{report}`", f"{seconds:.1f}", f"{cpu_s:.1f}", verdict, f"{output.stat().st_size / 1e6:.1f}")
        timed(config, "--json", folder / "total")
        total = json.loads((folder / "total").read_bytes())["total"]
        shipments = json.loads((folder / str(REPORTS.index("--format ileap"))).read_bytes())
        kg = sum(float(one["tces"][0]["co2eTTW"]) for one in shipments)
        print(f"\n{len(shipments):,} shipments add up to {kg:,.2f} kg, and the report has {total['co2_kg']:,.2f}.")


if __name__ == "__main__":
    main()
