"""A fault at any point of a step: nothing of it is kept, an alert stands, and the yard ends up as if it had none."""

import inspect
import json
import shutil
import sys
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import pytest

import daemon
from adapters.store.schema import reading
from daemon.policy import Policy
from solver.dispatch import crew
from solver.options import Options
from tests.support import invariants
from tests.support.days import at, event, forecast, iso, make_site, port_schedule, quota
from tests.support.desk import Desk

DAEMON = str(Path(daemon.__file__).parent)
POLICY = Policy(Options(iterations=1, without=frozenset({"exact"})))
POINTS = 8
"""The faults of each step, spread evenly from its first function call to its last."""
NOW = "08:10"


class Injected(Exception):
    pass


class Step(NamedTuple):
    method: str
    """Below the service."""
    alert: str
    message: dict | None = None
    now: str = NOW


def an_input(message):
    return Step("reception._take", "input_failed", message)


STEPS = {
    "forecast": an_input(forecast(3, cutoff="03-03 16:00")),
    "quota": an_input(quota(0, [10, 11])),
    "down": an_input(event("truck-01", "down", NOW)),
    "missed": an_input(event("truck-01", "missed", NOW, trip="trip-0001")),
    "schedule": an_input(port_schedule(cutoff="11:00")),
    "fuel": an_input({"truck": "truck-01", "from": "2027-03-01", "to": "2027-03-02", "amount": 90}),
    "pin": an_input({"order": "pin", "trip": "trip-0005", "truck": "truck-03"}),
    "roster": an_input({"order": "roster", "day": "2027-03-02", "fleet": "truck", "count": 1}),
    "void": an_input({"order": "void", "trip": "trip-0001"}),
    "undo": an_input({"order": "undo"}),
    "adopt": Step("yard.adopt", "solver_failed", forecast(8, cutoff="03-03 16:00")),
    "dispatch": Step("yard.dispatch", "dispatch_failed", event("truck-01", "returned", "08:20"), "08:20"),
    "revision": Step("yard.revise", "revision_failed", event("truck-01", "arrived", "08:08", trip="trip-0001")),
    "close": Step("yard.tick", "tick_failed", now="03-03 00:00"),
}


@pytest.fixture(scope="module", params=["roster", "queue"])
def morning(request, tmp_path_factory):
    """A site, and its state file with one box on the road and an order that can be undone."""
    site, path = make_site([{"name": "truck", "count": 3}], dispatch=request.param), tmp_path_factory.mktemp("morning")
    with pytest.MonkeyPatch.context() as patch:
        for name in ("ROUGH_DAYS", "STEADY_DAYS", "MOST_DAYS"):  # How well a crew is sized does not matter here.
            patch.setattr(crew, name, 3)
        with Desk(path / "state.db", site, policy=POLICY) as desk:
            desk.send(forecast(6, cutoff="03-03 16:00"), quota(1, range(8, 14)))
            desk.step_to("07:45")
            first = desk.plan.trips[0]
            desk.send(event(first.truck, "loaded", "07:45", trip=first.id))
            desk.step_to(NOW)
            desk.send({"order": "slot", "terminal": "A", "slot_start": iso("13:00"), "quota": 2})
        yield site, path / "state.db"


@contextmanager
def desk_of(morning, path):
    site, original = morning
    shutil.copy(original, path)
    with Desk(path, site, NOW, POLICY) as desk:
        desk.survive_faults()
        yield desk


class Saboteur:
    """Counts the function calls inside `daemon` that a method makes when it first runs, and fails one of them."""

    def __init__(self, desk, method, fails_at=None):
        self.desk, self.fails_at, self.calls = desk, fails_at, 0
        self.before = self.after = None
        owner, self._name = method.split(".")
        self._owner = getattr(desk.service, owner)
        self._method = getattr(self._owner, self._name)
        setattr(self._owner, self._name, self._run)
        desk.service.guard.note = self._noted

    def _run(self, *args):
        if self.before:
            return self._method(*args)
        self.desk.yard.mark_time()
        self.before = self._snapshot()
        sys.setprofile(self._count)
        try:
            return self._method(*args)
        finally:
            sys.setprofile(None)

    def _count(self, frame, kind, _):
        """Not generators: an exception from here would end one without running its handlers."""
        code = frame.f_code
        if kind == "call" and code.co_filename.startswith(DAEMON) and not code.co_flags & inspect.CO_GENERATOR:
            self.calls += 1
            if self.calls == self.fails_at:
                raise Injected

    def _noted(self, error, code):
        assert isinstance(error, Injected), error
        self.after = self._snapshot()

    def _snapshot(self):
        yard = self.desk.yard
        return yard.state.copy(), yard.journal.copy(), yard.notices.copy(), yard.site, yard.version


