"""Imports, lots and their releases, from a payload to the state file. All events are made up."""

import json
from dataclasses import replace
from itertools import permutations

import pytest

from adapters.formats.inputs import read_payload
from adapters.formats.scenario import load_scenario, scenario_document
from adapters.store.store import open_store
from daemon.books.closing import forget
from daemon.inputs import Refused
from daemon.intake import limits
from daemon.intake.calls import calls_in_force
from daemon.intake.intake import Intake
from daemon.planning.task import problem_from
from daemon.precedence import Rank
from daemon.state.journal import Journal
from daemon.state.wording import sentence
from daemon.yard import blank_state
from tests.support.days import (
    at,
    forecast,
    iso,
    kind_of,
    make_site,
    operational_schedule,
    port_schedule,
    quota,
    site_document,
)
from tests.support.desk import Desk

ONE, TWO = "CSQU3054383", "XXXU0000002"
AT_A = {"UNLocationCode": "NLRTM", "facilityCode": "ALQ", "facilityCodeListProvider": "SMDG"}


def imports(awaits="DISC", **more):
    return forecast(2, direction="import", containers=[ONE, TWO], awaits=awaits) | more


def flat(code="DISC", when="05:00", **more):
    """In the shape of version 2.2."""
    kind = {"eventType": "EQUIPMENT", "eventClassifierCode": "ACT", "equipmentEventTypeCode": code}
    box = {"equipmentReference": ONE, "emptyIndicatorCode": "LADEN", "eventLocation": AT_A}
    return {"eventID": f"{code} {when}", "eventDateTime": iso(when)} | kind | box | more


def nested(code="DISC", updated="05:10", classifier="ACT", party="ONE", **details):
    """In the shape of version 3.0."""
    return {
        "eventID": "e-1",
        "eventRouting": {"originatingParty": {"partyCode": party}},
        "eventDateTime": iso("05:00"),
        "eventUpdatedDateTime": iso(updated),
        "eventLocation": {"UNLocationCode": "NLRTM", "facility": {"facilityCode": "ALQ"}},
        "eventClassification": {"eventClassifierCode": classifier, "equipmentEventTypeCode": code},
        "equipmentDetails": {"equipmentReference": ONE} | details,
    }


def voyage(vessel, number):
    return {"transportCall": {"vessel": {"vesselName": vessel}, "importVoyageNumber": number}}


class Counter:
    """The intake alone, without a plan."""

    def __init__(self, *messages, site=None):
        self.site = site or make_site()
        self.state = blank_state(self.site, at("06:00"))
        self.intake = Intake(self.state, self.site)
        for message in messages:
            self.take(message)

    def take(self, message, subtopic="", now="06:00"):
        given = read_payload(self.site, kind_of(message), subtopic, json.dumps(message).encode())
        outcome = self.intake.take(given.body, Rank(given.issued_at and given.issued_at.timestamp(), 60.0 * at(now)))
        outcome.warnings += given.warnings
        return outcome

    def causes(self, message):
        return [sentence(cause) for cause in self.take(message).causes]

    @property
    def calls(self):
        return list(calls_in_force(self.state))

    @property
    def released(self):
        (call,) = self.calls
        assert sorted(call.containers + call.held) == [ONE, TWO]
        return list(call.containers)


