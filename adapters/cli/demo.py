"""`drayd demo`"""

import json
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import typer

from adapters.cli import options as opt
from adapters.cli.demo_drivers import Drivers, minute
from adapters.cli.demo_script import Play
from adapters.cli.output import say
from adapters.formats.documents import Document, read_object
from adapters.formats.settings import load_settings
from adapters.logs import configure_logs
from adapters.mqtt.embedded import embedded_broker, free_port
from adapters.shipped import CONFIG_FOLDER
from adapters.web.patience import PatientClock
from adapters.wiring import wired
from daemon.payloads import PlanPayload, TripPayload
from solver.problem import Minute

WHOLE_DAY_S = 240.0


def demo(
    seconds: Annotated[
        float,
        typer.Option(
            "--for",
            callback=opt.positive,
            metavar="SECONDS",
            help="Play the day in this time, or as fast as the machine can. The outcome is the same.",
        ),
    ] = WHOLE_DAY_S,
    port: Annotated[int, typer.Option(min=0, max=65535, help="The board's port, if it is free.")] = 8080,
) -> None:
    """Run the real daemon and made-up drivers through a generated two-way day, on a fast clock."""
    play_day(read_object(CONFIG_FOLDER / "demo.json"), seconds, port)


def play_day(day: Document, seconds: float, port: int) -> None:
    """`day` is a configuration with a `script`."""
    script = day["script"]
    begins, ends = 60.0 * minute(script["begins"]), 60.0 * minute(script["ends"])
    configure_logs("text", "info")
    with tempfile.TemporaryDirectory(prefix="drayd-demo-") as folder, embedded_broker(Path(folder)) as broker_port:
        config = {key: value for key, value in day.items() if key != "script"}
        config |= {"mqtt": {"port": broker_port}, "http": {"port": free_port(port)}}
        path = Path(folder) / "demo.json"
        path.write_text(json.dumps(config))
        settings = load_settings(path, environment=False)
        settings.model.http.welcome("demo")
        clock = PatientClock(begins, (ends - begins) / seconds)
        with wired(settings, clock) as daemon:
            say(f"The board is at {daemon.board}")
            say(f"A generated day plays in {seconds:g} s, or longer if the machine needs it. Ctrl-C ends it.")
            say("You are the dispatcher there: drag a trip on the timeline, cut a quota, or report a truck down.")
            say("The clock slows to real time while you do.")
            say(f"The broker is at 127.0.0.1:{broker_port} (MQTT 5), with topics under {settings.prefix}/")
            play = Play(settings, daemon.service, clock, script)
            with play.running():
                daemon.service.run()
            if plan := play.plan:
                say(*outcome(plan, play.drivers, play.now))
            else:
                say("The demo ends before its first plan.")


def outcome(plan: PlanPayload, drivers: Drivers, now: Minute) -> Iterator[str]:
    """The boxes and trips so far, and the runs of the whole day."""
    summary = plan["summary"]
    started = [trip for trip in plan["trips"] if trip["firm"] and minute(trip["load_at"]) <= now]
    taken = [trip for trip in started if not trip.get("missed")]
    delivered = sum(_is_delivered(trip, now) for trip in taken)
    boxes = sum(call["boxes"] for call in plan["calls"])
    parts = {
        "on the way": len(taken) - delivered,
        "still to load": boxes - len(taken) - summary["undelivered"],
        "left behind": summary["undelivered"],
    }
    rest = "".join(f", {count} {words}" for words, count in parts.items() if count > 0)
    yield f"The demo ends at revision {plan['revision']}: {delivered} of {boxes} boxes delivered{rest}."
    for row in plan["undelivered"]:
        yield f"  {row['boxes']} for {row['vessel']}: {row.get('text', row['reason'])}"
    trucks = len({trip["truck"] for trip in started})
    yield f"Trucks: {trucks}. Trips: {len(started)}, with {len(started) - len(taken)} turned away."
    if summary["runs"]:
        saved_kg = summary["co2_saved_kg"]
        imports = sum(call["boxes"] for call in plan["calls"] if call["direction"] == "import")
        two_way_share = summary["two_way_runs"] / summary["runs"]
        yield f"Runs in the day's plan: {summary['runs']}, of which {two_way_share:.0%} two-way."
        yield f"Driven empty: {summary['empty_km']:.0f} of {summary['km']:.0f} km."
        yield (
            f"As planned, they save {saved_kg:.0f} kg of CO2 ({saved_kg / (saved_kg + summary['co2_kg']):.0%}) "
            f"against one box a run. The day is generated, with {imports} imports and {boxes - imports} exports."
        )
    yield f"Events that the drivers reported: {drivers.reported}, with {len(drivers.rejected)} rejected."


def _is_delivered(trip: TripPayload, now: Minute) -> bool:
    """By the plan's times: an export once its truck has left the terminal, and an import once it is at the yard."""
    if trip["direction"] == "export":
        return minute(trip["leave_at"]) <= now
    return minute(trip.get("back_at", trip["return_at"])) <= now
