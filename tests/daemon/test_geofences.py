"""Crossings become truck events. A run to A loads for 3 minutes, drives 20, stays 10 and drives 20."""

from random import Random

import pytest

from adapters.store import history
from adapters.store.schema import reading
from tests.support.days import at, forecast, iso, make_site, quota
from tests.support.desk import Desk
from tests.support.fences import fences_of, owntracks, traccar

TRUCK = "truck-01"
RUN = [(3, "leave", "yard"), (23, "enter", "A"), (33, "leave", "A"), (53, "enter", "yard")]
STAGES = [("loaded", 0), ("arrived", 23), ("left", 33), ("returned", 53)]
ALL_DAY = {"slots": [{"start": iso("08:00"), "end": iso("20:00"), "quota": 9}]}


class Gate:
    """One truck's crossings, in minutes after its first loading."""

    def __init__(self, desk, *inputs, terminals="AB"):
        self.desk, self.fences = desk, fences_of([TRUCK], terminals)
        desk.send(*(inputs or (forecast(4), quota(2))))
        while not (firm := [trip for trip in desk.yard.past().standing if trip.firm]):
            desk.go_to(max(desk.now + 1, min(trip.load_at for trip in desk.plan.trips) - 1))
        self.trip = firm[0]

    def wait(self, minutes):
        while self.desk.now < self.trip.load_at + int(minutes):
            self.desk.seconds += 60
            self.desk.yard.dispatch()

    def send(self, minutes, way, place, app=owntracks):
        desk = self.desk
        topic, payload = app(TRUCK, way, place, 60 * (self.trip.load_at + minutes))
        read = self.fences.reader(topic, payload)
        receipt = desk.service.take(topic, payload, lambda: read(desk.site))
        desk.settle()
        return receipt

    def cross(self, *crossings):
        return [self.wait(crossing[0]) or self.send(*crossing) for crossing in crossings]

    def press(self, minutes, kind, **more):
        self.wait(minutes)
        self.desk.send({"truck": TRUCK, "event": kind, "at": 60 * (self.trip.load_at + minutes)} | more)

    @property
    def reports(self):
        return [(one.kind, one.at - self.trip.load_at) for one in self.desk.yard.state.reports.get(TRUCK, ())]

    @property
    def started(self):
        return [trip.id for trip in self.desk.yard.past().started]

    @property
    def alerts(self):
        return [remark.code for remark in self.desk.yard.troubles().values()]


def desk_in(folder, mode, **truck):
    return Desk(folder / "state.db", make_site([{"name": "truck", "count": 1} | truck], dispatch=mode))


@pytest.fixture(params=["roster", "queue"])
def gate(request, tmp_path):
    with desk_in(tmp_path, request.param) as desk:
        yield Gate(desk)


@pytest.mark.parametrize("app", [owntracks, traccar])
def test_a_run_gives_its_four_events_with_receipts_and_history(gate, app):
    receipts = gate.cross(*((*crossing, app) for crossing in RUN))
    assert gate.reports == STAGES
    assert [(one["status"], one["matched"]) for one in receipts] == [("accepted", [gate.trip.id])] * 4
    assert receipts[1]["id"].startswith("truck-01 enters A at ")
    assert gate.send(*RUN[1], app)["status"] == "duplicate"
    with reading(gate.desk.path) as connection:
        effects = [one.effect.split()[1] for one in history.inputs(connection, 4)]
    assert effects == [kind for kind, _ in STAGES]


def test_an_early_return_gets_the_next_box_in_the_next_minute_though_it_flaps(tmp_path):
    with desk_in(tmp_path, "queue") as desk:
        gate = Gate(desk, forecast(4, cutoff="12:00"), ALL_DAY | {"terminal": "A"})
        gate.cross(*RUN[:2], (27, "leave", "A"), (44, "enter", "yard"))
        [following] = [trip for trip in desk.yard.past().standing if trip.firm]
        assert following.load_at == desk.now + 1
        gate.cross((44.3, "leave", "yard"), (44.6, "enter", "yard"), (45.2, "leave", "yard"), (45.5, "enter", "yard"))
        assert gate.reports[3:] == [("returned", 44)]
        gate.cross((48, "leave", "yard"))
        assert (gate.reports[4:], gate.started) == ([("loaded", 45)], [gate.trip.id, following.id])


