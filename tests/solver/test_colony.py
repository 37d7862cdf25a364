import threading
from dataclasses import replace
from itertools import count

import pytest

from solver.budget import Budget
from solver.explain import explain
from solver.lp.highs import OutOfTime, Runner
from solver.options import Options
from solver.solve import solve
from tests.support.days import at, example, forecast, make_problem, make_site, quota

ENOUGH = Options(iterations=60)


@pytest.mark.parametrize(("name", "trucks"), [("paper-table3", 7), ("paper-like", 28), ("classic", 27), ("rush", 25)])
def test_an_example_gets_its_fewest_trucks_with_proof(name, trucks):
    plan = solve(example(name), ENOUGH)
    assert (plan.boxes_left, plan.trucks, plan.bounds.trucks) == (0, trucks, trucks)
    assert plan.bounds.co2_kg - 1e-3 <= plan.co2_kg <= 1.002 * plan.bounds.co2_kg


def test_a_short_day_delivers_the_most_boxes_possible():
    plan = solve(example("short"), Options(iterations=8))
    assert len(plan.trips) == plan.bounds.boxes == 336
    assert {row.reason for row in plan.undelivered} <= {"fleet", "quota"}


def test_a_seed_and_a_limit_in_iterations_give_one_plan():
    first, again, other = (solve(example("classic"), Options(seed=seed, iterations=2)) for seed in (1, 1, 2))
    assert first == again
    assert first.trips != other.trips


def test_a_lawful_plan_is_ready_however_short_the_time():
    assert len(solve(example("paper-like"), Options(time_limit_s=1e-9)).trips) == 365


def test_a_dive_that_the_time_limit_cuts_short_still_gives_a_plan(monkeypatch):
    problem, runs, run = example("classic"), count(), Runner.run

    def run_until_the_limit(*arguments):
        if next(runs) >= 12:
            raise OutOfTime
        run(*arguments)

    first_ant = solve(problem, Options(time_limit_s=1e-9))
    monkeypatch.setattr(Runner, "run", run_until_the_limit)
    plan = solve(problem, ENOUGH)
    assert next(runs) > 12
    assert (plan.boxes_left, plan.trucks) < (first_ant.boxes_left, first_ant.trucks)


def test_an_ant_that_is_far_over_time_leaves_its_boxes_undelivered(monkeypatch):
    monkeypatch.setattr("solver.colony.ants.OVERTIME_S", 0)
    assert solve(example("paper-like"), Options(time_limit_s=1e-9)).boxes_left == 365


def test_the_search_abandons_a_model_that_overstays():
    release = threading.Event()

    class Stuck:
        def __getattr__(self, name):
            return release.wait if name == "run" else lambda *_: 0

    with pytest.raises(OutOfTime):
        Runner(Budget(0.01, None, stopwatch=lambda: 0)).run(Stuck())
    release.set()


@pytest.mark.parametrize(
    ("messages", "start", "trucks", "left"),
    [
        ([forecast(10), quota(1)], "00:00", 6, {"quota": 2}),
        ([forecast(4, "08:00", "09:00"), quota(9)], "00:00", 1, {"fleet": 2}),
        ([forecast(3), quota(9)], "15:40", 6, {"window": 3}),
        ([forecast(3, "03-03 08:00", "03-03 16:00"), quota(9)], "00:00", 6, {"awaiting_quota": 3}),
        ([], "00:00", 6, {}),
    ],
)
def test_boxes_that_stay_behind_have_a_reason(messages, start, trucks, left):
    plan = solve(make_problem(*messages, site=make_site([{"name": "truck", "count": trucks}]), start=start), ENOUGH)
    assert {row.reason: row.boxes for row in plan.undelivered} == left


def test_co2_takes_the_slot_with_the_short_gate_wait():
    plan = solve(make_problem(forecast(1), quota(5, gate_wait_min=40), quota(1, [13], gate_wait_min=2)), ENOUGH)
    assert [trip.slot_start for trip in plan.trips] == [at("13:00")]


def test_fewer_trucks_come_before_less_co2():
    # The clean slot takes all three, but one truck can arrive in it only twice.
    plan = solve(make_problem(forecast(3), quota(5, gate_wait_min=40), quota(3, [13], gate_wait_min=2)), ENOUGH)
    assert plan.trucks == 1
    assert sum(trip.slot_start == at("13:00") for trip in plan.trips) == 2


def test_the_cleaner_fleet_group_drives():
    fleet = [{"name": "old", "count": 2}, {"name": "new", "count": 2, "energy": {"loaded_per_km": 0.4}}]
    assert {trip.fleet for trip in solve(make_problem(forecast(4), quota(2), site=make_site(fleet)), ENOUGH).trips} == {
        "new"
    }


def test_a_shift_over_midnight_is_one_duty():
    night = [{"name": "night", "count": 3, "shift": {"start": "22:00", "end": "03:00"}}]
    messages = forecast(4, "22:00", "03-03 02:00"), quota(1, [22, 23]), quota(1, [0, 1], day="03-03")
    plan = solve(make_problem(*messages, site=make_site(night)), ENOUGH)
    assert (len(plan.trips), plan.trucks) == (4, 1)


def test_a_shift_is_an_hour_shorter_when_summer_time_begins():
    # 00:00 to 05:00 has 240 min that night, which is four trips of 53 and not five.
    night = [{"name": "night", "count": 1, "shift": {"start": "00:00", "end": "05:00"}}]
    for day, boxes in (("03-27", 5), ("03-28", 4)):
        slots = {"terminal": "A", "slots": [{"start": f"2027-{day}T00:00", "end": f"2027-{day}T06:00", "quota": 9}]}
        problem = make_problem(forecast(9, f"{day} 00:00", f"{day} 06:00"), slots, site=make_site(night))
        assert len(solve(problem, ENOUGH).trips) == boxes


def test_a_truck_out_at_midnight_does_not_load_again_until_it_is_back():
    messages = forecast(2, "23:50", "03-03 00:30"), quota(1, [23]), quota(1, [0], day="03-03")
    assert len(solve(make_problem(*messages, site=make_site([{"name": "t", "count": 1}])), ENOUGH).trips) == 1


def with_advice(problem, advice):
    more = {(ask.terminal, ask.slot_start): ask.places for ask in advice.ask}
    slots = (replace(slot, quota=slot.quota + more.get((slot.terminal, slot.start), 0)) for slot in problem.slots)
    return solve(replace(problem, slots=tuple(slots)), ENOUGH)


def test_advice_to_save_a_truck_comes_true():
    problem = make_problem(forecast(6, "08:00", "12:00"), quota(0, range(8, 12)), quota(6, [9]))
    problem = replace(
        problem,
        slots=tuple(
            replace(slot, quota=slot.quota or 1) if slot.start == at("11:00") else slot for slot in problem.slots
        ),
    )
    plan = solve(problem, ENOUGH)
    explanation = explain(problem, plan, 60)
    [advice] = explanation.advice
    assert [places.slot_start for places in explanation.binding] == [at("11:00")]
    assert any(start <= at("09:00") < end for start, end in explanation.peaks)
    assert with_advice(problem, advice).trucks == plan.trucks - advice.trucks_saved < plan.trucks


def test_advice_to_deliver_a_stranded_box_comes_true():
    problem = make_problem(forecast(10), quota(1))
    [advice] = explain(problem, solve(problem, ENOUGH), 60).advice
    assert (advice.boxes_gained, with_advice(problem, advice).boxes_left) == (2, 0)
