"""The real daemon under `queue`."""

import json

from tests.support.broker import until
from tests.support.days import event, forecast, iso
from tests.support.live import drayd

TRUCK = "truck-01"


def firm_trips(live, count):
    def found():
        trips = [trip for trip in (live.watcher.latest.get(f"truck/{TRUCK}") or {}).get("trips", ()) if trip["firm"]]
        return len(trips) == count and trips

    return until(found, f"{count} firm trips")


def test_a_returning_truck_gets_its_box_a_kill_forgets_none_and_learned_times_can_be_reset(live):
    live.config["yard"]["dispatch"], live.config["fleet"][0]["count"] = "queue", 1
    live.start("08:00").send(
        forecast(3), {"terminal": "A", "slots": [{"start": iso("08:00"), "end": iso("16:00"), "quota": 9}]}
    )
    [first] = firm_trips(live, 1)
    assert until(lambda: live.watcher.latest.get("crew"))["crew"][0]["groups"][0]["trucks"] == [TRUCK]
    live.send(event(TRUCK, "loaded", "08:01"), event(TRUCK, "arrived", "08:24"))
    live.kill()

    live.start("10:00")
    assert live.alert("overdue")["facts"]["trip"] == first["id"]
    live.send(event(TRUCK, "left", "09:20"), event(TRUCK, "returned", "10:00"))
    assert [trip["load_at"] for trip in firm_trips(live, 2)] == [iso("08:01"), iso("10:01")]
    live.plan(lambda plan: [trip["firm"] for trip in plan["trips"]] == [True, True, False])
    assert live.mismatches() == []

    def stay_factor():
        shown = json.loads(drayd("times", "--config", live.path, "--terminal", "Alpha Quay", "--json").stdout)
        return shown["terminals"][0]["hours"][0]["stay_factor"]

    assert stay_factor() > 1
    assert "08:00" in drayd("times", "--config", live.path).stdout
    assert drayd("times", "--config", live.path, "--reset").returncode == 0
    assert stay_factor() == 1
