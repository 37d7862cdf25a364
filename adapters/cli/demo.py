"""`drayd demo`"""

import json
import tempfile
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from threading import Thread
from time import sleep
from typing import Annotated

import typer

from adapters.cli import options as opt
from adapters.cli.demo_drivers import Drivers
from adapters.cli.demo_script import TURN_S, Play
from adapters.cli.output import say
from adapters.formats.documents import read_object
from adapters.formats.settings import load_settings
from adapters.logs import configure_logs
from adapters.mqtt.embedded import embedded_broker, free_port
from adapters.shipped import CONFIG_FOLDER
from adapters.web.patience import PatientClock
from adapters.wiring import wired
from daemon.service import Service
from daemon.state.wording import why
from daemon.yard import Yard
from solver.model.savings import savings

WHOLE_DAY_S = 240.0
FASTEST_DAY_S = 15.0
"""A shorter demo shows only the beginning of the day."""
_DELIVERED_BY = {"export": {"left", "returned"}, "import": {"returned"}}


def demo(
    seconds: Annotated[
        float, typer.Option("--for", callback=opt.positive, metavar="SECONDS", help="Play the day in this time.")
    ] = WHOLE_DAY_S,
    port: Annotated[int, typer.Option(min=0, max=65535, help="The board's port, if it is free.")] = 8080,
) -> None:
    """Run the real daemon and made-up drivers through a generated two-way day, on a fast clock."""
    day = read_object(CONFIG_FOLDER / "demo.json")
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
        settings.model.http.welcome("demo")
        clock = PatientClock(begins - prelude_s * speed, speed)
        with wired(settings, clock) as daemon:
            say(f"The board is at {daemon.board}")
            say(f"A generated day plays for {seconds:g} s, {clock.speed:.0f} times as fast. Ctrl-C ends it.")
            say("You are the dispatcher there: drag a trip on the timeline, cut a quota, or report a truck down.")
            say("The clock slows to real time while you do.")
            say(f"The broker is at 127.0.0.1:{broker_port} (MQTT 5), with topics under {settings.prefix}/")
            service = daemon.service
            Thread(target=_end_at, args=(clock() + seconds * speed, clock, service), daemon=True).start()
            play = Play(settings, clock, script["steps"])
            with play.running():
                service.run()
            say(*_outcome(service.yard, play.drivers))


def _end_at(end_s: float, clock: PatientClock, service: Service) -> None:
    while clock() < end_s:
        sleep(TURN_S)
    service.post(service.stop)


def _outcome(yard: Yard, drivers: Drivers) -> Iterator[str]:
    """The boxes as the daemon knows them, and the runs that have started."""
    revision, past = yard.state.revision, yard.past()
    taken = [trip for trip in (*past.closed, *past.started) if not trip.missed]
    delivered = sum(bool(past.by_id[one.id].journey.seen.keys() & _DELIVERED_BY[one.call.direction]) for one in taken)
    boxes, left = sum(call.boxes for call in revision.calls), revision.plan.undelivered
    parts = {
        "on the way": len(taken) - delivered,
        "still to load": boxes - len(taken) - revision.plan.boxes_left,
        "left behind": revision.plan.boxes_left,
    }
    rest = "".join(f", {count} {words}" for words, count in parts.items() if count > 0)
    yield f"The demo ends at revision {revision.number}: {delivered} of {boxes} boxes delivered{rest}."
    yield from (f"  {row.boxes} for {row.call.vessel}: {why(row.reason, row.detail)}" for row in left)
    trucks, turned_away = len({trip.truck for trip in past.started}), len(past.by_id) - len(taken)
    yield f"Trucks: {trucks}. Trips: {len(past.by_id)}, with {turned_away} turned away."
    if past.started:
        saved = savings(revision.site, past.started)
        alone_kg = saved.co2_saved_kg + sum(trip.co2_kg for trip in past.started)
        imports = sum(call.boxes for call in revision.calls if call.key.direction == "import")
        yield f"Runs: {saved.runs}, of which {saved.two_way_share:.0%} two-way."
        yield f"Driven empty: {saved.empty_km:.0f} of {saved.km:.0f} km."
        yield (
            f"As planned, they save {saved.co2_saved_kg:.0f} kg of CO2 ({saved.co2_saved_kg / alone_kg:.0%}) "
            f"against one box a run. The day is generated, with {imports} imports and {boxes - imports} exports."
        )
    yield f"Events that the drivers reported: {drivers.reported}, with {len(drivers.rejected)} rejected."
