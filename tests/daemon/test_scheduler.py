"""When the daemon solves, and what it does at leisure, on a clock and with workers that the test runs by hand."""

import math
from dataclasses import replace

import pytest

from daemon.faults import Guard
from daemon.planning.job import Solved
from daemon.publishing.alerts import Alerts
from daemon.publishing.views import Views
from daemon.scheduler.debouncing import RevisionDebouncer
from daemon.scheduler.solves import Scheduler
from daemon.scheduler.workers import WorkerClient
from solver.dispatch.lookahead import LOOK_EVERY_MIN
from solver.model.assemble import assemble
from solver.plan import Bounds, Explanation, Places
from tests.support.days import at, event, forecast, iso, make_site, quota


class Hand:
    """A worker that works when it is told to."""

    def __init__(self):
        self.waiting = []

    def run(self, work, deadline_s, done):
        self.waiting.append((work, done))

    @property
    def task(self):
        return self.waiting and getattr(self.waiting[0][0], "func", self.waiting[0][0]).__name__

    def finish(self, change=lambda result: result):
        work, done = self.waiting.pop()
        done(change(work()))


class Rig:
    def __init__(self, desk):
        self.desk, self.now, self.main, self.spare, self.alerts = desk, 100.0, Hand(), Hand(), Alerts(desk.site)
        workers = (
            WorkerClient(one, lambda call: call(), desk.yard, lambda: self.now) for one in (self.main, self.spare)
        )
        self.scheduler = Scheduler(desk.yard, self.alerts, Guard(desk.yard, self.alerts), *workers, 0, lambda: self.now)

    def send(self, *messages):
        for message in messages:
            self.desk.receive(message)
            self.scheduler.heard()
        return self.scheduler.step()

    def wait(self, seconds):
        self.now += seconds
        return self.scheduler.step()

    def solve(self, *messages, change=lambda result: result):
        self.send(*messages)
        self.wait(0.5)
        self.main.finish(change)

    def at_leisure(self):
        """Does all the background work, and names it."""
        tasks = []
        while self.wait(2) and self.spare.task:
            tasks.append(self.spare.task)
            self.spare.finish()
        return tasks


@pytest.fixture
def rig(desk):
    return Rig(desk)


def test_a_burst_gets_one_solve_once_it_has_ended(rig):
    assert rig.send(forecast(4)) == 0.5
    rig.wait(0.25)
    assert (rig.send(quota(2)), rig.wait(0.25), rig.main.task) == (0.5, 0.25, [])
    rig.wait(0.25)
    rig.main.finish()
    assert (len(rig.desk.plan.trips), rig.wait(0.5), rig.scheduler.solves, rig.main.task) == (4, math.inf, 1, [])


def test_a_burst_that_never_ends_is_planned_after_the_longest_wait(rig):
    for boxes in range(1, 21):
        rig.send(forecast(boxes))
        assert not rig.main.task
        rig.wait(0.25)
    assert rig.main.task == "solved"


def test_a_burst_has_not_ended_while_inputs_wait_to_be_taken(rig):
    rig.send(forecast(4))
    rig.now += 1
    assert (rig.scheduler.step(more_is_coming=True), rig.main.task) == (4, [])


def test_an_input_that_changes_nothing_gets_no_solve(rig):
    rig.solve(forecast(4), quota(2))
    assert (rig.send(forecast(4, id="again")), rig.wait(1), rig.main.task) == (math.inf, math.inf, [])


def test_an_input_during_a_solve_gets_its_own_afterwards_and_is_owed_until_then(rig):
    rig.send(forecast(4), quota(2))
    rig.wait(0.5)
    rig.send(forecast(6))
    came = rig.now
    rig.wait(9)
    assert len(rig.main.waiting) == 1
    rig.main.finish()
    assert rig.scheduler.owed_since == came
    rig.wait(0)
    rig.main.finish()
    assert (len(rig.desk.plan.trips), rig.scheduler.owed_since) == (6, math.inf)


def test_a_failed_solve_is_tried_again_ever_more_slowly_and_its_alert_ends(rig):
    rig.send(forecast(4), quota(2))
    waits = [0.5]
    for _ in range(8):
        rig.wait(waits[-1])
        rig.main.finish(lambda _: RuntimeError("no memory"))
        waits.append(rig.wait(0))
    assert (waits[1:], list(rig.alerts.faults)) == ([1, 2, 4, 8, 16, 32, 60, 60], ["solver_failed"])
    rig.wait(60)
    rig.main.finish()
    assert (len(rig.desk.plan.trips), rig.alerts.faults) == (4, {})


def test_advice_waits_for_quiet_and_is_made_again_after_a_replan(rig):
    rig.solve(forecast(10), quota(1))
    assert (rig.wait(0.5), rig.spare.task) == (math.inf, [])
    assert rig.at_leisure() == ["explain"]
    assert rig.scheduler.background.advice.advice[0].boxes_gained == 2
    rig.solve(forecast(9))
    assert rig.scheduler.background.advice is None
    rig.at_leisure()
    assert rig.scheduler.background.advice.advice[0].boxes_gained == 1


