"""Writes tests/data/release from a checkout of the release: `python -m tests.release.record CHECKOUT`."""

import ast
import json
import os
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.release.compare import NOTES
from tests.release.days import CONFIGURATION
from tests.release.observe import RECORDED, read, restore, watch
from tests.release.surface import MODULES
from tests.support.broker import Mosquitto
from tests.support.live import Live

HERE = Path(__file__).parent


def _without_notes(node):
    if isinstance(node, list):
        return [_without_notes(item) for item in node]
    if not isinstance(node, dict):
        return node
    return {key: _without_notes(value) for key, value in node.items() if key not in NOTES or isinstance(value, dict)}


def _promised(checkout, names):
    """Not what a module only imports, nor the fields of `State`, which are the state file's business."""
    own = set()
    for module, listed in MODULES.items():
        path = checkout.joinpath(*module.split("."))
        tree = ast.parse((path / "__init__.py" if path.is_dir() else path.with_suffix(".py")).read_text())
        imported = {one.name for node in tree.body if isinstance(node, ast.ImportFrom) for one in node.names}
        exported = {node.value for node in ast.walk(tree) if isinstance(node, ast.Constant)}
        for name in (name for name in names if name.startswith(f"{module}.")):
            first = name.removeprefix(f"{module}.").partition(".")[0]
            if listed or first in exported or first not in imported:
                own.add(name)
    return {name: held for name, held in names.items() if name in own} | {"daemon.state.State": {}}


def _dump(path):
    with closing(sqlite3.connect(path)) as connection:
        names = ("application_id", "user_version")
        stamps = [f"PRAGMA {name} = {connection.execute(f'PRAGMA {name}').fetchone()[0]};" for name in names]
        return "\n".join([*stamps, *connection.iterdump(), ""])


def _write(name, parts):
    """One line for each entry of each part."""

    def line(value):
        return json.dumps(value, ensure_ascii=False, separators=(",", ":"))

    def block(entries):
        if isinstance(entries, list):
            return line(entries)
        return "{\n" + ",\n".join(f" {line(key)}:{line(value)}" for key, value in entries.items()) + "\n}"

    text = ",\n".join(f"{line(part)}:{block(entries)}" for part, entries in parts.items())
    (RECORDED / f"{name}.json").write_text(f"{{\n{text}\n}}\n", "utf-8")


def record(checkout, folder):
    env = {"PYTHONPATH": str(checkout)}

    def python(*args):
        return subprocess.check_output([sys.executable, "-P", *args], env=os.environ | env)

    surface = json.loads(python(HERE / "surface.py"))
    surface["schemas"], surface["python"] = _without_notes(surface["schemas"]), _promised(checkout, surface["python"])
    _write("surface", surface)
    with Mosquitto(folder / "broker") as broker, Live(broker, folder) as live:
        (first := folder / "first.json").write_text(json.dumps(CONFIGURATION | {"state": {"keep_days": 2}}))
        python(HERE / "days.py", first)
        (RECORDED / "state.sql").write_text(_dump(folder / "yard.db"), "utf-8")
        restore(live)
        revision = json.loads(python("-m", "adapters", "history", "--json", "--config", live.path))[-1]["revision"]
        commands = read(lambda args: python("-m", "adapters", *args), live.path, revision)
        _write("seen", {"commands": commands, "program": json.loads(python(HERE / "program.py"))} | watch(live, env)[0])


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        record(Path(sys.argv[1]).resolve(), Path(scratch))
