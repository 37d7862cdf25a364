"""Sheets in the shapes that ports publish. All are made up."""

import json
import random
from datetime import date, datetime, time, timedelta

import pytest

from adapters.errors import BadInput
from adapters.formats.fields import validate
from adapters.formats.site import SiteModel
from adapters.sheets.grid import Hints
from adapters.sheets.reading import read_sheets
from tests.adapters.test_sheets import FORECAST, NIGHT, slots, workbook
from tests.support.days import DATA, forecast, iso, site_document

CASES = DATA / "cases"
CEDAR = "forecast T1 CEDAR 207E: 3 boxes, 2027-03-02 06:00 to 2027-03-0"
ANNA = [("forecast", forecast(3))]
OPENS, CUTOFF, EARLY = "2027-03-02 08:00", "2027-03-02 16:00", "2027-03-02 09:00"
ROW = f"A,ANNA,1E,3,{OPENS},{CUTOFF}"


@pytest.fixture
def read(tmp_path):
    def read(content, saved_as="utf-8", a=(), b=(), **hints):
        """`a` and `b` are further keys of the two terminals."""
        path, document = tmp_path / "sheet.xls", site_document()
        path.write_bytes(content if isinstance(content, bytes) else content.encode(saved_as))
        for terminal, more in zip(document["terminals"], (a, b), strict=True):
            terminal.update(more)
        model = validate(SiteModel, document)
        return read_sheets(path, model.site(), Hints(styles=model.sheet_styles(), **hints))

    return read


@pytest.mark.parametrize(
    ("name", "shown", "remark"),
    [
        ("joined-name.csv", CEDAR + "2 18:00", ""),
        ("joined-name-en.csv", CEDAR + "2 18:00", ""),
        ("vgm.csv", CEDAR + "2 15:00", "(Cut-off (VGM)) is not used"),
        ("customs-only.csv", CEDAR + "2 20:00", "the gate may close earlier"),
        ("customs-and-gate.csv", "column G1 (截港时间): cutoff\n" + CEDAR + "2 15:00", "(截关时间) is not used"),
        ("voyage-012.xlsx", "CEDAR 12: 3 boxes", ""),
        *(
            (f"hidden-row.{kind}", "LARCH 011W: 5", "row 3 (T1 LARCH 011W) is hidden")
            for kind in ("xlsx", "xls", "ods")
        ),
        ("port-headers.csv", CEDAR + "2 18:00", ""),
        ("date-and-time.csv", CEDAR + "3 18:00", ""),
        ("not-fixed-yet.csv", CEDAR + "2 18:00", "row 5 (ROWAN 340N) has no window yet"),
        ("ends-at-24.xlsx", "2027-03-02 22:00 to 2027-03-03 00:00: 4 places", ""),
        ("web-page.xls", "2027-03-02 06:00 to 2027-03-02 08:00: 7 places", ""),
        ("xml-2003.xls", "2027-03-02 06:00 to 2027-03-02 08:00: 7 places", ""),
        ("unset-issued-at.json", 'warning: issued_at: it stands for "not set"', ""),
        ("epoch-times.json", "down at 2027-03-02 08:00\ntruck k-01: up at 2027-03-02 09:00", ""),
    ],
    ids=lambda value: value[:20],
)
def test_a_dry_run_shows_the_right_value(run, name, shown, remark):
    ran = run("send", "--config", CASES / "site.json", "--dry-run", CASES / name)
    assert (ran.status, shown in ran.out, remark in ran.err) == (0, True, True), ran


