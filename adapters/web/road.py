"""What the board must know under `queue`, and no topic says: which trucks are out, and which breaks are given."""

from time import monotonic

from adapters.web.feed import Feed
from daemon.publishing.topics import encode
from daemon.publishing.views import Views
from daemon.service import Service
from daemon.yard import Yard

REST_S = 0.5
"""Between two requests for a reading. Each costs the service a turn, however many browsers are open."""
_STAGES = ("missed", "left", "arrived", "loaded")
"""The furthest first."""


def road(yard: Yard) -> dict[str, object]:
    """`out` has the last stage of each trip whose truck has reported loading, and not yet its return.

    `back` has each truck's latest reported return, since its next instruction goes out before the plan shows that.
    """
    timelines = yard.past().timelines.values()
    awaited = (timeline.awaited for timeline in timelines)
    latest = (one for timeline in timelines for one in timeline.started[-2:])
    time = Views(yard.state.revision).time
    return {
        "out": {one.trip.id: next(stage for stage in _STAGES if stage in one.journey.seen) for one in awaited if one},
        "back": {one.trip.id: time(at) for one in latest if (at := one.journey.at("returned"))},
        "breaks": [
            {"truck": post.truck, "day": post.day.isoformat(), "start": time(post.break_at)}
            for post in yard.state.posts.values()
            if post.break_at
        ],
    }


class RoadWatch:
    """Only the service's thread may read the yard. It does so whenever it shows the topics.

    A report may change none of them, so a browser's stream also asks for a reading after each input.
    """

    def __init__(self, service: Service, feed: Feed) -> None:
        self._service, self._feed = service, feed
        self._is_queue = service.yard.site.dispatch == "queue"
        self._receipts, self._asked_at = 0, 0.0
        if self._is_queue:
            feed.beside = lambda: {"road": encode(road(service.yard))}

    def ask(self) -> None:
        receipts = self._service.receipts.copy().total()
        if self._is_queue and receipts != self._receipts and monotonic() > self._asked_at + REST_S:
            self._receipts, self._asked_at = receipts, monotonic()
            self._service.post(self._feed.refresh)
