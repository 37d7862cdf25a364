"""What drayd knows of a sheet's words: its own headers, and what the yard has taught it for the terminals in it."""

import re
from collections.abc import Iterable, Mapping
from contextlib import suppress

from adapters.formats.fields import names_in
from adapters.formats.sheet_styles import SheetStyle
from adapters.sheets.headers import Fit, Meaning, header_key, meaning_of
from daemon.state import key_of
from solver.problem import Site

HEADER_LINES = 200
"""A header is looked for this far into a file. A web page may have a line for each cell."""
_TELLING = re.compile(r"(?=[^\W\0-\x7f])((?<=\w\w)\w|(?<=\w)\w\w|\w{3})|[\u3040-\ud7ff]{2}")
"""A word beyond ASCII that is too long to come about by chance."""


def pieces_of(text: str) -> list[str]:
    """What may be cells, in a text whose separator or markup is not known yet."""
    return [piece.strip('"= ') for piece in re.split(r"[,;\t|\r\n<>]", text)]


def styles_named(site: Site, styles: Mapping[str, SheetStyle], values: Iterable[object]) -> dict[str, SheetStyle]:
    """Those of the terminals that one of the values names."""
    keys = {key_of(str(value)) for value in values} if styles else set()
    return {
        one.id: styles[one.id]
        for one in site.terminals.values()
        if one.id in styles and any(name and key_of(name) in keys for name in (one.id, one.name, one.smdg_code))
    }


def configured_pages(site: Site, styles: Mapping[str, SheetStyle], data: bytes) -> list[str]:
    """The encodings in which a file names a terminal that has that encoding."""
    pages = []
    for page in dict.fromkeys(style.encoding for style in styles.values() if style.encoding):
        with suppress(UnicodeError):
            named = styles_named(site, styles, pieces_of(data.decode(page, "replace")))
            pages += [page] * any(style.encoding == page for style in named.values())
    return pages


class Glossary:
    def __init__(self, site: Site, styles: Mapping[str, SheetStyle]) -> None:
        self._site = site
        self._taught: dict[str, dict[str, str]] = {}
        """By header: its fields, each with a terminal that has it so."""
        for terminal, style in styles.items():
            for field, headers in style.headers.items():
                for header in headers:
                    self._taught.setdefault(header_key(header) or header, {})[field] = terminal

    def meaning(self, header: object) -> Meaning | None:
        """A header that two terminals use differently is the field `disputed`."""
        fields = self._taught.get(header_key(str(header)) or str(header)) if self._taught and header else None
        if not fields:
            return meaning_of(header)
        if len(fields) > 1:
            return Meaning("disputed", remark=" and ".join(f"{field} for {one}" for field, one in fields.items()))
        if "last_free_day" in fields:
            return Meaning("cutoff", Fit.TAUGHT, direction="import", ends_day=True)
        own = meaning_of(header)
        return Meaning(next(iter(fields)), Fit.TAUGHT, own.part if own else None)

    def known_words(self, text: str) -> int:
        """Headers, dates and the yard's names, where they are beyond ASCII. A wrong code page gives none."""
        pieces = set(filter(_TELLING.search, pieces_of("\n".join(text.splitlines()[:HEADER_LINES]))))
        headers = sum(bool((found := self.meaning(one)) and not found.remark) for one in pieces)
        return headers + names_in(self._site, text) + bool(re.search(r"\d[月월] ?\d+[日일]", text))
