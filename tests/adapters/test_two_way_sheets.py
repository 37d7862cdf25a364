"""Sheets with directions, sizes, weights and imports' places. All are made up."""

from datetime import date

import pytest

from adapters.errors import BadInput
from adapters.formats.sizes import read_counts, read_size
from adapters.sheets.grid import Hints
from adapters.sheets.reading import read_sheets
from tests.adapters.test_sheets import workbook
from tests.daemon.test_releases import Counter
from tests.support.days import iso, make_site

SITE = make_site([{"name": "truck", "count": 2, "twin_box_t": 14}])
OPENS, CUTOFF = "2027-03-02 08:00", "2027-03-02 16:00"


@pytest.fixture
def read(tmp_path):
    def read(content, **hints):
        (path := tmp_path / "sheet.xls").write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_sheets(path, SITE, Hints(**hints))

    return read


def sheet(header, *rows, window="opens,cutoff"):
    """Further columns beside those of one vessel call."""
    return "\n".join(
        [f"terminal,vessel,voyage,{window},{header}", *(f"A,ANNA,1E,{OPENS},{CUTOFF},{row}" for row in rows)]
    )


def lots(sheets):
    """Each as its count, I or E, size, lot and weight."""
    return [
        f"{one['boxes']}{one.get('direction', 'e')[0].upper()}{one.get('size', 40)}{one.get('lot', '')}"
        + (f"@{one['weight_t']:g}" if "weight_t" in one else "")
        for _, one in sheets.messages
    ]


def test_sizes_in_the_usual_spellings():
    small = (
        20,
        20.0,
        "20'",
        "20’GP",
        "20 ft",
        "20DV",
        "22G1",
        "22R1",
        "25G0",
        "22GP",
        "2210",
        "20尺",
        "小柜",
        "２０ＧＰ",
    )
    large = 40, "40HC", "40' HQ", "40ft High Cube", "42G1", "45G1", "45R1", "4510", "L5G1", "45HC", "40英尺高柜", "大柜"
    assert ({*map(read_size, small)}, {*map(read_size, large)}) == ({20}, {40})
    for wrong in (30, "10G1", "GP", "200", "2x20", "20/40", True):
        with pytest.raises(ValueError, match="is not a size"):
            read_size(wrong)


@pytest.mark.parametrize(
    "text",
    [
        "2x20 3x40HC",
        "2 X 20' + 3 X 40'",
        "20GP*2+40HQ*3",
        "2×22G1、3×45G1",
        "20GPx2, 40HCx3",
        "2个小柜3个大柜",
        "20x2/40x3",
    ],
)
def test_counts_of_sizes(text):
    assert [(one.boxes, read_size(one.written)) for one in read_counts(text)] == [(2, 20), (3, 40)]


