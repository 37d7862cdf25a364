"""Sheets of fuel purchases. All are made up."""

from datetime import date

import pytest

from adapters.sheets.cells import Reader
from adapters.sheets.grid import Hints, read_grids
from adapters.sheets.tables import table_in
from tests.adapters.test_sheets import workbook
from tests.support.days import make_site

SITE = make_site([{"name": "truck", "count": 2}, {"name": "e", "count": 1, "energy": {"unit": "kWh"}}])
FEBRUARY = {"truck": "truck-01", "from": "2027-02-01", "to": "2027-02-28", "amount": 1234.5}


@pytest.fixture
def read(tmp_path):
    def read(content):
        (path := tmp_path / "fuel.xls").write_bytes(content if isinstance(content, bytes) else content.encode())
        (grid,) = (grid for grid in read_grids(path, SITE, Hints()) if grid.rows)
        table = table_in(Reader(SITE, grid, Hints()), grid, Hints(), "")
        return list(table.messages()), table.problems

    return read


@pytest.mark.parametrize(
    "content",
    [
        "truck,from,to,amount\ntruck-01,2027-02-01,2027-02-28,1234.5\nTotal,,,1234.5",
        "Fuel cards\nVehicle;Month;Amount;Litres\ntruck-01;02/2027;2100,75;1234,5",
        "车号,月份,加油量(升),金额\ntruck-01,2027年2月,1234.5,9000",
        workbook([["Truck", "Month", "Fuel (L)"], ["truck-01", date(2027, 2, 1), 1234.5]]),
    ],
    ids=["days", "beside money", "chinese", "workbook"],
)
def test_a_row_is_a_trucks_fuel_for_some_days_or_a_month(read, content):
    assert read(content) == ([FEBRUARY], [])


@pytest.mark.parametrize(
    ("row", "problem"),
    [
        ("truck-01,2027-02,80", "row 2 has the same truck on some of these days"),
        ("truck-09,2027-02,80", "not in the fleet"),
        ("truck-02,2027-02-17,80", "is not a month such as 2027-03"),
        ("truck-02,2027-02,", "cell C3: amount: it is empty"),
        ("e-01,2027-02,80", "the header's unit is not kWh"),
    ],
)
def test_a_row_that_would_mislead_is_named(read, row, problem):
    _, (found,) = read(f"truck,month,litres\ntruck-01,2027-02,1234.5\n{row}")
    assert problem in found
