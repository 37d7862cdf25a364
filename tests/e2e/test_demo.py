"""The demo's drivers on the real daemon."""

import re

from adapters.cli.demo_drivers import Drivers
from adapters.web.patience import WAIT_S, PatientClock
from tests.adapters.test_demo_drivers import kinds, tell, trip
from tests.support.days import at, make_site
from tests.support.live import drayd


def test_no_report_of_the_demos_drivers_is_rejected_and_every_box_is_accounted_for(tmp_path):
    ran = drayd("demo", "--for", 10, "--port", 0, cwd=tmp_path)
    assert re.search(r"drivers reported: [1-9]\d+, with 0 rejected", ran.stdout), ran.stdout + ran.stderr
    account = re.search(r"ends at revision \d+: (.*)", ran.stdout)[1]
    delivered, boxes, *others = map(int, re.findall(r"\d+", account))
    assert delivered + sum(others) == boxes
    assert re.search(r"of which [1-9]\d*% two-way", ran.stdout)
    assert re.search(r"save [1-9]\d* kg of CO2 .* The day is generated, with 120 imports", ran.stdout)


def test_the_demos_clock_runs_in_real_time_while_a_person_decides():
    steady = 0
    clock = PatientClock(0, 100, lambda: steady)
    steady = 1
    clock.wait()
    steady = 3
    assert (clock(), clock.speed) == (102, 1)
    steady = 1 + WAIT_S + 2
    assert (clock(), clock.speed) == (100 + WAIT_S + 200, 100)


def test_a_made_up_driver_gives_up_a_voided_run_and_leaves_a_truck_to_a_phone():
    drivers = Drivers(make_site())
    for truck in ("truck-01", "truck-02", "truck-03"):
        tell(drivers, 1, trip(f"of {truck}", truck))
    assert kinds(drivers, "08:00") == ["loaded"] * 3
    drivers.void("truck-01", "of truck-01", at("08:01"))
    drivers.void("truck-03", "an earlier trip", at("08:01"))
    drivers.hand_over("truck-02")
    tell(drivers, 2, trip("next", "truck-02", "10:00"))
    assert {event["truck"] for event in drivers.reports(at("14:00"))} == {"truck-03"}
