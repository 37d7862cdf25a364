"""Dispatch under `queue`: slots and crews are promised, and a truck is named when it is free."""

from collections import Counter

import pytest

from daemon.publishing.learned import learned
from solver.check import verify
from solver.dispatch.lookahead import look_ahead
from tests.support.days import at, event, forecast, iso, make_site, quota
from tests.support.desk import Desk, minutes
from tests.support.drivers import Drivers, truck_topic

ONE = "truck-01"


def queue_desk(path, trucks, now="06:00", **yard):
    return Desk(path / "state.db", make_site([{"name": "truck", "count": trucks}], dispatch="queue", **yard), now)


@pytest.fixture
def lone(tmp_path):
    """One truck and four boxes, for a slot from 08:00 to 16:00. The first can load at 07:37."""
    with queue_desk(tmp_path, 1) as desk:
        desk.send(forecast(4), {"terminal": "A", "slots": [{"start": iso("08:00"), "end": iso("16:00"), "quota": 9}]})
        yield desk


@pytest.fixture
def busy(tmp_path):
    with queue_desk(tmp_path, 8, arrival_margin_min=5) as desk:
        desk.send(forecast(20, containers=[f"BOX{number}" for number in range(20)]), quota(3))
        yield desk


def firm(desk):
    return [trip for trip in desk.plan.trips if trip.firm]


def slots(desk):
    return {trip.id: (trip.slot_start, trip.container) for trip in desk.plan.trips}


def test_the_day_before_the_plan_is_lawful_on_paper_and_nothing_is_firm(busy):
    verify(busy.yard.problem(), busy.plan)
    plan = busy.topics["plan"]
    assert (len(plan["trips"]), firm(busy), plan["summary"]["trucks"]) == (20, [], plan["summary"]["trucks_bound"])
    [crew] = busy.topics["crew"]["crew"]
    assert plan["crew"] == [crew]
    assert crew["groups"][0]["count"] == len(crew["groups"][0]["trucks"]) >= plan["summary"]["trucks"]


def test_a_trip_is_firm_on_its_trucks_topic_before_the_plan_has_it(lone):
    before = lone.yard.state.revision
    lone.seconds = 60.0 * at("07:36")
    lone.yard.dispatch()
    told = truck_topic(lone, ONE)
    assert [(trip["load_at"], trip["firm"]) for trip in told["trips"] if trip["firm"]] == [(iso("07:37"), True)]
    assert (len(told["trips"]), told["revision"], lone.yard.state.revision) == (4, before.number + 1, before)
    news = len(lone.told("changes"))
    lone.settle()
    assert lone.topics["plan"]["revision"] == before.number + 2
    assert (len(firm(lone)), len(lone.told("changes"))) == (1, news)


def test_a_firm_trip_outlasts_a_restart_ahead_of_its_revision(lone):
    lone.seconds = 60.0 * at("07:36")
    lone.yard.dispatch()
    lone.commit()
    lone.seconds += 600
    lone.restart()
    assert [trip.load_at for trip in firm(lone)] == [at("07:37")]


def test_trucks_that_never_report_run_as_planned(busy):
    booked = slots(busy)
    minutes(busy, "17:00")
    assert (len(firm(busy)), slots(busy), busy.alerts) == (20, booked, [])


def test_a_truck_that_has_loaded_is_out_until_it_reports_its_return(lone):
    minutes(lone, "07:37")
    lone.send(event(ONE, "loaded", "07:37"))
    minutes(lone, "09:29")
    assert (len(firm(lone)), lone.alerts) == (1, [])
    minutes(lone, "09:30")
    assert lone.alerts == ["overdue"]
    solves = lone.solves
    lone.send(event(ONE, "returned", "09:30"))
    assert ([trip.load_at for trip in firm(lone)], lone.alerts, lone.solves) == ([at("07:37"), at("09:31")], [], solves)


