"""`drayd run --speed 0` and `POST /api/clock`, on the real daemon and a real broker."""

import json
import resource
import signal
import urllib.request
from concurrent.futures import ThreadPoolExecutor, wait

import pytest
from playwright.sync_api import expect

from adapters.store.store import stored_state
from adapters.web import sessions
from tests.support.board import ANN, READER, ask
from tests.support.broker import Mosquitto, until
from tests.support.browser import chromium
from tests.support.days import at, forecast, iso, quota
from tests.support.live import Live

NEVER_QUIET = {"quiet_s": 3600, "longest_wait_s": 3600}
"""So only a step of the clock starts a solve."""


def hold(live, now="06:00"):
    live.config["solver"] |= {"iterations": 2, "grace_s": 3600}
    live.config["schedule"] |= NEVER_QUIET
    return live.start(now, speed=0)


def step(live, to, key=None, **headers):
    return ask(live, "api/clock", {"to": iso(to)}, key, **headers)[:2]


def reached(when):
    return 200, {"now": iso(when)}


def pulse(live):
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with direct.open(f"{live.url}api/events", timeout=60) as stream:
        assert stream.readline() == b"event: pulse\n"
        return json.loads(stream.readline().removeprefix(b"data: "))


@pytest.fixture(scope="module")
def guarded(need, tmp_path_factory):
    """Its clock stays at 06:00."""
    need("mosquitto")
    folder = tmp_path_factory.mktemp("clock")
    with Mosquitto(folder / "broker") as broker, Live(broker, folder) as live:
        live.config["http"] |= {"token": READER, "dispatchers": {"ann": ANN}}
        yield hold(live)


def test_the_clock_moves_forward_and_otherwise_stays(live):
    hold(live)
    assert step(live, "06:00") == reached("06:00")
    assert pulse(live) == {"now": 60 * at("06:00"), "speed": 0, "broker": True}
    assert step(live, "07:30") == reached("07:30")
    assert step(live, "07:30") == reached("07:30")
    assert step(live, "06:15") == reached("07:30")
    assert ask(live, "api/clock", {"to": "2027-03-02T08:00"})[:2] == reached("08:00")
    assert pulse(live) == {"now": 60 * at("08:00"), "speed": 0, "broker": True}


def test_by_its_answer_every_input_is_planned_and_the_broker_retains_the_plan(live):
    hold(live).send(quota(2))
    for boxes, to in ((8, "06:00"), (9, "05:00"), (10, "06:01")):
        live.send(forecast(boxes))
        assert step(live, to)[0] == 200
        assert live.retained()["plan"]["summary"]["boxes"] == boxes
        assert live.mismatches() == []


def test_it_does_not_answer_before_the_broker_has_confirmed(live):
    hold(live).send(forecast(8), quota(2))
    live.broker.process.send_signal(signal.SIGSTOP)
    with ThreadPoolExecutor() as pool:
        try:
            answer = pool.submit(step, live, "06:00")
            until(lambda: live.logged("revision"), "the plan")
            assert not wait([answer], timeout=0.5).done
        finally:
            live.broker.process.send_signal(signal.SIGCONT)
        assert answer.result() == reached("06:00")


def test_one_step_does_the_call_ups_the_daily_planning_and_the_close_each_at_its_time(live):
    tomorrow = forecast(3, "03-03 08:00", "03-03 16:00", vessel="BERTA")
    hold(live).send(forecast(2), quota(2), tomorrow, quota(2, day="03-03"))
    assert step(live, "03-03 06:00") == reached("03-03 06:00")
    plan = live.retained()["plan"]
    assert plan["day"] == "2027-03-03"
    assert stored_state(live.state).marks.planned_for.isoformat() == "2027-03-03"
    live.plan(lambda heard: heard == plan)
    causes = {(cause["code"], one["at"]) for one in live.watcher.all_on("changes") for cause in one["causes"]}
    assert ("day_closed", iso("03-03 00:00")) in causes
    unchanged = [code for entry in live.logged("plan unchanged") for code in entry["causes"]]
    assert "daily" in unchanged or ("daily", iso("17:00")) in causes
    assert {trip["vessel"] for one in live.watcher.all_on("callup") for trip in one["trips"]} == {"ANNA"}
    assert live.mismatches() == []


@pytest.mark.parametrize("speed", [1, 60])
def test_at_another_speed_there_is_no_such_route(live, speed):
    live.start(speed=speed)
    assert step(live, "07:00")[0] == 404


