import json
import subprocess
from pathlib import Path

import pytest

from adapters.cli import simulate
from tests.support.days import forecast, iso, quota, site_document
from tests.support.live import DRAYD


def scenario(**yard):
    day = {"start": iso("06:00"), "forecasts": [forecast(16)], "quotas": [quota(3)]}
    Path("day.json").write_text(json.dumps(site_document(arrival_margin_min=5, **yard) | day))
    return "day.json"


@pytest.mark.parametrize(("yard", "flags"), [({}, ["--crew"]), ({"dispatch": "queue"}, [])])
def test_a_plan_for_a_queue_names_its_crew_and_is_lawful(run, yard, flags):
    printed = run("plan", scenario(**yard), "--json", "--iterations", 2, *flags).out
    plan = json.loads(printed)
    [crew] = plan["crew"]
    assert {trip["firm"] for trip in plan["trips"]} == {False}
    assert {trip["truck"] for trip in plan["trips"]} <= set(crew["groups"][0]["trucks"])
    assert crew["one_fewer"]["expected_lost"] > crew["expected_lost"]
    Path("plan.json").write_text(printed)
    assert run("check", "day.json", "plan.json").status == 0


def test_the_text_shows_the_crew_only_when_asked(run):
    with_crew, without = (run("plan", scenario(), "--iterations", 2, flag).out for flag in ("--crew", "--no-explain"))
    assert "Crew for 2027-03-02: " in with_crew
    assert "(this crew)" in with_crew
    assert "Crew" not in without


def test_simulate_sets_both_queues_beside_the_roster_and_says_how_many_days_each_played(run):
    found = json.loads(run("simulate", scenario(), "--runs", 6, "--jobs", 1, "--json").out)
    assert [(row["plan"], row["margin_min"], row["runs"]) for row in found["rows"] + found["queue_rows"]] == [
        *(("fixed", margin, 6) for margin in (0, 10, 20)),
        *(("live", margin, 1) for margin in (0, 10, 20)),
        ("plain", 5, 6),
        ("queue", 5, 6),
    ]


@pytest.mark.parametrize(
    ("args", "days"),
    [
        (["paper-table3"], {"fixed": 5, "live": 4, "plain": 5, "queue": 5}),
        (["classic", "--runs", 100], {"fixed": 100, "live": 1, "plain": 100, "queue": 100}),
        (["classic", "--live-runs", 2, "--queue-runs", 9], {"fixed": 5, "live": 2, "plain": 5, "queue": 9}),
        (["two-way"], {"fixed": 5, "live": 1, "plain": 5, "queue": 2}),
        (["large", "--runs", 2], {"fixed": 2, "live": 2, "plain": 2, "queue": 2}),
        (["large", "--plans", "live,queue"], {"live": 1, "queue": 1}),
    ],
)
def test_the_daemon_plays_fewer_days_of_a_larger_yard_and_says_so(run, monkeypatch, args, days):
    cases = []
    monkeypatch.setattr(simulate, "_rows", lambda _study, given, _jobs: cases.extend(given) or [])
    ran = run("simulate", *args)
    assert {case.plan: case.runs for case in cases} == days
    assert ("played fewer days" in ran.out) == (min(days.values()) < days.get("fixed", 5))


def test_the_daemons_log_stays_out_of_the_results(tmp_path):
    """The day's close re-plans, and the daemon logs that the plan is unchanged."""
    day = {"start": iso("00:00"), "forecasts": [forecast(1, "01:00", "02:00")], "quotas": [quota(1, [1])]}
    (path := tmp_path / "day.json").write_text(json.dumps(site_document() | day))
    args = "simulate", path, "--plans=live", "--margins=0", "--jobs=1", "--json"
    assert len(json.loads(subprocess.check_output([*DRAYD, *args]))["rows"]) == 1


def test_a_roster_meets_the_released_spread_and_a_queue_the_terminals_unless_one_is_given(run):
    args = "simulate", scenario(), "--plans", "fixed,plain", "--margins", 5, "--jobs", 1, "--json"
    usual, given = (json.loads(run(*args, *more).out) for more in ([], ["--terminal-spread", 0.735]))
    assert usual["rows"] == given["rows"]
    assert usual["queue_rows"] != given["queue_rows"]


@pytest.mark.parametrize(
    ("args", "problem"),
    [
        (["simulate", "classic", "--plans", "queue,best"], "--plans: 'queue,best' is not a list of fixed, live"),
        (["plan", "classic", "--crew", "--solver", "traditional"], "--crew: the traditional solver books no slots"),
    ],
)
def test_a_wrong_choice_is_named(run, args, problem):
    ran = run(*args)
    assert (ran.status, ran.out) == (2, "")
    assert problem in ran.err
