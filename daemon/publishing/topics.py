"""The topics below the yard's prefix, and what should be retained on each."""

import json
from datetime import UTC, datetime
from functools import lru_cache
from urllib.parse import quote

import orjson

from daemon.publishing.views import Views
from daemon.state import Revision

KINDS = ("forecast", "quota", "truck", "dcsa", "order", "fuel")
"""The inputs, each on `in/<kind>`."""
RETAINED = ("co2", "plan", "advice", "crew", "times", "orders", "dispatch/#", "truck/#", "booking/#")
"""Filters for the topics that the daemon clears when they no longer hold."""


@lru_cache(maxsize=10_000)
def level(name: str) -> str:
    """An id as one topic level. What MQTT reserves or forbids is percent-encoded, and so is the percent sign."""
    return "".join(quote(char, safe="") if char in "/+#%$" or not char.isprintable() else char for char in name)


def encode(payload: object) -> bytes:
    """A revision has megabytes of JSON, so the fast encoder goes first. It refuses lone surrogates and huge numbers."""
    try:
        return orjson.dumps(payload)
    except TypeError:
        return json.dumps(payload, ensure_ascii=False, separators=(",", ":")).encode(errors="backslashreplace")


def retained(revision: Revision, views: Views | None = None) -> dict[str, bytes]:
    """In the order of publishing. The plan is last: whoever has seen it can rely on the others."""
    views, topics = views or Views(revision), dict[str, object]()
    for (terminal, start), dispatch in views.dispatches().items():
        topics[f"dispatch/{level(terminal)}/{datetime.fromtimestamp(start * 60, UTC):%Y%m%dT%H%MZ}"] = dispatch
    topics |= {f"truck/{level(truck['truck'])}": truck for truck in views.trucks()}
    topics |= {f"booking/{level(booking['terminal'])}": booking for booking in views.bookings()}
    topics |= {"crew": views.crew()} if revision.crews else {}
    topics |= {"co2": views.co2(), "plan": views.plan()}
    return {topic: encode(payload) for topic, payload in topics.items()}
