"""JSON Schemas and the AsyncAPI document, from the models that drayd itself reads and writes with."""

from typing import Any

from pydantic import TypeAdapter

from adapters.formats.asyncapi import TOPICS, asyncapi_document
from adapters.formats.documents import Document
from adapters.formats.settings import ConfigModel

__all__ = ["TOPICS", "documents"]

DRAFT = "http://json-schema.org/draft-07/schema#"


def documents() -> dict[str, Document]:
    """By file name."""
    shapes = {name: topic.payload for name, topic in TOPICS.items()} | {"configuration": ConfigModel}
    schemas = {f"{name}.schema.json": {"$schema": DRAFT} | _schema(shape) for name, shape in shapes.items()}
    return schemas | {"asyncapi.json": asyncapi_document()}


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
