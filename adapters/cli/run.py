"""`drayd run`"""

import time
from typing import Annotated

import typer

from adapters.cli import options as opt
from adapters.cli.checkup import checked_settings
from adapters.cli.output import say
from adapters.clock import Clock, RehearsalClock, ServerClock
from adapters.formats.times import read_moment
from adapters.logs import LogFormat, LogLevel, configure_logs
from adapters.wiring import wired

FASTEST = 100_000


def run(
    config: opt.Config = opt.DEFAULT_CONFIG,
    now: Annotated[str | None, typer.Option(metavar="TIME", help="Start the clock here, for a rehearsal.")] = None,
    speed: Annotated[
        float,
        typer.Option(callback=opt.positive, max=FASTEST, metavar="X", help="Run the clock this many times as fast."),
    ] = 1.0,
    check: Annotated[
        bool, typer.Option("--check", help="Only check the configuration, and list all its problems.")
    ] = False,
    log_format: Annotated[LogFormat, typer.Option(help="auto is text on a terminal, and otherwise JSON.")] = "auto",
    log_level: Annotated[LogLevel, typer.Option(help="debug also logs each receipt.")] = "info",
) -> None:
    """Run the daemon."""
    settings = checked_settings(config)
    clock: Clock = ServerClock()
    if now or speed != 1:
        start = (
            opt.read_option("--now", lambda: read_moment(now, settings.site.zone)).timestamp() if now else time.time()
        )
        clock = RehearsalClock(start, speed)
    if check:
        say(f"{config}: the configuration is in order.")
        return
    configure_logs(log_format, log_level)
    with wired(settings, clock) as daemon:
        daemon.service.run()
