"""The boxes of one row: how many of which size, their numbers and their weight."""

import re
from dataclasses import dataclass

from adapters.formats.documents import Document
from adapters.formats.numbers import read_whole
from adapters.formats.sizes import Boxes, folded, is_counted, read_counts, read_size
from adapters.sheets.cells import CellError, Reader, is_not_fixed
from adapters.sheets.grid import Cell
from adapters.sheets.headers import size_in
from adapters.sheets.layout import Layout
from adapters.sheets.lots import Portion
from adapters.sheets.weights import may_be_total, read_weight, says_whose, unit_in

NONE = (None, "-", "–", "—", "/")


@dataclass
class RowOfBoxes:
    reader: Reader
    layout: Layout
    row: list[Cell]
    notes: list[str]

    def _cell(self, name: str) -> Cell | None:
        cell = self.row[self.layout.columns[name]] if name in self.layout.columns else None
        return cell if cell and cell.value is not None else None

    @property
    def is_blank(self) -> bool:
        """Whether it has no count at all."""
        cells = [self._cell("boxes"), self._cell("containers"), *(self.row[one.column] for one in self.layout.sized)]
        return all(cell.value in NONE for cell in cells if cell)

    @property
    def is_whole(self) -> bool:
        """Whether the sheet speaks for both sizes of the row's vessel call."""
        sizes = {read_size(size_in(header.value)) for header in self.layout.sized}
        return bool(len(sizes) > 1 or self._counted() or (self._cell("size") and self.numbers))

    @property
    def numbers(self) -> list[str]:
        cell = self._cell("containers")
        if not cell or str(cell.value).isdigit() or is_counted(cell.value):
            return []
        return re.findall(r"[A-Za-z]{4}[ -]?\d{6}[ -]?\d\b|[^\s,;|/，；、]+", str(cell.value))

    def portions(self, terms: Document) -> list[Portion]:
        """Raises CellError."""
        counts, numbers = self._counts(), self.numbers
        sizes = {read_size(one.written) for one in counts if one.boxes}
        if len(sizes) > 1 and numbers:
            raise CellError(self.row[0], "the row has both sizes, so the size of each container is not known")
        if any(re.match(r"l|45(?![a-z]\d|\d\d)", one.written) for one in counts if one.boxes):
            self.notes.append("a 45 ft box takes a whole truck, and is taken as 40 ft")
        types = [
            cell
            for cell in self.layout.header
            if (one := self.reader.glossary.meaning(cell.value)) and one.field == "type"
        ]
        total, found = sum(one.boxes for one in counts), list[Portion]()
        for boxes, written in [one for one in counts if one.boxes] or counts[:1]:
            size, kind = read_size(written), (written, *(self.row[cell.column].value for cell in types))
            weight = self._weight(size, boxes, total, is_mixed=len(sizes) > 1) if boxes else None
            found.append(Portion(self.row[0], boxes, size, weight, [] if found else numbers, kind, terms))
        if numbers and total != len(numbers):
            return [found[0]._replace(boxes=len(numbers), total=total)]
        return found

    def _counted(self) -> Cell | None:
        cells = (self._cell(name) for name in ("boxes", "size", "containers"))
        return next((cell for cell in cells if cell and is_counted(cell.value)), None)

    def _counts(self) -> list[Boxes]:
        reader, size, cell = self.reader, self._cell("size"), self._counted()
        if any(self.row[header.column].value not in NONE for header in self.layout.sized):
            cells = {self.row[header.column]: size_in(header.value) or "" for header in self.layout.sized}
            counts = [Boxes(self._count(one), written) for one, written in cells.items() if one.value not in NONE]
        elif self.layout.sized and not (self._cell("boxes") or self.numbers):
            raise CellError(self.row[self.layout.sized[0].column], "boxes: it is empty")
        elif cell:
            counts = reader.read(cell, "boxes", read_counts)
        else:
            if not size and (self.layout.sized or "size" in self.layout.columns):
                self.notes.append(f"row {self.row[0].row + 1} has no size, and is taken as 40 ft")
            elif size:
                reader.read(size, "size", read_size)
            return [Boxes(self._plain_count(), folded(size.value) if size else "40")]
        total, given = sum(one.boxes for one in counts), self._cell("boxes")
        if given and given != cell and (said := self._count(given)) != total:
            remedy = "; a terminal's headers can ignore a column that counts only some" * bool(self.layout.sized)
            raise CellError(given, f"boxes: it says {said}, but the row's sizes add up to {total}{remedy}")
        return counts

    def _count(self, cell: Cell) -> int:
        return self.reader.count(cell, "boxes", read_whole)

    def _plain_count(self) -> int:
        columns, numbers = self.layout.columns, self.numbers
        if numbers and "boxes" not in columns:
            return len(numbers)
        if not (name := next((name for name in ("boxes", "containers") if name in columns), None)):
            raise CellError(self.row[columns["size"]], "boxes: there is no count; write it as in 2x20")
        count = self._count(self.row[columns[name]])
        return len(numbers) if numbers and count == 1 else count

    def _weight(self, size: int, boxes: int, total: int, *, is_mixed: bool) -> float | None:
        name = f"weight_{size}" if f"weight_{size}" in self.layout.columns else "weight"
        if not (cell := self._cell(name)) or is_not_fixed(str(cell.value)):
            self.notes += ["a box without a weight goes in no pair"] * (size == 20 and name in self.layout.columns)
            return None
        header, among = self.layout.chosen.headers[name], total if name == "weight" else boxes
        weight = self.reader.read(
            cell, "weight", lambda value: read_weight(value, header.value, among, self.reader.decimal)
        )
        if weight and is_mixed and name == "weight" and may_be_total(header.value):
            raise CellError(cell, "weight: it is the total of both sizes; give each size a row or a weight column")
        place = f"column {header.name} ({header.value})"
        if among > 1 and not says_whose(header.value):
            self.notes.append(f"{place} is taken as the weight of one box")
        if weight and not (unit_in(header.value) or unit_in(cell.value)):
            self.notes.append(f"{place} has no unit; each weight is taken as t or kg, whichever fits a box")
        return weight
