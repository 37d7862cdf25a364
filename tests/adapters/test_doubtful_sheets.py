"""Sheets whose rows say more than their plain columns do. All are made up."""

import pytest

from adapters.errors import BadInput
from tests.adapters.test_port_sheets import ANNA, ROW, read
from tests.support.days import iso

__all__ = ["read"]
HEADER = "Terminal,Vessel,Voyage,Boxes,Opens,Cut-off"
SLOTS = "Terminal,Date,Slot,Quota"


@pytest.mark.parametrize(
    ("header", "imports", "exports"),
    [
        ("Richtung", "Einfuhr", "Ausfuhr"),
        ("Tipo", "Importación", "Exportación"),
        ("Category", "IMPRT", "EXPRT"),
        ("수출입", "수입", "수출"),
        ("輸出入", "輸入", "輸出"),
        ("Направление", "Импорт", "Экспорт"),
        ("Stroom", "Invoer", "Uitvoer"),
    ],
)
def test_a_direction_is_read_in_the_languages_of_the_headers(read, header, imports, exports):
    found = read(f"{HEADER},{header}\n{ROW},{imports}\n{ROW},{exports}")
    assert [message.get("direction") for _, message in found.messages] == ["import", None]


@pytest.mark.parametrize(
    ("header", "value"),
    [("作业", "进口"), ("Remarks", "Import"), ("Status", "Cancelled"), ("状态", "已取消"), ("Unit", "TEU")],
)
def test_an_unread_cell_that_contradicts_its_row_is_refused_unless_ignored(read, header, value):
    sheet = f"{HEADER},{header}\n{ROW},{value}"
    with pytest.raises(BadInput, match=f"cell G2: it says '{value}'"):
        read(sheet)
    assert read(sheet, a={"headers": {"ignore": header}}).messages == ANNA


def test_a_cancelled_row_with_a_count_of_0_is_taken(read):
    assert read(f"{HEADER},Status\n{ROW.replace(',3,', ',0,')},Cancelled").messages[0][1]["boxes"] == 0


def test_a_cancelled_slot_is_refused_and_a_closed_one_named(read):
    with pytest.raises(BadInput, match=r"cell E2: .* has places"):
        read(f"{SLOTS},Status\nA,2027-03-02,08:00-10:00,7,Cancelled")
    assert "cell E2 says 'Closed'" in str(read(f"{SLOTS},Status\nA,2027-03-02,08:00-10:00,7,Closed").notes)


@pytest.mark.parametrize("title", ["单位：TEU", "Volumes in TEU", "Forecast (TEU)"])
def test_a_title_that_gives_teu_as_the_unit_is_refused(read, title):
    with pytest.raises(BadInput, match="drayd counts boxes"):
        read(f"{title}\n{HEADER}\n{ROW}")


def test_a_slot_on_a_12_hour_clock_is_refused(read):
    with pytest.raises(BadInput, match="may end at 13:00"):
        read(f"{SLOTS}\nA,2027-03-02,12:00-1:00,7")
    assert read(f"{SLOTS}\nA,2027-03-02,18:00-08:00,7").messages[0][1]["slots"][0]["end"] == iso("03-03 08:00")


def test_a_date_with_a_short_year_is_not_unix_time(read):
    with pytest.raises(BadInput, match="cell E2"):
        read(f"{HEADER}\nA,ANNA,1E,3,2703020800,2703021600")


def test_two_voyages_in_one_cell_get_a_warning(read):
    assert "matches neither" in str(read(f"{HEADER}\n{ROW.replace('1E', '1W/2E')}").notes)


@pytest.mark.parametrize("opens", ["2027-03-02(二) 08:00", "02-Mar-2027 0800 LT"])
def test_a_short_weekday_and_local_time_are_understood(read, opens):
    assert read(f"{HEADER}\nA,ANNA,1E,3,{opens},2027-03-02 16:00").messages == ANNA


def test_places_to_drop_and_to_fetch_in_chinese(read):
    (slot,) = read("码头,日期,时段,送箱,提箱\nA,2027-03-02,08:00-10:00,7,4").messages[0][1]["slots"]
    assert (slot["quota"], slot["import_quota"]) == (7, 4)
