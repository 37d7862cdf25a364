import sqlite3
from contextlib import closing
from datetime import date

import pytest

from adapters.errors import BadInput
from adapters.store import history, ledger, schema
from adapters.store.report import rows
from adapters.store.store import open_store, stored_state
from tests.support.days import DATA, at, event, forecast, make_site, quota
from tests.support.desk import Desk

TRIP_KG = (20 * (1.2 + 0.8) + 2.5 * 10 / 60) * 2.65


def run_sql(path, script):
    with closing(sqlite3.connect(path)) as connection:
        connection.executescript(script)


@pytest.fixture
def version_1(tmp_path):
    run_sql(path := tmp_path / "v1.db", (DATA / "state-v1.sql").read_text("utf-8"))
    return path


def total(path, by="day"):
    with schema.reading(path) as connection:
        return rows(list(ledger.totals(connection, by, date.min, date.max)), by)[-1]


def holds_the_sample(path):
    state = stored_state(path)
    assert all((state.closed, state.calls, state.slots, state.scheduled, state.reports, state.delivered))
    assert [trip.container for trip in state.revision.plan.trips] == ["XXXU0000007", "XXXU0000028"]
    assert (state.revision.day, total(path)["boxes"], total(path)["trips"]) == (date(2027, 3, 4), 4, 5)
    with schema.reading(path) as connection:
        assert history.scenario(connection, state.revision.number)["forecasts"][0]["vessel"] == "中远 ANNA"
        return history.inputs(connection)[-1].receipt["status"] == "rejected"


def test_a_file_of_version_1_opens_whole_and_planning_goes_on(version_1):
    assert holds_the_sample(version_1)
    with Desk(version_1, now="03-04 06:00") as desk:
        desk.send(forecast(5, cutoff="03-05 15:00", vessel="中远 ANNA"))
        assert (len(desk.plan.trips), desk.left) == (2, {"awaiting_quota": 1})


def test_a_migration_takes_an_old_file_along_or_leaves_it_as_it_was(version_1, monkeypatch):
    released = schema.MIGRATIONS
    monkeypatch.setattr(schema, "MIGRATIONS", (*released, "ALTER TABLE inputs ADD note TEXT; SELECT nonsense"))
    with pytest.raises(BadInput), schema.writing(version_1):
        pass
    monkeypatch.setattr(schema, "MIGRATIONS", (*released, "ALTER TABLE inputs ADD note TEXT"))
    with schema.writing(version_1) as connection:
        assert schema.version_of(connection) == len(released) + 1
    assert holds_the_sample(version_1)


def overwrite(path, start, junk):
    data = path.read_bytes()
    path.write_bytes(data[:start] + junk + data[start + len(junk) :])


@pytest.mark.parametrize(
    ("harm", "problem"),
    [
        (lambda path: overwrite(path, 0, b"junk" * 30), "is damaged"),
        (lambda path: overwrite(path, 3 * 4096, b"\xff" * 4096), "is damaged"),
        (lambda path: path.write_bytes(path.read_bytes()[:9000]), "is damaged"),
        (lambda path: run_sql(path, "UPDATE facts SET value = '{' WHERE kind = 'calls'"), "a row cannot be read"),
        (lambda path: run_sql(path, "PRAGMA user_version = 99"), "from a newer release"),
        (lambda path: run_sql(path, "PRAGMA application_id = 5"), "not a drayd state file"),
    ],
)
def test_a_file_that_cannot_be_trusted_is_refused_and_left_untouched(version_1, harm, problem):
    harm(version_1)
    before = version_1.read_bytes()
    with pytest.raises(BadInput, match=problem), open_store(version_1, "yard"):
        pass
    assert version_1.read_bytes() == before


def test_another_yards_file_is_refused(version_1):
    with pytest.raises(BadInput, match="the state of yard 'yard'"), open_store(version_1, "north"):
        pass


def test_the_ledger_counts_each_trip_once_however_often_it_moves(tmp_path):
    with Desk(tmp_path / "state.db") as desk:
        desk.send(forecast(6), quota(2))
        for hour in (8, 9, 10, 11):
            desk.send(quota(0, [hour]))
        desk.send(forecast(5))
    for by in ("day", "terminal", "vessel", "truck"):
        figures = total(desk.path, by)
        assert (figures["boxes"], figures["distance_km"], figures["basis"]) == (5, 200, "planned")
        assert figures["co2_kg"] == pytest.approx(5 * TRIP_KG, abs=0.01)


def test_events_make_a_trip_observed_and_waiting_at_the_yard_is_the_saving(tmp_path):
    site = make_site([{"name": "truck", "count": 1, "energy": {"upstream_kg_per_unit": 0.5}}])
    with Desk(tmp_path / "state.db", site) as desk:
        desk.send(forecast(1, "08:00", "08:01"), forecast(1, "11:00", "11:01", vessel="BETTY"), quota(1))
        desk.go_to("09:00")
        desk.send(event("truck-01", "arrived", "08:00"), event("truck-01", "returned", "09:00"))
        assert desk.plan.trips[1].load_at == at("10:37")
    figures = total(desk.path)
    # It left the terminal at 08:40, so it idled 40 min and the other trip 10. Then it waited 97 min at the yard.
    assert (figures["basis"], figures["idling_kg"]) == ("mixed", round(50 / 60 * 2.5 * 2.65, 2))
    assert figures["upstream_kg"] == round((80 + 50 / 60 * 2.5) * 0.5, 2)
    assert figures["saved_kg"] == round(97 / 60 * 2.5 * 2.65, 2)