@pytest.mark.parametrize(
    ("header", "rows", "expected"),
    [
        ("boxes,direction,size,weight_t,lot", ["2,import,20,12,", "3,export,40,24.5,K"], "2I20@12 3E40K@24.5"),
        ("箱量,进出口,箱型,毛重(KG)", ["2,进口,22G1,12000", "3,出口,45G1,24500"], "2I20@12 3E40@24.5"),
        ("数量,进/出,尺寸,箱型,重量（吨）", ["2,进,20,GP,9", "3,出,40,GP,9", "1,出,40,HC,9"], "2I20@9 4E40@9"),
        ("Qty,I/E,Size/Type,Gross weight (lbs)", ["2,I,20GP,22046", "3,E,40HC,"], "2I20@10 3E40"),
        ("Qty,Import/Export,ISO code,VGM", ['2,IMP,22G1,"12,500"', "3,EXP,42G1,9 t"], "2I20@12.5 3E40@9"),
        ("Qty,Type,Equipment", ["2,Import,20DV", "3,Export,40HC", "1,Export,40GP"], "2I20 4E40"),
        ("Qty,Traffic,Kit", ["2,Import,20DV"], "2I20"),
        ("Qty,Type,VGM,Vessel size,Net weight", ["2,dry,yes,40,9"], "2E40"),
        ("Qty,Direction,Status,提箱时间,免箱期", ["2,Westbound,Pickup,2027-03-01 08:00,7"], "2E40"),
        ("20',40',Total", ["2,3,5"], "2E20 3E40"),
        ("20GP,40GP,40HQ,箱量", ["2,,3,5"], "2E20 3E40"),
        ("小柜数量,大柜数量,进出口", ["2,0,进口", "-,3,出口"], "2I20 3E40"),
        ("20ft,40ft,Weight 20ft (t),Weight 40ft (t)", ["2,3,9,22"], "2E20@9 3E40@22"),
        ("boxes", ["2x20 3x40HC"], "2E20 3E40"),
        ("containers", ["2x20"], "2E20"),
        ("箱型箱量", ["20GP*2+40GP*1+40HQ*2"], "2E20 3E40"),
        ("boxes,Total weight (t)", ["4,48"], "4E40@12"),
        ("boxes,总重", ["4,80000"], "4E40@20"),
        ("boxes,size,weight", ["2,20,8", "1,20,11", "1,20,24", "3,20,", "1,40,10", "3,40,30"],
         "3E20@9 1E20heavy@24 3E20unweighed 4E40@25"),
        ("container,size,weight", ["X,20,8000", "Y,20,20000", "Z,20,10000"], "2E20@9 1E20heavy@20"),
        ("boxes,container,size", ["3,X,20", "3,Y,40", "3,Z,40"], "1E20 2E40"),
        ("Export boxes,Import boxes", ["2,3"], "2E40"),
        ("Export,Import,Last free day", ["2,3,2027-03-04"], "2E40 3I40"),
        ("Export 20',Export 40',Import 20',Import 40',LFD", ["1,2,3,,2027-03-04"], "1E20 2E40 3I20"),
        ("Export,,Import,,LFD\n,,,,,20',40',20',40',", ["1,2,3,4,2027-03-04"], "1E20 2E40 3I20 4I40"),
        ("Import boxes", ["3"], "3I40"),
    ],
    ids=lambda value: str(value)[:24],
)  # fmt: skip
def test_layouts_of_forecasts(read, header, rows, expected):
    assert lots(read(sheet(header, *rows))) == expected.split()


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        (sheet("boxes", "20x40"), "may be 20 boxes of 40 ft or 40 boxes of 20 ft"),
        (sheet("boxes", "2x20 3x30"), "is not a count of sizes"),
        (sheet("boxes,size", "2,30"), "cell G2: size: '30' is not a size"),
        (sheet("boxes,direction", "2,in"), "may be export or import"),
        (sheet("boxes,direction", "2,import", "3,"), "cell G3: direction: it is empty"),
        (sheet("boxes,20',40'", "6,2,3"), "it says 6, but the row's sizes add up to 5"),
        (sheet("boxes,weight (t)", "5,120"), "if it is the row's, head the column Total weight"),
        (sheet("boxes,weight (t)", "1,24000"), "is not the weight of a box"),
        (sheet("boxes,总重", "2,24"), "may mean 12 t or 24 t a box"),
        (sheet("boxes,total weight", "1x20 1x40,40"), "the total of both sizes"),
        (sheet("boxes,container", "1x20 1x40,X Y"), "the size of each container is not known"),
        (sheet("boxes,container,size", "9,X,20", "9,Y,40"), "9 may be this lot's total or the vessel's"),
        (sheet("boxes,size", "2,20", "3,20"), "row 2 has the same vessel call"),
        (sheet("boxes,Last free day", "2,2027-03-04"), r"may be exports \(by 'cutoff'\) or imports"),
        ("Imports\n" + sheet("boxes", "2", window="开港时间,截港时间"), "the columns are for exports"),
        ("terminal,slot,date,quota,import quota\nA,8-9,2027-03-02,4,-", "may be no places, or shared ones"),
        ("terminal,slot,date,direction,quota\nA,8-9,2027-03-02,inbound,4", "may be export or import"),
        ("terminal,slot,date,In,Out\nA,8-9,2027-03-02,4,3", "no column for quota"),
        ("Import quotas\nterminal,slot,date,quota\nA,8-9,2027-03-02,4", "has none for exports"),
        ("terminal,slot,date,import quota\nA,8-9,2027-03-02,4", "no column for quota"),
    ],
    ids=lambda value: value[-20:],
)
def test_what_stays_open_is_refused(read, text, problem):
    with pytest.raises(BadInput, match=problem):
        read(text)


@pytest.mark.parametrize(
    "header", ["Available from,Last free day", "可提箱时间,免堆期截止", "Discharge date,Free time until"]
)
def test_a_last_free_day_counts_whole(read, header):
    names = f"terminal,vessel,Import voyage,container,awaits,{header}"
    book = workbook([names.split(","), ["A", "ANNA", "1W", "X", "disc", date(2027, 3, 2), date(2027, 3, 4)]])
    for content in (f"{names}\nA,ANNA,1W,X,disc,2027-03-02,2027-03-04", book):
        ((_, one),) = read(content).messages
        assert (one["direction"], one["awaits"]) == ("import", "DISC")
        assert (one["opens"], one["cutoff"]) == (iso("00:00"), iso("03-05 00:00"))


