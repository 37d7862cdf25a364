"""Dates and times as people write them. What could mean two things is refused."""

import re
import unicodedata
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from typing import Literal
from zoneinfo import ZoneInfo

from adapters.formats.numbers import quoted

DateOrder = Literal["dmy", "mdy", "ymd"]

YEARS = range(2000, 2200)
_MONTHS = "january february march april may june july august september october november december"
_WEEKDAY = re.compile(r"\(?(\b(mon|tue|wed|thu|fri|sat|sun)[a-z]*\b\.?|(星期|周)[一二三四五六日天])\)?,?")
_NUMERIC_DATE = re.compile(r"(\d{1,4}) ?([-/.]) ?(\d{1,2}) ?\2 ?(\d{4}|\d{1,2})(?![\d:])\.?")
_DATES = (
    re.compile(r"(?P<y>\d{4}) ?年 ?(?P<m>\d{1,2}) ?月 ?(?P<d>\d{1,2}) ?[日号]?"),
    re.compile(r"(?P<y>20\d\d)(?P<m>\d\d)(?P<d>\d\d)"),
    re.compile(r"(?P<y>\d{4})[-/ ](?P<m>[a-z]{3,9})[-/ ](?P<d>\d{1,2})(?![\d:])"),
    re.compile(r"(?P<d>\d{1,2})(?:st|nd|rd|th|\.)?[-/ ]?(?P<m>[a-z]{3,9})\.?,?[-/ ]?(?P<y>\d{4}|\d\d)(?![\d:])"),
    re.compile(r"(?P<m>[a-z]{3,9})\.?[-/ ](?P<d>\d{1,2})(?:st|nd|rd|th)?,?[-/ ](?P<y>\d{4})"),
)
_CLOCKS = (
    r"(?P<h>\d{1,2}):(?P<m>\d\d)(?::(?P<s>\d\d(?:[.,]\d+)?))?",
    r"(?P<h>\d{1,2})[时点h] ?(?:(?P<m>\d{1,2})分?)?(?:(?P<s>\d{1,2})秒)?",
    r"(?P<h>\d\d)\.?(?P<m>\d\d)(?P<s>\d\d(?:\.\d+)?)?",
    r"(?P<h>\d{1,2})(?P<m>)(?P<s>)(?= ?[ap])",
)
_CLOCK_PATTERNS = [re.compile(rf"(?P<before>上午|下午)? ?{clock} ?(?:(?P<after>[ap])\.?m\.?)?") for clock in _CLOCKS]
_OFFSET = re.compile(r"(?<=[\dm ]) ?(?:z|(?:utc|gmt)? ?([+-])(\d{1,2})(?::?([0-5]\d))?|utc|gmt)$")


class AmbiguousDate(ValueError):
    """Day, month and year could be in more than one order."""


def tidy(text: str) -> str:
    return " ".join(_WEEKDAY.sub(" ", unicodedata.normalize("NFKC", text).lower()).split())


def readings(text: str) -> dict[DateOrder, date]:
    """What an all-numeric date at the start of tidy text can mean. With points, the month is never first."""
    if not (found := _NUMERIC_DATE.match(text)):
        return {}
    first, mark, second, third = found.groups()
    orders: dict[DateOrder, tuple[str, str, str]] = {"dmy": (third, second, first)}
    if mark != "." or int(second) > 12:
        orders["mdy"] = third, first, second
    if len(first) == 4 or (mark != "." and len(third) < 4):
        orders["ymd"] = first, second, third
    return {order: day for order, parts in orders.items() if len(parts[2]) <= 2 and (day := _date(*parts))}


def _date(year: str, month: str, day: str) -> date | None:
    named = [number for number, name in enumerate(_MONTHS.split(), 1) if name.startswith(month)]
    try:
        found = date(int(year) + 2000 * (len(year) == 2), named[0] if named else int(month), int(day))
    except ValueError:
        return None
    return found if found.year in YEARS else None


