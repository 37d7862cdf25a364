"""`drayd schemas`"""

from pathlib import Path
from typing import Annotated

import typer

from adapters.cli.output import as_json, say
from adapters.errors import BadInput
from adapters.formats.documents import write_bytes
from adapters.formats.reference import reference
from adapters.formats.schemas import documents


def reference_page() -> str:
    from adapters.web import phones, requests, sessions

    rates = {
        "A dispatcher's requests": sessions.REQUESTS,
        "Sign-ins": sessions.SIGN_INS,
        "A driver's reports": phones.REPORTS,
    }
    return reference(
        [
            f"The board: a sheet of {requests.SHEET_BYTES:,} bytes, or a report of {requests.SMALL_BYTES:,}.",
            *(f"{what}: {burst} at once, then {a_minute} a minute." for what, (burst, a_minute) in rates.items()),
        ]
    )


def schemas(
    folder: Annotated[Path, typer.Argument(help="Where to write them.")],
    page: Annotated[
        Path | None, typer.Option("--reference", metavar="FILE", help="Also write the reference page.")
    ] = None,
) -> None:
    """Write the JSON Schemas and the AsyncAPI document."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise BadInput(f"{folder}: {error.strerror}") from None
    for name, document in documents().items():
        write_bytes(folder / name, as_json(document))
        say(str(folder / name))
    if page:
        write_bytes(page, reference_page().encode())
        say(str(page))
