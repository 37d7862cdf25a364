"""Footprints, from the daemon's inputs to what `drayd report` prints.

A truck uses 0.8 L/km empty, 0.4 more with 25 t, and 2.5 L/h idling. A trip to A is 20 km each way, and idles 10 min.
"""

import csv
import json
import re
import sqlite3
from contextlib import closing
from dataclasses import replace
from datetime import date
from itertools import combinations_with_replacement
from pathlib import Path

import openpyxl
import pytest

from adapters.footprints.foresight import foreseen
from adapters.formats.fields import validate
from adapters.formats.inputs import read_input
from adapters.formats.site import SiteModel
from adapters.store import schema
from adapters.store.schema import reading
from tests.support.days import DATA, at, forecast, iso, quota, site_document
from tests.support.desk import QUICK, Desk

TTW, UPSTREAM = 2.65, 0.6
FLEET = [{"name": "own", "trucks": ["T"], "twin_box_t": 14, "energy": {"upstream_kg_per_unit": UPSTREAM}}]
DAYS = "2027-03-02", "2027-03-03", "2027-03-04"


def litres(tonnes=25, km=20):
    return km * (2 * 0.8 + 0.4 * tonnes / 25) + 2.5 * 10 / 60


def near(value):
    return pytest.approx(value, abs=0.011)


def configure(fleet=FLEET, **yard):
    document = site_document(fleet, **yard) | {"roads": [{"between": ["A", "B"], "distance_km": 15}]}
    Path("yard.json").write_text(json.dumps(document | {"state": {"path": "yard.db"}}))
    return validate(SiteModel, document).site()


def fuel(amount, first=DAYS[0], last=DAYS[0], **more):
    return {"truck": "T", "from": first, "to": last, "amount": amount} | more


@pytest.fixture
def desk(run):
    with Desk(Path("yard.db").resolve(), configure()) as made:
        yield made


@pytest.fixture
def report(run):
    def report(*args):
        ran = run("report", "--config", "yard.json", "--json", *args)
        assert ran.status == 0, ran.err
        return json.loads(ran.out)

    return report


@pytest.fixture
def ileap(run):
    def ileap(*args):
        ran = run("report", "--config", "yard.json", "--format", "ileap", *args)
        assert ran.status == 0, ran.err
        return [shipment["tces"][0] for shipment in json.loads(ran.out)], ran.err

    return ileap


def sharp(terminal, when, places=1):
    return {"terminal": terminal, "slots": [{"start": iso(when), "end": (at(when) + 1) * 60, "quota": places}]}


def pair_and_import(desk):
    """One run of 65 km, 15 of them empty, which idles 26 min. The boxes have 200, 200 and 600 tonne-km."""
    desk.send(
        forecast(2, size=20, weight_t=10, customer="Acme"),
        forecast(1, terminal="B", direction="import", weight_t=20, customer="北方", containers=["CSQU3054383"]),
        sharp("A", "08:26", 2),
        sharp("B", "08:57"),
    )


def turn_away(desk, trip):
    desk.go_to(trip.arrive_at + 1)
    desk.send({"truck": trip.truck, "event": "missed", "at": desk.now * 60})


@pytest.fixture
def eventful(desk):
    """A shared run, a box that is turned away and goes the day after, an import that is not there, and fuel."""
    pair_and_import(desk)
    desk.send(forecast(1, cutoff="03-03 16:00", vessel="BETTY", customer="Bolt"), quota(1, [13]))
    turn_away(desk, desk.plan.trips[-1])
    desk.send(quota(2, day="03-03"), forecast(2, "03-03 08:00", "03-03 16:00", vessel="CARLA", weight_t=30))
    desk.go_to("03-04 06:00")
    imports = forecast(2, "03-04 08:00", "03-04 16:00", "B", "DORA", direction="import", customer="acme")
    desk.send(imports, quota(1, terminal="B", day="03-04"))
    turn_away(desk, desk.plan.trips[0])
    desk.send(fuel(333.3, DAYS[0], DAYS[1]))
    return desk


