"""Signing in and out, and the guard on every route that is for dispatchers."""

from collections.abc import Awaitable, Callable

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from adapters.formats.fields import Strict
from adapters.formats.network import Secret
from adapters.web.access import Access, bearer
from adapters.web.requests import SHEET_BYTES, SMALL_BYTES, Rate, answer, read

SIGN_INS = 10, 10
"""From one address: at once, and then in a minute."""
REQUESTS = 120, 240
"""Of one dispatcher. A form asks for a preview at each pause in typing."""


class _SignIn(Strict):
    token: Secret


class Sessions:
    def __init__(self, access: Access) -> None:
        self._access, self._sign_ins, self._requests = access, Rate(*SIGN_INS), Rate(*REQUESTS)

    def routes(self) -> list[Route]:
        return [
            Route("/api/session", self._who),
            Route("/api/session", self._sign_in, methods=["POST"]),
            Route("/api/session/end", self._sign_out, methods=["POST"]),
        ]

    def for_dispatchers(self, path: str, act: Callable[[Request, str], Awaitable[Response]]) -> Route:
        """`act` also gets the dispatcher's name."""

        async def guarded(request: Request) -> Response:
            hold_to_this_site(self._access, request)
            if not self._access.has_dispatchers:
                raise HTTPException(403, "Writing is off; set http.dispatchers in the configuration")
            if self._access.only_reads(bearer(request)):
                raise HTTPException(403, "That token only reads")
            if not (name := self._access.dispatcher(request)):
                raise HTTPException(401, "Sign in as a dispatcher first", {"WWW-Authenticate": "Bearer"})
            self._requests.hold(name)
            return await act(request, name)

        return Route(path, guarded, methods=["POST"])

    async def _who(self, request: Request) -> Response:
        access = self._access
        hold_to_this_site(access, request)
        name = access.visitor(request)
        known = {"reads": not access.instead(request), "has_dispatchers": access.has_dispatchers}
        if not name:
            return answer(known)
        own = {"dispatcher": name, "key": access.key_of(name), "sheet_bytes": SHEET_BYTES}
        return access.admit(answer(known | own), request, name)

    async def _sign_in(self, request: Request) -> Response:
        access = self._access
        hold_to_this_site(access, request)
        self._sign_ins.hold(request.client.host if request.client else "")
        token = (await read(request, _SignIn, SMALL_BYTES)).token.get_secret_value()
        if not ((name := access.holder_of(token)) or access.only_reads(token)):
            raise HTTPException(401, "That token is not known", {"WWW-Authenticate": "Bearer"})
        return access.admit(answer({"key": name and access.key_of(name)}), request, name)

    async def _sign_out(self, request: Request) -> Response:
        hold_to_this_site(self._access, request)
        return self._access.dismiss(answer({})) if self._access.dispatcher(request) else answer({})


def hold_to_this_site(access: Access, request: Request) -> None:
    if access.is_from_another_site(request):
        raise HTTPException(403, "Another site's page may not do that")
