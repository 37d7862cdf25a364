"""The world around the demo's daemon: the terminals of its script, the drivers, and the pace of its clock.

The world and the daemon take turns. The clock moves on a minute only when all that was sent has its receipt, and the
drivers have heard what came of it. So a slow machine plays the same day, and only takes longer.
"""

import json
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from threading import Event, Thread
from urllib.parse import unquote

from paho.mqtt.client import MQTTMessage

from adapters.cli.demo_drivers import Drivers, minute
from adapters.cli.output import complain, say
from adapters.cli.parcels import parcel_of
from adapters.errors import BadInput
from adapters.formats.documents import Document
from adapters.formats.settings import Settings
from adapters.mqtt.endpoint import Endpoint
from adapters.web.patience import PatientClock
from daemon.inputs import InputId, Seconds
from daemon.payloads import PlanPayload, ReceiptPayload
from daemon.publishing.topics import encode
from daemon.service import Service
from daemon.state.wording import shown
from solver.problem import Minute

TURN_S = 0.01
STOPPING_S = 5.0
"""Ctrl-C also ends a Mosquitto that the demo has started. That is no fault if the daemon stops within this time."""
MARKER = "demo/step"
"""The topic that the daemon's connection publishes on after each step. Who has heard it has heard the whole step."""


class _Ended(Exception):
    """The daemon has stopped before the end of the day."""


