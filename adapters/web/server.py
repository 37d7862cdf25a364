"""The HTTP routes, in a thread of their own. All of them only read."""

import socket
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from threading import Thread

import structlog
import uvicorn
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from starlette.applications import Starlette
from starlette.requests import Request
from starlette.responses import HTMLResponse, JSONResponse, Response, StreamingResponse
from starlette.routing import Route

from adapters.clock import Clock
from adapters.errors import BadInput
from adapters.formats.settings import Settings
from adapters.sheets.dispatch import dispatch_list
from adapters.web.access import Access
from adapters.web.feed import Feed
from adapters.web.metrics import registry_of
from adapters.web.page import page
from adapters.web.road import RoadWatch
from daemon.service import Service

log = structlog.get_logger()

MOST_CONNECTIONS = 500
XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
HEADERS = [("Cache-Control", "no-store"), ("X-Content-Type-Options", "nosniff"), ("Referrer-Policy", "no-referrer")]


def application(access: Access, service: Service, feed: Feed, clock: Clock) -> Starlette:
    board, registry, road = page(), registry_of(service), RoadWatch(service, feed)

    def pulse() -> object:
        return {"now": clock(), "speed": clock.speed, "broker": service.publisher.connected}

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

    def guarded(answer: Callable[[], Response]) -> Callable[[Request], Response]:
        return lambda request: access.instead(request) or answer()

    routes: dict[str, Callable[[], Response]] = {
        "/": lambda: HTMLResponse(board),
        "/api/plan": plan,
        "/api/dispatch.csv": lambda: download("csv", "text/csv"),
        "/api/dispatch.xlsx": lambda: download("xlsx", XLSX),
        "/api/events": lambda: StreamingResponse(
            feed.events(pulse, road.ask), 200, {"X-Accel-Buffering": "no"}, "text/event-stream"
        ),
        "/metrics": lambda: Response(generate_latest(registry), media_type=CONTENT_TYPE_LATEST),
    }
    return Starlette(routes=[Route("/healthz", health), *(Route(path, guarded(one)) for path, one in routes.items())])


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
def serving(settings: Settings, access: Access, service: Service, feed: Feed, clock: Clock) -> Iterator[str]:
    """Yields the board's address."""
    host, listener = settings.model.http.host, _listen(settings)
    config = uvicorn.Config(
        application(access, service, feed, clock),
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
    try:
        yield f"http://{f'[{host}]' if ':' in host else host}:{listener.getsockname()[1]}/"
    finally:
        feed.closed = server.should_exit = True
        thread.join(0.6)
