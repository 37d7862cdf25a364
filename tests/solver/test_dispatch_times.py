from random import Random

import pytest
from pydantic import TypeAdapter

from solver.dispatch.times import Experience, Observation, Times, absorbed, corrected
from solver.model.trips import stay_min
from tests.support.days import ZONE, at, forecast, make_problem, quota

NOW = at("12:00")


def stays(count, minutes, when="03-01 09:00"):
    """Of a stay that is configured as 10 min."""
    return [Observation("A", "stay", at(when) + number % 60, 10, minutes) for number in range(count)]


def factor(past=(), today=(), when="09:30"):
    return Times(ZONE, absorbed({}, past, ZONE), today, NOW).factor("A", "stay", at(when))


def test_many_reports_find_the_true_median_of_scattered_stays():
    random = Random(1)
    reports = [stays(1, round(15 * random.lognormvariate(0, 0.6)))[0] for _ in range(600)]
    assert factor(reports) == pytest.approx(1.5, rel=0.06)


@pytest.mark.parametrize("reports", [stays(1, 900, "11:00"), stays(3, 15, "11:00"), stays(1, 0, "11:00")])
def test_a_few_reports_or_one_wild_one_change_no_plan(reports):
    problem, times = make_problem(forecast(3), quota(2), start="12:00"), Times(ZONE, {}, reports, NOW)
    assert times.factor("A", "stay", NOW) != 1
    assert corrected(problem, times) == problem


def test_a_slow_hour_is_told_from_the_others_and_from_other_terminals_and_legs():
    past = stays(200, 20) + stays(200, 10, "03-01 14:00")
    assert (factor(past), factor(past, when="14:30")) == (pytest.approx(2, rel=0.05), pytest.approx(1, rel=0.05))
    times = Times(ZONE, absorbed({}, past, ZONE), (), NOW)
    assert times.factor("B", "stay", NOW) == times.factor("A", "drive", NOW) == 1
    assert (times.reports("A", "stay", 9), times.reports("A", "stay", 10)) == (pytest.approx(190, rel=0.02), 0)


def test_a_terminal_that_is_slow_today_counts_today_and_hardly_tomorrow():
    past, today = stays(500, 10), stays(40, 20, "11:00")
    assert factor(past, today, "12:30") > 1.5
    assert factor(past, today, "03-03 12:30") < 1.05


def test_old_days_fade():
    experience = absorbed(absorbed({}, stays(200, 30, "01-01 09:00"), ZONE), stays(200, 10), ZONE)
    assert Times(ZONE, experience, (), NOW).factor("A", "stay", at("09:30")) < 1.1


def test_the_order_of_reports_does_not_matter_and_experience_survives_json():
    reports = [one for minutes in range(5, 40) for one in stays(2, minutes)]
    experience = absorbed({}, reports, ZONE)
    assert absorbed({}, Random(0).sample(reports, len(reports)), ZONE) == experience
    adapter = TypeAdapter(Experience)
    assert adapter.validate_json(adapter.dump_json(experience["A"])) == experience["A"]


def test_a_corrected_problem_has_the_learned_stays_and_drives():
    drives = [Observation("A", "drive", at("03-01 09:00"), 20, 30)] * 500
    times = Times(ZONE, absorbed({}, stays(500, 20) + drives, ZONE), (), at("09:00"))
    problem = corrected(make_problem(forecast(3), quota(2), start="09:00"), times)
    assert [terminal.drive_min for terminal in problem.site.terminals.values()] == [29, 30]  # B's was 30.
    assert {stay_min(problem.site, slot) for slot in problem.slots} == {19}  # In steps of a tenth.