@pytest.mark.parametrize(("back", "loads"), [("09:32", ["07:37", "09:33"]), ("09:33", ["07:37"])])
def test_a_late_truck_takes_a_box_inside_the_margin_while_it_is_very_likely_to_be_in_time(tmp_path, back, loads):
    with queue_desk(tmp_path, 1, arrival_margin_min=10) as desk:
        desk.send(forecast(2), {"terminal": "A", "slots": [{"start": iso("08:00"), "end": iso("10:00"), "quota": 2}]})
        minutes(desk, "07:37")
        desk.send(event(ONE, "loaded", "07:37"))
        minutes(desk, back)
        desk.send(event(ONE, "returned", back))
        minutes(desk, "09:45")
        assert [trip.load_at for trip in firm(desk)] == [at(one) for one in loads]


def test_an_early_return_brings_the_next_box_forward(lone):
    minutes(lone, "08:20")
    lone.send(event(ONE, "returned", "08:20"))
    assert firm(lone)[-1].load_at == at("08:21")


def test_a_truck_that_usually_reports_its_loading_is_asked_after(lone):
    minutes(lone, "08:30")
    lone.send(event(ONE, "loaded", "07:37"), event(ONE, "returned", "08:30"))
    minutes(lone, "08:46")
    assert lone.alerts == ["unconfirmed"]
    lone.send(event(ONE, "loaded", "08:46"))
    assert lone.alerts == []


def test_a_silent_first_trip_is_asked_after_once_its_truck_turns_out_to_report(lone):
    minutes(lone, "08:32")
    assert lone.alerts == []
    silent, second = firm(lone)
    lone.send(event(ONE, "loaded", "08:32", trip=second.id))
    assert {key: alert.code for key, alert in lone.yard.alerts().items()} == {f"trip/{silent.id}": "unconfirmed"}
    lone.send(forecast(2, cutoff="10:00"), event(ONE, "returned", "09:25"))
    lone.go_to("18:00")
    assert lone.alerts == ["unconfirmed"], "Its box counts as delivered, so the cut-off does not settle it"
    lone.go_to("03-03 06:00")
    assert lone.alerts == []


def test_a_trip_that_a_reporting_truck_said_nothing_of_is_asked_after_until_someone_answers(lone):
    minutes(lone, "08:30")
    lone.send(event(ONE, "loaded", "07:37"), event(ONE, "returned", "08:30"))
    minutes(lone, "09:26")
    _, silent, third = firm(lone)
    lone.send(event(ONE, "loaded", "09:26", trip=third.id))
    assert lone.alerts == ["unconfirmed"]
    lone.send(event(ONE, "missed", "09:26", trip=silent.id))
    assert (lone.alerts, len(lone.plan.trips), lone.left) == ([], 5, {})


def test_a_truck_that_is_out_at_midnight_stays_out(tmp_path):
    with queue_desk(tmp_path, 1, "22:00") as desk:
        desk.send(forecast(1, "22:30", "23:00"), forecast(2, "03-03 05:00", "03-03 08:00", vessel="BETTY"))
        desk.send(quota(1, [22]), quota(2, [5, 6], day="03-03"))
        minutes(desk, "22:10")
        desk.send(event(ONE, "loaded", "22:10"))
        desk.go_to("03-03 04:50")
        assert (len(firm(desk)), "overdue" in desk.alerts) == (1, True)
        desk.send(event(ONE, "returned", "03-03 04:50"))
        assert firm(desk)[-1].load_at == at("03-03 04:51")


def test_a_box_that_is_turned_away_goes_again_once_it_is_back(tmp_path):
    with queue_desk(tmp_path, 2, risk=0) as desk:
        desk.send(forecast(1, containers=["BOX"]), quota(1))
        first = desk.plan.trips[0]
        desk.go_to(first.slot_start - 24)
        desk.go_to(first.slot_start)
        solves = desk.solves
        desk.send(event(first.truck, "missed", desk.topics["plan"]["trips"][0]["slot_start"][11:16]))
        missed, again = desk.plan.trips
        assert (again.id, again.container, again.load_at > missed.free_at) == (f"{first.id}r", "BOX", True)
        assert (desk.solves, [change["kind"] for change in desk.told("changes")[-1]["changes"]]) == (solves, ["added"])


