"""What the board must know, and no topic says: what trucks have reported, and which breaks are given."""

from time import monotonic

from adapters.web.feed import Feed
from daemon.publishing.topics import encode
from daemon.publishing.views import Views
from daemon.service import Service
from daemon.state.journey import Journey
from daemon.yard import Yard
from solver.problem import NEVER, Trip

REST_S = 0.5
"""Between two requests for a reading. Each costs the service a turn, however many browsers are open."""
_STAGES = ("left", "arrived")
"""The furthest first."""


def road(yard: Yard) -> dict[str, object]:
    """`out` has the last stage of each trip whose truck has reported loading, and not yet its return.
    A box's stage is that at its own terminal.

    `back` has each truck's latest reported return, since its next instruction goes out before the plan shows that.
    `steps` says how far the reports of its latest runs have come, and `down` until when it is out of service.
    """
    timelines = yard.past().timelines.values()
    awaited = (timeline.awaited for timeline in timelines)
    latest = [one for timeline in timelines for one in timeline.started[-2:]]
    reported = (one for timeline in timelines for one in [one for one in timeline.started if one.journey.seen][-2:])
    time = Views(yard.state.revision).time
    return {
        "out": {trip.id: stage_of(one.journey, trip) for one in awaited if one for trip in one.run.trips},
        "back": {trip.id: time(at) for one in latest if (at := one.journey.at("returned")) for trip in one.run.trips},
        "steps": {trip.id: steps_of(one.journey) for one in reported for trip in one.run.trips},
        "down": {
            truck: None if timeline.down_until == NEVER else time(timeline.down_until)
            for truck, timeline in yard.past().timelines.items()
            if timeline.down_until > timeline.now
        },
        "breaks": [
            {"truck": post.truck, "day": post.day.isoformat(), "start": time(begins)}
            for post in yard.state.posts.values()
            for begins in post.breaks_at
        ],
    }


def steps_of(journey: Journey) -> int:
    """Counts along loaded, arrived and left at each terminal, and returned. One that is turned away goes home."""
    seen, later = journey.seen, journey.seen_later
    further = ["arrived" in later, "left" in later] * journey.has_two_stops
    done = ["loaded" in seen, "arrived" in seen, "left" in seen, *further, "returned" in seen]
    done[-2] |= "missed" in seen
    return max((count for count, is_done in enumerate(done, 1) if is_done), default=0)


def stage_of(journey: Journey, trip: Trip) -> str:
    if "missed" in journey.seen or trip.id in journey.not_found:
        return "missed"
    is_first = trip.call.terminal == journey.run.first.terminal
    if is_first and journey.seen_later:
        return "left"
    return next((stage for stage in _STAGES if stage in (journey.seen if is_first else journey.seen_later)), "loaded")


class RoadWatch:
    """Only the service's thread may read the yard. It does so whenever it shows the topics.

    A report may change none of them, so a browser's stream also asks for a reading after each input.
    """

    def __init__(self, service: Service, feed: Feed) -> None:
        self._service, self._feed = service, feed
        self._receipts, self._asked_at = 0, 0.0
        feed.beside, feed.ask = lambda: {"road": encode(road(service.yard))}, self._ask

    def _ask(self) -> None:
        receipts = self._service.receipts.copy().total()
        if receipts != self._receipts and monotonic() > self._asked_at + REST_S:
            self._receipts, self._asked_at = receipts, monotonic()
            self._service.post(self._feed.refresh)
