"""A list of inputs in one message."""

import json
from functools import partial

from adapters.formats.inputs import items_of, read_payload
from daemon.intake import limits
from daemon.service import Message, Service
from tests.support.broker import until
from tests.support.days import forecast, make_site, port_schedule


def test_each_item_has_a_receipt(live):
    live.start()
    until(lambda: live.watcher.ready)
    live.watcher.publish(
        "in/forecast/A", [forecast(1, id="a"), 7, forecast(1, terminal="B", id="b"), forecast(1, id="a")]
    )
    until(lambda: len(live.watcher.all_on("receipt")) == 4)
    assert [(one["index"], one["id"], one["status"]) for one in live.watcher.all_on("receipt")] == [
        (0, "a", "accepted"),
        (1, None, "rejected"),
        (2, "b", "rejected"),
        (3, "a", "duplicate"),
    ]


def test_dcsas_own_list_is_one_input_and_a_list_of_such_is_several():
    def count(document):
        return len(items_of(make_site(), "dcsa", "", json.dumps(document).encode("utf-16")))

    assert count([port_schedule(), port_schedule()]) == 0
    assert count([{"schedules": [port_schedule()]}, [port_schedule()]]) == 2


class Outside:
    """A broker, a screen and a worker that note what is published."""

    def __init__(self):
        self.seen = []

    def publish(self, topic, payload, **_):
        self.seen += [json.loads(payload)["status"]] if topic == "receipt" else []

    def __getattr__(self, name):
        return lambda *_, **__: None


def test_items_count_against_the_rate_limit_and_the_message_is_acknowledged_last(desk, monkeypatch):
    monkeypatch.setattr(limits, "BURST", 2)
    monkeypatch.setattr(limits, "RATE_PER_S", 0)
    outside, payload = Outside(), json.dumps([forecast(1, vessel=name) for name in "XYZ"]).encode()
    service = Service(desk.yard, desk.store, outside, outside, (outside,) * 3, 1)
    read, items = (partial(reader, desk.site, "forecast", "", payload) for reader in (read_payload, items_of))
    service.receive(Message("in/forecast", "", payload, read, partial(outside.seen.append, "acknowledged"), items))
    service.post(service.stop)
    service.run()
    assert outside.seen == ["accepted", "accepted", "rejected", "acknowledged"]
