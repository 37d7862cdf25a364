"""The `drayd` command. It imports only the command in hand: `plan` need not wait for MQTT and HTTP libraries."""

import gc
import os
import signal
import sys
from contextlib import suppress

from adapters.errors import BadInput

COMMANDS = (
    *("demo", "init", "run", "send"),
    *("plan", "check", "compare", "simulate"),
    *("report", "export", "history", "times", "backup", "schemas"),
)
"""Each is a function of that name in the module of that name."""


def main(args: list[str] | None = None) -> None:
    args = sys.argv[1:] if args is None else args
    if args[:1] == ["run"]:
        with suppress(ValueError):  # Only the main thread can.
            signal.signal(signal.SIGHUP, signal.SIG_IGN)  # A reload while the daemon is starting must not end it.
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # The solver's arrays are small, and threads get in each other's way.
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "1")  # Looking for them reads every installed package.
    gc.disable()  # Importing makes many objects that last, and no garbage.
    from adapters.cli.app import application

    app = application(COMMANDS, loaded=args[1:2] if args[:1] == ["--"] else args[:1])
    gc.freeze()
    gc.enable()
    try:
        app(args, prog_name="drayd")
    except BadInput as error:
        from adapters.cli.output import complain

        for problem in error.problems:
            complain(problem)
        sys.exit(2)