def test_a_firm_trip_is_withdrawn_when_it_has_become_impossible(lone):
    lone.seconds = 60.0 * at("07:36")
    lone.yard.dispatch()
    lone.receive(event(ONE, "down", "07:36"))
    lone.yard.dispatch()
    assert [trip["firm"] for trip in truck_topic(lone, ONE)["trips"]] == [False] * 4
    minutes(lone, "08:00")
    assert firm(lone) == []


def test_a_cut_moves_only_the_boxes_that_lose_their_places_and_none_loads_meanwhile(busy):
    minutes(busy, "09:35")
    booked = slots(busy)
    busy.receive(quota(0, [10]))
    busy.seconds += 120
    busy.yard.dispatch()
    busy.settle()
    moved = {name for name, slot in slots(busy).items() if slot != booked[name]}
    assert moved == {name for name, (start, _) in booked.items() if start == at("10:00")} != set()
    assert {name: container for name, (_, container) in slots(busy).items()} == {n: c for n, (_, c) in booked.items()}
    assert "instead of 2027-03-02 10:00" in busy.told("changes")[-1]["changes"][0]["text"]


def test_trucks_that_load_during_a_solve_do_not_spoil_it(busy):
    minutes(busy, "09:30")
    booked = slots(busy)
    busy.receive(forecast(22, containers=[f"BOX{number}" for number in range(22)]))
    job = busy.yard.job()
    plan, crews = job.solved()
    for _ in range(30):
        busy.seconds += 60
        busy.yard.dispatch()
    busy.yard.adopt(job, plan, 0, crews)
    assert (len(busy.plan.trips), busy.yard.wants_solve) == (22, False)
    assert booked.items() < slots(busy).items()
    assert max(Counter(trip.slot_start for trip in busy.plan.trips).values()) <= 3


def test_a_truck_is_called_in_with_its_notice_when_the_crew_falls_short(tmp_path):
    with queue_desk(tmp_path, 4, risk=0.2, call_in_min=45) as desk:
        desk.send(forecast(8), quota(1))
        minutes(desk, "07:40")
        [truck] = desk.topics["crew"]["crew"][0]["groups"][0]["trucks"]
        desk.send(event(truck, "loaded", "07:37"), event(truck, "delayed", "07:40", expected_return_at=iso("15:00")))
        desk.yard.follow(look_ahead(desk.yard.situation()))
        desk.settle()
        assert ("call_in" in desk.alerts, desk.topics["crew"]["crew"][0]["groups"][0]["count"]) == (True, 2)
        assert desk.told("changes")[-1]["causes"][0]["text"].endswith("joins the crew at 2027-03-02 08:25")
        minutes(desk, "16:00")
        assert (len(firm(desk)), min(trip.load_at for trip in firm(desk) if trip.truck != truck) >= at("08:25")) == (
            8,
            True,
        )


def test_boxes_that_no_truck_can_take_raise_an_alert_while_there_is_time(tmp_path):
    with queue_desk(tmp_path, 1) as desk:
        desk.send(forecast(2, cutoff="10:00"), quota(1, [8, 9]))
        minutes(desk, "07:40")
        desk.send(event(ONE, "delayed", "07:40", expected_return_at=iso("15:00")))
        assert desk.alerts == ["boxes_in_danger"]
        minutes(desk, "09:40")
        assert (desk.left, desk.alerts) == ({"window": 1}, ["boxes_window"])


def test_a_crew_stays_while_its_bookings_do(busy):
    crew = busy.topics["crew"]["crew"]
    busy.receive(quota(4, [15]))
    job = busy.yard.job()
    busy.yard.adopt(job, job.solved().plan, 0)
    assert busy.topics["crew"]["crew"] == crew


def test_a_yard_changes_its_mode_under_way_and_loses_no_box(tmp_path):
    with Desk(tmp_path / "state.db") as desk:
        desk.send(forecast(12), quota(2))
        desk.go_to("10:00")
        gone = desk.yard.past().started
        desk.restart(make_site(dispatch="queue"))
        minutes(desk, "12:00")
        desk.restart(make_site())
        assert (len(firm(desk)), desk.plan.trips[: len(gone)], "crew" in desk.topics) == (12, gone, False)


