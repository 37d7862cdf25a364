"""A table of quotas: a row for each slot, or a grid of terminals against slots."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from functools import cached_property
from itertools import pairwise

from adapters.formats.documents import Document
from adapters.formats.fields import Invalid, validate
from adapters.formats.messages import SlotModel
from adapters.formats.numbers import read_minutes, read_whole
from adapters.sheets.cells import CellError, When, is_not_fixed
from adapters.sheets.doubts import closed_warnings, refuse_contradiction
from adapters.sheets.grid import Cell
from adapters.sheets.table import Table
from solver.calendar import DAY

NO_SLOT = {None, "-", "–", "—", "/"}
HOUR, NOON = timedelta(hours=1), timedelta(hours=12)
USUAL_SLOT = 4 * HOUR
"""Where a 12-hour clock gives a slot no longer than this, 12:00-1:00 may well be meant that way."""


@dataclass
class QuotaTable(Table):
    _slots: dict[tuple[str, str | None], list[tuple[datetime, datetime, Cell, Document]]] = field(default_factory=dict)
    """By terminal and time of issue."""
    _imports: dict[tuple[str, str | None, str, str], tuple[Cell, int]] = field(default_factory=dict)
    """From rows of their own, by terminal, time of issue, start and end."""

    def take(self, row: list[Cell]) -> None:
        layout, columns = self.layout, self.layout.columns
        if layout.shape == "slot rows":
            self._slot(row, row[columns["terminal"]], self._span(row), row[columns["quota"]])
        given = [header.column for header in layout.across if row[header.column].value not in NO_SLOT]
        gaps = [row[header.column] for header in layout.across if given and given[0] < header.column < given[-1]]
        if blank := [cell.name for cell in gaps if cell.value is None]:  # An error in a workbook reads as blank too.
            self.notes.append(f"no slot for {', '.join(blank)}: blank, or a formula's error")
        for header in layout.across:
            if row[header.column].value in NO_SLOT:
                continue
            if layout.shape == "terminals across":
                self._slot(row, header, self._span(row), row[header.column])
            else:
                start, end = self.reader.read(header, "slot", self.reader.span)
                later = DAY * (header in self._past_midnight)
                self._slot(row, row[columns["terminal"]], ((header, start), (header, end)), row[header.column], later)

    @cached_property
    def _past_midnight(self) -> list[Cell]:
        """Slots that run in order up to midnight and on are the next day's from there. Columns in disorder are not."""
        headers = self.layout.across
        spans = [self.reader.read(header, "slot", self.reader.span) for header in headers]
        clocks = [(start.clock or timedelta(), end.clock or timedelta()) for start, end in spans]
        turns = [index for index in range(1, len(clocks)) if clocks[index][0] < clocks[index - 1][0]]
        if len(turns) != 1 or spans[0][0].day or clocks[turns[0] - 1][0] < clocks[turns[0] - 1][1] < DAY:
            return []
        self.notes.append(f"the slots from {headers[turns[0]].name} on are taken to be on the next day")
        return headers[turns[0] :]

    def _span(self, row: list[Cell]) -> tuple[tuple[Cell, When], tuple[Cell, When]]:
        columns, reader = self.layout.columns, self.reader
        if "start" in columns and "end" in columns:
            return self.when(row, "start"), self.when(row, "end")
        cell = row[columns["slot"]]
        first, second = reader.read(cell, "slot", reader.span)
        return (cell, first), (cell, second)

    def _slot(
        self,
        row: list[Cell],
        terminal: Cell,
        span: tuple[tuple[Cell, When], tuple[Cell, When]],
        quota: Cell,
        later: timedelta = timedelta(),
    ) -> None:
        (start_cell, begins), (end_cell, ends), reader = *span, self.reader
        if isinstance(quota.value, str) and is_not_fixed(quota.value):
            self.left_out.append(f"cell {quota.name} ({quota.value}) has no quota yet, and its slot is left out")
            return
        day = begins.day or ((day := self.day(row, begins)) and day + later)
        start = reader.moment(start_cell, "start", begins, day)
        crosses_midnight = ends.clock is not None and begins.clock is not None and ends.clock <= begins.clock
        end = reader.moment(end_cell, "end", ends, day and day + DAY * crosses_midnight)
        if crosses_midnight and not ends.day and NOON < end - start < DAY:
            if (begins.clock or NOON) < NOON + HOUR and end - start <= NOON + USUAL_SLOT:
                raise CellError(
                    end_cell,
                    f"the slot may end at {end + NOON:%H:%M} or on the next day; use the 24-hour clock, or a date",
                )
            self.notes.append(f"cell {end_cell.name}: the slot is taken to end on the next day, at {end:%H:%M}")
        slot: Document = {
            "start": start.isoformat(),
            "end": end.isoformat(),
            "quota": reader.count(quota, "quota", read_whole),
        }
        unread, is_assumed = self.unread_texts(row), not ("direction" in self.layout.columns or self.titled)
        refuse_contradiction(unread, is_export=is_assumed, counts="places" if slot["quota"] else None)
        self.notes += closed_warnings(unread) if slot["quota"] else []
        if wait := self.cell(row, "gate_wait_min"):
            slot["gate_wait_min"] = reader.count(wait, "gate wait", read_minutes)
        if imports := self.cell(row, "import_quota"):
            if is_not_fixed(str(imports.value)):
                raise CellError(
                    imports,
                    f"import quota: {imports.value!r} may be no places, or shared ones; write 0, or leave it blank",
                )
            slot["import_quota"] = reader.count(imports, "import quota", read_whole)
        elif "import_quota" in self.layout.columns:  # An error in a workbook reads as blank too.
            self.notes.append("where the import quota is blank, or a formula's error, imports share the quota")
        try:
            validate(SlotModel, slot, reader.site)
        except Invalid as error:
            raise CellError(end_cell if self.layout.shape == "slot rows" else quota, str(error)) from None
        key = self.terminal(terminal), self.issued_at(row)
        if imports or (self.direction(row) or self.titled) != "import":
            self._slots.setdefault(key, []).append((start, end, quota, slot))
        elif (name := (*key, slot["start"], slot["end"])) in self._imports:
            raise CellError(quota, f"its slot overlaps that of cell {self._imports[name][0].name}")
        else:
            self._imports[name] = quota, slot["quota"]

    def _join_imports(self) -> None:
        """A release replaces a slot whole, so imports' places alone would withdraw the exports'."""
        for key, slots in self._slots.items():
            for *_, slot in slots:
                if found := self._imports.pop((*key, slot["start"], slot["end"]), None):
                    slot["import_quota"] = found[1]
        cause = "the places are for imports, but the slot has none for exports in this table; add those, or 0"
        self.problems += [str(CellError(cell, cause)) for cell, _ in self._imports.values()]

    def gathered(self) -> Iterator[tuple[Cell, Document]]:
        self._join_imports()
        for (terminal, issued_at), slots in self._slots.items():
            slots.sort(key=lambda slot: slot[0].timestamp())
            overlaps = [
                str(CellError(cell, f"its slot overlaps that of cell {before.name}"))
                for (_, end, before, _), (start, _, cell, _) in pairwise(slots)
                if start.timestamp() < end.timestamp()
            ]
            self.problems += overlaps
            if not overlaps:
                message = {"terminal": terminal, "slots": [slot for *_, slot in slots]}
                yield slots[0][2], message | ({"issued_at": issued_at} if issued_at else {})
