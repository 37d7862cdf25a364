"""A forecast's further columns: `customer`, `priority` and `ready_at`.

Other firms' sheets use these headers for other things. So they are looked for only among the columns that have no
other meaning, they never decide what a table is, and a value that is not understood is a warning and no error.
"""

import re
from collections.abc import Sequence
from dataclasses import replace

from adapters.formats.numbers import quoted, read_whole
from adapters.sheets.cells import Reader, is_not_fixed
from adapters.sheets.columns import Columns
from adapters.sheets.grid import Cell
from adapters.sheets.headers import Fit, Meaning, header_key, parts_of

_READY = "ready, cargo ready, box ready, container ready, 备妥, 備妥, 货好, 貨好, 就绪, 就緒, 可装车, 可发运, 可出场"
_HEADERS = {
    Meaning("customer"): "customer, customer name, client, client name, 客户, 客戶, 客户名称, 客戶名稱, 客户简称",
    Meaning("customer", Fit.LOOSE): "cargo owner, 货主, 貨主, 货主名称, 委托方, 委託方, 委托人, 委托单位",
    Meaning("customer", Fit.STAND_IN): "shipper, shipper name, 发货人, 發貨人",
    Meaning("priority"): "priority, prio, priority level, 优先级, 優先級, 优先, 優先, 优先度, 優先度",
}
_READY_ENDS = {
    Meaning("ready_at"): ", at, from, by, date time",
    Meaning("ready_at", part="date"): "date, day, 日期",
    Meaning("ready_at", part="time"): "time, 时间, 時間",
}
_MEANINGS = {header_key(word): meaning for meaning, words in _HEADERS.items() for word in words.split(",")}
_MEANINGS |= {
    header_key(word + end): meaning
    for meaning, ends in _READY_ENDS.items()
    for end in ends.split(",")
    for word in _READY.split(",")
}
_FIELDS = ("customer", "priority", "ready_at")
_PRIORITY_WORDS = (
    "low, normal, standard, regular, no, 低, 普通, 正常, 一般, 否",
    "medium, 中",
    "high, yes, 高, 优先, 優先, 是",
    "urgent, highest, critical, 紧急, 緊急, 加急, 最高",
)
_PRIORITIES = {word.strip(): level for level, words in enumerate(_PRIORITY_WORDS) for word in words.split(",")}


def further_meaning(header: object) -> Meaning | None:
    """A header in two languages must say the same in both. It may give the range of priorities."""
    found = [_MEANINGS.get(part) for part in parts_of(str(header)) if part != "03"]
    return found[0] if len({one and one.field for one in found}) == 1 else None


def read_priority(value: object) -> int:
    """Raises ValueError."""
    if value is None or is_not_fixed(value):
        return 0
    if (level := _PRIORITIES.get(str(value).casefold())) is None:
        level = read_whole(value, None)
    if not 0 <= level < len(_PRIORITY_WORDS):
        raise ValueError(f"{quoted(value)} is not from 0 to 3")
    return level


def further_columns(reader: Reader, unread: Sequence[Cell], body: Sequence[list[Cell]]) -> Columns:
    """`unread` has the headers of the columns that are left, and `body` the rows with a vessel call."""
    meanings = {cell: _meaning(reader, cell.value) for cell in unread}
    chosen = Columns()
    for name in _FIELDS:
        rivals = {cell: one for cell, one in meanings.items() if one and one.field == name}
        rivals = {cell: one for cell, one in rivals.items() if _holds(name, cell, body, chosen.warnings)}
        cells = sorted(rivals, key=lambda cell: rivals[cell].fit)
        if name == "ready_at" and [rivals[cell].part for cell in cells] in (["date", "time"], ["time", "date"]):
            chosen.dates[name], chosen.headers[name] = sorted(cells, key=lambda cell: rivals[cell].part != "date")
        elif cells:
            chosen.headers[name] = cells[0]
    return chosen


def _meaning(reader: Reader, header: object) -> Meaning | None:
    """Taken apart into words, Shipper is about a ship."""
    known = reader.glossary.meaning(header)
    return known if known and known.field != "other" else further_meaning(header)


def joined(chosen: Columns, further: Columns) -> Columns:
    headers, dates = chosen.headers | further.headers, chosen.dates | further.dates
    return replace(chosen, headers=headers, dates=dates, warnings=chosen.warnings + further.warnings)


def _holds(name: str, header: Cell, body: Sequence[list[Cell]], warnings: list[str]) -> bool:
    """Ready may be yes or no, and priorities may be on another scale."""
    cells, place = [row[header.column] for row in body], f"warning: column {header.name} ({header.value})"
    if name == "ready_at":
        return any(re.search(r"\d.*\d", str(cell.value)) for cell in cells)
    if name == "priority":
        for cell in cells:
            try:
                read_priority(cell.value)
            except ValueError:
                scale = "0 to 3, or normal, medium, high or urgent"
                warnings.append(f"{place} is left out: cell {cell.name} has {quoted(cell.value)}, and not {scale}")
                return False
        given = {str(cell.value).partition(".")[0] for cell in cells}
        if "1" in given and "0" not in given and len(given & {"2", "3"}) > 0:
            warnings.append(f"{place} is taken to have 3 as the highest priority, and not 1")
    return True
