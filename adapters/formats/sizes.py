"""Container sizes as the trade writes them: ISO 6346 size-type codes, 20GP, 40' HC, 小柜, and counts such as 2x20."""

import re
import unicodedata
from typing import NamedTuple

from adapters.formats.numbers import quoted
from daemon.state.wording import worded

_FEET = r"(?:['’′`\"]{1,2}|-?ft\.?|-?foot|-?feet|f(?![a-z])|英尺|尺|呎)"
_TYPES = (
    "gp|dv|dc|dry|std|st|sd|hc|hq|hd|dh|high ?cube|rf|rh|rq|re|rt|rs|hr|reefer|nor|ot|oh|ut|open ?top|fr|fl|pf|pl|pc|"
    "flat ?rack|tk|tn|tank|vh|bu|bk|pw|普柜|平柜|高柜|高箱|普箱|干货箱|冷柜|冷箱|柜|櫃|箱"
)
_NAMED = {"小柜": 20, "小櫃": 20, "小箱": 20, "大柜": 40, "大櫃": 40, "大箱": 40, "高柜": 40, "高櫃": 40, "高箱": 40}
SIZE = (
    rf"(?:[24l][0-9c-f](?:[gvbsrhupta][0-9abdgjmvwxy]|gp|vh|bu|re|rt|rs|hr|ut|pl|pf|pc|tn|td|tg)(?![a-z0-9])"
    rf"|(?:20|40|45)(?!\d)(?: ?{_FEET})?(?:[ /-]?(?:{_TYPES})(?![a-wyz]))*|{'|'.join(_NAMED)})"
)
"""A pattern, for text in lower case."""
_OLD_CODE = r"[24][02-5]\d\d"
"""The codes of 1984, such as 2210 and 4510, are still about."""
_TIMES = r" ?[x×*] ?"
_COUNTED = (
    re.compile(rf"(?P<count>\d+)(?:{_TIMES}| ?[个個] ?)(?P<size>{SIZE})"),
    re.compile(rf"(?P<size>{SIZE})(?:{_TIMES}| ?[:=] ?)(?P<count>\d+)(?![\d'])"),
)
_BETWEEN = re.compile(r"(?:[\s,;+&/、]|and)*")


class Boxes(NamedTuple):
    boxes: int
    written: str
    """The size, with the type if there is one."""


def folded(value: object) -> str:
    text = str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def read_size(value: object) -> int:
    """20 or 40. A 45 ft box takes a whole truck, and so counts as 40. Raises ValueError."""
    if not re.fullmatch(f"{SIZE}|{_OLD_CODE}", text := folded(value)):
        raise ValueError(worded("not_size", value=quoted(value)))
    return _NAMED.get(text) or (20 if text[0] == "2" else 40)


def is_counted(value: object) -> bool:
    """Whether it begins like 2x20 or 40HC*3."""
    return isinstance(value, str) and any(pattern.match(folded(value)) for pattern in _COUNTED)


def read_counts(value: object) -> list[Boxes]:
    """Such as 2x20 3x40HC, or 20GP*2+40HQ*3. Raises ValueError."""
    text = folded(value)
    readings = [found for pattern in _COUNTED if (found := _all_of(pattern, text))]
    if not readings:
        raise ValueError(f"{quoted(value)} is not a count of sizes such as 2x20 3x40HC")
    if len({tuple((one.boxes, read_size(one.written)) for one in found) for found in readings}) > 1:
        both = (" and ".join(f"{one.boxes} boxes of {one.written} ft" for one in found) for found in readings)
        raise ValueError(f"{quoted(value)} may be {' or '.join(both)}; write the size as 20GP or 40'")
    return readings[0]


def _all_of(pattern: re.Pattern[str], text: str) -> list[Boxes]:
    """Empty unless the whole text is in this spelling."""
    if not all(map(_BETWEEN.fullmatch, pattern.sub("\0", text).split("\0"))):
        return []
    return [Boxes(int(found["count"]), found["size"]) for found in pattern.finditer(text)]
