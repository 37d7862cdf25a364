import csv
import json
import re
from pathlib import Path

import openpyxl
import pytest

from adapters.cli.main import COMMANDS
from tests.support.days import DATA, SITE, example_document, forecast, iso, quota, site_document
from tests.support.desk import Desk


def write(name, document):
    Path(name).write_text(json.dumps(document))
    return name


def scenario(*forecasts):
    return write("day.json", SITE | {"start": iso("00:00"), "forecasts": forecasts, "quotas": [quota(1)]})


def test_plan_says_what_stays_behind_and_what_would_help(run):
    ran = run("plan", scenario(forecast(10, vessel="\x1b[2JANNA")), "--iterations", 5)
    assert ran.status == 0
    assert "8 of 10 delivered, the most possible" in ran.out
    assert r"2 for \x1b[2JANNA 1E at A: the slots that can still be reached are full; ask " in ran.out
    assert "more places (quota)" in ran.out
    assert "would deliver 2 more boxes" in ran.out


def test_check_passes_a_plan_and_names_what_is_broken(run):
    plan = json.loads(run("plan", "paper-table3", "--json", "--solver", "paper", "--iterations", 1).out)
    assert run("check", "paper-table3", write("plan.json", plan)).status == 0
    plan["trips"][0]["co2_kg"] = 1
    ran = run("check", "paper-table3", write("plan.json", plan))
    assert (ran.status, ran.out[:21]) == (1, "[co2] trip trip-0001:")


def test_a_scenario_may_be_toml_with_the_papers_parameters(run):
    assert run("init").status == 0
    text = Path("drayd.toml").read_text() + '[solver.paper]\nants = 2\niterations = 1\n[[quotas]]\nterminal = "t1"\n'
    text += "slots = [{ start = 2027-03-02T08:00:00, end = 2027-03-02T12:00:00+01:00, quota = 2 }]\n"
    Path("day.toml").write_text(text)
    Path("f.csv").write_text(
        "terminal,vessel,voyage,boxes,opens,cutoff\nNorth Quay,V,1,3,2027-03-02 08:00,2027-03-02 16:00"
    )
    summary = json.loads(run("plan", "day.toml", "--forecasts", "f.csv", "--solver", "paper", "--json").out)["summary"]
    assert (summary["boxes"], summary["undelivered"]) == (2, 1)


def test_compare_sets_three_solvers_side_by_side(run):
    results = json.loads(run("compare", "paper-like", "--iterations", 1, "--json").out)
    assert results["colony"]["trucks"] == 28 < results["paper"]["trucks"]
    assert results["colony"]["co2_kg"] == results["paper"]["co2_kg"] < results["traditional"]["co2_kg"]
    assert "Mean last return, min" in run("compare", scenario(forecast(2)), "--iterations", 1).out


def test_simulate_has_a_row_for_each_plan_and_margin(run):
    rows = json.loads(
        run("simulate", scenario(forecast(6)), "--runs", 2, "--margins", "0,10", "--jobs", 1, "--json").out
    )["rows"]
    assert [(row["plan"], row["margin_min"]) for row in rows] == [
        ("fixed", 0),
        ("fixed", 10),
        ("live", 0),
        ("live", 10),
    ]
    assert all(row["trucks"] >= 1 and row["co2_kg"] > 0 for row in rows)


@pytest.mark.parametrize(
    ("args", "problem"),
    [
        (["plan", "none.json"], "none.json: No such file"),
        (["plan", "paper-lik"], "not one of the examples (classic, "),
        (["plan", "day.json"], "day.json: forecasts[0].boxes: -1 must be at least 0"),
        (["plan", "classic", "--time-limit", "0"], "more than 0"),
        (
            ["plan", "paper-like", "--quotas", DATA / "sheets/forecasts.csv"],
            "given as --quotas, but it holds forecasts",
        ),
        (["check", "classic", "day.json"], "day.json: summary: missing"),
        (["init", "day.json"], "it exists already"),
        (["run", "--config", "day.json"], "forecasts: unknown key"),
        (["run", "--config", "yard.json", "--now", "soon"], "--now: 'soon' is not a date with a time"),
        (["report", "--config", "yard.json"], "there is no state file"),
        (["report", "--config", "yard.json", "--from", "03/04/2027"], "--from: '03/04/2027' may be"),
        (["simulate", "classic", "--margins", "-3"], "--margins: '-3' is not a list of minutes"),
    ],
)
def test_bad_input_ends_with_status_2_and_a_message(run, args, problem):
    scenario(forecast(-1))
    write("yard.json", SITE)
    ran = run(*args)
    assert (ran.status, ran.out) == (2, "")
    assert problem in ran.err


def test_a_dry_run_shows_what_was_understood(run):
    config = write("yard.json", {key: example_document("paper-like")[key] for key in SITE})
    ran = run("send", "--config", config, "--dry-run", DATA / "sheets/quotas-zh.csv")
    assert "  2027-03-02 02:00 to 2027-03-02 04:00: 12 places" in ran.out
    assert "read as gb18030" in ran.err


