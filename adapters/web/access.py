"""Who may read the board, and who may act from it.

A cookie only ever reads. Whatever writes needs a dispatcher's token, or the key that signing in gives for it, in the
`Authorization` header. A page keeps that key in its own origin's storage. So no other site can use it: not by a form,
not from another port of this host, and not by pointing its own name at this address.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from hashlib import sha256
from hmac import compare_digest
from secrets import token_urlsafe
from urllib.parse import urlencode, urlsplit

from starlette.requests import Request
from starlette.responses import PlainTextResponse, RedirectResponse, Response

from adapters.errors import BadInput
from adapters.formats.http import dispatchers_in, weaknesses
from adapters.formats.network import is_loopback
from adapters.formats.settings import Settings

COOKIE_S = 400 * 86_400


@dataclass(frozen=True)
class _Rules:
    token: str | None = field(repr=False)
    dispatchers: Mapping[str, str] = field(repr=False)
    settings: Settings = field(repr=False)


class Access:
    def __init__(self, rules: _Rules) -> None:
        self._rules = rules

    @classmethod
    def of(cls, settings: Settings) -> "Access":
        http, token = settings.model.http, settings.secret("http", "token")
        dispatchers, is_local = _dispatchers(settings, token), is_loopback(http.host)
        if http.enabled and not (token or dispatchers or http.allow_anonymous or is_local):
            remedy = "set http.token or http.token_file, or http.allow_anonymous = true to let anyone read the board"
            raise BadInput(f"{settings.path}: http.host: {http.host} is beyond loopback; {remedy}")
        dispatchers |= {http.welcomed: token_urlsafe()} if http.welcomed else {}
        return cls(_Rules(token, dispatchers, settings))

    def replace_with(self, other: "Access") -> None:
        """From the next request on, and within a second on open boards. Safe from any thread."""
        self._rules = other._rules

    @property
    def has_dispatchers(self) -> bool:
        return bool(self._rules.dispatchers)

    @property
    def public_url(self) -> str | None:
        return self.settings.model.http.public_url

    @property
    def settings(self) -> Settings:
        """Those that the credentials came from, so a reload renews them too."""
        return self._rules.settings

    def instead(self, request: Request) -> Response | None:
        """What to answer in place of a route that reads, if anything."""
        rules = self._rules
        if rules.token and _same(request.query_params.get("token", ""), rules.token):
            if request.url.path != "/":
                return None
            language = request.query_params.get("lang")
            address = f".?{urlencode({'lang': language})}" if language else "."
            return _with_cookie(RedirectResponse(address, 303), request, rules.token)
        if not rules.token and (rules.settings.model.http.allow_anonymous or self._is_from_here(request)):
            return None
        for token in filter(None, (rules.token, *rules.dispatchers.values())):
            name, value = _cookie(token)
            if _same(bearer(request), token) or _same(request.cookies.get(name, ""), value):
                return None
        if self.dispatcher(request):
            return None
        if not (rules.token or rules.dispatchers):
            return PlainTextResponse("Without a token, the board answers only to localhost.\n", 403)
        text = "This board needs its token: open it once as /?token=…\n" if rules.token else "Sign in first.\n"
        return PlainTextResponse(text, 401, {"WWW-Authenticate": "Bearer"})

    def dispatcher(self, request: Request) -> str | None:
        offered, dispatchers = bearer(request), self._rules.dispatchers.items()
        return next((name for name, token in dispatchers if _same(offered, token) or _same(offered, _key(token))), None)

    def visitor(self, request: Request) -> str | None:
        """The dispatcher to whom a page's key may be given."""
        return self.dispatcher(request) or (self.settings.model.http.welcomed if self._is_from_here(request) else None)

    def holder_of(self, token: str) -> str | None:
        return next((name for name, own in self._rules.dispatchers.items() if _same(token, own)), None)

    def key_of(self, dispatcher: str) -> str:
        return _key(self._rules.dispatchers[dispatcher])

    def only_reads(self, token: str) -> bool:
        return bool(self._rules.token) and _same(token, self._rules.token or "")

    def admit(self, response: Response, request: Request, dispatcher: str | None) -> Response:
        """With the cookie that lets a dispatcher's browser read, or else that of the `token`."""
        token = self._rules.dispatchers[dispatcher] if dispatcher else self._rules.token
        return _with_cookie(response, request, token) if token else response

    def dismiss(self, response: Response) -> Response:
        for token in self._rules.dispatchers.values():
            response.delete_cookie(_cookie(token)[0])
        return response

    def is_from_another_site(self, request: Request) -> bool:
        """Browsers say so themselves, but only over HTTPS and on loopback. A program sends neither header."""
        if site := request.headers.get("sec-fetch-site"):
            return site != "same-origin"
        own = request.headers.get("host"), urlsplit(self.public_url).netloc if self.public_url else None
        return "origin" in request.headers and request.headers["origin"].partition("://")[2] not in own

    def is_on_loopback(self, request: Request) -> bool:
        """Whether a program on this machine has sent it, and not a proxy or another site's page."""
        is_forwarded = any(name in request.headers for name in ("forwarded", "x-forwarded-for"))
        client = request.client.host if request.client else ""
        return is_loopback(client) and is_loopback(request.url.hostname or "") and not is_forwarded

    def _is_from_here(self, request: Request) -> bool:
        """Another site can point its own name at loopback, and so read through a browser here."""
        return is_loopback(self.settings.model.http.host) and is_loopback(request.url.hostname or "")


def bearer(request: Request) -> str:
    return request.headers.get("authorization", "").partition(" ")[2]


def _dispatchers(settings: Settings, read_token: str | None) -> dict[str, str]:
    found = {name: token.get_secret_value() for name, token in settings.model.http.dispatchers.items()}
    try:
        for name, token in dispatchers_in(settings.secret("http", "dispatchers") or ""):
            if found.setdefault(name, token) != token:
                raise ValueError(f"{name} has two tokens")
    except ValueError as error:
        raise BadInput(f"{settings.path}: http.dispatchers_file: {error}") from None
    if problems := [f"{settings.path}: http.dispatchers: {one}" for one in weaknesses(found, read_token)]:
        raise BadInput(*problems)
    return found


def _with_cookie(response: Response, request: Request, token: str) -> Response:
    response.set_cookie(*_cookie(token), COOKIE_S, httponly=True, secure=request.url.scheme == "https")
    return response


def _cookie(token: str) -> tuple[str, str]:
    value = _digest("board", token)
    return f"drayd-{value[:6]}", value  # Yards on one host share their cookies.


def _key(token: str) -> str:
    return _digest("desk", token)


def _same(offered: str, secret: str) -> bool:
    return compare_digest(_digest("", offered), _digest("", secret))


def _digest(purpose: str, token: str) -> str:
    return sha256(f"drayd {purpose} {token}".encode(errors="replace")).hexdigest()
