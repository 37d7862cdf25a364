import io
from datetime import date, datetime, time

import openpyxl
import pytest

from adapters.cli.solving import load_problem
from adapters.errors import BadInput
from adapters.formats.scenario import examples
from adapters.sheets.dispatch import dispatch_list
from adapters.sheets.grid import Hints
from adapters.sheets.reading import read_sheets
from solver.solve import solve
from tests.support.days import DATA, example, forecast, iso, make_problem, make_site, quota

HEADER = "terminal,start,end,quota\n"
FORECAST = "terminal,vessel,voyage,boxes,opens,cutoff\n"


@pytest.fixture
def read(tmp_path):
    def read(content, encoding="utf-8", **hints):
        path = tmp_path / "sheet.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return read_sheets(path, make_site(), Hints(**hints))

    return read


def slots(sheets):
    return [
        (one["terminal"], slot["start"], slot["end"], slot["quota"])
        for _, one in sheets.messages
        for slot in one["slots"]
    ]


def workbook(*sheets, merged=()):
    book, data = openpyxl.Workbook(), io.BytesIO()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
        for cells in merged:
            sheet.merge_cells(cells)
    book.save(data)
    return data.getvalue()


@pytest.mark.parametrize("quotas", ["quotas.csv", "quotas-zh.csv", "quotas-grid.csv"])
def test_the_sample_sheets_give_the_inputs_of_paper_like(quotas):
    problem, _ = load_problem(examples()["paper-like"], DATA / "sheets/forecasts.csv", DATA / "sheets" / quotas)
    assert problem == example("paper-like")


NIGHT = [("A", iso("22:00"), iso("03-03 00:00"), 5)]


@pytest.mark.parametrize(
    "text",
    [
        HEADER + "A,2027-03-02 22:00,2027-03-03 00:00,5",
        HEADER + "alq,2027-03-02T21:00:00Z,2027-03-02 24:00,5.0",
        HEADER + " Alpha quay , 2027年3月2日 22:00 ,2027年3月3日0时,５",
        HEADER + 'A,2 Mar 2027 10:00 PM,"Wed, March 3, 2027 12:00 am",5',
        HEADER + "A,02.03.2027 22.00,00:00,5",
        HEADER + "A,46448.91667,46449,5",
        "Quotas, week 9\n\n;;\nQUOTA;End;Start;Terminal;\n;;;\n5,0;2027/3/3 0:00;2027/3/2 22:00;a;\nTotal;;;\n",
        "sep=;\r\nTerminal;Date;From;To;Places\r\nA;2027-03-02;22:00;00:00;5\r\n",
        "码头\t日期\t时段\t预约份额（个）\nA\t2027年3月2日 星期二\t22：00～24：00\t5",
        "Terminal,Date,20:00-22:00,22:00-24:00,Total\nA,2027-03-02,,5,5",
        "Terminal,Date,22:00 24:00\nA\0,2027-03-02,5",
        "Quotas 2027-03-01\nTerminal,22-24\nA,-\n\nQuotas 2027-03-02\nTerminal,22-24\nA,5",
        "Quotas for 2027-03-02\nSlot,A,B\n22-24,5,-",
    ],
)
def test_an_ordinary_sheet_gives_the_same_as_a_clean_one(read, text):
    assert slots(read(text)) == NIGHT


@pytest.mark.parametrize(
    ("vessel", "encoding"),
    [
        (name, encoding)
        for name in ("中远海运", "Mærsk Émeraude")
        for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "gb18030")
    ]
    + [("Mærsk Émeraude", "cp1252"), ("Télécom", "cp1252"), ("O’Brien", "cp1252"), ("長榮", "gb18030")],
)
def test_each_encoding_gives_the_same_name(read, vessel, encoding):
    [(_, message)] = read(f"{FORECAST}A,{vessel},1E,3,2027-03-02 08:00,2027-03-02 16:00", encoding).messages
    assert message == forecast(3, vessel=vessel)


def test_a_grid_that_runs_past_midnight_goes_on_into_the_next_day(read):
    assert slots(read("Terminal,22:00-02:00,02:00-06:00\nA,1,2", day=date(2027, 3, 2))) == [
        ("A", iso("22:00"), iso("03-03 02:00"), 1),
        ("A", iso("03-03 02:00"), iso("03-03 06:00"), 2),
    ]


@pytest.mark.parametrize("slot", ["1:00-3:00 PM", "1-3 pm", "下午1:00-3:00", "1:00 PM to 3:00"])
def test_the_half_of_the_day_said_once_holds_for_both_times(read, slot):
    assert slots(read(f"terminal,date,slot,quota\nA,2027-03-02,{slot},4")) == [("A", iso("13:00"), iso("15:00"), 4)]


def test_a_merged_quota_is_an_error_and_an_error_cell_is_named(read):
    header = ["Terminal", "Date", "8-10", "10-12", "12-14"]
    with pytest.raises(BadInput, match="cell D2: quota: 'merged with C2' is not a number"):
        read(workbook([header, ["A", "2027-03-02", 9, None, 1]], merged=["C2:D2"]))
    assert "no slot for D2" in read(workbook([header, ["A", "2027-03-02", 9, "#DIV/0!", 1]])).notes[0]


def test_rows_of_one_box_each_add_up(read):
    rows = "".join(f"A,ANNA,1E,1,2027-03-02 08:00,2027-03-02 16:00,{number}\n" for number in "XYZ")
    assert read(f"{FORECAST.strip()},container\n{rows}").messages == [("forecast", forecast(3, containers=list("XYZ")))]


def test_slots_in_disorder_stay_on_their_day(read):
    found = slots(read("Terminal,22:00-24:00,12:00-14:00,08:00-10:00\nA,1,2,3", day=date(2027, 3, 2)))
    assert [start for _, start, _, _ in found] == [iso("08:00"), iso("12:00"), iso("22:00")]


