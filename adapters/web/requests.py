"""What the routes that act share: limits of size and rate, reading a body, and waiting for the service's thread."""

import asyncio
from collections.abc import Callable
from contextlib import suppress
from time import monotonic
from typing import Any, TypeVar

from pydantic import BaseModel
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response

from adapters.formats.documents import parse_json
from adapters.formats.fields import Invalid, validate
from daemon.intake import limits
from daemon.publishing.topics import encode
from daemon.service import Service

Model = TypeVar("Model", bound=BaseModel)

SHEET_BYTES = 5_000_000
INPUTS_BYTES = limits.PAYLOAD_BYTES
SMALL_BYTES = 4_000
"""A driver's report, or a token."""
BODY_S = 30.0
ANSWER_S = 45.0
"""A preview may first wait for a solve, and for other previews."""
SOURCES_KEPT = 10_000


class Rate:
    """A token bucket for each source. Only the server's own thread may use it."""

    def __init__(self, burst: int, a_minute: int, steady: Callable[[], float] = monotonic) -> None:
        self._burst, self._a_minute, self._steady = burst, a_minute, steady
        self._buckets: dict[str, tuple[float, float]] = {}

    def hold(self, source: str) -> None:
        now = self._steady()
        tokens, then = self._buckets.pop(source, (self._burst, now))
        tokens = min(self._burst, tokens + (now - then) * self._a_minute / 60)
        self._buckets[source] = tokens - (tokens >= 1), now
        if len(self._buckets) > SOURCES_KEPT:
            del self._buckets[next(iter(self._buckets))]
        if tokens < 1:
            limit = f"the limit is {self._burst} at once, then {self._a_minute} a minute"
            raise HTTPException(429, f"Too many requests: {limit}", {"Retry-After": str(-(-60 // self._a_minute))})


async def body_of(request: Request, most_bytes: int) -> bytes:
    body = bytearray()
    try:
        async with asyncio.timeout(BODY_S):
            async for chunk in request.stream():
                body += chunk
                if len(body) > most_bytes:
                    raise HTTPException(413, f"The request is larger than the limit of {most_bytes:,} bytes")
    except (TimeoutError, ClientDisconnect):
        raise HTTPException(408, f"The request did not arrive within {BODY_S:.0f} s") from None
    return bytes(body)


async def read(request: Request, model: type[Model], most_bytes: int) -> Model:
    try:
        document = parse_json((await body_of(request, most_bytes)).decode())
    except ValueError as error:
        raise HTTPException(400, str(error)) from None
    return checked(model, document)


def checked(model: type[Model], document: object) -> Model:
    try:
        return validate(model, document)
    except Invalid as error:
        raise HTTPException(400, str(error)) from None


def answer(payload: object, status: int = 200) -> Response:
    return Response(encode(payload), status, media_type="application/json")


def refusal(_: Request, error: Exception) -> Response:
    assert isinstance(error, HTTPException)
    return Response(encode({"error": error.detail}), error.status_code, error.headers, "application/json")


async def of_the_service(
    service: Service, call: Callable[[Callable[[Any], None]], None], patience_s: float | None = ANSWER_S
) -> Any:
    """Has the service's thread make the call, and returns what that passes to its argument."""
    loop = asyncio.get_running_loop()
    future = loop.create_future()

    def settle(result: object) -> None:
        if not future.done():
            future.set_result(result)

    def done(result: object) -> None:
        with suppress(RuntimeError):  # The server has stopped meanwhile.
            loop.call_soon_threadsafe(settle, result)

    service.post(lambda: call(done))
    try:
        return await asyncio.wait_for(future, patience_s)
    except TimeoutError:
        raise HTTPException(504, f"drayd did not answer within {patience_s:.0f} s") from None
