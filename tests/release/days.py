"""Six generated days of a small yard. As a script, it lives them on the state file of the configuration given."""

import sys
from datetime import UTC, datetime
from pathlib import Path

from tests.support.days import event, forecast, iso, operational_schedule, port_schedule, quota, site_document

ENDS = "03-07 11:00"
FLEET = [
    {
        "name": "day",
        "count": 3,
        "shift": {"start": "06:00", "end": "18:00"},
        "break": {"minutes": 30, "earliest": "11:00", "latest": "13:00"},
    },
    {
        "name": "电动",
        "trucks": ["沪A/01"],
        "energy": {"unit": "kWh", "loaded_per_km": 1.5, "co2_kg_per_unit": 0.4, "upstream_kg_per_unit": 0.05},
    },
]
CONFIGURATION = site_document(FLEET, loading_bays=2, arrival_margin_min=5) | {
    "state": {"path": "state.db", "keep_days": 2},
    "solver": {"advice": False, "iterations": 3},
    "schedule": {"quiet_s": 0.1},
}
LONG_CALL = forecast(
    9, "03-05 08:00", "03-07 16:00", "B", "中远 STAR", voyage="007", containers=[f"XXXU{n:07}" for n in range(9)]
) | {"id": "long", "issued_at": iso("03-05 05:00")}


def _event(desk, trip, kind, minutes, **more):
    """So many minutes after the trip was to load."""
    desk.go_to(max(desk.now, trip.load_at + minutes))
    desk.send({"truck": trip.truck, "event": kind, "at": _time(trip.load_at + minutes), "trip": trip.id} | more)


def _time(minute):
    return datetime.fromtimestamp(minute * 60, UTC).isoformat()


def _next(desk):
    return next(trip for trip in desk.plan.trips if trip.load_at > desk.now)


def _a_rough_morning(desk):
    trip = _next(desk)
    _event(desk, trip, "loaded", 0)
    _event(desk, trip, "arrived", trip.arrive_at - trip.load_at + 2)
    _event(desk, trip, "returned", trip.return_at - trip.load_at + 9)
    trip = _next(desk)
    _event(desk, trip, "missed", trip.arrive_at - trip.load_at)
    trip = _next(desk)
    busy = {one.truck for one in desk.plan.trips if one.load_at <= trip.load_at < one.free_at}
    _event(desk, trip, "loaded", 0, truck=next(truck for truck in desk.site.fleet[0].trucks if truck not in busy))
    trip = next(one for one in desk.plan.trips if one.id == trip.id)
    _event(desk, trip, "delayed", 10, expected_return_at=_time(trip.return_at + 25))


def live_through(desk):
    for number in range(2, 8):
        day = f"03-{number:02}"
        desk.go_to(f"{day} 06:00")
        desk.send(forecast(9, f"{day} 07:00", f"{day} 16:00", voyage=f"00{number}"), quota(2, range(7, 12), day=day))
        if number >= 5:
            desk.send(*[LONG_CALL] * (number == 5), quota(1, (8, 13), "B", day, gate_wait_min=12))
        if number in (2, 6, 7):
            _a_rough_morning(desk)
        if number == 6:
            desk.send({"truck": "day-02", "event": "down", "at": _time(desk.now)})
            desk.go_to(f"{day} 15:00")
            desk.send(event("day-02", "up", f"{day} 15:00"))
    desk.go_to(ENDS)
    desk.send(
        event("day-03", "down", ENDS),
        event("day-02", "down", ENDS, expected_return_at=iso("03-08 12:00")),
        quota(3, range(9, 12), day="03-08", issued_at=iso("03-07 10:00")),
        forecast(2, "03-08 08:00", "03-08 16:00"),
        port_schedule(cutoff="03-08 11:00"),
        forecast(3, "03-08 08:00", "03-08 16:00", vessel="OMITTED"),
        {"vesselSchedules": [operational_schedule("OMIT")["vesselSchedules"][0] | {"vesselName": "OMITTED"}]},
        port_schedule("03-08 09:00", "03-08 10:30", vessel="Later"),
        forecast(2, "03-10 08:00", "03-10 16:00", vessel="FAR"),
    )
    assert desk.receive(forecast(-2, id="wrong"))["status"] == "rejected"
    desk.keep_time()


if __name__ == "__main__":  # Only on the release. The tests import this module, and must not need its desk.
    from adapters.formats.settings import load_settings
    from tests.support.desk import Desk

    settings = load_settings(Path(sys.argv[1]))
    with Desk(settings.state_path, settings.site, "03-02 05:00", settings.model.policy()) as desk:
        live_through(desk)