def test_a_runs_kilometres_and_idling_go_by_tonne_km_and_each_box_bears_its_own_weight(desk, report):
    pair_and_import(desk)
    shared = 65 * 0.8 + 26 / 60 * 2.5
    small, large = shared / 5 + 20 * 0.4 * 10 / 25, shared * 3 / 5 + 30 * 0.4 * 20 / 25
    boxes = report("--by", "box")["rows"]
    assert [(box["box"], box["customer"], box["tonne_km"], box["co2e_ttw_kg"]) for box in boxes] == [
        ("trip-0001", "Acme", 200, near(small * TTW)),
        ("trip-0002", "Acme", 200, near(small * TTW)),
        ("CSQU3054383", "北方", 600, near(large * TTW)),
    ]
    acme, _ = report("--by", "customer")["rows"]
    assert (acme["customer"], acme["mass_t"], acme["co2e_wtw_kg"]) == ("Acme", 20, near(2 * small * (TTW + UPSTREAM)))
    assert acme["wtw_g_per_tkm"] == near(1000 * small * (TTW + UPSTREAM) / 200)


def test_a_shipment_has_what_ileap_requires_in_its_units(desk, run):
    pair_and_import(desk)
    shipments = json.loads(run("report", "--config", "yard.json", "--format", "ileap").out)
    assert len({one["shipmentId"] for one in shipments}) == len({one["tces"][0]["tceId"] for one in shipments}) == 3
    shipment = shipments[-1]
    (element,) = shipment["tces"]
    assert (element["shipmentId"], element["consignmentId"]) == (shipment["shipmentId"], "CSQU3054383")
    assert (shipment["mass"], element["mass"], element["transportActivity"]) == ("20000", "20000", "600")
    assert (element["distance"]["actual"], element["packagingOrTrEqType"]) == ("30", "Container-FEU")
    assert all(re.fullmatch(r"\d+(\.\d+)?", element[name]) for name in ("co2eTTW", "co2eWTW"))


def test_the_boxes_add_up_to_the_report_over_every_period(eventful, report, ileap):
    whole = report()["total"]
    assert (whole["boxes"], whole["trips"], whole["two_way_runs"]) == (8, 10, 1)
    periods = [("--from", first, "--to", last) for first, last in combinations_with_replacement(DAYS, 2)]
    for args in (*periods, ("--customer", "ACME"), ("--customer", "Bolt")):
        total, (elements, _) = report(*args)["total"], ileap(*args)
        assert len(elements) == total["boxes"]
        assert sum(float(one["co2eTTW"]) for one in elements) == near(total["co2_kg"])
        assert sum(float(one["co2eWTW"]) for one in elements) == near(total["co2_kg"] + total["upstream_kg"])
        assert sum(float(one["transportActivity"]) for one in elements) == near(total["tonne_km"])


def test_a_trip_in_vain_counts_for_its_own_customer(eventful, report):
    boxes = report("--by", "box")["rows"]
    assert {box["vessel"] for box in boxes if box["in_vain_kg"]} == {"BETTY 1E", "DORA 1E"}
    customers = report("--by", "customer")["rows"]
    assert [row["customer"] for row in customers] == ["acme", "Bolt", "北方", None]
    for row in customers:
        assert sum(box["co2e_ttw_kg"] for box in boxes if box["customer"] == row["customer"]) == near(row["co2_kg"])


def test_a_period_with_no_box_to_bear_a_trip_in_vain_says_so(desk, ileap):
    desk.send(forecast(1), quota(1, [8]))
    turn_away(desk, desk.plan.trips[0])
    elements, told = ileap()
    assert elements == []
    assert f"{(40 * 1.2 + 2.5 / 60) * TTW:.2f} kg less" in told


@pytest.mark.parametrize("mode", ["roster", "queue"])
def test_a_later_forecast_corrects_boxes_that_have_gone(run, report, mode):
    def box():
        (row,) = report("--by", "box")["rows"]
        return row["customer"], row["mass_t"], row["mass_basis"], row["co2e_ttw_kg"]

    with Desk(Path("yard.db"), configure(dispatch=mode)) as desk:
        desk.send(forecast(1), quota(1))
        assert box() == (None, 25, "default", near(litres() * TTW))
        desk.go_to(desk.plan.trips[0].load_at)
        desk.go_to("03-03 06:00")
        desk.send(forecast(1, customer="Acme"))
        assert box()[0] == "Acme"
        desk.send(forecast(1, customer="Bolt", weight_t=10))
        assert box() == ("Bolt", 10, "measured", near(litres(10) * TTW))
        desk.send(forecast(0, weight_t=10))
        assert box()[0] == "Bolt", "A forecast without a customer takes none away from a box that has gone"