def test_a_workbook_with_excel_dates_merged_cells_and_two_tables(read):
    day = datetime.fromisoformat("2027-03-02")
    rows = [
        ["Terminal", "Date", "Start", "End", "Quota"],
        ["A", day, time(20), time(22), 4.0],
        [None, None, time(22), time(0), 5],
    ]
    assert slots(read(workbook(rows, merged=["A2:A3", "B2:B3"])))[1:] == NIGHT
    calls = [FORECAST.strip().split(","), ["A", "ANNA", 101, 3, day.replace(hour=8), day.replace(day=3)]]
    sheets = read(workbook([["Read me"]], calls))
    assert sheets.messages == [("forecast", forecast(3, cutoff="03-03 00:00", voyage="101"))]
    assert "no header found" in sheets.notes[0]


def test_a_forecast_may_have_a_row_for_each_container(read):
    rows = "".join(
        f"A,ANNA,1E,{number},2027-03-02 08:00,2027-03-02 16:00\n" for number in ("CSQU 305438 3", "XXXU0000007")
    )
    [(_, message)] = read(FORECAST.replace("boxes", "箱号") + rows).messages
    assert message == forecast(2, containers=["CSQU 305438 3", "XXXU0000007"])


def test_a_date_that_can_be_read_one_way_or_an_option_settles_the_order(read):
    row = "A,03/04/2027 08:00,09:00,1\n"
    assert slots(read(HEADER + row + "A,13/04/2027 08:00,09:00,1"))[0][1] == iso("04-03 08:00")
    assert slots(read(HEADER + row, date_order="mdy"))[0][1] == iso("03-04 08:00")


def test_what_is_left_out_is_named(read):
    notes = read("terminal,start,end,quota,remark\nA,2027-03-02 22:00,24:00,5,late\nSent by the gate office").notes
    assert [note.partition(": ")[2] for note in notes] == [
        "column E1 (remark) is not used",
        "row 3 (Sent by the gate office) is not used",
    ]


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        (
            HEADER + "A,03/04/2027 08:00,09:00,1",
            "cell B2: start: '03/04/2027 08:00' may be 4 March 2027 or 3 April 2027; say which with --date-order",
        ),
        (
            HEADER + "A,2027-03-02 08:00,09:00,1.200",
            "cell D2: quota: '1.200' may have a decimal mark or a thousands separator; say which with --decimal",
        ),
        (HEADER + "A,08:00,09:00,1", "cell B2: start: there is no date; add a date column, or give --date"),
        (HEADER + "A,2027-02-30 08:00,09:00,1", "cell B2: start: '2027-02-30 08:00' is not a date"),
        (HEADER + "\nZ,2027-03-02 08:00,09:00,1", "cell A3: terminal: 'Z' is not a terminal"),
        (HEADER + "A,2027-03-02 08:00,09:00,", "cell D2: quota: it is empty"),
        (HEADER + "A,2027-03-02 08:00,09:00,1,5", "cell E2: a number in a column without a header"),
        (HEADER + "A;2027-03-02 08:00;09:00;1", "cell B2: start: it is empty"),
        (
            HEADER + "A,2027-03-02 08:00,10:00,1\nA,2027-03-02 09:00,10:00,1",
            "cell D3: its slot overlaps that of cell D2",
        ),
        (
            "terminal,start,end,amount\nA,1,2,3",
            "cell A1: the header has no column for quota (not understood: 'amount')",
        ),
        ("Terminal,Date,08:00-10:00,10:00-1200h\nA,2027-03-02,1,2", "cell D1: the header '10:00-1200h' is not a slot"),
        (FORECAST + "A,ANNA,1E,3,2027-03-02 08:00,2027-03-02", "cell F2: cutoff: '2027-03-02' has no time of day"),
        (FORECAST + "A,ANNA,1E,3,2027-03-02 08:00,2027-03-02 16:00\n" * 2, "cell A3: row 2 has the same vessel call"),
        (
            FORECAST.encode() + "A,宁波,1E".encode("gb18030"),
            "line 2: not UTF-8, and its code page is not clear (it may be gb18030 or cp950 or cp949)",
        ),
        (FORECAST.replace("boxes", "箱量（TEU）") + "A", "cell D1: boxes: it says TEU, but drayd counts boxes"),
        (FORECAST.replace("opens", "opens (UTC)") + "A", "cell E1: opens: it says UTC"),
        (b"PK\x03\x04 torn", "not a workbook that can be read"),
        ("", "no table with rows found"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_an_error_names_the_cell_the_cause_and_the_option(read, text, problem):
    with pytest.raises(BadInput) as error:
        read(text)
    assert problem in str(error.value)


def test_no_exported_cell_becomes_a_formula_and_chinese_survives():
    site = make_site([{"name": "truck", "trucks": ["沪A12345"]}])
    trips = solve(make_problem(forecast(1, vessel="=1+1", voyage="@x"), quota(1, [9]), site=site)).trips
    row = dispatch_list(site, trips, workbook=False).splitlines()
    assert row[0].startswith(b"\xef\xbb\xbftrip,")
    assert ",沪A12345,truck,A,'=1+1,'@x," in row[1].decode()
    header, cells = openpyxl.load_workbook(io.BytesIO(dispatch_list(site, trips, workbook=True))).active.rows
    cell = {name.value: cell for name, cell in zip(header, cells, strict=True)}
    assert (cell["vessel"].value, cell["vessel"].data_type, cell["truck"].value) == ("=1+1", "s", "沪A12345")
    assert cell["slot_start"].value.isoformat() == "2027-03-02T09:00:00"
