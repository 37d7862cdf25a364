"""The manual's examples run, and what it lists is what there is."""

import json
import os
import re
import subprocess
import sys
import tomllib
from datetime import datetime
from pathlib import Path

import jsonschema
import pytest

import drayd
from adapters.cli.schemas import reference_page
from adapters.formats.fields import validate
from adapters.formats.inputs import read_payload
from adapters.formats.schemas import TOPICS, documents
from adapters.formats.settings import ConfigModel, load_settings
from adapters.sheets.grid import Hints
from adapters.sheets.reading import read_sheets
from daemon.intake import limits
from daemon.state.wording import ALERTS
from tests.support.broker import until
from tests.support.days import event, forecast, operational_schedule, port_schedule, quota

ROOT = Path(__file__).parent.parent
PAGES = {path.stem: path for path in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]}
STARTER = ROOT / "config/drayd.toml"
SCHEMAS = {path.name: json.loads(path.read_text("utf-8")) for path in (ROOT / "docs/schemas").iterdir()}
FORMATS = jsonschema.FormatChecker()


@FORMATS.checks("date-time", ValueError)
def is_rfc_3339(value):
    """jsonschema passes any text as a time unless a further package is installed."""
    pattern = r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?(Z|[+-]\d\d:\d\d)"
    return not isinstance(value, str) or (re.fullmatch(pattern, value) and datetime.fromisoformat(value))


def hold_to(payload, schema):
    jsonschema.validate(payload, schema, format_checker=FORMATS)


def text(page):
    return PAGES[page].read_text("utf-8")


def blocks(language, pages=PAGES):
    """What follows the language on the fence, and the block."""
    return [
        found for page in pages for found in re.findall(rf"^```{language}\b ?(.*?)\n(.*?)^```", text(page), re.S | re.M)
    ]


def schema_of(topic):
    name = next(name for name, one in TOPICS.items() if re.fullmatch(re.sub(r"{\w+}", "[^/]+", one.address), topic))
    return SCHEMAS[f"{name}.schema.json"]


def test_the_schemas_are_current():
    assert json.loads(json.dumps(documents())) == SCHEMAS, "run: drayd schemas docs/schemas"


def test_all_that_the_daemon_publishes_fits_its_schema(live):
    live.config["solver"]["advice"], live.config["schedule"]["call_up_min"] = True, 240
    live.config["yard"]["dispatch"] = "queue"
    live.start("07:00", speed=60).send(
        forecast(9, containers=["CSQU3054384"], colour="red"), quota(1), event("truck-06", "down", "07:00")
    )
    live.plan(lambda plan: plan["trips"])
    live.send(event("truck-01", "loaded", "07:00", trip="trip-0001"), event("truck-01", "arrived", "07:20"))
    live.send({"order": "roster", "day": "2027-03-03", "fleet": "truck", "count": 2})
    outputs = {topic.address.split("/")[0] for topic in TOPICS.values()} - {"in"}
    until(lambda: {topic.split("/")[0] for topic, payload in live.watcher.messages.copy() if payload} == outputs)
    for topic, payload in live.watcher.messages.copy():
        if payload:
            hold_to(payload, schema_of(topic))


@pytest.mark.parametrize(("topic", "block"), blocks("json"), ids=lambda value: value[:12])
def test_a_message_fits_its_schema_and_an_input_is_taken(topic, block):
    if topic.startswith("plan/"):
        part = schema_of("plan")["properties"][topic.removeprefix("plan/")]
        hold_to(json.loads(block), part.get("items", part))
        return
    hold_to(json.loads(block), schema_of(topic))
    if topic.startswith("in/"):
        given = read_payload(load_settings(STARTER).site, topic[3:], "", block.encode())
        assert (given.ignored, given.warnings, getattr(given.body, "unused", ())) == ((), (), ())


@pytest.mark.parametrize(
    ("topic", "payload"),
    [
        ("in/forecast", forecast(1) | {"opens": "2027-03-02 08:00", "issued_at": 1803945600000}),
        ("in/quota", quota(1)),
        ("in/truck", event("truck-01", "up", "08:00") | {"at": 1803945600}),
        ("in/dcsa", port_schedule(cutoff="12:00")),
        ("in/dcsa", [operational_schedule("OMIT")]),
        ("in/dcsa", {"id": 1, "schedules": [port_schedule()]}),
    ],
)
def test_a_schema_takes_an_input_and_a_list_of_them_but_not_a_wrong_one(topic, payload):
    for right in (payload, [payload, payload]):
        hold_to(right, schema_of(topic))
    for wrong in ({}, [payload, {}], [7], payload | {"issued_at": "soon"} if isinstance(payload, dict) else 7):
        with pytest.raises(jsonschema.ValidationError):
            hold_to(wrong, schema_of(topic))


