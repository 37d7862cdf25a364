"""Carriers' schedules: which port, which status and which visit. And which voyage, whatever its leading zeros."""

from dataclasses import replace
from itertools import permutations

import pytest

from adapters.formats.fields import validate
from adapters.formats.site import SiteModel
from daemon.intake.calls import calls_in_force
from daemon.state import Delivered, Scheduled, key_of
from tests.support.days import at, forecast, iso, operational_schedule, port_schedule, quota, site_document
from tests.support.desk import Desk


def call(port="NLRTM", cutoff=None, arrives=None, reference=None, status=None, **more):
    times = [{"cutOffDateTimeCode": "FCO", "cutOffDateTime": iso(cutoff)}] if cutoff else []
    return {
        "carrierExportVoyageNumber": "1E",
        "location": {"UNLocationCode": port, "facilitySMDGCode": "ALQ"},
        "transportCallReference": reference,
        "cutOffTimes": times,
        "timestamps": [{"eventDateTime": iso(arrives)}] if arrives else [],
        "statusCode": status,
    } | more


def schedule(*calls):
    return [{"vesselSchedules": [{"vesselName": "ANNA", "transportCalls": list(calls)}]}]


def site_in(port):
    document = site_document()
    document["terminals"][0]["un_location_code"] = port
    return validate(SiteModel, document).site()


def known(desk):
    return [(one.boxes, one.cutoff) for one in calls_in_force(desk.yard.state)]


@pytest.mark.parametrize(
    "calls",
    [
        [call("USNYC", status="OMIT")],
        [call(), call("NLAMS", status="OMIT")],
        [call(cutoff="12:00"), call("BEANR", "13:00")],
        [call("SGSIN", cutOffTimes=[{"cutOffDateTimeCode": "FCO", "cutOffDateTime": "2027-03-02T19:00+08:00"}])],
    ],
)
def test_a_call_that_may_be_in_another_port_changes_nothing(desk, calls):
    desk.receive(forecast(4))
    receipt = desk.receive(schedule(*calls))
    assert known(desk) == [(4, at("16:00"))]
    assert "set un_location_code for terminal A" in receipt["unused"][0]


def test_with_its_port_configured_a_terminal_takes_only_its_own_call(desk):
    desk.restart(site_in("NL RTM"))
    desk.receive(forecast(4))
    receipt = desk.receive(schedule(call(cutoff="12:00"), call("BEANR", status="OMIT")))
    assert (known(desk), receipt["unused"]) == (
        [(4, at("12:00"))],
        ["ANNA 1E at ALQ: it is in BEANR, and A is in NL RTM"],
    )


def test_an_omission_in_the_one_port_named_counts_with_a_warning(desk):
    desk.receive(forecast(4))
    assert "set its un_location_code" in desk.receive(schedule(call(status="OMIT")))["warnings"][0]
    assert known(desk) == [(0, at("16:00"))]


@pytest.mark.parametrize(("old", "new", "boxes"), [("OMIT", ["ADHO"], 4), ("OMIT", [], 4), ("ADHO", ["X", "OMIT"], 0)])
def test_status_codes_overrule_the_older_status_code(desk, old, new, boxes):
    desk.send(forecast(4), schedule(call(status=old, statusCodes=new)))
    assert known(desk)[0][0] == boxes


@pytest.mark.parametrize(
    ("calls", "forecast_cutoff", "wanted"),
    [
        ([call(cutoff="14:00"), call(cutoff="03-06 14:00")], "16:00", (4, "14:00")),
        ([call(cutoff="14:00"), call(cutoff="03-06 14:00")], "03-06 10:00", (4, "03-06 14:00")),
        ([call(), call(status="OMIT")], "16:00", (4, "16:00")),
        ([call(arrives="20:00"), call(arrives="03-06 20:00", status="OMIT")], "16:00", (4, "16:00")),
        ([call(arrives="20:00"), call(arrives="03-06 20:00", status="OMIT")], "03-06 10:00", (0, "03-06 10:00")),
        ([call(cutoff="14:00", status="OMIT"), call(cutoff="03-06 14:00")], "16:00", (4, "03-06 14:00")),
        ([call(reference="1", status="OMIT"), call(reference="2", status="BLNK")], "16:00", (0, "16:00")),
    ],
)
def test_a_vessel_that_calls_twice_keeps_both_calls_in_any_order(tmp_path, calls, forecast_cutoff, wanted):
    orders = [
        both
        for listed in permutations(calls)
        for both in permutations([schedule(*listed), forecast(4, cutoff=forecast_cutoff)])
    ]
    for number, (first, second) in enumerate(orders):
        with Desk(tmp_path / f"{number}.db") as desk:
            desk.receive(first)
            desk.restart()
            warnings = desk.receive(second)["warnings"]
            assert known(desk) == [(wanted[0], at(wanted[1]))]
            assert any("has 2 calls at A" in warning for warning in warnings)


