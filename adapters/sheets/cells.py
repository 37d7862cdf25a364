"""The value of a cell, with what the rest of the sheet and the options say about its spelling."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import date, datetime, time, timedelta, tzinfo
from typing import NamedTuple, TypeVar

from adapters.formats import times
from adapters.formats.numbers import AmbiguousNumber, DecimalMark, quoted, read_number
from adapters.sheets.glossary import Glossary, styles_named
from adapters.sheets.grid import Cell, Grid, Hints, Merged
from adapters.sheets.titles import dates_in, order_shown, time_of_year, with_year
from solver.problem import Site

T = TypeVar("T")

EXCEL_EPOCH = datetime(1899, 12, 30)  # noqa: DTZ001 - Excel's dates have no zone.
_DAY_ZERO = EXCEL_EPOCH + timedelta(days=1), EXCEL_EPOCH.replace(1904, 1, 1)
EXCEL_DAYS = 36_526, 109_574
"""The years from 2000 to 2199."""
_DASH = re.compile(r"\s*(?:--?|[–—~～〜－至到/]|\bto\b)\s*")
_NEXT_DAY = re.compile(r"^(次日|翌日?|익일) ?")
_NOT_FIXED = re.compile(
    r"t\.?b\.?[acdn]\.?|n[/.]?a\.?|to be \w+|pending|unknown|not (yet )?(fixed|set|known)|[-–—/?]+"
    r"|待定|未定|待确认|待通知|暂无|未確定|調整中|미정|미확정|уточняется|не определен[оа]?|н/д"
    r"|offen|folgt|n\.?n\.?b?\.?|volgt|à confirmer|por confirmar"
)
_NO_YEAR = r"(2099|2999|999\d|1970|1900|1899|0001|0000)"
_NEVER = re.compile(rf"^{_NO_YEAR}[-/.年]\d\d?[-/.月]|^\d\d?[-/. ]\w+[-/. ]{_NO_YEAR}(?!\d)")
"""The years that systems write for a date that is not known."""


def is_not_fixed(value: object) -> bool:
    """Such as TBD, or a date in the year 9999."""
    if isinstance(value, date):
        return value.year >= 2099 or value.year == 1970
    if re.fullmatch(r"295\d{4}([.,]\d+)?", str(value)):  # Excel's serial numbers for its last years.
        return True
    return isinstance(value, str) and bool(_NOT_FIXED.fullmatch(times.tidy(value)) or _NEVER.search(value))


class CellError(Exception):
    def __init__(self, cell: Cell, cause: str) -> None:
        super().__init__(f"cell {cell.name}: {cause}")


class When(NamedTuple):
    """As much of a time as one cell gives."""

    day: date | None = None
    clock: timedelta | None = None
    offset: tzinfo | None = None


class Reader:
    def __init__(self, site: Site, grid: Grid, hints: Hints) -> None:
        self.site, self.kind, self.decimal = site, hints.kind, hints.decimal
        self.terminal = hints.terminal
        values = [cell.value for row in grid.rows for cell in row] + [hints.terminal] * bool(hints.terminal)
        self.glossary = Glossary(site, styles_named(site, hints.styles, values))
        self._near, self._is_month_first = hints.day, False
        texts = {cell.value for row in grid.rows for cell in row if isinstance(cell.value, str)}
        proven = {next(iter(found)) for text in texts if len(found := _readings(text)) == 1} - {"ymd"}
        proven |= set(filter(None, (order_shown(times.tidy(text[:60])) for text in texts if text[0].isdigit())))
        self._order = hints.date_order or (proven.pop() if len(proven) == 1 else None)
        """One date that can be read only one way settles the others."""

    def take_year_from(self, titles: list[list[Cell]], body: list[list[Cell]]) -> None:
        """For the dates that have none, unless --date has said. Failing a title, another date in the sheet serves."""
        values = [cell.value for row in titles for cell in row if cell.value is not None]
        self._near = self._near or time_of_year(values, self._order) or next(self._whole_dates(body), None)
        self._is_month_first = any(re.search(r"\d ?[年년]", str(value)) for value in values)

    def _whole_dates(self, rows: list[list[Cell]]) -> Iterator[date]:
        for cell in (cell for row in rows for cell in row if not is_not_fixed(cell.value)):
            with suppress(ValueError):
                if isinstance(cell.value, str | date) and (day := times.split_date(str(cell.value), self._order)[0]):
                    yield day

    def date_in(self, titles: list[list[Cell]]) -> date | None:
        """The date in a title, if it has just one."""
        found = ((cell, text) for row in titles for cell in row for text in dates_in(cell.value))
        days = {self.read(cell._replace(value=text), "date", self.when).day for cell, text in found}
        return days.pop() if len(days) == 1 else None

    def day(self, value: object) -> date:
        """In a column of dates, 3/2 is one. Raises ValueError."""
        is_short = isinstance(value, str) and re.fullmatch(r"\d\d?[-/.]\d\d?\.?", times.tidy(value))
        if day := self.when(f"{value} 00:00" if is_short else value).day:
            return day
        raise ValueError(f"{value!r} is not a date")

    def read(self, cell: Cell, what: str, convert: Callable[[object], T]) -> T:
        try:
            if cell.value is None:
                raise ValueError("it is empty")
            return convert(cell.value.number if isinstance(cell.value, Merged) else cell.value)
        except times.AmbiguousDate as error:
            raise CellError(cell, f"{what}: {error}; say which with --date-order dmy, mdy or ymd") from None
        except AmbiguousNumber as error:
            raise CellError(cell, f"{what}: {error}; say which with --decimal point or --decimal comma") from None
        except ValueError as error:
            raise CellError(cell, f"{what}: {error}") from None

    def count(self, cell: Cell, what: str, convert: Callable[[object, DecimalMark | None], int]) -> int:
        cell = cell._replace(value=str(cell.value)) if isinstance(cell.value, Merged) else cell
        if (number := self.read(cell, what, lambda value: convert(value, self.decimal))) < 0:
            raise CellError(cell, f"{what}: {quoted(cell.value)} is negative")
        return number

    def when(self, value: object) -> When:
        """Raises ValueError."""
        match value := _as_typed(value):
            case bool():
                pass
            case int() | float() if 0 <= value <= 1:
                return When(None, _to_the_second(timedelta(days=value)))
            case int() | float() if EXCEL_DAYS[0] <= value < EXCEL_DAYS[1]:
                return self.when(EXCEL_EPOCH + timedelta(days=value))
            case datetime() if value.year <= 1904:  # A time of day from 24:00 on, counted from either of Excel's day 0.
                return When(None, _to_the_second(value - _DAY_ZERO[value.year == 1904]))
            case datetime():
                return When(value.date(), _to_the_second(value - datetime.combine(value, time())))
            case date():  # A workbook cannot tell a day from its midnight.
                return When(value, timedelta())
            case time():
                return When(None, _to_the_second(datetime.combine(EXCEL_EPOCH, value) - EXCEL_EPOCH))
            case timedelta():
                return When(None, _to_the_second(value))
            case str() | int():
                text = with_year(str(value), self._near, self._order or ("ymd" if self._is_month_first else None))
                day, rest = times.split_date(text, self._order)
                clock, offset = times.split_offset(rest) if day else (rest, None)
                return When(day, times.read_clock(clock) if clock else None, offset)
        raise ValueError(f"{quoted(value)} is not a date or a time")

    def span(self, value: object) -> tuple[When, When]:
        """Such as 08:00-10:00, 8-10, or 2027-03-02 22:00 ~ 02:00. Raises ValueError."""
        text = str(value)
        if hours := re.fullmatch(r"(\d{1,2}) ?[-–~～] ?(\d{1,2}) ?[h时点時시]? ?([AaPp][Mm])?", text):
            text = f"{hours[1]}:00-{hours[2]}:00{hours[3] or ''}"
        text = re.sub(r"^(\d\d?:\d\d)[ _]+(?=\d\d?:\d\d$)", r"\1-", text)
        for dash in _DASH.finditer(text[:80]):
            if re.match(r"20\d\d[-/]\d\d?[-/]", text) and dash.start() == 4:  # A year, and not 20:27.
                continue
            try:
                start, end = self.when(text[: dash.start()]), self.when(_NEXT_DAY.sub("", text[dash.end() :]))
            except times.AmbiguousDate:
                raise
            except ValueError:
                continue
            if start.clock is not None and end.clock is not None:
                return _sharing_half(text[: dash.start()], start, text[dash.end() :], end)
        raise ValueError(f"{quoted(value)} is not a slot such as 08:00-10:00")

    def is_span(self, cell: Cell) -> bool:
        try:
            return isinstance(cell.value, str) and bool(self.span(cell.value))
        except ValueError as error:
            return isinstance(error, times.AmbiguousDate)

    def moment(self, cell: Cell, what: str, when: When, day: date | None) -> datetime:
        if when.clock is None:
            raise CellError(cell, f"{what}: {quoted(cell.value)} has no time of day")
        if not (day := when.day or day):
            raise CellError(cell, f"{what}: there is no date; add a date column, or give --date")
        naive = datetime.combine(day, time(), when.offset) + when.clock
        return self.read(cell, what, lambda _: times.in_zone(naive, self.site.zone)).astimezone(self.site.zone)


def _as_typed(value: object) -> object:
    """Excel's serial numbers and Unix time may come as text, and 24:00 as the first day that Excel knows."""
    if isinstance(value, str) and re.fullmatch(r"\d{5}([.,]\d+)?|0[.,]\d{3,}", value):
        return read_number(value.replace(",", "."), "point")
    if type(value) is date and value.year <= 1904:
        return datetime.combine(value, time())
    moment = None if str(value).startswith("2") else times.from_epoch(value)  # Such as 2703020600, a date.
    return moment.isoformat() if moment else value


def _sharing_half(first: str, start: When, second: str, end: When) -> tuple[When, When]:
    """In 1:00-3:00 PM and in 下午2:00-4:00, the half of the day is said once for both times."""
    said = [bool(re.search(r"\d ?[ap]\.?m|[上下]午", text, re.IGNORECASE)) for text in (first, second)]
    begins, ends, half = start.clock or timedelta(), end.clock or timedelta(), timedelta(hours=12)
    if said == [False, True] and begins + half < ends:
        return start._replace(clock=begins + half), end
    if said == [True, False] and ends <= begins < ends + half:
        return start, end._replace(clock=ends + half)
    return start, end


def _readings(text: str) -> dict[times.DateOrder, date]:
    """Dates with points are always day first, so they prove nothing about others."""
    return {} if re.match(r"\d+\.", text) else times.readings(times.tidy(text[:60]))


def _to_the_second(clock: timedelta) -> timedelta:
    """A time as a fraction of a day is rarely exact. Five decimals are within a second."""
    seconds = clock.total_seconds()
    whole_minute = 60 * round(seconds / 60)
    return timedelta(seconds=whole_minute if abs(seconds - whole_minute) < 5 else round(seconds))
