"""Who may read the board."""

from dataclasses import dataclass, field
from hashlib import sha256
from hmac import compare_digest

from starlette.requests import Request
from starlette.responses import PlainTextResponse, RedirectResponse, Response

from adapters.errors import BadInput
from adapters.formats.network import is_loopback
from adapters.formats.settings import Settings

COOKIE_S = 400 * 86_400


@dataclass(frozen=True)
class Access:
    token: str | None = field(repr=False)
    anyone: bool

    @classmethod
    def of(cls, settings: Settings) -> "Access":
        http, token = settings.model.http, settings.secret("http", "token")
        if http.enabled and not (token or http.allow_anonymous or is_loopback(http.host)):
            remedy = "set http.token or http.token_file, or http.allow_anonymous = true to let anyone read the board"
            raise BadInput(f"{settings.path}: http.host: {http.host} is beyond loopback; {remedy}")
        return cls(token, http.allow_anonymous)

    def instead(self, request: Request) -> Response | None:
        """What to answer in place of the route, if anything."""
        if not self.token:  # Another site can point its own name at loopback, and so read through a browser here.
            if self.anyone or is_loopback(request.url.hostname or ""):
                return None
            return PlainTextResponse("Without a token, the board answers only to localhost.\n", 403)
        expected = _digest(self.token)
        cookie = f"drayd-{expected[:6]}"  # Yards on one host share their cookies.
        if compare_digest(_digest(request.query_params.get("token", "")), expected):
            if request.url.path != "/":
                return None
            response = RedirectResponse(".", 303)
            response.set_cookie(cookie, expected, COOKIE_S, httponly=True, secure=request.url.scheme == "https")
            return response
        bearer = request.headers.get("authorization", "").partition(" ")[2]
        offered = _digest(bearer), request.cookies.get(cookie, "")
        if any(compare_digest(one.encode(), expected.encode()) for one in offered):
            return None
        text = "This board needs its token: open it once as /?token=…\n"
        return PlainTextResponse(text, 401, {"WWW-Authenticate": "Bearer"})


def _digest(token: str) -> str:
    return sha256(f"drayd board {token}".encode(errors="replace")).hexdigest()
