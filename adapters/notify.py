"""Sending alerts through Apprise, which is imported only where a channel is configured.

A URL holds secrets, and what Apprise and the libraries under it log may repeat it. So none of that reaches the log,
and an error is put in drayd's own words.
"""

import logging
import re
from collections.abc import Callable
from contextvars import ContextVar
from functools import cache, partial
from threading import Thread
from typing import Any

from adapters.errors import BadInput, all_of
from adapters.formats.settings import Settings
from daemon.ports import News

MOST_LINES = 10
LINE_BYTES, BODY_BYTES = 600, 1_600
"""WeCom takes 2,048 bytes, the title included."""
_LOOKALIKES = str.maketrans("@<>", "＠‹›")
"""Chat services find mentions even in plain text."""
_logged: ContextVar[list[str]] = ContextVar("logged")


class AppriseChannel:
    def __init__(self, name: str, url: str, yard_id: str, codes: frozenset[str] = frozenset()) -> None:
        """Raises ValueError. Nothing is sent."""
        self.name, self.codes, self._yard_id = name, codes, yard_id
        apprise = _apprise()
        # With a time limit of its own, Apprise would send from threads that are waited for when the daemon stops.
        asset = apprise.AppriseAsset(app_id="drayd", app_desc="drayd", async_mode=False, service_timeout=0)
        self._service = apprise.Apprise(asset=asset)
        try:
            is_taken = len(url.split()) == 1 and self._service.add([url])
        except Exception:
            is_taken = False
        if not is_taken:
            raise ValueError("Apprise does not take it as one URL; check its scheme and its parts")

    def send(self, news: News, done: Callable[[str | None], None]) -> None:
        kind = "warning" if news.raised or news.changed else "success"
        deliver = partial(self.deliver, _summary(news), _body(news), kind)
        Thread(target=lambda: done(deliver()), name="notify", daemon=True).start()

    def deliver(self, summary: str, body: str, kind: str = "info") -> str | None:
        """Waits for the answer, and returns the error. Apprise escapes the text for a channel in HTML or Markdown."""
        _logged.set(logged := list[str]())
        try:
            if self._service.notify(body, _plain(f"drayd {self._yard_id}: {summary}"), kind, body_format="text"):
                return None
        except Exception as error:
            return type(error).__name__
        if status := re.search(r"error=(\d{3})\b", " ".join(logged)):
            return f"HTTP status {status[1]}"
        is_unreached = "connection error" in " ".join(logged).lower()
        return "no connection, no answer, or a refused login" if is_unreached else "the message was not taken"


def channels_of(settings: Settings) -> list[AppriseChannel]:
    """Reads their secrets."""
    return all_of(*(partial(_channel, settings, index) for index in range(len(settings.model.notify.channels))))


def _channel(settings: Settings, index: int) -> AppriseChannel:
    model, key = settings.model.notify.channels[index], f"notify.channels[{index}].url"
    if not (url := settings.secret_from(model.url, model.url_file, f"notify-{model.name}", key)):
        raise BadInput(f"{settings.path}: {key}: missing; give url, url_file or the credential notify-{model.name}")
    try:
        return AppriseChannel(model.name, url.strip(), settings.site.id, frozenset(model.alerts))
    except ValueError as error:
        raise BadInput(f"{settings.path}: {key}: {error}") from None


class _Keeper(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        _logged.get([]).append(record.getMessage())


@cache
def _apprise() -> Any:
    for name in ("apprise", "urllib3"):
        logger = logging.getLogger(name)
        logger.propagate = False
        logger.setLevel(logging.WARNING)
        logger.addHandler(_Keeper())
    import apprise

    return apprise


def _summary(news: News) -> str:
    counts = zip(map(len, news), ("new", "changed", "cleared"), strict=True)
    return ", ".join(f"{count} {what} alert{'s' * (count > 1)}" for count, what in counts if count)


def _body(news: News) -> str:
    texts = [
        _cut(_plain(f"{what}: {text}"))
        for alerts, what in zip(news, ("New", "Changed", "Cleared"), strict=True)
        for text in alerts.values()
    ]
    lines = texts[:MOST_LINES]
    while len("\n".join(lines).encode()) > BODY_BYTES:
        lines.pop()
    more = len(texts) - len(lines)
    return "\n".join(lines + [f"And {more} more. The board shows all that stand."] * bool(more))


def _plain(text: str) -> str:
    """One line, with nothing that a service would make a mention, a tag or a link with a scheme of."""
    return "".join(char if char.isprintable() else " " for char in text).translate(_LOOKALIKES).replace("://", ": //")


def _cut(line: str) -> str:
    return line if len(data := line.encode()) <= LINE_BYTES else data[:LINE_BYTES].decode(errors="ignore") + "…"
