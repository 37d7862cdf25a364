"""`drayd times`"""

from typing import Annotated
from uuid import uuid4

import typer

from adapters.cli import options as opt
from adapters.cli.output import as_json, complain, emit, say, table
from adapters.cli.parcels import parcel_of
from adapters.errors import BadInput
from adapters.formats.fields import find_terminal
from adapters.formats.settings import Settings, load_settings
from adapters.mqtt.endpoint import Endpoint
from adapters.mqtt.sender import Sender
from adapters.store.store import stored_state
from daemon.publishing.learned import learned
from daemon.state.learning import times_of
from daemon.state.logbook import Logbook

PATIENCE_S = 30
"""For the daemon's receipt."""


def times(
    config: opt.Config = opt.DEFAULT_CONFIG,
    terminal: Annotated[str | None, typer.Option(help="Only this terminal.")] = None,
    reset: Annotated[bool, typer.Option("--reset", help="Tell the running daemon to forget what it learned.")] = False,
    json: opt.Json = False,
) -> None:
    """Show the stays and drives that the daemon has learned from truck events."""
    settings = load_settings(config)
    site = settings.site
    wanted = opt.read_option("--terminal", lambda: find_terminal(site, terminal)) if terminal else None
    if reset:
        _reset(settings, wanted)
        return
    if not site.learn_times:
        raise BadInput(f"{config}: yard.learn_times is off, so the configured times hold")
    if not (state := stored_state(settings.state_path)):
        raise BadInput(f"{settings.state_path}: it holds nothing yet")
    past = Logbook(state, site).at(state.marks.reached)
    payload = learned(site, times_of(state, site, past), past.now)
    terminals = [one for one in payload["terminals"] if wanted in (None, one["terminal"])]
    if json:
        emit(as_json({"terminals": terminals}))
        return
    rows = [
        [
            one["terminal"],
            f"{hour['hour']:02}:00",
            f"{hour['stay_factor']:.2f}",
            hour["stays"],
            f"{hour['drive_factor']:.2f}",
            hour["drives"],
        ]
        for one in terminals
        for hour in sorted(one["hours"], key=lambda hour: hour["hour"])
        if hour["stays"] or hour["drives"]
    ]
    if not rows:
        say("No truck has reported a stay or a drive yet, so the configured times hold.")
        return
    say(
        *table(
            ["Terminal", "Hour", "Stay, times as configured", "Reports", "Drive, times as configured", "Reports"], rows
        )
    )


def _reset(settings: Settings, terminal: str | None) -> None:
    order = {"id": uuid4().hex[:16], "order": "reset_times", "terminal": terminal}
    parcel = parcel_of(settings.site, "order", order, "--reset")
    for _, receipt in Sender(Endpoint.of(settings), [parcel], complain).run(PATIENCE_S):
        if receipt["status"] != "accepted":
            raise BadInput(f"--reset: {receipt['reason']}")
        say(f"The configured times hold again at {terminal or 'every terminal'}.")
        return
    complain("the daemon has not answered; it takes the order when it next connects")
    raise typer.Exit(1)
