"""`drayd demo`"""

import json
import tempfile
import time
from collections.abc import Iterator
from datetime import datetime
from importlib.resources import files
from pathlib import Path
from threading import Thread, Timer
from typing import Annotated

import typer

from adapters.cli import options as opt
from adapters.cli.output import complain, say
from adapters.cli.parcels import parcel_of
from adapters.clock import RehearsalClock
from adapters.formats.documents import Document, read_object
from adapters.formats.settings import Settings, load_settings
from adapters.logs import configure_logs
from adapters.mqtt.embedded import embedded_broker, free_port
from adapters.mqtt.endpoint import Endpoint
from adapters.mqtt.sender import Sender
from adapters.wiring import wired
from daemon.service import Service
from daemon.state.wording import shown

WHOLE_DAY_S = 240.0
FASTEST_DAY_S = 15.0
"""A shorter demo shows only the beginning of the day."""


def demo(
    seconds: Annotated[
        float, typer.Option("--for", callback=opt.positive, metavar="SECONDS", help="Play the day in this time.")
    ] = WHOLE_DAY_S,
    port: Annotated[int, typer.Option(min=0, max=65535, help="The board's port, if it is free.")] = 8080,
) -> None:
    """Run the real daemon on an embedded broker, through a generated day on a fast clock."""
    day = read_object(Path(str(files("config") / "demo.json")))
    script = day.pop("script")
    begins, ends = (datetime.fromisoformat(script[key]).timestamp() for key in ("begins", "ends"))
    day_s = max(seconds, FASTEST_DAY_S)
    limit_s = min(2.0, day_s / 15)
    prelude_s = 1.5 * limit_s + 2  # The first plan is ready when the first shift begins.
    speed = (ends - begins) / (day_s - prelude_s)
    configure_logs("text", "info")
    with tempfile.TemporaryDirectory(prefix="drayd-demo-") as folder, embedded_broker(Path(folder)) as broker_port:
        config = Path(folder) / "demo.json"
        own = {"mqtt": {"port": broker_port}, "http": {"port": free_port(port)}, "schedule": {"quiet_s": 0.2}}
        config.write_text(json.dumps(day | own | {"solver": {"time_limit_s": limit_s}}))
        settings = load_settings(config, environment=False)
        clock = RehearsalClock(begins - prelude_s * speed, speed)
        with wired(settings, clock) as daemon:
            say(f"The board is at {daemon.board}")
            say(f"A generated day plays for {seconds:g} s, {clock.speed:.0f} times as fast. Ctrl-C ends it.")
            say(f"The broker is at 127.0.0.1:{broker_port} (MQTT 5), with topics under {settings.prefix}/")
            service = daemon.service
            ending = Timer(seconds, service.post, [service.stop])
            for thread in (ending, Thread(target=_play, args=(settings, clock, script["steps"]))):
                thread.daemon = True
                thread.start()
            service.run()
            say(*_outcome(service))


def _play(settings: Settings, clock: RehearsalClock, steps: list[Document]) -> None:
    for step in steps:
        if "at" in step:
            time.sleep(max(0, datetime.fromisoformat(step["at"]).timestamp() - clock()) / clock.speed)
        say(f"{shown(settings.site, int(clock() // 60))}  {step['story']}")
        parcels = [parcel_of(settings.site, kind, document, "demo") for kind, document in step["inputs"]]
        for parcel, receipt in Sender(Endpoint.of(settings), parcels, complain).run():
            if receipt["status"] != "accepted":
                complain(f"{parcel.label}: {receipt['status']}: {receipt['reason']}")


def _outcome(service: Service) -> Iterator[str]:
    revision = service.yard.state.revision
    plan = revision.plan
    figures = (
        f"{len(plan.trips)} boxes on {plan.trucks} trucks, {plan.boxes_left} undelivered, {plan.co2_kg:,.0f} kg CO2"
    )
    yield f"The demo ends at revision {revision.number}: {figures}."
