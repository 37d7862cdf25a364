"""Where the daemon is put together."""

import gc
import signal
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from functools import partial
from threading import Event, Thread
from time import monotonic
from typing import NamedTuple

import structlog

from adapters import systemd
from adapters.checkup import Credentials, credentials
from adapters.clock import Clock
from adapters.formats.settings import Settings
from adapters.hangups import Hangups
from adapters.mqtt.identity import stored_identity
from adapters.mqtt.link import Link
from adapters.reloading import reloading
from adapters.store.store import open_store
from adapters.web.feed import Feed
from adapters.web.server import serving
from adapters.worker import ProcessWorker
from daemon.clock import HeldClock
from daemon.scheduler.notifying import Pace
from daemon.service import Service
from daemon.yard import Yard, blank_state
from daemon.yard.notes import Notes

log = structlog.get_logger()

STALLED_S = 30.0
"""A thread that has not turned for this long no longer counts as alive."""


class Daemon(NamedTuple):
    service: Service
    board: str | None
    """Its address."""


@contextmanager
def wired(settings: Settings, clock: Clock, hangups: Hangups | None = None) -> Iterator[Daemon]:
    """Everything runs but the service, which the caller runs in the main thread. SIGTERM and SIGINT stop it."""
    site, model = settings.site, settings.model
    endpoint, access, _ = secrets = credentials(settings)
    with ExitStack() as stack:
        store = stack.enter_context(open_store(settings.state_path, site.id))
        state = store.state or blank_state(site, int(clock() // 60))
        identity = stored_identity(settings, state, Notes(state), store)
        yard = Yard(site, model.policy(), state, clock)
        if isinstance(clock, HeldClock):  # After a restart the yard may be ahead, and this clock would never catch up.
            clock.seconds = max(clock.seconds, 60.0 * yard.now())
        worker, spare, previewer = (stack.enter_context(closing(ProcessWorker(niceness=nice))) for nice in (0, 15, 0))
        link, feed = Link(endpoint, identity), Feed()
        service = Service(yard, store, link, feed, (worker, spare, previewer), clock.speed)
        for number in (signal.SIGTERM, signal.SIGINT):
            stack.callback(signal.signal, number, signal.signal(number, lambda *_: service.post(service.stop)))
        board = (
            stack.enter_context(serving(settings, access, service, feed, clock, link)) if model.http.enabled else None
        )
        _use(settings, secrets, service, link)
        worker.start()
        link.start(service)
        stack.callback(link.stop)

        def apply(changed: Settings, secrets: Credentials) -> None:
            service.reconfigure(changed.site, changed.model.policy())
            _use(changed, secrets, service, link)
            access.replace_with(secrets.access)

        if hangups:
            stack.enter_context(reloading(hangups, settings, service, apply))
        stack.enter_context(supervised(service, link, clock))
        log.info(
            "started", yard=site.id, state=str(settings.state_path), revision=yard.state.revision.number, board=board
        )
        _collect_garbage_seldom()
        yield Daemon(service, board)
    log.info("stopped")


def _collect_garbage_seldom() -> None:
    """A full collection holds up every report, for 0.2 s on a large day. The records have no cycles to find."""
    gc.freeze()
    gc.set_threshold(50_000, 20, 20)


def _use(settings: Settings, secrets: Credentials, service: Service, link: Link) -> None:
    notify = settings.model.notify
    link.use(secrets.endpoint, settings.model.geofences.fences(settings.site))
    service.notifier.use(secrets.channels, Pace(notify.gather_s, notify.pause_s))


@contextmanager
def supervised(service: Service, link: Link, clock: Clock) -> Iterator[None]:
    """The watchdog is fed only while the planning and MQTT threads turn."""
    stopping = Event()

    def supervise() -> None:
        told_min = 0
        while not stopping.wait(min(0.5, (systemd.watchdog_s() or 60) / 4)):
            if (doubted_min := round(clock.doubted_s / 60)) != told_min:
                told_min = doubted_min
                service.post(partial(service.clock_stepped, doubted_min))
            if monotonic() - min(service.turned_at, link.turned_at) < STALLED_S:
                systemd.notify(f"WATCHDOG=1\nSTATUS={'; '.join(service.complaints()) or 'Healthy'}")

    thread = Thread(target=supervise, name="supervisor", daemon=True)
    thread.start()
    systemd.notify("READY=1")
    try:
        yield
    finally:
        systemd.notify("STOPPING=1")
        stopping.set()
        thread.join()
