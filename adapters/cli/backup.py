"""`drayd backup`"""

import sqlite3
from contextlib import closing
from pathlib import Path
from typing import Annotated

import typer

from adapters.cli import options as opt
from adapters.errors import BadInput
from adapters.formats.settings import load_settings
from adapters.store.schema import reading


def backup(
    file: Annotated[Path, typer.Argument(help="The copy; it must not exist yet.")],
    config: opt.Config = opt.DEFAULT_CONFIG,
) -> None:
    """Copy the state file as it is at one moment, also while the daemon runs."""
    if file.exists():
        raise BadInput(f"{file}: it exists already")
    with reading(load_settings(config).state_path) as state:
        try:
            with closing(sqlite3.connect(file)) as copy:
                state.backup(copy)
                copy.execute("PRAGMA journal_mode = DELETE")
        except sqlite3.Error as error:
            file.unlink(missing_ok=True)
            raise BadInput(f"{file}: the copy failed ({error})") from None
