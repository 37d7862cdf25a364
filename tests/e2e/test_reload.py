"""A running daemon takes a changed configuration, with its geofences and its channels for alerts."""

import signal
from pathlib import Path

from tests.support.broker import until
from tests.support.channels import SECRET, Webhook
from tests.support.days import at, forecast, quota
from tests.support.fences import owntracks, section, traccar
from tests.support.live import drayd


def reload(live):
    """As the unit's ExecReload does it."""
    live.write()
    return drayd("run", "--reload", live.process.pid, env={"RUNTIME_DIRECTORY": str(live.path.parent)})


def catches_hangups(pid):
    [mask] = [line.split()[1] for line in Path(f"/proc/{pid}/status").read_text().splitlines() if "SigCgt" in line]
    return int(mask, 16) >> (signal.SIGHUP - 1) & 1


def test_a_good_configuration_is_taken_and_a_bad_one_refused_on_one_connection(live):
    live.config["http"]["token"] = "old-token"
    live.start(wait=None, env={"RUNTIME_DIRECTORY": str(live.path.parent)})
    until(lambda: catches_hangups(live.process.pid))
    assert not live.logged("started")
    live.process.send_signal(signal.SIGHUP)
    until(lambda: live.logged("reloaded") and live.logged("connected"))
    live.send(forecast(8), quota(2))
    first = live.plan(lambda plan: plan["summary"]["boxes"] == 8)

    live.config["fleet"] = [{"name": "hired", "count": -1}]
    live.config |= {"solver": {"sede": 1}, "state": {"path": "other.db"}}
    live.config["mqtt"] |= {"username": "drayd", "password_file": "absent"}
    refused, alert = reload(live), live.alert("reload_refused")
    assert refused.returncode == 2
    for told in (refused.stderr, alert["text"], str(until(lambda: live.logged("reload refused")))):
        assert all(key in told for key in ("fleet[0].count", "solver.sede", "state.path: it cannot", "password_file"))
    assert (live.get("healthz")[0], live.plan()["trips"]) == (200, first["trips"])

    live.config |= {"fleet": [{"name": "hired", "count": 3}], "geofences": section(["hired-01"])}
    live.config |= {"solver": {"advice": False}, "state": {"path": "state.db"}, "mqtt": {"port": live.broker.port}}
    live.config["terminals"].append({"id": "C", "distance_km": 9, "gate_wait_min": 4, "handling_min": 6})
    live.config["schedule"]["call_up_min"] = 600
    live.config["http"]["token"] = "new-token"
    assert reload(live).returncode == 0
    live.plan(lambda plan: {trip["fleet"] for trip in plan["trips"]} == {"hired"})
    until(lambda: live.watcher.all_on("callup") and not live.watcher.latest["alerts"]["alerts"])
    assert [live.get(f"api/plan?token={age}-token")[0] for age in ("old", "new")] == [401, 200]
    assert live.send(forecast(0, terminal="C"))[0]["status"] == "accepted"

    heard = len(live.watcher.all_on("receipt"))
    seconds = 60 * at("05:50")
    phone, tracker = owntracks("hired-01", "leave", "yard", seconds), traccar("hired-01", "enter", "yard", seconds)
    for message in (traccar("stranger", "enter", "yard", seconds), phone, tracker):
        live.watcher.client.publish(*message, qos=1)
    live.receipt("hired-01 enters the yard at 05:50:00")
    assert [one["topic"] for one in live.watcher.all_on("receipt")[heard:]] == [phone[0], "events"]
    assert (len(live.logged("connected")), {one["state"] for one in live.watcher.all_on("status")}) == (1, {"online"})


def test_alerts_are_sent_once_across_a_restart_whatever_the_other_channels_do(live):
    with Webhook() as good, Webhook(500) as failing, Webhook(None) as hanging:
        hooks = {"hanging": hanging, "failing": failing, "good": good}
        channels = [{"name": name, "url": hook.url, "alerts": ["boxes_quota"]} for name, hook in hooks.items()]
        live.config["notify"] = {"channels": channels, "gather_s": 0.05}
        live.start().send(quota(0), forecast(2))
        assert live.alert("notify_failed")["facts"] == {"channel": "failing", "error": "HTTP status 500"}
        until(lambda: live.logged("notified") and hanging.requests and failing.requests > 1)
        assert (live.get("healthz")[0], live.stop()) == (200, 0)
        log, failing.status = live.log, 200
        live.start()
        until(lambda: failing.lines)
        live.send(forecast(0))
        until(lambda: len(good.lines) > 1 and len(failing.lines) > 1)
    assert [line.split(" for ")[0] for line in good.lines] == ["New: 2 boxes", "Cleared: 2 boxes"]
    assert failing.lines == good.lines
    assert SECRET not in "".join(log + live.log) + str(live.watcher.messages)
