"""A forecast sheet's customer, priority and ready time. All sheets are made up."""

from datetime import datetime

import pytest

from adapters.errors import BadInput
from adapters.formats.sheet_styles import SheetStyle
from adapters.sheets.grid import Hints
from adapters.sheets.reading import read_sheets
from tests.adapters.test_sheets import workbook
from tests.adapters.test_two_way_sheets import CUTOFF, OPENS, SITE, sheet
from tests.support.days import iso

FIELDS = "boxes", "lot", "customer", "priority", "ready_at"
BOXES = "CSQU3054383", "XXXU0000007"


@pytest.fixture
def read(tmp_path):
    def read(content, **hints):
        (path := tmp_path / "sheet.xls").write_bytes(content if isinstance(content, bytes) else content.encode())
        sheets = read_sheets(path, SITE, Hints(**hints))
        found = [{name: one[name] for name in FIELDS if name in one} for _, one in sheets.messages]
        return found, " ".join(sheets.notes)

    return read


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("customer,priority,ready_at", "Acme,2,2027-03-02 09:30"),
        ("Client name,Priority (0-3),Cargo ready", "Acme,High,2027/3/2 9:30"),
        ("客户名称,优先级,备妥时间", "Acme,高,2027年3月2日 9:30"),
        ("Customer 客户,Prio,Ready date,Ready time", "Acme,2,2027-03-02,09:30"),
    ],
)
def test_the_columns_are_read_in_english_and_chinese(read, header, row):
    wanted = {"boxes": 5, "customer": "Acme", "priority": 2, "ready_at": iso("09:30")}
    assert read(sheet(f"boxes,{header}", f"5,{row}")) == ([wanted], "")


def test_a_workbooks_own_numbers_and_times_are_read(read):
    header = ["terminal", "vessel", "voyage", "opens", "cutoff", "boxes", "customer", "priority", "ready at"]
    row = ["A", "ANNA", "1E", OPENS, CUTOFF, 5, 4711, 3, datetime.fromisoformat("2027-03-02 09:30")]
    found, _ = read(workbook([header, row]))
    assert found == [{"boxes": 5, "customer": "4711", "priority": 3, "ready_at": iso("09:30")}]


@pytest.mark.parametrize(
    ("header", "value", "told"),
    [
        ("Ready", "yes", "(Ready) is not used"),
        ("Ready (UTC)", "2027-03-02 09:30", "is not used"),
        ("Ready", "week 12", "cell G2: ready_at:"),
        ("Priority", "5", "cell G2 has 5, and not 0 to 3"),
        ("Priority", "A", "is left out"),
        ("Customer ref", "PO-1", "is not used"),
        ("Customer cut-off", "2027-03-01 12:00", "is not used"),
        ("Customer", "x" * 500, "cell G2: customer: it has 500 characters"),
        ("Customer,Priority,Ready at", "TBA,-,TBA", ""),
    ],
)
def test_a_column_that_means_something_else_changes_nothing(read, header, value, told):
    found, notes = read(sheet(f"boxes,{header}", f"5,{value}"))
    assert found == [{"boxes": 5}]
    assert told in notes.replace("'", "")


def test_priorities_from_1_may_be_meant_the_other_way_round(read):
    found, notes = read(sheet("boxes,lot,priority", "5,a,1", "5,b,3"))
    assert [one["priority"] for one in found] == [1, 3]
    assert "3 as the highest priority, and not 1" in notes


def test_a_ready_day_begins_at_midnight_and_an_import_has_none(read):
    found, _ = read(sheet("boxes,direction,ready date", "5,export,2027-03-02", "4,import,2027-03-02"))
    assert found == [{"boxes": 5, "ready_at": iso("00:00")}, {"boxes": 4}]


def test_containers_of_one_lot_that_differ_are_merged_with_a_warning(read):
    rows = f"{BOXES[0]},Acme,0,2027-03-02 11:00", f"{BOXES[1]},Bolt,2,2027-03-02 09:00"
    found, notes = read(sheet("container,customer,priority,ready at", *rows))
    assert found == [{"boxes": 2, "priority": 2, "ready_at": iso("11:00")}]
    assert all(f"rows 2 and 3 are one lot, but differ in {name}" in notes for name in FIELDS[2:])
    same = sheet("container,customer", f"{BOXES[0]},Acme Ltd", f"{BOXES[1]},ACME  LTD")
    assert read(same) == ([{"boxes": 2, "customer": "Acme Ltd"}], "")


def test_counts_for_two_customers_need_lots_and_the_customer_may_be_the_lot(read):
    two = sheet("boxes,Customer", "5,Acme", "4,Bolt")
    with pytest.raises(BadInput, match=r"a lot has one customer.*Lot column"):
        read(two)
    found, _ = read(two, styles={"A": SheetStyle(None, {"lot": ["Customer"]})})
    assert found == [{"boxes": 5, "lot": "Acme", "customer": "Acme"}, {"boxes": 4, "lot": "Bolt", "customer": "Bolt"}]


def test_a_yard_can_teach_its_own_header(read):
    taught = {"A": SheetStyle(None, {"customer": ["Shipper"]})}
    assert read(sheet("boxes,Customer,Shipper", "5,Agent,Acme"), styles=taught)[0] == [{"boxes": 5, "customer": "Acme"}]


def test_a_shipper_is_the_customer_unless_the_sheet_names_one(read):
    assert read(sheet("boxes,Shipper", "5,Acme")) == ([{"boxes": 5, "customer": "Acme"}], "")
    assert read(sheet("boxes,Shipper,Customer", "5,Acme,Agent"))[0] == [{"boxes": 5, "customer": "Agent"}]
