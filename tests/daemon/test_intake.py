"""Which input wins, and what is refused."""

from copy import deepcopy
from itertools import permutations

import pytest

from daemon.intake import limits
from daemon.intake.calls import calls_in_force
from daemon.publishing.topics import level
from daemon.state import standing_slots
from tests.support.days import at, event, forecast, iso, make_site, operational_schedule, port_schedule, quota
from tests.support.desk import Desk


def known(desk):
    state = desk.yard.state
    return list(calls_in_force(state)), standing_slots(state.slots.get("A", ()))


def wide(places, start, end, issued):
    return {
        "terminal": "A",
        "slots": [{"start": iso(start), "end": iso(end), "quota": places}],
        "issued_at": iso(issued),
    }


def outcomes(tmp_path, messages):
    found = []
    for number, order in enumerate(permutations(messages)):
        with Desk(tmp_path / f"{number}.db") as desk:
            for message in (*order, *order[:2]):
                desk.receive(message)
            found.append(known(desk))
    return found


def test_releases_leave_the_same_slots_in_any_order_and_with_replays(tmp_path):
    releases = quota(1, range(8, 12), issued_at=iso("01:00")), wide(5, "09:30", "11:00", "02:00")
    found = outcomes(tmp_path, [*releases, wide(7, "10:30", "10:45", "03:00"), wide(2, "11:00", "12:00", "04:00")])
    assert all(one == found[0] for one in found)
    assert [(slot.start, slot.quota) for slot in found[0][1]] == [(at("08:00"), 1), (at("10:30"), 7), (at("11:00"), 2)]


def test_forecasts_and_schedules_leave_the_same_call_in_any_order(tmp_path):
    forecasts = forecast(5, issued_at=iso("01:00")), forecast(7, issued_at=iso("02:00"))
    schedules = (
        port_schedule(cutoff="14:00", issued_at=iso("03:00")),
        port_schedule("09:00", "13:00", issued_at=iso("04:00")),
    )
    windows = {(call.boxes, call.opens, call.cutoff) for [call], _ in outcomes(tmp_path, [*forecasts, *schedules])}
    assert windows == {(7, at("09:00"), at("13:00"))}


def test_receipts_tell_duplicate_and_stale_inputs_apart_across_a_restart(desk):
    newer, older = forecast(7, id="n", issued_at=iso("02:00")), forecast(5, id=12, issued_at=iso("01:00"))
    assert desk.receive(newer) == {"id": "n", "topic": "in/forecast", "status": "accepted", "reason": None}
    desk.restart()
    assert [(one["id"], one["status"]) for one in map(desk.receive, (newer, older))] == [
        ("n", "duplicate"),
        (12, "stale"),
    ]


def test_a_replayed_undated_input_does_not_undo_its_correction(desk):
    for boxes in (5, 7, 5):
        desk.receive(forecast(boxes))
    assert known(desk)[0][0].boxes == 7


def test_a_far_future_issued_at_does_not_block_a_correction(desk):
    assert "issued_at" in desk.receive(forecast(5, issued_at="2099-01-01T00:00Z"))["warnings"][0]
    desk.receive(quota(5, issued_at="2099-01-01T00:00Z"))
    desk.send(forecast(7, issued_at=iso("05:00")), quota(1, issued_at=iso("05:00")))
    calls, slots = known(desk)
    assert (calls[0].boxes, slots[0].quota) == (7, 1)


@pytest.mark.parametrize("schedule_first", [True, False])
def test_a_schedule_moves_a_cutoff_whichever_comes_first(desk, schedule_first):
    messages = [forecast(12), [port_schedule(cutoff="12:00")]]
    receipts = [desk.receive(message) for message in (messages[::-1] if schedule_first else messages)]
    desk.send(quota(3))
    assert max(trip.arrive_at for trip in desk.plan.trips) < at("12:00")
    if schedule_first:
        assert receipts[0]["unused"] == ["Anna 1E at A: no forecast yet; it applies when one comes"]
    else:
        assert receipts[1]["matched"] == ["ANNA 1E at A"]


def test_a_new_box_count_keeps_the_schedules_cutoff(busy):
    busy.send([port_schedule(cutoff="15:00")], forecast(10))
    assert (known(busy)[0][0].cutoff, len(busy.plan.trips)) == (at("15:00"), 10)


def test_a_cancellation_and_its_end_leave_the_same_call_in_any_order(tmp_path):
    schedules = operational_schedule("OMIT", issued_at=iso("04:00")), operational_schedule(None, issued_at=iso("05:00"))
    assert {call.boxes for [call], _ in outcomes(tmp_path, [forecast(4), *schedules])} == {4}


def test_only_a_forecast_dated_later_undoes_a_cancellation(busy):
    busy.send([operational_schedule("OMIT")])
    assert busy.receive(forecast(12, cutoff="16:30"))["warnings"] == ["a carrier's schedule has cancelled this call"]
    busy.go_to("06:05")
    busy.send(forecast(12, issued_at=iso("06:05")))
    assert len(busy.plan.trips) == 12


