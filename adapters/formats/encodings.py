"""From bytes to text. A legacy code page is taken only where it is clear."""

import codecs
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from adapters.formats.code_pages import Known, likely_pages
from daemon.state.wording import worded

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
    ("\ufeff".encode("gb18030"), "gb18030"),
)
_USUAL_PAGES = {"Asia/Shanghai": "gb18030", "Asia/Taipei": "cp950", "Asia/Seoul": "cp949", "Asia/Tokyo": "cp932"}


class Decoded(NamedTuple):
    text: str
    guessed: str | None = None
    """The code page, where nothing in the bytes declared it."""


def decode(data: bytes, encoding: str | None = None, known: Known = lambda _: 0, among: Sequence[str] = ()) -> Decoded:
    """A byte-order mark overrules `encoding`. `among` narrows the code pages to try. Raises ValueError."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), encoding) or _wide(data)
    try:
        return Decoded(data.decode(encoding or "utf-8").lstrip("\ufeff"))
    except LookupError:
        raise ValueError(f"there is no encoding {encoding!r}") from None
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        if encoding:
            raise ValueError(worded("not_in_encoding", line=line, encoding=encoding)) from None
        if len(pages := likely_pages(data, known, among)) == 1:
            return Decoded(data.decode(pages[0]), pages[0])
        if pages:
            raise UnknownEncoding(worded("ambiguous_code_page", line=line, encodings=pages), pages) from None
        raise UnknownEncoding(worded("unknown_code_page", line=line), pages) from None


class UnknownEncoding(ValueError):
    """The bytes fit no code page that drayd tries, or fit two."""

    def __init__(self, cause: str, possible: list[str]) -> None:
        super().__init__(cause)
        self.possible = possible


def decode_message(data: bytes, known: Known, zone: str) -> Decoded:
    """A message has no option for its code page, so that of the yard's country settles what is unclear."""
    try:
        return decode(data, known=known)
    except UnknownEncoding as error:
        if (page := _USUAL_PAGES.get(zone)) and page in (error.possible or [page]):
            with suppress(UnicodeError):
                return Decoded(data.decode(page), page)
        raise


def _wide(data: bytes) -> str | None:
    """UTF-16 without a mark has a zero in every ASCII character."""
    even, odd = data[:4000:2].count(0), data[1:4000:2].count(0)
    if max(even, odd) * 8 > len(data[:4000]) and max(even, odd) > 4 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None
