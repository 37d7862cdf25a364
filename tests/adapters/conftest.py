from typing import NamedTuple

import pytest

from adapters.cli.main import main


class Ran(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    """A command, in this process and in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*args):
        with pytest.raises(SystemExit) as ended:
            main(list(map(str, args)))
        return Ran(ended.value.code, *capsys.readouterr())

    return run
