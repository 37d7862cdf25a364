"""Numbers as people write them."""

import math
import re
import unicodedata
from typing import Literal

from daemon.state.wording import worded

DecimalMark = Literal["point", "comma"]

_MARK = {"point": ".", "comma": ","}


class AmbiguousNumber(ValueError):
    """A mark before exactly three digits may be decimal, or may set thousands apart."""


def quoted(value: object) -> str:
    """A value for an error message."""
    text = repr(value) if isinstance(value, str) else str(value)
    return text if len(text) <= 60 else f"{text[:57]}…"


def read_number(value: object, decimal: DecimalMark | None = None) -> float:
    """Raises ValueError."""
    try:
        if isinstance(value, bool) or not isinstance(value, str | int | float):
            raise ValueError
        number = float(_plain(value, decimal) if isinstance(value, str) else value)
        if not math.isfinite(number):
            raise ValueError
    except AmbiguousNumber:
        raise
    except (ValueError, OverflowError):
        raise ValueError(worded("not_number", value=quoted(value))) from None
    return number


def read_whole(value: object, decimal: DecimalMark | None = None) -> int:
    if not (number := read_number(value, decimal)).is_integer():
        raise ValueError(worded("not_whole", value=quoted(value)))
    return int(number)


def read_minutes(value: object, decimal: DecimalMark | None = None) -> int:
    """Plans are in whole minutes, so a part of one is rounded up."""
    number = read_number(value, decimal)
    return math.ceil(number) if number > 0 else math.floor(number)


def _plain(written: str, decimal: DecimalMark | None) -> str:
    text = unicodedata.normalize("NFKC", written).strip().replace("−", "-")
    if "_" in text:
        raise ValueError
    if not decimal and re.fullmatch(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", text):
        raise AmbiguousNumber(worded("ambiguous_number", value=quoted(written)))
    grouped = re.fullmatch(r"([+-]?[1-9]\d{0,2}([., '’])\d{3}(?:\2\d{3})*)((?!\2)[.,]\d+)?", text)
    if grouped and grouped[2] != _MARK.get(decimal or ""):
        text = grouped[1].replace(grouped[2], "") + (grouped[3] or "")
    return text.replace(",", ".")