@pytest.mark.parametrize("references", [("1", "2"), (None, None)])
def test_news_of_one_call_leaves_the_other(desk, references):
    first, second = references
    desk.send(
        forecast(4), schedule(call(cutoff="14:00", reference=first), call(cutoff="03-06 14:00", reference=second))
    )
    desk.send(schedule(call(cutoff="03-06 15:00", reference=second, status="OMIT")))
    assert known(desk) == [(4, at("14:00"))]
    desk.send(schedule(call(cutoff="12:00", reference=first)))
    assert "no reference or time says which" in desk.receive([operational_schedule("OMIT")])["unused"][0]
    assert known(desk) == [(4, at("12:00"))]


def test_one_call_moves_far_and_two_standards_speak_of_it(desk):
    desk.send(forecast(4), [port_schedule(cutoff="14:00")], [port_schedule(cutoff="03-09 14:00")])
    assert known(desk) == [(4, at("03-09 14:00"))]
    desk.send([port_schedule(cutoff="03-09 15:00"), operational_schedule("OMIT")])
    assert known(desk) == [(0, at("03-09 15:00"))]


def test_leading_zeros_do_not_tell_voyages_apart(desk):
    desk.send(forecast(3, voyage="001E"), forecast(5, voyage="1E"), forecast(2, voyage="10E"))
    desk.send(schedule(call(cutoff="12:00", carrierExportVoyageNumber="01E")))
    assert known(desk) == [(5, at("12:00")), (2, at("16:00"))]
    assert key_of("01") != key_of("1")


def test_a_state_with_both_spellings_becomes_one_call_with_all_its_trips(desk):
    desk.send(forecast(2, voyage="12"), quota(2))
    desk.go_to("06:01")
    desk.send(forecast(6, voyage="99"))
    desk.go_to(min(trip.load_at for trip in desk.plan.trips if trip.call.voyage == "99"))
    state, stored = desk.yard.state, "a\x1fanna\x1f012"
    other = state.calls.pop(key_of("A", "ANNA", "99"))
    old, new = other.call.key, other.call.key._replace(voyage="012")
    state.calls[stored] = replace(other, call=replace(other.call, key=new))
    state.delivered = {stored: Delivered(1)}
    state.scheduled = {f"{stored}\x1fcutoff": Scheduled(at("15:00"), desk.seconds, False, desk.now)}

    def respelt(run):
        return run.with_loads(lambda load: load._replace(call=new) if load.call == old else load)

    state.runs = {name: replace(one, run=respelt(one.run)) for name, one in state.runs.items()}
    state.instructions = {key: replace(one, run=respelt(one.run)) for key, one in state.instructions.items()}
    trips = state.revision.showing(state.runs.values()).plan.trips
    started = {trip.id for trip in trips if trip.load_at <= desk.now}
    assert any(trip.call == new for trip in trips if trip.id in started)
    desk.commit()
    for _ in range(2):
        desk.restart()
        assert known(desk) == [(6, at("15:00"))]
        assert [trip.call.voyage for trip in desk.plan.trips] == ["12"] * 5
        assert started <= {trip.id for trip in desk.plan.trips}
    desk.send(forecast(7, voyage="012"))
    assert len(desk.plan.trips) == 6


@pytest.mark.parametrize("unset", ["0001-01-01T00:00:00Z", "0001-01-01T00:00:00", "1970-01-01T00:00:00Z", 0])
def test_a_time_that_is_not_set_is_absent(desk, unset):
    desk.send(forecast(3))
    receipt = desk.receive(forecast(5, issued_at=unset))
    assert (receipt["status"], receipt["warnings"][0][:10], known(desk)[0][0]) == ("accepted", "issued_at:", 5)
