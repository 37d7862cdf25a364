"""The timing model against Table 3 of Fan, Guo and Li (2018)."""

import csv
from itertools import pairwise

from solver.model.trips import make_trip
from tests.support.days import DATA, example

MISPRINTS = {
    (3, 8, 1),
    (4, 8, 2),
    (4, 9, 1),
    (5, 2, 1),
    (5, 8, 2),
    (5, 9, 1),
    (8, 3, 1),
    (8, 3, 2),
    (8, 6, 1),
    (11, 7, 1),
}
"""Truck, slot and turn of the trips whose printed return contradicts the rest of the table."""


def test_145_of_the_155_printed_return_times_agree():
    problem = example("paper-table3")
    site, group = problem.site, problem.site.fleet[0]
    calls = {call.key.terminal: call for call in problem.calls}
    slots = {slot.terminal: slot for slot in problem.slots}
    with (DATA / "table3.csv").open() as file:
        rows = [{name: int(value) for name, value in row.items()} for row in csv.DictReader(file)]
    pairs = [(row, following) for row, following in pairwise(rows) if row["truck"] == following["truck"]]
    differing = set()
    for row, following in pairs:
        terminal, load_at = f"T{row['terminal']}", problem.start + row["previous_return_min"] + row["yard_wait_min"]
        trip = make_trip(site, group, "truck", calls[terminal], slots[terminal], load_at)
        if trip.return_at - problem.start != following["previous_return_min"]:
            differing.add((row["truck"], row["slot"], row["nth_in_slot"]))
    assert (len(pairs), len(differing)) == (155, 10)
    assert differing == MISPRINTS