@pytest.mark.parametrize("seed", range(2))
def test_a_disturbed_day_delivers_each_box_once_and_changes_no_firm_trip(busy, seed):
    drivers = Drivers(busy, seed, turn_aways=0.05)
    drivers.play(at("17:30"))
    assert drivers.delivered.total() == 20
    assert {trip.id: (trip.truck, trip.load_at) for trip in busy.plan.trips} == {
        name: (trip.truck, trip.load_at) for name, trip in drivers.driven.items()
    }
    assert max(Counter(trip.slot_start for trip in busy.plan.trips).values()) <= 3
    assert not [one for news in busy.told("changes") for one in news["changes"] if (one["before"] or {}).get("firm")]


def stay_factor(desk):
    return learned(desk.site, desk.yard.times(), desk.now)["terminals"][0]["hours"][0]["stay_factor"]


def test_learned_times_move_todays_forecast_outlast_the_day_and_can_be_reset(busy):
    Drivers(busy, stay_factor=3, spread=0).play(at("13:00"))
    assert stay_factor(busy) > 1.3
    assert min(trip.idle_min for trip in busy.plan.trips if not trip.firm) > 10
    busy.go_to("03-04 06:00")
    busy.restart()
    assert stay_factor(busy) > 1.3
    busy.send({"order": "reset_times", "terminal": "Alpha Quay"})
    assert stay_factor(busy) == 1


def test_a_roster_learns_only_if_it_is_told_to(tmp_path):
    for learns in (False, True):
        with Desk(tmp_path / f"{learns}.db", make_site(learn_times=learns)) as desk:
            desk.send(forecast(30), quota(5))
            Drivers(desk, stay_factor=1.8, spread=0).play(at("12:00"))
            assert (desk.plan.trips[-1].idle_min > 10) == learns


def test_the_forecast_is_the_rules_own_ahead_of_the_first_trip(tmp_path):
    with queue_desk(tmp_path, 1) as desk:
        desk.send(forecast(2), quota(1, [8, 10]))
        desk.go_to("07:10")
        desk.yard.revise()
        assert [trip.load_at for trip in desk.plan.trips] == [at("07:37"), at("09:37")]


def test_a_break_is_a_forecast_until_it_is_given(tmp_path):
    fleet = [{"name": "truck", "count": 1, "break": {"minutes": 30, "earliest": "09:00", "latest": "11:00"}}]
    with Desk(tmp_path / "state.db", make_site(fleet, dispatch="queue")) as desk:
        desk.send(forecast(2), quota(1, [8, 13]))
        minutes(desk, "08:00")
        assert truck_topic(desk, ONE)["break"]["firm"] is False
        minutes(desk, "09:05")
        assert truck_topic(desk, ONE)["break"] == {"start": iso("09:00"), "end": iso("09:30"), "firm": True}


def test_a_box_that_old_news_brings_back_from_a_closed_day_is_booked_again(tmp_path):
    with queue_desk(tmp_path, 1, "21:00") as desk:
        desk.send(forecast(2, "21:30", "03-03 12:00"), quota(1, [21, 22]))
        minutes(desk, "23:30")
        desk.send(quota(2, [8, 9], day="03-03"))
        desk.go_to("03-03 00:10")
        assert (len(desk.yard.state.closed), desk.plan.trips) == (2, ())
        desk.send(event(ONE, "returned", "23:50", trip="trip-0001"))
        assert ([trip.slot_start >= at("03-03 08:00") for trip in desk.plan.trips], desk.left) == ([True], {})


def test_a_breakdown_that_leaves_the_crew_short_is_told_hours_ahead_and_its_truck_is_expected_for_nothing(tmp_path):
    with queue_desk(tmp_path, 2) as desk:
        desk.send(forecast(14), quota(2))
        minutes(desk, "08:00")
        assert desk.alerts == []
        desk.send(event(ONE, "down", "08:00"))
        assert "crew_short" in desk.alerts
        assert {trip.truck for trip in desk.plan.trips if not trip.firm} == {"truck-02"}
        desk.send(event(ONE, "up", "08:01"))
        assert "crew_short" not in desk.alerts
