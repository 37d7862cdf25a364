"""A table of fuel purchases: a row for each truck and period.

Single fillings are not taken. A tank lasts for days, so a filling says little about the trips of its own day.
"""

import re
from calendar import monthrange
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date

from adapters.formats.documents import Document
from adapters.formats.fields import read_name
from adapters.formats.numbers import quoted, read_number
from adapters.sheets.cells import CellError
from adapters.sheets.columns import Columns
from adapters.sheets.grid import Cell, Grid
from adapters.sheets.headers import header_key
from adapters.sheets.layout import HEADER_ROWS, Layout
from adapters.sheets.table import Table
from daemon.state import key_of

_UNITS = {"l": "l, litre, litres, liter, liters, 升, 升数, 公升", "kwh": "kwh, 千瓦时, 度", "kg": "kg, 公斤, 千克"}
_AMOUNTS = "fuel, fuel bought, fuel used, diesel, quantity, volume, amount, 加油量, 油量, 用油量, 耗油量, 充电量, 数量"
"""The clearest first: an amount may be money."""
_HEADERS = {
    "truck": "truck, truck id, vehicle, plate, 车辆, 車輛, 车号, 车牌, 车牌号, 集卡",
    "from": "from, first day, start, start date, 开始日期, 起始日期, 开始",
    "to": "to, last day, end, end date, until, 结束日期, 截止日期, 结束",
    "month": "month, 月份, 月",
}
_FIELD_OF = {header_key(word): name for name, words in _HEADERS.items() for word in words.split(",")}
_UNIT_OF = {header_key(word): unit for unit, words in _UNITS.items() for word in words.split(",")}
_AMOUNT_KEYS = [header_key(word) for word in _AMOUNTS.split(",")]
_UNIT_IN = {amount + word: unit for amount in ("", *_AMOUNT_KEYS) for word, unit in _UNIT_OF.items()}
_MONTH = re.compile(r"(?P<year>20\d\d)[-/.年] ?(?P<month>\d\d?)月?|(?P<first>\d\d?)[-/.](?P<then>20\d\d)")


@dataclass
class FuelTable(Table):
    _taken: list[tuple[Cell, Document]] = field(default_factory=list)

    def take(self, row: list[Cell]) -> None:
        message = self._message(row)
        if other := next((cell for cell, one in self._taken if _overlap(one, message)), None):
            raise CellError(row[0], f"row {other.row + 1} has the same truck on some of these days; give their total")
        self._taken.append((row[0], message))

    def gathered(self) -> Iterator[tuple[Cell, Document]]:
        return iter(self._taken)

    def _message(self, row: list[Cell]) -> Document:
        cells, reader = {name: row[column] for name, column in self.layout.columns.items()}, self.reader
        if "month" not in cells:
            first, last = (reader.read(cells[name], name, reader.day) for name in ("from", "to"))
        else:
            first = reader.read(cells["month"], "month", self._month)
            last = first.replace(day=monthrange(first.year, first.month)[1])
        amount = reader.read(cells["amount"], "amount", lambda value: read_number(value, reader.decimal))
        truck = reader.read(cells["truck"], "truck", read_name)
        said = _UNIT_IN.get(header_key(str(self.layout.chosen.headers["amount"].value)))
        for unit in {
            group.energy.unit for group in reader.site.fleet if key_of(truck) in map(key_of, group.all_trucks)
        }:
            if said and _UNIT_OF.get(header_key(unit), said) != said:
                raise CellError(cells["amount"], f"amount: the header's unit is not {unit}, which {truck} uses")
        return {"truck": truck, "from": str(first), "to": str(last), "amount": amount}

    def _month(self, value: object) -> date:
        """Excel makes the first day of a month out of its name."""
        if found := _MONTH.fullmatch(str(value)):
            return date(int(found["year"] or found["then"]), int(found["month"] or found["first"]), 1)
        if (day := self.reader.day(value)).day != 1:
            raise ValueError(f"{quoted(value)} is not a month such as 2027-03")
        return day


def fuel_layout(grid: Grid) -> Layout | None:
    """None unless a row has a truck, a period and an amount."""
    for index, row in enumerate(grid.rows[:HEADER_ROWS]):
        cells = {header_key(cell.value): cell for cell in reversed(row) if isinstance(cell.value, str)}
        headers = {_FIELD_OF[key]: cell for key, cell in cells.items() if key in _FIELD_OF}
        amount = next((cells[key] for key in (*_UNIT_IN, *_AMOUNT_KEYS) if key in cells), None)
        needed = ("truck", "from", "to") if {"from", "to"} <= headers.keys() else ("truck", "month")
        if amount and headers.keys() >= set(needed):
            chosen = Columns({name: headers[name] for name in needed} | {"amount": amount})
            return Layout("fuel", row, chosen, above=grid.rows[:index], body=grid.rows[index + 1 :], header_rows=[row])
    return None


def _overlap(one: Document, other: Document) -> bool:
    return bool(
        key_of(one["truck"]) == key_of(other["truck"]) and one["from"] <= other["to"] and other["from"] <= one["to"]
    )