@pytest.mark.parametrize(
    ("header", "page"),
    [
        ("挂靠码头,英文船名,出口航次,集装箱数量,集港开始时间,集港截止时间", "gb18030"),
        ("码头 Terminal,船名 Vessel,航次 Voy.,箱量（个）,开港 CY Open,截港 CY Closing", "gb18030"),
        ("港区,船舶名称,航次号,重箱数,进港开始,截重柜时间", "gb18030"),
        ("碼頭,船名,航次,櫃量,開櫃時間,截櫃時間", "cp950"),
        ("터미널,선명,선사항차,수량,반입시작일시,반입마감시간", "cp949"),
        ("부두,모선명,항차,컨테이너 수,반입 개시,Closing Time", "cp949"),
        ("ターミナル,本船名,航海番号,本数,搬入開始日時,CYカット", "cp932"),
        ("ﾀｰﾐﾅﾙ,船名,次航,ｺﾝﾃﾅ数,CYｵｰﾌﾟﾝ,搬入締切", "cp932"),
        ("ターミナル,本船名,Voy No.,数量,CYオープン日,カット日時", "euc_jp"),
        ("Терминал,Судно,Номер рейса,Кол-во контейнеров,Начало приёма,Окончание приёма", "cp1251"),
        ("ТЕРМИНАЛ,НАЗВАНИЕ СУДНА,РЕЙС,КОЛИЧЕСТВО,ОТКРЫТИЕ,ЗАКРЫТИЕ", "koi8_r"),
        ("Терминал,Судно,Рейс,Количество,Дата начала завоза,Дата окончания завоза", "cp866"),
        ("Terminal,Schiffsname,Reise-Nr.,Anzahl Container,Annahmebeginn,Ladeschluss", "cp1252"),
        ("Terminal,Schip,Reisnummer,Aantal,Aanleveren vanaf,Cargo closing", "cp1252"),
        ("Terminal,Navire,Voyage,Nombre de conteneurs,Début de réception,Clôture", "cp1252"),
        ("Terminal,Buque,Viaje,Cantidad,Apertura,Cierre", "cp1252"),
        ("Terminal,Statek,Rejs,Ilość,Początek,Zamknięcie", "cp1250"),
        ("Facility,Vsl Name,Outbound Voyage,No. of containers,Begin Receiving,Cut-off (Gate)", "ascii"),
        ("Terminal,Ship,Voy,Total boxes,Earliest receiving date,Dry cut-off (local time)", "ascii"),
    ],
    ids=lambda value: value[:12],
)
def test_headers_of_many_ports_in_any_order(read, header, page):
    order = random.Random(header).sample(range(6), 6)
    text = "\n".join(",".join(line.split(",")[at] for at in order) for line in (header, ROW))
    for saved_as in (page, "utf-8"):
        sheets = read(text, saved_as)
        assert (sheets.messages, [note for note in sheets.notes if "warning" in note]) == (ANNA, [])


@pytest.mark.parametrize(
    ("header", "page"),
    [
        ("터미널,일자,시간대,예약 수량", "cp949"),
        ("ターミナル,日付,時間帯,予約枠", "cp932"),
        ("Терминал,Дата,Интервал,Квота", "cp1251"),
        ("Terminal,Datum,Zeitfenster,Plätze", "cp1252"),
        ("码头,日期,时间,数量", "gb18030"),
    ],
)
def test_quotas_in_many_languages(read, header, page):
    assert slots(read(f"{header}\nA,2027-03-02,22:00-24:00,5", page)) == NIGHT


@pytest.mark.parametrize(
    "other",
    [
        "VGM cut-off",
        "Cut-off [SI]",
        "Cut-off (Doc)",
        "Closing (reefer)",
        "Cut-off（危险品）",
        "截单时间",
        "VGM截止时间",
        "서류마감",
        "書類カット",
        "Cut-off (customs)",
        "结关时间",
        "Zollschluss",
        "Закрытие (документы)",
        "ETD",
        "Cut-off (VGM submission)",
        "Cut-off (Shipping Instructions)",
    ],
)
@pytest.mark.parametrize("gate", ["Cut-off", "结束时间"])
def test_another_deadline_is_never_the_gates(read, other, gate):
    text = f"terminal,vessel,voyage,boxes,opens,{other},{gate}\nA,ANNA,1E,3,{OPENS},{EARLY},{CUTOFF}"
    assert read(text).messages == ANNA


@pytest.mark.parametrize(
    ("header", "cell"),
    [("Vessel/Voyage", cell) for cell in ("ANNA / 1E", "ANNA 1E", "ANNA V.1E", "ANNA (1E)", "ANNA-1E", "ANNA - 1E")]
    + [("船名航次", "ANNA／1E"), ("Voy/Vsl", "1E/ANNA"), ("선명/항차", "ANNA/V.1E"), ("Судно / рейс", "ANNA voy. 1E")],
)
def test_a_vessel_and_its_voyage_in_one_cell(read, header, cell):
    assert read(f"terminal,{header},qty,start,end\nA,{cell},3,{OPENS},{CUTOFF}").messages == ANNA


