"""`drayd run`"""

import time
from pathlib import Path
from typing import Annotated

import typer

from adapters.cli import options as opt
from adapters.cli.output import say
from adapters.errors import BadInput
from adapters.hangups import ask_to_reload, catch_hangups
from adapters.logs import LogFormat, LogLevel, configure_logs

FASTEST = 100_000


def _speed(value: float) -> float:
    if not 0 <= value <= FASTEST:
        raise typer.BadParameter(f"must be from 0 to {FASTEST:,}")
    return value


def run(
    config: opt.Config = opt.DEFAULT_CONFIG,
    now: Annotated[str | None, typer.Option(metavar="TIME", help="Start the clock here, for a rehearsal.")] = None,
    speed: Annotated[
        float,
        typer.Option(
            callback=_speed, metavar="X", help="Run the clock this many times as fast. At 0, POST /api/clock moves it."
        ),
    ] = 1.0,
    check: Annotated[
        bool, typer.Option("--check", help="Only check the configuration, and list all its problems.")
    ] = False,
    test_notify: Annotated[
        bool, typer.Option("--test-notify", help="Only send a test message to each channel for alerts.")
    ] = False,
    reload: Annotated[
        int | None, typer.Option(min=1, metavar="PID", help="For the systemd unit: reload this daemon, and wait.")
    ] = None,
    log_format: Annotated[LogFormat, typer.Option(help="auto is text on a terminal, and otherwise JSON.")] = "auto",
    log_level: Annotated[LogLevel, typer.Option(help="debug also logs each receipt.")] = "info",
) -> None:
    """Run the daemon."""
    if reload:
        ask_to_reload(reload)
        say("The daemon has taken its configuration.")
        return
    if test_notify:
        _test_channels(config)
        return
    hangups = None if check else catch_hangups()  # Ahead of the imports, which are most of the start.
    from adapters.checkup import checked_settings
    from adapters.clock import Clock, RehearsalClock, ServerClock
    from adapters.formats.times import read_moment
    from adapters.wiring import wired
    from daemon.clock import HeldClock

    settings = checked_settings(config)
    clock: Clock = ServerClock()
    if now or speed != 1:
        start = (
            opt.read_option("--now", lambda: read_moment(now, settings.site.zone)).timestamp() if now else time.time()
        )
        clock = RehearsalClock(start, speed) if speed else HeldClock(start)
    if check:
        say(f"{config}: the configuration is in order.")
        return
    configure_logs(log_format, log_level)
    with wired(settings, clock, hangups) as daemon:
        daemon.service.run()


def _test_channels(config: Path) -> None:
    from adapters.formats.settings import load_settings
    from adapters.notify import channels_of

    if not (channels := channels_of(load_settings(config))):
        raise BadInput(f"{config}: notify.channels: there is none")
    errors = []
    for channel in channels:
        errors.append(error := channel.deliver("test", "This is a test. Alerts will come the same way."))
        say(f"{channel.name}: {f'failed ({error})' if error else 'sent'}")
    if any(errors):
        raise typer.Exit(1)
