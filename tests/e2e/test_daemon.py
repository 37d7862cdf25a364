"""The daemon on Mosquitto, on an ordinary day."""

import json
import socket
import subprocess
from contextlib import ExitStack, suppress

import pytest

from daemon.intake import limits
from tests.support.broker import until
from tests.support.days import DATA, forecast, kind_of, port_schedule, quota
from tests.support.live import DRAYD, drayd


def assert_lawful(plan, scenario, tmp_path):
    (tmp_path / "plan.json").write_text(json.dumps(plan))
    checked = drayd("check", scenario, tmp_path / "plan.json")
    assert checked.returncode == 0, checked.stdout + checked.stderr


@pytest.mark.parametrize(("name", "boxes", "trucks"), [("paper-table3", 95, 7), ("paper-like", 365, 28)])
def test_inputs_from_mosquitto_pub_become_lawful_instructions(live, need, tmp_path, name, boxes, trucks):
    inputs = live.use_example(name)
    live.config |= {"schedule": {"quiet_s": 1}, "solver": {"advice": False, "iterations": 60}}
    live.start("2027-03-01T18:00:00+08:00")
    for kind in ("forecast", "quota"):
        command = [need("mosquitto_pub"), "-h", "127.0.0.1", "-p", str(live.broker.port), "-q", "1", "-l"]
        lines = "".join(f"{json.dumps(one)}\n" for one in inputs if kind_of(one) == kind)
        subprocess.run([*command, "-t", f"{live.prefix}/in/{kind}"], input=lines, text=True, check=True)
    plan = live.plan(lambda plan: plan["summary"]["boxes"] == boxes)
    assert (plan["summary"]["trucks"], plan["undelivered"]) == (trucks, [])
    assert_lawful(plan, name, tmp_path)
    retained = live.retained()
    for prefix in ("dispatch/", "truck/"):
        listed = [trip for topic, payload in retained.items() if topic.startswith(prefix) for trip in payload["trips"]]
        assert sorted(listed, key=json.dumps) == sorted(plan["trips"], key=json.dumps)
    assert (retained["status"], retained["co2"]["co2_kg"]) == (
        {"state": "online"},
        pytest.approx(plan["summary"]["co2_kg"], abs=0.02),
    )

    slot = retained["dispatch/T2/20270301T1600Z"]
    live.send({"terminal": "T2", "slots": [{"start": slot["slot_start"], "end": slot["slot_end"], "quota": 0}]})
    lowered = live.plan(lambda new: new["revision"] > plan["revision"])
    assert "dispatch/T2/20270301T1600Z" not in live.retained()
    drayd("history", "-c", live.path, "--scenario", lowered["revision"], "-o", tmp_path / "lowered.json")
    assert_lawful(lowered, tmp_path / "lowered.json", tmp_path)


def test_a_burst_causes_one_solve_which_is_logged(live):
    live.config["schedule"]["quiet_s"] = 1.5
    live.start().send(quota(2), *(forecast(boxes) for boxes in range(1, 9)))
    assert live.plan()["revision"] == 1
    [entry] = until(lambda: live.logged("revision"))
    assert (entry["boxes"], entry["trucks"], entry["co2_kg"]) == (8, 1, 856.83)
    assert entry["cause"].startswith("A released 16 places")
    assert entry["solve_s"] > 0
    assert "drayd_solves_total 1.0" in live.get("metrics")[1]


def test_a_steady_stream_of_inputs_does_not_starve_planning(live):
    live.config["schedule"] = {"quiet_s": 600, "longest_wait_s": 0.3}
    live.start().send(quota(9))
    counts = iter(range(10**6))
    until(lambda: live.send(forecast(1 + next(counts) % 9)) and (live.watcher.latest.get("plan") or {}).get("trips"))
    assert live.plan()["summary"]["boxes"] > 0


def test_bad_messages_are_rejected_and_the_plan_carries_on(live):
    before = live.with_a_plan()
    junk = [b"\xff\x00", b"null", b" " * (limits.PAYLOAD_BYTES + 1)] * 10
    for payload in junk:
        live.watcher.publish("in/forecast/x", payload)
    live.watcher.publish("in/weather", {})
    [receipt] = live.send(forecast("many"))
    assert (receipt["topic"], receipt["reason"]) == ("drayd/yard/in/forecast", "boxes: 'many' is not a number")
    assert [one["status"] for one in live.watcher.all_on("receipt")[2:]] == ["rejected"] * 32
    assert live.plan() == before
    live.send(forecast(9))
    assert live.plan(lambda plan: plan["summary"]["boxes"] == 9)


