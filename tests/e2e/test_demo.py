"""The demo's drivers on the real daemon."""

import json
import re
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from dataclasses import replace
from types import SimpleNamespace
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from adapters.shipped import CONFIG_FOLDER
from daemon.scheduler.solves import LEISURE_S
from tests.support.board import ask
from tests.support.broker import until
from tests.support.browser import chromium
from tests.support.days import forecast, iso, quota, site_document
from tests.support.desk import Desk
from tests.support.live import DRAYD

pytestmark = pytest.mark.timeout(3600)  # A slow machine only makes the demo longer.

PLAY = """
import json, sys
from adapters.cli.demo import play_day
play_day(json.loads(sys.argv[1]), float(sys.argv[2]), 0)
"""


@contextmanager
def started(command, log=None, cwd=None):
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=log, text=True, cwd=cwd) as process:
        try:
            yield process
        finally:
            process.terminate()


def playing(day, seconds, log=None):
    return started([sys.executable, "-P", "-u", "-c", PLAY, json.dumps(day), str(seconds)], log)


def demo_day():
    return json.loads((CONFIG_FOLDER / "demo.json").read_text())


def test_the_demo_plays_its_whole_day_and_accounts_for_every_box(tmp_path):
    ran = subprocess.run([*DRAYD, "demo", "--for", "8", "--port", "0"], capture_output=True, text=True, cwd=tmp_path)
    assert ran.returncode == 0, ran.stderr
    assert "The board is at http://127.0.0.1:" in ran.stdout
    assert "T3 cut the slot of 2027-03-02 13:00 from 12 to 7 places" in ran.stderr
    assert re.search(r"drivers reported: [1-9]\d+, with 0 rejected", ran.stdout), ran.stdout
    account = re.search(r"ends at revision [1-9]\d*: (.*)", ran.stdout)[1]
    delivered, boxes, *others = map(int, re.findall(r"\d+", account))
    assert delivered + sum(others) == boxes
    assert delivered >= 0.95 * boxes
    assert re.search(r"of which [1-9]\d*% two-way", ran.stdout)
    assert re.search(r"save [1-9]\d* kg of CO2 .* The day is generated, with 120 imports", ran.stdout)
    assert list(tmp_path.iterdir()) == []


def morning(path, seconds, stalls=0):
    """The story with its closing figures, and the revisions that were logged."""
    day = demo_day()
    day["script"]["ends"] = iso("09:00")
    with path.open("w") as log, playing(day, seconds, log) as demo:
        story = []
        for line in demo.stdout:
            story.append(line)
            for _ in range(stalls if "River Gate cuts" in line else 0):
                demo.send_signal(signal.SIGSTOP)
                time.sleep(1.2 * LEISURE_S)
                demo.send_signal(signal.SIGCONT)
                time.sleep(0.5)
        assert demo.wait() == 0, path.read_text()
    revisions = re.findall(r"revision=\d+ .*co2_kg=\S+", path.read_text())
    return "".join(story).partition("drayd/demo/\n")[2], revisions


def test_the_outcome_is_the_same_at_any_pace_and_on_a_busy_machine(tmp_path):
    story, revisions = morning(tmp_path / "fast.log", 8)
    assert re.search(r"drivers reported: [1-9]\d+,", story)
    assert revisions
    with started([sys.executable, "-c", "while True: pass"]):
        assert morning(tmp_path / "busy.log", 40, stalls=5) == (story, revisions)


def test_a_loop_that_works_only_when_asked_waits_for_a_step(tmp_path):
    with Desk(tmp_path / "state.db") as desk:
        desk.yard.policy = replace(desk.yard.policy, quiet_s=0)
        desk.service.works_unasked = False
        desk.receive(forecast(4))
        desk.receive(quota(2))
        for _ in range(3):
            desk.service.turn(0)
        assert desk.solves == 0
        desk.settle()
        assert len(desk.plan.trips) == 4


def test_a_person_slows_the_day_acts_and_ends_it_with_its_summary(need):
    """At this pace the day would take an hour, so it lasts for as long as the test needs."""
    steps = [{"story": "A forecast comes.", "inputs": [["forecast", forecast(4)], ["quota", quota(2)]]}]
    script = {"begins": iso("03-01 06:00"), "ends": iso("06:00"), "steps": steps}
    day = site_document(dispatch="queue") | {"solver": demo_day()["solver"], "script": script}
    with playing(day, 3600) as demo, chromium(need("chromium")) as browser:
        url = demo.stdout.readline().split()[-1]
        board = SimpleNamespace(http_port=urlsplit(url).port)
        page = browser.new_page(locale="en-US")
        page.goto(url)
        expect(page.locator("#revision")).to_contain_text(re.compile("[1-9]"))
        expect(page.locator("#state")).to_have_text("Live")
        expect(page.locator("#who")).to_have_text("demo")
        page.click("#who")
        expect(page.locator("#state")).to_have_text("Slowed")
        assert ask(board, "api/clock", {"to": iso("06:00")})[0] == 404

        key = ask(board, "api/session")[1]["key"]
        inputs = {"inputs": [{"kind": "forecast", "payload": forecast(6)}]}
        until(lambda: ask(board, "api/confirm", {"id": ask(board, "api/preview", inputs, key)[1]["id"]}, key)[0] == 200)
        until(lambda: ask(board, "api/plan")[1]["summary"]["boxes"] == 6, "the re-plan")

        pulses = [(6000, 600, 1000, False), (6060, 0, 0, False), (6060, 0, 0, True)]
        shown = page.evaluate(
            """(pulses) => pulses.map(([now, speed, age, is_slowed]) => {
                board.pulse = { now, speed, at: Date.now() - age, is_patient: true, is_slowed };
                return board.now();
            })""",
            pulses,
        )
        assert 110 <= shown[0] == shown[1], "a board that has run ahead waits"
        assert shown[2] == 101

        demo.send_signal(signal.SIGINT)
        assert re.search(r"ends at revision [1-9]\d*: 0 of \d boxes delivered, \d still to load", demo.stdout.read())
        assert demo.wait() == 0
