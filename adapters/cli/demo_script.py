"""The world around the demo's daemon: the terminals of its script, and the drivers. All of it goes over MQTT."""

import json
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from threading import Event, Thread

from paho.mqtt.client import MQTTMessage

from adapters.cli.demo_drivers import Drivers, minute
from adapters.cli.output import complain, say
from adapters.cli.parcels import parcel_of
from adapters.clock import RehearsalClock
from adapters.formats.documents import Document
from adapters.formats.settings import Settings
from adapters.mqtt.endpoint import Endpoint
from adapters.mqtt.sender import Sender
from daemon.payloads import ReceiptPayload
from daemon.publishing.topics import encode, level
from daemon.state.wording import shown
from solver.problem import Minute

TURN_S = 0.01


class Play:
    def __init__(self, settings: Settings, clock: RehearsalClock, steps: list[Document]) -> None:
        self._site, self._endpoint, self._clock, self._steps = settings.site, Endpoint.of(settings), clock, steps.copy()
        self._client = self._endpoint.client("drayd-demo-drivers")
        self._ended = Event()
        self.drivers = Drivers(self._site)

    @contextmanager
    def running(self) -> Iterator[None]:
        thread = Thread(target=self._run, name="demo", daemon=True)
        thread.start()
        try:
            yield
        finally:
            self._ended.set()
            thread.join(1)

    def _now(self) -> Minute:
        return int(self._clock() // 60)

    def _run(self) -> None:
        client, prefix = self._client, self._endpoint.prefix
        self._take(self._steps.pop(0))  # Its receipts show that the broker and the daemon are up.
        client.on_connect, client.on_message = self._on_connect, self._on_message
        self._endpoint.connect(client)
        while not self._ended.is_set() and not client.loop(TURN_S):
            if self._steps and minute(self._steps[0]["at"]) <= self._now():
                self._take(self._steps.pop(0))
            for event in self.drivers.reports(self._now()):
                client.publish(f"{prefix}/in/truck/{level(event['truck'])}", encode(event), qos=1)
                self._tell_of(event)
        client.disconnect()

    def _take(self, step: Document) -> None:
        self._narrate(step["story"])
        if visit := step.get("workshop"):
            self.drivers.send_to_workshop(visit["truck"], visit["minutes"])
        for kind, document in (inputs := step.get("inputs", ())):
            self.drivers.note(kind, document)
        parcels = [parcel_of(self._site, kind, document, "demo") for kind, document in inputs]
        for parcel, receipt in Sender(self._endpoint, parcels, complain).run():
            if receipt["status"] != "accepted":
                complain(f"{parcel.label}: {receipt['status']}: {receipt['reason']}")

    def _on_connect(self, *_: object) -> None:
        self._client.subscribe([(f"{self._endpoint.prefix}/{topic}", 1) for topic in ("truck/+", "receipt", "orders")])

    def _on_message(self, _: object, __: object, message: MQTTMessage) -> None:
        with suppress(json.JSONDecodeError):  # A cleared topic is empty.
            payload = json.loads(message.payload)
            topic = message.topic.removeprefix(f"{self._endpoint.prefix}/")
            if topic == "receipt":
                self._on_receipt(payload)
            elif topic != "orders":
                self.drivers.hear(payload)
            elif (last := payload["last"]) and last["code"] == "voided":
                self.drivers.void(last["facts"]["truck"], last["facts"]["trip"], self._now())

    def _on_receipt(self, receipt: ReceiptPayload) -> None:
        self.drivers.answer(receipt, self._now())
        if (link := re.fullmatch("driver/(.*)/in/truck", receipt["topic"])) and self.drivers.hand_over(link[1]):
            self._narrate(f"A phone reports for {link[1]}, so its made-up driver leaves the truck to you.")

    def _tell_of(self, event: Document) -> None:
        if event["event"] == "missed":
            self._narrate(f"{event['truck']} is turned away at the gate, for {event['trip']}.")
        elif event["event"] == "delayed" and (back := event.get("expected_return_at")):
            self._narrate(f"{event['truck']} needs a repair on its way back, and is expected at {back[11:16]}.")

    def _narrate(self, story: str) -> None:
        say(f"{shown(self._site, self._now())}  {story}")