def test_a_corrected_weight_changes_the_shares_of_a_run(desk, report):
    pair_and_import(desk)
    desk.go_to("12:00")
    desk.send(forecast(2, size=20, weight_t=5))
    shared = 65 * 0.8 + 26 / 60 * 2.5
    wanted = [shared / 8 + 20 * 0.4 * 5 / 25] * 2 + [shared * 6 / 8 + 30 * 0.4 * 20 / 25]
    assert [box["co2e_ttw_kg"] for box in report("--by", "box")["rows"]] == [near(one * TTW) for one in wanted]


def test_fuel_bought_corrects_its_own_days_and_shows_the_models_error(desk, report):
    desk.send(forecast(2, cutoff="03-03 16:00"), quota(1, [8]), quota(1, [8], day="03-03"))
    desk.send(fuel(bought := litres() / 1.25))
    made = report()
    first, second = made["rows"]
    assert (first["co2_kg"], first["modelled_co2_kg"]) == (near(bought * TTW), near(litres() * TTW))
    assert (first["co2e_basis"], first["model_error_pct"], first["upstream_kg"]) == ("measured", 25, near(bought * 0.6))
    assert (second["co2e_basis"], second["model_error_pct"], second["co2_kg"]) == (
        "default",
        None,
        near(litres() * TTW),
    )
    assert (made["total"]["co2e_basis"], made["total"]["model_error_pct"]) == ("measured+default", 25)
    (row,) = report("--fuel")["rows"]
    assert (row["bought"], row["modelled"], row["model_error_pct"]) == (near(bought), near(litres()), 25)


def test_of_overlapping_purchases_the_later_issued_stands_and_0_takes_one_back(desk, report):
    desk.send(forecast(1), quota(1), fuel(30, issued_at=iso("05:00")))
    desk.send(fuel(99, issued_at=iso("04:00")), fuel(98, "2027-03-01", DAYS[1], issued_at=iso("04:30")))
    assert report()["total"]["fuel_L"] == 30
    desk.send(fuel(400, "2027-03-01", DAYS[2]), fuel(50, "2027-02-01", "2027-02-28"))
    made = report()
    assert made["total"]["fuel_L"] == 400
    assert [code in " ".join(made["notes"]) for code in ("corrects nothing", "far from the model")] == [True, True]
    desk.send(fuel(0, "2027-03-01", DAYS[2]))
    assert report()["total"]["fuel_L"] == near(litres())


def test_configured_consumption_and_a_weight_make_every_figure_modelled(run, report):
    with Desk(Path("yard.db"), configure([FLEET[0] | {"energy": {"loaded_per_km": 0.4, "empty_per_km": 0.3}}])) as desk:
        desk.send(forecast(1, weight_t=12), quota(1))
    bases = {name: value for name, value in report()["total"].items() if name.endswith("_basis")}
    assert bases == dict.fromkeys(("tonne_km_basis", "co2e_basis", "intensity_basis"), "modelled") | {
        "mass_basis": "measured"
    }


def test_totals_outlast_their_boxes_with_their_customers_and_corrections(eventful, report, ileap):
    def reports():
        return [report("--by", by)["rows"] for by in ("day", "terminal", "vessel", "truck", "customer")]

    before = reports(), report("--fuel")["rows"], report("--customer", "Acme")["rows"]
    eventful.yard.policy = replace(QUICK, keep_days=2, keep_boxes_days=3)
    for day in (5, 6, 7):
        eventful.go_to(f"03-{day:02} 06:00")
    assert (reports(), report("--fuel")["rows"], report("--customer", "Acme")["rows"]) == before
    elements, told = ileap()
    assert len(elements) == 5
    assert "From 2027-03-02 to 2027-03-02 only totals are kept" in told
    assert f"{before[0][0][0]['co2_kg']:.2f} kg less" in told


def test_a_missing_upstream_factor_is_named_and_may_be_configured_afterwards(run, report, ileap):
    with Desk(Path("yard.db"), configure([{"name": "own", "count": 1}])) as desk:
        desk.send(forecast(1), quota(1))
    key, made = "fleet[0].energy.upstream_kg_per_unit", report("--by", "box")
    assert (made["rows"][0]["co2e_wtw_kg"], made["total"]["wtw_g_per_tkm"]) == (None, None)
    assert key in made["notes"][0]
    ran = run("report", "--config", "yard.json", "--format", "ileap")
    assert (ran.status, ran.out, key in ran.err) == (2, "", True)
    configure()
    (element,), told = ileap()
    assert float(element["co2eWTW"]) == near(litres() * (TTW + UPSTREAM))
    assert "the one that is configured now" in told


