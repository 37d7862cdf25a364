"""What the board must know under `queue`, and no topic says: which trucks are out, and which breaks are given."""

from collections.abc import Callable
from time import monotonic

from daemon.publishing.topics import encode
from daemon.publishing.views import Views
from daemon.service import Service
from daemon.yard import Yard

REST_S = 0.5
"""Between two readings. Each costs the service a turn, however many browsers are open."""
_STAGES = ("missed", "left", "arrived", "loaded")
"""The furthest first."""


def road(yard: Yard) -> dict[str, object]:
    """`out` has the last stage of each trip whose truck has reported loading, and not yet its return."""
    awaited = (timeline.awaited for timeline in yard.past().timelines.values())
    time = Views(yard.state.revision).time
    return {
        "out": {one.trip.id: next(stage for stage in _STAGES if stage in one.journey.seen) for one in awaited if one},
        "breaks": [
            {"truck": post.truck, "day": post.day.isoformat(), "start": time(post.break_at)}
            for post in yard.state.posts.values()
            if post.break_at
        ],
    }


class RoadWatch:
    """Only the service's thread may read the yard, so a browser's stream asks it to when something has happened."""

    def __init__(self, service: Service, show: Callable[[bytes], None]) -> None:
        self._service, self._show = service, show
        self._seen: tuple[int, int] | None = None
        self._asked_at = 0.0

    def ask(self) -> None:
        service = self._service
        seen = service.receipts.copy().total(), service.publisher.revision.number
        if service.yard.site.dispatch == "queue" and seen != self._seen and monotonic() > self._asked_at + REST_S:
            self._seen, self._asked_at = seen, monotonic()
            service.post(lambda: self._show(encode(road(service.yard))))
