"""The state file's versions, and opening it. A file that cannot be trusted is refused before anything is written."""

import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path

from adapters.errors import BadInput

APPLICATION_ID = 0x64726179
WRITE_AHEAD = "PRAGMA journal_mode = WAL"

_LEDGER_FIGURES = """
    energy INTEGER NOT NULL REFERENCES energies, trips INTEGER NOT NULL, boxes INTEGER NOT NULL,
    observed INTEGER NOT NULL, distance_km REAL NOT NULL,
    loaded REAL NOT NULL, empty REAL NOT NULL, idling REAL NOT NULL, saved REAL NOT NULL"""

BOXES_SINCE = 2
"""The version from which the ledger has runs, weights, customers and fuel purchases."""
_EMPTY_KM = """COALESCE(
    empty / (SELECT json_extract(factors, '$.empty_per_km') FROM energies WHERE id = energy),
    distance_km / 2 * boxes / trips)"""
_LOADED_T = "25.0"
ADDED_FIGURES = {
    "runs": ("INTEGER", "trips"),
    "two_way_runs": ("INTEGER", "0"),
    "empty_km": ("REAL", _EMPTY_KM),
    "shared": ("REAL", "0.0"),
    "weighed": ("INTEGER", "0"),
    "mass_t": ("REAL", f"boxes * {_LOADED_T}"),
    "tonne_km": ("REAL", f"{_EMPTY_KM} * {_LOADED_T}"),
}
"""Each one's type, and its value in a row of version 1: one box a run, and empty on the way back if it was delivered.

The fuel burned empty gives those kilometres exactly, even for a total that includes trips that were turned away.
They are also those over which the boxes were carried. No weight was known, so each has the default `loaded_t`.
"""
ADDED_NAMES = {
    "customer": ("INTEGER REFERENCES customers", "NULL"),
    "container": ("TEXT", "NULL"),
    "direction": ("TEXT NOT NULL", "'export'"),
    "size": ("INTEGER NOT NULL", "40"),
    "lot": ("TEXT NOT NULL", "''"),
}
"""The same, for what tells one box from another."""

MIGRATIONS: Sequence[str] = (
    f"""
    CREATE TABLE facts (kind TEXT NOT NULL, key TEXT NOT NULL, value TEXT NOT NULL, PRIMARY KEY (kind, key));
    CREATE TABLE inputs (
        number INTEGER PRIMARY KEY, received_s REAL NOT NULL, receipt TEXT NOT NULL, digest TEXT,
        matters_until_min INTEGER NOT NULL, effect TEXT, revision INTEGER, payload BLOB NOT NULL);
    CREATE INDEX inputs_by_digest ON inputs (digest);
    CREATE TABLE revisions (
        number INTEGER PRIMARY KEY, at_min INTEGER NOT NULL, causes TEXT NOT NULL, summary TEXT NOT NULL,
        solve_s REAL NOT NULL, scenario BLOB NOT NULL);
    CREATE TABLE energies (id INTEGER PRIMARY KEY, factors TEXT NOT NULL UNIQUE);
    CREATE TABLE ledger (
        trip TEXT PRIMARY KEY, day TEXT NOT NULL, terminal TEXT NOT NULL, vessel TEXT NOT NULL, truck TEXT NOT NULL,
        {_LEDGER_FIGURES});
    CREATE TABLE ledger_totals (day TEXT NOT NULL, dimension TEXT NOT NULL, name TEXT NOT NULL, {_LEDGER_FIGURES});
    """,
    # Truck events are kept by truck. `upgrade` reads the rows of version 1, and the next commit replaces them.
    ";".join(
        [
            """
            CREATE TABLE customers (id INTEGER PRIMARY KEY, key TEXT NOT NULL UNIQUE, name TEXT NOT NULL);
            CREATE TABLE purchases (
                truck TEXT NOT NULL, first_day TEXT NOT NULL, last_day TEXT NOT NULL, amount REAL NOT NULL,
                issued_s REAL NOT NULL, PRIMARY KEY (truck, first_day, last_day));
            CREATE INDEX ledger_by_day ON ledger (day);
            ALTER TABLE ledger_totals ADD customer INTEGER REFERENCES customers;
            ALTER TABLE ledger_totals ADD modelled REAL""",
            *(f"ALTER TABLE ledger ADD {name} {kind} DEFAULT {before}" for name, (kind, before) in ADDED_NAMES.items()),
            *(
                f"ALTER TABLE {table} ADD {name} {kind} NOT NULL DEFAULT 0; UPDATE {table} SET {name} = {before}"
                for table in ("ledger", "ledger_totals")
                for name, (kind, before) in ADDED_FIGURES.items()
            ),
        ]
    ),
    # Runs and boxes. `upgrade` reads the earlier rows of `facts`, and the next commit replaces them. The ledger loses
    # the rows of trips that had left the plan: a stop just after an input could leave them behind.
    """
    CREATE TABLE runs (
        id TEXT PRIMARY KEY, status TEXT NOT NULL, truck TEXT NOT NULL, fleet TEXT NOT NULL, day TEXT NOT NULL,
        energy INTEGER NOT NULL REFERENCES energies, load_min INTEGER NOT NULL, return_min INTEGER NOT NULL,
        back_min INTEGER, waited_min INTEGER NOT NULL, km REAL NOT NULL, idle_min REAL NOT NULL,
        driven_share REAL, driven_idle_min REAL, archived INTEGER NOT NULL);
    CREATE INDEX runs_by_day ON runs (archived, day);
    CREATE TABLE stops (
        run TEXT NOT NULL REFERENCES runs, position INTEGER NOT NULL, terminal TEXT NOT NULL,
        slot_start_min INTEGER NOT NULL, slot_end_min INTEGER NOT NULL, arrive_min INTEGER NOT NULL,
        leave_min INTEGER NOT NULL, drive_min INTEGER NOT NULL, distance_km REAL NOT NULL, loads TEXT NOT NULL,
        wait_min INTEGER NOT NULL, appointment TEXT, PRIMARY KEY (run, position)) WITHOUT ROWID;
    CREATE TABLE boxes (
        id TEXT PRIMARY KEY, terminal TEXT NOT NULL, vessel TEXT NOT NULL, voyage TEXT NOT NULL,
        direction TEXT NOT NULL, size INTEGER NOT NULL, lot TEXT NOT NULL, opens_min INTEGER NOT NULL,
        cutoff_min INTEGER NOT NULL, container TEXT, weight_t REAL, customer TEXT, status TEXT NOT NULL, reason TEXT,
        trip TEXT, evidence TEXT, archived INTEGER NOT NULL);
    CREATE INDEX boxes_by_cutoff ON boxes (archived, cutoff_min);
    DELETE FROM ledger
    WHERE day >= (SELECT json_extract(value, '$.day') FROM facts WHERE kind = 'revision') AND trip NOT IN (
        SELECT json_extract(trip.value, '$.id') FROM facts, json_each(facts.value, '$.plan.trips') AS trip
        WHERE kind = 'revision'
        UNION ALL SELECT json_extract(trip.value, '$.id') FROM facts, json_each(facts.value) AS trip
        WHERE kind = 'closed'
        UNION ALL SELECT key FROM facts WHERE kind = 'told')
    """,
)
"""Entry n takes a file from version n to n + 1. A released entry never changes. Blobs are compressed with zlib."""


