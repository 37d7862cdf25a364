"""The manual's upgrade steps, on the releases' own starter configurations and the first one's state file."""

import json
import signal

import pytest

from adapters.formats.settings import load_settings
from tests.release.days import ENDS
from tests.release.observe import made
from tests.release.releases import FIRST, RELEASES
from tests.support.board import ANN, ask
from tests.support.broker import until
from tests.support.live import drayd


@pytest.mark.parametrize("release", RELEASES, ids=str)
def test_the_releases_starter_configuration_is_in_order_and_means_what_it_did(release):
    assert drayd("run", "--check", "--config", release.folder / "drayd.toml").returncode == 0
    settings = load_settings(release.folder / "drayd.toml")
    assert (settings.site.dispatch, settings.model.http.dispatchers) == ("roster" if release is FIRST else "queue", {})


def test_an_upgraded_yard_keeps_its_day_and_can_then_queue_take_orders_and_report_footprints(live):
    FIRST.files[0].restore(live)
    before = live.start(ENDS, speed=0.01).plan()
    assert ask(live, "api/links", {}, ANN)[0] == 403

    live.config["yard"] = live.config["yard"] | {"dispatch": "queue"}
    live.config["http"] |= {"dispatchers": {"ann": ANN}}
    live.write()
    live.process.send_signal(signal.SIGHUP)
    queued = live.plan(lambda plan: plan["yard"]["dispatch"] == "queue")
    assert (made(queued), len(queued["trips"])) == (made(before), len(before["trips"]))

    name = queued["trips"][-1]["id"]
    pin = {"inputs": [{"kind": "order", "payload": {"order": "pin", "trip": name}}]}
    until(lambda: ask(live, "api/confirm", {"id": ask(live, "api/preview", pin, ANN)[1]["id"]}, ANN)[0] == 200)
    assert live.plan(lambda plan: any(trip["id"] == name and trip.get("pinned") for trip in plan["trips"]))

    boxes = drayd("report", "--config", live.path, "--by", "box", "--json", "--from", "2027-03-07")
    assert all(trip["id"] in boxes.stdout for trip in made(before) if not trip.get("missed"))
    assert json.loads(boxes.stdout)
