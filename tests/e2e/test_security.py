"""The shipped Mosquitto settings and access list, TLS, and the board's token."""

import json
import subprocess
from importlib.resources import files

import pytest

from adapters.store import history
from adapters.store.schema import reading
from tests.support.broker import Watcher, free_port, until
from tests.support.days import forecast
from tests.support.live import drayd

SECRET = "correct-horse-battery"
SHIPPED = files("config") / "mosquitto"
KINDS = ("forecast", "quota", "truck", "dcsa", "order", "fuel")
INPUTS = {f"drayd/yard/in/{kind}{name}" for kind in KINDS for name in ("", "/A", "/B", "/dispatcher")}
OF_A = {f"drayd/yard/{name}" for name in ("booking/A", "dispatch/A/1", "more/booking/A/2", "more/dispatch/A/1/2")}
OF_TRUCKS = {"drayd/yard/truck/1", "drayd/yard/more/truck/1/2"}
RECEIPT, STATUS = "drayd/yard/receipt", "drayd/yard/status"
OTHERS = ("plan", "co2", "crew", "advice", "times", "orders", "alerts", "alert", "changes", "callup", "booking/B")
OWN = INPUTS | OF_A | OF_TRUCKS | {RECEIPT, STATUS, *(f"drayd/yard/{name}" for name in OTHERS)}
PHONES = {phone: {f"owntracks/{phone}/phone", f"owntracks/{phone}/phone/event"} for phone in ("driver1", "driver2")}
TOPICS = OWN.union(*PHONES.values(), {"events", "drayd/other/plan", "drayd/other/in/order/dispatcher"})
ROLES = {
    "drayd-yard": (OWN, OWN | {"events", "owntracks/driver1/phone/event", "owntracks/driver2/phone/event"}),
    "A": ({f"drayd/yard/in/{kind}/A" for kind in ("forecast", "quota", "dcsa")}, OF_A | {RECEIPT, STATUS}),
    "trucks": ({topic for topic in INPUTS if "/truck" in topic}, OF_TRUCKS | {RECEIPT}),
    "dispatcher": (
        {f"drayd/yard/in/{kind}/dispatcher" for kind in KINDS if kind != "dcsa"} | {"drayd/yard/in/order"},
        OWN,
    ),
    "board": (set(), OWN),
    "traccar": ({"events"}, set()),
    **{phone: (topics, topics) for phone, topics in PHONES.items()},
}
"""For each login, the topics that it may write, and those that it may read."""


def make_certificates(openssl, folder):
    def make(name, subject, *more):
        key = ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:prime256v1", "-nodes", "-keyout", f"{name}.key"]
        command = [openssl, "req", "-x509", *key, "-out", f"{name}.crt", "-subj", f"/CN={subject}", *more]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)

    signed = "-CA", "ca.crt", "-CAkey", "ca.key", "-addext", "basicConstraints=CA:FALSE"
    for name in ("ca", "stranger"):
        make(name, name, "-addext", "keyUsage=keyCertSign")
    make("broker", "broker", *signed, "-addext", "subjectAltName=IP:127.0.0.1")
    make("client", "drayd-yard", *signed)


@pytest.fixture
def secured(live, need):
    """The shipped files, with their TLS lines switched on, and this test's folder and ports in place of /etc's."""
    broker, folder, live.tls_port = live.broker, live.broker.folder, free_port()
    broker.stop()
    make_certificates(need("openssl"), folder)
    (folder / "drayd.acl").write_text((SHIPPED / "drayd.acl").read_text().replace("T1", "A"))
    (folder / "drayd.passwords").write_text("".join(f"{user}:{SECRET}\n" for user in ROLES))
    subprocess.run([need("mosquitto_passwd"), "-U", folder / "drayd.passwords"], check=True)
    lines = [line.removeprefix("#") for line in (SHIPPED / "drayd.conf").read_text().splitlines() if line[:2] != "# "]
    broker.settings = "\n".join(lines).replace("1883", str(broker.port)).replace("8883", f"{live.tls_port} 127.0.0.1")
    for place in ("/etc/mosquitto/certs", "/etc/mosquitto/ca_certificates", "/etc/mosquitto"):
        broker.settings = broker.settings.replace(place, str(folder))
    broker.start()
    live.login = "drayd-yard", SECRET
    live.config["mqtt"] |= {"username": "drayd-yard", "password": SECRET}
    return live


def test_a_password_lets_the_daemon_in_and_is_never_logged(secured):
    secured.start(wait="broker unavailable", env={"DRAYD_MQTT__PASSWORD": f"wrong-{SECRET}"})
    assert "Not authorized" in secured.logged("broker unavailable")[0]["error"]
    log = secured.log
    secured.stop()
    assert secured.with_a_plan()
    assert SECRET not in "".join(log + secured.log)


def tls(live, **changed):
    names = {"ca_file": "broker/ca.crt", "cert_file": "broker/client.crt", "key_file": "broker/client.key"}
    live.config["mqtt"] = {"port": live.tls_port} | names | changed
    return live


def test_a_client_certificate_lets_the_daemon_and_send_in_over_tls(secured, tmp_path):
    assert tls(secured).with_a_plan()
    (tmp_path / "in.json").write_text(json.dumps(forecast(9)))
    assert drayd("send", "-c", secured.path, tmp_path / "in.json").stdout.startswith("accepted")


