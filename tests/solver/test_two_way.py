"""Imports, pairs and traffic. A is 20 min away and B 30; a visit takes 4 min and 6 for each box, and loading 3."""

from dataclasses import replace

import pytest

from adapters.cli.plan_text import plan_text
from solver.check import UnlawfulPlan, verify
from solver.explain import explain
from solver.measures import measures
from solver.model.assemble import assemble
from solver.model.runs import runs_of, trips_of, visits_at, visits_of
from solver.model.savings import savings
from solver.model.slots import SlotIndex
from solver.model.standing import still_lawful
from solver.model.usage import Usage
from solver.options import Options, PaperParameters
from solver.problem import Call, Problem, Road, Slot, box_key
from solver.search import horizon
from solver.solve import solve
from tests.support.days import at, make_site

QUICK = Options(iterations=3)
RUSH_AT_NINE = (1.0,) * 9 + (2.0,) + (1.0,) * 14


def call(boxes, direction="export", size=40, terminal="A", opens="08:00", cutoff="12:00", **more):
    return Call(box_key(terminal, "ANNA", "1E", direction, size), boxes, at(opens), at(cutoff), **more)


OUT, HOME, HOME_FROM_B = call(1), call(1, "import"), call(1, "import", terminal="B")
PAIR = call(2, size=20, weight_t=10, containers=("X", "Y"))


def day(*calls, quota=9, import_quota=None, twin_box_t=10, place_per="box", start="07:00", **changes):
    site = replace(make_site(), **{"roads": (Road(("A", "B"), 12, 15),)} | changes)
    terminals = {name: replace(one, place_per=place_per) for name, one in site.terminals.items()}
    site = replace(site, terminals=terminals, fleet=(replace(site.fleet[0], twin_box_t=twin_box_t),))
    hours = range(at("08:00"), at("12:00"), 60)
    slots = tuple(Slot(name, hour, hour + 60, quota, None, import_quota) for name in "AB" for hour in hours)
    return Problem(site, at(start), calls, slots)


def plan_with(problem, *runs):
    """Each run is its loading time and its boxes' calls, and has a truck of its own."""
    site, [group], slots = problem.site, problem.site.fleet, SlotIndex(problem.slots)
    journeys = (
        trips_of(site, group, truck, visits_at(site, slots, calls, at(load)), at(load))
        for truck, (load, *calls) in zip(group.trucks, runs, strict=False)
    )
    return assemble(problem, [trip for trips in journeys for trip in trips])


def after(plan, problem):
    return replace(problem, standing=plan.trips, next_trip_no=plan.next_trip_no)


def test_a_run_by_way_of_a_road_has_the_times_and_the_co2_of_the_rules():
    problem = day(PAIR, HOME_FROM_B)
    plan = solve(problem, QUICK)
    [run] = runs_of(plan.trips).values()
    # 6 min of loading and 20 to A; 16 there and 15 to B; 10 there, 30 home and 3 of unloading.
    assert [trip.arrive_at - trip.load_at for trip in run] == [26, 26, 57]
    assert {trip.return_at - trip.load_at for trip in run} == {100}
    assert plan.co2_kg == pytest.approx((62 * 0.8 + 26 / 60 * 2.5 + 2 * 20 * 0.4 * 10 / 25 + 30 * 0.4) * 2.65)
    assert [trip.run for trip in run] == [run[0].id] * 3
    # Alone they would drive 140 km, not 62, and stay 30 min, not 26.
    assert savings(problem.site, plan.trips) == (1, 1, *map(pytest.approx, (62, 12, (78 * 0.8 + 4 / 60 * 2.5) * 2.65)))
    assert measures(problem, plan)[-2:] == (1, pytest.approx(62))
    visits = visits_of(run, {one.key: one for one in problem.calls}, SlotIndex(problem.slots))
    assert [(visit.drops, visit.fetches) for visit in visits] == [((PAIR, PAIR), ()), ((), (HOME_FROM_B,))]


def test_traffic_slows_each_minute_by_its_own_hour():
    # It leaves at 08:50. Ten free minutes are done by 09:00, and the other ten take twenty. Home takes 30 + 5.
    [trip] = plan_with(day(OUT, traffic=RUSH_AT_NINE), ("08:47", OUT)).trips
    assert (trip.arrive_at, trip.return_at) == (at("09:20"), at("10:05"))


