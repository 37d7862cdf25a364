"""The dates that a title gives, and dates that lean on it for their year."""

import re
from contextlib import suppress
from datetime import date

from adapters.formats.times import MONTH, YEARS, AmbiguousDate, DateOrder, month_named, split_date, tidy

_IN_A_TITLE = re.compile(
    rf"\d{{4}} ?年 ?\d+ ?月 ?\d+ ?日|\d+[-/.]\d+[-/.]\d+|\d+(?:st|nd|rd|th|\.)?[- ]{MONTH}\.?,?[- ]\d{{4}}"
    rf"|{MONTH}\.? \d\d?(?:st|nd|rd|th)?,? \d{{4}}"
)
_THEN_A_CLOCK = r"(?=$|,? (?:at )?(?:\d\d?[:.时点h]|\d\d? ?[ap]m|(?!20[2-9]\d)\d{4}$|[上下]午))"
_WITHOUT_A_YEAR = (
    re.compile(r"(?P<m>\d\d?) ?月 ?(?P<d>\d\d?) ?[日号]?"),
    re.compile(rf"(?P<d>\d\d?)(?:st|nd|rd|th|\.)?[-/ ]?(?P<m>{MONTH})\.?{_THEN_A_CLOCK}"),
    re.compile(rf"(?P<m>{MONTH})\.?[-/ ]?(?P<d>\d\d?)(?:st|nd|rd|th)?{_THEN_A_CLOCK}"),
)
_NUMERIC = re.compile(r"(\d\d?)([-/.])(\d\d?)\.?(?= \d\d?[:时点])")
"""Only before a time of day, since 8-10 is a slot and 10.03 a time."""


def dates_in(title: object) -> list[str]:
    found = _IN_A_TITLE.findall(tidy(str(title)[:500]))
    return [text for text in found if all(map(month_named, re.findall(MONTH, text)))]


def time_of_year(titles: list[object], order: DateOrder | None) -> date | None:
    """A day near to what the titles speak of: their first date, the middle of their month, or that of their year."""
    for text in (text for title in titles for text in dates_in(title)):
        with suppress(ValueError):
            return split_date(text, order)[0]
    text = tidy(" ".join(str(title)[:500] for title in titles))
    if len(years := set(re.findall(r"(?<![\d:])20[2-9]\d(?![\d:])", text))) != 1:
        return None
    months = [int(number) for number in re.findall(r"(?<!\d)(1[0-2]|0?[1-9]) ?月", text)]
    months += filter(None, map(month_named, re.findall(rf"({MONTH})\.?,? 20\d\d", text)))
    return date(int(years.pop()), months[0], 15) if months else date(int(years.pop()), 7, 2)


def order_shown(text: str) -> DateOrder | None:
    """That of a date without a year that can be read only one way, such as 13/03 08:00."""
    found = _NUMERIC.match(text)
    if not found or found[2] == "." or (int(found[1]) > 12) == (int(found[3]) > 12):
        return None
    return "dmy" if int(found[1]) > 12 else "mdy"


def with_year(written: str, near: date | None, order: DateOrder | None) -> str:
    """A date without a year gets the one that puts it nearest to `near`. Other text stays. Raises ValueError."""
    text, readings = tidy(written), set[tuple[int, int]]()
    if found := _NUMERIC.match(text):
        first, second = int(found[1]), int(found[3])
        day_first = order == "dmy" or (not order and found[2] == ".")
        readings = (
            {(second, first)} if day_first else {(first, second)} if order else {(first, second), (second, first)}
        )
    elif found := next(filter(None, (pattern.match(text) for pattern in _WITHOUT_A_YEAR)), None):
        month = int(found["m"]) if found["m"].isdigit() else month_named(found["m"])
        readings = {(month, int(found["d"]))} if month else set()
    if not (found and readings):
        return written
    if not near:
        raise ValueError(f"{written!r} has no year; put one in the title, or give a day near it with --date")
    days = sorted(filter(None, (_nearest(month, day, near) for month, day in readings)))
    if len(days) > 1:
        raise AmbiguousDate(f"{written!r} may be {' or '.join(f'{one.day} {one:%B %Y}' for one in days)}")
    if not days:
        raise ValueError(f"{written!r} is not a date")
    return f"{days[0]} {text[found.end() :].lstrip(', ')}".strip()


def _nearest(month: int, day: int, near: date) -> date | None:
    days = []
    for year in (near.year - 1, near.year, near.year + 1):
        with suppress(ValueError):
            days += [date(year, month, day)] * (year in YEARS)
    found = min(days, key=lambda one: abs(one - near), default=None)
    return found if found and abs(found - near).days <= 183 else None
