"""JSON Schemas and the AsyncAPI document, from the models that drayd itself reads and writes with."""

from typing import Any

from pydantic import TypeAdapter

from adapters.formats.asyncapi import TOPICS, asyncapi_document
from adapters.formats.dcsa import DcsaMessage, Service
from adapters.formats.documents import Document
from adapters.formats.settings import ConfigModel
from adapters.formats.track_and_trace import Event, EventsMessage

__all__ = ["TOPICS", "documents"]

DRAFT = "http://json-schema.org/draft-07/schema#"
_MOMENT = {
    "anyOf": [
        {"type": "string", "format": "date-time"},
        {"type": "string", "pattern": "[0-9].*[0-9]", "description": "Such as 2027-03-02T14:30, in the yard's zone"},
        {"type": "number", "description": "Unix time, in seconds or milliseconds"},
    ]
}


def documents() -> dict[str, Document]:
    """By file name."""
    shapes = {
        name: (_input_schema if topic.address.startswith("in/") else _schema)(topic.payload)
        for name, topic in TOPICS.items()
    } | {"configuration": _schema(ConfigModel)}
    schemas = {f"{name}.schema.json": {"$schema": DRAFT} | shape for name, shape in shapes.items()}
    return schemas | {"asyncapi.json": asyncapi_document()}


def _input_schema(shape: Any) -> Document:
    """One input or a list of them. A validator applies `properties` only to an object, and `items` only to a list."""
    one = _with_any_moment(_schema(shape))
    if shape is not DcsaMessage:
        return one | {"type": ["object", "array"], "items": one}
    entry, events, event = _schema(Service), _with_any_moment(_schema(EventsMessage)), _with_any_moment(_schema(Event))
    bare = [{"required": names} for names in (entry["required"], ["eventID"], ["eventType"], ["eventClassification"])]
    either = [{"required": one.pop("required")}, {"required": events["required"]}, *bare]
    properties = one["properties"] | entry["properties"] | events["properties"] | event["properties"]
    one |= {"type": ["object", "array"], "properties": properties, "anyOf": either}
    return one | {"items": one | {"items": {"type": "object", "anyOf": bare}}}


def _with_any_moment(schema: Document) -> Document:
    def widened(node: Any) -> Any:
        if isinstance(node, list):
            return [widened(item) for item in node]
        if isinstance(node, dict) and node.get("format") == "date-time":
            return {key: value for key, value in node.items() if key not in ("type", "format")} | _MOMENT
        return {key: widened(value) for key, value in node.items()} if isinstance(node, dict) else node

    return dict(widened(schema))


def _schema(shape: Any) -> Document:
    """Without what changes with pydantic's version or says nothing: titles, and `format` on times of day."""
    schema = TypeAdapter(shape).json_schema()
    definitions = schema.pop("$defs", {})

    def inlined(node: Any) -> Any:
        if isinstance(node, list):
            return [inlined(item) for item in node]
        if not isinstance(node, dict):
            return node
        referred = definitions[node["$ref"].rpartition("/")[2]] if "$ref" in node else {}
        noise = {"$ref", "title"} | ({"format"} if node.get("format") in ("time", "path") else set())
        renamed = {"ge": "minimum", "le": "maximum", "gt": "exclusiveMinimum", "lt": "exclusiveMaximum"}
        return {renamed.get(key, key): inlined(value) for key, value in (referred | node).items() if key not in noise}

    return dict(inlined(schema))
