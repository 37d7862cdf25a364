"""The daemon's session on Mosquitto: who can take it, how it moves to a secret id, and when it is lost."""

import json

from paho.mqtt.client import Client, MQTTv5
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties

from adapters.store.store import stored_state
from tests.support.broker import until
from tests.support.live import drayd
from tests.support.steps import PLAIN_ID, losses, post_and_wait, run_as_the_first_release


def had_session(live, client_id):
    """Connects, and has the broker forget the session afterwards."""
    client, seen = Client(CallbackAPIVersion.VERSION2, client_id, protocol=MQTTv5), []
    client.on_connect = lambda _, __, flags, *___: seen.append(flags.session_present)
    client.connect("127.0.0.1", live.broker.port, clean_start=False, properties=Properties(PacketTypes.CONNECT))
    until(lambda: not client.loop(0.1) and seen)
    client.disconnect()
    return seen[0]


def test_the_id_that_follows_from_the_prefix_does_not_reach_the_session(live):
    live.start()
    assert losses(live) == []
    live.stop()
    log = live.log
    post_and_wait(live, [3])
    assert not had_session(live, PLAIN_ID)
    live.start()
    assert (live.receipt("f3")["status"], losses(live)) == ("accepted", [])
    secret = stored_state(live.state).marks.session.secret
    assert len(secret) == 32
    assert secret not in "".join(log + live.log) + json.dumps(live.watcher.messages)


def test_an_upgrade_takes_the_queued_inputs_in_order_and_ends_the_old_session(live):
    run_as_the_first_release(live)
    boxes = range(1200, 8, -1)  # More than the broker sends at once.
    post_and_wait(live, boxes)
    live.start()
    live.plan(lambda plan: plan["calls"][0]["boxes"] == 9)
    assert [(one["id"], one["status"]) for one in live.watcher.all_on("receipt")[2:]] == [
        (f"f{count}", "accepted") for count in boxes
    ]
    assert (had_session(live, PLAIN_ID), losses(live), len(live.logged("connected"))) == (False, [], 1)


def test_a_crash_during_the_upgrade_loses_no_input(live):
    run_as_the_first_release(live)
    post_and_wait(live, range(1500, 10, -1))
    live.start(wait=None)
    live.receipt("f1500")
    live.kill()
    post_and_wait(live, [10, 9])
    live.start()
    live.receipt("f9")
    assert {one["id"] for one in live.watcher.all_on("receipt")[2:]} == {f"f{count}" for count in range(9, 1501)}
    assert [known.call.boxes for known in stored_state(live.state).calls.values()] == [9]


def test_a_configured_id_is_used_as_it_is(live):
    live.config["mqtt"]["client_id"] = "chosen"
    live.start().stop()
    assert had_session(live, "chosen")


def test_a_restored_backup_finds_the_session(live, tmp_path):
    live.with_a_plan()
    assert drayd("backup", "-c", live.path, tmp_path / "copy.db").returncode == 0
    live.stop()
    post_and_wait(live, [9])
    for file in tmp_path.glob("state.db*"):
        file.unlink()
    (tmp_path / "copy.db").rename(live.state)
    live.start()
    assert (live.receipt("f9")["status"], losses(live)) == ("accepted", [])


def test_a_lost_session_is_reported_for_a_day_and_the_daemon_stays_healthy(live):
    live.with_a_plan()
    live.stop()
    live.broker.kill(forget=True)
    live.broker.start()
    lost = {"since": "2027-03-02 06:00", "until": "2027-03-02 08:31"}
    for now, expected in (("08:30", [lost]), ("12:00", [lost]), ("03-03 09:00", [])):
        live.start(now)
        assert (losses(live), live.get("healthz")[0]) == (expected, 200)
        live.stop()
