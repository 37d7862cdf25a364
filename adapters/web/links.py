"""Making and revoking drivers' links. A link's secret is its fragment, which a browser sends to no server or log."""

from collections.abc import Callable, Mapping
from functools import lru_cache, partial
from secrets import token_urlsafe
from typing import Annotated
from urllib.parse import urlsplit

import segno
import structlog
from pydantic import Field
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response

from adapters.formats.fields import Name, Strict
from adapters.formats.http import Address
from adapters.formats.network import is_loopback
from adapters.web.access import Access
from adapters.web.requests import INPUTS_BYTES, answer, of_the_service, read
from daemon.intake import limits
from daemon.service import Service
from daemon.state.links import DriverLink

log = structlog.get_logger()

SECRET_BYTES = 16
_Trucks = Annotated[list[Name], Field(max_length=limits.TRUCKS)]


class _Change(Strict):
    make: _Trucks = Field([])
    """A truck that has a link keeps it."""
    revoke: _Trucks = Field([])
    base: Address | None = None
    """The board's address, as the dispatcher's browser has it."""


class Links:
    def __init__(self, access: Access, service: Service) -> None:
        self._access, self._service = access, service

    async def change(self, request: Request, dispatcher: str) -> Response:
        """Answers with all links, once the change is stored."""
        change, fleet = await read(request, _Change, INPUTS_BYTES), self._service.yard.site.fleet
        if unknown := set(change.make).difference(*(group.all_trucks for group in fleet)):
            raise HTTPException(400, f"make: {min(unknown)!r} is not in the fleet")
        links = await of_the_service(self._service, partial(self._change, change))
        if change.make or change.revoke:
            log.info("drivers' links changed", by=dispatcher, made=change.make, revoked=change.revoke)
        base = self._access.public_url or change.base or str(request.base_url)
        is_local = is_loopback(urlsplit(base).hostname or "")
        return answer({"links": await run_in_threadpool(_shown, base, links), "is_local": is_local})

    def _change(self, change: _Change, done: Callable[[Mapping[str, DriverLink]], None]) -> None:
        yard = self._service.yard
        yard.notes.change_links(
            change.revoke, {truck: DriverLink(token_urlsafe(SECRET_BYTES), yard.now()) for truck in change.make}
        )
        self._service.when_stored(lambda: done(dict(yard.state.links)))


def _shown(base: str, links: Mapping[str, DriverLink]) -> list[dict[str, str]]:
    urls = {truck: f"{base}driver#{link.secret}" for truck, link in links.items()}
    return [{"truck": truck, "url": url, "qr": _code(url)} for truck, url in urls.items()]


@lru_cache(limits.TRUCKS)
def _code(url: str) -> str:
    return segno.make_qr(url, error="m").png_data_uri(scale=4)
