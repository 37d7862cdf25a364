"""`drayd init`"""

from pathlib import Path
from typing import Annotated

import typer

from adapters.cli.output import complain, emit
from adapters.errors import BadInput
from adapters.formats.documents import write_bytes
from adapters.shipped import CONFIG_FOLDER


def init(
    file: Annotated[Path, typer.Argument(help="Where to write it; - for standard output.")] = Path("drayd.toml"),
    force: Annotated[bool, typer.Option("--force", help="Overwrite the file if it exists.")] = False,
) -> None:
    """Write a commented starter configuration."""
    starter = (CONFIG_FOLDER / "drayd.toml").read_bytes()
    if str(file) == "-":
        emit(starter)
        return
    if file.exists() and not force:
        raise BadInput(f"{file}: it exists already; --force overwrites it")
    write_bytes(file, starter)
    complain(f"wrote {file}. Edit it, then: drayd run --config {file}")
