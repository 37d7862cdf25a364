"""The HTTP routes, in a thread of their own."""

import socket
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from threading import Thread

import structlog
import uvicorn
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import HTMLResponse, JSONResponse, Response, StreamingResponse
from starlette.routing import Route

from adapters.clock import Clock
from adapters.errors import BadInput
from adapters.formats.settings import Settings
from adapters.mqtt.link import Link
from adapters.sheets.dispatch import dispatch_list
from adapters.web.access import Access
from adapters.web.calls import forecast_of, on_no_trip
from adapters.web.desk import Desk
from adapters.web.feed import Feed
from adapters.web.links import Links
from adapters.web.metrics import registry_of
from adapters.web.page import page, source
from adapters.web.patience import PatientClock
from adapters.web.phones import Phones
from adapters.web.requests import answer, refusal
from adapters.web.road import RoadWatch
from adapters.web.sessions import Sessions
from adapters.web.statement import statement
from adapters.web.stepping import step_clock
from daemon.clock import HeldClock
from daemon.service import Service

log = structlog.get_logger()

MOST_CONNECTIONS = 500
XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
HEADERS = [("Cache-Control", "no-store"), ("X-Content-Type-Options", "nosniff"), ("Referrer-Policy", "no-referrer")]
NOT_IN_A_FRAME = {"X-Frame-Options": "DENY", "Content-Security-Policy": "frame-ancestors 'none'"}
"""For a page that can act, so that no other can trick a click out of it. One that only reads may be embedded."""


def application(access: Access, service: Service, feed: Feed, clock: Clock, link: Link) -> Starlette:
    board, worker, registry = page(), source("offline.js"), registry_of(service)
    RoadWatch(service, feed)

    def pulse() -> object:
        time = clock.pulse() if isinstance(clock, PatientClock) else {"now": clock(), "speed": clock.speed}
        return {**time, "broker": service.publisher.connected}

    def plan() -> Response:
        if payload := feed.topics.get("plan"):
            return Response(payload, media_type="application/json")
        return JSONResponse({"error": "The daemon is starting"}, 503)

    def download(suffix: str, media_type: str) -> Response:
        revision = service.publisher.revision
        data = dispatch_list(revision.site, revision.plan.trips, workbook=suffix == "xlsx")
        name = f"dispatch-{revision.day}-r{revision.number}.{suffix}"
        return Response(data, 200, {"Content-Disposition": f'attachment; filename="{name}"'}, media_type)

    async def health(request: Request) -> Response:
        """It needs no token, but tells the reasons only to those who may read the board."""
        complaints = service.complaints()
        told = {} if access.instead(request) else {"problems": complaints}
        return JSONResponse({"status": "failing" if complaints else "ok", **told}, 503 if complaints else 200)

    def front(request: Request) -> Response:
        """The page holds no data, so a browser that is not let in still gets it, to sign in with."""
        refused, headers = access.instead(request), NOT_IN_A_FRAME if access.has_dispatchers else {}
        if refused and refused.status_code == 401 and "text/html" in request.headers.get("accept", ""):
            return HTMLResponse(board, 401, headers | {"WWW-Authenticate": "Bearer"})
        return refused or HTMLResponse(board, 200, headers)

    def events(request: Request) -> Response:
        stream = feed.events(pulse, lambda: not access.instead(request))
        return StreamingResponse(stream, 200, {"X-Accel-Buffering": "no"}, "text/event-stream")

    def containers(request: Request) -> Response:
        return answer({"containers": on_no_trip(service.publisher.revision, request.query_params.get("like", ""))})

    def guarded(respond: Callable[[Request], Response]) -> Callable[[Request], Response]:
        return lambda request: access.instead(request) or respond(request)

    for_readers: dict[str, Callable[[Request], Response]] = {
        "/api/plan": lambda _: plan(),
        "/api/dispatch.csv": lambda _: download("csv", "text/csv"),
        "/api/dispatch.xlsx": lambda _: download("xlsx", XLSX),
        "/api/events": events,
        "/api/containers": containers,
        "/statement": lambda request: statement(access.settings, request),
        "/metrics": lambda _: Response(generate_latest(registry), media_type=CONTENT_TYPE_LATEST),
    }
    routes = [
        Route("/", front),
        Route("/healthz", health),
        Route("/driver", lambda _: HTMLResponse(board, 200, NOT_IN_A_FRAME)),
        Route("/driver.js", lambda _: Response(worker, media_type="text/javascript")),
        *(Route(path, guarded(one)) for path, one in for_readers.items()),
        *_acting(access, service, clock, Phones(access, service, feed, pulse)),
    ]
    if isinstance(clock, HeldClock) and not isinstance(clock, PatientClock):  # The demo moves its own.
        routes.append(Route("/api/clock", partial(step_clock, access, service, link), methods=["POST"]))
    return Starlette(routes=routes, exception_handlers={HTTPException: refusal})


def _acting(access: Access, service: Service, clock: Clock, phones: Phones) -> list[Route]:
    sessions, desk = Sessions(access), Desk(access, service)

    async def wait(*_: object) -> Response:
        if not isinstance(clock, PatientClock):
            raise HTTPException(404, "Only the demo's clock waits")
        clock.wait()
        return answer({})

    return [
        *sessions.routes(),
        sessions.for_dispatchers("/api/preview", desk.preview),
        sessions.for_dispatchers("/api/sheet", desk.sheet),
        sessions.for_dispatchers("/api/confirm", desk.confirm),
        sessions.for_dispatchers("/api/forecast", partial(forecast_of, service)),
        sessions.for_dispatchers("/api/links", Links(access, service).change),
        sessions.for_dispatchers("/api/wait", wait),
        Route("/api/driver", phones.show),
        Route("/api/driver/report", phones.report, methods=["POST"]),
    ]


def _listen(settings: Settings) -> socket.socket:
    """A port that nobody chose must not keep the yard from being planned."""
    http = settings.model.http
    listen = partial(socket.create_server, family=socket.AF_INET6 if ":" in http.host else socket.AF_INET)
    try:
        if "port" not in http.model_fields_set:
            with suppress(OSError):
                return listen((http.host, http.port))
            log.warning("the default HTTP port is taken, so the board gets another", port=http.port)
            return listen((http.host, 0))
        return listen((http.host, http.port))
    except OSError as error:
        cause = str(error.strerror).partition(" (while")[0]
        raise BadInput(f"{settings.path}: http: cannot listen on {http.host} port {http.port} ({cause})") from None


@contextmanager
def serving(
    settings: Settings, access: Access, service: Service, feed: Feed, clock: Clock, link: Link
) -> Iterator[str]:
    """Yields the board's address."""
    host, listener = settings.model.http.host, _listen(settings)
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # Or each small answer waits 40 ms for an ACK.
    config = uvicorn.Config(
        application(access, service, feed, clock, link),
        ws="none",
        lifespan="off",
        log_config=None,
        log_level="error",
        access_log=False,  # A token may be in the address.
        server_header=False,
        headers=HEADERS,
        limit_concurrency=MOST_CONNECTIONS,
    )
    server = uvicorn.Server(config)
    thread = Thread(target=server.run, args=([listener],), name="http", daemon=True)
    thread.start()
    if access.has_dispatchers:
        service.post(service.previews.warm_up)
    try:
        yield f"http://{f'[{host}]' if ':' in host else host}:{listener.getsockname()[1]}/"
    finally:
        feed.closed = server.should_exit = True
        thread.join(0.6)
