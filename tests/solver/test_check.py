"""Each rule has a plan that just meets it, and one that just breaks it."""

from dataclasses import replace

import pytest

from solver.check import Claim, Figures, UnlawfulPlan, check, verify
from solver.problem import CallKey
from solver.solve import solve
from tests.support.days import at, forecast, make_problem, make_site, quota

ANNA = CallKey("A", "ANNA", "1E")
CO2_KG = (20 * (1.2 + 0.8) + 2.5 * 10 / 60) * 2.65
SHIFT = [{"name": "truck", "count": 2, "shift": {"start": "08:00", "end": "12:00"}}]
PAUSE = [{"name": "truck", "count": 2, "break": {"minutes": 30, "earliest": "09:00", "latest": "09:10"}}]


def trip(load, truck="t1", **changed):
    load_at = at(load)
    claim = Claim(
        f"{truck} {load}", truck, "truck", ANNA, (load_at + 23) // 60 * 60, load_at, load_at + 23, load_at + 53, CO2_KG
    )
    return claim._replace(**changed)


def broken(*claims, left=None, start="00:00", summary=None, **site):
    problem = make_problem(forecast(5, "08:10", "15:30"), quota(2), site=make_site(**site), start=start)
    left = 5 - len(claims) if left is None else left
    figures = Figures(len(claims), left, len({claim.truck for claim in claims}), CO2_KG * len(claims))
    return {fault.rule for fault in check(problem, claims, {ANNA: left}, figures._replace(**summary or {}))}


@pytest.mark.parametrize(
    ("rule", "lawful", "unlawful", "setting"),
    [
        ("start", [trip("09:00")], [trip("08:59")], {"start": "09:00"}),
        ("timing", [trip("09:00")], [trip("09:00", return_at=at("09:52"))], {}),
        ("timing", [trip("09:00")], [trip("09:00", load_at=at("09:01"))], {}),
        ("window", [trip("07:47")], [trip("07:46")], {}),
        ("window", [trip("15:06")], [trip("15:07")], {}),
        ("window", [trip("09:26")], [trip("09:27")], {"arrival_margin_min": 10}),
        ("window", [trip("09:36")], [trip("09:37", slot_start=at("09:00"))], {}),
        ("quota", [trip("09:00"), trip("09:00", "t2")], [trip("09:00", name) for name in "abc"], {}),
        ("truck", [trip("09:00"), trip("09:53")], [trip("09:00"), trip("09:52")], {}),
        ("shift", [trip("11:07")], [trip("11:08")], {"fleet": SHIFT}),
        ("shift", [trip("08:00")], [trip("07:59")], {"fleet": SHIFT}),
        ("break", [trip("08:17"), trip("09:40")], [trip("08:17"), trip("09:39")], {"fleet": PAUSE}),
        ("break", [trip("08:17")], [trip("08:18")], {"fleet": PAUSE}),
        ("bays", [trip("09:00"), trip("09:03", "t2")], [trip("09:00"), trip("09:02", "t2")], {"loading_bays": 1}),
        (
            "fleet",
            [trip("09:00"), trip("10:00", "b")],
            [trip("09:00"), trip("10:00", "b"), trip("11:00", "c")],
            {"fleet": SHIFT},
        ),
        ("co2", [trip("09:00", co2_kg=107.1)], [trip("09:00", co2_kg=107.2)], {}),
        ("names", [trip("09:00"), trip("10:00")], [trip("09:00", id="x"), trip("10:00", id="x")], {}),
        ("names", [trip("09:00")], [trip("09:00", slot_start=at("09:01"))], {}),
    ],
)
def test_a_rule(rule, lawful, unlawful, setting):
    assert broken(*lawful, **setting) == set()
    assert broken(*unlawful, **setting) == {rule}


def test_every_box_is_in_a_trip_or_undelivered():
    assert broken(trip("09:00"), left=3) == {"boxes"}


@pytest.mark.parametrize("figure", Figures._fields)
def test_the_summary_is_worked_out_afresh(figure):
    assert broken(trip("09:00"), summary={figure: 9}) == {"summary"}


def test_a_plan_that_drops_a_started_trip_goes_nowhere():
    problem = make_problem(forecast(2), quota(2))
    plan = solve(problem)
    with pytest.raises(UnlawfulPlan, match="it has started"):
        verify(replace(problem, started=(replace(plan.trips[0], truck="another"),)), plan)
