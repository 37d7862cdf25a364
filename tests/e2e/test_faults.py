"""What a yard's server goes through, on Mosquitto."""

import resource
import time
from random import Random

import psutil

from adapters.store.store import stored_state
from tests.support.broker import until
from tests.support.days import forecast, iso, quota
from tests.support.live import drayd


def boxes_are(count):
    return lambda plan: plan["summary"]["boxes"] == count


def slot_of(plan):
    return int(plan["trips"][0]["slot_start"][11:13])


def test_after_kill_9_the_instructions_stand_and_inputs_sent_meanwhile_apply(live):
    before = live.with_a_plan()
    children = live.children()
    live.kill()
    until(lambda: live.watcher.latest["status"] == {"state": "offline"}, "the last will")
    until(lambda: all(not child.is_running() or child.status() == psutil.STATUS_ZOMBIE for child in children))
    live.start()
    until(lambda: live.watcher.latest["status"] == {"state": "online"})
    assert live.retained()["plan"] == before
    live.kill()
    name = live.post(forecast(9))
    live.start()
    assert live.receipt(name)["status"] == "accepted"
    after = live.plan(boxes_are(9))
    assert after["revision"] > before["revision"]
    assert all(trip in after["trips"] for trip in before["trips"])


def test_kill_9_at_any_point_loses_no_accepted_input(live):
    random, sent = Random(0), 0
    live.with_a_plan(1)
    for _ in range(5):
        for _ in range(8):
            live.post(forecast(1, vessel=f"V{(sent := sent + 1)}", id=f"V{sent}"))
            time.sleep(random.uniform(0, 0.01))
        time.sleep(random.uniform(0, 0.15))
        live.kill()
        stored = {known.call.key.vessel for known in stored_state(live.state).calls.values()}
        assert {one["id"] for one in live.watcher.all_on("receipt")[2:]} <= stored
        live.start()
    live.plan(lambda plan: len(plan["calls"]) == sent + 1)
    revisions = [plan["revision"] for plan in live.watcher.all_on("plan")]
    assert revisions == sorted(revisions)
    until(lambda: not live.mismatches())


def test_the_broker_may_be_absent_at_start(live):
    live.broker.stop()
    live.start(wait="broker unavailable")
    until(lambda: live.get("healthz") == (503, '{"status":"failing","problems":["The broker is not connected"]}'))
    live.broker.start()
    until(lambda: live.get("healthz")[0] == 200)
    assert live.send(forecast(1))[0]["status"] == "accepted"


def test_a_broker_back_with_an_empty_memory_gets_every_topic_again(live):
    live.with_a_plan()
    before = live.retained()
    live.broker.kill(forget=True)
    until(lambda: live.get("healthz")[0] == 503)
    live.broker.start()
    until(lambda: live.retained() | {"alerts": None} == before | {"alerts": None})
    assert live.send(forecast(9))[0]["status"] == "accepted"


def test_a_broker_back_with_an_old_memory_has_its_stale_instructions_cleared(live):
    old = live.with_a_plan(1)
    live.broker.stop()
    live.broker.start()
    until(lambda: len(live.logged("connected")) == 2)
    live.send(quota(0, [slot_of(old)]))
    new = live.plan(lambda plan: plan["revision"] > old["revision"])
    live.kill()
    live.broker.kill()
    live.broker.start()
    assert live.retained()["plan"] == old
    live.start()
    until(lambda: not live.mismatches())
    assert [payload["trips"] for topic, payload in live.retained().items() if "dispatch/" in topic] == [new["trips"]]


def test_revisions_made_while_the_broker_hangs_never_overwrite_a_newer_one(live):
    live.config["mqtt"]["keepalive_s"], live.config["schedule"]["quiet_s"] = 1, 0.5
    live.with_a_plan()
    live.send(forecast(9))
    psutil.Process(live.broker.process.pid).suspend()
    until(lambda: live.logged("broker unavailable") and live.logged("revision")[-1]["boxes"] == 9)
    live.broker.kill(forget=True)
    live.broker.start()
    until(lambda: len(live.logged("connected")) == 2)
    live.send(forecast(10))
    live.plan(boxes_are(10))
    revisions = [plan["revision"] for plan in live.watcher.all_on("plan")]
    assert (revisions, live.mismatches()) == (sorted(revisions), [])


def test_retained_replayed_and_late_inputs_change_nothing(live):
    until(live.watcher.publish("in/forecast/A", forecast(3, id="kept"), retain=True).is_published)
    live.start().send(quota(2), forecast(5, issued_at=iso("07:00")))
    plan = live.plan(boxes_are(5))
    live.stop()
    live.start()
    assert live.send(forecast(7, issued_at=iso("06:30")))[0]["status"] == "stale"
    assert [one["status"] for one in live.watcher.all_on("receipt") if one["id"] == "kept"] == ["accepted", "duplicate"]
    assert live.retained()["plan"] == plan


