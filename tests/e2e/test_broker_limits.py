"""Brokers that allow less than Mosquitto does by default."""

import json

from adapters.formats.settings import load_settings
from adapters.mqtt.endpoint import Endpoint
from tests.support.broker import until
from tests.support.days import forecast, iso, quota
from tests.support.live import drayd
from tests.support.relay import Relay
from tests.support.steps import until_all_is_instructed

ONLINE = {"state": "online"}


def test_a_plan_over_the_cap_is_withheld_and_every_instruction_arrives(live):
    live.broker.restart_with("max_packet_size 65536")
    inputs = live.use_example("paper-like")
    live.config |= {"schedule": {"quiet_s": 0.5}, "solver": {"advice": False, "iterations": 5}}
    live.start("2027-03-01T18:00:00+08:00").send(*inputs)
    retained = until_all_is_instructed(live, 365)
    alert = live.alert("too_large")
    assert (alert["facts"]["limit"], alert["facts"]["topics"]) == (65536, "plan")
    assert "/api/plan" in alert["text"]
    assert (retained["status"], "plan" in retained, live.get("healthz")[0]) == (ONLINE, False, 200)
    assert len(live.logged("connected")) == 1
    changes = [change for part in live.watcher.all_on("changes") for change in part["changes"]]
    assert len({change["trip"] for change in changes}) == 365


def test_a_truck_or_slot_over_the_cap_comes_in_parts_and_no_stale_copy_stays(live):
    live.start().send(forecast(18), quota(9, [9, 14]))
    live.plan(lambda plan: plan["summary"]["boxes"] == 18)
    live.broker.restart_with("max_packet_size 1500")
    assert "more/" in until(lambda: "truck/#" in (alert := live.alert("too_large"))["text"] and alert)["text"]
    retained = until_all_is_instructed(live, 18)
    assert "plan" not in retained
    assert {topic.split("/")[1] for topic in retained if topic.startswith("more/")} >= {"truck", "dispatch"}

    live.send(forecast(10))
    until_all_is_instructed(live, 10)
    live.stop()
    live.start().send(forecast(9))
    until_all_is_instructed(live, 9)
    [receipt] = live.send(forecast(40, containers=[f"XXXU{number:06}0" for number in range(40)]))
    assert (receipt["status"], receipt["warnings"][-1][:5]) == ("accepted", "… and")
    live.send(forecast(9))

    live.broker.restart_with("max_packet_size 1000000")
    until(lambda: live.retained().get("alerts") == {"alerts": []} and not live.mismatches())


def test_a_cap_that_the_broker_does_not_announce_is_found(live):
    live.broker.restart_with("message_size_limit 6000")
    live.start().send(forecast(20), quota(3))
    assert "estimate" in live.alert("too_large")["text"]
    assert until_all_is_instructed(live, 20)["status"] == ONLINE


def test_send_refuses_what_the_broker_would_and_sends_nothing(live, tmp_path):
    live.broker.restart_with("max_packet_size 700")
    (tmp_path / "in.json").write_text(json.dumps([forecast(1), quota(1, range(20))]))
    live.start()
    ran = drayd("send", "-c", live.path, "--timeout", 30, tmp_path / "in.json")
    assert (ran.returncode, ran.stdout) == (2, "")
    assert "quota A: 20 places" in ran.stderr
    assert "several smaller inputs" in ran.stderr
    assert json.loads(drayd("history", "-c", live.path, "--inputs", "--json").stdout) == []


def test_the_daemon_and_send_keep_to_the_receive_maximum(live, tmp_path):
    live.broker.restart_with("max_inflight_messages 2")
    relay = live.enter_context(Relay(live.broker.port))
    live.config["mqtt"]["port"] = relay.port
    live.with_a_plan()
    assert relay.most_in_flight == 2
    (tmp_path / "in.json").write_text(json.dumps([forecast(1, vessel=f"V{number}") for number in range(12)]))
    assert drayd("send", "-c", live.path, tmp_path / "in.json").stdout.count("accepted") == 12
    assert relay.most_in_flight == 2


def test_a_broker_without_qos_1_or_retained_messages_is_served_and_named(live, tmp_path):
    live.broker.restart_with("max_qos 0", "retain_available false")
    live.watcher.qos = 0
    live.with_a_plan()
    (tmp_path / "in.json").write_text(json.dumps(forecast(9, issued_at=iso("07:00"))))
    assert drayd("send", "-c", live.path, tmp_path / "in.json").stdout.startswith("accepted")
    assert [entry["detail"][:16] for entry in live.logged("the broker falls short")] == [
        "it keeps no reta",
        "it has no QoS 1,",
    ]
    assert (live.stop(), len(live.logged("connected"))) == (0, 1)
    until(lambda: live.watcher.latest["status"] == {"state": "offline"})


def test_the_brokers_keep_alive_overrules_the_configured_one(live):
    live.broker.restart_with("max_keepalive 10")
    live.config["mqtt"]["keepalive_s"] = 3600
    client = Endpoint.of(load_settings(live.write())).client("test")
    client.connect("127.0.0.1", live.broker.port, 3600)
    until(lambda: not client.loop(0.1) and client.is_connected())
    client.disconnect()
    assert client.keepalive == 10
