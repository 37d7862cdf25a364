"""Which of OwnTracks' and Traccar's messages are this yard's, and the configuration that says so."""

import json

import pytest

from adapters.checkup import checked_settings
from adapters.errors import BadInput
from daemon.inputs import FenceEvent, Refused
from tests.support.days import at, make_site, site_document
from tests.support.fences import fences_of, owntracks, section, traccar

FENCES, SITE, SECONDS = fences_of(["truck-01"]), make_site(), 60 * at("08:00") + 7
TOPIC, TRANSITION = owntracks("truck-01", "enter", "A", SECONDS)


def transition(**changed):
    return json.dumps(json.loads(TRANSITION) | changed).encode()


@pytest.mark.parametrize("app", [owntracks, traccar])
@pytest.mark.parametrize(("way", "fence", "terminal"), [("enter", "B", "B"), ("leave", " ＤEPOT ", "")])
def test_both_apps_give_the_same_crossing(app, way, fence, terminal):
    given = FENCES.reader(*app("truck-01", way, fence, SECONDS))(SITE)
    assert given.body == FenceEvent("truck-01", terminal, way == "enter", SECONDS, ("A", "B"))


def test_traccar_may_write_in_a_legacy_code_page():
    topic, payload = traccar("truck-01", "enter", "B", SECONDS)
    assert FENCES.reader(topic, payload.decode().encode("gbk"))(SITE).body.terminal == "B"


@pytest.mark.parametrize(
    "message",
    [
        owntracks("stranger", "enter", "A", SECONDS),
        traccar("stranger", "enter", "A", SECONDS),
        owntracks("truck-01", "enter", "Home", SECONDS),
        traccar("truck-01", "enter", "Fuel station", SECONDS),
        traccar("truck-01", "deviceOverspeed", "A", SECONDS),
        (TOPIC, transition(_type="location")),
        (TOPIC, transition(desc=None)),
        (TOPIC, b""),
        *(("events", payload) for payload in (b"\xff door open", b"[1]", b'{"event": 3, "device": []}', b"[" * 9999)),
    ],
)
def test_other_messages_are_passed_over(message):
    assert FENCES.reader(*message) is None


@pytest.mark.parametrize(
    ("payload", "reason"),
    [
        (b"{", "payload: not valid JSON"),
        (b'{"_type": "encrypted", "data": "AAAA"}', "payload: it is encrypted"),
        (transition(tst=None), "tst: missing"),
        (transition(tst="soon"), "tst: "),
        (transition(tst=1e300), "tst: "),
        (transition(tst=[1]), "tst: "),
        (transition(event=["enter"]), "event: expected enter or leave"),
    ],
)
def test_a_faulty_message_of_the_yards_own_phone_is_refused(payload, reason):
    with pytest.raises(Refused, match=reason):
        FENCES.reader(TOPIC, payload)(SITE)


@pytest.mark.parametrize(
    ("changed", "problem"),
    [
        ({"yard": None}, "geofences.yard: missing"),
        ({"terminals": {"a": "Gate"}}, "geofences.terminals.a: no terminal has this id; did you mean A?"),
        ({"terminals": {"A": ["Gate", "depot"]}}, "the fence 'depot' is given for two places"),
        ({"traccar": {"7": "truck-1"}}, "geofences.traccar.7: 'truck-1' is not in the fleet"),
        ({"owntracks": {"phone": "truck-01"}}, "geofences.owntracks.phone: give the user and the device"),
        ({"traccar_topic": "drayd/yard/in/truck"}, "outside the daemon's own topics"),
        ({"traccar_topic": "#"}, "geofences.traccar_topic: a topic cannot"),
        ({"yards": "Depot"}, "geofences.yards: unknown key; did you mean yard?"),
    ],
)
def test_a_mistake_in_the_configuration_is_named(tmp_path, changed, problem):
    document = site_document() | {"geofences": section(["truck-01"]) | changed}
    (path := tmp_path / "yard.json").write_text(json.dumps(document))
    with pytest.raises(BadInput) as raised:
        checked_settings(path)
    assert [problem in told for told in raised.value.problems] == [True]
