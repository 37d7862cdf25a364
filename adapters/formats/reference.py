"""The manual's reference page, written from the schemas, so that it cannot drift from the product."""

import json
import re
from collections.abc import Iterable, Iterator

from adapters.formats.asyncapi import TOPICS
from adapters.formats.documents import Document
from adapters.formats.orders import FORMS
from adapters.formats.schemas import documents
from daemon.intake import limits
from daemon.state.wording import ALERTS, VIOLATIONS, WHY, receipts

_OF_EVERY_INPUT = ("id", "issued_at")


def reference(other_limits: Iterable[str]) -> str:
    schemas = documents()
    lines = [
        "# Reference",
        "",
        "`drayd schemas docs/schemas --reference docs/reference.md` generates this page. [The schemas](schemas) "
        "also have every output field, type and range. **Bold** names are required, and `=` gives a default.",
        *_configuration(schemas["configuration.schema.json"]),
        *_inputs(schemas),
        *_outputs(schemas),
        *_receipt_codes(),
        "\n## Alerts\n",
        *_alerts(),
        "\n## Why a box is in no trip\n",
        "These are the `reason` and `detail` of a plan's `undelivered`, with the start of their `text`.\n",
        *(f"- `{code}`: {text.partition(';')[0]}" for code, text in WHY.items()),
        "\n## Limits\n",
        *(f"- {text}" for text in (*limits.STATED, *other_limits)),
    ]
    return "\n".join(lines) + "\n"


def _configuration(schema: Document) -> Iterator[str]:
    yield "\n## Configuration"
    for name, section in schema["properties"].items():
        inner = _object_in(section) or {}
        yield f"\n### `[[{name}]]`\n" if section.get("type") == "array" else f"\n### `[{name}]`\n"
        yield from [f"{_text(inner)}\n"] * bool(_text(inner))
        yield from _fields(inner)


def _inputs(schemas: dict[str, Document]) -> Iterator[str]:
    yield "\n## Inputs"
    for name, topic in TOPICS.items():
        if topic.address.startswith("in/") and name != "dcsa":
            schema = schemas[f"{name}.schema.json"]
            yield f"\n### `{topic.address}`\n\n{_text(schema)}\n"
            yield from _orders() if name == "order" else _fields(schema, but=_OF_EVERY_INPUT)


def _orders() -> Iterator[str]:
    for kind, form in FORMS.items():
        fields = [*(f"**`{name}`**" for name in form.needs), " or ".join(f"`{name}`" for name in form.one_of)]
        named = ", ".join(filter(None, [*fields, _names(form.may_have)]))
        yield f"- `{kind}`{f' ({named})' * bool(named)}: {form.meaning}"


def _outputs(schemas: dict[str, Document]) -> Iterator[str]:
    yield "\n## Outputs\n"
    outputs = {name: topic for name, topic in TOPICS.items() if not topic.address.startswith("in/")}
    yield f"All are retained but {_names([one.address for one in outputs.values() if not one.retained])}.\n"
    for name, topic in outputs.items():
        if name == "callup":
            yield "- `callup`: A slot's `dispatch`, once, `call_up_min` before its first loading."
            continue
        yield f"- `{topic.address}`: {_text(schemas[f'{name}.schema.json']).split('. ')[0].rstrip('.')}."


def _receipt_codes() -> Iterator[str]:
    yield "\n## Receipt codes\n"
    yield "Names in braces are a code's `facts`. Any code may also have the fact `field`."
    groups = {
        "Any input": receipts.OF_PAYLOADS,
        "Any field": receipts.OF_FIELDS,
        "Forecasts, quotas and DCSA": receipts.OF_FORECASTS_AND_QUOTAS,
        "Truck events and geofences": receipts.OF_TRUCK_EVENTS,
        "Orders": receipts.OF_ORDERS,
        "Pins and rosters that cannot be kept": VIOLATIONS,
        "Warnings": receipts.WARNINGS,
    }
    for title, texts in groups.items():
        yield f"\n### {title}\n"
        for code, text in texts.items():
            without_formats = re.sub(r"{(\w+)[!:][^}]*}", r"{\1}", text)
            yield f"- `{code}`: {without_formats}"


def _alerts() -> Iterator[str]:
    """Each with the start of its text. Names in braces are its `facts`."""
    codes: dict[str, list[str]] = {}
    for code, text in ALERTS.items():
        codes.setdefault(re.split(r"[.;:] ", text)[0], []).append(code)
    return (f"- {_names(same)}: {text}" for text, same in codes.items())


def _fields(schema: Document, indent: str = "", but: tuple[str, ...] = ()) -> Iterator[str]:
    """Those that their names explain share the first line."""
    fields = {name: field for name, field in schema.get("properties", {}).items() if name not in but}
    described = {name for name, field in fields.items() if _text(field) or _object_in(field)}
    if plain := [_name(schema, name) for name in fields if name not in described]:
        yield f"{indent}- {', '.join(plain)}"
    for name, field in fields.items():
        if name in described:
            yield f"{indent}- {_name(schema, name)}: {_text(field)}".rstrip(": ")
            yield from _fields(_object_in(field) or {}, indent + "  ")


def _name(schema: Document, name: str) -> str:
    field = schema["properties"][name]
    default = field.get("default")
    if name in schema.get("required", ()):
        shown = f"**`{name}`**"
    elif default in (None, [], {}):
        shown = f"`{name}`"
    else:
        shown = f"`{name}={json.dumps(default[:5] if _is_time(default) else default)}`"
    forms = field.get("anyOf", [field])
    others = [json.dumps(value) for form in forms for value in form.get("enum", ()) if value != default]
    return f"{shown} ({'or ' * (default is not None)}{', '.join(others)})" if others else shown


def _is_time(value: object) -> bool:
    return isinstance(value, str) and value.count(":") == 2


def _object_in(field: Document) -> Document | None:
    forms = [field, field.get("items", {}), *field.get("anyOf", ())]
    return next((form for form in forms if "properties" in form), None)


def _text(schema: Document) -> str:
    return " ".join(schema.get("description", "").split())


def _names(names: Iterable[str]) -> str:
    return ", ".join(f"`{name}`" for name in names)
