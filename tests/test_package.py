"""`import drayd` and `python -m drayd`, as a user's own process meets them."""

import os
import subprocess
import sys
from contextlib import closing
from functools import partial
from importlib.metadata import version
from pathlib import Path
from queue import SimpleQueue

import pytest

import drayd
from adapters.worker import ProcessWorker
from solver.solve import solve

ROOT = Path(__file__).parent.parent
HIDING = ("adapters", "daemon", "solver")
MUST_NOT_RUN = "raise SystemExit('the module of the user was imported')"


def python(folder, *args, env=None):
    return subprocess.run([sys.executable, *args], cwd=folder, env=env, capture_output=True, text=True, check=False)


def run_script(folder, source):
    (folder / "script.py").write_text(source)
    return python(folder, "script.py")


@pytest.fixture
def crowded(tmp_path):
    """A folder with a module for each of drayd's packages."""
    for name in ("config", *HIDING):
        (tmp_path / f"{name}.py").write_text(MUST_NOT_RUN)
    return tmp_path


def test_the_public_names_are_the_packages_own_objects():
    assert drayd.solve is solve
    assert drayd.__version__ == version("drayd")
    assert all(hasattr(drayd, name) for name in drayd.__all__)
    assert set(drayd.__all__) < set(dir(drayd))
    assert not hasattr(drayd, "no_such_name")


@pytest.mark.parametrize(
    ("statement", "unwanted"),
    [
        ("import drayd", {"numpy", "pydantic", "solver"}),
        ("from drayd import *", {"apscheduler", "paho", "starlette", "typer", "uvicorn"}),
    ],
)
def test_importing_loads_no_more_than_it_needs(tmp_path, statement, unwanted):
    ran = run_script(tmp_path, f"{statement}\nimport sys\nprint(*sys.modules)")
    assert ran.returncode == 0, ran.stderr
    assert unwanted.isdisjoint(ran.stdout.split())


@pytest.mark.parametrize("package", ["config", "drayd", *HIDING])
def test_each_package_is_marked_as_typed(package):
    assert (ROOT / package / "py.typed").exists()


@pytest.mark.parametrize("imports", ["config, drayd", "drayd, config"])
def test_a_script_has_both_drayd_and_its_own_config(tmp_path, imports):
    (tmp_path / "config.py").write_text("SCENARIO = 'paper-table3'")
    ran = run_script(tmp_path, f"import {imports}\ndrayd.load_scenario(config.SCENARIO).problem()")
    assert ran.returncode == 0, ran.stderr


@pytest.mark.parametrize("args", [("init", "-"), ("plan", "paper-table3", "--iterations", "1")], ids=" ".join)
def test_the_shipped_files_are_found_while_a_users_config_is_on_the_path(tmp_path, args):
    (tmp_path / "config.py").write_text(MUST_NOT_RUN)
    ran = python(tmp_path, "-m", "adapters", *args)
    assert ran.returncode == 0, ran.stderr


@pytest.mark.parametrize("file", ["adapters.py", "daemon.py", "solver.py", "daemon/__init__.py"])
def test_a_module_that_hides_a_package_is_named(tmp_path, file):
    (tmp_path / file).parent.mkdir(exist_ok=True)
    (tmp_path / file).write_text(MUST_NOT_RUN)
    ran = run_script(tmp_path, "from drayd import solve")
    assert f"ImportError: {tmp_path / file} hides drayd's own package" in ran.stderr


def test_a_folder_of_data_hides_nothing(tmp_path):
    for name in ("config", *HIDING):
        (tmp_path / name).mkdir()
    ran = run_script(tmp_path, "import drayd\ndrayd.load_scenario('paper-table3')")
    assert ran.returncode == 0, ran.stderr


def test_the_command_and_its_processes_ignore_the_working_directory(crowded):
    ran = python(crowded, "-m", "drayd", "simulate", "paper-table3", "--runs=1", "--plans=plain", "--jobs=1")
    assert ran.returncode == 0, ran.stderr


def test_the_worker_ignores_the_working_directory(crowded, monkeypatch):
    monkeypatch.chdir(crowded)
    problem = drayd.load_scenario("paper-table3").problem()
    results = SimpleQueue()
    with closing(ProcessWorker()) as worker:
        worker.run(partial(solve, problem, drayd.Options(iterations=1)), 60, results.put)
        assert isinstance(results.get(), drayd.Plan)


def test_the_command_names_a_module_on_pythonpath(crowded):
    path = os.pathsep.join([str(crowded), str(ROOT)])
    ran = python(crowded, "-m", "drayd", "--version", env=os.environ | {"PYTHONPATH": path})
    assert ran.returncode == 2
    assert ran.stderr.startswith(f"{crowded / 'adapters.py'} hides drayd's own package")
