"""The configuration's section for the board."""

from pathlib import Path
from typing import Annotated

from pydantic import Field

from adapters.formats.fields import Strict, Whole
from adapters.formats.network import Host, Secret


class HttpModel(Strict):
    enabled: bool = True
    host: Host = "127.0.0.1"
    port: Annotated[Whole, Field(ge=0, le=65535)] = 8080
    token: Secret | None = None
    token_file: Path | None = None
    allow_anonymous: bool = False
