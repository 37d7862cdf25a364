"""Runs in the CO2 report and the dispatch list."""

import csv
import json
import sqlite3
from contextlib import closing
from dataclasses import asdict
from datetime import date

import pytest

from adapters.sheets.dispatch import dispatch_list
from adapters.store import ledger, schema
from adapters.store.report import rows
from solver.problem import Energy
from tests.support.runs import shared_run

FIGURES = "boxes", "runs", "two_way_runs", "two_way_share", "empty_km", "sharing_saved_kg"


def report(connection, by):
    found = rows(list(ledger.totals(connection, by, date.min, date.max)), by)
    return {row[by]: [row[name] for name in FIGURES] for row in found}


@pytest.fixture
def desk(tmp_path):
    with shared_run(tmp_path) as made:
        yield made


def test_the_report_counts_a_run_once_before_and_after_its_day_is_rolled_up(desk):
    # Alone, the boxes would drive 40, 40 and 60 km, and the run drives 65. One gate wait of 4 minutes is saved too.
    saved_kg = pytest.approx((75 * 0.8 + 4 / 60 * 2.5) * 2.65, abs=0.01)
    with closing(sqlite3.connect(":memory:")) as copy:
        with schema.reading(desk.path) as connection:
            connection.backup(copy)
        for _ in range(2):
            assert report(copy, "day")["total"] == [3, 1, 1, 1, 15, saved_kg]
            assert report(copy, "terminal")["B"][:4] == [1, 0, 0, None]
            ledger.roll_up(copy, date.max)


def test_a_file_of_version_1_has_one_box_a_run_before_and_after_its_migration(tmp_path, monkeypatch):
    path, energy = tmp_path / "state.db", Energy()
    with monkeypatch.context() as patch:
        patch.setattr(schema, "MIGRATIONS", schema.MIGRATIONS[:1])
        with schema.writing(path) as old, old:
            old.execute("INSERT INTO energies VALUES (1, ?)", (json.dumps(asdict(energy)),))
            old.execute("INSERT INTO ledger VALUES ('t', '2027-03-02', 'A', 'V', 'T', 1, 1, 0, 1, 40, 48, 0, 0, 0)")
            # A box delivered 30 km away, and one turned away at 10.
            total = "INSERT INTO ledger_totals VALUES ('2027-01-02', 'truck', 'U', 1, 2, 1, 0, 80, 60, ?, 0, 0)"
            old.execute(total, (30 * energy.empty_per_km,))
    wanted = {"T": [0, 1, 0, 0, 0, 0], "U": [1, 2, 0, 0, 30, 0], "total": [1, 3, 0, 0, 30, 0]}
    for opened in (schema.reading, schema.writing):
        with opened(path) as connection:
            assert report(connection, "truck") == wanted


def test_the_dispatch_list_has_a_runs_boxes_together_in_the_order_of_its_visits(desk):
    data = dispatch_list(desk.site, reversed(desk.plan.trips), workbook=False)
    listed = list(csv.DictReader(data.decode("utf-8-sig").splitlines()))
    assert [(row["terminal"], row["direction"], row["size"], row["lot"], row["status"]) for row in listed] == [
        *[("A", "export", "20", "", "firm")] * 2,
        ("B", "import", "40", "'=reefer", "firm"),
    ]
    assert {row["run"] for row in listed} == {listed[0]["trip"]}