@pytest.mark.parametrize(
    ("awaits", "events", "released"),
    [
        ("DISC", [flat()], [ONE]),
        ("DISC", [nested()], [ONE]),
        ("DISC", [{"events": [{"metadata": {"eventID": "m"}, "payload": flat()}]}], [ONE]),
        ("DISC", [flat(equipmentReference="csqu 305438-3", eventLocation=None, eventDateTime=None)], [ONE]),
        ("DISC", [flat("AVPU")], [ONE]),
        ("AVPU", [flat()], []),
        ("AVPU", [flat(), flat("AVPU", "05:30")], [ONE]),
        ("DISC", [flat(eventClassifierCode="EST"), flat(eventClassifierCode="PLN")], []),
        ("DISC", [flat(eventClassifierCode="EST"), flat()], [ONE]),
        ("DISC", [flat(emptyIndicatorCode="EMPTY")], []),
        ("DISC", [nested(movementType="TRANSSHIPMENT")], []),
        ("DISC", [flat(transportCall={"modeOfTransport": "TRUCK"})], []),
        ("DISC", [flat("GTIN"), flat("LOAD"), flat("CUSR")], []),
        ("DISC", [flat(when="03-04 05:00")], []),
        *(
            ("DISC", [flat(eventLocation=place)], released)
            for place, released in [
                ({"UNLocationCode": "NLRTM"}, [ONE]),
                ({"locationName": "Alpha Quay"}, [ONE]),
                ({"UNLocationCode": "SGSIN"}, []),
                ({"locationName": "Singapore"}, []),
                (AT_A | {"UNLocationCode": "SGSIN"}, []),
                (AT_A | {"facilityCode": "ECT"}, []),
                ({"facilityCode": "B"}, []),
                ({"UNLocationCode": "NLRTM", "facilityTypeCode": "DEPO"}, []),
            ]
        ),
        ("DISC", [flat(eventLocation=None, transportCall={"UNLocationCode": "SGSIN"})], []),
        ("DISC", [flat(when="02-25 05:00")], [ONE]),
        ("DISC", [flat(when="02-01 05:00")], []),
        ("DISC", [flat(when="02-01 05:00", **voyage("Anna", "01E"))], [ONE]),
        ("DISC", [flat(when="02-25 05:00", **voyage("ANNA", "0W"))], []),
        ("DISC", [flat(**voyage("FEEDER", "7"))], [ONE]),
        ("DISC", [flat(when="02-25 05:00"), flat("GTOT", "02-26 05:00")], []),
        ("DISC", [flat(when="02-25 05:00"), flat("GTOT", "02-26 05:00"), flat()], [ONE]),
        ("DISC", [flat(), flat("GTOT", "09:00")], [ONE]),
        ("DISC", [nested(), {"eventID": "e-1", "isRetracted": True}], []),
        ("DISC", [flat(), {"eventID": "r", "retractedEventID": "DISC 05:00"}], []),
        ("DISC", [nested(), nested(updated="05:20") | {"isRetracted": True}, nested(updated="05:30")], [ONE]),
        ("DISC", [nested(), nested(party="OTHER") | {"isRetracted": True}], [ONE]),
        ("DISC", [nested(), nested(updated="05:20", classifier="EST")], []),
        ("DISC", [nested(), nested(updated="05:20", equipmentReference=TWO)], [TWO]),
    ],
)
def test_events_release_the_same_containers_in_any_order(awaits, events, released):
    for order in permutations([imports(awaits), *events]):
        assert Counter(*order).released == released


def test_a_release_and_its_retraction_are_causes_and_the_receipt_accounts_for_each_event():
    counter = Counter(imports(size=20, lot="K"))
    others = flat(equipmentReference="MSKU0000001"), flat(eventClassifierCode="EST"), flat(eventDateTime="soon")
    outcome = counter.take({"events": [nested(), *others, flat("STUF")]})
    assert list(map(sentence, outcome.causes)) == ["Release of 1 box of ANNA 1E (import, 20 ft, lot K) at A"]
    assert outcome.matched == [f"{ONE} of ANNA 1E (import, 20 ft, lot K) at A"]
    assert [any(part in one for one in outcome.unused) for part in ("is EST", "1 STUF", "no import")] == [True] * 3
    assert "events[3].eventDateTime" in outcome.warnings[0]
    assert counter.causes(nested(updated="05:15")) == []
    assert "no longer holds" in counter.causes({"eventID": "e-1", "isRetracted": True})[0]


def test_a_terminals_topic_speaks_for_no_other():
    counter = Counter(imports())
    with pytest.raises(Refused, match="the topic is that of B"):
        counter.take(flat(), "B")
    counter.take(flat(eventLocation=None), "B")
    assert counter.released == []
    counter.take(nested(), "A")
    counter.take({"eventID": "e-1", "isRetracted": True}, "B")
    assert counter.released == [ONE]