@pytest.mark.parametrize(
    ("rule", "runs", "lawful", "unlawful"),
    [
        ("pair", [("09:00", PAIR, PAIR)], {"twin_box_t": 10}, {"twin_box_t": 9.9}),
        ("pair", [("09:00", PAIR, PAIR)], {"twin_box_t": 10}, {"twin_box_t": None}),
        ("road", [("09:00", OUT, HOME_FROM_B)], {}, {"roads": ()}),
        ("timing", [("09:00", OUT, HOME_FROM_B)], {}, {"roads": (Road(("B", "A"), 12, 16),)}),
        ("co2", [("09:00", OUT, HOME_FROM_B)], {}, {"roads": (Road(("B", "A"), 13, 15),)}),
        ("timing", [("09:00", OUT)], {"traffic": RUSH_AT_NINE}, {}),
        ("quota", [("09:00", OUT, HOME)], {"quota": 2}, {"quota": 1}),
        ("quota", [("09:00", OUT, HOME)], {"quota": 1, "import_quota": 1}, {"quota": 2, "import_quota": 0}),
        ("quota", [("09:00", PAIR, PAIR, HOME)], {"quota": 1, "place_per": "visit"}, {"quota": 2}),
        ("quota", [("09:00", OUT), ("09:00", HOME)], {"quota": 2}, {"quota": 1, "place_per": "visit"}),
        ("bays", [("09:00", PAIR, PAIR), ("09:05", OUT)], {"loading_bays": 2}, {"loading_bays": 1}),
    ],
)
def test_a_plan_meets_a_rule_in_one_yard_and_breaks_it_in_another(rule, runs, lawful, unlawful):
    calls = dict.fromkeys(one for _, *own in runs for one in own)
    plan = plan_with(day(*calls, **lawful), *runs)
    verify(day(*calls, **lawful), plan)
    assert still_lawful(after(plan, day(*calls, **lawful))) == list(plan.trips)
    with pytest.raises(UnlawfulPlan, match=rf"^\[{rule}\]"):
        verify(day(*calls, **unlawful), plan)
    assert still_lawful(after(plan, day(*calls, **unlawful))) != list(plan.trips)


def test_an_import_takes_no_bay_and_a_pair_takes_one_for_twice_as_long():
    problem = day(PAIR, OUT, HOME, loading_bays=1)
    plan = plan_with(problem, ("09:00", PAIR, PAIR), ("09:01", HOME), ("09:06", OUT))
    verify(problem, plan)
    assert Usage(problem, plan.trips).loading == dict.fromkeys(range(at("09:00"), at("09:09")), 1)


@pytest.mark.parametrize(
    ("calls", "change", "words"),
    [
        ((PAIR, PAIR), {"truck": "another"}, "differ in truck"),
        ((PAIR, PAIR), {"slot_start": at("10:00")}, "two slots"),
        ((PAIR, PAIR), {"call": box_key("B", "ANNA", "1E", size=20)}, "different terminals"),
        ((PAIR, PAIR, HOME), {"call": PAIR.key}, "3 exports"),
        ((PAIR, PAIR), {"call": OUT.key}, "40 ft"),
    ],
)
def test_trips_that_make_no_run_are_named(calls, change, words):
    problem = day(PAIR, OUT, HOME, call(1, size=20, terminal="B", weight_t=5))
    plan = plan_with(problem, ("09:00", *calls))
    with pytest.raises(UnlawfulPlan, match=words):
        verify(problem, replace(plan, trips=(*plan.trips[:-1], replace(plan.trips[-1], **change))))


def test_a_container_that_awaits_release_is_not_planned():
    released = call(2, "import", containers=("X", "Y"))
    waiting = day(replace(released, containers=("X",), held=("Y",)))
    plan = solve(waiting, QUICK)
    assert [trip.container for trip in plan.trips] == ["X"]
    assert [(row.boxes, row.reason, row.at_risk, row.detail) for row in plan.undelivered] == [
        (1, "awaiting_release", 1, "release_late")
    ]
    assert [row.at_risk for row in solve(replace(waiting, start=at("03-01 12:00")), QUICK).undelivered] == [0]
    with pytest.raises(UnlawfulPlan, match="only 1 have been released"):
        verify(waiting, solve(day(released), QUICK))


@pytest.mark.parametrize(
    ("setting", "lifted", "detail"),
    [
        ({"import_quota": 0}, {"import_quota": 1, "quota": 0}, "no_import_places"),
        ({"start": "11:40"}, {"start": "11:39"}, "free_time_ends"),  # An import needs no loading before it leaves.
    ],
)
def test_an_import_that_stays_has_its_own_reason(setting, lifted, detail):
    assert [row.detail for row in solve(day(HOME, **setting), QUICK).undelivered] == [detail]
    assert not solve(day(HOME, **lifted), QUICK).undelivered


