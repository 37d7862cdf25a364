"""Help that names each value in plain words, not by its Python type."""

from typing import Any

from typer.core import TyperCommand, TyperGroup

_VALUES = {"int": "N", "float": "X", "path": "FILE", "str": "TEXT", "text": "TEXT"}


def _in_plain_words(parameters: list[Any]) -> None:
    """A flag takes no value, and an argument's name says what it is."""
    for parameter in parameters:
        if parameter.param_type_name == "argument" or getattr(parameter, "is_flag", False):
            parameter.display_type_rich = lambda ctx: None
        elif parameter.metavar is None and hasattr(parameter, "display_type"):  # Earlier versions of typer do well.
            shown = parameter.display_type(None).strip("<>")
            parameter.metavar = shown if "|" in shown else _VALUES.get(shown.split()[0], shown.upper())


class Command(TyperCommand):
    def format_help(self, ctx: Any, formatter: Any) -> None:
        _in_plain_words(self.get_params(ctx))
        super().format_help(ctx, formatter)


class Group(TyperGroup):
    def format_help(self, ctx: Any, formatter: Any) -> None:
        _in_plain_words(self.get_params(ctx))
        super().format_help(ctx, formatter)
