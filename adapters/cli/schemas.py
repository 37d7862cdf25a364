"""`drayd schemas`"""

from pathlib import Path
from typing import Annotated

import typer

from adapters.cli.output import as_json, say
from adapters.errors import BadInput
from adapters.formats.documents import write_bytes
from adapters.formats.schemas import documents


def schemas(folder: Annotated[Path, typer.Argument(help="Where to write them.")]) -> None:
    """Write the JSON Schemas and the AsyncAPI document."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise BadInput(f"{folder}: {error.strerror}") from None
    for name, document in documents().items():
        write_bytes(folder / name, as_json(document))
        say(str(folder / name))
