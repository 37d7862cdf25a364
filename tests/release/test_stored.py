"""A state file that a release wrote shows users today what it showed them then, and the yard goes on from it."""

import re
from contextlib import redirect_stdout
from itertools import pairwise
from tempfile import TemporaryFile
from types import SimpleNamespace

import pytest

from adapters.cli.main import main
from tests.release import observe
from tests.release.compare import value_losses
from tests.release.releases import FILES, FIRST
from tests.support.live import Live

each_file = pytest.mark.parametrize("file", FILES, ids=str)
each_story = pytest.mark.parametrize("file", [file for file in FILES if file.name], ids=str)


def run(args):
    with TemporaryFile("w+", encoding="utf-8") as output:
        with redirect_stdout(output), pytest.raises(SystemExit) as stop:
            main(args)
        assert not stop.value.code, args
        output.seek(0)
        return output.buffer.read()


def command_losses(commands, configuration):
    """A report's method is prose, and may be reworded."""
    wanted = {
        command: {key: value for key, value in said.items() if key != "method"} if "report --json" in command else said
        for command, said in commands.items()
    }
    return list(value_losses(wanted, observe.read(run, configuration, commands), "drayd"))


def daemon_losses(file, seen):
    """Of the parts that are given. An alert's sentence may be reworded."""
    wanted = file.seen
    for alert in wanted["topics"]["alerts"]["alerts"]:
        del alert["text"]
    wanted["topics"]["plan"]["summary"].pop("co2_saved_kg", None)  # It counted runs that missed a box; reports did not.
    if file.release is FIRST:  # The CO2 topic has since come to count what truck events showed.
        wanted["topics"]["co2"] = {"revision": wanted["topics"]["co2"]["revision"]}
    return list(value_losses({part: wanted[part] for part in seen}, seen, "daemon"))


@pytest.fixture
def stopped(file, tmp_path):
    return file.restore(Live(SimpleNamespace(port=1883), tmp_path))


@each_file
def test_the_commands_that_only_read_say_the_same_and_leave_the_file_as_it_is(file, stopped):
    before = stopped.state.read_bytes()
    assert command_losses(file.seen["commands"], stopped.path) == []
    assert stopped.state.read_bytes() == before


@each_file
def test_a_backup_of_it_is_whole(file, stopped, tmp_path):
    run(["backup", str(tmp_path / "copy.db"), "--config", str(stopped.path)])
    (tmp_path / "copy.db").replace(stopped.state)
    assert command_losses(file.seen["commands"], stopped.path) == []


def has_a_truck_in_two_places(plan):
    """A release's forecast could. Today the boxes of such a run keep their slot, and count as undelivered."""
    runs = sorted({(trip["truck"], trip["load_at"], trip.get("back_at", trip["return_at"])) for trip in plan["trips"]})
    expected = {(trip["truck"], trip["load_at"]) for trip in plan["trips"] if not trip.get("firm", True)}
    return any(one[0] == then[0] and then[1] < one[2] and then[:2] in expected for one, then in pairwise(runs))


def assert_whole_but_for_the_forecast(live, topics):
    plan = live.plan(lambda plan: not has_a_truck_in_two_places(plan))
    without_truck = sum(row["boxes"] for row in plan["undelivered"] if row.get("detail") == "no_truck_expected")
    assert len(plan["trips"]) + without_truck == len(topics["plan"]["trips"])
    kept = {topic: said for topic, said in topics.items() if topic.startswith(("booking/", "orders", "crew", "times"))}
    was, now = ({trip["id"]: trip for trip in one["trips"] if trip["firm"]} for one in (topics["plan"], plan))
    assert list(value_losses({"firm": was, **kept}, {"firm": now, **live.retained()}, "daemon")) == []


def take_over(live, file):
    """The daemon opens the release's file, and then the file that it has made of it. Both show the same."""
    seen = file.seen
    observe.start(file.restore(live), file)
    if has_a_truck_in_two_places(seen["topics"]["plan"]):
        assert_whole_but_for_the_forecast(live, seen["topics"])
        observe.stop(live)
        observe.start(live, file)
        assert_whole_but_for_the_forecast(live, seen["topics"])
        return
    assert daemon_losses(file, observe.look(live, file, seen["routes"])) == []
    observe.stop(live)
    assert command_losses(seen["commands"] | seen.get("commands once taken over", {}), live.path) == []
    observe.start(live, file)
    again = observe.look(live, file)
    del again["routes"]
    assert daemon_losses(file, again) == []


def test_the_daemon_shows_the_same_of_the_first_releases_file_and_plans_on(live):
    take_over(live, file := FIRST.files[0])
    seen, plan = observe.plan_on(live)
    assert daemon_losses(file, seen) == []
    to_come = [trip for trip in plan["trips"] if trip not in observe.made(plan)]
    assert not {trip["truck"] for trip in to_come} & {"day-02", "day-03"}, "They are still down"
    assert_ids_are_new(file, plan)


@each_story
def test_the_daemon_shows_the_same_then_undoes_the_last_order_and_plans_on(live, file):
    take_over(live, file)
    assert list(firm_losses(file, live)) == []
    undone = daemon_losses(file, {"undone": observe.undo(live)})
    if has_a_truck_in_two_places(file.seen["topics"]["plan"]):
        undone = [loss for loss in undone if not re.search(r"undone\.ids|trip-001[67]", loss)]  # That is the run.
    assert undone == []
    seen, plan = observe.take_later_inputs(live, file, run)
    assert daemon_losses(file, {"later": seen}) == []
    assert_ids_are_new(file, plan)


def firm_losses(file, live):
    """What went out on a truck's topic ahead of the plan is on that topic still, and is now in the plan too."""
    for topic, told in file.story["ahead of the plan"].items():
        firm = {trip["id"]: dict(trip) for trip in told["trips"] if trip["firm"]}
        for trip in firm.values():
            trip.pop("pinned", None)  # A pin ends when its trip starts.
        for place in (topic, "plan"):
            now = {trip["id"]: trip for trip in live.watcher.latest[place]["trips"]}
            yield from value_losses(firm, now, place)


def assert_ids_are_new(file, plan):
    new = {trip["id"] for trip in plan["trips"] if trip["vessel"] == "LATER"}
    assert min(new) > max(trip["id"] for trip in file.seen["topics"]["plan"]["trips"])


@each_story
def test_drivers_finish_their_trips_by_the_old_links_and_the_day_closes_with_them(live, file):
    finished = observe.finish_the_trips(file.restore(live), file, run)
    assert daemon_losses(file, {"finished": finished}) == []
