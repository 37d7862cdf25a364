"""Dates and times as people write them. What could mean two things is refused."""

import re
import unicodedata
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from typing import Literal
from zoneinfo import ZoneInfo

from adapters.formats.numbers import quoted
from daemon.state.wording import worded

DateOrder = Literal["dmy", "mdy", "ymd"]

YEARS = range(2000, 2200)
UNSET = worded("time_not_set")
_MONTHS = (
    "january januar januari janvier enero gennaio январь января",
    "february februar februari février febrero febbraio февраль февраля",
    "march märz mrz maart mrt mars marzo марта",
    "april avril abril aprile апрель апреля",
    "may mai mei mayo maggio май мая",
    "june juni juin junio giugno июнь июня",
    "july juli juillet julio luglio июль июля",
    "august augustus août agosto августа",
    "september septembre septiembre settembre сентябрь сентября",
    "october oktober octobre octubre ottobre октябрь октября",
    "november novembre noviembre ноябрь ноября",
    "december dezember décembre diciembre dicembre декабрь декабря",
)
_WEEKDAY = re.compile(
    r"\(?(\b(mon|tue|wed|thu|fri|sat|sun)[a-z]*\b\.?|(星期|周|週)[一二三四五六日天]|[月火水木金土日]曜日?|[월화수목금토일]요일"
    r"|(?<=\()[一二三四五六月火水木金土日월화수목금토일](?=\))|\b(mo|di|mi|do|fr|sa|so|ma|wo|vr|za|zo|пн|вт|ср|чт|пт|сб|вс)\b\.?)\)?,?"
)
_FILLERS = re.compile(r"(?<=\d) ?(г\.|года|uhr\b|uur\b|hrs\b|lt\b|\(lt\))")
_OTHER_MARKS = {"년": "年", "월": "月", "일": "日", "시": "时", "時": "时", "點": "点", "분": "分", "초": "秒"}
_OTHER_MARKS |= {"오전": "上午", "午前": "上午", "오후": "下午", "午後": "下午"}
_OTHER_MARK = re.compile("|".join(_OTHER_MARKS))
MONTH = r"[a-zà-ÿа-я]{3,10}"
_UNSET = re.compile(
    r"(0000-00-00|0000-12-31|0001-01-01|1601-01-01|1753-01-01|1899-12-30|1900-01-01|1970-01-01|9999-12-31)"
)
_UNSET_NUMBERS = {"0", "-1", "-62135596800", "-62135596800000"}
"""The zero of Unix time, and year 1 in its seconds and milliseconds."""
_EPOCH = re.compile(r"(\d{9,19}(?:\.\d+)?)|/Date\((\d{12,13})(?:[+-]\d{4})?\)/")
_NUMERIC_DATE = re.compile(r"(\d{1,4}) ?([-/.]) ?(\d{1,2}) ?\2 ?(\d{4}|\d{1,2})(?![\d:])\.?")
_DATES = (
    re.compile(r"(?P<y>\d{4}) ?年 ?(?P<m>\d{1,2}) ?月 ?(?P<d>\d{1,2}) ?[日号]?"),
    re.compile(r"(?P<y>20\d\d)(?P<m>\d\d)(?P<d>\d\d)"),
    re.compile(rf"(?P<y>\d{{4}})[-/ ](?P<m>{MONTH})[-/ ](?P<d>\d{{1,2}})(?![\d:])"),
    re.compile(rf"(?P<d>\d{{1,2}})(?:st|nd|rd|th|\.)?[-/ ]?(?P<m>{MONTH})\.?,?[-/ ]?(?P<y>\d{{4}}|\d\d)(?![\d:])"),
    re.compile(rf"(?P<m>{MONTH})\.?[-/ ](?P<d>\d{{1,2}})(?:st|nd|rd|th)?,?[-/ ](?P<y>\d{{4}})"),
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
    """In lower case, without a weekday, and with the Chinese marks for Korean and Japanese ones."""
    text = _FILLERS.sub("", _WEEKDAY.sub(" ", unicodedata.normalize("NFKC", text).lower()))
    return " ".join(_OTHER_MARK.sub(lambda found: _OTHER_MARKS[found[0]], text).split())


def readings(text: str) -> dict[DateOrder, date]:
    """What an all-numeric date at the start of tidy text can mean. With points, the month is never first."""
    if not (found := _NUMERIC_DATE.match(text)):
        return {}
    first, mark, second, third = found.groups()
    orders: dict[DateOrder, tuple[str, str, str]] = {"dmy": (third, second, first)}
    if len(first) <= 2 and (mark != "." or int(second) > 12):
        orders["mdy"] = third, first, second
    if len(first) == 4 or (mark != "." and len(third) < 4):
        orders["ymd"] = first, second, third
    return {order: day for order, parts in orders.items() if len(parts[2]) <= 2 and (day := _date(*parts))}


def month_named(name: str) -> int | None:
    """By its name or the beginning of that."""
    found = [number for number, names in enumerate(_MONTHS, 1) if f" {name}" in f" {names}"]
    return found[0] if len(found) == 1 else None


def _date(year: str, month: str, day: str) -> date | None:
    try:
        found = date(int(year) + 2000 * (len(year) == 2), month_named(month) or int(month), int(day))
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
            raise AmbiguousDate(worded("ambiguous_date", value=quoted(written), days=[one.isoformat() for one in days]))
        day = days[0] if days else None
    elif found := next(filter(None, (pattern.match(text) for pattern in _DATES)), None):
        day = _date(*found.group("y", "m", "d"))
    else:
        return None, text
    if not day:
        raise ValueError(worded("date_out_of_range", value=quoted(written), first=YEARS[0], last=YEARS[-1]))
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
    raise ValueError(worded("not_time", value=quoted(written)))


def split_offset(text: str) -> tuple[str, tzinfo | None]:
    if not (found := _OFFSET.search(text)) or int(found[2] or 0) > 14:
        return text, None
    ahead = timedelta(hours=int(found[2] or 0), minutes=int(found[3] or 0))
    return text[: found.start()], timezone(-ahead if found[1] == "-" else ahead)


def in_zone(moment: datetime, zone: ZoneInfo) -> datetime:
    """A time without an offset is the yard's. The instant at which the clocks go forward may be named either way."""
    if moment.year not in YEARS:
        raise ValueError(worded("date_out_of_range", value=f"{moment:%Y-%m-%d}", first=YEARS[0], last=YEARS[-1]))
    if moment.tzinfo:
        return moment
    first, second = (moment.replace(tzinfo=zone, fold=fold) for fold in (0, 1))
    if first.timestamp() < second.timestamp():
        either = [first.isoformat(), second.isoformat()]
        raise ValueError(worded("ambiguous_time", time=f"{moment:%Y-%m-%d %H:%M}", zone=zone.key, times=either))
    just_before = first - timedelta(seconds=1)
    if first.timestamp() > second.timestamp() and just_before.timestamp() != just_before.replace(fold=1).timestamp():
        raise ValueError(worded("skipped_time", time=f"{moment:%Y-%m-%d %H:%M}", zone=zone.key))
    return first.astimezone(UTC)


def is_unset(value: object) -> bool:
    """Go, .NET and databases write the first or last day that they know for a time that is not set."""
    text = str(value).strip()
    return text in _UNSET_NUMBERS or bool(_UNSET.match(text))


def from_epoch(value: object) -> datetime | None:
    """Unix time in seconds, or thousandths, millionths or billionths of them. Only one unit gives a year in range."""
    if found := _EPOCH.fullmatch(str(value).strip()):
        first, last = (datetime(year, 1, 1, tzinfo=UTC).timestamp() for year in (YEARS.start, YEARS.stop))
        for unit in (1, 1e3, 1e6, 1e9):
            if first <= (seconds := float(found[1] or found[2]) / unit) < last:
                return datetime.fromtimestamp(seconds, UTC)
    return None


def read_moment(value: object, zone: ZoneInfo) -> datetime:
    """Raises ValueError."""
    if isinstance(value, datetime):
        return in_zone(value, zone)
    if (moment := from_epoch(value)) and not (isinstance(value, str) and re.fullmatch(r"20[2-9]\d[01]\d{5}", value)):
        return moment  # Unless it is text such as 2027030208, which is more likely a date and an hour.
    day, rest = split_date(value) if isinstance(value, str) else (None, "")
    if not (day and rest):
        raise ValueError(worded("not_date_and_time", value=quoted(value)))
    clock, offset = split_offset(rest)
    return in_zone(datetime.combine(day, time(), offset) + read_clock(clock), zone)