def assert_falls_back_and_resumes(live, before, hour):
    live.plan(lambda plan: plan["revision"] > before["revision"] and not plan["undelivered"])
    fallback = next(plan for plan in live.watcher.all_on("plan") if plan["revision"] > before["revision"])
    assert fallback["trips"] == [trip for trip in before["trips"] if int(trip["slot_start"][11:13]) != hour]
    until(lambda: live.get("healthz")[0] == 200)
    return [alert["text"] for alert in live.watcher.all_on("alert") if alert["code"] == "solver_failed"]


def test_a_solver_that_hangs_is_ended_and_planning_resumes(live):
    live.config["solver"] |= {"grace_s": 5, "replan_time_limit_s": 0.5}
    before = live.with_a_plan()
    live.children()[0].suspend()
    live.send(quota(0, [slot_of(before)]))
    assert "gave no answer" in assert_falls_back_and_resumes(live, before, slot_of(before))[0]


def test_a_solver_that_crashes_is_replaced_and_planning_resumes(live):
    before = live.with_a_plan()
    [worker] = live.children()
    worker.suspend()
    threads = psutil.Process(live.process.pid).num_threads()
    live.send(quota(0, [slot_of(before)]))
    until(lambda: psutil.Process(live.process.pid).num_threads() >= threads + 2, "the solve and its deadline")
    worker.kill()
    assert "ended with status -9" in assert_falls_back_and_resumes(live, before, slot_of(before))[0]


def test_with_a_full_disk_nothing_is_acknowledged_until_it_is_stored(live):
    before = live.with_a_plan()
    limit = resource.prlimit(live.process.pid, resource.RLIMIT_FSIZE)
    resource.prlimit(live.process.pid, resource.RLIMIT_FSIZE, (1, limit[1]))
    name = live.post(forecast(9))
    live.alert("store_failed")
    assert (len(live.watcher.all_on("receipt")), live.plan(), live.get("healthz")[0]) == (2, before, 503)
    live.kill()
    live.start()
    assert live.receipt(name)["status"] == "accepted"
    live.plan(boxes_are(9))

    resource.prlimit(live.process.pid, resource.RLIMIT_FSIZE, (1, limit[1]))
    name = live.post(forecast(10))
    live.alert("store_failed")
    resource.prlimit(live.process.pid, resource.RLIMIT_FSIZE, limit)
    assert live.receipt(name)["status"] == "accepted"
    assert live.plan(boxes_are(10))


def test_a_damaged_state_file_is_refused_and_left_untouched(live):
    live.state.write_bytes(b"not a database" * 100)
    ran = drayd("run", "--config", live.write())
    assert (ran.returncode, live.state.read_bytes()) == (2, b"not a database" * 100)
    assert "the state file is damaged" in ran.stderr


def test_a_second_instance_refuses_to_start(live):
    live.start()
    ran = drayd("run", "--config", live.path)
    assert ran.returncode == 2
    assert "another drayd is already running" in ran.stderr
    assert live.send(forecast(1))[0]["status"] == "accepted"


def test_a_restored_backup_goes_on_above_the_published_revision(live, tmp_path):
    live.with_a_plan()
    assert drayd("backup", "-c", live.path, tmp_path / "copy.db").returncode == 0
    live.send(forecast(9))
    newest = live.plan(boxes_are(9))["revision"]
    live.stop()
    for file in tmp_path.glob("state.db*"):
        file.unlink()
    (tmp_path / "copy.db").rename(live.state)
    live.start()
    assert live.plan(boxes_are(8))["revision"] > newest


def test_a_daily_run_missed_while_down_is_made_up_once(live):
    live.with_a_plan()
    for runs in (1, 0):
        live.stop()
        live.start("19:00").send(forecast(runs + 1, vessel="MARKER"))
        live.plan(lambda plan, runs=runs: plan["summary"]["undelivered"] == runs + 1)
        assert sum("Daily planning" in line or '"daily"' in line for line in live.log) == runs


def test_a_clock_set_back_and_a_removed_truck_lose_no_trip_under_way(live):
    before = live.with_a_plan()
    started = [trip for trip in before["trips"] if trip["load_at"] <= iso("11:00")]
    live.stop()
    live.start("11:00")
    until(lambda: live.get("healthz")[0] == 200)
    live.stop()
    live.config["fleet"] = [{"name": "hired", "count": 2}]
    live.start("07:00")
    after = live.plan(lambda plan: plan["revision"] > before["revision"])
    assert after["trips"][: len(started)] == started != []
    assert {trip["fleet"] for trip in after["trips"][len(started) :]} == {"hired"}
    assert live.mismatches() == []
