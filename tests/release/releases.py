"""The releases, and where the recording of each is. To add one, list it here and run `record.py`."""

import json
import sqlite3
from contextlib import closing
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from tests.release import days
from tests.support.days import DATA

HERE = Path(__file__).parent


def _loaded(path):
    return json.loads(path.read_text("utf-8"))


@dataclass(frozen=True)
class Release:
    commit: str
    folder: Path
    program: str
    """The script of a user's program that was written against it."""
    days: str
    """The script that makes its state files."""
    stories: tuple[str, ...] = ()
    """Each has a state file in a folder of its own. The first release has one file, beside its surface."""
    private: tuple[str, ...] = ()
    """The modules of `surface.MODULES` that only a later release made public."""

    def __str__(self):
        return self.commit

    def recorded(self, name):
        return _loaded(self.folder / f"{name}.json")

    @property
    def files(self):
        return [StateFile(self, story) for story in self.stories or [""]]


@dataclass(frozen=True)
class StateFile:
    release: Release
    name: str

    def __str__(self):
        return f"{self.release} {self.name}".strip()

    @property
    def folder(self):
        return self.release.folder / self.name

    @cached_property
    def story(self):
        """Its `configuration`, the minute at which it `ends`, and the inputs with which a test goes on."""
        if self.name:
            return _loaded(self.folder / "story.json")
        return {"configuration": days.CONFIGURATION, "ends": days.ENDS}

    @property
    def seen(self):
        """What the release showed of it."""
        return _loaded(self.folder / "seen.json")

    def restore(self, live):
        """Gives a daemon that has not started this file and its configuration. The daemon keeps its ports."""
        with closing(sqlite3.connect(live.state)) as connection:
            connection.executescript("PRAGMA synchronous = OFF;" + (self.folder / "state.sql").read_text("utf-8"))
        configuration = self.story["configuration"]
        live.config |= configuration | {"http": configuration.get("http", {}) | live.config["http"]}
        live.write()
        return live


FIRST = Release("9461fa4", DATA / "release", "program.py", "days.py", private=("solver.explain", "daemon.orders"))
RELEASES = (
    FIRST,
    Release("8de6330", DATA / "release-8de6330", "program_8de6330.py", "days_8de6330.py", ("roster", "queue", "ahead")),
)
FILES = [file for release in RELEASES for file in release.files]