def test_going_for_fuel_first_is_no_run(gate):
    gate.cross((1, "leave", "yard"), (9, "enter", "yard"))
    assert gate.reports == []
    gate.cross((13, "leave", "yard"))
    assert (gate.reports, gate.started) == ([("loaded", 10)], [gate.trip.id])


def test_driving_past_a_terminal_is_no_arrival(gate):
    gate.cross(RUN[0], (12, "enter", "B"), (17, "leave", "B"), (18, "enter", "A"), (19, "leave", "A"))
    assert gate.reports == STAGES[:1]
    gate.cross(*RUN[1:3], (38, "enter", "A"), (39, "leave", "A"), RUN[3])
    assert gate.reports == STAGES


@pytest.mark.parametrize("mode", ["roster", "queue"])
def test_going_home_past_the_terminal_starts_none_of_tomorrows_trips(tmp_path, mode):
    with desk_in(tmp_path, mode) as desk:
        tomorrow = forecast(1, "03-03 08:00", "03-03 16:00", vessel="BERTA"), quota(1, day="03-03")
        gate = Gate(desk, forecast(1), quota(2), *tomorrow)
        receipts = gate.cross(*RUN, (70, "leave", "yard"), (90, "enter", "A"), (96, "leave", "A"))
        desk.go_to("03-03 07:00")
        receipts.append(gate.send(at("03-03 07:00") - gate.trip.load_at, "enter", "yard"))
        assert [one["unused"] for one in receipts[4:]] == [["it changes no trip"]] * 4
        assert (gate.reports, gate.started, gate.alerts) == (STAGES, [], [])


def test_a_return_without_being_seen_at_the_terminal_frees_the_truck_and_asks_a_person(gate):
    gate.cross(RUN[0], (48, "enter", "yard"))
    assert (gate.reports, gate.alerts) == ([("returned", 48)], ["unconfirmed"])
    gate.send(*RUN[1])
    assert (gate.reports, gate.alerts) == ([*STAGES[:2], ("returned", 48)], [])


def test_the_yards_fence_alone_is_enough(tmp_path):
    with desk_in(tmp_path, "queue") as desk:
        gate = Gate(desk, terminals="")
        gate.cross(RUN[0], RUN[3])
        assert (gate.reports, gate.alerts) == ([STAGES[0], STAGES[3]], [])


def test_a_truck_that_was_away_when_it_was_to_load_raises_an_alert_and_confirms_nothing(gate):
    gate.cross((-20, "leave", "yard"))
    gate.cross((60, "enter", "yard"))
    assert (gate.reports, gate.alerts) == ([], ["unconfirmed"])


def test_a_truck_that_has_not_left_the_yard_when_it_is_due_at_the_terminal_raises_an_alert(gate):
    gate.cross((-20, "enter", "yard"))
    gate.wait(22)
    assert gate.alerts == []
    gate.wait(23)
    assert gate.alerts == ["unconfirmed"]
    gate.cross((24, "leave", "yard"))
    assert "unconfirmed" not in gate.alerts


def test_a_driver_who_is_turned_back_is_free_on_return(gate):
    gate.cross(RUN[0])
    gate.press(8, "missed")
    gate.cross((14, "enter", "yard"))
    assert gate.reports == [("loaded", 0), ("missed", 8), ("returned", 14)]


def test_the_box_that_the_driver_names_goes_before_the_one_that_was_due(gate):
    other = gate.desk.plan.trips[-1].id
    gate.cross((4, "leave", "yard"))
    gate.press(0, "loaded", trip=other)
    gate.cross(*RUN[1:])
    assert {report.trip for report in gate.desk.yard.state.reports[TRUCK]} == {other}


def test_a_voided_run_is_not_read_as_the_next_one(gate):
    gate.cross(*RUN[:2], (70, "leave", "A"), (90, "enter", "yard"))
    gate.desk.send({"order": "void", "trip": gate.trip.id})
    gate.cross((90.5, "enter", "yard"))
    assert gate.reports == []


def test_a_two_way_run_is_back_when_its_imports_are_off(tmp_path):
    with desk_in(tmp_path, "queue", twin_box_t=14) as desk:
        gate = Gate(desk, forecast(1), forecast(2, direction="import", size=20, weight_t=9), quota(4))
        gate.cross(*RUN)
        assert (gate.reports, len(gate.started)) == ([*STAGES[:3], ("returned", 53 + 2 * 3)], 3)