@pytest.mark.parametrize("kept", ["X", "Y"])
def test_a_pair_that_loses_a_box_keeps_the_other_and_its_import(kept):
    three = replace(PAIR, boxes=3, containers=("X", "Y", "Z"))
    old = plan_with(day(three, HOME), ("09:00", three, three, HOME), ("10:00", three))
    new = solve(after(old, day(replace(PAIR, containers=(kept, "Z")), HOME)), QUICK)

    def told(trips):
        return [(trip.id, trip.container, trip.truck, trip.load_at) for trip in trips]

    assert told(new.trips) == told(trip for trip in old.trips if trip.container in (kept, "Z", None))
    assert [trip.run for trip in new.trips] == [new.trips[0].id] * 2 + [""]
    assert new.trips[0].return_at == old.trips[0].return_at - 9


def test_a_frozen_run_that_loses_its_import_still_takes_its_export():
    old = plan_with(day(OUT, HOME), ("09:00", OUT, HOME))
    problem = replace(after(old, day(OUT, HOME, import_quota=0, start="08:55")), frozen_until=at("09:10"))
    [trip] = solve(problem, QUICK).trips
    assert (trip.id, trip.load_at, trip.run, trip.return_at) == (old.trips[0].id, at("09:00"), "", at("09:53"))


def test_a_late_import_rides_home_with_a_run_sooner_than_call_in_a_truck():
    exports, late = call(13, cutoff="09:00"), call(1, "import", cutoff="09:00")
    fleet = make_site([{"name": "truck", "count": 20}]).fleet
    old = plan_with(day(exports, quota=20, fleet=fleet), *[("08:00", exports)] * 13)
    problem = after(old, day(exports, late, call(0, "import", 20), quota=20, fleet=fleet))
    new = solve(problem, replace(QUICK, without=frozenset({"relaxation"})))
    assert (new.trucks, new.boxes_left, len(runs_of(new.trips))) == (13, 0, 13)
    assert len(set(old.trips) - set(new.trips)) == 1


def test_advice_asks_for_import_places():
    problem = day(call(5, "import"), import_quota=1)
    [advice, *_] = explain(problem, solve(problem, QUICK), 5).advice
    assert (advice.boxes_gained, [(one.places, one.direction) for one in advice.ask]) == (1, [(1, "import")])


@pytest.mark.parametrize("solver", ["paper", "traditional"])
def test_the_papers_solvers_plan_one_box_a_run(solver):
    problem = day(PAIR, HOME, HOME_FROM_B, traffic=RUSH_AT_NINE, loading_bays=1)
    plan = solve(problem, Options(solver, iterations=2, paper=PaperParameters(ants=2)))
    assert len(runs_of(plan.trips)) == len(plan.trips) == 4
    assert any(trip.terminal_wait_min for trip in plan.trips) == (solver == "traditional")


def test_the_text_shows_a_run_once_and_what_it_saves():
    problem = day(PAIR, HOME_FROM_B, buffer_min=5)
    text = "\n".join(plan_text(problem.site, solve(problem, QUICK), "colony", None))
    assert text.count(problem.site.fleet[0].trucks[0]) == 1
    for words in (
        "20 ft export",
        "1 for 2 exports and 1 import;",
        "62 km, 12 of them empty",
        "165.8 kg",
        "buffer of 5",
    ):
        assert words in text


def test_a_long_problem_keeps_a_run_across_midnight_whole(monkeypatch):
    monkeypatch.setattr(horizon, "LONG_MINUTES", 0)
    out, home = call(1, opens="23:00", cutoff="03-03 00:00"), call(1, "import", 40, "B", "03-03 00:00", "03-06 00:00")
    hours = [at("23:00"), at("03-03 00:00"), at("03-05 09:00")]
    slots = tuple(Slot(name, hour, hour + 60, 2) for name in "AB" for hour in hours)
    old = plan_with(replace(day(out, home), slots=slots), ("23:20", out, home))
    problem = after(old, replace(day(replace(out, boxes=2), home), slots=slots))
    assert horizon.is_long(problem)
    assert len(solve(problem, QUICK).trips) == 3


def test_the_text_tells_vehicles_from_duties_across_midnight():
    night = call(3, opens="23:00", cutoff="03-03 02:00")
    slots = tuple(Slot("A", hour, hour + 60, 1) for hour in range(at("23:00"), at("03-03 02:00"), 60))
    problem = replace(day(night), slots=slots)
    assert "Trucks   1 vehicle on 2 duties" in "\n".join(plan_text(problem.site, solve(problem, QUICK), "", None))
