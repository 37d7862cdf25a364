"""The daemon's loop on a real state file, with a clock that the test holds and solves in this process."""

import json
from contextlib import ExitStack
from functools import partial

import structlog

from adapters.formats.inputs import read_payload
from adapters.store.store import open_store
from daemon.clock import HeldClock
from daemon.policy import Policy
from daemon.publishing.changes import differences
from daemon.publishing.topics import retained
from daemon.scheduler.workers import InlineWorker
from daemon.service import Service
from daemon.state.journal import Journal
from daemon.yard import Yard, blank_state
from solver.options import Options
from tests.support.days import at, kind_of, make_site

structlog.configure(logger_factory=structlog.ReturnLoggerFactory())  # Or the log would mix with a command's output.

QUICK = Policy(Options(iterations=3))


def minute_of(when):
    return at(when) if isinstance(when, str) else when


class Outside:
    """What a broker and a board would hold."""

    def __init__(self):
        self.retained, self.notices, self.shown = {}, [], {}

    def publish(self, topic, payload, *, retain):
        if not retain:
            self.notices.append((topic, json.loads(payload)))
        elif payload:
            self.retained[topic] = payload
        else:
            self.retained.pop(topic, None)

    def show(self, topics):
        self.shown = topics


class Desk(ExitStack):
    """With `foresight`, the queue looks ahead and hurried plans get a second look. A fault in drayd is raised."""

    def __init__(self, path, site=None, now="06:00", policy=QUICK, foresight=False):
        super().__init__()
        self.path, self.policy, self.foresight = path, policy, foresight
        self.clock, self.outside, self.service = HeldClock(60.0 * minute_of(now)), Outside(), None
        self._earlier_solves = 0
        self.restart(site or make_site())

    def restart(self, site=None):
        self.start(site)
        self.settle()

    def start(self, site=None):
        """As after a kill: what was not committed is lost."""
        self.close()
        self._earlier_solves, self.site = self.solves, site or self.site
        self.store = self.enter_context(open_store(self.path, self.site.id))
        state = self.store.state or blank_state(self.site, int(self.seconds // 60))
        self.yard = Yard(self.site, self.policy, state, self.clock)
        workers = InlineWorker(), InlineWorker() if self.foresight else None, InlineWorker()
        self.service = Service(self.yard, self.store, self.outside, self.outside, workers, 0)
        self.service.guard.raises = True
        for topic, payload in self.outside.retained.items():
            self.service.found(topic, payload)
        self.service.set_connected(True)

    def survive_faults(self):
        """As the daemon does, but without the log. A failed solve is tried again by the yard's clock."""
        self.service.guard.note = lambda error, code: None
        self.service.scheduler._steady = self.clock

    def reload(self, site):
        self.site = site
        self.service.reconfigure(site, self.policy)
        self.settle()

    def receive(self, message, subtopic="", *, commit=True):
        """Without a solve."""
        kind, payload = kind_of(message), json.dumps(message).encode()
        receipt = self.service.take(
            f"in/{kind}", payload, partial(read_payload, self.yard.site, kind, subtopic, payload)
        )
        if commit:
            self.commit()
        return receipt

    def send(self, *messages):
        """Returns the instructions that changed."""
        before = self.plan
        for message in messages:
            receipt = self.receive(message)
            assert receipt["status"] == "accepted", receipt
        self.settle()
        return differences(before, self.plan, set())

    def settle(self):
        self.service.settle()

    def step_to(self, when):
        """Through each minute."""
        self.service.step_to(60.0 * minute_of(when))

    def go_to(self, when):
        """In one jump, as a server's clock may."""
        self.seconds = 60.0 * minute_of(when)
        self.keep_time()

    def keep_time(self):
        self.service.keep_time()
        self.settle()

    def commit(self):
        self.store.commit(self.yard.state, self.yard.journal)
        self.yard.journal = Journal()

    @property
    def seconds(self):
        return self.clock.seconds

    @seconds.setter
    def seconds(self, seconds):
        self.clock.seconds = seconds

    @property
    def solves(self):
        return self._earlier_solves + (self.service.scheduler.solves if self.service else 0)

    @property
    def notices(self):
        return [*(one for one in self.outside.notices if one[0] != "alert"), *self.yard.notices]

    @property
    def now(self):
        return self.yard.now()

    @property
    def plan(self):
        return self.yard.state.revision.plan

    @property
    def left(self):
        return {row.reason: row.boxes for row in self.plan.undelivered}

    @property
    def alerts(self):
        return [remark.code for remark in self.yard.alerts().values()]

    @property
    def topics(self):
        return {topic: json.loads(payload) for topic, payload in retained(self.yard.state.revision).items()}

    def told(self, topic):
        return [payload for name, payload in self.notices if name == topic]


def minutes(desk, until):
    """A dispatch each minute, and a revision at the end."""
    while desk.now < at(until):
        desk.seconds += 60
        desk.yard.dispatch()
    desk.settle()
