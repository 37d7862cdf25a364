"""The `drayd` command."""

import gc
import os
import sys
from importlib import import_module
from typing import Annotated

import typer

from adapters.cli.output import complain
from adapters.cli.usage import Command, Group
from adapters.errors import BadInput
from adapters.worker import ONE_THREAD

COMMANDS = (
    *("demo", "init", "run", "send"),
    *("plan", "check", "compare", "simulate"),
    *("report", "export", "history", "times", "backup", "schemas"),
)
"""Each is a function of that name in the module of that name."""


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        typer.echo(f"drayd {version('drayd')}")
        raise typer.Exit


def _drayd(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Plan the trucks of an off-dock container yard."""


def main(args: list[str] | None = None) -> None:
    args = sys.argv[1:] if args is None else args
    os.environ.update(ONE_THREAD)
    app = typer.Typer(
        cls=Group, callback=_drayd, no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False
    )
    # Only the command in hand is imported: `plan` need not wait for MQTT and HTTP libraries.
    gc.disable()  # Importing makes many objects that last, and no garbage.
    for name in args[:1] if args and args[0] in COMMANDS else COMMANDS:
        app.command(name, cls=Command)(getattr(import_module(f"adapters.cli.{name}"), name))
    gc.freeze()
    gc.enable()
    try:
        app(args, prog_name="drayd")
    except BadInput as error:
        for problem in error.problems:
            complain(problem)
        sys.exit(2)