def test_a_dry_run_takes_a_terminal_and_names_no_lot_that_the_sheet_has_not(run):
    config = write("yard.json", SITE | {"fleet": [{"name": "truck", "count": 1, "twin_box_t": 14}]})
    Path("own.csv").write_text("vessel,voyage,size,boxes,opens,cutoff\nANNA,1E,20,2,2027-03-02 08:00,2027-03-02 16:00")
    out = run("send", "--config", config, "--dry-run", "--terminal", "B", "own.csv").out
    assert "forecast B ANNA 1E (20 ft): 2 boxes" in out
    assert ("lot heavy" in out, out.count("set apart by weight")) == (False, 1)


@pytest.fixture
def config(run):
    """A yard with two revisions."""
    with Desk(Path("yard.db")) as desk:
        desk.send(forecast(4, vessel="=海", id="f1"), quota(1))
        desk.send(quota(0, range(8, 13), id="cut"))
        desk.receive(forecast(-1))
    return "--config", write("yard.json", SITE)


def test_history_shows_which_input_caused_which_revision(run, config):
    revisions = json.loads(run("history", *config, "--json").out)
    assert [[one["id"] for one in revision["inputs"]] for revision in revisions] == [["f1", None], ["cut"]]
    assert "id cut: A withdrew the slot of 2027-03-02 08:00" in run("history", *config).out
    assert "rejected  in/forecast: boxes: -1" in run("history", *config, "--inputs").out


def test_history_exports_a_revisions_inputs_as_a_scenario(run, config):
    for revision, boxes in ((1, 4), (2, 3)):
        assert run("history", *config, "--scenario", revision, "-o", "day.json").status == 0
        assert json.loads(run("plan", "day.json", "--json").out)["summary"]["boxes"] == boxes


def test_a_report_gives_the_same_figures_in_every_format(run, config):
    args = "report", *config, "--from", "2027-03-02", "--to", "2027-03-02", "--by", "vessel"
    report = json.loads(run(*args, "--format", "json").out)
    assert (report["total"]["co2_kg"], report["total"]["co2_kg_per_box"], report["total"]["upstream_kg"]) == (
        321.31,
        107.1,
        None,
    )
    assert report["factors"][0]["co2_kg_per_unit"] == 2.65
    assert "321.3" in run(*args).out
    row = next(csv.DictReader(run(*args, "--format", "csv").out.lstrip("\ufeff").splitlines()))
    assert (row["vessel"], row["co2_kg"]) == ("'=海 1E", "321.31")
    run(*args, "-o", "co2.xlsx")
    row = dict(zip(*list(openpyxl.load_workbook("co2.xlsx")["CO2"].values)[:2], strict=True))
    assert (row["vessel"], row["co2_kg"]) == ("=海 1E", 321.31)
    assert json.loads(run("report", *config, "--from", "2027-03-03", "--json").out)["rows"] == []


def test_a_backup_holds_the_dispatch_list(run, config):
    before = run("export", *config).out
    assert run("backup", *config, "copy.db").status == 0
    for file in Path().glob("yard.db*"):
        file.unlink()
    Path("copy.db").rename("yard.db")
    assert run("export", *config).out == before
    assert len(before.splitlines()) == 4


@pytest.mark.parametrize("command", ["", *COMMANDS])
def test_help_shows_no_python_type(run, command):
    ran = run(*command.split(), "--help")
    assert (ran.status, re.findall(r"<(?:bool|int|float|str|path|list)", ran.out)) == (0, [])


def test_a_check_reports_all_problems_at_once(run, tmp_path, monkeypatch):
    document = site_document([{"name": "a", "count": "x"}, {"name": "a"}], timezone="Mars", colour=1)
    document["terminals"][0] |= {"id": "B", "distance_km": -1, "encoding": "klingon", "headers": {"cutof": "X"}}
    document["mqtt"] = {"port": 0, "password_file": "no.password", "ca_file": "no.crt", "tls": False}
    document |= {"http": {"host": "0.0.0.0"}, "state": {"path": "yard.json/state.db"}}
    (tmp_path / "yard.json").write_text(json.dumps(document))
    monkeypatch.setenv("DRAYD_MQTT_HOST", "127.0.0.1")
    ran = run("run", "--check", "--config", "yard.json")
    wanted = [
        "DRAYD_MQTT_HOST",
        "yard.timezone",
        "yard.colour",
        "fleet[0].count",
        "give count or trucks",
        "'a' is given twice",
        "distance_km",
        "klingon",
        "headers.cutof",
        "'b' is given twice",
        "mqtt.port",
        "needs a username",
        "tls is false",
        "mqtt.password_file",
        "mqtt.ca_file",
        "beyond loopback",
        "state.path",
    ]
    assert (ran.status, [one for one in wanted if one not in ran.err]) == (2, [])
    assert len(ran.err.splitlines()) == len(wanted), ran.err
