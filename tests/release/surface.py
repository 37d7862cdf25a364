"""Prints the commands, topics, schemas and Python names of whichever drayd is on the path, as JSON."""

import inspect
import json
import re
from importlib import import_module
from importlib.util import find_spec
from typing import Literal, get_args, get_origin, get_type_hints
from unittest.mock import patch

import typer
from pydantic import TypeAdapter

from adapters.cli.main import main
from adapters.formats.schemas import documents

MODULES = {
    "solver.solve": None,
    "solver.problem": None,
    "solver.plan": None,
    "solver.options": None,
    "solver.check": None,
    "solver.calendar": None,
    "solver.explain": None,
    "daemon.inputs": None,
    "daemon.orders": None,
    "daemon.state": None,
    "daemon.yard": ("Yard", "Job", "blank_state"),
    "daemon.policy": ("Policy",),
    "daemon.precedence": ("Rank",),
    "adapters.formats.scenario": ("load_scenario", "Scenario"),
    "adapters.cli.main": ("main",),
}
"""The promised names of each module, or None for all that it defines."""


def commands():
    """`drayd --help` lists the commands, and each has its flags only when it is the one in hand."""
    listed = _group("--help")
    return {"drayd": _command(listed)} | {name: _command(_group(name).commands[name]) for name in listed.commands}


def _group(argument):
    with patch.object(typer.Typer, "__call__", autospec=True) as run:
        main([argument])
    return typer.main.get_command(run.call_args.args[0])


def _command(command):
    """As the schema of an input, with a property for each spelling of a flag and each position of an argument."""
    properties, required, hints = {}, [], get_type_hints(inspect.unwrap(command.callback))
    arguments = [one for one in command.params if one.param_type_name == "argument"]
    for one in command.params:
        names = [f"argument {arguments.index(one) + 1}"] if one in arguments else [*one.opts, *one.secondary_opts]
        properties |= dict.fromkeys(
            [*names, *([f"${one.envvar}"] if one.envvar else [])], _parameter(one, hints[one.name])
        )
        required += names[:1] * one.required
    return {"type": "object", "properties": properties, "required": required}


def _parameter(parameter, hint):
    """Older versions of typer keep the limits on the parameter's type."""
    schema = TypeAdapter(hint).json_schema()
    forms = [form for form in schema.get("anyOf", [schema]) if form.get("type") != "null"]
    forms += [form["items"] for form in forms if "items" in form]
    limited = getattr(parameter, "type", parameter)
    more = {"minimum": getattr(limited, "min", None), "maximum": getattr(limited, "max", None)}
    more["default"] = parameter.default
    forms = [{key: one for key, one in (form | more).items() if one not in (None, "path")} for form in forms]
    return {"anyOf": forms} if forms[1:] else forms[0]


def topics(asyncapi):
    """The direction of each address, and how it is sent."""
    found = {}
    for operation in asyncapi["operations"].values():
        channel = asyncapi["channels"][operation["channel"]["$ref"].rpartition("/")[2]]
        address, binding = re.sub(r"{\w+}", "+", channel["address"]), operation["bindings"]["mqtt"]
        found[address] = {"action": operation["action"], "qos": binding["qos"], "retain": binding.get("retain", False)}
    return found


def python_names():
    found = {}
    for path, promised in MODULES.items():
        if not find_spec(path):
            continue
        module = import_module(path)
        for name in promised or [name for name in vars(module) if not name.startswith("_")]:
            if (value := getattr(module, name, None)) is not None and (promised or _is_ours(value)):
                found |= _described(f"{path}.{name}", value)
    return found


def _is_ours(value):
    if inspect.ismodule(value):
        return False
    is_code = inspect.isclass(value) or inspect.isfunction(value)
    return not is_code or value in (int, float) or value.__module__.startswith(("solver", "daemon"))


def _described(name, value):
    if get_origin(value) is Literal:
        return {name: {"choices": list(get_args(value))}}
    if inspect.isfunction(value):
        return {name: {"parameters": _parameters(value)}}
    if not inspect.isclass(value) or value.__module__ == "builtins":
        return {name: {}}
    found = {name: {"parameters": _parameters(value.__init__ if issubclass(value, Exception) else value)}}
    for member, held in (inspect.get_annotations(value) | dict(vars(value))).items():
        if not member.startswith("_"):
            found[f"{name}.{member}"] = {"parameters": _parameters(held)} if inspect.isfunction(held) else {}
    return found


def _parameters(function):
    """Each as `name`, `name=default`, or with a `*` in front if it cannot be given by position."""

    def written(one):
        if one.kind in (one.VAR_POSITIONAL, one.VAR_KEYWORD):
            return f"*{one.name}=..."
        is_plain = isinstance(one.default, int | float | str | None)
        default = "" if one.default is one.empty else f"={one.default!r}" if is_plain else "=..."
        return "*" * (one.kind == one.KEYWORD_ONLY) + one.name + default

    return [written(one) for one in inspect.signature(function).parameters.values()]


def surface():
    schemas = documents()
    asyncapi = schemas.pop("asyncapi.json")
    found = {"commands": commands(), "topics": topics(asyncapi), "schemas": schemas, "python": python_names()}
    return json.loads(json.dumps(found, default=str))


if __name__ == "__main__":
    print(json.dumps(surface()))
