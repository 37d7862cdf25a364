"""A state file that the release wrote shows users today what it showed them then."""

from copy import deepcopy
from types import SimpleNamespace

import pytest

from adapters.cli.main import main
from tests.release.compare import value_losses
from tests.release.days import ENDS
from tests.release.observe import made, read, recorded, restore, watch
from tests.support.live import Live

SEEN = recorded("seen")
REVISION = SEEN["topics"]["plan"]["revision"]


def run(args):
    with pytest.raises(SystemExit) as stop:
        main(args)
    assert not stop.value.code, args


def command_losses(configuration):
    """The report's method is prose, and may be reworded."""
    wanted = {
        command: {key: value for key, value in said.items() if key != "method"} if "report" in command else said
        for command, said in SEEN["commands"].items()
    }
    return list(value_losses(wanted, read(run, configuration, REVISION), "drayd"))


@pytest.fixture
def stopped(tmp_path):
    yard = Live(SimpleNamespace(port=1883), tmp_path)
    restore(yard)
    return yard


def test_the_commands_that_only_read_say_the_same_and_leave_the_file_as_it_is(stopped):
    before = stopped.state.read_bytes()
    assert command_losses(stopped.path) == []
    assert stopped.state.read_bytes() == before


def test_a_backup_of_it_is_whole(stopped, tmp_path):
    run(["backup", str(tmp_path / "copy.db"), "--config", str(stopped.path)])
    (tmp_path / "copy.db").replace(stopped.state)
    assert command_losses(stopped.path) == []


def test_the_commands_say_the_same_once_the_daemon_has_taken_the_file_over(live):
    restore(live)
    assert live.start(ENDS, speed=0.01).stop() == 0
    assert command_losses(live.path) == []


def test_the_daemon_publishes_and_serves_the_same_and_plans_on(live):
    restore(live)
    seen, plan = watch(live)
    wanted = deepcopy({part: SEEN[part] for part in seen})
    # The CO2 topic may count what truck events showed, and an alert's sentence may be reworded.
    wanted["topics"]["co2"] = {"revision": REVISION}
    for alert in wanted["topics"]["alerts"]["alerts"]:
        del alert["text"]
    alerts = seen["topics"]["alerts"]  # This broker is new, so it does lack the session.
    alerts["alerts"] = [alert for alert in alerts["alerts"] if alert["code"] != "session_lost"]
    assert list(value_losses(wanted, seen, "daemon")) == []
    to_come = [trip for trip in plan["trips"] if trip not in made(plan)]
    assert not {trip["truck"] for trip in to_come} & {"day-02", "day-03"}, "They are still down"
    new = {trip["id"] for trip in to_come if trip["vessel"] == "LATER"}
    assert min(new) > max(trip["id"] for trip in SEEN["topics"]["plan"]["trips"])