def test_releases_and_retractions_survive_a_restart(tmp_path):
    counter = Counter(flat(equipmentReference=TWO), {"eventID": "e-1", "isRetracted": True}, imports())
    with open_store(tmp_path / "yard.db", "yard") as store:
        store.commit(counter.state, Journal())
    with open_store(tmp_path / "yard.db", "yard") as store:
        counter.state, counter.intake = store.state, Intake(store.state, counter.site)
    counter.take(nested())
    assert counter.released == [TWO]


def test_events_are_forgotten_once_no_import_lists_their_container():
    counter = Counter(imports(cutoff=iso("06-01 08:00")), flat(), nested(equipmentReference="MSKU0000001"))
    for before, kept in (("03-20 00:00", 2), ("05-01 00:00", 1), ("07-01 00:00", 0)):
        forget(counter.state, at(before), 0)
        forget(counter.state, at(before), 0)
        assert (len(counter.state.moves), len(counter.state.event_versions)) == (kept, kept)


def test_the_oldest_events_without_a_forecast_make_room(monkeypatch):
    monkeypatch.setattr(limits, "TRACKED", 10)
    counter = Counter(imports(), flat())
    for minute in range(10, 50):
        counter.take(flat(eventID=minute, equipmentReference=f"BOX{minute}"), now=f"06:{minute}")
    assert (counter.released, "BOX49" in counter.state.moves, len(counter.state.moves) <= 12) == ([ONE], True, True)


def test_a_schedule_moves_every_export_lot_and_no_import():
    lots = forecast(1, size=20), forecast(2, lot="K"), forecast(3, direction="import")
    for order in permutations([*lots, port_schedule(cutoff="12:00")]):
        counter = Counter(*order)
        forget(counter.state, at("00:00"), 0)
        assert {call.boxes: call.cutoff for call in counter.calls} == {1: at("12:00"), 2: at("12:00"), 3: at("16:00")}
    outcome = counter.take(operational_schedule("OMIT"))
    assert sorted(call.boxes for call in counter.calls) == [0, 0, 3]
    assert (len(outcome.causes), len(outcome.matched)) == (2, 2)
    assert "ANNA 1E (import) at A stays, though its call is omitted" in outcome.warnings[-1]


def test_a_schedule_is_kept_for_as_long_as_any_lot():
    counter = Counter(forecast(1, cutoff="09-01 08:00", size=20), operational_schedule("OMIT"))
    forget(counter.state, at("08-01 00:00"), 0)
    assert counter.calls[0].boxes == 0


def with_imports(places, **more):
    message = quota(more.get("exports", 2), [8])
    return message | {"slots": [message["slots"][0] | {"import_quota": places}]}


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (forecast(1), forecast(1, weight_t=12.5), "A box of ANNA 1E at A now weighs 12.5 t"),
        (forecast(1, weight_t=9), forecast(1), "ANNA 1E at A no longer has a weight"),
        (forecast(1), forecast(2, size="22G1"), "Forecast of 2 boxes for ANNA 1E (20 ft) at A"),
        (imports(), imports("avpu"), "The containers of ANNA 1E (import) at A now await AVPU"),
        (imports(), imports(None), "no longer await a release"),
        (imports(), imports(containers=[ONE, "MSKU0000001"]), "New container numbers"),
        (imports(), imports(cutoff=iso("15:00")), "The free time of ANNA 1E (import) at A now ends at"),
        (with_imports(None), with_imports(0), "A now has 0 places for imports in the slot"),
        (with_imports(3), with_imports(None), "imports now share"),
        (with_imports(3), with_imports(3, exports=0), "from 2 to 0 places"),
        (with_imports(3), with_imports(0, exports=0), "withdrew"),
    ],
)
def test_each_change_has_its_one_cause(old, new, cause):
    (found,) = Counter(old).causes(new)
    assert cause in found