def test_a_time_ahead_is_rejected_and_an_old_one_changes_nothing(gate):
    assert "ahead of the daemon's clock" in gate.send(45, "leave", "yard")["reason"]
    assert "more than a day ago" in gate.send(-2000, "leave", "yard")["unused"][0]
    assert not gate.desk.yard.state.tracks


def test_a_truck_that_is_parked_on_the_fence_keeps_its_runs(gate, monkeypatch):
    monkeypatch.setattr("daemon.intake.limits.REPORTS", 6)
    gate.cross(*RUN, *((54 + step / 10, "enter" if step % 2 else "leave", "yard") for step in range(8)))
    assert (gate.reports, len(gate.desk.yard.state.tracks[TRUCK].crossings)) == (STAGES, 6)


def test_the_track_of_a_truck_that_has_gone_silent_is_forgotten(gate):
    gate.cross(*RUN)
    gate.desk.go_to("03-05 06:00")
    assert not gate.desk.yard.state.tracks


def noisy(random, minutes, way, place):
    """A crossing as it may come: with flaps in the minute before it, from two apps, and repeated."""
    back = "enter" if way == "leave" else "leave"
    flaps = [(minutes - 0.6, way, place), (minutes - 0.3, back, place)] * (random.random() < 0.4)
    both = [(minutes, way, place, app) for app in random.choices([owntracks, traccar], k=random.randint(1, 3))]
    return flaps + both


def drive(gate, random, trip, since):
    """Plays one run with its noise. Returns the minutes of its four stages."""
    loaded, here = max(since, trip.load_at - gate.trip.load_at), trip.call.terminal
    crossings = []
    if random.random() < 0.25:  # Fuel first.
        crossings += [(loaded + 1.7, "leave", "yard"), (loaded + 5.7, "enter", "yard")]
        loaded += 6
    arrived = loaded + 3 + trip.drive_min + random.randint(-4, 4)
    left = arrived + random.randint(5, 30)
    returned = left + trip.drive_min + random.randint(-4, 4)
    passed = random.choice("AB")
    crossings += [(loaded + 3.7, "leave", "yard"), (arrived + 0.7, "enter", here), (left + 0.7, "leave", here)]
    crossings += [(left + 7.7, "enter", passed), (left + 8.7, "leave", passed)] * (random.random() < 0.4)
    crossings += [(returned + 0.7, "enter", "yard")]
    stages = {"loaded": loaded, "arrived": arrived, "left": left, "returned": returned}
    messages = [one for crossing in crossings for one in noisy(random, *crossing)]
    steps = [(min(returned + 0.9, one[0] + random.choice([0, 0, 0, 2, 25])), gate.send, one) for one in messages]
    for kind, minute in stages.items():
        if random.random() < 0.25:
            steps.append((minute + 0.8, lambda *press: gate.press(*press, trip=trip.id), (minute, kind)))
    steps.append((random.uniform(loaded, returned), gate.desk.restart, ()))
    for when, step, arguments in sorted(steps, key=lambda step: (step[0], random.random())):
        gate.wait(when)
        step(*arguments)
    return stages


@pytest.mark.parametrize("mode", ["roster", "queue"])
@pytest.mark.parametrize("seed", range(3))
def test_noise_makes_no_false_trips_and_hides_no_true_one(tmp_path, mode, seed):
    random, driven, since = Random(seed), {}, 0
    with desk_in(tmp_path, mode) as desk:
        calls = forecast(2, cutoff="20:00"), forecast(2, cutoff="20:00", terminal="B")
        gate = Gate(desk, *calls, *(ALL_DAY | {"terminal": terminal} for terminal in "AB"))
        while len(driven) < 4:
            past = desk.yard.past()
            open_trips = [trip for trip in (*past.started, *past.standing) if trip.id not in driven]
            assert open_trips[0].firm, "a truck that is back has no next box"
            driven[open_trips[0].id] = stages = drive(gate, random, open_trips[0], since)
            since = stages["returned"] + 1
        gate.cross((since + 10, "leave", "yard"), (since + 25, "enter", "A"), (since + 26, "leave", "A"))
        past = desk.yard.past()
        assert (gate.started, gate.alerts) == (list(driven), [])
        for name, stages in driven.items():
            seen = {kind: past.by_id[name].journey.at(kind) - gate.trip.load_at for kind in stages}
            assert seen == stages
