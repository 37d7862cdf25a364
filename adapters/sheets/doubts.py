"""Cells in columns that are not read, but that contradict how their row is."""

import re

from adapters.sheets.cells import CellError
from adapters.sheets.directions import direction_word
from adapters.sheets.grid import Cell
from adapters.sheets.headers import header_key

_CALLED_OFF = re.compile(
    "cancell?ed|cancel|omit|omitted|blanked|blanksailing|void|withdrawn|已?取消|停航|跳港|退[关關]|作[废廢]|취소|결항"
    "|キャンセル|抜港|欠航|отмен[её]н[ао]?|отмена|storniert|entfällt|abgesagt|geannuleerd|vervallen|annulée?"
    "|cancelad[oa]|annullat[oa]|anulowan[yae]"
)
_CLOSED = re.compile("closed|suspended|已?[关關][闭閉]|暂停|暫停|закрыт[оа]?|geschlossen|gesloten|fermée?|cerrad[oa]")
_PICKUP = re.compile("pickup|提")
"""An export's empty box is picked up too."""
_IGNORE = "or ignore the column in the terminal's headers"


def refuse_contradiction(cells: list[Cell], *, is_export: bool, counts: str | None) -> None:
    """`counts` names what the row counts, unless that is 0. Raises CellError."""
    for cell in cells:
        key, said = header_key(str(cell.value)), f"it says {cell.value!r}"
        if is_export and direction_word(key) == "import" and not _PICKUP.search(key):
            raise CellError(cell, f"{said}, but the row would be an export; name the column Direction, {_IGNORE}")
        if counts and _CALLED_OFF.fullmatch(key):
            raise CellError(cell, f"{said}, but the row has {counts}; write 0 for them, {_IGNORE}")
        if counts == "boxes" and key in ("teu", "teus"):
            raise CellError(cell, f"{said}, but drayd counts boxes; give their number, {_IGNORE}")


def closed_warnings(cells: list[Cell]) -> list[str]:
    """A slot may be closed to trucks, or only to further bookings."""
    return [
        f"warning: cell {cell.name} says {cell.value!r}, but its places are taken; write 0 if no truck may come"
        for cell in cells
        if _CLOSED.fullmatch(header_key(str(cell.value)))
    ]