@pytest.mark.parametrize("block", [block for _, block in blocks("toml")], ids=lambda value: value[:9])
def test_a_piece_of_configuration_is_valid(block):
    model = validate(ConfigModel, tomllib.loads(STARTER.read_text("utf-8")) | tomllib.loads(block))
    assert model != load_settings(STARTER).model


def test_the_commands_run_on_the_sheets_shown(live, tmp_path):
    """The pages are followed in the order in which a new yard would."""
    for name, (_, sheet) in zip(("forecasts", "quotas", "imports"), blocks("csv"), strict=True):
        (path := tmp_path / f"{name}.csv").write_text(sheet, "utf-8")
        assert read_sheets(path, load_settings(STARTER).site, Hints()).messages
    env = os.environ | {"DRAYD_MQTT__PORT": str(live.broker.port), "DRAYD_HTTP__PORT": "0"}
    env["PATH"] = f"{Path(sys.executable).parent}:{env['PATH']}"
    assert live.watcher.ready
    pages = ["administrator", "footprints", "integrator"]
    assert len(blocks("sh", pages)) == len(blocks("sh"))
    for line in (line for _, block in blocks("sh", pages) for line in block.splitlines()):
        if line.endswith("&"):
            live.process = subprocess.Popen(f"exec {line[:-1]}", shell=True, cwd=tmp_path, env=env)
            continue
        ran = subprocess.run(
            line, shell=True, cwd=tmp_path, env=env, capture_output=True, text=True, timeout=200, check=False
        )
        assert ran.returncode == 0, f"{line}: {ran.stderr}"
        if line.startswith("drayd send"):
            live.plan(lambda plan: len(plan["trips"]) == 10)
    assert len(json.loads((tmp_path / "shipments.json").read_text())) == 10


def keys_of(schema):
    for name, part in schema.get("properties", {}).items():
        yield name
        for inner in (part, part.get("items", {}), *part.get("anyOf", ())):
            yield from keys_of(inner)


def test_the_reference_is_current_and_has_every_key_topic_alert_and_limit():
    assert text("reference") == reference_page(), "run the command at its top"
    keys = keys_of(SCHEMAS["configuration.schema.json"])
    assert [key for key in keys if not re.search(rf"`\[*{key}\]*[`=]", text("reference"))] == []
    names = [topic.address.partition("{")[0] for topic in TOPICS.values()] + list(ALERTS)
    assert [name for name in names if f"`{name}" not in text("reference") + text("integrator")] == []
    numbers = {name: value for name, value in vars(limits).items() if isinstance(value, int)}
    assert [name for name, value in numbers.items() if not re.search(rf"\b{value:,}\b", text("reference"))] == []


@pytest.mark.parametrize("page", [page for page in PAGES if blocks("python", [page])])
def test_a_pages_python_examples_run_as_one_script(page, tmp_path):
    script = tmp_path / "example.py"
    script.write_text("\n".join(block for _, block in blocks("python", [page])), "utf-8")
    ran = subprocess.run([sys.executable, script], cwd=tmp_path, capture_output=True, text=True, check=False)
    assert ran.returncode == 0, ran.stderr


def test_the_python_page_has_every_public_name():
    assert [name for name in drayd.__all__ if not re.search(rf"`{name}\b", text("python"))] == []


def test_the_readme_lists_every_page():
    assert [page for page in PAGES if page != "README" and f"](docs/{page}.md) |" not in text("README")] == []


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    for target, _, anchor in (link.partition("#") for link in re.findall(r"\]\((?!http)(.*?)\)", text(page))):
        path = PAGES[page].parent / (target or PAGES[page].name)
        assert path.exists(), target
        if anchor:
            titles = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles]


def test_the_unit_passes_systemd_analyze_verify(need, tmp_path):
    """With this environment's drayd in place of the one in /opt."""
    unit = (ROOT / "systemd/drayd@.service").read_text().replace("/opt/drayd/bin", str(Path(sys.executable).parent))
    (path := tmp_path / "drayd@yard.service").write_text(unit)
    ran = subprocess.run([need("systemd-analyze"), "verify", path], capture_output=True, text=True, check=False)
    assert (ran.returncode, [line for line in ran.stderr.splitlines() if "drayd@" in line]) == (0, [])