@pytest.mark.parametrize(
    ("columns", "cells"),
    [
        ("截港时间,截港日期,开港日期,开港时间", "16:00,2027年3月2日,2027/3/2,8:00"),
        ("ERD,Time,VGM cut-off,Time,Cut-off,Time", "2027-03-02,08:00,2027-03-01,09:00,2027-03-02,1600"),
        ("반입시작일,반입시작시간,반입마감일,반입마감시간", "2027년 3월 2일 (화),오전 8시,2027.03.02,오후 4시 00분"),
        ("搬入開始日,搬入開始時刻,カット日,カット時間", "2027年3月2日(火),8時00分,2027/03/02,午後4時"),
        ("Дата начала,Время начала,Дата окончания,Время окончания", "2 марта 2027 г.,08:00,02.03.2027,16:00"),
        ("Annahmebeginn,Annahmeschluss", "Di 2. März 2027 08:00 Uhr,2 mrt 2027 16:00"),
        ("进箱时段", f"{OPENS} ~ {CUTOFF}"),
        ("Opens,Cut-off", "1803970800,1803999600000"),
        ("Open,,Cut-off,\n,,,,Date,Time,Date,Time", "2027-03-02,08:00,2027-03-02,16:00"),
        ("Opens,Cut-off,,\n,,,,,VGM,Gate,SI", f"{OPENS},{EARLY},{CUTOFF},{EARLY}"),
        ("Opens,VGM,CY\n,,,,,Cut-off,Cut-off", f"{OPENS},{EARLY},{CUTOFF}"),
    ],
    ids=lambda value: value[:16],
)
def test_a_window_in_other_columns(read, columns, cells):
    assert read(f"terminal,vessel,voyage,boxes,{columns}\nA,ANNA,1E,3,{cells}").messages == ANNA


@pytest.mark.parametrize(
    ("title", "day"),
    [
        ("Week of 28 December 2026", "2-Mar"),
        ("Calls March 2027", "Mar 2"),
        ("2027年船期表", "3月2日"),
        ("2027年3月船期", "03-02"),
        ("2027년 3월 선석 계획", "3월 2일"),
        ("График на 01.03.2027", "02.03"),
        ("Stand: 1. März 2027", "2. Mrz"),
    ],
)
def test_a_date_without_a_year_takes_the_titles(read, title, day):
    assert read(f"{title}\n{FORECAST}A,ANNA,1E,3,{day} 08:00,{day} 16:00").messages == ANNA


@pytest.mark.parametrize(
    "window", ["TBA,t.b.c.", f"{OPENS},待定", "미정,-", ",", f"{OPENS},31.12.9999 00:00", "1900-01-01 00:00,1900-01-01"]
)
def test_a_call_without_a_window_is_named_and_left_out(read, window):
    sheets = read(f"{FORECAST}A,LARCH,2W,,{window}\n{ROW}")
    assert (sheets.messages, "row 2 (LARCH 2W) has no window yet" in sheets.notes[0]) == (ANNA, True)


@pytest.mark.parametrize("end", [1, date(1900, 1, 1), timedelta(days=1), time(0)], ids=str)
def test_each_way_in_which_a_workbook_has_midnight(read, end):
    rows = [["Terminal", "Date", "Start", "End", "Quota"], ["A", date(2027, 3, 2), time(22), end, 5]]
    assert slots(read(workbook(rows))) == NIGHT


@pytest.mark.parametrize("title", [",,Weekly plan", "Terminal:,A", "Issued by,Gate office"])
def test_a_title_over_several_cells_is_no_part_of_the_header(read, title):
    sheets = read(f"{title}\n{FORECAST}{ROW}")
    assert (sheets.messages, sheets.notes) == (ANNA, [])


def test_odd_names_and_a_year_from_another_row(read):
    rows = f"TOTAL 1E,A,3,{OPENS},{CUTOFF}\nM/V ANNA 1E,A,3,2-Mar 08:00,2-Mar 16:00\nTBN,TBA,,2957736,TBA\nTotal,,6,,"
    sheets = read(f"vessel/voyage,terminal,boxes,opens,cutoff\n{rows}")
    assert sheets.messages == [("forecast", forecast(3, vessel=name)) for name in ("TOTAL", "M/V ANNA")]


def test_a_merged_voyage_number_holds_for_each_row(read):
    first = ["A", "ANNA", 207, "X", datetime.fromisoformat(OPENS), CUTOFF]
    rows = [FORECAST.strip().replace("boxes", "container").split(","), first, [None, None, None, "Y"]]
    sheets = read(workbook(rows, merged=[f"{column}2:{column}3" for column in "ABCEF"]))
    assert sheets.messages == [("forecast", forecast(2, voyage="207", containers=["X", "Y"]))]


