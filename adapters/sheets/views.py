"""Which of a header's columns are for exports, and which for imports."""

import re
from collections.abc import Callable
from contextlib import suppress

from adapters.formats.sizes import is_counted, read_size
from adapters.sheets.directions import direction_word, read_direction
from adapters.sheets.grid import Cell
from adapters.sheets.headers import Fit, Meaning
from adapters.sheets.weights import read_weight
from solver.problem import Direction

Meanings = dict[Cell, Meaning]

SAMPLE_ROWS = 50
"""Enough to see what a column holds."""
COUNTS = ("boxes", "amount", "containers", "sized")
_COMPASS = re.compile(r"[nsew]b?|(north|south|east|west) ?(bound)?", re.IGNORECASE)
"""A vessel has a direction too."""
_PLAINLY = re.compile(
    "impo?rt|e(x|s|ks)po?rt|(ein|aus)fuhr|(in|uit)voer|[进進出]口|수[출입]|輸[出入]|(им|экс)порт", re.IGNORECASE
)
_ALIKE = {"start": "opens", "end": "cutoff", "amount": "boxes", "sized": "boxes"}


def by_content(header: list[Cell], meanings: Meanings, body: list[list[Cell]]) -> Meanings:
    """A header such as Type, VGM or Import, or an unknown one, means what its cells hold."""
    rows = [row for row in body[:SAMPLE_ROWS] if sum(cell.value is not None for cell in row) > 1]
    found = dict(meanings)
    for cell in header:
        meaning = meanings.get(cell)
        values = [row[cell.column].value for row in rows if row[cell.column].value is not None]
        if meaning == Meaning("direction") and all(_COMPASS.fullmatch(str(value)) for value in values):
            found[cell] = Meaning("other")
        if cell.value is None or (meaning and meaning.field not in ("type", "vgm", "bare")):
            continue
        is_unclear = meaning and meaning.field == "bare" and not direction_word(cell.value)  # Such as In and Out.
        if not is_unclear and (held := _held(meaning, values)):
            found[cell] = held if meaning else held._replace(remark=str(cell.value))
        elif meaning:
            found[cell] = Meaning("other")
    return found


def _held(meaning: Meaning | None, values: list[object]) -> Meaning | None:
    def mostly(test: Callable[[object], object]) -> bool:
        passed = 0
        for value in values:
            with suppress(ValueError):
                passed += bool(test(value))
        return 2 * passed > len(values)

    if meaning and meaning.field == "vgm":
        return Meaning("weight", Fit.LOOSE) if mostly(lambda value: read_weight(value, "", 1, None)) else None
    if meaning and meaning.field == "bare":
        is_count = mostly(lambda value: str(value).isdigit() or value == "-" or is_counted(value))
        return meaning._replace(field="amount") if is_count else None
    if mostly(lambda value: (meaning or _PLAINLY.search(str(value))) and len(str(value)) > 1 and read_direction(value)):
        return Meaning("direction", Fit.LOOSE)
    if mostly(lambda value: is_counted(value) or (read_size(value) and (meaning or not str(value).isdigit()))):
        return Meaning("size", meaning.fit if meaning else Fit.STAND_IN)
    return None


def seen_for(direction: Direction, meanings: Meanings) -> Meanings:
    """A column of imports comes before a common one. Beside a direction column, imports may use exports' times."""
    if direction == "export":
        return {cell: one for cell, one in meanings.items() if one.direction != "import"}
    own = {_ALIKE.get(one.field, one.field) for one in meanings.values() if one.direction == "import"}
    is_mixed = any(one.field == "direction" for one in meanings.values())
    return {
        cell: one
        for cell, one in meanings.items()
        if one.direction == "import"
        or (
            _ALIKE.get(one.field, one.field) not in own
            and (not one.direction or (is_mixed and one.field not in COUNTS))
        )
    }


def for_quotas(meanings: Meanings) -> Meanings:
    """Of imports, only their places are read."""
    imports = {
        cell: one._replace(field="import_quota")
        for cell, one in meanings.items()
        if one.direction == "import" and one.field in ("quota", "amount", "boxes")
    }
    return seen_for("export", meanings) | imports