def test_odd_ids_never_reach_a_topic_as_they_are(live):
    live.config["yard"]["id"], live.config["terminals"][0]["id"] = "a/#", "+/\x01"
    live.config["fleet"] = [{"name": "own", "trucks": ["沪A/1#"]}]
    live.start().send(forecast(1, terminal="ALQ"), quota(1, [9], terminal="ALQ"))
    assert live.plan(lambda plan: plan["trips"])["trips"][0]["truck"] == "沪A/1#"
    assert {"dispatch/%2B%2F%01/20270302T0800Z", "truck/沪A%2F1%23", "booking/%2B%2F%01"} <= live.retained().keys()


def test_the_jobs_call_up_plan_the_next_day_and_close_the_day(live):
    live.config["schedule"]["daily_at"], live.config["solver"]["time_limit_s"] = "22:30", 0.3
    live.config["schedule"]["call_up_min"] = 60
    live.start("12:00").send(
        forecast(1, "23:00", "23:20"), quota(1, [23]), forecast(1, "03-03 08:00", "03-03 09:00", "B")
    )
    live.plan(lambda plan: plan["trips"])
    live.stop()
    live.start("21:30", speed=900)
    assert live.alert("quota_missing")["facts"]["terminal"] == "B"
    assert until(lambda: live.watcher.all_on("callup"))[0]["slot_start"] == "2027-03-02T23:00:00+01:00"
    live.plan(lambda plan: plan["day"] == "2027-03-03")
    assert not [topic for topic in live.retained() if topic.startswith("dispatch/")]
    assert live.watcher.all_on("alert")


def test_send_publishes_sheets_and_schedules_and_reports_their_receipts(live, tmp_path):
    live.use_example("paper-like")
    live.start("2027-03-01T18:00:00+08:00")
    sheets = DATA / "sheets/forecasts.csv", DATA / "sheets/quotas-grid.csv"
    (tmp_path / "bad.csv").write_text("terminal,start,end,quota\nT1,03/04/2027 08:00,09:00,1")
    assert drayd("send", "--config", live.path, *sheets, tmp_path / "bad.csv").returncode == 2
    (tmp_path / "dcsa.json").write_text(json.dumps([port_schedule(cutoff="12:00")]))
    sent = drayd("send", "--config", live.path, *sheets, tmp_path / "dcsa.json")
    assert (sent.returncode, sent.stdout.count("accepted")) == (0, 15)
    assert "no terminal has that smdg_code" in sent.stdout
    assert live.plan(lambda plan: plan["summary"]["boxes"] == 365)
    assert len(json.loads(drayd("history", "-c", live.path, "--inputs", "--json").stdout)) == 15


def test_send_retries_until_the_daemon_is_there(live, tmp_path):
    (tmp_path / "in.json").write_text(json.dumps(forecast(3)))
    assert drayd("send", "--config", live.write(), "--timeout", 0.3, tmp_path / "in.json").returncode == 1
    with subprocess.Popen([*DRAYD, "send", "-c", live.path, tmp_path / "in.json"], stderr=subprocess.PIPE) as sender:
        try:
            assert b"no receipt yet" in sender.stderr.readline()
            live.start()
            assert sender.wait(60) == 0
        finally:
            sender.kill()  # It would retry for ever.


def test_systemd_hears_ready_watchdog_and_stopping(live, tmp_path):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(str(tmp_path / "n"))
        systemd.settimeout(60)
        assert live.watcher.ready
        live.start(now=None, env={"NOTIFY_SOCKET": str(tmp_path / "n"), "WATCHDOG_USEC": "60000000"})
        assert [systemd.recv(999)[:10] for _ in range(2)] == [b"READY=1", b"WATCHDOG=1"]
        children = live.children()
        assert live.stop() == 0
        until(lambda: systemd.recv(999) == b"STOPPING=1")
    until(lambda: live.watcher.latest["status"] == {"state": "offline"})
    assert children
    assert not any(child.is_running() for child in children)


def test_a_port_in_use_is_a_clear_error(live):
    live.config["http"]["port"] = live.broker.port
    ran = drayd("run", "--config", live.write())
    assert (ran.returncode, ran.stderr.count("\n")) == (2, 1)
    assert "cannot listen on 127.0.0.1" in ran.stderr


def test_a_default_port_in_use_does_not_stop_the_daemon(live):
    del live.config["http"]
    with ExitStack() as stack:
        with suppress(OSError):  # Then it is taken already.
            stack.enter_context(socket.create_server(("127.0.0.1", 8080)))
        assert ":8080/" not in live.start(wait="started").logged("started")[0]["board"]