@pytest.mark.parametrize("sample", ["state-v1.sql", "release/state.sql"])
def test_a_file_of_version_1_says_what_it_lacks_before_and_after_its_migration(run, report, sample):
    configure()
    with closing(sqlite3.connect("yard.db")) as connection:
        connection.executescript((DATA / sample).read_text("utf-8"))
    before = [report("--by", by) for by in ("box", "customer", "vessel")]
    with schema.writing(Path("yard.db")):
        assert [report("--by", by) for by in ("box", "customer", "vessel")] == before
    boxes, total, notes = before[0]["rows"], before[0]["total"], " ".join(before[0]["notes"])
    assert {(box["mass_t"], box["mass_basis"], box["haul_km"] in (20, 30)) for box in boxes} == {(25, "default", True)}
    assert 20 * 25 <= total["tonne_km"] / total["boxes"] <= 30 * 25
    assert f"without a recorded weight: {total['boxes']}" in notes
    assert ("only totals are kept" in notes) == (len(boxes) < total["boxes"])


def test_the_boxes_are_the_same_in_every_format_and_names_stay_text(desk, run):
    desk.send(forecast(1, customer="=1+1\x1b[0m"), quota(1))
    args, kg = ("report", "--config", "yard.json", "--by", "box"), litres() * TTW
    table = run(*args).out
    assert (f"{kg:.1f}" in table, "\x1b" in table) == (True, False)
    row, total = csv.DictReader(run(*args, "--format", "csv").out.lstrip("\ufeff").splitlines())
    assert (row["customer"][:5], float(row["co2e_ttw_kg"]), total["box"]) == ("'=1+1", near(kg), "total")
    run(*args, "-o", "boxes.xlsx")
    row = dict(zip(*list(openpyxl.load_workbook("boxes.xlsx")["CO2"].values)[:2], strict=True))
    assert (row["customer"][:4], row["co2e_ttw_kg"]) == ("=1+1", near(kg))


@pytest.mark.parametrize(
    ("args", "problem"),
    [
        (["--customer", "Acmee"], "--customer: no box is for 'Acmee'; did you mean Acme?"),
        (["--customer", "Acme", "--by", "truck"], "not kept by customer"),
        (["--fuel", "--format", "ileap"], "--fuel: purchases are listed as"),
    ],
)
def test_a_report_that_cannot_be_made_says_why(desk, run, args, problem):
    desk.send(forecast(1, customer="Acme"), quota(1))
    ran = run("report", "--config", "yard.json", *args)
    assert (ran.status, ran.out, problem in ran.err) == (2, "", True)


def test_a_wait_counts_within_one_duty_and_without_its_breaks(run, report):
    pauses = [{"minutes": 10, "earliest": hour, "latest": hour} for hour in ("09:00", "09:30")]
    early = {"name": "early", "trucks": ["T"], "shift": {"start": "06:00", "end": "12:00"}, "break": pauses}
    late = {"name": "late", "trucks": ["T"], "shift": {"start": "14:00", "end": "20:00"}}
    with Desk(Path("yard.db"), configure([early, late])) as desk:
        desk.send(forecast(3), *(sharp("A", when) for when in ("08:00", "11:00", "15:00")))
    # Back at 08:30, it loads again at 10:37. The time between its shifts is no wait.
    total = report()["total"]
    assert (total["boxes"], total["saved_kg"]) == (3, near((127 - 20) / 60 * 2.5 * TTW))


@pytest.mark.parametrize(
    ("times", "today", "doubts"), [(1.2, 3, []), (1.2, 2, ["not_over"]), (50, 3, ["far"]), (0.1, 3, ["far"])]
)
def test_a_doubtful_amount_is_foreseen_and_then_marks_the_statement(desk, run, times, today, doubts):
    desk.send(forecast(1, customer="Acme"), quota(1), entry := fuel(times * litres()))
    with reading(desk.path) as connection:
        body = read_input(desk.site, "fuel", entry).body
        (seen,) = foreseen(connection, desk.site, [body], date(2027, 3, today))
    assert (seen["modelled"], seen["unit"], seen["doubts"]) == (near(litres()), "L", doubts)
    for whose in ((), ("--customer", "Acme")):
        page = run("report", "--config", "yard.json", "--format", "html", *whose).out
        assert ("far from the model" in page) == ("far" in doubts)