@contextmanager
def refusing(path: Path) -> Iterator[None]:
    try:
        yield
    except sqlite3.OperationalError as error:
        raise BadInput(f"{path}: the state file cannot be used ({error})") from None
    except (sqlite3.DatabaseError, UnicodeDecodeError) as error:
        raise damaged(path, str(error)) from None


def damaged(path: Path, cause: str) -> BadInput:
    return BadInput(f"{path}: the state file is damaged ({cause}). It is left untouched; restore a backup")


@contextmanager
def reading(path: Path) -> Iterator[sqlite3.Connection]:
    """A connection that cannot write, and sees one moment. It works beside a running daemon."""
    if not path.is_file():
        raise BadInput(f"{path}: there is no state file; the daemon makes it, and [state] path says where")
    uri = f"{path.resolve().as_uri()}?mode=ro"
    with refusing(path), closing(sqlite3.connect(uri, uri=True, isolation_level=None)) as connection:
        connection.execute("BEGIN")
        version = version_of(connection)
        is_blank = not version and not connection.execute("SELECT 1 FROM sqlite_master").fetchone()
        if not is_blank and connection.execute("PRAGMA application_id").fetchone()[0] != APPLICATION_ID:
            raise BadInput(f"{path}: not a drayd state file. It is left untouched")
        if version > len(MIGRATIONS):
            known = f"version {version}; this release knows up to {len(MIGRATIONS)}"
            raise BadInput(f"{path}: the state file is from a newer release ({known}). It is left untouched")
        yield connection


def version_of(connection: sqlite3.Connection) -> int:
    return int(connection.execute("PRAGMA user_version").fetchone()[0])


@contextmanager
def writing(path: Path) -> Iterator[sqlite3.Connection]:
    """Each migration is one transaction, so a crash leaves the file at one version or the next."""
    if path.exists():
        with reading(path) as connection:
            if (verdict := connection.execute("PRAGMA integrity_check(1)").fetchone()[0]) != "ok":
                raise damaged(path, " ".join(verdict.split()))
    with refusing(path), closing(sqlite3.connect(path, timeout=2)) as connection:
        if not version_of(connection):  # A rollback journal left by a crash would keep the check above from reading.
            connection.execute(WRITE_AHEAD)
        connection.executescript("PRAGMA synchronous = FULL; PRAGMA journal_size_limit = 4194304;")
        for version in range(version_of(connection), len(MIGRATIONS)):
            stamp = f"PRAGMA application_id = {APPLICATION_ID}; PRAGMA user_version = {version + 1};"
            connection.executescript(f"BEGIN; {MIGRATIONS[version]}; {stamp} COMMIT;")
        yield connection