class Play:
    def __init__(self, settings: Settings, service: Service, clock: PatientClock, script: Document) -> None:
        self._site = settings.site
        self._endpoint = Endpoint.of(settings)
        self._service = service
        self._clock = clock
        self._steps: list[Document] = list(script["steps"])
        self._ends = minute(script["ends"])
        self._client = self._endpoint.client("drayd-demo-drivers")
        self._ended = Event()
        self._error: Exception | None = None
        self._is_subscribed = False
        self._markers_asked = self._markers_heard = 0
        self._awaited: dict[InputId | None, ReceiptPayload | None] = {}
        self._has_other_input = False
        """Whether someone else has sent an input in this minute."""
        self._plan = b""
        self.drivers = Drivers(self._site)

    @property
    def now(self) -> Minute:
        return int(self._clock() // 60)

    @property
    def plan(self) -> PlanPayload | None:
        """As last published."""
        return json.loads(self._plan) if self._plan else None

    @contextmanager
    def running(self) -> Iterator[None]:
        """The caller runs the service meanwhile. It is stopped at the end of the day."""
        self._service.works_unasked = False
        self._service.scheduler.advises_in_haste = True
        thread = Thread(target=self._run, name="demo", daemon=True)
        thread.start()
        try:
            yield
        finally:
            self._ended.set()
            thread.join()
        if self._error:
            raise self._error

    def _run(self) -> None:
        try:
            self._connect()
            self._play_minute()
            while self.now < self._ends:
                self._wait_for_next_minute()
                self._step_to(self.now + 1)
                self._play_minute()
        except _Ended:
            pass
        except OSError as error:
            if not self._ended.wait(STOPPING_S):
                self._error = BadInput(f"the demo's broker at {self._endpoint} is unavailable ({error})")
        except Exception as error:
            self._error = error
        finally:
            self._service.post(self._service.stop)
            self._client.disconnect()

    def _connect(self) -> None:
        client = self._client
        client.on_connect = self._on_connect
        client.on_subscribe, client.on_message = self._on_subscribe, self._on_message
        self._wait_for_daemon()
        self._endpoint.connect(client)
        self._listen_until(lambda: self._is_subscribed)

    def _wait_for_daemon(self) -> None:
        while not self._service.publisher.connected:
            if self._ended.wait(TURN_S):
                raise _Ended

    def _listen_until(self, condition: Callable[[], bool]) -> None:
        while not condition():
            if self._ended.is_set():
                raise _Ended
            if self._client.loop(TURN_S):
                raise ConnectionError("the connection was lost")

    def _wait_for_next_minute(self) -> None:
        """For a person, the daemon works meanwhile as it would on any clock: it re-plans, and gives advice."""

        def is_due() -> bool:
            self._service.works_unasked = self._clock.is_slowed or self._has_other_input
            return self._clock.allowed() >= 60 * (self.now + 1)

        self._listen_until(is_due)
        self._service.works_unasked = self._has_other_input = False

    def _step_to(self, to: Minute) -> None:
        """Returns once the daemon has done all that is due, and the drivers have heard of it."""
        service = self._service
        self._markers_asked += 1

        def mark(_: Seconds) -> None:
            service.publisher.announce(MARKER, self._markers_asked)
            service.publisher.flush()

        service.post(partial(service.advance, 60.0 * to, mark))
        self._listen_until(lambda: self._markers_heard == self._markers_asked)

    def _play_minute(self) -> None:
        """A step without a time is taken at once. The answer to a report may be an instruction to load right now."""
        while self._steps and ("at" not in self._steps[0] or minute(self._steps[0]["at"]) <= self.now):
            self._take(self._steps.pop(0))
            self._step_to(self.now)
        while events := list(self.drivers.reports(self.now)):
            for event in events:
                self._tell_of(event)
            self._send("in/truck", encode(events), [event["id"] for event in events])  # A list is taken in one go.
            self._step_to(self.now)

    def _take(self, step: Document) -> None:
        self._narrate(step["story"])
        if visit := step.get("workshop"):
            self.drivers.send_to_workshop(visit["truck"], visit["minutes"])
        for kind, document in step.get("inputs", ()):
            self.drivers.note(kind, document)
            parcel = parcel_of(self._site, kind, document, "demo")
            for receipt in self._send(parcel.topic, parcel.payload, [parcel.id]):
                if receipt["status"] != "accepted":
                    complain(f"{parcel.label}: {receipt['status']}: {receipt['reason']}")

    def _send(self, topic: str, payload: bytes, ids: list[InputId]) -> list[ReceiptPayload]:
        """Returns the receipts of the inputs in it."""
        self._awaited = dict.fromkeys(ids)
        self._client.publish(f"{self._endpoint.prefix}/{topic}", payload, qos=1)
        self._listen_until(lambda: all(self._awaited.values()))
        return [receipt for receipt in self._awaited.values() if receipt]

    def _on_connect(self, *_: object) -> None:
        """One subscription has all topics, since a broker may keep the order only within each."""
        self._client.subscribe(f"{self._endpoint.prefix}/#", qos=1)

    def _on_subscribe(self, *_: object) -> None:
        self._is_subscribed = True

    def _on_message(self, _: object, __: object, message: MQTTMessage) -> None:
        topic = message.topic.removeprefix(f"{self._endpoint.prefix}/")
        if not message.payload:
            if topic.startswith("truck/"):
                self.drivers.hear_nothing(unquote(topic.removeprefix("truck/")))
        elif topic == MARKER:
            self._markers_heard = int(message.payload)
        elif topic == "plan":
            self._plan = bytes(message.payload)
        elif topic == "receipt":
            self._on_receipt(json.loads(message.payload))
        elif topic.startswith("truck/"):
            self.drivers.hear(json.loads(message.payload))
        elif topic == "orders":
            last = json.loads(message.payload)["last"]
            if last and last["code"] == "voided":
                self.drivers.void(last["facts"]["truck"], last["facts"]["trip"], self.now)

    def _on_receipt(self, receipt: ReceiptPayload) -> None:
        self.drivers.answer(receipt, self.now)
        if receipt["id"] in self._awaited:
            self._awaited[receipt["id"]] = receipt
        else:
            self._has_other_input = True
        if (link := re.fullmatch("driver/(.*)/in/truck", receipt["topic"])) and self.drivers.hand_over(link[1]):
            self._narrate(f"A phone reports for {link[1]}, so its made-up driver leaves the truck to you.")

    def _tell_of(self, event: Document) -> None:
        if event["event"] == "missed":
            self._narrate(f"{event['truck']} is turned away at the gate, for {event['trip']}.")
        elif event["event"] == "delayed" and (back := event.get("expected_return_at")):
            self._narrate(f"{event['truck']} needs a repair on its way back, and is expected at {back[11:16]}.")

    def _narrate(self, story: str) -> None:
        say(f"{shown(self._site, self.now)}  {story}")