@pytest.mark.parametrize(
    ("message", "reason"),
    [
        (imports(direction="export"), "awaits: only an import"),
        (imports(containers=[]), "awaits: events name containers"),
        (imports("GTOT"), "awaits: 'GTOT' is not one of"),
        (forecast(1, size=30), "size: 30 is not a size"),
        (forecast(1, weight_t=24000), "weight_t: 24000 is over the limit of 60"),
        (forecast(1, cancels=[{"size": 40}]), "cancels: it names the forecast's own"),
        (flat(equipmentReference=None), r"events\[0\].equipmentReference: missing"),
    ],
)
def test_a_refusal_names_its_field(message, reason):
    with pytest.raises(Refused, match=reason):
        Counter(message)


def test_boxes_that_may_count_twice_are_a_warning():
    for lot in ({"size": 20}, {"direction": "import"}, {"lot": "K"}):
        counter = Counter(forecast(5))
        assert "on top of the 5 that ANNA 1E at A has" in counter.take(forecast(5, **lot)).warnings[0]
        assert counter.take(forecast(6, **lot)).warnings == []
    (warning,) = Counter(forecast(1, containers=[ONE], lot="K")).take(forecast(1, containers=[ONE])).warnings
    assert f"{ONE} also counts for ANNA 1E (lot K) at A" in warning


def test_a_forecast_cancels_the_lots_that_it_names_in_any_order():
    later = forecast(5, size=20, cancels=[{}], issued_at=iso("05:00"))
    for order in permutations([forecast(5, issued_at=iso("04:00")), later, forecast(2, direction="import")]):
        assert sorted(call.boxes for call in Counter(*order).calls) == [0, 2, 5]


def test_an_exported_scenario_has_every_field(tmp_path):
    fleet = [{"name": "truck", "count": 2, "twin_box_t": 14, "energy": {"loaded_t": 22}}]
    document = site_document(fleet, traffic=[1.5] * 24) | {"roads": [{"between": ["alq", "北港"], "distance_km": 9}]}
    document["terminals"][0]["place_per"] = "visit"
    (path := tmp_path / "day.json").write_text(json.dumps(document))
    lots = imports("AVPU", size=20, lot="K", weight_t=11.5), forecast(3, size=20), forecast(1)
    counter = Counter(*lots, with_imports(0), flat("AVPU", equipmentReference=TWO), site=load_scenario(path).site)
    problem = problem_from(counter.state, counter.site, at("06:00"))
    assert (problem.site.roads[0].between, problem.calls[0].held) == (("A", "B"), (ONE,))
    path.write_text(json.dumps(scenario_document(problem)))
    scenario = load_scenario(path)
    assert (scenario.problem(), scenario.notes) == (problem, [])
    assert replace(scenario, events=[flat("AVPU", "09:00")]).problem().calls[0].containers == ()


def test_a_container_is_planned_once_it_is_released_and_until_that_is_retracted(tmp_path):
    with Desk(tmp_path / "yard.db") as desk:
        desk.send(imports(), quota(2))
        assert (desk.plan.trips, desk.left) == ((), {"awaiting_release": 2})
        desk.send(nested(equipmentReference=TWO))
        assert ([trip.container for trip in desk.plan.trips], desk.left) == ([TWO], {"awaiting_release": 1})
        desk.send({"eventID": "e-1", "isRetracted": True})
        assert (desk.plan.trips, desk.left) == ((), {"awaiting_release": 2})


def test_a_retraction_after_the_truck_has_left_holds_up_no_other_box(tmp_path):
    with Desk(tmp_path / "yard.db") as desk:
        desk.send(imports(), quota(2), nested())
        desk.go_to(desk.plan.trips[0].load_at + 5)
        desk.send({"eventID": "e-1", "isRetracted": True}, flat(equipmentReference=TWO))
        assert ([trip.container for trip in desk.plan.trips], desk.left) == ([ONE, TWO], {})
