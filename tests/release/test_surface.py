import json
import os
import re
import subprocess
import sys
from copy import deepcopy
from functools import cache

import pytest

from tests.release.compare import input_losses, losses, value_losses
from tests.release.releases import FIRST, HERE, RELEASES

RELEASED, LATEST = FIRST.recorded("surface"), RELEASES[-1].recorded("surface")
GONE = object()


@cache
def output_of(script):
    env = os.environ | {"PYTHONPATH": str(HERE.parent.parent)}
    return json.loads(subprocess.check_output([sys.executable, "-P", HERE / script], env=env))


@pytest.mark.parametrize("release", RELEASES, ids=str)
def test_no_command_flag_topic_field_key_or_python_name_is_gone_or_narrower(release):
    assert list(losses(release.recorded("surface"), output_of("surface.py"))) == []


@pytest.mark.parametrize("release", RELEASES, ids=str)
def test_a_program_written_against_the_release_gives_the_same_answers(release):
    assert output_of(release.program) == release.recorded("seen")["program"]


def test_the_latest_program_uses_every_public_member_of_its_yard():
    members = [name.rpartition(".")[2] for name in LATEST["python"] if name.startswith("daemon.yard.Yard.")]
    source = (HERE / RELEASES[-1].program).read_text("utf-8")
    assert members
    assert [name for name in members if not re.search(rf"\byard\.{name}\b", source)] == []


def changed(path, value, released=RELEASED):
    """The released surface with one value replaced. `>` separates the steps of the path, and `>.` is a property."""
    node = surface = deepcopy(released)
    *steps, last = path.replace(">.", ">properties>").split(">")
    for step in steps:
        node = node[step]
    if value is GONE:
        del node[last]
    else:
        node[last] = value(node[last]) if callable(value) else value
    return surface


FORECAST, PLAN, KEYS = (f"schemas>{name}.schema.json" for name in ("forecast", "plan", "configuration"))
SOLVE = "python>solver.solve.solve>parameters"


@pytest.mark.parametrize(
    ("path", "value", "loss"),
    [
        ("commands>backup", GONE, "backup: gone"),
        ("commands>report>.-o", GONE, "report.-o: gone"),
        ("commands>report>.$DRAYD_CONFIG", GONE, "DRAYD_CONFIG: gone"),
        ("commands>report>.--by>enum", ["day"], "--by: enum is now ['day']"),
        ("commands>report>required", ["--from"], "--from: now required"),
        ("commands>history>.--last>default", 5, "--last: default is now 5"),
        ("topics>drayd/+/callup", GONE, "callup: gone"),
        ("topics>drayd/+/plan>retain", False, "plan.retain: False instead of True"),
        (f"{FORECAST}>.boxes>maximum", 100, "boxes: maximum is now 100"),
        (f"{FORECAST}>.id", {"type": ["string", "null"]}, "id: no longer takes integer"),
        (f"{FORECAST}>.containers>items>pattern", "^X", "containers[]: pattern is now '^X'"),
        (f"{FORECAST}>additionalProperties", False, "additionalProperties is now False"),
        (FORECAST, lambda old: {"type": "array", "items": old}, "no longer takes object"),
        (FORECAST, lambda old: {"anyOf": [old | {"required": ["size"]}, {"type": "array"}]}, "size: now required"),
        (f"{KEYS}>.mqtt>.keepalive_s", GONE, "mqtt.keepalive_s: gone"),
        (f"{KEYS}>.yard>.speed_kmh>type", "integer", "speed_kmh: no longer takes number"),
        (f"{PLAN}>.trips>items>.container", GONE, "trips[].container: gone"),
        (f"{PLAN}>.trips>items>.truck>type", ["string", "null"], "truck: may now be null"),
        (f"{PLAN}>.summary>.trucks>type", "number", "trucks: may now be number"),
        (f"{PLAN}>required", lambda old: [key for key in old if key != "day"], "day: now optional"),
        (f"{PLAN}>.undelivered>items>.reason>enum", lambda old: old[1:], "'quota' is gone"),
        ("python>solver.plan.Plan.trucks", GONE, "Plan.trucks: gone"),
        ("python>daemon.inputs.EventKind>choices", lambda old: old[1:], "'loaded' is gone"),
        (SOLVE, ["problem", "options=None", "*listener=None"], "listener=None is gone, has moved"),
        (SOLVE, lambda old: [*old, "*site"], "*site is now required"),
    ],
)
def test_the_comparison_finds_a_loss(path, value, loss):
    [found] = losses(RELEASED, changed(path, value))
    assert loss in found


@pytest.mark.parametrize(
    ("path", "value"),
    [
        ("commands>report>.--new", {"type": "string"}),
        (FORECAST, lambda old: {"anyOf": [{"type": "array", "items": old}, old]}),
        (f"{FORECAST}>.boxes", {"type": ["number", "string"]}),
        (f"{FORECAST}>required", ["vessel"]),
        (f"{PLAN}>.crew", {"type": "array"}),
        (f"{PLAN}>.undelivered>items>.reason>enum", lambda old: [*old, "other"]),
        (SOLVE, ["problem=None", "options=None", "listener=None", "more=1"]),
    ],
)
def test_the_comparison_lets_drayd_grow(path, value):
    assert list(losses(RELEASED, changed(path, value))) == []


@pytest.mark.parametrize(("name", "field"), [("order", "trip"), ("fuel", "id")])
def test_orders_and_fuel_are_compared_as_inputs(name, field):
    stricter = changed(f"schemas>{name}.schema.json>required", lambda old: [*old, field], LATEST)
    assert set(losses(LATEST, stricter)) == {f"{name}.schema.json.{field}: now required"}


def test_a_demand_beside_the_alternatives_counts_for_each():
    new = {"required": ["a"], "anyOf": [{"type": "object", "required": ["b"]}]}
    assert list(input_losses({"type": "object", "required": ["b"]}, new, "x")) == ["x.a: now required"]


def test_a_document_may_only_gain_fields():
    old = {"rows": [{"voyage": "007"}], "total": 1}
    assert list(value_losses(old, {"rows": [{"voyage": "007", "new": 1}], "total": 1}, "x")) == []
    assert len(list(value_losses(old, {"rows": [{"voyage": "7"}]}, "x"))) == 2
    assert len(list(value_losses(old, {"rows": [], "total": 1}, "x"))) == 1
