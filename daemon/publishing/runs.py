"""A run as its driver sees it: load, drop, fetch, return."""

from collections.abc import Callable, Sequence
from itertools import groupby

from daemon.payloads import RunPayload, StepPayload
from solver.problem import Minute, Trip


def run_payload(trips: Sequence[Trip], time: Callable[[Minute], str]) -> RunPayload:
    """The trips are those of one run, exports first. A run without exports begins by setting off empty."""
    first = trips[0]
    exports, imports = ([trip.id for trip in trips if trip.call.direction == way] for way in ("export", "import"))
    steps: list[StepPayload] = [{"step": "load", "at": time(first.load_at), "terminal": None, "trips": exports}]
    for direction, same_way in groupby(trips, key=lambda trip: trip.call.direction):
        boxes = list(same_way)
        steps.append(
            {
                "step": "drop" if direction == "export" else "fetch",
                "at": time(boxes[0].arrive_at),
                "terminal": boxes[0].call.terminal,
                "trips": [trip.id for trip in boxes],
            }
        )
    steps.append({"step": "return", "at": time(first.return_at), "terminal": None, "trips": imports})
    return {"run": first.run_id, "firm": first.firm, "steps": steps}
