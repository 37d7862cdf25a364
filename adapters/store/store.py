"""The daemon's hold on its state file."""

import fcntl
import sqlite3
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from adapters.errors import BadInput
from adapters.store import facts, history, ledger, purchases, records
from adapters.store.schema import WRITE_AHEAD, damaged, reading, version_of, writing
from daemon.ports import StoreFailed
from daemon.state import Seconds, StateView
from daemon.state.journal import Journal
from daemon.state.mutable import State
from daemon.state.tables import Watcher
from solver.calendar import day_start


class SqliteStore:
    def __init__(self, path: Path, connection: sqlite3.Connection, state: State | None) -> None:
        self.state = state
        """As it was when the file was opened; None for a new one."""
        self._path, self._connection = path, connection
        self._watched: tuple[StateView, Watcher] | None = None

    def first_seen(self, digest: str) -> Seconds | None:
        with suppress(sqlite3.Error):  # Then the commit fails too, and nothing is answered.
            row = self._connection.execute("SELECT received_s FROM inputs WHERE digest = ?", (digest,)).fetchone()
            return float(row[0]) if row else None
        return None

    def commit(self, state: StateView, journal: Journal) -> None:
        try:
            self._path.stat()  # SQLite would go on writing to a file that has been removed.
            with self._connection as connection:
                watcher = self._watcher(state)
                facts.save(connection, state, watcher.changed, journal.archived)
                history.record(connection, journal)
                ledger.record(connection, journal.ledger)
                purchases.record(connection, journal.fuel)
                if journal.roll_up_before:
                    ledger.roll_up(connection, journal.roll_up_before)
                    begins = day_start(state.revision.site, journal.roll_up_before)
                    records.prune(connection, journal.roll_up_before, begins)
                if journal.prune_before:
                    history.prune(connection, journal.prune_before[1], state.revision.number)
        except (sqlite3.Error, OSError) as error:
            raise StoreFailed(str(error)) from error
        watcher.take()

    def _watcher(self, state: StateView) -> Watcher:
        """The first commit of a state writes all of it, and removes the rows of earlier versions."""
        if not self._watched or self._watched[0] is not state:
            watcher = state.watch()
            watcher.changed = facts.all_addresses(self._connection, state)
            self._watched = state, watcher
        return self._watched[1]


def stored_state(path: Path) -> State | None:
    with reading(path) as connection:
        try:
            return facts.load(connection) if version_of(connection) else None
        except (ValueError, KeyError, TypeError) as error:
            raise damaged(path, f"a row cannot be read: {str(error).splitlines()[0]}") from None


@contextmanager
def open_store(path: Path, yard_id: str) -> Iterator[SqliteStore]:
    """The lock goes with the process, so there is none to clean up after a crash."""
    with ExitStack() as stack:
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            lock = stack.enter_context(Path(f"{path.resolve()}.lock").open("a"))
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise BadInput(f"{path}: another drayd is already running on this state file") from None
        except OSError as error:
            raise BadInput(f"{path}: the state file cannot be written ({error.strerror})") from None
        state = stored_state(path) if path.exists() else None  # Before a migration writes to a file that is refused.
        if state and (owner := state.revision.site.id) != yard_id:
            raise BadInput(f"{path}: this is the state of yard {owner!r}; give {yard_id!r} a [state] path of its own")
        connection = stack.enter_context(writing(path))
        connection.execute(WRITE_AHEAD)  # A backup comes without it.
        yield SqliteStore(path, connection, state)
