"""The one order of plans."""

from dataclasses import replace

from solver.explain import explain
from solver.model.assemble import assemble
from solver.model.ranking import Left, Score, score
from solver.options import Options
from solver.plan import Plan, Undelivered
from solver.problem import Call, CallKey
from solver.solve import solve
from tests.support.days import forecast, make_problem, quota

CALLS = [Call(CallKey("A", f"V{priority}", "1E"), 100, 0, 1, priority=priority) for priority in range(4)]


def leaving(*boxes):
    """So many boxes of each priority, from 0 up."""
    rows = [Undelivered(call.key, count, "quota") for call, count in zip(CALLS, boxes, strict=False)]
    return Plan((), tuple(rows), (), 1)


def test_a_box_outranks_any_number_of_a_lower_priority():
    best_first = [(), (1,), (99,), (0, 1), (1, 1), (0, 2), (99, 99, 99), (0, 0, 0, 1), (1, 0, 0, 1), (0, 0, 0, 2)]
    scores = [score(CALLS, leaving(*boxes)) for boxes in best_first]
    assert scores == sorted(set(scores))


def test_boxes_come_before_trucks_then_co2_then_waiting():
    scores = [Score((), 1, 1, 1), Score((), 1, 1, 2), Score((), 1, 2, 0), Score((), 2, 0, 0)]
    scores.append(Score((Left(0, 1),), 0, 0, 0))
    assert scores == sorted(scores)
    assert scores[0].up_to_trucks == scores[2].up_to_trucks < scores[3].up_to_trucks


def test_the_rows_of_one_priority_add_up_and_an_unknown_call_has_the_lowest():
    rows = leaving(1, 0, 2).undelivered
    more = Undelivered(CALLS[2].key, 3, "fleet"), Undelivered(CallKey("A", "GONE", "1E"), 4, "window")
    found = score(CALLS, Plan((), (*rows, *more), (), 1))
    assert found.left == (Left(2, 5), Left(0, 5))
    assert found.boxes_left == 10


def test_boxes_for_a_terminal_that_is_gone_do_not_count():
    problem = make_problem(forecast(3), quota(2))
    plan = solve(problem, Options(iterations=1))
    with_row = replace(plan, undelivered=(Undelivered(CallKey("GONE", "V", "1E"), 5, "terminal"),))
    assert score(problem.calls, with_row) == score(problem.calls, plan)


def test_the_papers_colony_keeps_the_ant_that_takes_the_higher_priority():
    problem = make_problem(forecast(1), forecast(1, vessel="BERTA"), quota(1, [9]))
    for urgent in problem.calls:
        calls = tuple(replace(call, priority=3) if call is urgent else call for call in problem.calls)
        [trip] = solve(replace(problem, calls=calls), Options("paper", iterations=1)).trips
        assert trip.call == urgent.key


def test_no_advice_rests_on_a_plan_that_gives_up_a_higher_priority(monkeypatch):
    problem = make_problem(forecast(10), forecast(1, vessel="BERTA"), quota(1))
    plain, urgent = problem.calls
    problem = replace(problem, calls=(plain, replace(urgent, priority=3)))
    plan = solve(problem, Options(iterations=1))
    assert explain(problem, plan, 5).advice

    def without_the_urgent_box(trial, *_, **__):
        found = solve(replace(trial, calls=(plain,)), Options(iterations=1))
        return assemble(trial, found.trips)

    monkeypatch.setattr("solver.explain.solve_by_colony", without_the_urgent_box)
    assert not explain(problem, plan, 5).advice
