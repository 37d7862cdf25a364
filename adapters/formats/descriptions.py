"""The docstring under each field of a model, for its JSON Schema.

pydantic can read them too, but does so as each model is defined, which every command would have to wait for.
"""

import ast
import inspect
import sys
from functools import cache
from itertools import pairwise


def descriptions(model: type) -> dict[str, str]:
    """By the field's name. A field that is declared again has only what is written under it there."""
    found: dict[str, str] = {}
    for base in reversed(model.__mro__):
        if base.__module__.startswith("adapters."):
            found |= _of_classes(base.__module__).get(base.__name__, {})
    return {name: text for name, text in found.items() if text}


@cache
def _of_classes(module: str) -> dict[str, dict[str, str]]:
    nodes = ast.walk(ast.parse(inspect.getsource(sys.modules[module])))
    return {node.name: _of_fields(node) for node in nodes if isinstance(node, ast.ClassDef)}


def _of_fields(node: ast.ClassDef) -> dict[str, str]:
    found = {}
    for statement, following in pairwise([*node.body, ast.Pass()]):
        match statement, following:
            case ast.AnnAssign(target=ast.Name(name)), ast.Expr(ast.Constant(str(text))):
                found[name] = inspect.cleandoc(text)
            case ast.AnnAssign(target=ast.Name(name)), _:
                found[name] = ""
    return found
