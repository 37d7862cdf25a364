import json
from pathlib import Path

import pytest

from tests.support.days import forecast, iso, quota, site_document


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
