"""What a yard can teach drayd about a terminal's own sheets."""

import codecs
from collections.abc import Mapping
from typing import Annotated, Literal, NamedTuple

from pydantic import AfterValidator, BeforeValidator

from adapters.formats.fields import Name, lowered

Column = Literal[
    "terminal",
    "vessel",
    "voyage",
    "vessel_voyage",
    "boxes",
    "containers",
    "opens",
    "cutoff",
    "date",
    "start",
    "end",
    "slot",
    "quota",
    "gate_wait_min",
    "issued_at",
    "direction",
    "size",
    "lot",
    "weight",
    "awaits",
    "last_free_day",
    "import_quota",
    "customer",
    "priority",
    "ready_at",
    "ignore",
]


class SheetStyle(NamedTuple):
    encoding: str | None
    headers: Mapping[Column, list[str]]


def _encoding(name: str) -> str:
    try:
        "a".encode(name)
    except (LookupError, ValueError):
        raise ValueError(f"{name!r} is not an encoding such as gb18030, cp949, cp932 or cp1251") from None
    return codecs.lookup(name).name


def _one_meaning_each(headers: dict[Column, list[str]]) -> dict[Column, list[str]]:
    meant: dict[str, Column] = {}
    for column, names in headers.items():
        for name in names:
            if meant.setdefault(name.casefold(), column) != column:
                raise ValueError(f"{name!r} is given for both {meant[name.casefold()]} and {column}")
    return headers


Encoding = Annotated[Name, AfterValidator(_encoding)]
_Names = Annotated[
    list[Name],
    BeforeValidator(lambda value: [value] if isinstance(value, str) else value, json_schema_input_type=str | list[str]),
]
Headers = Annotated[dict[Annotated[Column, BeforeValidator(lowered)], _Names], AfterValidator(_one_meaning_each)]
