"""A terminal's own sheet, which has no column for the terminal. All are made up."""

from pathlib import Path

import pytest

from adapters.errors import BadInput
from adapters.sheets.grid import Hints
from adapters.sheets.reading import read_sheets
from tests.adapters.test_two_way_sheets import CUTOFF, OPENS, SITE

CALLS = f"vessel,voyage,boxes,opens,cutoff\nANNA,1E,3,{OPENS},{CUTOFF}"


def read(text, terminal=None):
    return read_sheets(Path("sheet.csv"), SITE, Hints(terminal=terminal), text.encode())


@pytest.mark.parametrize(
    "text",
    [CALLS, f"start,end,quota\n{OPENS},{CUTOFF},3", "date,08:00-10:00,10:00-12:00\n2027-03-02,3,4"],
    ids=["calls", "slots", "grid"],
)
def test_it_asks_for_the_terminal_and_is_then_read_as_if_it_had_the_column(text):
    with pytest.raises(BadInput, match="no column for terminal; say whose sheet it is with --terminal"):
        read(text)
    header, row = text.splitlines()
    sheets = read(f"Week 9\n{text}\n{header}\nSubject to change", "a")
    assert sheets.messages == read(f"terminal,{header}\nA,{row}").messages
    assert [column.header for column in sheets.tables[0].columns] == header.split(",")


def test_a_sheets_own_terminal_stands():
    header, row = CALLS.splitlines()
    sheets = read(f"terminal,{header}\nB,{row}", "A")
    assert sheets.messages[0][1]["terminal"] == "B"
    assert "--terminal is not used" in sheets.notes[0]


@pytest.mark.parametrize(
    ("text", "terminal", "problem"),
    [(CALLS, "Z", "--terminal: 'Z' is not a terminal"), (f"{CALLS},5", "A", "a number in a column without a header")],
)
def test_what_would_mislead_is_still_refused(text, terminal, problem):
    with pytest.raises(BadInput, match=problem):
        read(text, terminal)
