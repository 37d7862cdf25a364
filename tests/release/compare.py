"""What the release offered and today's drayd does not. Each function yields a sentence for each loss."""

from math import inf

INPUTS = ("forecast", "quota", "truck-event", "dcsa", "order", "fuel", "configuration")
_LOWER = ("minimum", "exclusiveMinimum", "minLength", "minItems", "minProperties")
_UPPER = ("maximum", "exclusiveMaximum", "maxLength", "maxItems", "maxProperties")
_NOTES = ("$schema", "$comment", "title", "description", "examples", "writeOnly", "deprecated")
_COMPARED = ("type", "enum", "default", "properties", "required", "items", "additionalProperties", *_LOWER, *_UPPER)


def losses(old, new):
    """Between two results of `surface()`."""
    for part, compare in {"commands": _command, "topics": _topic, "schemas": _schema, "python": _name}.items():
        for name, was in old[part].items():
            yield from compare(was, new[part][name], name) if name in new[part] else [f"{name}: gone"]


def without_notes(node):
    if isinstance(node, list):
        return [without_notes(item) for item in node]
    if not isinstance(node, dict):
        return node
    return {key: without_notes(value) for key, value in node.items() if key not in _NOTES or isinstance(value, dict)}


def _command(old, new, name):
    return input_losses(old, new, name)


def _topic(old, new, address):
    return value_losses(old, new, address)


def _schema(old, new, name):
    return (input_losses if name.partition(".")[0] in INPUTS else output_losses)(old, without_notes(new), name)


def _forms(schema):
    """The alternatives of a schema, each with one type at most."""
    schema = {} if schema is True else schema
    rest = {key: value for key, value in schema.items() if key not in ("anyOf", "oneOf", "const", *_NOTES)}
    if "const" in schema:
        rest["enum"] = [schema["const"]]
    if alternatives := schema.get("anyOf") or schema.get("oneOf"):
        return [form for one in alternatives for form in _forms(_both(rest, one))]
    return [rest | {"type": kind} for kind in rest["type"]] if isinstance(rest.get("type"), list) else [rest]


def _both(outer, inner):
    required = [*outer.get("required", ()), *inner.get("required", ())]
    properties = outer.get("properties", {}) | inner.get("properties", {})
    return outer | inner | {key: value for key, value in (("required", required), ("properties", properties)) if value}


def _holds(wide, narrow):
    return wide.get("type") in (None, narrow.get("type")) or (wide["type"], narrow.get("type")) == ("number", "integer")


def input_losses(old, new, place):
    """An input must take all that it took, and keep its defaults. It may gain optional fields and other forms."""
    if old == new:  # Each form is tried against each other, at every depth, which takes long on DCSA's schema.
        return
    for was in _forms(old):
        tried = [list(_narrowed(was, now, place)) for now in _forms(new) if _holds(now, was)]
        yield from min(tried, key=len, default=[f"{place}: no longer takes {was.get('type', 'any type')}"])


def _narrowed(old, new, place):
    tighter = [key for key in _LOWER if new.get(key, -inf) > old.get(key, -inf)]
    tighter += [key for key in _UPPER if new.get(key, inf) < old.get(key, inf)]
    tighter += [key for key in new if key not in _COMPARED and new[key] != old.get(key)]
    if "enum" in new and not ("enum" in old and all(value in new["enum"] for value in old["enum"])):
        tighter.append("enum")
    if old.get("additionalProperties", True) is True and new.get("additionalProperties", True) is not True:
        tighter.append("additionalProperties")
    if old.get("default") is not None and new.get("default") != old["default"]:
        tighter.append("default")
    yield from (f"{place}: {key} is now {new.get(key)!r}" for key in tighter)
    yield from (f"{place}.{key}: now required" for key in new.get("required", ()) if key not in old.get("required", ()))
    yield from _parts(old, new, place, input_losses)


def output_losses(old, new, place):
    """An output keeps its fields, their types, its codes, and what is always there. It may gain fields and codes."""
    for now in _forms(new):
        tried = [list(_loosened(was, now, place)) for was in _forms(old) if _holds(was, now)]
        yield from min(tried, key=len, default=[f"{place}: may now be {now.get('type', 'any type')}"])


def _loosened(old, new, place):
    yield from (f"{place}: {code!r} is gone" for code in old.get("enum", ()) if code not in new.get("enum", ()))
    yield from (f"{place}.{key}: now optional" for key in old.get("required", ()) if key not in new.get("required", ()))
    yield from _parts(old, new, place, output_losses)


def _parts(old, new, place, compare):
    for key, was in old.get("properties", {}).items():
        now = new.get("properties", {}).get(key)
        yield from [f"{place}.{key}: gone"] if now is None else compare(was, now, f"{place}.{key}")
    for key in ("items", "additionalProperties"):
        if isinstance(old.get(key), dict):
            yield from compare(old[key], new.get(key) or {}, f"{place}[]")


def _name(old, new, name):
    yield from (f"{name}: {one!r} is gone" for one in old.get("choices", ()) if one not in new.get("choices", ()))
    if "parameters" not in old:
        return
    before, after = old["parameters"], new.get("parameters", [])
    for index, was in enumerate(before):
        places = [now.lstrip("*") for now in after] if was.startswith("*") else after[index : index + 1]
        if not any(was.lstrip("*") in (now, now.partition("=")[0]) for now in places):
            yield f"{name}: {was} is gone, has moved or has another default"
    needed = {was.lstrip("*") for was in before}
    yield from (f"{name}: {now} is now required" for now in after if "=" not in now and now.lstrip("*") not in needed)


def as_planned(document):
    """Releases gave a trip's and a plan's CO2 as planned, and counted trips in vain among the plan's boxes.

    That disagreed with the ledger. Those figures now have names of their own.
    """
    if "planned_co2_kg" not in document:
        return document
    boxes = {"boxes": document["trips"]} if "trips" in document else {}
    return document | {"co2_kg": document["planned_co2_kg"], **boxes}


def value_losses(old, new, place):
    """A document must say what it said. It may gain fields."""
    if isinstance(old, dict) and isinstance(new, dict):
        new = as_planned(new)
        for key, was in old.items():
            yield from value_losses(was, new[key], f"{place}.{key}") if key in new else [f"{place}.{key}: gone"]
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for index, (was, now) in enumerate(zip(old, new, strict=True)):
            yield from value_losses(was, now, f"{place}[{index}]")
    elif old != new and not _is_as_good(old, new, place):
        yield f"{place}: {new!r:.200} instead of {old!r:.200}"


def _is_as_good(old, new, place):
    """A corrected figure makes a new revision, and a sum in another order may round the other way."""
    if place.endswith(".revision"):
        return new > old
    return isinstance(old, float) and isinstance(new, float) and abs(new - old) < 0.0101
