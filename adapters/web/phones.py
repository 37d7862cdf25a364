"""The routes behind a driver's link. They show one truck, and take reports of that truck only."""

import json
from collections import defaultdict
from collections.abc import Callable, Mapping
from functools import partial
from hmac import compare_digest
from typing import Any

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response

from adapters.formats.fields import Name, Strict
from adapters.formats.inputs import read_payload
from adapters.web.access import Access, bearer
from adapters.web.feed import Feed
from adapters.web.requests import SMALL_BYTES, Rate, answer, of_the_service, read
from adapters.web.sessions import hold_to_this_site
from daemon.payloads import ReceiptPayload
from daemon.publishing.topics import encode, level
from daemon.service import Message, Service

REPORTS = 60, 12
"""Of one truck: at once, which is a day's worth after a long time without a signal, and then in a minute."""
READINGS = 120, 240


class _Report(Strict):
    """A truck event. It has no `issued_at`, with which it could overrule the dispatcher."""

    id: Name
    event: Name
    at: Name
    trip: Name | None = None
    expected_return_at: Name | None = None
    truck: Name | None = None


class _ByTruck:
    """The feed's topics, parsed once for all phones."""

    def __init__(self, topics: Mapping[str, bytes]) -> None:
        self.topics = topics
        self._plan, firm, self._road = (json.loads(topics.get(name, b"{}")) for name in ("plan", "firm", "road"))
        self._trips: dict[str, list[Any]] = defaultdict(list)
        for trip in {trip["id"]: trip for trip in (*self._plan["trips"], *firm.get("trips", ()))}.values():
            self._trips[trip["truck"]].append(trip)

    def of(self, truck: str) -> dict[str, object]:
        plan, road, trips = self._plan, self._road, self._trips.get(truck, [])
        own = {key: plan[key] for key in ("revision", "planned_at", "day")}
        own |= {"yard": plan["yard"] | {"fleet": []}, "trips": trips, "calls": [], "undelivered": []}
        own |= {"duties": [duty for duty in plan["duties"] if duty["truck"] == truck]}
        ids = [trip["id"] for trip in trips]
        keys = {"out": ids, "back": ids, "steps": ids, "down": [truck]}
        way = {name: {key: road[name][key] for key in some if key in road.get(name, ())} for name, some in keys.items()}
        return {"plan": own, "road": way | {"breaks": [one for one in road.get("breaks", ()) if one["truck"] == truck]}}


class Phones:
    def __init__(self, access: Access, service: Service, feed: Feed, pulse: Callable[[], object]) -> None:
        self._access, self._service, self._feed, self._pulse = access, service, feed, pulse
        self._reports, self._readings = Rate(*REPORTS), Rate(*READINGS)
        self._parsed: _ByTruck | None = None

    async def show(self, request: Request) -> Response:
        self._readings.hold(truck := self._truck(request))
        self._feed.ask()
        if "plan" not in (topics := self._feed.topics):
            raise HTTPException(503, "The daemon is starting")
        if not self._parsed or self._parsed.topics is not topics:
            self._parsed = _ByTruck(topics)
        response = answer({"truck": truck, "topics": self._parsed.of(truck), "pulse": self._pulse()})
        response.headers["Connection"] = "close"  # Or a large fleet's phones would hold all of the server's.
        return response

    async def report(self, request: Request) -> Response:
        self._reports.hold(truck := self._truck(request))
        report = await read(request, _Report, SMALL_BYTES)
        if report.truck not in (None, truck):
            raise HTTPException(403, f"This link reports only for {truck}")
        if not (receipt := await of_the_service(self._service, partial(self._receive, truck, report))):
            raise HTTPException(403, f"{report.trip} is another truck's trip")
        return answer({"receipt": receipt})

    def _truck(self, request: Request) -> str:
        hold_to_this_site(self._access, request)
        offered = bearer(request).encode()
        for truck, link in dict(self._service.yard.state.links).items():
            if compare_digest(offered, link.secret.encode()):
                return truck
        raise HTTPException(401, "This link is not valid", {"WWW-Authenticate": "Bearer"})

    def _receive(self, truck: str, report: _Report, done: Callable[[ReceiptPayload | None], None]) -> None:
        """A trip that was taken from the truck still counts as its own: the driver may have had no signal."""
        yard = self._service.yard
        past, name = yard.past(), report.trip or ""
        given_to = {run.truck for run in past.instructions.by_trip.get(name, ())}
        if given_to and truck not in given_to and not (name in past.by_id and past.by_id[name].run.truck == truck):
            done(None)
            return

        def answered(receipt: ReceiptPayload) -> None:
            self._feed.refresh()  # The phone's next reading must know of the report.
            done(receipt)

        payload = encode(report.model_dump(exclude_none=True) | {"truck": truck})
        reading, topic = partial(read_payload, yard.site, "truck", "", payload), f"driver/{level(truck)}/in/truck"
        self._service.receive(Message(topic, "/phones", payload, reading, lambda: None, answered=answered))
