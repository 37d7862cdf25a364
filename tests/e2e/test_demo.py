"""The demo's drivers on the real daemon."""

import re

from tests.support.live import drayd


def test_no_report_of_the_demos_drivers_is_rejected_and_every_box_is_accounted_for(tmp_path):
    ran = drayd("demo", "--for", 10, "--port", 0, cwd=tmp_path)
    assert re.search(r"drivers reported: [1-9]\d+, with 0 rejected", ran.stdout), ran.stdout + ran.stderr
    account = re.search(r"ends at revision \d+: (.*)", ran.stdout)[1]
    delivered, boxes, *others = map(int, re.findall(r"\d+", account))
    assert delivered + sum(others) == boxes
    assert re.search(r"of which [1-9]\d*% two-way", ran.stdout)
    assert re.search(r"save [1-9]\d* kg of CO2 .* The day is generated, with 120 imports", ran.stdout)
