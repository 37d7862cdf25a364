"""The commands as one application. Those that are only to be listed are not imported."""

import ast
from collections.abc import Container, Sequence
from importlib import import_module
from pathlib import Path
from typing import Annotated

import typer

from adapters.cli.usage import Command, Group


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        typer.echo(f"drayd {version('drayd')}")
        raise typer.Exit


def _drayd(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Plan the trucks of an off-dock container yard."""


def _summary(name: str) -> str | None:
    """A command's docstring, read from its source."""
    module = ast.parse(Path(__file__).with_name(f"{name}.py").read_bytes())
    [function] = (node for node in module.body if isinstance(node, ast.FunctionDef) and node.name == name)
    return ast.get_docstring(function)


def application(commands: Sequence[str], loaded: Container[str]) -> typer.Typer:
    """With a `loaded` command, it has no others."""
    app = typer.Typer(
        cls=Group, callback=_drayd, no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False
    )
    if not (wanted := [name for name in commands if name in loaded]):
        app.rich_markup_mode = None  # Loading rich would take longer than all the rest.
    for name in wanted:
        app.command(name, cls=Command)(getattr(import_module(f"adapters.cli.{name}"), name))
    for name in () if wanted else commands:
        app.command(name, cls=Command, short_help=_summary(name))(lambda: None)
    return app
