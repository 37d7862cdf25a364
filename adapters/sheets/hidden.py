"""Which rows of a workbook are hidden or filtered out. The library that reads the values does not tell."""

import io
import struct
from collections import defaultdict
from collections.abc import Iterator
from xml.etree import ElementTree
from zipfile import BadZipFile, ZipFile

_BOOK_BEGINS = b"\x09\x08\x10\x00\x00\x06\x05\x00"
_BEGIN, _END, _SHEET, _ROW, _HIDDEN = 0x809, 0x0A, 0x85, 0x208, 0x20
"""Record types of Excel 97's format, and a row's flag."""


def hidden_rows(data: bytes) -> dict[int, set[int]] | None:
    """By worksheet, both counted from 0. None if the file does not let that be told."""
    found = defaultdict(set)
    try:
        for sheet, row in _in_archive(ZipFile(io.BytesIO(data))) if data.startswith(b"PK") else _in_xls(data):
            found[sheet].add(row)
    except (BadZipFile, ElementTree.ParseError, KeyError, ValueError, struct.error):
        return None
    return found


def _elements(archive: ZipFile, name: str, *tags: str) -> Iterator[tuple[str, dict[str, str]]]:
    """Each tag with its attributes, without namespaces."""
    with archive.open(name) as file:
        for event, element in ElementTree.iterparse(file, ("start", "end")):
            if event == "end":
                element.clear()
            elif (tag := element.tag.rpartition("}")[2]) in tags:
                yield tag, {key.rpartition("}")[2]: value for key, value in element.attrib.items()}


def _in_archive(archive: ZipFile) -> Iterator[tuple[int, int]]:
    if "content.xml" in archive.namelist():
        yield from _in_ods(archive)
        return
    links = _elements(archive, "xl/_rels/workbook.xml.rels", "Relationship")
    files = {link["Id"]: link["Target"] for _, link in links}
    for sheet, (_, about) in enumerate(_elements(archive, "xl/workbook.xml", "sheet")):
        name, number = files[about["id"]], 0
        for _, row in _elements(archive, name[1:] if name.startswith("/") else f"xl/{name}", "row"):
            number = int(row.get("r", number + 1))
            if row.get("hidden") in ("1", "true") or row.get("ht") == "0":
                yield sheet, number - 1


def _in_ods(archive: ZipFile) -> Iterator[tuple[int, int]]:
    sheet = number = -1
    for tag, about in _elements(archive, "content.xml", "table", "table-row"):
        if tag == "table":
            sheet, number = sheet + 1, 0
            continue
        repeated = int(about.get("number-rows-repeated", 1))
        if about.get("visibility") in ("collapse", "filter"):  # A long run of equal rows is the empty rest.
            yield from ((sheet, row) for row in range(number, number + min(repeated, 100)))
        number += repeated


def _in_xls(data: bytes) -> Iterator[tuple[int, int]]:
    """Writers keep the records in one piece. Where one has not, they lead nowhere, and that is an error."""
    begins = data.index(_BOOK_BEGINS)
    starts = [struct.unpack_from("<I", body)[0] for kind, body in _records(data, begins) if kind == _SHEET]
    for sheet, start in enumerate(starts):
        for kind, body in _records(data, begins + start):
            if kind == _ROW and struct.unpack_from("<H", body, 12)[0] & _HIDDEN:
                yield sheet, struct.unpack_from("<H", body)[0]


def _records(data: bytes, at: int) -> Iterator[tuple[int, bytes]]:
    kind, size = struct.unpack_from("<HH", data, at)
    if kind != _BEGIN:
        raise ValueError("no worksheet begins here")
    while kind != _END:
        yield kind, data[at + 4 : at + 4 + size]
        at += 4 + size
        kind, size = struct.unpack_from("<HH", data, at)