def test_cancelling_an_unknown_call_is_a_warning(busy):
    assert busy.receive(forecast(0, vessel="ANA"))["warnings"] == ["no such vessel call is known, so none is cancelled"]


def test_container_numbers_cannot_pile_up(desk, monkeypatch):
    monkeypatch.setattr(limits, "CONTAINERS", 3)
    receipts = [desk.receive(forecast(2, "01:00", "02:00", vessel=name, containers=["X", "Y"])) for name in "VW"]
    assert [receipt["status"] for receipt in receipts] == ["accepted", "rejected"]


@pytest.mark.parametrize("status", ["OMIT", "BLNK"])
def test_an_operational_schedule_cancels_a_call_and_restores_it(busy, status):
    busy.send([operational_schedule(status)])
    assert (busy.plan.trips, busy.left) == ((), {})
    busy.send([operational_schedule(None)])
    assert len(busy.plan.trips) == 12


@pytest.mark.parametrize(
    ("schedule", "unused"),
    [
        (port_schedule(), "Anna 1E at A: no opening, cut-off or cancellation"),
        (port_schedule(cutoff="09:00", facility="XYZ"), "Anna 1E at XYZ: no terminal has that smdg_code"),
        (
            operational_schedule("OMIT", {"UNLocationCode": "SGSIN"}),
            "ANNA 1E at SGSIN: no terminal has that un_location_code",
        ),
    ],
)
def test_a_receipt_says_what_a_schedule_had_nothing_to_use_for(busy, schedule, unused):
    receipt = busy.receive([schedule])
    assert (receipt["status"], receipt["unused"], busy.yard.wants_solve) == ("accepted", [unused], False)


@pytest.mark.parametrize(
    ("message", "reason"),
    [
        (forecast(limits.BOXES, vessel="BIG"), "20,012 boxes to plan; the limit is 20,000"),
        (forecast(1, cutoff="2029-01-01 00:00"), "cutoff: 2029-01-01 00:00 is more than 366 days ahead"),
        (event("nobody", "down", "06:00"), "truck: 'nobody' is not in the fleet"),
        (event("truck-01", "loaded", "06:00", trip="trip-9999"), "trip: 'trip-9999' is not in the plan"),
        (event("truck-01", "returned", "02:00"), "trip: truck-01 has no trip at that time"),
    ],
)
def test_a_refused_input_leaves_no_trace(busy, message, reason):
    before = deepcopy((busy.yard.state.calls, busy.yard.past().started))
    receipt = busy.receive(message)
    assert receipt["status"] == "rejected"
    assert reason in receipt["reason"]
    assert (busy.yard.state.calls, busy.yard.past().started) == before


def test_inputs_that_are_small_alone_cannot_add_up_to_a_solve_that_is_too_large(desk):
    month = {"terminal": "A", "slots": [{"start": iso("08:00"), "end": iso("03-30 08:00"), "quota": 500}]}
    desk.receive(month)
    receipts = [desk.receive(forecast(1, cutoff="03-30 08:00", vessel=f"V{number}")) for number in range(70)]
    assert receipts[0]["status"] == "accepted"
    assert "minutes in which a call can arrive" in receipts[-1]["reason"]


def test_the_days_of_calls_count_once_for_each_fleet_group(tmp_path):
    with Desk(tmp_path / "state.db", make_site([{"name": f"g{number}", "count": 1} for number in range(20)])) as desk:
        for day in range(3, 28):
            desk.receive(quota(1, [9], day=f"03-{day:02}"))
        receipts = [desk.receive(forecast(1, cutoff="03-30 08:00", vessel=f"V{number}")) for number in range(31)]
    assert [receipt["status"] for receipt in receipts[-2:]] == ["accepted", "rejected"]


def test_a_flooding_source_is_limited_and_others_are_not():
    allowance = limits.Allowance()
    assert sum(allowance.admits("A", 100, 0) for _ in range(limits.BURST + 5)) == limits.BURST
    assert allowance.admits("B", 100, 0)
    assert sum(allowance.admits("A", 100, 1) for _ in range(100)) == limits.RATE_PER_S


def test_no_id_reaches_a_topic_with_what_mqtt_reserves():
    assert level("a/b+c#d\n\0%$ 京A") == "a%2Fb%2Bc%23d%0A%00%25%24 京A"


def test_fuel_for_a_period_that_is_not_over_gets_a_warning(desk):
    bought = {"truck": "truck-01", "from": "2027-02-01", "amount": 900}
    assert "warnings" not in desk.receive(bought | {"to": "2027-03-01"})
    assert desk.receive(bought | {"to": "2027-03-02"})["warnings"][0].startswith("to: the period is not over")