def take_the_step(desk, step):
    desk.seconds = 60.0 * at(step.now)
    receipt = step.message and desk.receive(step.message, commit=False)
    desk.settle()
    return receipt


def go_on(desk, step):
    """A dispatch is due in its own minute, and any input has it tried again."""
    if step.alert in ("input_failed", "dispatch_failed"):
        desk.receive(step.message)
        desk.settle()
    desk.step_to(desk.now + 1)


def alerts_of(desk):
    return [alert["code"] for alert in json.loads(desk.outside.retained["alerts"])["alerts"]]


def tables(desk):
    with reading(desk.path) as connection:
        names = "runs", "stops", "boxes", "ledger", "purchases"
        return {name: connection.execute(f"SELECT * FROM {name} ORDER BY 1, 2").fetchall() for name in names}


def outcome(desk):
    state = desk.yard.state
    names = "calls", "slots", "scheduled", "reports", "pins", "rosters", "voided", "dropped", "instructions"
    shown = {"day": state.revision.day, "left": desk.plan.undelivered, "alerts": sorted(alerts_of(desk))}
    shown["crew"] = sorted(state.posts)  # Without times: a call-in that comes a minute later also starts later.
    return {name: getattr(state, name) for name in names} | shown | tables(desk)


@pytest.mark.parametrize("name", STEPS)
def test_a_step_that_fails_at_any_point_leaves_nothing_behind(morning, tmp_path, name):
    step = STEPS[name]
    with desk_of(morning, tmp_path / "first.db") as first:
        take_the_step(first, step)  # It fills the caches, so that each later time makes as many calls.
    with desk_of(morning, tmp_path / "twin.db") as twin:
        counted = Saboteur(twin, step.method)
        receipt = take_the_step(twin, step)
        assert not receipt or receipt["status"] == "accepted", receipt
        go_on(twin, step)
        right = outcome(twin)
    assert counted.calls
    for point in sorted({1 + (counted.calls - 1) * part // (POINTS - 1) for part in range(POINTS)}):
        with desk_of(morning, tmp_path / f"{point}.db") as desk:
            stored, saboteur = tables(desk), Saboteur(desk, step.method, point)
            receipt = take_the_step(desk, step)
            assert saboteur.after, point
            invariants.assert_same_state(saboteur.after[0], saboteur.before[0])
            assert saboteur.after[1:] == saboteur.before[1:], point
            assert step.alert in alerts_of(desk), point
            invariants.the_file_has_the_state(desk)
            invariants.the_logbook_equals_a_fresh_one(desk)
            if step.alert == "input_failed":
                assert (receipt["status"], tables(desk)) == ("rejected", stored), point
            go_on(desk, step)
            assert outcome(desk) == right, point


@pytest.mark.parametrize(
    "broken",
    [
        "daemon.state.logbook.Logbook.at",
        "daemon.planning.task.current_calls",
        "daemon.yard.yard.issue",
        "daemon.yard.yard.turn_day",
        "daemon.yard.yard.troubles",
        "daemon.yard.yard.review_rosters",
        "daemon.intake.intake.Intake.weigh",
        "daemon.publishing.views.Views.plan",
        "daemon.state.learning.LearnedTimes.at",
    ],
)
def test_a_state_that_always_fails_ends_neither_the_process_nor_the_next_one(morning, tmp_path, monkeypatch, broken):
    failures = []

    def fail(*args):
        failures.append(args)
        if len(failures) > 200:
            pytest.fail("the daemon spins")
        raise Injected

    with desk_of(morning, tmp_path / "state.db") as desk:
        monkeypatch.setattr(broken, fail)
        desk.seconds = 60.0 * at("03-03 00:00")
        for boxes in (7, 8):
            desk.start()
            desk.survive_faults()
            desk.receive(forecast(boxes, cutoff="03-03 16:00"))
            desk.step_to(desk.now + 2)
            assert any(code.endswith("_failed") for code in alerts_of(desk))
        monkeypatch.undo()
        desk.restart()
        desk.send(forecast(9, cutoff="03-03 16:00"))
        revision = desk.yard.state.revision
        assert (revision.day.isoformat(), [call.boxes for call in revision.calls]) == ("2027-03-03", [9])
        assert not desk.service.alerts.faults
