import json
from dataclasses import replace
from importlib.resources import files
from pathlib import Path

import pytest

from adapters.checkup import credentials
from adapters.errors import BadInput
from adapters.formats.fields import validate
from adapters.formats.settings import load_settings
from adapters.formats.site import SiteModel, site_document
from tests.support import days

STARTER = (files("config") / "drayd.toml").read_text("utf-8")


@pytest.fixture
def load(tmp_path):
    def load(content, encoding="utf-8"):
        path = tmp_path / ("yard.toml" if isinstance(content, str) else "yard.json")
        path.write_bytes((content if isinstance(content, str) else json.dumps(days.SITE | content)).encode(encoding))
        return load_settings(path)

    return load


def test_the_starter_shows_a_real_yard(load):
    site = load(STARTER).site
    assert all(group.shift and group.pause and group.energy.loaded_per_km < 0.5 for group in site.fleet)
    assert (site.loading_bays, site.terminals["T1"].drive_min, site.terminals["T2"].drive_min) == (3, 15, 35)
    assert validate(SiteModel, site_document(site)).site() == site


def test_a_mark_windows_line_ends_and_numbers_in_quotes_change_nothing(load):
    text = (
        STARTER.replace("\n", "\r\n")
        .replace("count = 15", 'count = "15"')
        .replace("2.571", '"2.571"')
        .replace('"05:00"', "05:00:00")
    )
    assert load(text, "utf-8-sig").site == load(text, "utf-16").site == load(STARTER).site


def test_all_errors_come_at_once_with_suggestions(load):
    text = (
        STARTER.replace("loading_min =", "loding_min =").replace("Amsterdam", "Amsterdm").replace("= 8080", "= 80800")
    )
    with pytest.raises(BadInput) as error:
        load(text.replace("[schedule]", "[shedule]").replace("minutes = 30", "minute = 30"))
    assert [problem.partition(": ")[2] for problem in error.value.problems] == [
        "yard.timezone: 'Europe/Amsterdm' is not a time zone such as Europe/Amsterdam; did you mean Europe/Amsterdam?",
        "yard.loding_min: unknown key; did you mean loading_min?",
        "fleet[2].break.minutes: missing",
        "fleet[2].break.minute: unknown key; did you mean minutes?",
        "http.port: 80800 is over the limit of 65,535",
        "shedule: unknown key; did you mean schedule?",
    ]


@pytest.mark.parametrize(
    ("content", "problem"),
    [
        ("[yard\n", "not valid TOML"),
        ({"fleet": [{"name": "a"}]}, "fleet[0]: give count or trucks"),
        ({"fleet": [{"name": "a", "count": 1}, {"name": "b", "trucks": ["a-01"]}]}, "the truck 'a-01' is given twice"),
        ({"terminals": days.SITE["terminals"][:1] * 2}, "terminals: the id 'a' is given twice"),
        ({"mqtt": {"prefix": "a/#"}}, "mqtt.prefix: a topic cannot"),
        ({"mqtt": {"host": "localhost:1883"}}, "the port has a key of its own"),
        ({"mqtt": {"ca_file": "none.crt"}}, "mqtt.ca_file: No such file"),
        ({"mqtt": {"username": "u", "password_file": "none"}}, "mqtt.password_file: "),
        ({"http": {"host": "0.0.0.0"}}, "http.host: 0.0.0.0 is beyond loopback; set http.token"),
    ],
)
def test_a_problem_is_named(load, content, problem):
    with pytest.raises(BadInput) as error:
        credentials(load(content))
    assert problem in str(error.value)


def test_the_environment_overrides_the_file(load, monkeypatch):
    monkeypatch.setenv("DRAYD_MQTT__PORT", "1999")
    monkeypatch.setenv("DRAYD_SOLVER__PAPER__ANTS", "7")
    model = load({"mqtt": {"host": "localhost", "port": 1}}).model
    assert (model.mqtt.address, model.solver.paper.ants) == (("localhost", 1999), 7)
    monkeypatch.setenv("DRAYD_MQTT_PORT", "1")
    with pytest.raises(BadInput, match="DRAYD_MQTT__PORT"):
        load({})
    monkeypatch.delenv("DRAYD_MQTT_PORT")
    monkeypatch.setenv("DRAYD_MQTT__PROT", "1")
    with pytest.raises(BadInput, match=r"DRAYD_MQTT__PROT: mqtt\.prot: unknown key; did you mean port"):
        load({})


def test_a_secret_comes_from_the_environment_a_file_or_a_credential(load, tmp_path, monkeypatch):
    (tmp_path / "beside").write_text("from a file\n")
    assert load({"mqtt": {"username": "u", "password_file": "beside"}}).secret("mqtt", "password") == "from a file"
    (folder := tmp_path / "credentials").mkdir()
    (folder / "mqtt-password").write_text("from systemd")
    monkeypatch.setenv("CREDENTIALS_DIRECTORY", str(folder))
    assert load({"mqtt": {"username": "u"}}).secret("mqtt", "password") == "from systemd"
    monkeypatch.setenv("DRAYD_MQTT__PASSWORD", "007")
    settings = load({"mqtt": {"username": "u"}})
    assert settings.secret("mqtt", "password") == "007"
    assert "007" not in repr(settings.model.mqtt) + repr(credentials(settings)[0])


@pytest.mark.parametrize(
    "mqtt", [{"pasword": "hunter2"}, {"password": "hunter2"}, {"username": "u", "password": ["hunter2"]}]
)
def test_no_error_repeats_a_password(load, mqtt):
    with pytest.raises(BadInput) as error:
        load({"mqtt": mqtt})
    assert "hunter2" not in str(error.value)


def test_a_shell_and_the_service_find_the_same_state_file(load, tmp_path, monkeypatch):
    settings = load({})
    assert settings.state_path == tmp_path / "yard.db"
    assert str(replace(settings, path=Path("/etc/drayd/north.toml")).state_path) == "/var/lib/drayd/north/yard.db"
    monkeypatch.setenv("STATE_DIRECTORY", "/var/lib/drayd/north")
    assert str(settings.state_path) == "/var/lib/drayd/north/yard.db"
