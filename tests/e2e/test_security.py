"""The shipped Mosquitto settings and access list, TLS, and the board's token."""

import json
import subprocess
from importlib.resources import files

import pytest

from tests.support.broker import Watcher, free_port, until
from tests.support.days import forecast
from tests.support.live import drayd

SECRET = "correct-horse-battery"
SHIPPED = files("config") / "mosquitto"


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
    (folder / "drayd.passwords").write_text("".join(f"{user}:{SECRET}\n" for user in ("drayd-yard", "A", "board")))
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
