"""Records a release, by running its own code. It needs Mosquitto, and a checkout of a commit in `releases.py`:

    git clone . ../release && git -C ../release checkout 8de6330
    python -m tests.release.record ../release

The scripts that make the state files import the checkout's packages, its `tests.support` too. Secrets and timings
differ from one recording to the next. Never record from a later version to make a test pass.
"""

import ast
import json
import os
import sqlite3
import subprocess
import sys
from contextlib import closing, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.release import observe
from tests.release.compare import without_notes
from tests.release.releases import FIRST, HERE, RELEASES
from tests.release.surface import MODULES
from tests.support.broker import Mosquitto
from tests.support.live import Live

FIRST_READERS = (
    *(f"report --json --by {by}" for by in ("day", "terminal", "vessel", "truck")),
    "report --json --from 2027-03-03 --to 2027-03-06",
    "history --json --last 1000",
    "history --json --last 1000 --inputs",
    "history --scenario {revision}",
    "export",
    "export --day 2027-03-06",
)
READERS = (
    *FIRST_READERS,
    *(f"report --json {more}" for more in ("--by customer", "--by box", "--customer Acme", "--fuel")),
    "report --format ileap --from 2027-03-06 --to 2027-03-06",
    "times --json",
)
FIRST_ROUTES = ("/", "/healthz", "/metrics", "/api/plan", "/api/dispatch.csv", "/api/dispatch.xlsx", "/api/events")
ROUTES = (
    *FIRST_ROUTES,
    *("/driver", "/driver.js", "/statement", "/statement?customer=Acme&from=2027-03-06&to=2027-03-07&lang=zh"),
    *("/api/containers", "/api/session", "/api/driver", "/api/wait"),
    *(f"POST /api/{name}" for name in ("session", "session/end", "preview", "sheet", "confirm", "forecast", "links")),
    "POST /api/driver/report",
)
"""They are asked with a dispatcher's token, which a driver's routes refuse. Only the demo answers `/api/wait`."""


def _promised(release, checkout, names):
    """Not what a module only imports, nor the members of `State`, which are the state file's business."""
    own = set()
    for module, listed in MODULES.items():
        if module in release.private:
            continue
        path = checkout.joinpath(*module.split("."))
        tree = ast.parse((path / "__init__.py" if path.is_dir() else path.with_suffix(".py")).read_text())
        imported = {one.name for node in tree.body if isinstance(node, ast.ImportFrom) for one in node.names}
        exported = {node.value for node in ast.walk(tree) if isinstance(node, ast.Constant)}
        for name in (name for name in names if name.startswith(f"{module}.")):
            first = name.removeprefix(f"{module}.").partition(".")[0]
            if (listed or first in exported or first not in imported) and not name.startswith("daemon.state.State."):
                own.add(name)
    return {name: held for name, held in names.items() if name in own} | {"daemon.state.State": {}}


def _dump(path):
    with closing(sqlite3.connect(path)) as connection:
        names = ("application_id", "user_version")
        stamps = [f"PRAGMA {name} = {connection.execute(f'PRAGMA {name}').fetchone()[0]};" for name in names]
        return "\n".join([*stamps, *connection.iterdump(), ""])


def _write(path, parts):
    """One line for each entry of each part."""

    def line(value):
        return json.dumps(value, ensure_ascii=False, separators=(",", ":"))

    def block(entries):
        if not entries or not isinstance(entries, dict):
            return line(entries)
        return "{\n" + ",\n".join(f" {line(key)}:{line(value)}" for key, value in entries.items()) + "\n}"

    text = ",\n".join(f"{line(part)}:{block(entries)}" for part, entries in parts.items())
    path.write_text(f"{{\n{text}\n}}\n", "utf-8")


@contextmanager
def _restored(file):
    with TemporaryDirectory() as name, Mosquitto(Path(name, "broker")) as broker, Live(broker, Path(name)) as live:
        yield file.restore(live)


class Recorder:
    def __init__(self, checkout):
        commit = subprocess.check_output(["git", "-C", checkout, "rev-parse", "HEAD"], text=True)
        self.release = next((one for one in RELEASES if commit.startswith(one.commit)), None)
        if not self.release:
            sys.exit(f"{checkout}: {commit[:7]} is not a release; releases.py lists them")
        self.checkout, self.env = checkout, {"PYTHONPATH": str(checkout), "PYTHONDONTWRITEBYTECODE": "1"}

    def python(self, *args):
        return subprocess.check_output([sys.executable, "-P", *args], env=os.environ | self.env)

    def drayd(self, args):
        return self.python("-m", "adapters", *args)

    def record(self):
        release = self.release
        for file in release.files:
            file.folder.mkdir(parents=True, exist_ok=True)
        surface = json.loads(self.python(HERE / "surface.py"))
        surface["schemas"] = without_notes(surface["schemas"])
        surface["python"] = _promised(release, self.checkout, surface["python"])
        _write(release.folder / "surface.json", surface)
        (release.folder / "drayd.toml").write_bytes(self.drayd(["init", "-"]))
        seen = {release.folder: {"program": json.loads(self.python(HERE / release.program))}}
        for file in release.files:
            self._make(file)
            seen[file.folder] = seen.get(file.folder, {}) | self._shown(file)
        for folder, parts in seen.items():
            _write(folder / "seen.json", parts)

    def _make(self, file):
        with TemporaryDirectory() as name:
            folder, script = Path(name), HERE / self.release.days
            if file.name:
                _write(file.folder / "story.json", json.loads(self.python(script, file.name, folder)))
            else:
                (folder / "yard.json").write_text(json.dumps(file.story["configuration"]))
                self.python(script, folder / "yard.json")
            (file.folder / "state.sql").write_text(_dump(folder / "state.db"), "utf-8")

    def _shown(self, file):
        """Each part is taken as its test in `test_stored.py` takes it. One file is enough for all the routes."""
        is_first, is_main = self.release is FIRST, file == self.release.files[0]
        with _restored(file) as live:
            commands = observe.read(self.drayd, live.path, FIRST_READERS if is_first else READERS)
            observe.start(live, file, env=self.env)
            seen = {"commands": commands} | observe.look(live, file, FIRST_ROUTES if is_first else ROUTES * is_main)
            observe.stop(live)
            again = observe.read(self.drayd, live.path, commands)
            seen["commands once taken over"] = {name: said for name, said in again.items() if said != commands[name]}
            observe.start(live, file, env=self.env)
            if is_first:
                return seen | observe.plan_on(live)[0]
            seen["undone"] = observe.undo(live)
            seen["later"] = observe.take_later_inputs(live, file, self.drayd)[0]
        with _restored(file) as live:
            return seen | {"finished": observe.finish_the_trips(live, file, self.drayd, self.env)}


if __name__ == "__main__":
    Recorder(Path(sys.argv[1]).resolve()).record()
