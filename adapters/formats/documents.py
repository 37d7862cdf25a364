"""JSON and TOML text as plain data, within drayd's limits."""

import json
import logging
import re
import tomllib
from collections import Counter
from pathlib import Path
from typing import Any

from adapters.errors import BadInput
from adapters.formats.encodings import decode
from daemon.intake import limits
from daemon.state.wording import worded

FILE_BYTES = 50_000_000

Document = dict[str, Any]


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(FILE_BYTES + 1)
    except OSError as error:
        raise BadInput(f"{path}: {error.strerror}") from None
    if len(data) > FILE_BYTES:
        raise BadInput(f"{path}: larger than {FILE_BYTES:,} bytes")
    return data


def write_bytes(path: Path, data: bytes) -> None:
    try:
        path.write_bytes(data)
    except OSError as error:
        raise BadInput(f"{path}: {error.strerror}") from None


def read_document(path: Path) -> Any:
    """JSON or TOML, by the file's name or else by its first character."""
    try:
        (text, guessed), suffix = decode(read_bytes(path)), path.suffix.lower()
        if guessed:
            logging.getLogger(__name__).warning("drayd: %s: not UTF-8; read as %s", path, guessed)
        if suffix == ".json" or (suffix != ".toml" and re.match(r"\s*(\{|\[\s*\{)", text)):
            return parse_json(text)
        return tomllib.loads(re.sub(r"\r\n?", "\n", text))
    except tomllib.TOMLDecodeError as error:
        raise BadInput(f"{path}: not valid TOML: {error}") from None
    except RecursionError:
        raise BadInput(f"{path}: {_TOO_DEEP}") from None
    except ValueError as error:
        raise BadInput(f"{path}: {error}") from None


def read_object(path: Path) -> Document:
    if not isinstance(document := read_document(path), dict):
        raise BadInput(f"{path}: expected one object with named fields")
    return document


_TOO_DEEP = worded("too_deep", limit=limits.NESTING)


def parse_json(text: str) -> Any:
    """Raises ValueError."""
    try:
        document = json.loads(text, object_pairs_hook=_object, parse_int=_integer)
    except json.JSONDecodeError as error:
        raise ValueError(worded("not_json", line=error.lineno, column=error.colno, detail=error.msg)) from None
    except RecursionError:
        raise ValueError(_TOO_DEEP) from None
    level = [document]
    for _ in range(limits.NESTING + 1):
        nested = [item.values() if isinstance(item, dict) else item for item in level if isinstance(item, dict | list)]
        level = [child for children in nested for child in children]
    if nested:
        raise ValueError(_TOO_DEEP)
    return document


def _integer(digits: str) -> int | float:
    return int(digits) if len(digits) < 40 else float(digits)


def _object(pairs: list[tuple[str, Any]]) -> Document:
    if len(found := dict(pairs)) < len(pairs):
        [(key, _)] = Counter(key for key, _ in pairs).most_common(1)
        raise ValueError(worded("key_twice", value=repr(key[:60])))
    return found