def test_it_is_for_loopback_and_for_dispatchers(guarded):
    assert step(guarded, "06:00") == reached("06:00")
    for afar in ({"X_Forwarded_For": "192.0.2.1"}, {"Forwarded": "for=192.0.2.1"}, {"Host": "yard.example"}):
        assert step(guarded, "07:00", **afar)[0] == 401
        assert step(guarded, "07:00", ANN[:-1], **afar)[0] == 401
        assert step(guarded, "07:00", READER, **afar) == (403, {"error": "That token only reads"})
        assert step(guarded, "06:00", ANN, **afar) == reached("06:00")
    assert step(guarded, "07:00", Origin="http://other.example")[0] == 403
    assert ask(guarded, "api/clock")[0] == 405
    assert step(guarded, "06:00") == reached("06:00")


def test_it_does_not_count_against_a_dispatchers_limit(guarded):
    assert {step(guarded, "06:00", ANN)[0] for _ in range(3 * sessions.REQUESTS[0])} == {200}


@pytest.mark.parametrize(
    ("body", "status", "words"),
    [
        (b"", 400, "JSON"),
        (b"to=07:00", 400, "JSON"),
        (b"\xff", 400, "utf-8"),
        ([], 400, "object"),
        ({}, 400, "to: "),
        ({"to": None}, 400, "to: "),
        ({"to": "07:00"}, 400, "such as 2027-03-02T14:30"),
        ({"to": "2027-02-30T07:00"}, 400, "to: "),
        ({"to": iso("07:00"), "by": 5}, 400, "by: "),
        ({"to": "2029-03-02T07:00"}, 400, "more than 366 days ahead"),
        ({"to": "9999-12-31T23:59"}, 400, "to: "),
        ({"to": "x" * 5000}, 413, "4,000 bytes"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_bad_body_is_explained_and_moves_nothing(guarded, body, status, words):
    got, answer, _ = ask(guarded, "api/clock", body)
    assert (got, words in answer["error"]) == (status, True), answer
    assert step(guarded, "06:00") == reached("06:00")


def test_after_a_restart_with_an_earlier_time_the_clock_is_where_it_was(live):
    hold(live).send(forecast(8), quota(2))
    assert step(live, "09:00") == reached("09:00")
    live.kill()
    hold(live, "06:00")
    assert pulse(live)["now"] == 60 * at("09:00")
    assert step(live, "07:00") == reached("09:00")
    assert step(live, "09:01") == reached("09:01")


def test_a_broker_that_is_lost_during_a_step_is_an_error(live):
    hold(live).send(forecast(8), quota(2))
    live.broker.process.send_signal(signal.SIGSTOP)
    with ThreadPoolExecutor() as pool:
        answer = pool.submit(step, live, "06:00")
        try:
            until(lambda: live.logged("revision"), "the plan")
        finally:
            live.broker.kill()
        status, body = answer.result()
    assert (status, "broker was lost" in body.get("error", "")) == (503, True), body


def test_without_the_broker_the_clock_stays(live):
    hold(live).send(forecast(8), quota(2))
    live.broker.stop()
    until(lambda: live.get("healthz")[0] == 503, "the loss of the broker")
    status, answer = step(live, "06:30")
    assert (status, "broker" in answer.get("error", "")) == (503, True), answer
    assert pulse(live)["now"] == 60 * at("06:00")
    live.broker.start()
    until(lambda: live.get("healthz")[0] == 200, "the broker's return")
    assert step(live, "06:30") == reached("06:30")
    assert live.retained()["plan"]["summary"]["boxes"] == 8


def test_after_a_failed_solve_it_says_that_an_input_is_not_planned(live):
    live.config["solver"] |= {"time_limit_s": 0.001, "grace_s": 0.001}
    live.config["schedule"] |= NEVER_QUIET
    live.start(speed=0).send(forecast(8), quota(2))
    for worker in live.children():
        worker.suspend()
    status, answer = step(live, "06:00")
    assert (status, "solve" in answer.get("error", "")) == (503, True), answer


def test_with_a_full_disk_the_clock_stays(live):
    hold(live).send(forecast(8), quota(2))
    limit = resource.prlimit(live.process.pid, resource.RLIMIT_FSIZE)
    resource.prlimit(live.process.pid, resource.RLIMIT_FSIZE, (1, limit[1]))
    assert step(live, "07:00")[0] == 503
    assert pulse(live)["now"] == 60 * at("06:00")


def test_the_board_says_that_the_clock_is_held_and_follows_its_steps(live, need):
    hold(live).send(forecast(8), quota(2))
    step(live, "06:00")
    with chromium(need("chromium")) as browser:
        page = browser.new_page(locale="en-US")
        page.goto(live.url)
        expect(page.locator("#state")).to_have_text("Clock held")
        expect(page.locator("#clock")).to_contain_text("06:00")
        step(live, "08:45")
        expect(page.locator("#clock")).to_contain_text("08:45")
