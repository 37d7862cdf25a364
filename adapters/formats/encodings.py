"""From bytes to text. A legacy code page is taken only where the other reading makes no sense."""

import codecs
import re
from typing import NamedTuple

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
    ("\ufeff".encode("gb18030"), "gb18030"),
)
_WESTERN_SIGNS = "\xa0€‚„…‘’“”•–—™£§©«®°±²³´·»½×"


class Decoded(NamedTuple):
    text: str
    guessed: str | None = None
    """The code page, where nothing in the bytes declared it."""


def decode(data: bytes, encoding: str | None = None) -> Decoded:
    """A byte-order mark overrules `encoding`. Raises ValueError."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), encoding) or _wide(data)
    try:
        return Decoded(data.decode(encoding or "utf-8").lstrip("\ufeff"))
    except LookupError:
        raise ValueError(f"there is no encoding {encoding!r}") from None
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        if encoding:
            raise ValueError(f"line {line}: not {encoding} text") from None
        if guessed := _code_page(data):
            return Decoded(data.decode(guessed), guessed)
        raise UnknownEncoding(f"line {line}: not UTF-8, and its code page is not clear") from None


class UnknownEncoding(ValueError):
    """The bytes fit no code page that drayd tries, or fit two."""


def _wide(data: bytes) -> str | None:
    """UTF-16 without a mark has a zero in every ASCII character."""
    even, odd = data[:4000:2].count(0), data[1:4000:2].count(0)
    if max(even, odd) * 8 > len(data[:4000]) and max(even, odd) > 4 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _code_page(data: bytes) -> str | None:
    western, chinese = data.decode("cp1252", "replace"), data.decode("gb18030", "replace")
    is_western = all(map(_is_western, re.finditer(r"[^\0-\x7f]+", western)))
    if "\ufffd" in chinese:
        return "cp1252" if is_western else None
    if not is_western:
        return "gb18030"
    is_common_chinese = chinese.encode("gb2312", "ignore").decode("gb2312") == chinese
    return None if is_common_chinese else "cp1252"


def _is_western(run: re.Match[str]) -> bool:
    """Western text has accented letters one or two at a time, inside words."""
    letters = [char for char in run[0] if char not in _WESTERN_SIGNS]
    around = run.string[max(0, run.start() - 1) : run.start()] + run.string[run.end() : run.end() + 1]
    in_word = len(run[0]) == 1 or "\xa0" in run[0] or any(char.isalpha() for char in around)
    return len(letters) <= 2 and all(char.isalpha() for char in letters) and in_word