def test_advice_that_a_replan_has_overtaken_is_dropped(rig):
    rig.solve(forecast(10), quota(1))
    rig.wait(2)
    rig.solve(forecast(9))
    rig.spare.finish()
    assert rig.scheduler.background.advice is None


def test_a_quota_with_a_place_to_spare_is_not_said_to_bind(desk):
    desk.send(forecast(3), quota(1, [8]), quota(3, [12]))
    named = tuple(Places("A", at(f"{hour:02}:00"), at(f"{hour + 1:02}:00"), 0) for hour in (8, 12))
    binding = Views(desk.yard.state.revision).advice(Explanation((), named, ()))["binding"]
    assert [one["slot_start"][11:16] for one in binding] == ["08:00"]


def hurried(desk):
    """A re-plan that ran out of time before it had placed anything new."""
    problem = desk.yard.problem()
    return lambda _: Solved(assemble(problem, problem.standing))


def test_a_second_look_finds_the_boxes_that_a_hurried_replan_left(rig):
    rig.solve(forecast(4), quota(2))
    rig.desk.receive(forecast(6))
    rig.solve(change=hurried(rig.desk))
    assert rig.desk.left == {"fleet": 2}
    assert rig.at_leisure()[0] == "solved"
    assert (rig.desk.left, [cause.code for cause in rig.desk.yard.state.revision.causes]) == ({}, ["improved"])


def test_a_second_look_that_an_input_has_overtaken_is_made_again(rig):
    rig.solve(forecast(4), quota(2))
    rig.desk.receive(forecast(6))
    rig.solve(change=hurried(rig.desk))
    rig.wait(2)
    rig.desk.receive(quota(3, [15]))
    rig.solve(change=hurried(rig.desk))
    rig.spare.finish()
    assert rig.desk.left == {"fleet": 2}
    rig.at_leisure()
    assert rig.desk.left == {}


def test_a_second_look_that_finds_nothing_better_changes_nothing(tmp_path, desk):
    desk.restart(make_site([{"name": "truck", "count": 1}]))
    rig = Rig(desk)
    rig.solve(forecast(4), quota(9))
    rig.solve(forecast(40))
    trips = desk.plan.trips
    assert rig.at_leisure().count("solved") == 1
    assert desk.plan.trips == trips


def test_a_replan_that_is_complete_and_proven_gets_no_second_look(rig):
    rig.solve(forecast(4), quota(2))
    rig.solve(forecast(5))
    assert rig.at_leisure() == ["explain"]


def test_a_weak_bound_is_made_good_in_the_background_and_is_no_news(rig):
    rig.solve(forecast(12), quota(2))
    rig.solve(forecast(13), change=lambda solved: Solved(replace(solved.plan, bounds=Bounds(trucks=1))))
    rig.desk.commit()
    trips, news = rig.desk.plan.trips, len(rig.desk.told("changes"))
    assert rig.at_leisure() == ["trucks_bound", "explain"]
    rig.desk.commit()
    assert (rig.desk.plan.bounds.trucks, rig.desk.plan.trips, len(rig.desk.told("changes"))) == (2, trips, news)


def test_the_queue_looks_ahead_once_in_each_period_of_a_day_under_way(desk):
    desk.restart(make_site(dispatch="queue"))
    rig = Rig(desk)
    rig.solve(forecast(12), quota(2))
    assert (rig.wait(0), rig.main.task) == (math.inf, [])
    looks = 0
    for minute in range(at("09:00"), at("09:00") + 2 * LOOK_EVERY_MIN):
        desk.seconds = 60.0 * minute
        desk.yard.dispatch()
        rig.wait(0)
        if rig.main.task == "look_ahead":
            looks += 1
            rig.main.finish()
    assert looks == 2


def test_a_box_that_comes_into_danger_does_not_wait_for_the_next_period(desk):
    desk.restart(make_site([{"name": "truck", "count": 1}], dispatch="queue"))
    rig = Rig(desk)
    rig.solve(forecast(2, cutoff="10:00"), quota(1, [8, 9]))
    desk.go_to("07:37")
    rig.wait(0)
    rig.main.finish()
    desk.go_to("07:40")
    desk.send(event("truck-01", "delayed", "07:40", expected_return_at=iso("15:00")))
    rig.wait(0)
    assert rig.main.task == "look_ahead"
    rig.main.finish()
    rig.wait(0)
    assert not rig.main.task


def test_revisions_without_a_solve_are_gathered_by_what_they_cost():
    clock = [0.0]
    debouncer = RevisionDebouncer(lambda: clock[0])
    debouncer.owed()
    assert debouncer.wait_s(has_news=False) == 0
    with debouncer.revising():
        clock[0] += 0.5
    debouncer.owed()
    assert (debouncer.wait_s(has_news=False), debouncer.wait_s(has_news=True)) == (15, 4)
    waits = []
    for clock[0] in (15.5, 17.375, 17.5):
        debouncer.heard()
        waits.append(debouncer.wait_s(has_news=False))
    assert waits == [0.25, 0.125, 0]
