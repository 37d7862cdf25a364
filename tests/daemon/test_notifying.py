"""What each channel is told, and when, on a clock that the test sets. News gathers for 10 s, and a pause is 300."""

import pytest

from daemon.publishing.alerts import Alerts
from daemon.scheduler.notifying import BURST, Notifier, Pace
from daemon.state import Remark
from daemon.state.orders import Acknowledged
from tests.support.days import make_site


class Phone:
    def __init__(self, name="phone", codes=()):
        self.name, self.codes, self.got, self.tries, self.error, self.hangs = name, frozenset(codes), [], 0, None, False

    def send(self, news, done):
        self.tries += 1
        if not self.hangs:
            self.got += [] if self.error else [tuple(map(list, news))]
            done(self.error)


class Office:
    def __init__(self, desk):
        self.desk, self.seconds, self.phone, self.seen = desk, 0, Phone(), {}
        self.start(self.phone)

    def start(self, *channels):
        self.alerts = Alerts(self.desk.site)
        self.notifier = Notifier(self.desk.yard, self.alerts, lambda call: call(), lambda: self.seconds)
        self.notifier.use(channels, Pace())

    def wait(self, seconds, **boxes_by_key):
        self.alerts.of_plan = {key: missing(boxes) for key, boxes in boxes_by_key.items()}
        for _ in range(seconds):
            self.seconds += 1
            self.alerts.raise_new(self.desk.now, self.seen)
            self.notifier.step()


def missing(boxes):
    return Remark("quota_missing", {"terminal": "A", "day": "2027-03-02", "boxes": boxes})


RAISED, CHANGED, CLEARED = (["a"], [], []), ([], ["a"], []), ([], [], ["a"])


@pytest.fixture
def office(desk):
    return Office(desk)


def test_an_alert_is_told_once_and_again_when_cleared_whatever_restarts_and_reloads_come_between(office):
    office.wait(20, a=1)
    office.notifier.use([office.phone], Pace())
    office.wait(100, a=1)
    office.desk.commit()
    office.desk.restart()
    office.start(office.phone)
    office.wait(5)
    office.wait(4000, a=1)
    assert office.phone.got == [RAISED]
    office.desk.restart()
    office.start(office.phone)
    office.wait(4000)
    assert office.phone.got == [RAISED, CLEARED]


def test_an_alert_is_not_cleared_while_the_plan_of_a_new_configuration_is_awaited(office):
    office.wait(20, a=1)
    office.desk.yard.reconfigure(make_site(loading_min=9), office.desk.policy)
    office.wait(200)
    assert office.phone.got == [RAISED]


def test_an_acknowledged_alert_is_silent_until_it_is_over(office):
    office.wait(20, a=1)
    office.seen = {key: Acknowledged(missing(1), "desk") for key in "ab"}
    office.wait(4000, a=1, b=1)
    assert office.phone.got == [RAISED]
    office.wait(100)
    assert office.phone.got == [RAISED, CLEARED]


def test_figures_that_keep_changing_are_told_once_an_hour_and_a_flapping_alert_once(office):
    for boxes in range(1, 91):
        office.wait(30, a=boxes)
        office.wait(30)
    assert office.phone.got == [RAISED, CHANGED]


def test_a_burst_is_one_message_and_a_stream_is_held_to_the_pace(office):
    standing = {}
    for number in range(50):
        office.wait(number % 10 == 0, **(standing := standing | {f"burst {number}": 1}))
    office.wait(10, **standing)
    assert [len(raised) for raised, _, _ in office.phone.got] == [50]
    for number in range(100):
        office.wait(15, **(standing := standing | {f"stream {number}": 1}))
    assert len(office.phone.got) == BURST + 1500 // 300
    office.wait(300, **standing)
    assert [key for raised, _, _ in office.phone.got for key in raised] == list(standing)


def test_a_failing_channel_is_retried_and_reported_to_the_others(office):
    office.start(office.phone, mail := Phone("mail"), Phone("unused", ["overdue"]))
    mail.error = "HTTP status 500"
    office.wait(1000, a=1)
    assert office.alerts.faults["notify_failed"].facts == {"channel": "mail", "error": "HTTP status 500"}
    assert mail.tries == 8  # After 10 s, and then after 10, 20, 40, 80, 160, 300 and 300.
    mail.error = None
    office.wait(400, a=1)
    assert (mail.got, office.alerts.faults) == ([RAISED], {})
    assert office.phone.got == [RAISED, (["notify_failed"], [], []), ([], [], ["notify_failed"])]


def test_a_channel_that_hangs_is_reported_until_it_is_removed(office):
    office.phone.hangs = True
    office.wait(200, a=1)
    assert (office.phone.tries, office.alerts.faults["notify_failed"].facts["error"]) == (1, "no answer in 60 s")
    office.notifier.use([], Pace())
    assert not office.alerts.faults


def test_a_channel_gets_only_the_codes_that_it_wants(office):
    office.start(admin := Phone("admin", ["store_failed"]))
    office.alerts.fault("store_failed", error="disk full")
    office.wait(20, a=1)
    assert admin.got == [(["store_failed"], [], [])]
