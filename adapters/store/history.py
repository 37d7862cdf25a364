"""Which input caused which revision, and what each revision was made from."""

import json
import sqlite3
import zlib
from typing import NamedTuple

from adapters.formats.documents import Document
from adapters.formats.scenario import scenario_document
from daemon.payloads import ReceiptPayload, SummaryPayload
from daemon.publishing.views import Views
from daemon.state import Revision, Seconds
from daemon.state.journal import Journal
from daemon.state.wording import sentence
from solver.problem import Minute, Problem


class PastInput(NamedTuple):
    received_s: Seconds
    receipt: ReceiptPayload
    effect: str | None
    revision: int | None
    payload: bytes


class PastRevision(NamedTuple):
    number: int
    at: Minute
    causes: list[str]
    summary: SummaryPayload
    solve_s: float
    inputs: list[PastInput]


def record(connection: sqlite3.Connection, journal: Journal) -> None:
    connection.executemany(
        "INSERT OR REPLACE INTO inputs VALUES (?, ?, ?, ?, ?, ?, NULL, ?)",
        (
            (number, at, json.dumps(receipt), digest, until, effect, zlib.compress(payload))
            for number, at, payload, receipt, digest, until, effect in journal.inputs
        ),
    )
    connection.executemany("INSERT OR REPLACE INTO revisions VALUES (?, ?, ?, ?, ?, ?)", map(_row, journal.revisions))
    connection.executemany(
        "UPDATE inputs SET revision = ? WHERE number >= ? AND number < ? AND effect IS NOT NULL",
        ((revision, inputs.start, inputs.stop) for revision, inputs in journal.answers),
    )


def _row(revision: Revision) -> tuple[object, ...]:
    start = min([revision.at + 1, *(trip.load_at for trip in revision.plan.trips[:1])])
    scenario = scenario_document(Problem(revision.site, start, revision.calls, revision.slots))
    causes, summary = json.dumps([sentence(cause) for cause in revision.causes]), json.dumps(Views(revision).summary())
    return revision.number, revision.at, causes, summary, revision.solve_s, zlib.compress(json.dumps(scenario).encode())


def prune(connection: sqlite3.Connection, before: Minute, standing: int) -> None:
    """An input is kept for as long as a replay of it could still change something."""
    connection.execute("DELETE FROM inputs WHERE received_s < ? AND matters_until_min < ?", (before * 60, before))
    connection.execute("DELETE FROM revisions WHERE at_min < ? AND number < ?", (before, standing))


def inputs(connection: sqlite3.Connection, last: int = -1, revision: int | None = None) -> list[PastInput]:
    """The latest ones, oldest first."""
    rows = connection.execute(
        """SELECT received_s, receipt, effect, revision, payload FROM inputs
           WHERE :revision IS NULL OR revision = :revision ORDER BY number DESC LIMIT :last""",
        {"revision": revision, "last": last},
    )
    found = [
        PastInput(at, json.loads(receipt), effect, caused, zlib.decompress(payload))
        for at, receipt, effect, caused, payload in rows
    ]
    return found[::-1]


def revisions(connection: sqlite3.Connection, last: int) -> list[PastRevision]:
    rows = connection.execute(
        "SELECT number, at_min, causes, summary, solve_s FROM revisions ORDER BY number DESC LIMIT ?", (last,)
    )
    return [
        PastRevision(number, at, json.loads(causes), json.loads(summary), solve_s, inputs(connection, revision=number))
        for number, at, causes, summary, solve_s in rows.fetchall()[::-1]
    ]


def scenario(connection: sqlite3.Connection, revision: int) -> Document | None:
    row = connection.execute("SELECT scenario FROM revisions WHERE number = ?", (revision,)).fetchone()
    return dict(json.loads(zlib.decompress(row[0]))) if row else None
