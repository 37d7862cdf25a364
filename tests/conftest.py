import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import pytest
from hypothesis import HealthCheck, Phase, settings

from tests.support.broker import Mosquitto, find_tool
from tests.support.live import Live

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=HealthCheck, phases=[Phase.generate]
)
settings.load_profile("seeded")

_PACKAGES = {
    "mosquitto_passwd": "mosquitto",
    "mosquitto_pub": "mosquitto-clients",
    "systemd-analyze": "systemd",
    "ejabberdctl": "ejabberd",
}


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome, report.longrepr = "failed", f"In CI a skipped test is a failure: {report.longrepr}"
    return report


@pytest.fixture(scope="session")
def need():
    """The path of a program. Without it the test is left out, and the summary says how to add it."""

    def find(tool):
        if not (path := find_tool(tool)):
            pytest.skip(f"{tool} is missing; on Debian: sudo apt-get install {_PACKAGES.get(tool, tool)}")
        return path

    return find


@pytest.fixture
def broker(need, tmp_path):
    need("mosquitto")
    with Mosquitto(tmp_path / "broker") as started:
        yield started


@pytest.fixture
def live(broker, tmp_path):
    """A daemon on a real broker, not started yet."""
    with Live(broker, tmp_path) as made:
        yield made
