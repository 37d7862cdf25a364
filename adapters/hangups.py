"""SIGHUP asks the daemon to read its configuration again. `drayd run --reload` sends it, and waits for the answer.

A signal carries no answer, and systemd 252 has no `Type=notify-reload`. So the daemon leaves its answer in the
service's runtime directory, where the command finds it. This module is light: it is used before the rest is loaded.
"""

import json
import os
import signal
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from queue import SimpleQueue

from adapters.errors import BadInput

PATIENCE_S = 60
POLL_S = 0.05

Hangups = SimpleQueue[bool]
"""False ends the listening."""


def catch_hangups() -> Hangups:
    """From now on a SIGHUP waits until the daemon can act on it."""
    hangups = Hangups()
    signal.signal(signal.SIGHUP, lambda *_: hangups.put(True))
    return hangups


def answer(began: float, problems: Sequence[str]) -> None:
    """`began` is by the monotonic clock, which all of a machine's processes share."""
    if path := _answer_path():
        with suppress(OSError):
            path.write_text(json.dumps({"began": began, "problems": problems}))


def ask_to_reload(pid: int) -> None:
    """Raises BadInput unless the daemon has taken its configuration."""
    if not (path := _answer_path()):
        raise BadInput("--reload: RUNTIME_DIRECTORY is not set; outside systemd, use kill -HUP and read the log")
    asked = time.monotonic()
    _signal(pid, signal.SIGHUP)
    while time.monotonic() < asked + PATIENCE_S:
        with suppress(OSError, ValueError):  # It may be missing, or half written.
            if asked <= (found := json.loads(path.read_text()))["began"] <= time.monotonic():
                if found["problems"]:
                    raise BadInput(*found["problems"], "The daemon goes on with the configuration that it had.")
                return
        time.sleep(POLL_S)
        _signal(pid, 0)
    raise BadInput(f"--reload: the daemon gave no answer in {PATIENCE_S} s; read its log")


def _signal(pid: int, number: int) -> None:
    try:
        os.kill(pid, number)
    except OSError as error:
        raise BadInput(f"--reload: process {pid}: {error.strerror}") from None


def _answer_path() -> Path | None:
    folder = os.environ.get("RUNTIME_DIRECTORY")
    return Path(folder.partition(":")[0], "reload.json") if folder else None