def split_date(written: str, order: DateOrder | None = None) -> tuple[date | None, str]:
    """The date with which a text begins, if any, and the rest. Raises ValueError."""
    text, day = tidy(written), None
    if found := _NUMERIC_DATE.match(text):
        possible = readings(text)
        if order and len(found[1]) < 4 and not (order == "ymd" and len(found[4]) == 4):
            named = dict(zip(order, found.group(1, 3, 4), strict=True))
            possible = {order: day} if (day := _date(named["y"], named["m"], named["d"])) else {}
        if len(days := sorted(set(possible.values()))) > 1:
            raise AmbiguousDate(f"{quoted(written)} may be {' or '.join(f'{one.day} {one:%B %Y}' for one in days)}")
        day = days[0] if days else None
    elif found := next(filter(None, (pattern.match(text) for pattern in _DATES)), None):
        day = _date(*found.group("y", "m", "d"))
    else:
        return None, text
    if not day:
        raise ValueError(f"{quoted(written)} is not a date from {YEARS[0]} to {YEARS[-1]}")
    return day, re.sub(r"^(t|_|,? (at )?)", "", text[found.end() :])


def read_clock(written: str) -> timedelta:
    """Since midnight, up to 24:00."""
    text = tidy(written)
    if found := next(filter(None, (pattern.fullmatch(text) for pattern in _CLOCK_PATTERNS)), None):
        hour, minute, second = int(found["h"]), int(found["m"] or 0), float((found["s"] or "0").replace(",", "."))
        half = found["before"] or found["after"]
        if half and hour <= 12:
            hour = hour % 12 + 12 * (half in ("下午", "p"))
        clock = timedelta(hours=hour, minutes=minute, seconds=second)
        if minute < 60 and second < 60 and clock <= timedelta(days=1) and not (half in ("上午", "a") and hour > 12):
            return clock
    raise ValueError(f"{quoted(written)} is not a time of day such as 14:30")


def split_offset(text: str) -> tuple[str, tzinfo | None]:
    if not (found := _OFFSET.search(text)) or int(found[2] or 0) > 14:
        return text, None
    ahead = timedelta(hours=int(found[2] or 0), minutes=int(found[3] or 0))
    return text[: found.start()], timezone(-ahead if found[1] == "-" else ahead)


def in_zone(moment: datetime, zone: ZoneInfo) -> datetime:
    """A time without an offset is the yard's. The instant at which the clocks go forward may be named either way."""
    if moment.year not in YEARS:
        raise ValueError(f"{moment:%Y-%m-%d} is not a date from {YEARS[0]} to {YEARS[-1]}")
    if moment.tzinfo:
        return moment
    first, second = (moment.replace(tzinfo=zone, fold=fold) for fold in (0, 1))
    if first.timestamp() < second.timestamp():
        either = f"{first.isoformat()} or {second.isoformat()}"
        raise ValueError(f"{moment:%Y-%m-%d %H:%M} is ambiguous in {zone.key}: it comes twice; write {either}")
    just_before = first - timedelta(seconds=1)
    if first.timestamp() > second.timestamp() and just_before.timestamp() != just_before.replace(fold=1).timestamp():
        raise ValueError(f"{moment:%Y-%m-%d %H:%M} does not exist in {zone.key}: the clocks skip it")
    return first.astimezone(UTC)


def read_moment(value: object, zone: ZoneInfo) -> datetime:
    """Raises ValueError."""
    if isinstance(value, datetime):
        return in_zone(value, zone)
    day, rest = split_date(value) if isinstance(value, str) else (None, "")
    if not (day and rest):
        raise ValueError(f"{quoted(value)} is not a date with a time, such as 2027-03-02T14:30")
    clock, offset = split_offset(rest)
    return in_zone(datetime.combine(day, time(), offset) + read_clock(clock), zone)