def test_a_web_page_with_a_title_spans_and_a_hidden_row(read):
    page = """<html><meta content="text/html; charset=euc-kr"><style>td {}</style><h1>2027년 3월 2일</h1>
    <TABLE><tr><td><table><tr><th>터미널<th>시간대<th>쿼터
    <tr><td rowspan=2><b>A</b>&nbsp;<td>20:00-22:00<td><s>9</s>4<tr style="display: none"><td>22:00-24:00<td>5
    </table></table>"""
    sheets = read(page, "cp949")
    assert slots(sheets) == [("A", iso("20:00"), iso("22:00"), 4), *NIGHT]
    assert any("(A 22:00-24:00 5) is hidden" in note for note in sheets.notes)


def test_excel_2003_xml_with_skipped_cells(read):
    def cell(value, kind="String", more=""):
        return f'<Cell {more}><Data ss:Type="{kind}">{value}</Data></Cell>'

    header = cell("码头", more='ss:Index="2"') + "".join(map(cell, ("日期", "开始", "结束", "份额")))
    times = (cell(f"{at}:00:00.000", "DateTime") for at in ("2027-03-02T00", "1899-12-31T22", "1900-01-01T00"))
    row = cell("A", more='ss:Index="2"') + "".join(times) + cell(5, "Number")
    text = f"""<?xml version="1.0" encoding="GB2312"?><Workbook xmlns="urn:s" xmlns:ss="urn:s"><Worksheet ss:Name="S">
    <Table><Row>{header}</Row><Row ss:Index="4" ss:Hidden="1">{row}</Row></Table></Worksheet></Workbook>"""
    sheets = read(text, "gb18030")
    assert (slots(sheets), "sheet S: row 4 (A" in sheets.notes[0]) == (NIGHT, True)


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        (f"码头,箱量,开始时间,结束时间\nA,3,{OPENS},{CUTOFF}", "may be forecasts (by '箱量' at B1, but with no column"),
        (f"terminal,laiva,qty,start,end\nA,ANNA,3,{OPENS},{CUTOFF}", "or quotas (with 'qty' as the places)"),
        (f"{FORECAST.strip()},quota\n{ROW},9", "may be forecasts (by 'vessel' at B1) or quotas"),
        (f"terminal,vessel,qty,start,end\nA,ANNA,3,{OPENS},{CUTOFF}", "no column for voyage"),
        (FORECAST.replace("cutoff", "Cut-off (VGM)") + ROW, "cutoff (about something else: 'Cut-off (VGM)')"),
        (FORECAST.replace("boxes", "Qty (empty)") + ROW, "no column for boxes"),
        (f"terminal,start,end,Quota (used)\nA,{OPENS},{CUTOFF},1", "no column for quota"),
        (f"{FORECAST.strip()},Cutoff (XYZ)\n{ROW},{EARLY}", "cutoff may be 'cutoff' at F1 or 'Cutoff (XYZ)' at G1"),
        (f"terminal,vessel/voyage,qty,start,end\nA,ANNA/1W/2E,3,{OPENS},{CUTOFF}", "not one vessel with one voyage"),
        (f"terminal,vessel/voyage,qty,start,end\nA,ANNA 11W/12E,3,{OPENS},{CUTOFF}", "not one vessel with one voyage"),
        (f"{FORECAST}A,ANNA,1E,3,2-Mar 08:00,2-Mar 16:00", "'2-Mar 08:00' has no year"),
        (f"March 2027\n{FORECAST}A,ANNA,1E,3,03/02 08:00,03/02 16:00", "may be 3 February 2027 or 2 March 2027"),
        (f"{FORECAST}A,ANNA,1E,3,TBD,TBD", "no row is left to send"),
        ("<table><tr><td>terminal<td>start", "a table is not closed"),
        ('<!DOCTYPE x [<!ENTITY a "b">]><Workbook/>', "no DOCTYPE"),
        ('<Workbook><Worksheet><Table><Row Index="999999999"><Cell/></Row></Table></Worksheet></Workbook>', "cells"),
    ],
    ids=lambda value: value[:20],
)
def test_what_stays_open_is_refused_and_named(read, text, problem):
    with pytest.raises(BadInput) as error:
        read(text)
    assert problem in str(error.value)


