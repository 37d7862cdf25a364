"""What is too large for the broker."""

import json
from typing import get_origin, get_type_hints

from hypothesis import given, settings
from hypothesis import strategies as st

from daemon import payloads
from daemon.publishing.alerts import Alerts
from daemon.publishing.fitting import SPLIT, fitted
from daemon.publishing.splitting import IN_PARTS, PacketSplitter
from daemon.publishing.topics import encode
from tests.support.days import make_site


class Memory:
    def __init__(self):
        self.retained, self.sent = {}, []

    def publish(self, topic, payload, *, retain):
        self.sent.append((topic, payload))
        if retain:
            self.retained.pop(topic, None)
            self.retained |= {topic: json.loads(payload)} if payload else {}


def truck(trips):
    days = [f"2027-03-{number // 4 + 1:02}" for number in range(trips)]
    return {
        "truck": "沪A",
        "trips": [
            {"id": f"trip-{number}", "run": f"trip-{number}", "day": day, "vessel": "海" * 20}
            for number, day in enumerate(days)
        ],
        "runs": [{"run": f"trip-{number}"} for number in range(trips)],
        "duties": [{"day": day} for day in sorted(set(days))],
    }


@settings(max_examples=40)
@given(st.integers(250, 2_000), st.lists(st.integers(0, 60), min_size=1, max_size=4))
def test_the_parts_on_the_broker_always_add_up_to_the_latest_payload(room_bytes, sizes):
    broker = Memory()
    splitter = PacketSplitter(broker, lambda topic: room_bytes - len(topic))
    for trips in sizes:
        splitter.publish("truck/a", encode(truck(trips)), retain=True)
        count = broker.retained["truck/a"].get("parts", 1)
        topics = ["truck/a", *(f"more/truck/a/{number}" for number in range(2, count + 1))]
        assert set(broker.retained) == set(topics)
        for name in ("trips", "duties"):
            assert [entry for topic in topics for entry in broker.retained[topic][name]] == truck(trips)[name]
    assert max(len(topic) + len(payload) for topic, payload in broker.sent) <= room_bytes
    splitter.publish("truck/a", b"", retain=True)
    assert (broker.retained, splitter.all_fits) == ({}, True)


def test_the_first_part_has_the_first_trips_with_their_duty():
    first = json.loads(fitted("truck/a", encode(truck(40)), 780).messages[0])
    assert (first["trips"], first["duties"][0]) == (truck(4)["trips"], {"day": "2027-03-01"})


def test_a_part_that_holds_is_not_cleared_as_a_leftover():
    broker = Memory()
    splitter = PacketSplitter(broker, lambda _: 600)
    splitter.publish("truck/a", encode(truck(8)), retain=True)
    splitter.publish("more/truck/a/2", b"", retain=True)
    assert broker.retained["more/truck/a/2"]["part"] == 2


def test_a_plan_is_whole_or_absent_and_the_alert_follows():
    broker, alerts = Memory(), Alerts(make_site())
    splitter = PacketSplitter(broker, lambda _: 600)
    for trips in (1, 20, 21):
        splitter.publish("plan", encode(truck(trips)), retain=True)
    splitter.report(alerts, 640)
    assert (broker.retained, len(broker.sent), alerts.faults["too_large"].facts["topics"]) == ({}, 2, "plan")
    splitter.publish("plan", encode(truck(2)), retain=True)
    splitter.report(alerts, 640)
    assert (broker.retained, alerts.faults) == ({"plan": truck(2)}, {})


def test_a_call_up_comes_as_several_messages_on_its_own_topic():
    broker = Memory()
    splitter = PacketSplitter(broker, lambda _: 600)
    splitter.publish("callup", encode({"trips": truck(20)["trips"]}), retain=False)
    assert [trip for _, part in broker.sent for trip in json.loads(part)["trips"]] == truck(20)["trips"]
    assert ({topic for topic, _ in broker.sent}, splitter.all_fits) == ({"callup"}, True)


def test_a_receipt_keeps_its_id_and_status_and_loses_only_words():
    receipt = {"id": "i" * 100, "topic": "t" * 100, "status": "rejected", "reason": "r" * 900, "unused": ["u"] * 900}
    [message], is_whole = fitted("receipt", encode(receipt), 600)
    short = {"reason": "r" * 200 + "…", "unused": [*["u"] * 10, "… and 890 more"]}
    assert (json.loads(message), is_whole) == (receipt | short, False)


def test_one_long_alert_does_not_hide_the_others():
    alerts = [{"key": "a", "text": "x" * 5_000}, {"key": "b" * 5_000}, {"key": "c", "text": "short"}]
    [message], is_whole = fitted("alerts", encode({"alerts": alerts}), 400)
    part = json.loads(message)
    assert ([alert["key"] for alert in part["alerts"]], part["omitted"], is_whole) == (["a", "c"], 1, False)


def test_every_retained_topic_that_is_split_is_declared():
    assert SPLIT.keys() - {"callup", "changes"} == set(IN_PARTS)


def test_every_list_of_a_topic_in_parts_is_shared_out():
    """One that is not would be repeated in each part, and leave no room for the others."""
    for topic in IN_PARTS:
        fields = get_type_hints(getattr(payloads, f"{topic.title()}Payload"))
        assert {name for name, kind in fields.items() if get_origin(kind) is list} == set(SPLIT[topic]), topic