def test_each_direction_has_its_own_voyage_and_times(read):
    header = "码头,船名,进口航次,出口航次,进出口,箱量,开港时间,截港时间,最后免费日"
    rows = f"A,ANNA,1W,2E,出口,2,{OPENS},{CUTOFF},\nA,ANNA,1W,2E,进口,3,{OPENS},,2027-03-04 12:00"
    found = [(one["voyage"], one["cutoff"]) for _, one in read(f"{header}\n{rows}").messages]
    assert found == [("2E", iso("16:00")), ("1W", iso("03-04 12:00"))]
    both = sheet("boxes,direction", "2,export", "3,import", window="Opens,Cut-off / Last free day")
    assert lots(read(both)) == ["2E40", "3I40"]


def test_a_title_gives_the_direction(read):
    plain = sheet("boxes", "2")
    assert lots(read(f"进口箱预报\n{plain}")) == lots(read(plain, direction="import")) == ["2I40"]
    assert (
        lots(read(f"Acme Import & Export\n{plain}")) == lots(read(f"Imports\n{plain}", direction="export")) == ["2E40"]
    )
    assert lots(read(f"{plain}\nImports\nA,ANNA,1E,{OPENS},{CUTOFF},3")) == ["2E40", "3I40"]


@pytest.mark.parametrize(
    "text",
    [
        "terminal,date,slot,quota,import_quota\nA,2027-03-02,8-9,4,3",
        "码头,日期,时段,进口份额,出口份额\nA,2027-03-02,8-9,3,4",
        "码头,日期,时段,送箱配额,提箱配额\nA,2027-03-02,8-9,4,3",
        "terminal,date,slot,Import,Export\nA,2027-03-02,8-9,3,4",
        "terminal,date,slot,Quota,\n,,,Export,Import\nA,2027-03-02,8-9,4,3",
        "terminal,date,slot,direction,quota\nA,2027-03-02,8-9,import,3\nA,2027-03-02,8-9,export,4",
        "terminal,date,type,08:00-09:00\nA,2027-03-02,Export,4\nA,2027-03-02,Import,3",
        "date,slot,进出口,A\n2027-03-02,8-9,出口,4\n2027-03-02,8-9,进口,3",
        "Exports\nterminal,date,slot,quota\nA,2027-03-02,8-9,4\nImports\nA,2027-03-02,8-9,3",
    ],
    ids=lambda value: value[:40],
)
def test_layouts_of_imports_places(read, text):
    slot = {"start": iso("08:00"), "end": iso("09:00"), "quota": 4, "import_quota": 3}
    assert read(text).messages == [("quota", {"terminal": "A", "slots": [slot]})]


@pytest.mark.parametrize(
    ("header", "versions"),
    [
        ("boxes", [["2x20 3x40"], ["5x20"], ["5x40"]]),
        ("20',40'", [["2,3"], ["5,"], [",5"]]),
        (
            "boxes,size,weight",
            [["2,20,8", "3,20,20"], ["5,20,9"], ["3,20,22", "2,20,"], ["1,20,7", "4,20,"], ["5,20,30"]],
        ),
        ("container,size,weight", [["V W X Y,20,8", "Z,40,9"], ["Z,20,21", "V W X Y,20,9"], ["V W X Y Z,40,9"]]),
    ],
)
def test_a_sheet_sent_again_with_changes_loses_and_doubles_no_box(read, header, versions):
    counter = Counter(site=SITE)
    for rows in [*versions, *versions[::-1]]:
        sheets = read(sheet(header, *rows))
        for _, message in sheets.messages:
            counter.take(message)
        assert sum(call.boxes for call in counter.calls) == 5, rows


def test_a_sheet_that_may_double_a_stored_call_is_a_warning(read):
    for old, new in [
        (sheet("boxes", "5"), sheet("boxes,size", "5,20GP")),
        (sheet("boxes", "5"), sheet("boxes,direction", "5,import")),
        (sheet("boxes", "2x20 3x40"), sheet("boxes", "5")),
    ]:
        counter = Counter(*(message for _, message in read(old).messages), site=SITE)
        assert "these boxes come on top of" in counter.take(read(new).messages[0][1]).warnings[0]