def test_the_kind_can_be_said_and_an_unknown_remark_is_a_warning(read):
    text = f"{FORECAST.strip()} (XYZ),quota\n{ROW},9"
    assert slots(read(text, kind="quota")) == [("A", iso("08:00"), iso("16:00"), 9)]
    sheets = read(text, kind="forecast")
    assert (sheets.messages, "'xyz' is not understood" in sheets.notes[0]) == (ANNA, True)


def test_taught_headers_hold_only_for_the_sheets_of_their_terminal(read):
    text = f"terminal,Laiva,voyage,boxes,opens,Cut-off,Late gate\nA,ANNA,1E,3,{OPENS},{EARLY},{CUTOFF}"
    taught = {"headers": {"vessel": "laiva", "cutoff": ["LATE GATE"]}}
    assert read(text, a=taught).messages == ANNA
    with pytest.raises(BadInput, match="no column for vessel"):
        read(text, b=taught)
    with pytest.raises(BadInput, match="as cutoff for A and opens for B"):
        read(f"{text}\nB", a=taught, b={"headers": {"opens": "Late gate"}})


def test_the_configuration_teaches_send_and_plan(run, tmp_path):
    document = site_document() | {"forecasts": [forecast(1)]}
    document["terminals"][0] |= {"encoding": "cp1257", "headers": {"quota": "Vietų"}}
    (tmp_path / "day.json").write_text(json.dumps(document))
    (tmp_path / "yard.json").write_text(json.dumps({key: document[key] for key in site_document()}))
    (tmp_path / "slots.csv").write_bytes(f"terminal,start,end,Vietų\nA,{OPENS},{CUTOFF},2".encode("cp1257"))
    assert "(Vietų): quota" in run("send", "-c", "yard.json", "--dry-run", "slots.csv").out
    assert json.loads(run("plan", "day.json", "--quotas", "slots.csv", "--json").out)["summary"]["boxes"] == 1


NAMES = {
    "gb18030": "中远海运 新上海 宁波 东方大连 长荣之星 海丰天津 安吉 中谷南海 民生 新美洲 汉亚直达 北海 华航汉亚 達飛",
    "cp950": "長榮海運 陽明 萬海高雄 台塑貨櫃 立榮 正利基隆 德翔台北",
    "cp949": "현대_부산 고려_인천 한진 장금_상하이 흥아_울산 남성_스타 팬오션 동진_포춘 천경_광양 에이치엠엠 새누리",
    "cp932": "さくら丸 日本丸 ｻｸﾗﾌﾞﾘｯｼﾞ ひまわり 神戸 オーシャン 第八大栄丸 横浜ブリッジ",
    "euc_jp": "さくら丸 オーシャン ひまわり",
    "cp1251": "Капитан_Афанасьев ВОЛГА МОСКВА Севморпуть ФЕСКО_ДИОМИД Нева Владивосток Одеса",
    "koi8_r": "Капитан_Афанасьев ВОЛГА Нева Владивосток",
    "cp866": "Капитан_Афанасьев ВОЛГА Севморпуть",
    "cp1253": "Ποσειδών ΑΘΗΝΑ Άγιος_Νικόλαος",
    "cp1252": "Mærsk Größe Köln São_Paulo Coruña Île_de_Ré ÅLAND Göteborg",
    "cp1250": "Gdańsk Łódź Děčín Świnoujście Kołobrzeg",
}


@pytest.mark.parametrize("page", NAMES)
def test_one_name_is_read_in_its_code_page_or_refused(read, page):
    def vessels(names, **more):
        text = FORECAST + "\n".join(ROW.replace("ANNA", name) for name in names)
        try:
            return [message["vessel"] for _, message in read(text, page, **more).messages]
        except BadInput as error:
            return "unclear" if "its code page is not clear" in str(error) else error

    names = [name.replace("_", " ") for name in NAMES[page].split()]
    assert [(name, found) for name in names if (found := vessels([name])) not in ([name], "unclear")] == []
    assert vessels(names) == names
    assert all(vessels([name], a={"encoding": page}) == [name] for name in names)


def test_a_terminals_name_settles_the_code_page_and_utf8_overrules_its_encoding(read):
    text = FORECAST + ROW.replace("A,ANNA", "北港,宁波")
    for sheets in (read(text, "gb18030"), read(text, b={"encoding": "cp949"})):
        assert sheets.messages == [("forecast", forecast(3, terminal="B", vessel="宁波"))]