@pytest.mark.parametrize(
    ("changed", "error"),
    [
        ({"ca_file": "broker/stranger.crt"}, "certificate verify failed"),
        ({"host": "localhost"}, "Hostname mismatch"),
        ({"cert_file": None, "key_file": None}, ""),
    ],
)
def test_tls_is_verified_both_ways(secured, changed, error):
    tls(secured, **changed).start(wait="broker unavailable")
    assert error in secured.logged("broker unavailable")[0]["error"]
    assert not secured.logged("connected")


def test_a_terminal_publishes_only_its_own_inputs_and_a_board_only_reads(secured):
    plan = secured.with_a_plan()
    with Watcher(secured.broker.port, secured.prefix, ("A", SECRET)) as terminal:
        for topic in ("in/forecast/B", "in/forecast", "in/truck/A", "plan"):
            terminal.publish(topic, forecast(1, terminal="B"))
        terminal.publish("in/forecast/A", forecast(1, terminal="B", id="other"))
        terminal.publish("in/forecast/A", forecast(8, id="own"))
        until(lambda: len(terminal.all_on("receipt")) == 2)
        assert [one["status"] for one in terminal.all_on("receipt")] == ["rejected", "accepted"]
        assert terminal.refusals == ["Not authorized"] * 4
    with Watcher(secured.broker.port, secured.prefix, ("board", SECRET)) as board:
        board.publish("in/forecast/A", forecast(0))
        assert until(lambda: board.refusals) == ["Not authorized"]
        assert until(lambda: board.latest.get("plan")) == plan


def written(client):
    """The topics on which the broker takes a retained message."""
    reasons = {}
    client.on_publish = lambda _, __, mid, reason, ___: reasons.update({mid: reason})
    sent = {topic: client.publish(topic, b"1", qos=1, retain=True).mid for topic in TOPICS}
    until(lambda: len(reasons) == len(sent), "the broker's answers")
    return {topic for topic, mid in sent.items() if not reasons[mid].is_failure}


def readable(client, marker):
    """The retained topics that a subscriber to everything is given. A message of its own marks the end."""
    heard = set()
    client.on_message = lambda _, __, message: heard.add(message.topic)
    client.subscribe("#", qos=1)
    client.publish(marker, b"1", qos=1)
    until(lambda: marker in heard, "the retained topics")
    return heard - {marker}


def test_each_role_writes_and_reads_its_own_topics_and_no_others(secured):
    """A topic of another yard has no writer here, so it is left on the broker before the access list is in force."""
    broker, guarded = secured.broker, secured.broker.settings
    broker.settings = f"allow_anonymous true\nlistener {broker.port} 127.0.0.1\n"
    broker.restart_with()
    with Watcher(broker.port, "unused") as anyone:
        assert written(anyone.client) == TOPICS
    broker.settings = guarded
    broker.restart_with()
    for role, allowed in ROLES.items():
        with Watcher(broker.port, "unused", (role, SECRET)) as user:
            assert (role, written(user.client), readable(user.client, f"owntracks/{role}/marker")) == (role, *allowed)


def test_a_dispatchers_order_is_in_the_history_under_the_login(secured):
    trip = secured.with_a_plan()["trips"][0]["id"]
    with Watcher(secured.broker.port, secured.prefix, ("dispatcher", SECRET)) as dispatcher:
        dispatcher.publish("in/order/dispatcher", {"id": "pin", "order": "pin", "trip": trip, "by": "night desk"})
        assert secured.receipt("pin")["status"] == "accepted"
    with reading(secured.state) as connection:
        assert history.inputs(connection, 1)[0].receipt["by"] == "night desk (dispatcher)"


def test_a_denied_publish_is_noticed_and_reported(secured):
    secured.broker.stop()
    acl = secured.broker.folder / "drayd.acl"
    acl.write_text(acl.read_text().replace("user drayd-yard\n", "user drayd-yard\ntopic deny drayd/yard/co2\n"))
    secured.broker.start()
    secured.with_a_plan()
    assert secured.alert("publish_denied")["facts"] == {"topic": "drayd/yard/co2", "error": "Not authorized"}
    assert secured.get("healthz")[0] == 503


def test_a_token_guards_every_route_but_the_health_check(live):
    live.config["http"]["token"] = SECRET
    live.with_a_plan()
    for route in ("", "api/plan", "api/events", "api/dispatch.csv", "metrics", "api/plan?token=wrong"):
        assert live.get(route)[0] == 401
    assert live.get("healthz") == (200, '{"status":"ok"}')
    assert live.get(f"api/plan?token={SECRET}") == live.get("api/plan", Authorization=f"Bearer {SECRET}")
    assert json.loads(live.get(f"api/plan?token={SECRET}")[1]) == live.plan()
    assert SECRET not in "".join(live.log)


def test_without_a_token_the_board_answers_only_to_loopback_names(live):
    live.start()
    until(lambda: live.get("api/plan")[0] == 200)
    assert live.get("api/plan", Host="board.example")[0] == 403
    assert all(line.startswith(("# ", "drayd_")) for line in live.get("metrics")[1].splitlines())
