"""The configuration's section for the board."""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Annotated

from pydantic import AfterValidator, Field, PrivateAttr

from adapters.formats.fields import Name, Strict, Whole
from adapters.formats.network import Host, Secret
from daemon.intake import limits

SHORTEST_TOKEN = 16
"""A dispatcher's token can change the whole day, so it must be beyond guessing."""


def _address(url: str) -> str:
    if not re.fullmatch(r"https?://([\w.-]+|\[[0-9a-fA-F:]+\])(:\d+)?(/[^\s?#]*)?", url):
        raise ValueError("expected an address such as https://yard.example/board/")
    return url.rstrip("/") + "/"


Address = Annotated[Name, AfterValidator(_address)]


class HttpModel(Strict):
    enabled: bool = True
    """Serve the board and the routes for monitoring."""
    host: Host = "127.0.0.1"
    """The address to listen on. Beyond loopback it needs `token`, `dispatchers` or `allow_anonymous`."""
    port: Annotated[Whole, Field(ge=0, le=65535)] = 8080
    """The port to listen on."""
    token: Secret | None = None
    """Lets its holder read the board, and never write."""
    token_file: Path | None = None
    """A file that holds `token`."""
    allow_anonymous: bool = False
    """Without a `token`, anyone who can reach the board may read it."""
    dispatchers: dict[Name, Secret] = Field({})
    """Each dispatcher's name, with a token of 16 characters or more. Only they can act from the board."""
    dispatchers_file: Path | None = None
    """A file of further dispatchers, with `name = token` on each line."""
    public_url: Address | None = None
    """The board's address for drivers' links. By default, the one in the dispatcher's browser."""
    _welcomed: str | None = PrivateAttr(None)

    @property
    def welcomed(self) -> str | None:
        """The dispatcher whom any browser on this machine acts as. It is for the demo, so no file can set it."""
        return self._welcomed

    def welcome(self, name: str) -> None:
        self._welcomed = name


def dispatchers_in(text: str) -> Iterator[tuple[str, str]]:
    """Raises ValueError, which never quotes a line: it may hold a token."""
    for number, line in enumerate(map(str.strip, text.splitlines()), 1):
        if line and not line.startswith("#"):
            name, _, token = (re.sub(r"""^(["'])(.*)\1$""", r"\2", part.strip()) for part in line.partition("="))
            if not (name.isprintable() and 0 < len(name) <= limits.NAME_LENGTH and token.strip("=")):
                raise ValueError(f"line {number}: expected name = token")
            yield name, token


def weaknesses(dispatchers: Mapping[str, str], read_token: str | None) -> Iterator[str]:
    holders = {read_token: "http.token, which only reads"}
    for name, token in dispatchers.items():
        if len(token) < SHORTEST_TOKEN:
            yield f"the token of {name} has fewer than {SHORTEST_TOKEN} characters; `openssl rand -hex 12` makes one"
        elif holders.setdefault(token, name) != name:
            yield f"{name} has the same token as {holders[token]}"
