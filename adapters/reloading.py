"""Taking a changed configuration while the daemon runs. It is taken whole, or refused whole.

It is read and checked in a thread of its own, so the service only has to swap values.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from operator import attrgetter
from threading import Thread
from time import monotonic

import structlog

from adapters.checkup import Credentials, checked_settings, credentials
from adapters.errors import BadInput
from adapters.formats.settings import Settings
from adapters.hangups import Hangups, answer
from daemon.service import Service

log = structlog.get_logger()

Apply = Callable[[Settings, Credentials], None]

FIXED: dict[str, Callable[[Settings], object]] = {
    "yard.id": attrgetter("site.id"),
    "yard.timezone": attrgetter("site.zone.key"),
    "state.path": lambda settings: settings.state_path.resolve(),
    "mqtt.host": attrgetter("model.mqtt.host"),
    "mqtt.port": lambda settings: settings.model.mqtt.address[1],
    "mqtt.tls": attrgetter("model.mqtt.tls"),
    "mqtt.prefix": attrgetter("prefix"),
    "mqtt.client_id": attrgetter("model.mqtt.client_id"),
    "http.enabled": attrgetter("model.http.enabled"),
    "http.host": attrgetter("model.http.host"),
    "http.port": attrgetter("model.http.port"),
}
"""The keys that only a restart can change."""


@contextmanager
def reloading(hangups: Hangups, started_with: Settings, service: Service, apply: Apply) -> Iterator[None]:
    """`apply` is called in the service's thread."""

    def listen() -> None:
        while hangups.get():
            began = monotonic()
            try:
                settings = _read_again(started_with)
                service.post(partial(take, began, settings, credentials(settings)))
            except BadInput as error:
                service.post(partial(refuse, began, error.problems))
            except Exception as error:
                log.exception("reload failed")
                service.post(partial(refuse, began, [f"drayd could not read it ({type(error).__name__})"]))

    def take(began: float, settings: Settings, secrets: Credentials) -> None:
        apply(settings, secrets)
        service.alerts.clear("reload_refused")
        log.info("reloaded", config=str(settings.path))
        answer(began, ())

    def refuse(began: float, problems: Sequence[str]) -> None:
        log.error("reload refused", problems=list(problems))
        short = (problem.removeprefix(f"{started_with.path}: ") for problem in problems)
        service.alerts.fault("reload_refused", error=" | ".join(short))
        answer(began, problems)

    Thread(target=listen, name="reload", daemon=True).start()
    try:
        yield
    finally:
        hangups.put(False)


def _read_again(old: Settings) -> Settings:
    def fixed(new: Settings) -> Iterator[str]:
        for key, value in FIXED.items():
            if value(new) != value(old):
                yield f"{key}: it cannot change while the daemon runs; put it back, or restart"

    return checked_settings(old.path, fixed)
