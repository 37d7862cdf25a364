"""A preview changes nothing, and its confirmation does what it showed or nothing at all."""

import json
import pickle
from functools import partial

import pytest

from adapters.formats.inputs import read_payload
from daemon.desk import previews
from daemon.desk.dry_run import RawInput
from daemon.desk.previews import Previews
from daemon.publishing.changes import differences
from daemon.scheduler.workers import WorkerClient
from tests.support.days import event, forecast, iso, kind_of, make_site, quota
from tests.support.desk import Desk

ANNA = {"terminal": "A", "vessel": "ANNA", "voyage": "1E"}


class Dispatcher:
    """Its worker does a trial at once, on a copy that has been through pickle as a real worker's has."""

    def __init__(self, desk):
        self.desk, self.steady_s = desk, 0.0
        worker = WorkerClient(self, lambda call: call(), desk.yard, lambda: self.steady_s)
        self.previews = Previews(desk.yard, worker, desk.store.first_seen, lambda *_: None, lambda: self.steady_s)

    def run(self, work, deadline_s, done):
        done(pickle.loads(pickle.dumps(work))())

    def ask(self, *messages):
        sent, answers = [(kind_of(one), json.dumps(one).encode()) for one in messages], []
        site = self.desk.yard.site
        inputs = [RawInput(f"in/{kind}", data, partial(read_payload, site, kind, "", data)) for kind, data in sent]
        self.previews.ask(inputs, answers.append)
        self.previews.step()
        return answers

    def confirm(self, preview):
        return self.previews.confirm(
            preview["id"], lambda some: [self.desk.receive(json.loads(one.payload)) for one in some]
        )


def move(desk):
    return {"order": "pin", "trip": desk.plan.trips[-1].id, "truck": "truck-06", "load_at": iso("08:30")}


def test_a_preview_changes_nothing_and_its_confirmation_gives_the_very_plan_that_it_showed(busy):
    dispatcher, state, before = Dispatcher(busy), busy.yard.state.copy(), busy.plan
    [preview] = dispatcher.ask(move(busy))
    assert busy.yard.state == state
    assert dispatcher.confirm(preview) is None
    assert not busy.yard.wants_solve
    effect, changed = preview["effect"], differences(before, busy.plan, set())
    assert [(one["trip"], one["after"]["truck"]) for one in effect["changes"]] == [
        (new.id, new.truck) for _, new in changed
    ]
    assert (effect["before"]["trucks"], effect["after"]["trucks"], busy.plan.trucks) == (2, 3, 3)
    assert dispatcher.confirm(preview) == "expired"


def test_a_preview_shows_the_boxes_that_would_stay_and_their_alert(busy):
    [preview] = Dispatcher(busy).ask({"order": "call", **ANNA, "boxes": 19})
    assert (preview["effect"]["after"]["boxes"], preview["effect"]["after"]["undelivered"]) == (16, 3)
    assert [alert["code"] for alert in preview["effect"]["alerts"]] == ["boxes_quota"]


def test_one_unlawful_input_keeps_all_from_being_confirmed(busy):
    [preview] = Dispatcher(busy).ask(forecast(3), move(busy) | {"load_at": iso("05:00")})
    assert preview["id"] is None
    assert preview["effect"]["receipts"][1]["reason"] == "[start] 2027-03-02 05:00 has passed"


@pytest.mark.parametrize(
    ("meanwhile", "refusal"),
    [
        (lambda desk, _: desk.send(event("truck-05", "down", "06:00")), "overtaken"),
        (lambda desk, _: desk.receive(quota(1, hours=[8])), "overtaken"),
        (lambda desk, _: desk.go_to("08:30"), "overtaken"),
        (lambda desk, dispatcher: setattr(dispatcher, "steady_s", previews.HELD_S + 1), "expired"),
    ],
)
def test_a_preview_that_is_out_of_date_is_not_applied(busy, meanwhile, refusal):
    dispatcher = Dispatcher(busy)
    [preview] = dispatcher.ask(move(busy))
    meanwhile(busy, dispatcher)
    assert (dispatcher.confirm(preview), busy.yard.state.pins) == (refusal, {})


def test_a_preview_waits_for_the_solve_that_is_owed_and_does_not_claim_its_changes(busy):
    dispatcher = Dispatcher(busy)
    busy.receive(forecast(14))
    answers = dispatcher.ask({"order": "pin", "trip": "trip-0001"})
    assert answers == []
    busy.settle()
    dispatcher.previews.step()
    assert (answers[0]["effect"]["changed"], answers[0]["effect"]["before"]["boxes"]) == (0, 14)


def test_under_queue_a_report_that_only_changes_forecasts_overtakes_nothing(tmp_path):
    with Desk(tmp_path / "state.db", make_site(dispatch="queue")) as desk:
        desk.send(forecast(12), quota(2))
        desk.go_to("08:00")
        desk.go_to("08:01")
        dispatcher, truck = Dispatcher(desk), desk.yard.past().started[0].truck
        [preview] = dispatcher.ask({"order": "call", **ANNA, "boxes": 13})
        desk.send(event(truck, "loaded", "08:01"), event(truck, "delayed", "08:01"))
        assert dispatcher.confirm(preview) is None
        desk.settle()
        assert len(desk.plan.trips) == preview["effect"]["after"]["boxes"] == 13


def test_under_queue_a_preview_neither_waits_for_the_solve_that_is_owed_nor_claims_its_changes(tmp_path):
    with Desk(tmp_path / "state.db", make_site(dispatch="queue")) as desk:
        desk.send(forecast(3), quota(2))
        desk.receive(forecast(5))
        dispatcher = Dispatcher(desk)
        [preview] = dispatcher.ask({"order": "call", **ANNA, "boxes": 6})
        effect = preview["effect"]
        assert (effect["before"]["boxes"], effect["changed"], effect["after"]["boxes"]) == (5, 1, 6)
        desk.settle()
        assert dispatcher.confirm(preview) is None
