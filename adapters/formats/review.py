"""All of a configuration's problems at once.

A check across keys runs only when those keys are valid, so one mistake hides others. Here each mistake is noted and
then mended in a copy, until the copy is valid.
"""

from copy import deepcopy
from typing import Any

from adapters.formats.documents import Document
from adapters.formats.fields import Invalid, lowered, validate
from adapters.formats.settings import ConfigModel

Path = tuple[str | int, ...]

ROUNDS = 8
"""More than the configuration has levels."""
_REQUIRED: dict[str, Document] = {
    "yard": {"id": "?", "timezone": "UTC"},
    "fleet": {"name": "?", "count": 0},
    "terminals": {"id": "?", "distance_km": 1, "gate_wait_min": 0, "handling_min": 0},
}


def reviewed(document: Document) -> tuple[list[str], ConfigModel | None]:
    """The problems, and the configuration without what they are about."""
    document, problems, mended = deepcopy(document), list[str](), set[Path]()
    for _ in range(ROUNDS):
        try:
            return problems, validate(ConfigModel, document)
        except Invalid as error:
            found = zip(error.problems, error.paths, strict=False)
            problems += [problem for problem, path in found if path not in mended and problem not in problems]
            for path in sorted(dict.fromkeys(error.paths), key=len, reverse=True):
                _mend(document, path[:-1] if path in mended else path)
            mended.update(error.paths)
    return problems, None


def _mend(document: Document, path: Path) -> None:
    if not path:
        return
    section, holder = str(path[0]), _holder(document, path)
    depth, required = 1 + (section != "yard"), _REQUIRED.get(section, {})
    required = {key: f"?{path}" if value == "?" else value for key, value in required.items()}
    if section in ("geofences", "notify"):  # Their keys stand alone, so a wrong one is left out whole.
        holder, path = _holder(document, path[:2]), path[:2]
    if not isinstance(holder, dict | list):
        return
    if section == "roads" or path[:2] == ("yard", "traffic"):  # No other key is checked against these.
        holder, path = (document, path[:1]) if section == "roads" else (_holder(document, path[:2]), path[:2])
    key = _spelt(holder, path[-1])
    old = holder[key] if isinstance(holder, list) else holder.pop(key, None)
    if isinstance(holder, list):
        kept = {name: old[name] for name in ("id", "name") if isinstance(old, dict) and name in old}
        holder[key] = required | kept if len(path) == depth else f"?{path}"
    elif required and len(path) == 1:
        holder[section] = required if section == "yard" else [required]
    elif len(path) == depth + 1 and path[-1] in ("count", "trucks"):
        holder |= {} if {"count", "trucks"} & set(map(lowered, holder)) else {"count": 0}
    elif len(path) == depth + 1 and path[-1] in required:
        holder[path[-1]] = required[str(path[-1])]
    elif path == ("mqtt",) and isinstance(old, dict):
        holder[section] = _files_of(old)
    elif path in (("mqtt", "username"), ("http", "token")):
        holder[path[-1]] = "?"


def _files_of(mqtt: Document) -> Document:
    """The section without its contradictions, so that the files that it names can still be tried."""
    mqtt = {key.strip().lower(): value for key, value in mqtt.items()}
    keys = ("password_file", "ca_file", "cert_file", *["key_file"] * ("cert_file" in mqtt))
    return {key: mqtt[key] for key in keys if key in mqtt} | {"username": "?"}


def _holder(document: Document, path: Path) -> Any:
    holder: Any = document
    for part in path[:-1]:
        if isinstance(holder, dict):
            holder = holder.get(_spelt(holder, part))
        else:
            holder = holder[part] if isinstance(holder, list) and isinstance(part, int) else None
    return holder


def _spelt(holder: dict[Any, Any] | list[Any], key: str | int) -> Any:
    """Keys count in any letter case."""
    return next((one for one in holder if lowered(one) == lowered(key)), key) if isinstance(holder, dict) else key
