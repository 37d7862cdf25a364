"""A process that solves, so that the daemon keeps receiving, and outlives a solver that crashes or hangs."""

import os
import signal
import subprocess
import sys
import traceback
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection, Pipe
from threading import Event, Lock, Thread, Timer
from typing import Any, TypeVar

T = TypeVar("T")

ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1"}
"""The solver's arrays are small, and more threads only get in each other's way."""


class WorkerFailed(Exception):
    pass


class ProcessWorker:
    """One piece of work at a time. The process is kept between them, because starting it takes longer than a solve."""

    def __init__(self, *, niceness: int = 0) -> None:
        self._niceness, self._lock, self._closed = niceness, Lock(), False
        self._child: tuple[subprocess.Popen[bytes], Connection] | None = None

    def start(self) -> tuple[subprocess.Popen[bytes], Connection]:
        with self._lock:
            if self._closed:
                raise WorkerFailed("the daemon is stopping")
            if self._child is None or self._child[0].poll() is not None:
                ours, theirs = Pipe()
                with theirs:
                    command = [sys.executable, "-P", "-m", __name__, str(theirs.fileno()), str(self._niceness)]
                    process = subprocess.Popen(
                        command,
                        stdin=subprocess.PIPE,
                        stdout=subprocess.DEVNULL,
                        pass_fds=[theirs.fileno()],
                        env={**os.environ, **ONE_THREAD},
                        start_new_session=True,
                    )
                self._child = process, ours
            return self._child

    def run(self, work: Callable[[], T], deadline_s: float, done: Callable[[T | Exception], None]) -> None:
        Thread(target=lambda: done(self._result(work, deadline_s)), name="worker", daemon=True).start()

    def close(self) -> None:
        with self._lock:
            self._closed = True
            if self._child:
                _end(self._child[0])

    def _result(self, work: Callable[[], T], deadline_s: float) -> T | Exception:
        try:
            process, pipe = self.start()
        except (OSError, WorkerFailed) as error:
            return WorkerFailed(f"the solver could not be started: {error}")
        overdue = Event()

        def give_up() -> None:
            overdue.set()
            process.kill()

        timer = Timer(deadline_s, give_up)
        timer.daemon = True
        timer.start()
        try:
            pipe.send(work)
            result: T | Exception = pipe.recv()
        except Exception:
            _end(process)
            hung, died = f"gave no answer in {deadline_s:.0f} s", f"ended with status {process.returncode}"
            return WorkerFailed(f"the solver {hung if overdue.is_set() else died}")
        finally:
            timer.cancel()
        return result


def _end(process: subprocess.Popen[bytes]) -> None:
    process.kill()
    process.communicate()


def _serve(pipe: Connection) -> None:
    import solver.solve  # noqa: F401 - Loaded while nobody waits.

    while True:
        work: Callable[[], Any] = pipe.recv()
        try:
            pipe.send(work())
        except Exception as error:
            failure = WorkerFailed(f"{type(error).__name__}: {error}")
            failure.add_note(traceback.format_exc())
            pipe.send(failure)


def _leave_with_the_daemon() -> None:
    os.read(0, 1)
    os._exit(0)


if __name__ == "__main__":
    from adapters import worker  # So that what is pickled here has the name that the daemon knows.

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    with suppress(OSError):
        os.nice(int(sys.argv[2]))
    Thread(target=_leave_with_the_daemon, daemon=True).start()
    with suppress(EOFError, OSError):
        worker._serve(Connection(int(sys.argv[1])))
